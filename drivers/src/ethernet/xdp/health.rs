//! Finds out whether a driver that has accepted zero-copy also moves frames in it.
//!
//! A quiet network proves nothing, so a port is judged only by frames that went in at one place and never
//! came out at the next. It is judged for as long as it is in zero-copy.

use std::time::{Duration, Instant};

/// Some drivers bring their statistics up to date only every two seconds, so for this long the port's count
/// may still grow by frames from before the check began.
const COUNTER_SETTLING_TIME: Duration = Duration::from_millis(2500);
/// How long the signs of a fault must last, with a link, before they are believed.
const CONFIRMATION_TIME: Duration = Duration::from_secs(1);
/// So many lost frames are a sign of a fault. A single frame may be dropped for a good reason.
const ENOUGH_FRAMES: u64 = 2;
/// So many frames without a completion are a sign of a stall. A driver may hold back the last few completions
/// until it has more frames to send.
const ENOUGH_UNSENT_FRAMES: u64 = 32;

/// The counts at each step of a frame's way. All but `counted_by_port` start at zero with the health check.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct FrameCounts {
    pub(super) has_carrier: bool,
    /// The frames that the port's statistics show as received.
    pub(super) counted_by_port: Option<u64>,
    pub(super) seen_by_filter: u64,
    pub(super) passed_by_filter: u64,
    pub(super) redirected_by_filter: u64,
    /// The frames that were read from a socket, or dropped there for want of room.
    pub(super) reached_socket: u64,
    /// The frames that reached the kernel's stack. They cannot be counted before Linux 6.6.
    pub(super) taken_by_stack: Option<u64>,
    /// The frames that were put into a TX ring.
    pub(super) submitted: u64,
    /// The frames that came back in a completion ring.
    pub(super) completed: u64,
}

impl FrameCounts {
    pub(super) fn proves_reception(&self) -> bool {
        self.seen_by_filter > 0 && self.taken_by_stack != Some(0)
    }
}

/// What the health check has found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Health {
    NoFault,
    /// These sockets or the ones before have worked, and frames have stopped. New ones may work again.
    Stalled,
    /// These sockets have never worked in some direction, for this reason, and new ones are not worth a try.
    Broken(&'static str),
}

/// Judges one set-up of a port by its [`FrameCounts`] over time.
pub(super) struct HealthCheck {
    began: Instant,
    counted_at_first: Option<u64>,
    /// The last count of frames that have reached a socket, and how many the filter had redirected by then.
    reached_socket: u64,
    redirected_then: u64,
    /// The last count of completed frames, and how many had been submitted by then.
    completed: u64,
    submitted_then: u64,
    suspected_since: Option<Instant>,
    /// Frames have been sent and received, in this set-up or an earlier one, and no set-up has failed since.
    has_worked: bool,
}

impl HealthCheck {
    /// `previous` is the check of the port's set-up before this one.
    pub(super) fn new(now: Instant, previous: Option<&Self>) -> Self {
        Self {
            began: now,
            counted_at_first: None,
            reached_socket: 0,
            redirected_then: 0,
            completed: 0,
            submitted_then: 0,
            suspected_since: None,
            has_worked: previous.is_some_and(|previous| previous.has_worked),
        }
    }

    /// Takes in the latest counts. It reports a fault once the signs have lasted for [`CONFIRMATION_TIME`].
    pub(super) fn check(&mut self, counts: FrameCounts, now: Instant) -> Health {
        if counts.reached_socket != self.reached_socket {
            self.reached_socket = counts.reached_socket;
            self.redirected_then = counts.redirected_by_filter;
        }
        if counts.completed != self.completed || !counts.has_carrier {
            self.completed = counts.completed;
            self.submitted_then = counts.submitted;
        }
        self.has_worked |= counts.proves_reception() && counts.reached_socket > 0 && counts.completed > 0;
        if now - self.began >= COUNTER_SETTLING_TIME {
            self.counted_at_first = self.counted_at_first.or(counts.counted_by_port);
        }
        let Some(fault) = self.suspected_fault(counts).filter(|_| counts.has_carrier) else {
            self.suspected_since = None;
            return Health::NoFault;
        };
        let since = *self.suspected_since.get_or_insert(now);
        if now - since < CONFIRMATION_TIME {
            return Health::NoFault;
        }
        if self.has_worked && matches!(fault, Health::Broken(_)) {
            // The port may have been reset under the new sockets, as happens while it is being tuned.
            self.has_worked = false;
            return Health::Stalled;
        }
        fault
    }

