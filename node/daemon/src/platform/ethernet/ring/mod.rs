//! The ring thread: watches two ports, runs the ring protocols, and blocks and releases the ports for them.
//!
//! No loop depends on this thread being alive. While both ports forward, the bridge passes the protocols'
//! frames along with everything else, so the ring's manager sees the ring as it is. A port whose link comes
//! is blocked by the kernel, and only then does this thread pass those frames on.

mod ports;
mod relayed;
mod runner;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use encoder_core::MILLISECOND_NS;
use encoder_drivers::ethernet::{Bridge, Port, PortForwarding};
use encoder_rt::{now_ns, sleep_until};
use encoder_wire::ring::{Protocol, Side};
use nix::poll::{PollFd, PollFlags, poll};
use ports::RingPorts;
use runner::ProtocolRunner;
pub(crate) use runner::RingMember;

use crate::platform::error::{Doing, Result};
use crate::platform::netlink::PortManager;

/// How often the links are read. Frames wait for the next tick, so that no rate of beacons adds a wake-up.
const TICK_NS: u64 = MILLISECOND_NS;
const STACK_BYTES: usize = 256 * 1024;

/// The bridge of the two ports, with the ring protocols that run on it.
pub(super) struct Switch {
    ports: RingPorts,
    runners: Vec<ProtocolRunner>,
    /// The bridge may have forwarded the frames that wait in the taps.
    was_bridging: bool,
}

impl Switch {
    /// Only a bridge that `is_managed` is ever changed.
    pub(super) fn new(bridge: Bridge, is_managed: bool, manager: PortManager) -> Self {
        Self { ports: RingPorts::new(bridge, is_managed, manager), runners: Vec::new(), was_bridging: true }
    }

    pub(super) fn forwarding(&self) -> (&[Port; 2], Arc<PortForwarding>) {
        (&self.ports.bridge.ports, Arc::clone(&self.ports.forwarding))
    }

    pub(super) fn join<P: Protocol + Send + 'static>(&mut self, protocol: P) -> Result<RingMember<P>> {
        let (runner, member) = ProtocolRunner::open(&self.ports.bridge, protocol)?;
        self.runners.push(runner);
        Ok(member)
    }

    fn turn(&mut self, now_ns: u64) {
        for (side, link) in self.ports.read(now_ns) {
            self.runners.iter_mut().for_each(|runner| runner.set_link(side, link, now_ns));
        }
        let must_relay = self.ports.is_holding() && !self.was_bridging;
        let is_drained =
            self.runners.iter_mut().fold(true, |all, runner| runner.serve(must_relay, now_ns) & all);
        self.was_bridging = self.ports.is_bridging() || self.was_bridging && !is_drained;
        let is_guarded = self.runners.iter().any(ProtocolRunner::guards_ring);
        for side in Side::BOTH {
            self.ports
                .set_blocked(side, !is_guarded && self.runners.iter().any(|runner| runner.blocks(side)));
        }
        self.was_bridging |= self.ports.is_bridging();
        self.runners.iter_mut().for_each(|runner| runner.carry_out(&self.ports.forwarding));
    }

    fn wait(&self, turn_ns: u64) {
        if !self.ports.is_holding() {
            let deadlines = self.runners.iter().filter_map(ProtocolRunner::next_deadline_ns);
            // A deadline that stays in the past must not make the thread spin.
            sleep_until(deadlines.fold(turn_ns + TICK_NS, u64::min).max(turn_ns + TICK_NS / 4), 0);
        } else if !self.was_bridging {
            // Frames that are relayed cannot wait.
            let taps = self.runners.iter().flat_map(ProtocolRunner::taps);
            let mut taps: Vec<_> = taps.map(|tap| PollFd::new(tap, PollFlags::POLLIN)).collect();
            let _ = poll(&mut taps, (TICK_NS / MILLISECOND_NS) as u8);
        }
    }
}

/// Dropping this ends the thread, and leaves the ports as they are.
pub(super) struct RingThread {
    pub(super) forwarding: Arc<PortForwarding>,
    is_running: Arc<AtomicBool>,
    handle: Option<JoinHandle<()>>,
}

impl RingThread {
    pub(super) fn start(mut switch: Switch) -> Result<Self> {
        let forwarding = Arc::clone(&switch.ports.forwarding);
        let is_running = Arc::new(AtomicBool::new(true));
        // So that the first cyclic frame finds its port forwarding.
        switch.turn(now_ns());
        let keeps_running = Arc::clone(&is_running);
        let thread = std::thread::Builder::new().name("ring".into()).stack_size(STACK_BYTES);
        let handle = thread.spawn(move || {
            if let Err(error) = encoder_rt::raise_thread_priority() {
                log::debug!("the ring thread keeps its normal priority: {error}");
            }
            while keeps_running.load(Relaxed) {
                let turn_ns = now_ns();
                switch.turn(turn_ns);
                switch.wait(turn_ns);
            }
        });
        Ok(Self { forwarding, is_running, handle: Some(handle.doing("start the ring thread")?) })
    }
}

impl Drop for RingThread {
    fn drop(&mut self) {
        self.is_running.store(false, Relaxed);
        self.handle.take().map(JoinHandle::join);
    }
}
