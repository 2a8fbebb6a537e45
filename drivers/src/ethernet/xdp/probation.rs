//! Finds out whether a driver that has accepted zero-copy also moves frames in it.
//!
//! A quiet network proves nothing, so a port is judged only by frames that went in at one place and never came out
//! at the next. It is judged for as long as it is in zero-copy.

use std::time::{Duration, Instant};

/// Some drivers bring their counters up to date only every two seconds, so these may still grow by frames from
/// before the start.
const SETTLING: Duration = Duration::from_millis(2500);
/// How long the evidence must stand, with a link, before it is believed.
const PATIENCE: Duration = Duration::from_secs(1);
/// A single frame may be dropped for a good reason.
const ENOUGH_FRAMES: u64 = 2;
/// A driver may hold back the last few completions until it has more frames to send.
const ENOUGH_UNSENT_FRAMES: u64 = 32;

/// The counts at each step of a frame's way. All but the first begin with the probation.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Evidence {
    pub(super) has_carrier: bool,
    pub(super) counted_by_port: Option<u64>,
    pub(super) seen_by_filter: u64,
    pub(super) passed_by_filter: u64,
    pub(super) redirected_by_filter: u64,
    /// Read from a socket, or dropped there for want of room.
    pub(super) reached_socket: u64,
    /// `None` before Linux 6.6.
    pub(super) taken_by_stack: Option<u64>,
    pub(super) submitted: u64,
    pub(super) completed: u64,
}

impl Evidence {
    pub(super) fn proves_reception(&self) -> bool {
        self.seen_by_filter > 0 && self.taken_by_stack != Some(0)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    NoFault,
    /// The sockets have worked, and have stopped. New ones may work again.
    Lapsed,
    Deaf(&'static str),
}

pub(super) struct Probation {
    began: Instant,
    counted_at_first: Option<u64>,
    /// The last count of frames that have reached a socket, and how many the filter had redirected by then.
    reached_socket: u64,
    redirected_then: u64,
    /// The last count of completed frames, and how many had been submitted by then.
    completed: u64,
    submitted_then: u64,
    suspected_since: Option<Instant>,
}

impl Probation {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            began: now,
            counted_at_first: None,
            reached_socket: 0,
            redirected_then: 0,
            completed: 0,
            submitted_then: 0,
            suspected_since: None,
        }
    }

    pub(super) fn judge(&mut self, evidence: Evidence, now: Instant) -> Verdict {
        if evidence.reached_socket != self.reached_socket {
            self.reached_socket = evidence.reached_socket;
            self.redirected_then = evidence.redirected_by_filter;
        }
        if evidence.completed != self.completed || !evidence.has_carrier {
            self.completed = evidence.completed;
            self.submitted_then = evidence.submitted;
        }
        if now - self.began >= SETTLING {
            self.counted_at_first = self.counted_at_first.or(evidence.counted_by_port);
        }
        let Some(fault) = self.suspicion(evidence).filter(|_| evidence.has_carrier) else {
            self.suspected_since = None;
            return Verdict::NoFault;
        };
        let since = *self.suspected_since.get_or_insert(now);
        if now - since >= PATIENCE { fault } else { Verdict::NoFault }
    }

    fn suspicion(&self, evidence: Evidence) -> Option<Verdict> {
        let counted = evidence.counted_by_port.zip(self.counted_at_first);
        let counted = counted.map_or(0, |(now, at_first)| now.saturating_sub(at_first));
        if counted >= ENOUGH_FRAMES && evidence.seen_by_filter == 0 {
            Some(Verdict::Deaf("the port counts frames, and its driver delivers none"))
        } else if evidence.passed_by_filter >= ENOUGH_FRAMES && evidence.taken_by_stack == Some(0) {
            Some(Verdict::Deaf("its driver delivers none of the frames that the filter leaves to the kernel"))
        } else if evidence.submitted >= ENOUGH_FRAMES && evidence.completed == 0 {
            Some(Verdict::Deaf("its driver sends none of the socket's frames"))
        } else if evidence.redirected_by_filter >= self.redirected_then + ENOUGH_FRAMES {
            let never = Verdict::Deaf("its driver delivers none of the frames that the filter claims");
            Some(if evidence.reached_socket == 0 { never } else { Verdict::Lapsed })
        } else {
            (evidence.submitted >= self.submitted_then + ENOUGH_UNSENT_FRAMES).then_some(Verdict::Lapsed)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const QUIET: Evidence = Evidence {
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

    /// The verdict after ten seconds of looks, 100 ms apart.
    fn verdict(evidence: impl Fn(u64) -> Evidence) -> Verdict {
        let start = Instant::now();
        let mut probation = Probation::new(start);
        let mut verdicts =
            (0..100).map(|look| probation.judge(evidence(look), start + Duration::from_millis(100 * look)));
        verdicts.find(|&verdict| verdict != Verdict::NoFault).unwrap_or(Verdict::NoFault)
    }

    #[track_caller]
    fn assert_fails(verdict: Verdict, words: &str) {
        assert!(matches!(verdict, Verdict::Deaf(reason) if reason.contains(words)), "{verdict:?}");
    }

    #[test]
    fn each_place_at_which_frames_vanish_is_named() {
        assert_fails(
            verdict(|look| Evidence { counted_by_port: Some(500 + look / 10), ..QUIET }),
            "counts frames",
        );
        assert_fails(
            verdict(|_| Evidence { seen_by_filter: 9, passed_by_filter: 2, ..QUIET }),
            "to the kernel",
        );
        assert_fails(verdict(|look| Evidence { submitted: look, ..QUIET }), "sends none");
        assert_fails(verdict(|look| Evidence { redirected_by_filter: look, ..QUIET }), "filter claims");
    }

    #[test]
    fn sockets_that_stop_getting_frames_have_lapsed() {
        let until = |last| {
            move |look: u64| Evidence {
                redirected_by_filter: 9 * look,
                reached_socket: look.min(last),
                ..QUIET
            }
        };
        assert_eq!([verdict(until(50)), verdict(until(100))], [Verdict::Lapsed, Verdict::NoFault]);
    }

    #[test]
    fn sockets_that_stop_sending_have_lapsed() {
        let until =
            |last| move |look: u64| Evidence { submitted: 9 * look, completed: 1 + look.min(last), ..QUIET };
        assert_eq!([verdict(until(50)), verdict(until(100))], [Verdict::Lapsed, Verdict::NoFault]);
    }

    #[test]
    fn silence_late_counters_and_a_missing_link_prove_nothing() {
        assert_eq!(verdict(|_| QUIET), Verdict::NoFault);
        let late = |look| Evidence { counted_by_port: Some(if look < 20 { 500 } else { 900 }), ..QUIET };
        assert_eq!(verdict(late), Verdict::NoFault);
        assert_eq!(
            verdict(|look| Evidence { submitted: look, has_carrier: false, ..QUIET }),
            Verdict::NoFault
        );
        let unwatched = Evidence { seen_by_filter: 9, passed_by_filter: 9, taken_by_stack: None, ..QUIET };
        assert_eq!(verdict(|_| unwatched), Verdict::NoFault);
    }

    #[test]
    fn frames_that_are_only_slow_are_no_fault() {
        let arrived = |look| u64::from(look >= 8);
        let slow = |look| Evidence {
            seen_by_filter: 5,
            passed_by_filter: 5,
            taken_by_stack: Some(arrived(look)),
            submitted: 5,
            completed: arrived(look),
            ..QUIET
        };
        assert_eq!(verdict(slow), Verdict::NoFault);
    }
}
