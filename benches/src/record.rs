//! Collects the times at which the peer's port received each cyclic frame.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use encoder_core::{MILLISECOND_NS, Schedule};
use encoder_rt::{now_ns, sleep_until};
use nix::sys::socket::{MsgFlags, setsockopt, sockopt};

use crate::error::{Doing, Result};
use crate::peer::{CyclicInput, Peer, Quality, peer_cycle_ns};
use crate::threads::{self, PEER_PRIORITY};
use crate::timestamps::{Received, TimestampReader};

/// The time before each measurement, in which caches fill, the sampler finds its phase and the kernel
/// switches timestamps on.
pub(crate) const WARM_UP_NS: u64 = 100 * MILLISECOND_NS;
/// The peer's socket has room for thousands of frames, so that a stall of the peer does not look like skipped
/// slots.
const RECEIVE_BUFFER_BYTES: usize = 8 << 20;
const MAX_FRAME_BYTES: usize = 1518;

#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub(crate) at_ns: i64,
    pub(crate) input: CyclicInput,
}

/// The parameters of one measurement.
#[derive(Clone, Copy)]
pub(crate) struct Recording {
    /// The CPU that the peer runs on.
    pub(crate) cpu: usize,
    pub(crate) cycle_ns: u64,
    pub(crate) connections: u8,
    pub(crate) duration: Duration,
    pub(crate) has_hardware_stamps: bool,
    /// After the warm-up the peer sends one frame for each that it receives, in place of one in each of its
    /// cycles. The numbers are then equal even if the sender skips slots.
    pub(crate) answers_each_frame: bool,
}

/// A connection that the peer's thread keeps alive until it is closed, or its duration is over.
pub(crate) struct Held<S> {
    must_end: Arc<AtomicBool>,
    outcome: mpsc::Receiver<(S, Result<()>)>,
    thread: JoinHandle<()>,
}

impl Recording {
    /// Keeps `peer`'s connection alive for the measurement, and returns the peer with the frames that have
    /// come, except those with bad data.
    pub(crate) fn take<P: Peer>(self, mut peer: P) -> Result<(P, Vec<Arrival>)> {
        as_peer(self.cpu, move || {
            // Allocated ahead, since a change to the memory map would interrupt the floor's core too.
            let slots = (self.duration.as_nanos() as u64 / self.cycle_ns + 1) as usize;
            let mut arrivals = Vec::with_capacity(2 * slots * usize::from(self.connections));
            self.listen(&mut peer, &AtomicBool::new(false), |arrival| {
                if arrival.input.quality != Quality::Bad {
                    arrivals.push(arrival);
                }
            })?;
            Ok((peer, arrivals))
        })
    }

    /// Keeps `peer`'s connection alive in the background. The peer's thread calls `note` with `state` for
    /// each frame, and keeps none.
    pub(crate) fn hold<S: Send + 'static>(
        self,
        mut peer: impl Peer,
        mut state: S,
        mut note: impl FnMut(&mut S, Arrival) + Send + 'static,
    ) -> Result<Held<S>> {
        let must_end = Arc::new(AtomicBool::new(false));
        let is_ended = Arc::clone(&must_end);
        let (answer, outcome) = mpsc::sync_channel(1);
        let thread = threads::spawn("peer", self.cpu, PEER_PRIORITY, move || {
            let listened = self.listen(&mut peer, &is_ended, |arrival| note(&mut state, arrival));
            // At once, because the connection would soon time out without the peer's frames.
            let closed = listened.and_then(|()| peer.disconnect());
            drop(answer.send((state, closed)));
        })?;
        Ok(Held { must_end, outcome, thread })
    }

    fn listen(
        self,
        peer: &mut impl Peer,
        must_end: &AtomicBool,
        mut note: impl FnMut(Arrival),
    ) -> Result<()> {
        setsockopt(peer, sockopt::RcvBufForce, &RECEIVE_BUFFER_BYTES).doing("enlarge the receive buffer")?;
        let duration_ns = self.duration.as_nanos().try_into().unwrap_or(u64::MAX);
        let mut timestamps = TimestampReader::start(peer, self.has_hardware_stamps)?;
        let mut frame = [0; MAX_FRAME_BYTES];
        let mut schedule = Schedule::new(now_ns(), peer_cycle_ns(self.cycle_ns));
        for (part_ns, is_measured) in [(WARM_UP_NS, false), (duration_ns, true)] {
            let end_ns = now_ns().saturating_add(part_ns);
            let is_answering = is_measured && self.answers_each_frame;
            // It polls, because waking a blocked reader would be work on the sender's core.
            while schedule.due_ns() < end_ns && !must_end.load(Relaxed) {
                sleep_until(schedule.due_ns(), 0);
                if !is_answering {
                    peer.keep_alive()?;
                }
                while let Some(Received { length, arrived_ns }) =
                    timestamps.receive(peer, &mut frame, MsgFlags::MSG_DONTWAIT)?
                {
                    if let Some(input) = peer.read(&frame[..length]).filter(|_| is_measured) {
                        note(Arrival { at_ns: arrived_ns.ok_or("a frame came without a timestamp")?, input });
                        if is_answering {
                            peer.keep_alive()?;
                        }
                    }
                }
                schedule.advance(now_ns());
            }
        }
        Ok(())
    }
}

impl<S> Held<S> {
    pub(crate) fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    /// Closes the connection. Returns the state, and an error beside it if the connection has not lasted.
    pub(crate) fn close(self) -> Result<(S, Result<()>)> {
        self.must_end.store(true, Relaxed);
        // A panic aborts the process, so there is no error to see here.
        let _ = self.thread.join();
        self.outcome.recv().doing("hear from the peer's thread")
    }
}

/// Runs a measurement on the peer's thread.
pub(crate) fn as_peer<T: Send + 'static>(
    cpu: usize,
    body: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (answer, outcome) = mpsc::sync_channel(1);
    threads::spawn("peer", cpu, PEER_PRIORITY, move || drop(answer.send(body())))?;
    outcome.recv().doing("hear from the peer's thread")?
}
