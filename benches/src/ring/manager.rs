//! What MRP's manager and DLR's supervisor have in common: test frames both ways round the ring, and a
//! second port that is blocked while they come back.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use encoder_core::{MICROSECOND_NS, Schedule};
use encoder_drivers::ethernet::{Bridge, FrameKind, FrameSocket, IngressFilter};
use encoder_rt::{now_ns, sleep_until};
use encoder_wire::Cursor;
use encoder_wire::ethernet::Header;
use encoder_wire::ring::Side;

use crate::error::{Doing, Result};
use crate::network::wait_until;
use crate::peer::Peer;
use crate::threads::{self, PEER_PRIORITY};

const TICK_NS: u64 = 200 * MICROSECOND_NS;
const FRAMES_PER_TICK: usize = 64;

/// A ring frame that the manager acts on.
pub(crate) enum RingMessage {
    /// One of the manager's own test frames or beacons, with its number.
    Test(u32),
    /// A node's report of a lost link, to be believed at once.
    LinkDown,
}

/// A ring protocol, from the manager's side. It shares no code with the node's.
pub(crate) trait RingProtocol: 'static {
    /// The controller of the bus that the ring protocol belongs to.
    type Peer: Peer;
    const NAME: &str;
    /// The longest recovery that the protocol promises, if it is one that the node aims for.
    const LIMIT_MS: Option<u32>;
    const ETHER_TYPE: u16;
    /// The bytes that the protocol's multicast addresses begin with.
    const GROUP_PREFIX: [u8; 3];
    /// The time between two test frames.
    const INTERVAL_NS: u64;
    /// So many lost test frames open the ring.
    const MAX_MISSED_TESTS: u32;

    /// The test frame or beacon with this number, to send on `side`.
    fn test_frame(side: Side, is_closed: bool, number: u32) -> Vec<u8>;

    /// The frame that announces a change of the ring, if the protocol has one besides the next test frame.
    fn topology_change_frame(number: u32) -> Option<Vec<u8>>;

    /// Parses what follows a frame's EtherType.
    fn parse(payload: &[u8]) -> Option<RingMessage>;
}

/// A running ring manager. Dropping it ends its thread.
pub(super) struct Manager {
    is_closed: Arc<AtomicBool>,
    must_end: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Manager {
    pub(super) fn start<R: RingProtocol>(bridge: Bridge, cpu: usize) -> Result<Self> {
        let kind = FrameKind { ether_type: R::ETHER_TYPE, ids: (0, u16::MAX) };
        let [first, second] = bridge.ports.each_ref().map(|port| {
            let filter = IngressFilter::attach(port, &R::GROUP_PREFIX)
                .doing("end the ring's frames at the manager")?;
            FrameSocket::open_tap(port, kind, None).doing("open the manager's port").map(|tap| (tap, filter))
        });
        let mut ring = RingState {
            bridge,
            taps: [first?, second?],
            is_closed: false,
            sent: 0,
            returned: [0; 2],
            opened: 0,
        };
        let is_closed = Arc::<AtomicBool>::default();
        let must_end = Arc::<AtomicBool>::default();
        let thread_is_closed = Arc::clone(&is_closed);
        let thread_must_end = Arc::clone(&must_end);
        let thread = threads::spawn("manager", cpu, PEER_PRIORITY + 1, move || {
            let mut tests = Schedule::new(now_ns(), R::INTERVAL_NS);
            while !thread_must_end.load(Relaxed) {
                sleep_until(tests.due_ns().min(now_ns() + TICK_NS), 0);
                let is_due = now_ns() >= tests.due_ns();
                ring.turn::<R>(is_due);
                if is_due {
                    tests.advance(now_ns());
                }
                thread_is_closed.store(ring.is_closed, Relaxed);
            }
        })?;
        Ok(Self { is_closed, must_end, thread: Some(thread) })
    }

    pub(super) fn wait_until(&self, is_closed: bool) -> Result<()> {
        let what = if is_closed { "the ring to close" } else { "the ring to open" };
        wait_until(what, || Ok(self.is_closed.load(Relaxed) == is_closed))
    }
}

impl Drop for Manager {
    fn drop(&mut self) {
        self.must_end.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

struct RingState {
    bridge: Bridge,
    taps: [(FrameSocket, IngressFilter); 2],
    is_closed: bool,
    /// The number of the last test frame that was sent. Time is counted in these numbers, so that a stall of
    /// the manager is no fault.
    sent: u32,
    /// The number of the last test frame that came back on each port.
    returned: [u32; 2],
    /// The number of the last test frame that was sent before the ring opened.
    opened: u32,
}

impl RingState {
    fn turn<R: RingProtocol>(&mut self, is_test_due: bool) {
        let mut is_reported = false;
        for ((tap, _), returned) in self.taps.iter_mut().zip(&mut self.returned) {
            for _ in 0..FRAMES_PER_TICK {
                let Some(mut frame) = tap.receive().map(Cursor::new) else { break };
                match Header::parse(&mut frame).ok().and_then(|_| R::parse(frame.rest())) {
                    Some(RingMessage::Test(number)) => *returned = number,
                    Some(RingMessage::LinkDown) => is_reported = true,
                    None => {}
                }
            }
        }
        let returned = self.returned[0].min(self.returned[1]);
        if is_reported
            || self.is_closed && is_test_due && self.sent.saturating_sub(returned) >= R::MAX_MISSED_TESTS
        {
            self.opened = self.sent;
        }
        let is_closed = returned > self.opened;
        let has_changed = std::mem::replace(&mut self.is_closed, is_closed) != is_closed;
        for side in Side::BOTH {
            let carrier = self.bridge.carrier(side);
            let is_released = side == Side::First || !is_closed;
            if carrier.is_present && carrier.is_released != is_released {
                // A failure shows as data that does not come back.
                let _ = self.bridge.release(side, is_released);
            }
        }
        if has_changed || is_test_due {
            self.sent += 1;
            for ((tap, _), side) in self.taps.iter().zip(Side::BOTH) {
                let topology_change_frame = R::topology_change_frame(self.sent).filter(|_| has_changed);
                for frame in
                    topology_change_frame.into_iter().chain([R::test_frame(side, is_closed, self.sent)])
                {
                    tap.send(&frame);
                }
            }
        }
    }
}
