//! What the button means, by how long it is held. Edges and the time go in; requests come out.

use encoder_core::SECOND_NS;

use super::{Lights, Pattern};
use crate::gpio::Edge;

const MIN_HOLD_NS: u64 = 3 * SECOND_NS;
const MAX_HOLD_NS: u64 = 5 * SECOND_NS;
const RESET_MODE_NS: u64 = 60 * SECOND_NS;

/// Which maker's button the node's button behaves like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ButtonKind {
    /// Baumer's button. Released after 3 to 5 s, it does a factory reset in the first minute after start, and
    /// a preset afterwards.
    PresetReset,
    /// The button of TR's PROFINET encoder. It resets the network settings once it has been held for 3 s.
    NetworkReset,
}

/// What a person has asked for with the button.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ButtonRequest {
    /// Return to the state as delivered.
    FactoryReset,
    /// Set the position.
    Preset,
    /// Forget the name and the address.
    NetworkReset,
}

#[derive(Debug, Clone, Copy)]
struct Press {
    since_ns: u64,
    has_acted: bool,
}

/// The button's state. A button that is already down at start does nothing until it is pressed again.
#[derive(Debug)]
pub struct Button {
    kind: ButtonKind,
    started_ns: u64,
    press: Option<Press>,
}

impl Button {
    /// A button that is not pressed. The first minute counts from `started_ns`.
    pub fn new(kind: ButtonKind, started_ns: u64) -> Self {
        Self { kind, started_ns, press: None }
    }

    /// What a press at this time would ask for.
    pub fn meaning(&self, now_ns: u64) -> ButtonRequest {
        match self.kind {
            ButtonKind::NetworkReset => ButtonRequest::NetworkReset,
            ButtonKind::PresetReset if now_ns <= self.started_ns + RESET_MODE_NS => {
                ButtonRequest::FactoryReset
            }
            ButtonKind::PresetReset => ButtonRequest::Preset,
        }
    }

    /// Takes in a debounced edge.
    pub fn note(&mut self, edge: Edge) -> Option<ButtonRequest> {
        if edge.active {
            self.press = Some(Press { since_ns: edge.at_ns, has_acted: false });
            return None;
        }
        let held = self.poll(edge.at_ns);
        let since_ns = self.press.take()?.since_ns;
        let meaning = self.meaning(since_ns);
        // A press across the end of the first minute could mean either, and both are hard to undo.
        let is_valid = self.kind == ButtonKind::PresetReset
            && (MIN_HOLD_NS..=MAX_HOLD_NS).contains(&edge.at_ns.saturating_sub(since_ns))
            && meaning == self.meaning(edge.at_ns);
        held.or(is_valid.then_some(meaning))
    }

    /// The request that holding the button until `now_ns` makes, if any. Each press makes it only once.
    pub fn poll(&mut self, now_ns: u64) -> Option<ButtonRequest> {
        let press = self.press.as_mut().filter(|press| {
            self.kind == ButtonKind::NetworkReset
                && !press.has_acted
                && now_ns >= press.since_ns + MIN_HOLD_NS
        })?;
        press.has_acted = true;
        Some(ButtonRequest::NetworkReset)
    }

    /// What the LEDs show in place of `usual`. While the button is held, they tell when to let go.
    pub fn lights(&self, usual: Lights, now_ns: u64) -> Lights {
        let Some(Press { since_ns, has_acted }) = self.press else { return usual };
        let both = match (self.kind, now_ns.saturating_sub(since_ns)) {
            (ButtonKind::NetworkReset, _) if has_acted => {
                return Lights { network: Pattern::GREEN_2_HZ, ..usual };
            }
            (ButtonKind::NetworkReset, _) => return usual,
            _ if self.meaning(since_ns) != self.meaning(now_ns) => Pattern::ALTERNATING,
            (_, ..MIN_HOLD_NS) => Pattern::RED_1_HZ,
            (_, MIN_HOLD_NS..=MAX_HOLD_NS) => Pattern::GREEN_1_HZ,
            _ => Pattern::ALTERNATING,
        };
        Lights { module: both, network: both }
    }
}

#[cfg(test)]
mod tests {
    use encoder_core::MILLISECOND_NS;

    use super::ButtonRequest::{FactoryReset, NetworkReset, Preset};
    use super::*;

    const START_NS: u64 = 1000 * SECOND_NS;
    const USUAL: Lights = Lights { module: Pattern::GREEN, network: Pattern::OFF };

    fn at(ms: u64) -> u64 {
        START_NS + ms * MILLISECOND_NS
    }

    fn pressed(kind: ButtonKind, ms: u64) -> Button {
        let mut button = Button::new(kind, START_NS);
        assert_eq!(button.note(Edge { active: true, at_ns: at(ms) }), None);
        button
    }

    fn release(button: &mut Button, ms: u64) -> Option<ButtonRequest> {
        button.note(Edge { active: false, at_ns: at(ms) })
    }

    #[test]
    fn three_to_five_seconds_reset_in_the_first_minute_and_preset_after_it() {
        for (down_ms, up_ms, expected) in [
            (0, 2_999, None),
            (0, 3_000, Some(FactoryReset)),
            (55_000, 60_000, Some(FactoryReset)),
            (0, 5_001, None),
            (58_000, 62_000, None),
            (60_001, 63_001, Some(Preset)),
            (70_000, 72_999, None),
            (70_000, 75_001, None),
        ] {
            let mut button = pressed(ButtonKind::PresetReset, down_ms);
            assert_eq!(button.poll(at(up_ms)), None);
            assert_eq!(release(&mut button, up_ms), expected, "{down_ms} to {up_ms} ms");
        }
    }

    #[test]
    fn the_leds_turn_from_red_to_green_when_it_is_time_to_let_go() {
        let mut button = pressed(ButtonKind::PresetReset, 0);
        let shown = [2_999, 3_000, 5_001].map(|ms| button.lights(USUAL, at(ms)).module);
        assert_eq!(shown, [Pattern::RED_1_HZ, Pattern::GREEN_1_HZ, Pattern::ALTERNATING]);
        release(&mut button, 6_000);
        assert_eq!(button.lights(USUAL, at(6_000)), USUAL);
    }

    #[test]
    fn three_seconds_or_more_reset_the_network_once() {
        let mut button = pressed(ButtonKind::NetworkReset, 0);
        assert_eq!([2_999, 3_000, 3_001].map(|ms| button.poll(at(ms))), [None, Some(NetworkReset), None]);
        assert_eq!(button.lights(USUAL, at(3_001)), Lights { network: Pattern::GREEN_2_HZ, ..USUAL });
        assert_eq!(release(&mut button, 4_000), None);

        assert_eq!(release(&mut pressed(ButtonKind::NetworkReset, 0), 2_999), None);
        assert_eq!(release(&mut pressed(ButtonKind::NetworkReset, 0), 90_000), Some(NetworkReset));
    }

    #[test]
    fn a_button_that_is_stuck_at_start_does_nothing() {
        for kind in [ButtonKind::PresetReset, ButtonKind::NetworkReset] {
            let mut button = Button::new(kind, START_NS);
            assert_eq!((button.poll(at(4_000)), release(&mut button, 4_000)), (None, None));
        }
    }
}
