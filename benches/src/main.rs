//! `encoder-bench`: how evenly the node sends and how soon it answers, beside the best a bare loop does.
#![forbid(unsafe_code)]

mod bench;
mod canopen;
mod cli;
mod cyclic;
mod error;
mod ethernet_ip;
mod network;
mod node;
mod peer;
mod process;
mod profinet;
mod record;
mod report;
mod ring;
mod rounds;
mod service;
mod stamps;
mod statistics;
mod threads;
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
