//! The man page and the shells' completions, from the command line's own declaration.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::Cli;
use crate::platform::error::{Doing, Result};

const NAME: &str = "encoder-node";

pub(super) fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), NAME, &mut script);
    // clap_complete 4.6 spells a hyphen in the program's name in two ways, and bash then knows no options.
    String::from_utf8_lossy(&script).replace("encoder__subcmd__node", "encoder__node")
}

/// One page, with a section for each command.
pub(super) fn page() -> Result<String> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    let render = || {
        let mut page = Vec::new();
        let whole = Man::new(program.clone());
        whole.render_title(&mut page)?;
        whole.render_name_section(&mut page)?;
        whole.render_synopsis_section(&mut page)?;
        whole.render_description_section(&mut page)?;
        page.extend(b".SH COMMANDS\n");
        for command in program.get_subcommands() {
            let man = Man::new(command.clone());
            let mut part = Vec::new();
            man.render_synopsis_section(&mut part)?;
            part.extend(b".PP\n");
            man.render_description_section(&mut part)?;
            man.render_options_section(&mut part)?;
            let part = String::from_utf8_lossy(&part).into_owned();
            let body = part.lines().filter(|line| !line.starts_with(".SH "));
            page.extend(format!(".SS {}\n", command.get_name()).bytes());
            page.extend(body.flat_map(|line| line.bytes().chain(*b"\n")));
        }
        whole.render_version_section(&mut page)?;
        Ok::<_, std::io::Error>(String::from_utf8_lossy(&page).into_owned())
    };
    render().doing("lay the man page out")
}
