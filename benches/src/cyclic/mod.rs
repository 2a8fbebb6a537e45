//! Measures the senders of one Ethernet bus: the floor, the node, its variants, and other devices.

pub(crate) mod age;
mod clients;
mod floor;
mod load;

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use encoder_drivers::ethernet::Transport;

use crate::cli::Options;
use crate::error::Result;
use crate::network::{NODE, Network, PeerLink, wait_until};
use crate::node;
use crate::peer::{DeviceKind, Peer, cases};
use crate::process::{MemoryUse, Process};
use crate::record::{Arrival, Recording};
use crate::rounds::{self, FLOOR_ROW, NODE_ROW, Row, Series};
use crate::statistics::{Distribution, Timing};
use crate::threads::CpuPlacement;
use crate::variant::Variant;

/// How long to wait after finding a rival. Some stacks answer a search before they are ready for a
/// connection.
const RIVAL_START_DELAY: Duration = Duration::from_millis(500);

/// One unbroken measurement of one sender. A figure that cannot be known for that sender is `None`.
pub(crate) struct Run {
    pub(crate) timing: Timing,
    pub(crate) ages_ns: Option<Distribution>,
    /// The sender's share of one core.
    pub(crate) cpu: Option<f64>,
    pub(crate) memory: Option<MemoryUse>,
    /// The time from starting the process until it had accepted a connection.
    pub(crate) start_ms: Option<f64>,
}

pub(crate) struct BusMeasurements {
    pub(crate) bus: &'static str,
    pub(crate) has_hardware_stamps: bool,
    pub(crate) series: Vec<Series<Run>>,
}

#[derive(Clone, Copy)]
enum Sender<'a> {
    Floor,
    Node(Option<Variant>),
    Rival(&'a Path),
    Device(&'a PeerLink),
}

impl Sender<'_> {
    /// The sender's empty row. The node is compared with the floor, and variants and rivals with the node.
    fn row(self) -> Row<Run> {
        match self {
            Self::Floor => Row::new("floor", None),
            Self::Node(None) => Row::new("node", Some(FLOOR_ROW)),
            Self::Node(Some(variant)) => Row::new(variant, Some(NODE_ROW)),
            Self::Rival(program) => {
                Row::new(program.file_name().unwrap_or_default().display(), Some(NODE_ROW))
            }
            Self::Device(peer_link) => Row::new(peer_link.device, None),
        }
    }
}

pub(crate) fn measure<P: Peer>(options: &Options, cores: CpuPlacement) -> Result<BusMeasurements> {
    let outside =
        options.port.as_ref().zip(options.address).map(|(port, device)| PeerLink::outside(port, device));
    let outside = outside.transpose()?;
    let variants = options.also.iter().filter(|variant| variant.suits::<P>());
    let senders: Vec<_> = match &outside {
        Some(peer_link) => vec![Sender::Device(peer_link)],
        None => [Sender::Floor, Sender::Node(None)]
            .into_iter()
            .chain(variants.map(|&variant| Sender::Node(Some(variant))))
            .chain(options.rival.iter().map(|program| Sender::Rival(program)))
            .collect(),
    };

    let case = |(transport, cycle_ns)| Case { options, cores, transport, cycle_ns };
    let cases: Vec<_> = cases::<P>(&options.transport, &options.cycles_ns)?.into_iter().map(case).collect();
    let series = cases.iter().map(|case| Series {
        transport: if outside.is_some() { String::new() } else { case.transport.to_string() },
        cycle_ns: case.cycle_ns,
        rows: senders.iter().map(|sender| sender.row()).collect(),
    });
    let mut series: Vec<_> = series.collect();
    rounds::take(P::BUS, &mut series, options.rounds, |case, row| cases[case].measure::<P>(senders[row]));
    let has_hardware_stamps = outside.is_some_and(|peer_link| peer_link.has_hardware_stamps);
    Ok(BusMeasurements { bus: P::BUS, has_hardware_stamps, series })
}

/// One transport at one cycle, at which every sender is measured.
struct Case<'a> {
    options: &'a Options,
    cores: CpuPlacement,
    transport: Transport,
    cycle_ns: u64,
}

