//! The encoder application: the control thread's part in the cyclic commands, G1_XIST1 and the faults.

use core::task::{Poll, ready};
use std::collections::VecDeque;

use encoder_core::{Alarms, Calibration, Change, Channel, Moment, Preset, Refusal, Ticket};

use crate::catalog::{self, Module, Plugged, Signal};
use crate::cyclic::{Command, Condition, Orders};
use crate::diagnosis::{self, Code};
use crate::encoder::parameters::{
    ALARM_CHANNEL, CLASS_4, COMPATIBILITY, PRESET_AFFECTS_XIST1, PRESET_VALUE, TOLERATED_FAILURES,
};

/// Commands that can wait behind one that is being stored.
const MAX_QUEUED: usize = 64;

/// What G1_XIST1 was last loaded from.
#[derive(Debug, Clone, Copy)]
struct Loaded {
    calibration: Calibration,
    follows_presets: bool,
    /// Added to the incremental count.
    base: u32,
    /// The sample's count of unsure gaps then.
    gaps: u32,
}

#[derive(Debug, Clone, Copy)]
struct Queued {
    command: Command,
    /// `None` until the end of the turn in which it has come.
    moment: Option<Moment>,
    is_withdrawn: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Encoder {
    /// Commands from the cyclic data.
    queue: VecDeque<Queued>,
    ticket: Ticket,
    preset_outcome: Option<(u32, bool)>,
    /// A preset was outside the range, and has been neither acknowledged nor put right.
    pub(crate) has_range_error: bool,
    loaded: Option<Loaded>,
    /// As the cyclic thread last reported it.
    pub(crate) condition: Condition,
    /// It has reported a fault since [`Encoder::take_faultiness`] was last called.
    has_been_faulty: bool,
    /// What PNU 972 reads.
    pub(crate) reset_state: u16,
    /// When the restart that PNU 972 asked for takes place.
    pub(crate) restart_ns: Option<u64>,
}

impl Encoder {
    /// Forgets what belonged to a controller's relation.
    pub(crate) fn start_over(&mut self) {
        *self = Self { reset_state: self.reset_state, restart_ns: self.restart_ns, ..Self::default() };
    }

    pub(crate) fn queue(&mut self, command: Command) {
        if let Command::Withdraw(withdrawn) = command {
            for queued in &mut self.queue {
                queued.is_withdrawn |=
                    matches!(queued.command, Command::Preset { number, .. } if number == withdrawn);
            }
            return;
        }
        // Past the limit the newest replaces the one before. A preset that is dropped is never acknowledged.
        self.queue.truncate(MAX_QUEUED - 1);
        self.queue.push_back(Queued { command, moment: None, is_withdrawn: false });
    }

    pub(crate) fn set_condition(&mut self, condition: Condition) {
        self.condition = condition;
        self.has_been_faulty |= condition.is_faulty;
    }

    /// Whether a frame has disowned its measurement since the last call, however briefly.
    pub(crate) fn take_faultiness(&mut self) -> bool {
        std::mem::take(&mut self.has_been_faulty) || self.condition.is_faulty
    }

    pub(crate) fn run(&mut self, channel: &mut Channel, plugged: &[Plugged], has_parameter_error: bool) {
        let now = channel.moment();
        self.queue.iter_mut().for_each(|queued| queued.moment = queued.moment.or(Some(now)));
        while let Some(&Queued { command, moment, .. }) = self.queue.front()
            && self.obey(command, moment.unwrap_or(now), channel, has_parameter_error).is_ready()
        {
            self.queue.pop_front();
        }
        // What has gone to the store cannot be called back.
        let mut is_under_way = self.ticket.is_issued();
        self.queue.retain(|queued| std::mem::take(&mut is_under_way) || !queued.is_withdrawn);
        self.keep_loaded(channel, plugged);
    }

    /// With a parameter error, a value is meant in another scaling than the one in force. Obeying it would
    /// spoil the stored zero point.
    fn obey(
        &mut self,
        command: Command,
        moment: Moment,
        channel: &mut Channel,
        has_parameter_error: bool,
    ) -> Poll<()> {
        let values = channel.active();
        let has_preset = *catalog::selected_module(values) == catalog::GEAR || values[&CLASS_4] == 1;
        match command {
            Command::Acknowledge => self.has_range_error = false,
            Command::Preset { number, value, is_relative, is_late } => {
                let value = value.unwrap_or(values[&PRESET_VALUE] as u32);
                let moment = if is_late { moment.late() } else { moment };
                let may_preset = self.ticket.is_issued() || has_preset && !has_parameter_error;
                self.preset_outcome =
                    Some((number, may_preset && ready!(self.preset(value, is_relative, moment, channel))));
            }
            Command::Withdraw(_) => {}
            Command::SetK0 { .. } if has_parameter_error => {}
            Command::SetK0 { pulses } => {
                self.ticket.date(moment);
                // The handshake has no way to say how this ended.
                let _ = ready!(
                    channel.request(&mut self.ticket, Change::SetK0 { pulses: pulses.into(), store: true })
                );
            }
            Command::Reload(gaps) => {
                // A second acknowledgement of the same gaps must not move a count that is good again.
                self.loaded.take_if(|loaded| loaded.gaps != gaps && gaps == channel.sample().unsure_gaps());
            }
        }
        Poll::Ready(())
    }

