//! The command line.

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::ArgPredicate;
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use encoder_drivers::ethernet::Transport;

use crate::peer::Assemblies;
use crate::variant::Variant;

/// Measures how evenly encoder-node sends cyclic frames and how soon it answers a SYNC, beside a bare loop.
///
/// Needs root, `ip`, and encoder-node in the same folder. Without --port it works in network namespaces of its
/// own.
#[derive(Parser)]
#[command(version)]
pub(crate) struct Cli {
    #[command(flatten)]
    pub(crate) options: Options,
    #[command(subcommand)]
    pub(crate) internal: Option<Internal>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Bus {
    EthernetIp,
    Profinet,
    Canopen,
    /// The gap in both Ethernet buses' data when a ring is cut and healed
    Ring,
}

#[derive(Args)]
pub(crate) struct Options {
    /// What to measure, with commas between
    #[arg(long, default_value = "ethernet-ip,profinet,canopen,ring", value_delimiter = ',')]
    #[arg(default_value_if("instructions", "true", "ethernet-ip,profinet"))]
    #[arg(default_value_if("soak", ArgPredicate::IsPresent, "ethernet-ip"))]
    pub(crate) bus: Vec<Bus>,
    /// For the Ethernet buses: af-xdp, af-packet or socket, with commas between
    #[arg(long, default_value = "af-xdp", value_delimiter = ',', value_parser = transport)]
    pub(crate) transport: Vec<Transport>,
    /// The times between frames in µs, with commas between
    #[arg(long = "cycle-us", value_name = "CYCLE_US", default_value = "1000,500,250,125,62.5,31.25")]
    #[arg(value_delimiter = ',', value_parser = cycle_ns)]
    #[arg(default_value_if("instructions", "true", "1000"))]
    #[arg(default_value_if("soak", ArgPredicate::IsPresent, "1000"))]
    pub(crate) cycles_ns: Vec<u64>,
    /// How often each sender is measured at each cycle
    #[arg(long, default_value_t = 7, value_parser = value_parser!(u32).range(1..=1000))]
    pub(crate) rounds: u32,
    /// The length of one measurement
    #[arg(long = "seconds", value_name = "SECONDS", default_value = "1", value_parser = duration)]
    #[arg(default_value_if("instructions", "true", "5"))]
    pub(crate) duration: Duration,
    /// Time nothing, but count the instructions for one sample and its frame. Needs valgrind. The defaults
    /// are then both Ethernet buses, 1000 µs and 5 seconds
    #[arg(long, conflicts_with_all = ["rounds", "also", "rival", "port"])]
    pub(crate) instructions: bool,
    /// Hold one connection for this long, such as 90s or 8h, and report the worst that happened. Ctrl-C ends
    /// it early. The defaults are then EtherNet/IP and 1000 µs
    #[arg(long, value_name = "DURATION", value_parser = soak_duration)]
    #[arg(conflicts_with_all = ["instructions", "rounds", "duration", "also", "rival"])]
    pub(crate) soak: Option<Duration>,
    /// Also measure the node with: clients=N, connections=N, requests, saves, busy-core, no-spin
    #[arg(long, value_name = "VARIANT", value_delimiter = ',')]
    pub(crate) also: Vec<Variant>,
    /// Keep every core from halting, as idle=poll would. In a virtual machine a halted core wakes very late
    #[arg(long)]
    pub(crate) keep_awake: bool,
    /// Passed on to the node
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
    /// The time that the node's simulated sensor takes for each reading, in µs
    #[arg(long, default_value_t = 0, conflicts_with = "port")]
    pub(crate) read_us: u32,
    /// Also measure this program. It must serve the bus on the port node0, at 192.0.2.1
    #[arg(long, value_name = "PROGRAM", value_parser = program, requires = "bus")]
    pub(crate) rival: Vec<PathBuf>,
    /// Measure only the device at --address, through this port of this machine
    #[arg(long, requires_all = ["address", "bus"], conflicts_with_all = ["transport", "also", "set", "rival"])]
    pub(crate) port: Option<String>,
    /// The device's address
    #[arg(long, requires = "port")]
    pub(crate) address: Option<Ipv4Addr>,
    /// Of a rival's or a device's input-only connection: the configuration, the heartbeat and the input
    #[arg(long, value_name = "C,H,I", default_value = "150,254,3")]
    pub(crate) assemblies: Assemblies,
    /// Also write results.json and histogram.svg into this folder, or callgrind's files with --instructions
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
}

impl Options {
    /// Refuses the combinations that clap cannot tell from good ones.
    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let is_ethernet = self.bus.iter().all(|bus| matches!(bus, Bus::EthernetIp | Bus::Profinet));
        let has_others = self.port.is_some() || !self.rival.is_empty();
        if has_others && !(is_ethernet && self.bus.len() == 1) {
            return Err("--port and --rival need either --bus ethernet-ip or --bus profinet");
        }
        if self.instructions && !is_ethernet {
            return Err("--instructions counts only --bus ethernet-ip and --bus profinet");
        }
        let is_one_case = [self.bus.len(), self.transport.len(), self.cycles_ns.len()] == [1; 3];
        if self.soak.is_some() && !(is_ethernet && is_one_case) {
            return Err(
                "--soak holds one connection: name ethernet-ip or profinet, one transport and one cycle",
            );
        }
        Ok(())
    }

