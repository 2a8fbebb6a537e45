//! A real CAN bus. Its state comes from error frames, which are prompt, and from netlink, which is complete.

use super::transport::{CanInput, CanTransport, TransportStatus};
use crate::platform::error::{Doing, Result};
use crate::platform::event_loop::{EventLoop, Watched};
use crate::platform::netlink::{CanManager, CanReport};
use encoder_drivers::can::CanLink;
use encoder_wire::can::{BusState, Frame};

const READS_PER_TURN: usize = 256;

pub(super) struct SocketCan {
    name: String,
    manager: CanManager,
    /// The last report that was acted on.
    report: CanReport,
    /// `None` while the interface is gone.
    link: Option<Watched<CanLink>>,
    state: BusState,
    /// When the socket last told of the state. What netlink was asked before that is out of date.
    told_ns: u64,
    /// The interface goes down for a change of the bit rate, which is no error.
    is_rate_changing: bool,
}

fn open(name: &str, index: u32, io: &mut EventLoop) -> Result<Watched<CanLink>> {
    let link =
        CanLink::open(index).doing(format!("open a CAN socket on {name} (is the can-raw module loaded?)"))?;
    Watched::new(io, link)
}

impl SocketCan {
    pub(super) fn open(name: &str, mut manager: CanManager, io: &mut EventLoop) -> Result<Self> {
        let report = *manager.report.read();
        let link = report.interface.map(|interface| open(name, interface.index, io)).transpose()?;
        let name = name.to_owned();
        let state = BusState::Active;
        Ok(Self { name, manager, report, link, state, told_ns: 0, is_rate_changing: false })
    }

    fn enter(&mut self, state: BusState, inputs: &mut Vec<CanInput>) {
        if state == self.state || self.is_rate_changing {
            return;
        }
        match state {
            BusState::Off => log::error!("{} is bus-off, down or gone", self.name),
            BusState::Passive => {
                log::warn!("{} is error-passive; check the cable and the bit rate", self.name)
            }
            _ if self.state >= BusState::Passive => log::info!("{} is on the bus again", self.name),
            _ => {}
        }
        self.state = state;
        self.link.iter_mut().for_each(|link| link.socket.note_state(state));
        inputs.push(CanInput::State(state));
    }

    fn follow_report(&mut self, report: CanReport, io: &mut EventLoop, inputs: &mut Vec<CanInput>) {
        let old = std::mem::replace(&mut self.report, report);
        let index = |report: CanReport| report.interface.map(|interface| interface.index);
        if index(report) != index(old) {
            self.link.take().into_iter().for_each(|link| link.close(io));
            let opened = index(report).map(|index| open(&self.name, index, io));
            self.link = opened.and_then(|link| link.inspect_err(|error| log::error!("{error}")).ok());
        }
        if report.rate_changes != old.rate_changes {
            self.is_rate_changing = false;
            inputs.push(CanInput::RateChanged(report.rate_changes.was_last_made));
        }
        if report.asked_ns > self.told_ns {
            match report.interface.filter(|interface| interface.is_up && self.link.is_some()) {
                None => self.enter(BusState::Off, inputs),
                Some(interface) => {
                    // A virtual interface has no errors of its own.
                    let state = interface.controller.map_or(BusState::Active, |controller| controller.state);
                    self.enter(state, inputs);
                }
            }
        }
    }
}

impl CanTransport for SocketCan {
    fn take_input(&mut self, io: &mut EventLoop, _: u64) -> Vec<CanInput> {
        let mut inputs = Vec::new();
        let is_waiting = self.link.as_ref().is_some_and(|link| link.is_ready(io));
        // Taken first and followed last: going down for a change of rate is then read off the socket
        // before that change counts as ended.
        let news = self.manager.report.changed().then(|| *self.manager.report.read());
        for _ in (0..READS_PER_TURN).filter(|_| is_waiting || news.is_some()) {
            let Some(arrival) = self.link.as_mut().and_then(|link| link.socket.receive()) else { break };
            inputs.extend(arrival.is_overrun.then_some(CanInput::Overrun));
            inputs.extend(arrival.frame.map(CanInput::Frame));
            if let Some(state) = arrival.state {
                self.told_ns = encoder_rt::now_ns();
                self.enter(state, &mut inputs);
            }
        }
        if let Some(report) = news {
            self.follow_report(report, io, &mut inputs);
        }
        inputs
    }

    fn send(&mut self, frame: &Frame, now_ns: u64) -> bool {
        self.link.as_mut().is_some_and(|link| link.socket.send(frame, now_ns))
    }

    fn change_rate(&mut self, bit_rate: u32) {
        self.is_rate_changing = true;
        self.manager.change_rate(bit_rate);
    }

    fn flush(&mut self, _: &mut EventLoop) -> Option<u64> {
        self.link.as_mut()?.socket.take_retry_ns()
    }

    fn status(&self) -> TransportStatus {
        let state = match (self.report.interface, self.state) {
            (None, _) => "gone",
            (Some(interface), _) if !interface.is_up => "down",
            (_, BusState::Off) => "bus-off",
            (_, BusState::Passive) => "error-passive",
            (_, BusState::Warning) => "error-warning",
            (_, BusState::Active) => "error-active",
        };
        TransportStatus { bus: self.name.clone(), controller: Some(state), clients: None }
    }

    fn close(self: Box<Self>, io: &mut EventLoop) {
        self.link.into_iter().for_each(|link| link.close(io));
    }
}
