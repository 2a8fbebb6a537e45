//! Measures each bus in turn, and hands the results on.

use std::io::{self, Write};

use crate::cli::{Bus, Options};
use crate::error::{Doing, Result};
use crate::ethernet_ip::Scanner;
use crate::output::OutputFolder;
use crate::peer::Peer;
use crate::profinet::Controller;
use crate::report::{self, Results};
use crate::ring::{self, Dlr, Mrp};
use crate::soak::{self, Interrupt};
use crate::threads::{self, CpuPlacement};
use crate::{canopen, cyclic, instructions, node, running_node};

pub(crate) fn run(options: &Options) -> Result<()> {
    options.check()?;
    if options.instructions {
        instructions::require_valgrind()?;
    }
    // The folder is entered now, because the node's scratch space may come to cover it.
    let out = options.out.as_ref().map(OutputFolder::open).transpose()?;
    let interrupt = options.soak.map(|_| Interrupt::catch()).transpose()?;
    let cores = CpuPlacement::choose()?;
    if options.port.is_none() {
        running_node::refuse_beside_node()?;
        node::prepare()?;
    }
    encoder_rt::lock_memory().doing("lock memory")?;
    if options.keep_awake {
        threads::keep_awake(cores)?;
    }

    let mut results = Results::new(options, cores);
    println!("{}", results.heading(options));
    for bus in &options.bus {
        let text = match bus {
            Bus::EthernetIp => measure_ethernet::<Scanner>(options, cores, interrupt.as_ref(), &mut results)?,
            Bus::Profinet => {
                measure_ethernet::<Controller>(options, cores, interrupt.as_ref(), &mut results)?
            }
            Bus::Canopen => results.add_answers(&canopen::measure(options, cores)?),
            Bus::Ring => results
                .add_rings([ring::measure::<Dlr>(options, cores)?, ring::measure::<Mrp>(options, cores)?]),
        };
        // Ctrl-C also ends the reader of a pipe, and the files must still be written.
        let _ = writeln!(io::stdout(), "{text}");
    }
    if let Some(folder) = out {
        results.write(&folder)?;
    }
    results.verdict()
}

/// Measures an Ethernet bus in the way that the options ask for, and returns the results as text.
fn measure_ethernet<P: Peer>(
    options: &Options,
    cores: CpuPlacement,
    interrupt: Option<&Interrupt>,
    results: &mut Results,
) -> Result<String> {
    if let Some((duration, interrupt)) = options.soak.zip(interrupt) {
        return Ok(results.add_soak(&soak::run::<P>(options, cores, duration, interrupt, report::progress)?));
    }
    if options.instructions {
        return Ok(results.add_instructions(instructions::count::<P>(options, cores)?));
    }
    Ok(results.add_cyclic(cyclic::measure::<P>(options, cores)?))
}
