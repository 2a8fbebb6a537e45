//! The node as the control thread holds it, and one turn of everything that is not cyclic.

mod buses;
mod chronicle;
pub(crate) mod events;
mod hours;
mod lane;
mod panel;
mod start;
mod status;

use encoder_core::{BACKLOG_NS, Conditions, LONGEST_UNREAD_NS, MILLISECOND_NS, SECOND_NS, Sample};
use encoder_rt::{Reader, now_ns};
use events::Events;
use hours::Hours;
pub(crate) use lane::Lane;

use crate::bus::Bus;
use crate::error::{Error, Result};
use crate::ethernet::Ethernet;
use crate::io::Io;
use crate::outputs::Outputs;
use crate::panel::Panel;
use crate::password;
use crate::realtime::Threads;
use crate::simulation::Simulation;
use crate::store::Folder;
use crate::update::Updates;

/// With nothing else to do, the thread wakes this often to keep the turns and log alarms.
pub(crate) const TICK_NS: u64 = 20 * MILLISECOND_NS;
const SHUTDOWN_PATIENCE_NS: u64 = 5 * SECOND_NS;

/// Everything that a request on the control socket can look at or change.
pub(crate) struct Node {
    /// First, so that the real-time threads end before what they use.
    threads: Threads,
    pub(crate) lanes: Vec<Lane>,
    pub(crate) simulation: Option<Simulation>,
    pub(crate) sample: Reader<Sample>,
    pub(crate) now_ns: u64,
    pub(crate) events: Events,
    pub(crate) updates: Option<Updates>,
    pub(crate) password: password::Keeper,
    /// When the channels are next searched for changes.
    events_due_ns: u64,
    /// See [`Node::has_stalled`].
    backlog_until_ns: u64,
    sensor_kind: &'static str,
    geometry: encoder_core::Geometry,
    ethernet: Option<Ethernet>,
    outputs: Option<Outputs>,
    /// With the bus that it follows.
    panel: Option<(Bus, Panel)>,
    temperature: Option<Reader<Option<i32>>>,
    hours: Hours,
    event_loop: encoder_rt::reactor::Backend,
    _folder: Folder,
}

impl Node {
    /// The lane of `bus`, or the only one.
    pub(crate) fn lane(&mut self, bus: Option<Bus>) -> Result<&mut Lane> {
        let enabled: Vec<_> = self.lanes.iter().map(|lane| lane.bus.name()).collect();
        let found = self.lanes.iter_mut().find(|lane| bus.map_or(enabled.len() == 1, |bus| bus == lane.bus));
        found.ok_or_else(|| {
            Error::Invalid(match enabled.len() {
                0 => "no bus is enabled, so there is no channel; add a section such as [ethernet_ip]".into(),
                _ => format!("choose an enabled bus with --bus: {}", enabled.join(", ")),
            })
        })
    }

    pub(crate) fn begin_turn(&mut self, io: &mut Io) {
        let last_turn_ns = std::mem::replace(&mut self.now_ns, now_ns());
        if self.now_ns - last_turn_ns > LONGEST_UNREAD_NS {
            self.backlog_until_ns = self.now_ns + BACKLOG_NS;
        }
        self.hours.turn(io, self.now_ns);
        self.password.begin_turn(io);
        let mut conditions = Conditions::default();
        let measured = self.temperature.as_mut().and_then(|temperature| *temperature.read());
        conditions.millicelsius =
            measured.or(self.simulation.as_ref().map(|simulation| simulation.millicelsius));
        for lane in &mut self.lanes {
            let has_storage_fault = lane.fieldbus.as_ref().is_some_and(|bus| bus.has_storage_fault());
            conditions.storage_fault = self.hours.is_faulty || has_storage_fault;
            let outputs = self.outputs.as_mut().filter(|outputs| outputs.bus == lane.bus);
            conditions.output_behind = outputs.is_some_and(|outputs| outputs.is_behind(self.now_ns));
            lane.begin_turn(io, conditions, self.now_ns);
        }
    }

    /// Whether what is read now may have piled up while the control thread stood still.
    pub(crate) fn has_stalled(&self) -> bool {
        self.now_ns < self.backlog_until_ns
    }

    pub(crate) fn end_turn(&mut self, io: &mut Io) {
        self.serve_panel(io);
        let (now_ns, operating_time) = (self.now_ns, self.hours.time.tenths_of_an_hour(self.now_ns));
        for lane in &mut self.lanes {
            if let Some(bus) = &mut lane.fieldbus {
                bus.serve(io, &mut lane.channel, now_ns, operating_time);
            }
            lane.end_turn(io, now_ns);
        }
        self.password.end_turn(io);
        self.show_state();
        let is_due = now_ns >= self.events_due_ns;
        self.lanes.iter_mut().for_each(|lane| lane.note_events(&mut self.events, is_due));
        if is_due {
            self.events_due_ns = now_ns + TICK_NS / 2;
        }
    }

    pub(crate) fn next_deadline_ns(&self) -> u64 {
        let buses = self.lanes.iter().flat_map(|lane| &lane.fieldbus).map(|bus| bus.next_deadline_ns());
        let panel = self.panel.as_ref().and_then(|(_, panel)| panel.next_deadline_ns());
        buses.chain([panel]).flatten().fold(self.now_ns + TICK_NS, u64::min)
    }

    pub(crate) fn check_threads(&mut self) -> Result<()> {
        self.threads.check(self.now_ns)?;
        self.ethernet.as_ref().map_or(Ok(()), Ethernet::check)
    }

    /// An interface has been replaced, and no update would be cut short.
    pub(crate) fn must_start_again(&self) -> bool {
        self.ethernet.as_ref().is_some_and(|ethernet| ethernet.keeper.is_replaced())
            && !self.updates.as_ref().is_some_and(Updates::is_under_way)
    }

    /// Finishes the writes in flight, then stores the turns.
    pub(crate) fn stop(mut self, io: &mut Io) -> Result<()> {
        for lane in &mut self.lanes {
            if let Some(bus) = lane.fieldbus.take() {
                bus.close(io, &mut lane.channel, self.now_ns);
            }
        }
        if let Some((_, panel)) = self.panel.take() {
            panel.close(io);
        }
        let deadline_ns = now_ns() + SHUTDOWN_PATIENCE_NS;
        loop {
            self.begin_turn(io);
            if self.lanes.iter_mut().map(|lane| lane.stop_turn(io)).filter(|&is_writing| is_writing).count()
                == 0
            {
                break;
            }
            if self.now_ns >= deadline_ns {
                return Err(Error::Failed("the disk did not finish the last write in time".into()));
            }
            io.wait_for_disk(deadline_ns)?;
        }
        if let Some(lane) = self.lanes.iter().find(|lane| lane.channel.is_store_behind()) {
            let bus = lane.bus.section();
            return Err(Error::Failed(format!(
                "{bus}: the turns are not stored; preset after the next start"
            )));
        }
        log::info!("stopped");
        Ok(())
    }
}
