//! A bus's channel with what it needs around it: its state file, and its links to the real-time threads.

use encoder_core::{
    Alarms, Calibration, Channel, Conditions, Hardware, LONGEST_UNREAD_NS, Observation, RateLimiter,
    Recovered, SECOND_NS,
};
use encoder_rt::Reader;

use crate::buses::Bus;
use crate::buses::interface::NamedProfile;
use crate::platform::error::{Error, Result};
use crate::platform::event_loop::{Disk, Token};
use crate::platform::store::{
    ChannelIdentity, Opened, RETRY_AFTER_NS, StateFile, StateFolder, StoredChannel,
};
use crate::realtime::feed::{CalibrationPublisher, ChannelFeed};

/// Writes that nobody asked for (turns, and retries) come at this rate in the long run, so that a
/// fast shaft with a short range cannot wear the flash out in hours.
const UPKEEP: RateLimiter = RateLimiter::new(64, SECOND_NS);

pub(crate) struct BusChannel {
    pub(crate) bus: Bus,
    pub(crate) profile_name: &'static str,
    /// The parameters and the zero point. Every change is asked of this, through [`Channel::request`].
    pub(crate) core: Channel,
    /// The node is stopping in order.
    pub(crate) is_stopping: bool,
    /// How many writes of the turns have been started since the node began to stop.
    closing_writes: u8,
    /// When [`BusChannel::update`] was last called.
    updated_ns: Option<u64>,
    identity: ChannelIdentity,
    file: StateFile,
    disk: Token,
    observations: Reader<Observation>,
    calibration: CalibrationPublisher,
    upkeep: RateLimiter,
}

impl BusChannel {
    /// Reads the channel from its state file, and returns it with its feed for the sampler. `read_as` says how the
    /// sensor is read, because a zero point belongs to that.
    pub(crate) fn open(
        bus: Bus,
        NamedProfile { name: profile_name, profile }: NamedProfile,
        hardware: Hardware,
        read_as: String,
        folder: &StateFolder,
        io: &mut impl Disk,
    ) -> Result<(Self, ChannelFeed)> {
        let section = bus.name().section();
        let Opened { file, content: stored, is_damaged } = StateFile::open::<StoredChannel>(folder, section)?;
        let misfit = |problem: String| {
            Error::Failed(format!(
                "{} {problem}; restore that configuration, or start afresh by moving the file and its \
                 .previous copy away, and set the preset again",
                file.path().display()
            ))
        };
        let identity = ChannelIdentity {
            profile: profile_name,
            geometry: hardware.geometry,
            read_as,
            boot_id: folder.boot_id.clone(),
        };
        let foreign =
            stored.as_ref().and_then(|stored| stored.foreign_zero_point(&identity)).map(str::to_owned);
        let record = stored.map(|stored| stored.into_record(&identity)).transpose();
        let record = record.map_err(|other| misfit(format!("was written for {other}")))?;
        if let Some(other) = &foreign {
            let other = other.escape_debug();
            let now = identity.read_as.escape_debug();
            log::error!(
                "{section}: the zero point was set on another sensor: that was {other}, and this is {now}"
            );
        }
        let damaged = is_damaged || foreign.is_some();
        let mut channel = Channel::new(profile, hardware, Recovered { record, damaged })
            .map_err(|refusal| misfit(format!("does not fit this configuration: {refusal}")))?;
        if folder.is_write_protected {
            channel.write_protect();
        }
        if channel.measure().alarms.contains(Alarms::MEMORY) {
            log::error!(
                "{section}: the zero point may be wrong; check the parameters, then preset to end the alarm"
            );
        }

        let mut calibration = CalibrationPublisher::new(channel.calibration());
        let mut feed = ChannelFeed::new(bus.kind().in_shared_memory, calibration.subscribe());
        let opened = Self {
            bus,
            profile_name,
            core: channel,
            is_stopping: false,
            closing_writes: 0,
            updated_ns: None,
            identity,
            file,
            disk: io.token(),
            observations: feed.observer(),
            calibration,
            upkeep: UPKEEP,
        };
        Ok((opened, feed))
    }

    /// Makes a cell in which one more real-time thread gets the calibration.
    pub(crate) fn subscribe(&mut self) -> Reader<Calibration> {
        self.calibration.subscribe()
    }

    /// Gives the channel the newest sample, and the result of its last write. A turn calls this before it asks anything
    /// of the channel.
    pub(crate) fn update(&mut self, io: &impl Disk, conditions: Conditions, now_ns: u64) {
        self.core.set_conditions(conditions);
        let was_doubtful = self.core.is_doubtful();
        let was_overdue = self.core.is_write_overdue();
        self.core.observe(self.observations.read(), now_ns);
        if let Some(last_ns) =
            self.updated_ns.replace(now_ns).filter(|last_ns| now_ns - last_ns > LONGEST_UNREAD_NS)
        {
            self.core.note_stall(last_ns);
        }
        if self.core.is_doubtful() && !was_doubtful {
            log::error!(
                "{}: the sensor was not read while the shaft turned, so turns may be missing; preset to end the alarm",
                self.bus.name().section()
            );
        }
        if self.core.is_write_overdue() && !was_overdue {
            log::error!(
                "{}: the disk hangs while the shaft turns, so a restart now would lose turns",
                self.bus.name().section()
            );
        }
        if let Some(result) = io.disk_result(self.disk) {
            let is_stored = self.file.finish(result);
            self.core.finish_write(is_stored);
            if !is_stored && !self.needs_mark() {
                self.upkeep.withhold_until(now_ns + RETRY_AFTER_NS);
            }
        }
    }

    /// Whether the next write would be the first to warn the next start of outdated turns.
    fn needs_mark(&self) -> bool {
        self.core.is_store_behind() && !self.file.is_marked()
    }

    /// Gives the calibration in force to every thread that has subscribed to it.
    pub(crate) fn publish_calibration(&mut self) {
        self.calibration.publish(self.core.calibration());
    }

    /// Starts the write that a request is waiting for, or else one that keeps the stored turns up to date.
    pub(crate) fn start_due_write(&mut self, io: &mut impl Disk, now_ns: u64) {
        if self.upkeep.take(now_ns).is_ok() && !self.core.keep_turns(false) {
            self.upkeep.give_back();
        }
        self.start_write(io);
    }

    /// Takes the place of [`BusChannel::start_due_write`] while the node stops. Once the write in flight has ended it
    /// stores the turns, and leaves a mark if that fails. Returns false when there is nothing left to wait for.
    pub(crate) fn start_closing_write(&mut self, io: &mut impl Disk) -> bool {
        self.is_stopping = true;
        let is_due = self.closing_writes == 0 || self.closing_writes == 1 && self.needs_mark();
        if is_due && !self.core.is_writing() {
            self.closing_writes += 1;
            self.core.keep_turns(true);
        }
        self.start_write(io);
        self.core.is_writing()
    }

    fn start_write(&mut self, io: &mut impl Disk) {
        let Some(record) = self.core.take_write() else { return };
        let content = StoredChannel::new(&self.identity, record, self.is_stopping);
        let mut steps = if self.core.is_store_behind() { self.file.mark_behind() } else { Vec::new() };
        steps.extend(self.file.steps(&content));
        io.run_disk(self.disk, steps);
    }
}
