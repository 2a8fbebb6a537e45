//! Counts the instructions that the node's real-time threads execute in user space for each frame.

mod callgrind;
mod profile;

use std::thread;
use std::time::{Duration, Instant};

pub(crate) use callgrind::require_valgrind;
use encoder_client::Control;
use encoder_core::MICROSECOND_NS;
use encoder_drivers::ethernet::Transport;
pub(crate) use profile::Profile;
use serde_json::Value;

use crate::cli::Options;
use crate::error::{Doing, Result};
use crate::network::{NODE, Network, PeerLink, wait_until};
use crate::node;
use crate::peer::{DeviceKind, Peer, cases};
use crate::process::Process;
use crate::record::Recording;
use crate::threads::CpuPlacement;

/// The time in which valgrind translates the code of a cycle, and the node learns how long its steps take.
const WARM_UP: Duration = Duration::from_millis(500);
const SETTINGS: [&str; 4] = [
    "realtime.spin_us=0",
    // Valgrind does not follow io_uring, and its own memory is too much to lock.
    "realtime.event_loop=poll",
    "realtime.lock_memory=false",
    // The node stands still while callgrind is given a command, which must not raise the position alarm.
    "sensor.stale_after_ms=10000",
];

/// What the node did in the window that was counted.
pub(crate) struct Count {
    pub(crate) bus: &'static str,
    pub(crate) transport: Transport,
    pub(crate) cycle_ns: u64,
    pub(crate) work: Work,
    pub(crate) profiles: Vec<Profile>,
}

/// The node's own counters.
#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub(crate) frames_sent: u64,
    pub(crate) frames_received: u64,
    pub(crate) samples: u64,
}

impl Work {
    fn so_far(control: &mut Control) -> Result<Self> {
        let status = control.status().doing("ask for the status")?;
        Self::from_status(&status).ok_or("the node's status lacks a counter of frames or samples".into())
    }

    fn from_status(status: &Value) -> Option<Self> {
        let samples = status["timing"]["sample_lateness"]["counts"].as_array()?;
        Some(Self {
            frames_sent: status["ethernet"]["frames_sent"].as_u64()?,
            frames_received: status["ethernet"]["frames_received"].as_u64()?,
            samples: samples.iter().filter_map(Value::as_u64).sum(),
        })
    }

    fn since(self, earlier: Self) -> Self {
        Self {
            frames_sent: self.frames_sent - earlier.frames_sent,
            frames_received: self.frames_received - earlier.frames_received,
            samples: self.samples - earlier.samples,
        }
    }
}

/// Counts once for each transport and cycle.
pub(crate) fn count<P: Peer>(options: &Options, cores: CpuPlacement) -> Result<Vec<Count>> {
    let count = |(transport, cycle_ns)| count_one::<P>(options, cores, transport, cycle_ns);
    cases::<P>(&options.transport, &options.cycles_ns)?.into_iter().map(count).collect()
}

fn count_one<P: Peer>(
    options: &Options,
    cores: CpuPlacement,
    transport: Transport,
    cycle_ns: u64,
) -> Result<Count> {
    node::configure(&[NODE.port], transport, cores, P::NODE_CONFIG)?;
    let period = format!("realtime.sample_period_us={}", cycle_ns.div_ceil(MICROSECOND_NS));
    let settings = [&SETTINGS.map(String::from)[..], &[period], &options.node_settings()].concat();
    let network = Network::enter()?;
    let mut peer = P::open(&PeerLink::inside()?, DeviceKind::Ours { connections: 1 })?;
    let mut node = network.at_node(|| callgrind::spawn_node(&settings))?;
    node::wait_for_answer(&mut node).map_err(callgrind::with_log)?;
    wait_until("the node to be found", || peer.find())?;
    peer.connect(cycle_ns)?;

    let recording = Recording {
        cpu: cores.peer,
        cycle_ns,
        connections: 1,
        duration: Duration::MAX,
        has_hardware_stamps: false,
        answers_each_frame: true,
    };
    let connection = recording.hold(peer, (), |(), _| {})?;
    let work = count_window(&node, options.duration);
    let ((), closed) = connection.close()?;
    closed.map_err(|cause| format!("{cause}; under valgrind the node may need a longer --cycle-us"))?;
    let work = work?;
    if work.frames_sent == 0 {
        return Err("no frame was sent; --seconds must span many cycles".into());
    }
    Ok(Count { bus: P::BUS, transport, cycle_ns, work, profiles: callgrind::profiles(&node)? })
}

/// Has callgrind count for `duration`, and returns what the node did in that time. The node's counters are
/// read just before each command to callgrind, so both windows are the same to within a few frames.
fn count_window(node: &Process, duration: Duration) -> Result<Work> {
    let mut control = node::control()?;
    thread::sleep(WARM_UP);
    let before = Work::so_far(&mut control)?;
    let started = Instant::now();
    callgrind::zero(node)?;
    thread::sleep(duration.saturating_sub(started.elapsed()));
    let work = Work::so_far(&mut control)?.since(before);
    callgrind::dump(node)?;
    match node::events(&mut control, 0)?.events.into_iter().find(|event| event.kind == "alarm") {
        Some(alarm) => Err(format!("the node raised an alarm, so it did other work: {}", alarm.text)),
        None => Ok(work),
    }
}