impl Case<'_> {
    /// Measures one sender once. Each gets a new network, because the kernel is slow to release the last
    /// sender's sockets.
    fn measure<P: Peer>(&self, sender: Sender<'_>) -> Result<Run> {
        let other = DeviceKind::Other(self.options.assemblies);
        match sender {
            Sender::Floor => self.floor::<P>(&Network::enter()?),
            Sender::Node(variant) => {
                node::configure(&[NODE.port], self.transport, self.cores, P::NODE_CONFIG)?;
                let own = variant.and_then(Variant::setting);
                let common = self.options.node_settings();
                let settings = common.iter().chain(&own).map(String::as_str);
                let connections = if let Some(Variant::Connections(count)) = variant { count } else { 1 };
                self.program::<P>(DeviceKind::Ours { connections }, variant, || node::spawn(settings))
            }
            Sender::Rival(program) => {
                self.program::<P>(other, None, || Process::start(&[program.into()], Some(self.cores.sender)))
            }
            Sender::Device(peer_link) => {
                let mut peer = P::open(peer_link, other)?;
                wait_until("the device to answer", || peer.find())?;
                peer.connect(self.cycle_ns)?;
                let (mut peer, arrivals) = self.recording(peer_link, 1).take(peer)?;
                peer.disconnect().and_then(|()| self.summarise(&arrivals, 1))
            }
        }
    }

    fn floor<P: Peer>(&self, network: &Network) -> Result<Run> {
        let peer_link = PeerLink::inside()?;
        let peer = P::open(&peer_link, DeviceKind::Ours { connections: 1 })?;
        let send = network.at_node(|| P::floor_sender(self.transport))?;
        let listen = || self.recording(&peer_link, 1).take(peer);
        let ((_, arrivals), cpu) = floor::beside(self.cores.sender, self.cycle_ns, send, listen)?;
        Ok(Run { cpu: Some(cpu), ..self.summarise(&arrivals, 1)? })
    }

    fn program<P: Peer>(
        &self,
        device_kind: DeviceKind,
        variant: Option<Variant>,
        spawn: impl FnOnce() -> Result<Process>,
    ) -> Result<Run> {
        let network = Network::enter()?;
        let peer_link = PeerLink::inside()?;
        let mut peer = P::open(&peer_link, device_kind)?;
        let spawned = Instant::now();
        let mut process = network.at_node(spawn)?;
        wait_until("the program to answer", || process.require_running().and_then(|()| peer.find()))?;
        let is_ours = matches!(device_kind, DeviceKind::Ours { .. });
        if !is_ours {
            thread::sleep(RIVAL_START_DELAY);
        }
        peer.connect(self.cycle_ns)?;
        let start_ms = is_ours.then(|| spawned.elapsed().as_secs_f64() * 1e3);

        let connections = if let DeviceKind::Ours { connections } = device_kind { connections } else { 1 };
        let listen = || {
            let used = process.cpu_time()?;
            let started = Instant::now();
            let (mut peer, arrivals) = self.recording(&peer_link, connections).take(peer)?;
            let cpu = (process.cpu_time()? - used).div_duration_f64(started.elapsed());
            peer.disconnect().map(|()| (arrivals, cpu))
        };
        let (arrivals, cpu) = match variant {
            Some(variant) => variant.beside::<P, _>(&self.cores.others(), listen)?,
            None => listen()?,
        };
        let memory = Some(process.memory()?);
        // A position tells when it was sampled only if no preset has moved it.
        let tells_time = is_ours && variant != Some(Variant::Saves);
        let ages_ns = tells_time.then(|| age::ages_ns(P::CHANNEL, &arrivals)).transpose()?;
        Ok(Run { ages_ns, cpu: Some(cpu), memory, start_ms, ..self.summarise(&arrivals, connections)? })
    }

    fn recording(&self, peer_link: &PeerLink, connections: u8) -> Recording {
        let cpu = self.cores.peer;
        let cycle_ns = self.cycle_ns;
        let duration = self.options.duration;
        Recording {
            cpu,
            cycle_ns,
            connections,
            duration,
            has_hardware_stamps: peer_link.has_hardware_stamps,
            answers_each_frame: false,
        }
    }

    fn summarise(&self, arrivals: &[Arrival], connections: u8) -> Result<Run> {
        let timing = |connection| {
            let own = arrivals.iter().filter(|arrival| arrival.input.connection == connection);
            Timing::new(&own.map(|arrival| arrival.at_ns).collect::<Vec<_>>(), self.cycle_ns)
        };
        let timings: Option<Vec<_>> = (0..connections).map(timing).collect();
        let timings = timings.ok_or("fewer than two frames came; --seconds must span several cycles")?;
        Ok(Run { timing: Timing::together(&timings), ages_ns: None, cpu: None, memory: None, start_ms: None })
    }
}
