//! Turns a Linux board and a position sensor into an industrial absolute encoder.
//!
//! This library is the `encoder-node` program. Depend on it only to run that program with a [`Sensor`] of
//! your own, through [`main_with_sensor`]. Services beside the node use the `encoder-client` crate.
#![forbid(unsafe_code)]

mod bus;
mod canopen;
mod cli;
mod config;
mod control;
mod describe;
mod doctor;
mod error;
mod ethernet;
mod ethernet_ip;
mod fieldbus;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
mod input;
mod io;
mod json;
mod logging;
mod mutex;
mod outputs;
mod own;
mod panel;
mod password;
mod profinet;
mod realtime;
mod run;
#[cfg(test)]
mod search;
mod sensor;
mod services;
mod simulation;
mod socket;
mod store;
mod supervisor;
mod update;
mod web;
mod words;

use std::fmt::Display;
use std::process::ExitCode;

use clap::Parser;
pub use encoder_core::{Fault, Geometry, Reading, Sensor, Shaft};
use own::Own;
// Where the macro of the PROFINET crate's tests looks for it.
#[cfg(test)]
use search::controller;

/// Lets `status` show that the real-time threads never allocate.
#[global_allocator]
static ALLOCATOR: encoder_rt::CountingAllocator = encoder_rt::CountingAllocator;

/// The whole program, from reading its command line on. Call it from `main`, before starting any thread.
pub fn main() -> ExitCode {
    run(None)
}

/// As [`main`], with one more `sensor.kind`: `"own"`, which is then the default.
///
/// Only the `run` command calls `open`, so `check` and `describe` work without the hardware. The sensor
/// must have this `geometry`.
pub fn main_with_sensor<S: Sensor + 'static, E: Display>(
    geometry: Geometry,
    open: impl FnOnce() -> Result<S, E> + 'static,
) -> ExitCode {
    run(Some(Own::new(geometry, open)))
}

fn run(own: Option<Own>) -> ExitCode {
    // Whatever profile this is built with: a thread that died alone would leave a frozen position.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    logging::start();
    match cli::Cli::parse().run(own) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("encoder-node: {}", input::shorten(&error.to_string()));
            error.exit_code()
        }
    }
}
