//! A channel with what it needs around it: its bus, its state file, and its link to the sampler.

use encoder_core::{
    Alarms, Allowance, Calibration, Channel, Conditions, Hardware, LONGEST_UNREAD_NS, Observation, Profile,
    Recovered, SECOND_NS,
};
use encoder_rt::{Reader, Writer};

use super::chronicle::Chronicle;
use super::events::Events;
use crate::bus::Bus;
use crate::error::{Error, Result};
use crate::fieldbus::Fieldbus;
use crate::io::{Disk, Token};
use crate::realtime::sampler::Feed;
use crate::store::{Folder, Origin, RETRY_AFTER_NS, StateFile, StoredChannel};

/// Writes that nobody asked for (turns, and retries) come at this rate in the long run, so that a
/// fast shaft with a short range cannot wear the flash out in hours.
const UPKEEP: Allowance = Allowance::new(64, SECOND_NS);

pub(crate) struct Lane {
    pub(crate) bus: Bus,
    pub(crate) profile_name: &'static str,
    pub(crate) channel: Channel,
    /// `None` until it has started, and once it is closed.
    pub(super) fieldbus: Option<Box<dyn Fieldbus>>,
    /// The node is stopping in order.
    pub(crate) is_stopping: bool,
    /// The writes of the turns that it has started since.
    closing_writes: u8,
    last_turn_ns: Option<u64>,
    origin: Origin,
    file: StateFile,
    disk: Token,
    observations: Reader<Observation>,
    calibration: Writer<Calibration>,
    /// What was last written to that.
    given: Calibration,
    upkeep: Allowance,
    chronicle: Chronicle,
}

impl Lane {
    /// Also returns the sampler's part.
    pub(crate) fn open(
        bus: Bus,
        (profile_name, profile): (&'static str, &'static dyn Profile),
        hardware: Hardware,
        read_as: String,
        folder: &Folder,
        io: &mut impl Disk,
    ) -> Result<(Self, Feed)> {
        let (file, stored, damaged) = StateFile::open::<StoredChannel>(folder, bus.section())?;
        let misfit = |problem: String| {
            Error::Failed(format!(
                "{} {problem}; restore that configuration, or start afresh by moving the file and its \
                 .previous copy away, and set the preset again",
                file.path().display()
            ))
        };
        let origin =
            Origin { profile: profile_name, geometry: hardware.geometry, read_as, boot: folder.boot.clone() };
        let foreign =
            stored.as_ref().and_then(|stored| stored.foreign_zero_point(&origin)).map(str::to_owned);
        let record = stored.map(|stored| stored.into_record(&origin)).transpose();
        let record = record.map_err(|other| misfit(format!("was written for {other}")))?;
        if let Some(other) = &foreign {
            let (section, other, now) = (bus.section(), other.escape_debug(), origin.read_as.escape_debug());
            log::error!(
                "{section}: the zero point was set on another sensor: that was {other}, and this is {now}"
            );
        }
        let damaged = damaged || foreign.is_some();
        let mut channel = Channel::new(profile, hardware, Recovered { record, damaged })
            .map_err(|refusal| misfit(format!("does not fit this configuration: {refusal}")))?;
        if folder.is_write_protected {
            channel.write_protect();
        }
        if channel.measure().alarms.contains(Alarms::MEMORY) {
            log::error!(
                "{}: the zero point may be wrong; check the parameters, then preset to end the alarm",
                bus.section()
            );
        }

        let (mut feed, calibration) = Feed::new(bus, &channel.calibration());
        let lane = Self {
            bus,
            profile_name,
            chronicle: Chronicle::new(bus, &channel),
            given: channel.calibration(),
            channel,
            fieldbus: None,
            is_stopping: false,
            closing_writes: 0,
            last_turn_ns: None,
            origin,
            file,
            disk: io.token(),
            observations: feed.observer(),
            calibration,
            upkeep: UPKEEP,
        };
        Ok((lane, feed))
    }

    /// Brings the channel up to date, before anything is asked of it.
    pub(crate) fn begin_turn(&mut self, io: &impl Disk, conditions: Conditions, now_ns: u64) {
        self.channel.set_conditions(conditions);
        let (was_doubtful, was_overdue) = (self.channel.is_doubtful(), self.channel.is_write_overdue());
        self.channel.observe(self.observations.read(), now_ns);
        if let Some(last_ns) =
            self.last_turn_ns.replace(now_ns).filter(|last_ns| now_ns - last_ns > LONGEST_UNREAD_NS)
        {
            self.channel.note_stall(last_ns);
        }
        if self.channel.is_doubtful() && !was_doubtful {
            log::error!(
                "{}: the sensor was not read while the shaft turned, so turns may be missing; preset to end the alarm",
                self.bus.section()
            );
        }
        if self.channel.is_write_overdue() && !was_overdue {
            log::error!(
                "{}: the disk hangs while the shaft turns, so a restart now would lose turns",
                self.bus.section()
            );
        }
        if let Some(result) = io.disk_result(self.disk) {
            let is_stored = self.file.finish(result);
            self.channel.finish_write(is_stored);
            if !is_stored && !self.needs_mark() {
                self.upkeep.withhold_until(now_ns + RETRY_AFTER_NS);
            }
        }
    }

    /// Whether the next write would be the first to warn the next start of outdated turns.
    fn needs_mark(&self) -> bool {
        self.channel.is_store_behind() && !self.file.is_marked()
    }

    /// Starts the write that the channel wants, if any.
    pub(crate) fn end_turn(&mut self, io: &mut impl Disk, now_ns: u64) {
        // Each write costs the sampler cache misses, just before a frame.
        if self.channel.calibration() != self.given {
            self.given = self.channel.calibration();
            self.calibration.write(self.given);
        }
        if self.upkeep.take(now_ns).is_ok() && !self.channel.keep_turns(false) {
            self.upkeep.give_back();
        }
        self.start_write(io);
    }

    /// In place of [`Lane::end_turn`] while the node stops. It finishes the write in flight, stores the turns, and
    /// leaves a mark if that fails. False once there is nothing to wait for.
    pub(crate) fn stop_turn(&mut self, io: &mut impl Disk) -> bool {
        self.is_stopping = true;
        let is_due = self.closing_writes == 0 || self.closing_writes == 1 && self.needs_mark();
        if is_due && !self.channel.is_writing() {
            self.closing_writes += 1;
            self.channel.keep_turns(true);
        }
        self.start_write(io);
        self.channel.is_writing()
    }

    fn start_write(&mut self, io: &mut impl Disk) {
        let Some(record) = self.channel.take_write() else { return };
        let content = StoredChannel::new(&self.origin, record, self.is_stopping);
        let mut steps = if self.channel.is_store_behind() { self.file.mark_behind() } else { Vec::new() };
        steps.extend(self.file.steps(&content));
        io.run_disk(self.disk, steps);
    }

    /// Who depends on the parameters in force, in words.
    pub(crate) fn controllers(&self) -> Vec<String> {
        self.fieldbus.as_ref().map_or_else(Vec::new, |bus| bus.controllers())
    }

    /// Changes that can wait are looked for only if `is_thorough`.
    pub(super) fn note_events(&mut self, events: &mut Events, is_thorough: bool) {
        self.chronicle.note_alarms(&self.channel, events);
        if is_thorough {
            self.chronicle.note_changes(&self.channel, self.controllers(), events);
        }
    }
}
