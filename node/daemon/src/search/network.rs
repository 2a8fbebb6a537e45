//! The two ends of a bus, as the plant sees them.

use encoder_core::{Channel, Observation, Schedule};

use super::oracle::Oracle;

/// A controller gives up a connection, or a start-up, after so long without a word from the node.
pub(super) const PATIENCE_MS: u64 = 600;

#[derive(Debug, Clone)]
pub(super) enum Message {
    Cyclic(Vec<u8>),
    /// With the number of its TCP connection, where there is one.
    Acyclic(u32, Vec<u8>),
    Close(u32),
}

/// A message from the controller, with the number of the preset that it asks for.
pub(super) type Sent = (Message, Option<u32>);

/// The node's end. It is made anew at each start. What it sends goes into `out`.
pub(super) trait Stack {
    fn arrive(&mut self, message: Message);
    fn cyclic_turn(&mut self, _: &Observation, _now_ns: u64, _out: &mut Vec<Message>) {}
    fn pace(&self) -> Option<Schedule> {
        None
    }
    /// Whether it would wake the control thread.
    fn has_work(&self) -> bool;
    fn control_turn(&mut self, channel: &mut Channel, now_ns: u64, out: &mut Vec<Message>);
}

/// The controller's end.
pub(super) trait Controller {
    fn turn(&mut self, now_ms: u64, out: &mut Vec<Sent>);
    fn receive(&mut self, message: Message, now_ms: u64, oracle: &mut Oracle);
    /// An earlier one that is still open is withdrawn first.
    fn preset(&mut self, by_message: bool);
    fn withdraw(&mut self);
    /// It forgets its connections, and says nothing.
    fn vanish(&mut self);
}

/// A controller's side of a preset by process data: raise the bit, await the answer, lower the bit.
#[derive(Debug, Default)]
pub(super) struct Handshake {
    is_wanted: bool,
    /// The number of the preset whose bit is set.
    raised: Option<u32>,
    /// Input frames without an answer since the bit fell.
    clear_frames: u32,
    /// The bit has fallen unanswered in this connection, so an answer may be that one's.
    is_ambiguous: bool,
}

impl Handshake {
    pub(super) fn ask(&mut self) {
        self.withdraw();
        self.is_wanted = true;
    }

    pub(super) fn withdraw(&mut self) {
        self.is_wanted = false;
        if self.raised.take().is_some() {
            self.is_ambiguous = true;
            self.clear_frames = 0;
        }
    }

    /// For the next output frame. `numbers` counts the controller's presets.
    pub(super) fn bit(&mut self, numbers: &mut u32) -> Option<u32> {
        if self.is_wanted && self.clear_frames >= 3 {
            *numbers += 1;
            self.is_wanted = false;
            self.raised = Some(*numbers);
        }
        self.raised
    }

    /// With whether the preset is done, if the input frame answers one.
    pub(super) fn hear(&mut self, answer: Option<bool>, oracle: &mut Oracle) {
        self.clear_frames = if answer.is_some() { 0 } else { self.clear_frames + 1 };
        if let Some(number) = self.raised.take_if(|_| answer.is_some())
            && answer == Some(true)
            && !self.is_ambiguous
        {
            oracle.preset_is_acknowledged(number);
        }
    }
}
