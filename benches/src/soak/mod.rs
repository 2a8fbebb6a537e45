//! Holds one connection for hours, in constant memory, and keeps the worst that happens.

mod interrupt;
mod node_watch;
mod tally;

use std::io::{self, Write};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use encoder_drivers::ethernet::Transport;
use encoder_rt::Reader;
pub(crate) use interrupt::Interrupt;
use node_watch::NodeWatch;
pub(crate) use node_watch::{Alarms, Usage};
pub(crate) use tally::{Tally, Totals, Worst};

use crate::cli::Options;
use crate::cyclic::age;
use crate::error::{Doing, Result};
use crate::network::{NODE, Network, PeerLink, wait_until};
use crate::node;
use crate::peer::{DeviceKind, Peer, cases};
use crate::record::{Held, Recording, WARM_UP_NS};
use crate::threads::CpuPlacement;

const CHECK_INTERVAL: Duration = Duration::from_millis(100);
/// The node is asked for its events once a second.
const CHECKS_PER_POLL: u64 = 10;
/// The connection counts as lost after three seconds without a frame. Checks are counted, not time, so that a
/// pause of the whole machine shows as a gap.
const SILENT_CHECKS: u32 = 30;
/// There are so many progress lines, unless they would be further apart than `LONGEST_PROGRESS_INTERVAL`.
const PROGRESS_LINES: u32 = 10;
const LONGEST_PROGRESS_INTERVAL: Duration = Duration::from_secs(60);

/// All that a soak has found.
pub(crate) struct Soak {
    pub(crate) bus: &'static str,
    /// It is `None` for a device outside, as are `alarms` and `usage`.
    pub(crate) transport: Option<Transport>,
    pub(crate) cycle_ns: u64,
    pub(crate) has_hardware_stamps: bool,
    pub(crate) frames_carry_alarms: bool,
    pub(crate) started: SystemTime,
    pub(crate) was_interrupted: bool,
    /// How the loss of the connection showed, if it was lost.
    pub(crate) loss: Option<String>,
    pub(crate) tally: Tally,
    pub(crate) worst_age: Option<Worst>,
    pub(crate) alarms: Option<Alarms>,
    pub(crate) usage: Option<Usage>,
}

/// Formats the line that shows how a soak is going.
type ProgressLine = fn(Totals, Option<&Alarms>) -> String;

/// Fails only if the soak cannot begin. What goes wrong after that is part of its result.
pub(crate) fn run<P: Peer>(
    options: &Options,
    cores: CpuPlacement,
    duration: Duration,
    interrupt: &Interrupt,
    progress_line: ProgressLine,
) -> Result<Soak> {
    let (transport, cycle_ns) = cases::<P>(&options.transport, &options.cycles_ns)?[0];
    let (peer_link, device_kind, mut node, _network) = match options.port.as_ref().zip(options.address) {
        Some((port, device)) => {
            (PeerLink::outside(port, device)?, DeviceKind::Other(options.assemblies), None, None)
        }
        None => {
            node::configure(&[NODE.port], transport, cores, P::NODE_CONFIG)?;
            let network = Network::enter()?;
            let node = NodeWatch::start(network.at_node(|| node::start(&options.node_settings()))?)?;
            (PeerLink::inside()?, DeviceKind::Ours { connections: 1 }, Some(node), Some(network))
        }
    };
    // Only now, because the node chooses among the CPUs that it inherits.
    encoder_rt::keep_to_cpus(&cores.others()).doing("leave the sender's CPU")?;
    let mut peer = P::open(&peer_link, device_kind)?;
    let tally = Tally::new(cycle_ns)?;
    wait_until("the device to answer", || peer.find())?;
    peer.connect(cycle_ns)?;

    let has_hardware_stamps = peer_link.has_hardware_stamps;
    let cpu = cores.peer;
    let recording =
        Recording { cpu, cycle_ns, connections: 1, duration, has_hardware_stamps, answers_each_frame: false };
    let (mut progress, totals) = encoder_rt::cell(&Totals::default());
    let started = SystemTime::now() + Duration::from_nanos(WARM_UP_NS);
    let connection = recording.hold(peer, tally, move |tally, arrival| {
        tally.note(arrival);
        progress.write(tally.totals);
    })?;
    let watch = Watch { connection: &connection, totals, node: node.as_mut(), started, duration };
    let watched = watch.run(interrupt, progress_line);
    let (tally, closed) = connection.close()?;
    let polled = node.as_mut().map_or(Ok(()), |node| node.poll(started));
    let usage = node.as_mut().map(NodeWatch::usage);
    let tells_time = node.is_some() && polled.is_ok() && age::is_told_by_position(&options.set);
    Ok(Soak {
        bus: P::BUS,
        transport: node.is_some().then_some(transport),
        cycle_ns,
        has_hardware_stamps,
        frames_carry_alarms: P::CARRIES_ALARMS && node.is_some(),
        started,
        was_interrupted: watched == Ok(End::Interrupted),
        loss: watched.and(polled).and(closed).err(),
        worst_age: tells_time.then(|| worst_age::<P>(&tally)).flatten(),
        tally,
        alarms: node.map(|node| node.alarms),
        usage,
    })
}

fn worst_age<P: Peer>(tally: &Tally) -> Option<Worst> {
    let (oldest, at_ns) = tally.oldest()?;
    Some(Worst { value_ns: age::ages_ns(P::CHANNEL, &[oldest]).ok()?.median() as u64, at_ns })
}

#[derive(PartialEq, Eq)]
enum End {
    /// The peer's thread has ended, because the time is up or because it has failed.
    ByItself,
    Interrupted,
}

/// The main thread's part, while the peer's thread holds the connection.
struct Watch<'a> {
    connection: &'a Held<Tally>,
    totals: Reader<Totals>,
    node: Option<&'a mut NodeWatch>,
    started: SystemTime,
    duration: Duration,
}

impl Watch<'_> {
    /// Returns when the soak must end. It fails if that is because the frames or the node have stopped.
    fn run(mut self, interrupt: &Interrupt, progress_line: ProgressLine) -> Result<End> {
        let progress_interval = (self.duration / PROGRESS_LINES).min(LONGEST_PROGRESS_INTERVAL);
        let mut progress_due = Instant::now() + progress_interval;
        let mut silent_checks = 0;
        for check in 1.. {
            thread::sleep(CHECK_INTERVAL);
            if interrupt.has_come() {
                return Ok(End::Interrupted);
            }
            if self.connection.has_ended() {
                break;
            }
            silent_checks = if self.totals.changed() { 0 } else { silent_checks + 1 };
            let totals = *self.totals.read();
            if silent_checks == SILENT_CHECKS {
                return Err("the frames have stopped".into());
            }
            if check % CHECKS_PER_POLL != 0 {
                continue;
            }
            self.node.iter_mut().try_for_each(|node| node.poll(self.started))?;
            if Instant::now() >= progress_due {
                progress_due += progress_interval;
                let line = progress_line(totals, self.node.as_ref().map(|node| &node.alarms));
                // Hours of results must not be lost because nobody reads this any more.
                let _ = writeln!(io::stderr(), "{line}");
            }
        }
        Ok(End::ByItself)
    }
}