    fn suspected_fault(&self, counts: FrameCounts) -> Option<Health> {
        let counted = counts.counted_by_port.zip(self.counted_at_first);
        let counted = counted.map_or(0, |(now, at_first)| now.saturating_sub(at_first));
        if counted >= ENOUGH_FRAMES && counts.seen_by_filter == 0 {
            Some(Health::Broken("the port counts frames, and its driver delivers none"))
        } else if counts.passed_by_filter >= ENOUGH_FRAMES && counts.taken_by_stack == Some(0) {
            Some(Health::Broken(
                "its driver delivers none of the frames that the filter leaves to the kernel",
            ))
        } else if counts.submitted >= ENOUGH_FRAMES && counts.completed == 0 {
            Some(Health::Broken("its driver sends none of the socket's frames"))
        } else if counts.redirected_by_filter >= self.redirected_then + ENOUGH_FRAMES {
            let never = Health::Broken("its driver delivers none of the frames that the filter claims");
            Some(if counts.reached_socket == 0 { never } else { Health::Stalled })
        } else {
            (counts.submitted >= self.submitted_then + ENOUGH_UNSENT_FRAMES).then_some(Health::Stalled)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const QUIET: FrameCounts = FrameCounts {
        has_carrier: true,
        counted_by_port: Some(500),
        seen_by_filter: 0,
        passed_by_filter: 0,
        redirected_by_filter: 0,
        reached_socket: 0,
        taken_by_stack: Some(0),
        submitted: 0,
        completed: 0,
    };

    /// The verdict on a port's first set-up.
    fn health(counts: impl Fn(u64) -> FrameCounts) -> Health {
        health_after(&mut None, counts)
    }

    /// The verdict on the set-up that follows `latest`, after ten seconds of looks, 100 ms apart.
    fn health_after(latest: &mut Option<HealthCheck>, counts: impl Fn(u64) -> FrameCounts) -> Health {
        let start = Instant::now();
        let health_check = latest.insert(HealthCheck::new(start, latest.as_ref()));
        let mut results =
            (0..100).map(|look| health_check.check(counts(look), start + Duration::from_millis(100 * look)));
        results.find(|&health| health != Health::NoFault).unwrap_or(Health::NoFault)
    }

    #[track_caller]
    fn assert_fails(health: Health, words: &str) {
        assert!(matches!(health, Health::Broken(reason) if reason.contains(words)), "{health:?}");
    }

    #[test]
    fn each_place_at_which_frames_vanish_is_named() {
        assert_fails(
            health(|look| FrameCounts { counted_by_port: Some(500 + look / 10), ..QUIET }),
            "counts frames",
        );
        assert_fails(
            health(|_| FrameCounts { seen_by_filter: 9, passed_by_filter: 2, ..QUIET }),
            "to the kernel",
        );
        assert_fails(health(|look| FrameCounts { submitted: look, ..QUIET }), "sends none");
        assert_fails(health(|look| FrameCounts { redirected_by_filter: look, ..QUIET }), "filter claims");
    }

    #[test]
    fn sockets_that_stop_getting_frames_have_lapsed() {
        let until = |last| {
            move |look: u64| FrameCounts {
                redirected_by_filter: 9 * look,
                reached_socket: look.min(last),
                ..QUIET
            }
        };
        assert_eq!([health(until(50)), health(until(100))], [Health::Stalled, Health::NoFault]);
    }

    #[test]
    fn sockets_that_stop_sending_have_lapsed() {
        let until = |last| {
            move |look: u64| FrameCounts { submitted: 9 * look, completed: 1 + look.min(last), ..QUIET }
        };
        assert_eq!([health(until(50)), health(until(100))], [Health::Stalled, Health::NoFault]);
    }

    #[test]
    fn a_port_that_has_worked_gets_one_more_set_up_and_no_third() {
        let working = |look| FrameCounts {
            seen_by_filter: 2 * look,
            passed_by_filter: look,
            taken_by_stack: Some(look),
            redirected_by_filter: look,
            reached_socket: look,
            submitted: look,
            completed: look,
            ..QUIET
        };
        let mute = |look| FrameCounts { completed: 0, ..working(look) };
        let mut latest = None;
        assert_eq!(health_after(&mut latest, working), Health::NoFault);
        assert_eq!(health_after(&mut latest, |_| QUIET), Health::NoFault);
        assert_eq!(health_after(&mut latest, mute), Health::Stalled);
        assert_fails(health_after(&mut latest, mute), "sends none");
    }

    #[test]
    fn silence_late_counters_and_a_missing_link_prove_nothing() {
        assert_eq!(health(|_| QUIET), Health::NoFault);
        let late = |look| FrameCounts { counted_by_port: Some(if look < 20 { 500 } else { 900 }), ..QUIET };
        assert_eq!(health(late), Health::NoFault);
        assert_eq!(
            health(|look| FrameCounts { submitted: look, has_carrier: false, ..QUIET }),
            Health::NoFault
        );
        let unwatched = FrameCounts { seen_by_filter: 9, passed_by_filter: 9, taken_by_stack: None, ..QUIET };
        assert_eq!(health(|_| unwatched), Health::NoFault);
    }

    #[test]
    fn frames_that_are_only_slow_are_no_fault() {
        let arrived = |look| u64::from(look >= 8);
        let slow = |look| FrameCounts {
            seen_by_filter: 5,
            passed_by_filter: 5,
            taken_by_stack: Some(arrived(look)),
            submitted: 5,
            completed: arrived(look),
            ..QUIET
        };
        assert_eq!(health(slow), Health::NoFault);
    }
}
