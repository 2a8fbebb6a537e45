//! The sync slave: picks one master's frames, joins them with their follow-ups, and notices their absence.

use encoder_wire::Mac;

use super::message::frame_id;
use super::servo::Servo;
use super::{MasterClock, PtcpPdu, Timestamp};
use crate::block::Uuid;

/// The sync domain to follow, and how closely.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SyncDomain {
    pub(crate) uuid: Uuid,
    /// How far the node's time may be from the master's.
    pub(crate) window_ns: u64,
    pub(crate) interval_ns: u64,
    /// The silence after which the master's time is lost.
    pub(crate) timeout_ns: u64,
    /// The silence after which another master is followed.
    pub(crate) takeover_ns: u64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SyncState {
    /// No sync frames come.
    Silent,
    /// Frames come, but the time is not within the window.
    Unsteady,
    /// `clock` can be trusted until `holds_until_ns`, and for longer if another sync frame comes.
    Locked { clock: MasterClock, holds_until_ns: u64 },
}

/// The arrival of a sync frame.
#[derive(Debug, Clone, Copy)]
struct SyncArrival {
    port: usize,
    master: Mac,
    sequence: u16,
    at_ns: u64,
}

#[derive(Debug)]
pub(crate) struct SyncSlave {
    pub(crate) domain: SyncDomain,
    servo: Servo,
    /// The sync frame that was used last.
    last: Option<SyncArrival>,
    /// A frame that waits for its follow-up, and the master's time at its arrival as far as that is known.
    waiting: Option<(SyncArrival, u64)>,
}

impl SyncSlave {
    pub(crate) fn new(domain: SyncDomain) -> Self {
        Self { domain, servo: Servo::new(domain.window_ns, domain.interval_ns), last: None, waiting: None }
    }

    pub(crate) fn master(&self) -> Option<Mac> {
        self.last.map(|last| last.master)
    }

    pub(crate) fn error_ns(&self) -> Option<i64> {
        self.last.map(|_| self.servo.error_ns)
    }

    pub(crate) fn expires_ns(&self) -> Option<u64> {
        self.last.map(|last| last.at_ns + self.domain.timeout_ns)
    }

    pub(crate) fn state(&self) -> SyncState {
        match (self.expires_ns(), self.servo.clock()) {
            (None, _) => SyncState::Silent,
            (_, None) => SyncState::Unsteady,
            (Some(expires_ns), Some(clock)) => SyncState::Locked { clock, holds_until_ns: expires_ns },
        }
    }

    pub(crate) fn poll(&mut self, now_ns: u64) {
        if self.expires_ns().is_some_and(|expires_ns| expires_ns <= now_ns) {
            self.last = None;
            self.servo.restart();
        }
    }

    pub(crate) fn receive(&mut self, port: usize, line_ns: u32, message: &PtcpPdu, stamp: Timestamp) {
        let Some(master) = message.master.filter(|_| message.domain == Some(self.domain.uuid)) else {
            return;
        };
        let arrival = SyncArrival { port, master, sequence: message.sequence, at_ns: stamp.monotonic_ns };
        self.poll(arrival.at_ns);
        let is_wanted = self.last.is_none_or(|last| match (last.port, last.master) == (port, master) {
            true => last.sequence != arrival.sequence,
            false => last.at_ns + self.domain.takeover_ns <= arrival.at_ns,
        });
        let time_ns =
            message.time_ns.map(|ns| ns.saturating_add_signed(message.delay_ns + i64::from(line_ns)));
        match (message.frame_id, time_ns) {
            _ if !is_wanted => {}
            (frame_id::SYNC, Some(time_ns)) => self.take(arrival, time_ns),
            (frame_id::SYNC_WITH_FOLLOW_UP, Some(time_ns)) => self.waiting = Some((arrival, time_ns)),
            (frame_id::FOLLOW_UP, _) => {
                let fits = |(sync, _): &mut (SyncArrival, u64)| {
                    (sync.port, sync.master, sync.sequence) == (port, master, arrival.sequence)
                };
                if let Some((sync, time_ns)) = self.waiting.take_if(fits) {
                    self.take(sync, time_ns.saturating_add_signed(message.delay_ns));
                }
            }
            _ => {}
        }
    }

    fn take(&mut self, arrival: SyncArrival, master_ns: u64) {
        self.last = Some(arrival);
        self.servo.update(arrival.at_ns, master_ns);
    }
}
