//! The panel's changes to the channel, one after the other, each waiting for the store.

use std::collections::VecDeque;
use std::fmt;
use std::task::Poll;

use encoder_core::outputs::{PRESET_INPUT_1, PRESET_INPUT_2};
use encoder_core::{Change, Channel, Moment, Preset, Requester, Ticket};

/// Nobody means to make more requests than these at once.
const MAX_WAITING: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PanelRequest {
    /// The preset input with this index, from 0.
    PresetInput(usize),
    ButtonPreset,
    FactoryReset,
}

impl PanelRequest {
    fn source(self) -> String {
        match self {
            Self::PresetInput(input) => format!("preset input {}", input + 1),
            Self::ButtonPreset | Self::FactoryReset => "the button".into(),
        }
    }
}

impl fmt::Display for PanelRequest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PresetInput(input) => write!(formatter, "the preset from input {}", input + 1),
            Self::ButtonPreset => formatter.write_str("the preset from the button"),
            Self::FactoryReset => formatter.write_str("the factory reset from the button"),
        }
    }
}

pub(super) struct PanelRequests {
    /// Each request with the moment of its arrival, which is filled in at the end of the turn in which it has come.
    waiting: VecDeque<(PanelRequest, Option<Moment>)>,
    ticket: Ticket,
}

impl Default for PanelRequests {
    fn default() -> Self {
        Self { waiting: VecDeque::new(), ticket: Ticket::trusted() }
    }
}

impl PanelRequests {
    pub(super) fn push(&mut self, request: PanelRequest) {
        if self.waiting.len() < MAX_WAITING {
            self.waiting.push_back((request, None));
        } else {
            log::warn!("{request} is refused: earlier ones are still being stored");
        }
    }

    /// Works through the waiting requests, and returns those that have now been made and stored.
    pub(super) fn run(&mut self, channel: &mut Channel) -> Vec<PanelRequest> {
        let mut done = Vec::new();
        let now = channel.moment();
        self.waiting.iter_mut().for_each(|(_, moment)| *moment = moment.or(Some(now)));
        while let Some(&(request, moment)) = self.waiting.front() {
            self.ticket.date(moment.unwrap_or(now));
            self.ticket.sign(Requester::Local(request.source()));
            let preset = |parameter| Change::Preset {
                magnet: 0,
                preset: Preset::Absolute(channel.active()[parameter]),
                stored_with: &[],
            };
            let change = match request {
                PanelRequest::PresetInput(0) | PanelRequest::ButtonPreset => preset(&PRESET_INPUT_1),
                PanelRequest::PresetInput(_) => preset(&PRESET_INPUT_2),
                PanelRequest::FactoryReset => Change::FactoryReset,
            };
            match channel.request(&mut self.ticket, change) {
                Poll::Pending => break,
                Poll::Ready(Ok(())) => {
                    log::info!("{request} is made and stored");
                    done.push(request);
                }
                Poll::Ready(Err(refusal)) => log::warn!("{request} is refused: {refusal}"),
            }
            self.waiting.pop_front();
        }
        done
    }
}
