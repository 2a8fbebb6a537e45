//! Writes every sample of one bus to standard output, as CSV: `csv_logger BUS [SOCKET]`.
//!
//! It ends when the node does, and `csv-logger.service` starts it again.

use std::error::Error;
use std::io::{BufWriter, Write, stdout};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use encoder_client::{Bus, Samples};

/// The node keeps a second's samples, so there is no need to hurry.
const PAUSE: Duration = Duration::from_millis(50);
const MOST_EMPTY_ROUNDS: u32 = 100;

fn main() -> ExitCode {
    let Err(error) = log();
    eprintln!("csv_logger: {error}");
    ExitCode::FAILURE
}

fn log() -> Result<std::convert::Infallible, Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let bus = match arguments.get(1).map(String::as_str) {
        Some("ethernet-ip") => Bus::EthernetIp,
        Some("profinet") => Bus::Profinet,
        Some("canopen") => Bus::Canopen,
        _ => return Err("usage: csv_logger ethernet-ip|profinet|canopen [SOCKET]".into()),
    };
    let mut samples = Samples::open(arguments.get(2).map(Path::new))?;
    let mut out = BufWriter::new(stdout().lock());
    let mut empty_rounds = 0;
    writeln!(out, "number,missed,taken_ns,position,speed")?;
    while empty_rounds < MOST_EMPTY_ROUNDS {
        empty_rounds += 1;
        while let Some(sample) = samples.next_sample() {
            let channel = sample.channel(bus).ok_or("the node does not serve that bus")?;
            // A position that cannot be trusted is left empty.
            let position = channel.position().map_or(String::new(), |position| position.to_string());
            writeln!(
                out,
                "{},{},{},{position},{}",
                sample.number, sample.missed, sample.taken_ns, channel.speed
            )?;
            empty_rounds = 0;
        }
        out.flush()?;
        std::thread::sleep(PAUSE);
    }
    Err("the samples have stopped".into())
}
