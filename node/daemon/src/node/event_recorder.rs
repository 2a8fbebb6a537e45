//! Watches one channel, and turns its changes into events and lines of the log.

use encoder_core::{Alarms, Channel, Effect, Fault, MAX_MAGNETS, Values, Warnings};

use super::events::{EventKind, Events};
use super::words;
use crate::buses::Bus;

/// Holds the channel's state as the events have last told it.
pub(super) struct EventRecorder {
    bus: Bus,
    alarms: Alarms,
    last_fault: Option<(u32, Fault)>,
    warnings: Warnings,
    offsets: [i128; MAX_MAGNETS],
    values: Values,
    controllers: Vec<String>,
}

impl EventRecorder {
    pub(super) fn new(bus: Bus, channel: &Channel) -> Self {
        let offsets = channel.calibration().offsets();
        let values = channel.active().clone();
        Self {
            bus,
            alarms: Alarms::empty(),
            last_fault: None,
            warnings: Warnings::empty(),
            offsets,
            values,
            controllers: Vec::new(),
        }
    }

    /// Records the alarms and warnings that have begun or ended. Call this in every turn.
    pub(super) fn record_alarms(&mut self, channel: &Channel, events: &mut Events) {
        let measured = channel.measure();
        let bus = Some(self.bus);
        let last_fault = channel.sample().last_fault();
        // A controller sees a fault that comes and goes between two turns, so people must hear of it too.
        if last_fault != std::mem::replace(&mut self.last_fault, last_fault)
            && !(self.alarms | measured.alarms).contains(Alarms::POSITION)
        {
            self.record_alarm_changes(
                self.alarms | Alarms::POSITION,
                last_fault.map(|(_, cause)| cause),
                events,
            );
        }
        self.record_alarm_changes(measured.alarms, measured.fault, events);
        for (name, warning) in (measured.warnings ^ self.warnings).iter_names() {
            let name = words::flag(name);
            match measured.warnings.contains(warning) {
                true => events.add(EventKind::Warning, bus, words::meaning(&name).into()),
                false => events.add(EventKind::WarningEnded, bus, format!("the {name} warning has ended")),
            }
        }
        self.warnings = measured.warnings;
    }

    fn record_alarm_changes(&mut self, alarms: Alarms, cause: Option<Fault>, events: &mut Events) {
        let bus = Some(self.bus);
        let section = self.bus.name().section();
        for (name, alarm) in (std::mem::replace(&mut self.alarms, alarms) ^ alarms).iter_names() {
            let name = words::flag(name);
            if alarms.contains(alarm) {
                let cause = cause.filter(|_| alarm == Alarms::POSITION).map(|cause| format!(": {cause}"));
                let text = format!("{}{}", words::meaning(&name), cause.unwrap_or_default());
                log::error!("{section}: {name} alarm: {text}");
                events.add(EventKind::Alarm, bus, text);
            } else {
                log::info!("{section}: the {name} alarm has ended");
                events.add(EventKind::AlarmEnded, bus, format!("the {name} alarm has ended"));
            }
        }
    }

    /// Records the controllers that have come or gone, and changes of the parameters and of the zero point.
    pub(super) fn record_changes(
        &mut self,
        channel: &Channel,
        controllers: Vec<String>,
        events: &mut Events,
    ) {
        let bus = Some(self.bus);
        for (kind, verb, from, to) in [
            (EventKind::Disconnected, "has gone", &controllers, &self.controllers),
            (EventKind::Connected, "has connected", &self.controllers, &controllers),
        ] {
            to.iter()
                .filter(|who| !from.contains(who))
                .for_each(|who| events.add(kind, bus, format!("{who} {verb}")));
        }
        self.controllers = controllers;

        if *channel.active() != self.values {
            let before = std::mem::replace(&mut self.values, channel.active().clone());
            let changed = channel
                .parameters()
                .iter()
                .filter(|p| p.effect != Effect::Recorded && before[p] != self.values[p]);
            let names: Vec<_> = changed.map(|parameter| parameter.name).collect();
            if !names.is_empty() {
                events.add(EventKind::Parameters, bus, format!("changed: {}", names.join(", ")));
            }
        }
        let offsets = channel.calibration().offsets();
        for (magnet, (old, new)) in
            std::mem::replace(&mut self.offsets, offsets).into_iter().zip(offsets).enumerate()
        {
            let whose = if magnet == 0 {
                "the zero point".into()
            } else {
                format!("the zero point of magnet {}", magnet + 1)
            };
            if old != new {
                events.add(
                    EventKind::Preset,
                    bus,
                    format!("{whose} has moved: its offset was {old}, and is {new}"),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use encoder_core::{Filter, Geometry, Hardware, Reading, Recovered, Shaft, Tolerance, Tracker};

    use super::*;

    #[test]
    fn a_fault_between_two_turns_is_told_once() {
        let geometry = Geometry::Rotary(Shaft::new(8192, 4096).unwrap());
        let mut channel =
            Channel::new(&encoder_profinet::Parameters, Hardware::new(geometry), Recovered::default())
                .unwrap();
        let mut tracker = Tracker::new(
            geometry,
            Tolerance { run_length: 1, stale_after_ns: 1_000, impossible_speed: None },
        );
        let mut filter = Filter::new(channel.calibration().settings().filter());
        let mut recorder = EventRecorder::new(Bus::Profinet, &channel);
        let mut events = Events::default();
        for has_glitch in [false, true, false] {
            if has_glitch {
                tracker.update(Err(Fault::Checksum));
            }
            channel.observe(filter.update(tracker.update(Ok(Some(Reading::shaft(0, 5)))), 0), 0);
            recorder.record_alarms(&channel, &mut events);
        }
        let told = events.after(0).events;
        assert_eq!(
            told.iter().map(|event| event.kind).collect::<Vec<_>>(),
            [EventKind::Alarm, EventKind::AlarmEnded]
        );
        assert!(told[0].text.ends_with("checksum error"));
    }
}
