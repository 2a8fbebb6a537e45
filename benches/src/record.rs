//! Collects the times at which the peer's port received each cyclic frame.

use std::sync::mpsc;
use std::time::Duration;

use encoder_core::{MILLISECOND_NS, Schedule};
use encoder_rt::{now_ns, sleep_until};
use nix::sys::socket::{MsgFlags, setsockopt, sockopt};

use crate::error::{Doing, Result};
use crate::peer::{CyclicInput, Peer, peer_cycle_ns};
use crate::threads::{self, PEER_PRIORITY};
use crate::timestamps::{Received, TimestampReader};

/// The time before each measurement, in which caches fill, the sampler finds its phase and the kernel
/// switches timestamps on.
pub(crate) const WARM_UP_NS: u64 = 100 * MILLISECOND_NS;
/// The peer's socket has room for thousands of frames, so that a stall of the peer does not look like skipped
/// slots.
const RECEIVE_BUFFER_BYTES: usize = 8 << 20;
const MAX_FRAME_BYTES: usize = 1518;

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
}

impl Recording {
    /// Keeps `peer`'s connection alive for the measurement, and returns the peer with the frames that have
    /// come.
    pub(crate) fn take<P: Peer>(self, mut peer: P) -> Result<(P, Vec<Arrival>)> {
        setsockopt(&peer, sockopt::RcvBufForce, &RECEIVE_BUFFER_BYTES).doing("enlarge the receive buffer")?;
        as_peer(self.cpu, move || self.listen(&mut peer).map(|arrivals| (peer, arrivals)))
    }

    fn listen(self, peer: &mut impl Peer) -> Result<Vec<Arrival>> {
        let duration_ns = self.duration.as_nanos() as u64;
        // Allocated ahead, since a change to the memory map would interrupt the floor's core too.
        let slots = (duration_ns.max(WARM_UP_NS) / self.cycle_ns) as usize;
        let mut arrivals = Vec::with_capacity(2 * slots * usize::from(self.connections));
        let mut timestamps = TimestampReader::start(peer, self.has_hardware_stamps)?;
        let mut frame = [0; MAX_FRAME_BYTES];
        let mut schedule = Schedule::new(now_ns(), peer_cycle_ns(self.cycle_ns));
        for (part_ns, is_measured) in [(WARM_UP_NS, false), (duration_ns, true)] {
            let end_ns = now_ns() + part_ns;
            // It polls, because waking a blocked reader would be work on the sender's core.
            while schedule.due_ns() < end_ns {
                sleep_until(schedule.due_ns(), 0);
                peer.keep_alive()?;
                while let Some(Received { length, arrived_ns }) =
                    timestamps.receive(peer, &mut frame, MsgFlags::MSG_DONTWAIT)?
                {
                    if let Some(input) = peer.read(&frame[..length]).filter(|_| is_measured) {
                        arrivals.push(Arrival {
                            at_ns: arrived_ns.ok_or("a frame came without a timestamp")?,
                            input,
                        });
                    }
                }
                schedule.advance(now_ns());
            }
        }
        Ok(arrivals)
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
