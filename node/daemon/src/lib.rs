//! Turns a Linux board and a position sensor into an industrial absolute encoder.
//!
//! This library is the `encoder-node` program. Depend on it only to run that program with a [`Sensor`] of
//! your own, through [`main_with_sensor`]. Services beside the node use the `encoder-client` crate.
//!
//! ```no_run
//! use encoder_node::{Fault, Geometry, Reading, Sensor, Shaft};
//!
//! struct StillShaft(Shaft);
//!
//! impl Sensor for StillShaft {
//!     fn geometry(&self) -> Geometry {
//!         Geometry::Rotary(self.0)
//!     }
//!
//!     fn read(&mut self, now_ns: u64) -> Result<Option<Reading>, Fault> {
//!         Ok(Some(Reading::shaft(now_ns, 1234)))
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let shaft = Shaft::new(8192, 4096).expect("that is a valid sensor");
//!     encoder_node::main_with_sensor(Geometry::Rotary(shaft), move || Ok::<_, std::io::Error>(StillShaft(shaft)))
//! }
//! ```
//!
//! # The rooms
//!
//! The source is in seven rooms. Each imports only from those below it.
//!
//! | room | holds |
//! |---|---|
//! | `app` | the command line, the whole configuration, `run`, `doctor` |
//! | `api` | the control socket, the web page and its password |
//! | `node` | the control thread's turn, each bus's channel, events, the status |
//! | `buses` | the list of buses, their one interface, and a folder for each |
//! | `devices` | the sensor and its simulation, the outputs, the panel |
//! | `realtime` | the sampler, the cyclic thread, their pacing and their mailboxes |
//! | `platform` | the event loop, the state folder, netlink, the Ethernet ports, updates, the log |
//!
//! Start at `node/turn.rs`. `docs/architecture.md` follows a preset from the wire to the disk.
#![forbid(unsafe_code)]

mod api;
mod app;
mod buses;
mod devices;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
mod node;
mod platform;
mod realtime;
#[cfg(test)]
mod search;

use std::fmt::Display;
use std::process::ExitCode;

use clap::Parser;
use devices::sensor::OwnSensor;
pub use encoder_core::{Fault, Geometry, Reading, Sensor, Shaft};
use platform::{input, logging};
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
    run(Some(OwnSensor::new(geometry, open)))
}

fn run(own: Option<OwnSensor>) -> ExitCode {
    // A panic aborts whatever profile this is built with, because a thread that died alone would leave a frozen position.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    logging::start();
    match app::cli::Cli::parse().run(own) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("encoder-node: {}", input::shorten(&error.to_string()));
            error.exit_code()
        }
    }
}
