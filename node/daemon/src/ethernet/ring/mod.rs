//! The ring thread: watches two ports, runs the ring protocols, and blocks and releases the ports for them.
//!
//! No loop depends on this thread being alive. While both ports forward, the bridge passes the protocols'
//! frames along with everything else, so the ring's manager sees the ring as it is. A port whose link comes
//! is blocked by the kernel, and only then does this thread pass those frames on.

mod member;
mod ports;
mod relayed;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use encoder_core::MILLISECOND_NS;
use encoder_drivers::ethernet::{Bridge, Port, Ways};
use encoder_rt::{now_ns, sleep_until};
use encoder_wire::ring::{Protocol, Side};
pub(crate) use member::Member;
use member::Seat;
use nix::poll::{PollFd, PollFlags, poll};
use ports::Ports;

use crate::error::{Doing, Result};
use crate::services::PortKeeper;

/// How often the links are read. Frames wait for the next tick, so that no rate of beacons adds a wake-up.
const TICK_NS: u64 = MILLISECOND_NS;
const STACK_BYTES: usize = 256 * 1024;

/// The bridge with its protocols.
pub(super) struct Switch {
    ports: Ports,
    seats: Vec<Seat>,
    /// The bridge may have forwarded the frames that wait in the taps.
    was_bridging: bool,
}

impl Switch {
    /// Only a bridge that `is_managed` is ever changed.
    pub(super) fn new(bridge: Bridge, is_managed: bool, keeper: PortKeeper) -> Self {
        Self { ports: Ports::new(bridge, is_managed, keeper), seats: Vec::new(), was_bridging: true }
    }

    pub(super) fn ways(&self) -> (&[Port; 2], Arc<Ways>) {
        (&self.ports.bridge.ports, Arc::clone(&self.ports.ways))
    }

    pub(super) fn join<P: Protocol + Send + 'static>(&mut self, protocol: P) -> Result<Member<P>> {
        let (seat, member) = Seat::open(&self.ports.bridge, protocol)?;
        self.seats.push(seat);
        Ok(member)
    }

    fn turn(&mut self, now_ns: u64) {
        for (side, link) in self.ports.read(now_ns) {
            self.seats.iter_mut().for_each(|seat| seat.set_link(side, link, now_ns));
        }
        let must_relay = self.ports.is_holding() && !self.was_bridging;
        let is_drained = self.seats.iter_mut().fold(true, |all, seat| seat.serve(must_relay, now_ns) & all);
        self.was_bridging = self.ports.is_bridging() || self.was_bridging && !is_drained;
        let is_guarded = self.seats.iter().any(Seat::guards_ring);
        for side in Side::BOTH {
            self.ports.set_blocked(side, !is_guarded && self.seats.iter().any(|seat| seat.blocks(side)));
        }
        self.was_bridging |= self.ports.is_bridging();
        self.seats.iter_mut().for_each(|seat| seat.carry_out(&self.ports.ways));
    }

    fn wait(&self, turn_ns: u64) {
        if !self.ports.is_holding() {
            let deadlines = self.seats.iter().filter_map(Seat::next_deadline_ns);
            // A deadline that stays in the past must not make the thread spin.
            sleep_until(deadlines.fold(turn_ns + TICK_NS, u64::min).max(turn_ns + TICK_NS / 4), 0);
        } else if !self.was_bridging {
            // Frames that are relayed cannot wait.
            let taps = self.seats.iter().flat_map(Seat::taps);
            let mut taps: Vec<_> = taps.map(|tap| PollFd::new(tap, PollFlags::POLLIN)).collect();
            let _ = poll(&mut taps, (TICK_NS / MILLISECOND_NS) as u8);
        }
    }
}

/// Dropping it ends the thread, and leaves the ports as they are.
pub(super) struct RingThread {
    pub(super) ways: Arc<Ways>,
    is_running: Arc<AtomicBool>,
    handle: Option<JoinHandle<()>>,
}

impl RingThread {
    pub(super) fn start(mut switch: Switch) -> Result<Self> {
        let (ways, is_running) = (Arc::clone(&switch.ports.ways), Arc::new(AtomicBool::new(true)));
        // So that the first cyclic frame finds its way open.
        switch.turn(now_ns());
        let goes_on = Arc::clone(&is_running);
        let thread = std::thread::Builder::new().name("ring".into()).stack_size(STACK_BYTES);
        let handle = thread.spawn(move || {
            if let Err(error) = encoder_rt::favour_this_thread() {
                log::debug!("the ring thread keeps its normal priority: {error}");
            }
            while goes_on.load(Relaxed) {
                let turn_ns = now_ns();
                switch.turn(turn_ns);
                switch.wait(turn_ns);
            }
        });
        Ok(Self { ways, is_running, handle: Some(handle.doing("start the ring thread")?) })
    }
}

impl Drop for RingThread {
    fn drop(&mut self) {
        self.is_running.store(false, Relaxed);
        self.handle.take().map(JoinHandle::join);
    }
}
