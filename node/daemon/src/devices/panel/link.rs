//! Each Ethernet port's LED: lit with a link, flickering with traffic, and yellow for a minute after an error.

use super::config::PanelConfig;
use crate::platform::error::Result;
use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_drivers::panel::Colour::{Dark, Green, Red};
use encoder_drivers::panel::{Led, Pattern};
use encoder_wire::PortState;

const REFRESH_NS: u64 = 100 * MILLISECOND_NS;
/// How long traffic shows. That is longer than the time between two readings of the counters.
const TRAFFIC_NS: u64 = 400 * MILLISECOND_NS;
const ERROR_NS: u64 = 60 * SECOND_NS;

// An LED's second colour goes by the name of red.
const YELLOW: Pattern = Pattern::new("yellow", &[(Red, 1000)]);
const GREEN_FLICKER: Pattern = Pattern::new("green-flicker", &[(Dark, 50), (Green, 50)]);
const YELLOW_FLICKER: Pattern = Pattern::new("yellow-flicker", &[(Dark, 50), (Red, 50)]);

/// Notices a counter moving. What it had counted before the first look is no news.
#[derive(Default)]
struct CounterWatch {
    count: Option<u64>,
    until_ns: u64,
}

impl CounterWatch {
    fn has_moved(&mut self, count: u64, within_ns: u64, now_ns: u64) -> bool {
        if self.count.replace(count).is_some_and(|before| count > before) {
            self.until_ns = now_ns + within_ns;
        }
        now_ns < self.until_ns
    }
}

#[derive(Default)]
struct History {
    frames: CounterWatch,
    errors: CounterWatch,
}

impl History {
    fn pattern(&mut self, PortState { is_up, received, sent, .. }: &PortState, now_ns: u64) -> Pattern {
        let is_busy = self.frames.has_moved(received.packets + sent.packets, TRAFFIC_NS, now_ns);
        match (is_up, self.errors.has_moved(received.errors + sent.errors, ERROR_NS, now_ns), is_busy) {
            (false, _, _) => Pattern::OFF,
            (true, false, false) => Pattern::GREEN,
            (true, false, true) => GREEN_FLICKER,
            (true, true, false) => YELLOW,
            (true, true, true) => YELLOW_FLICKER,
        }
    }
}

struct LinkLed {
    /// The index of the LED's port.
    port: usize,
    led: Led,
    history: History,
}

pub(super) struct LinkLeds {
    leds: Vec<LinkLed>,
    /// When the LEDs must next be driven. `None` without LEDs.
    pub(super) due_ns: Option<u64>,
}

impl LinkLeds {
    pub(super) fn open(config: &PanelConfig) -> Result<Self> {
        let mut leds = Vec::new();
        for (port, pins) in config.link_leds.iter().enumerate() {
            if let Some([green, yellow]) = pins {
                leds.push(LinkLed { port, led: Led::open(green, yellow)?, history: History::default() });
            }
        }
        Ok(Self { due_ns: (!leds.is_empty()).then_some(0), leds })
    }

    pub(super) fn show<P: AsRef<[PortState]>>(&mut self, now_ns: u64, ports: impl FnOnce() -> P) {
        if self.due_ns.is_none_or(|due_ns| now_ns < due_ns) {
            return;
        }
        let ports = ports();
        let changes_ns = self.leds.iter_mut().filter_map(|LinkLed { port, led, history }| {
            Some(led.show(history.pattern(ports.as_ref().get(*port)?, now_ns), now_ns))
        });
        self.due_ns = Some(changes_ns.fold(now_ns + REFRESH_NS, u64::min));
    }

    pub(super) fn of_port(&self, port: usize) -> Option<&Led> {
        self.leds.iter().find(|link| link.port == port).map(|link| &link.led)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_shows_for_sixty_seconds_and_an_old_one_not_at_all() {
        let mut history = History::default();
        let mut port = PortState::default();
        port.received.errors = 5;
        assert_eq!(history.pattern(&port, 0), Pattern::OFF);
        port.is_up = true;
        assert_eq!(history.pattern(&port, SECOND_NS), Pattern::GREEN);
        port.sent.packets += 1;
        assert_eq!(history.pattern(&port, 2 * SECOND_NS), GREEN_FLICKER);
        port.received.packets = 1;
        port.received.errors = 6;
        assert_eq!(history.pattern(&port, 10 * SECOND_NS), YELLOW_FLICKER);
        assert_eq!(history.pattern(&port, 69 * SECOND_NS), YELLOW);
        assert_eq!(history.pattern(&port, 70 * SECOND_NS), Pattern::GREEN);
    }
}
