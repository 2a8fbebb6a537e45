//! `encoder-bench`: how evenly the node sends and how soon it answers, beside the best a bare loop does.
//!
//! A *sender* is whatever is measured: the node, a variant of it, a rival program, a device on a real port,
//! or the *floor*, which is a loop that does nothing but send on time. The *peer* is the controller at the
//! other end of the link. It opens a connection, and records the kernel's timestamp of each frame. In each
//! *round* every sender is measured once.
//!
//! | modules | what they hold |
//! |---|---|
//! | `cli`, `variant`, `bench` | the command line, and the run from start to end |
//! | `cyclic`, `canopen`, `ring` | the three measurements |
//! | `soak` | one connection, held for hours |
//! | `instructions` | what the node executes for each frame, counted by callgrind |
//! | `peer`, `ethernet_ip`, `profinet` | the peers, which share no code with the node's stacks |
//! | `record`, `timestamps` | the arrival times of frames |
//! | `network`, `node`, `process`, `running_node`, `threads` | namespaces, programs under test, and CPUs |
//! | `rounds`, `statistics`, `report`, `output` | from arrival times to tables, JSON and histograms |
#![forbid(unsafe_code)]

mod bench;
mod canopen;
mod cli;
mod cyclic;
mod error;
mod ethernet_ip;
mod instructions;
mod network;
mod node;
mod output;
mod peer;
mod process;
mod profinet;
mod record;
mod report;
mod ring;
mod rounds;
mod running_node;
mod soak;
mod statistics;
mod threads;
mod timestamps;
mod variant;

use std::process::ExitCode;

use clap::Parser;

use cli::{Cli, Internal};

fn main() -> ExitCode {
    let Cli { options, internal } = Cli::parse();
    let outcome = match internal {
        Some(Internal::Become { parent, cpu, command }) => process::turn_into(command, parent, cpu),
        None => bench::run(&options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("encoder-bench: {error}");
            ExitCode::FAILURE
        }
    }
}