    /// Says whether the preset is stored and in force. G1_XIST1, if it follows, is shifted by a relative
    /// one, and counts on from an absolute one's value: the shaft may have crossed zero during the write.
    fn preset(&mut self, value: u32, is_relative: bool, moment: Moment, channel: &mut Channel) -> Poll<bool> {
        let preset = if is_relative {
            Preset::Relative((value as i32).into())
        } else {
            Preset::Absolute(value.into())
        };
        self.ticket.date(moment);
        let result =
            ready!(channel.request(&mut self.ticket, Change::Preset { magnet: 0, preset, record: &[] }));
        let calibration = channel.calibration();
        self.has_range_error = matches!(result, Err(Refusal::PresetRange(_)));
        if let (Ok(()), Some(loaded)) = (result, &mut self.loaded)
            && loaded.follows_presets
            && loaded.calibration.counts_like(&calibration)
        {
            if is_relative {
                loaded.base = loaded.base.wrapping_add(value);
            } else {
                loaded.base = value.wrapping_sub(calibration.incremental(moment.sample()).0 as u32);
                loaded.gaps = moment.sample().unsure_gaps();
            }
            loaded.calibration = calibration;
        }
        Poll::Ready(result.is_ok())
    }

    /// G1_XIST1 starts at the absolute position, and from there only counts.
    fn keep_loaded(&mut self, channel: &Channel, plugged: &[Plugged]) {
        let (calibration, values) = (channel.calibration(), channel.active());
        let has_own_preset =
            plugged.iter().any(|plugged| plugged.submodule.outputs.contains(&Signal::XistPreset));
        let follows_presets = has_own_preset || values[&CLASS_4] == 1 && values[&PRESET_AFFECTS_XIST1] == 0;
        let still_holds = |loaded: &Loaded| {
            loaded.follows_presets == follows_presets
                && loaded.calibration.counts_like(&calibration)
                && (!follows_presets || loaded.calibration.offsets() == calibration.offsets())
        };
        if !self.loaded.as_ref().is_some_and(still_holds) {
            let (count, without_offset) = calibration.incremental(channel.sample());
            let start =
                if follows_presets { channel.measure().positions[0] as u32 } else { without_offset as u32 };
            let (base, gaps) = (start.wrapping_sub(count as u32), channel.sample().unsure_gaps());
            self.loaded = Some(Loaded { calibration, follows_presets, base, gaps });
        }
    }

    pub(crate) fn orders(&self, channel: &Channel, has_parameter_error: bool) -> Orders {
        let values = channel.active();
        Orders {
            calibration: channel.calibration(),
            is_compatible: values[&COMPATIBILITY] == 0,
            tolerated_failures: values[&TOLERATED_FAILURES] as u8,
            xist1_base: self.loaded.map_or(0, |loaded| loaded.base),
            xist1_gaps: self.loaded.map_or(channel.sample().unsure_gaps(), |loaded| loaded.gaps),
            preset_outcome: self.preset_outcome,
            has_range_error: self.has_range_error,
            has_parameter_error,
        }
    }

    /// The diagnoses that the faults of this moment amount to.
    pub(crate) fn diagnoses(&self, channel: &Channel, module: &Module) -> Vec<Code> {
        let (alarms, values) = (channel.measure().alarms, channel.active());
        let position = alarms.contains(Alarms::POSITION) || self.condition.has_lost_turns;
        let memory = alarms.contains(Alarms::MEMORY);
        let is_compatible = values[&COMPATIBILITY] == 0;
        let reports = !self.condition.is_parked && (!is_compatible || values[&ALARM_CHANNEL] == 1);
        let found = match *module == catalog::GEAR {
            true => vec![(position, diagnosis::GEAR_POSITION), (memory, diagnosis::GEAR_MEMORY)],
            false => vec![
                (position && reports, diagnosis::PROFILE_POSITION),
                (memory && reports, diagnosis::PROFILE_MEMORY),
                (self.condition.is_life_lost && reports && !is_compatible, diagnosis::SIGN_OF_LIFE),
            ],
        };
        let missed = (self.condition.has_missed_latch, diagnosis::LATCH_MISSED);
        found
            .into_iter()
            .chain([missed])
            .filter_map(|(is_present, code)| is_present.then_some(code))
            .collect()
    }
}
