//! Receiving frames with their times of arrival.

use std::io::IoSliceMut;
use std::ops::RangeInclusive;
use std::os::fd::{AsFd, AsRawFd};

use encoder_rt::now_ns;
use nix::errno::Errno;
use nix::sys::socket::{ControlMessageOwned, MsgFlags, TimestampingFlag, recvmsg, setsockopt, sockopt};
use nix::sys::time::{TimeSpec, TimeValLike};
use nix::time::ClockId;

use crate::error::{Doing, Result};

/// The two clocks are rounded apart, so a smaller change between them is no step.
const ROUNDING_NS: i64 = 10;
/// How often the two clocks are compared. The comparison that was disturbed least counts.
const TRIES: usize = 3;

/// What one read has put into the caller's buffer.
pub(crate) struct Received {
    pub(crate) length: usize,
    /// When the frame arrived, if it has a timestamp.
    pub(crate) arrived_ns: Option<i64>,
}

/// Receives frames with their timestamps. The kernel's timestamps come out on the monotonic clock, and a
/// MAC's on its own clock.
pub(crate) struct TimestampReader {
    /// Converts the kernel's timestamps. It is `None` for a MAC's.
    realtime: Option<RealtimeOffset>,
    controls: Vec<u8>,
}

impl TimestampReader {
    pub(crate) fn start(socket: &impl AsFd, is_hardware: bool) -> Result<Self> {
        let hardware =
            TimestampingFlag::SOF_TIMESTAMPING_RX_HARDWARE | TimestampingFlag::SOF_TIMESTAMPING_RAW_HARDWARE;
        match is_hardware {
            true => setsockopt(socket, sockopt::Timestamping, &hardware),
            false => setsockopt(socket, sockopt::ReceiveTimestampns, &true),
        }
        .doing("switch on receive timestamps")?;
        let (lead_ns, _) = compare_clocks()?;
        let realtime = RealtimeOffset { lead_ns, old_lead_ns: None };
        Ok(Self { realtime: (!is_hardware).then_some(realtime), controls: nix::cmsg_space!([TimeSpec; 3]) })
    }

    /// Reads one frame into `buffer`. Returns `None` if none was waiting.
    pub(crate) fn receive(
        &mut self,
        socket: &impl AsFd,
        buffer: &mut [u8],
        flags: MsgFlags,
    ) -> Result<Option<Received>> {
        let fd = socket.as_fd().as_raw_fd();
        let mut parts = [IoSliceMut::new(buffer)];
        let message = match recvmsg::<()>(fd, &mut parts, Some(&mut self.controls), flags) {
            Err(Errno::EAGAIN) => {
                self.settle();
                return Ok(None);
            }
            other => other.doing("receive a frame")?,
        };
        let length = message.bytes;
        let stamp = message.cmsgs().doing("read a timestamp")?.find_map(|control| match control {
            ControlMessageOwned::ScmTimestampns(time) => Some(time.num_nanoseconds()),
            ControlMessageOwned::ScmTimestampsns(all) => Some(all.hw_raw.num_nanoseconds()),
            _ => None,
        });
        let (Some(realtime), Some(stamp_ns)) = (&mut self.realtime, stamp) else {
            return Ok(Some(Received { length, arrived_ns: stamp }));
        };
        let (lead_ns, now_ns) = compare_clocks()?;
        Ok(Some(Received { length, arrived_ns: Some(realtime.convert_stamp(stamp_ns, lead_ns, now_ns)) }))
    }

    /// Tells the reader that no frame is waiting, so that none can have a timestamp from before the clock was
    /// last set.
    pub(crate) fn settle(&mut self) {
        self.realtime.iter_mut().for_each(|realtime| realtime.old_lead_ns = None);
    }
}

/// The lead of `CLOCK_REALTIME`, by which the kernel timestamps, over the monotonic clock. NTP slews both
/// clocks alike, so the lead changes only when the time is set.
struct RealtimeOffset {
    lead_ns: RangeInclusive<i64>,
    /// The lead before the time was last set, for as long as frames from then may be waiting.
    old_lead_ns: Option<i64>,
}

impl RealtimeOffset {
    /// Converts a timestamp, given a fresh comparison `lead_ns`. Around a step of the clock, the later of the
    /// two possible times that is not in the future counts.
    fn convert_stamp(&mut self, stamp_ns: i64, lead_ns: RangeInclusive<i64>, now_ns: i64) -> i64 {
        let middle = |bounds: &RangeInclusive<i64>| bounds.start().midpoint(*bounds.end());
        if *lead_ns.start() > self.lead_ns.end() + ROUNDING_NS
            || *self.lead_ns.start() > lead_ns.end() + ROUNDING_NS
        {
            self.old_lead_ns = Some(middle(&std::mem::replace(&mut self.lead_ns, lead_ns)));
        }
        let leads_ns = [middle(&self.lead_ns)].into_iter().chain(self.old_lead_ns);
        leads_ns.map(|lead_ns| stamp_ns - lead_ns).filter(|&at_ns| at_ns <= now_ns).max().unwrap_or(now_ns)
    }
}

/// Returns bounds on the lead of `CLOCK_REALTIME`, and the monotonic time after the comparison.
fn compare_clocks() -> Result<(RangeInclusive<i64>, i64)> {
    let compare = |_| {
        let before_ns = now_ns() as i64;
        let realtime = ClockId::CLOCK_REALTIME.now();
        let after_ns = now_ns() as i64;
        realtime
            .ok()
            .map(|realtime| realtime.num_nanoseconds())
            .map(|realtime_ns| realtime_ns - after_ns..=realtime_ns - before_ns)
    };
    let closest = (0..TRIES).filter_map(compare).min_by_key(|bounds| bounds.end() - bounds.start());
    Ok((closest.ok_or("cannot read the system clock")?, now_ns() as i64))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEAD_NS: i64 = 1_800_000_000_000_000_000;

    #[test]
    fn frames_keep_their_times_while_the_clock_is_set_either_way() {
        for step_ns in [5_000_000, -5_000_000, 3_600_000_000_000] {
            let mut realtime = RealtimeOffset { lead_ns: LEAD_NS - 20..=LEAD_NS + 20, old_lead_ns: None };
            let set_ns = LEAD_NS + step_ns;
            // A comparison that was interrupted moves nothing.
            assert_eq!(realtime.convert_stamp(LEAD_NS + 1_000, LEAD_NS - 9_000..=LEAD_NS + 5, 11_000), 1_000);
            // One frame from before the step and one from after it are waiting together.
            assert_eq!(realtime.convert_stamp(LEAD_NS + 20_000, set_ns - 20..=set_ns + 20, 40_000), 20_000);
            assert_eq!(realtime.convert_stamp(set_ns + 30_000, set_ns - 20..=set_ns + 20, 41_000), 30_000);
        }
    }
}
