//! CANopen: the time from a SYNC to its PDO, over slcan on TCP and on a virtual SocketCAN interface.

mod slcan;
mod vcan;

use encoder_core::{MICROSECOND_NS, Schedule};
use encoder_drivers::ethernet::Transport;
use encoder_rt::{RealTime, now_ns, sleep_until};

use crate::cli::Options;
use crate::error::{Doing, Result};
use crate::network::NODE;
use crate::node;
use crate::process::Process;
use crate::record::{self, WARM_UP_NS};
use crate::rounds::{self, FLOOR_ROW, Row, Series};
use crate::statistics::Distribution;
use crate::threads::CpuPlacement;

pub(crate) const BUS: &str = "CANopen";
/// The shortest SYNC period that is measured. A SYNC and a PDO take about half of it on the fastest CAN bus.
const SHORTEST_CYCLE_NS: u64 = 250 * MICROSECOND_NS;

pub(crate) struct Answers {
    /// Each round holds the nanoseconds from every SYNC to its PDO.
    pub(crate) series: Vec<Series<Distribution>>,
    /// Why SocketCAN has not been measured, if it has not.
    pub(crate) without_vcan: Option<String>,
}

type Measure = fn(&Case<'_>) -> Result<Distribution>;

pub(crate) fn measure(options: &Options, cores: CpuPlacement) -> Result<Answers> {
    let without_vcan = vcan::why_missing()?;
    let mut transports: Vec<(&str, Measure)> = vec![("slcan", slcan::measure)];
    if without_vcan.is_none() {
        transports.push(("vcan", vcan::measure));
    }
    let mut series = Vec::new();
    let mut cases = Vec::new();
    for (transport, measure) in transports {
        for &cycle_ns in options.cycles_ns.iter().filter(|&&ns| ns >= SHORTEST_CYCLE_NS) {
            let rows = vec![Row::new("floor", None), Row::new("node", Some(FLOOR_ROW))];
            series.push(Series { transport: transport.into(), cycle_ns, rows });
            cases.push((measure, cycle_ns));
        }
    }
    rounds::take(BUS, &mut series, options.rounds, |case, row| {
        let (measure, cycle_ns) = cases[case];
        measure(&Case { options, cores, cycle_ns, is_floor: row == FLOOR_ROW })
    });
    Ok(Answers { series, without_vcan })
}

/// One measurement of the node or the floor.
///
/// The control thread answers, from the core that the real-time threads leave free. So the master goes on
/// theirs, and the answer includes waking an idle core.
struct Case<'a> {
    options: &'a Options,
    cores: CpuPlacement,
    cycle_ns: u64,
    is_floor: bool,
}

impl Case<'_> {
    /// Starts the node with `bus` as its `canopen.bus`, or else calls `start_floor` with the floor's CPU.
    fn start_sender(&self, bus: &str, start_floor: fn(usize) -> Result<()>) -> Result<Option<Process>> {
        if self.is_floor {
            return start_floor(self.cores.peer).map(|()| None);
        }
        let section = format!("[canopen]\nbus = \"{bus}\"\nnode_id = 1");
        node::configure(&[NODE.port], Transport::Socket, self.cores, &section)?;
        // Without this setting a stall of the machine would raise the position alarm, and an EMCY would come in
        // place of the PDO.
        let settings =
            [&["sensor.stale_after_ms=10000".to_owned()], &self.options.node_settings()[..]].concat();
        node::start(&settings).map(Some)
    }

    /// Calls `exchange` once in each cycle on the master's thread, and collects the times that it returns.
    fn time_answers(
        &self,
        mut exchange: impl FnMut() -> Result<Option<i64>> + Send + 'static,
    ) -> Result<Distribution> {
        let cycle_ns = self.cycle_ns;
        let duration = self.options.duration;
        record::as_peer(self.cores.sender, move || {
            let mut times_ns = Vec::new();
            let mut schedule = Schedule::new(now_ns(), cycle_ns);
            for part_ns in [WARM_UP_NS, duration.as_nanos() as u64] {
                times_ns = Vec::with_capacity((part_ns / cycle_ns) as usize + 2);
                let end_ns = now_ns() + part_ns;
                while schedule.due_ns() < end_ns {
                    sleep_until(schedule.due_ns(), 0);
                    times_ns.extend(exchange()?.map(|time_ns| time_ns as f64));
                    schedule.advance(now_ns());
                }
            }
            (!times_ns.is_empty())
                .then(|| times_ns.into_iter().collect())
                .ok_or("no PDO came with a timestamp".into())
        })
    }
}

/// Starts the floor, which waits for a SYNC and writes a fixed PDO. It is scheduled as the node's control
/// thread is, and ends with its first error.
fn spawn_floor(cpu: usize, answer: impl FnOnce() -> std::io::Result<()> + Send + 'static) -> Result<()> {
    let wanted = RealTime { cpu: Some(cpu), priority: None };
    let spawned = encoder_rt::spawn("floor", wanted, move || drop(answer())).doing("start the floor")?;
    spawned.pinned.doing("pin the floor")
}