    /// The `KEY=VALUE` settings that every node is started with.
    pub(crate) fn node_settings(&self) -> Vec<String> {
        let read_time = (self.read_us != 0).then(|| format!("sensor.read_time_us={}", self.read_us));
        read_time.into_iter().chain(self.set.iter().cloned()).collect()
    }
}

#[derive(Subcommand)]
pub(crate) enum Internal {
    /// Turns into `command`, bound to die with the process `parent`
    #[command(hide = true)]
    Become {
        parent: i32,
        /// Pinned here, with a sender's priority
        #[arg(long)]
        cpu: Option<usize>,
        #[arg(last = true, required = true)]
        command: Vec<std::ffi::OsString>,
    },
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.01..=600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("must be a number from 0.01 to 600")
}

fn soak_duration(text: &str) -> Result<Duration, &'static str> {
    const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
    let duration = humantime::parse_duration(text).ok();
    duration
        .filter(|duration| (Duration::from_secs(1)..=YEAR).contains(duration))
        .ok_or("must be a time with its unit, such as 90s, 30m or 8h, from 1s to 365d")
}

fn cycle_ns(text: &str) -> Result<u64, &'static str> {
    let cycle_us = text.parse().ok().filter(|cycle_us: &f64| (25.0..=100_000.0).contains(cycle_us));
    cycle_us.map(|cycle_us| (cycle_us * 1000.0).round() as u64).ok_or("must be a number from 25 to 100000")
}

fn transport(text: &str) -> Result<Transport, &'static str> {
    let all = [Transport::AfXdp, Transport::AfPacket, Transport::Socket];
    all.into_iter().find(|known| known.to_string() == text).ok_or("must be af-xdp, af-packet or socket")
}

/// Absolute, because the benchmark changes its working folder.
fn program(text: &str) -> Result<PathBuf, &'static str> {
    std::path::absolute(text).ok().filter(|path| path.is_file()).ok_or("there is no such file")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(arguments: &str) -> Options {
        Cli::try_parse_from(["encoder-bench"].into_iter().chain(arguments.split(' '))).unwrap().options
    }

    #[test]
    fn a_read_time_is_passed_on_unless_it_is_zero() {
        assert_eq!(parse("--read-us 0 --set a=1").node_settings(), ["a=1"]);
        assert_eq!(parse("--read-us 20 --set a=1").node_settings(), ["sensor.read_time_us=20", "a=1"]);
    }
}
