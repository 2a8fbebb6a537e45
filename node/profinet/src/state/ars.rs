//! Runs the ARs' timers, and ends ARs. Every AR ends in [`DeviceState::close_ar`].

use encoder_core::MILLISECOND_NS;
use encoder_core::outcome::{CloseReason, Outcome};

use super::DeviceState;
use crate::action::Action;
use crate::ar::{Ar, ArState, IocAr};
use crate::block::Uuid;
use crate::pnio_status::AbortReason;

/// How long the device waits before it repeats ApplicationReady or ReadyForRT_CLASS_3.
const READY_RESEND_NS: u64 = 500 * MILLISECOND_NS;

impl DeviceState {
    /// Removes the AR with this ARUUID, if there is one, and reports it closed. Nothing is sent to its
    /// initiator.
    pub(crate) fn close_ar(&mut self, uuid: Uuid, reason: CloseReason) {
        let is_named = |ar: &Ar| ar.ar_block.ar_uuid == uuid;
        let controller = self.ars.ioc_ar.take_if(|ioc_ar| is_named(&ioc_ar.ar)).map(|ioc_ar| ioc_ar.ar);
        if controller.is_some() {
            self.application.reset_for_new_ar();
        }
        for ar in controller.into_iter().chain(self.ars.supervisors.extract_if(.., |ar| is_named(ar))) {
            self.outcomes.push(Outcome::Closed { peer: ar.initiator(), reason });
        }
    }

    /// Closes each supervisor's AR for which `reason` gives one.
    pub(crate) fn close_supervisors(&mut self, reason: impl Fn(&Ar) -> Option<CloseReason>) {
        let ending = self.ars.supervisors.iter().filter_map(|ar| Some((ar.ar_block.ar_uuid, reason(ar)?)));
        for (uuid, reason) in ending.collect::<Vec<_>>() {
            self.close_ar(uuid, reason);
        }
    }

    /// Ends the controller's AR, and tells the controller why with an abort alarm.
    pub(crate) fn abort(&mut self, reason: AbortReason, actions: &mut Vec<Action>) {
        let Some(ioc_ar) = &self.ars.ioc_ar else { return };
        actions.push(ioc_ar.alarms.abort_alarm(&self.station, reason));
        self.close_ar(ioc_ar.ar.ar_block.ar_uuid, self.close_reason(ioc_ar, reason));
    }

    fn close_reason(&self, ioc_ar: &IocAr, reason: AbortReason) -> CloseReason {
        match reason {
            AbortReason::Released => CloseReason::Closed,
            AbortReason::AbortRequest => CloseReason::Reset,
            AbortReason::DataHoldExpired => {
                after_silence(ioc_ar.output.data_hold_ns(), self.station.has_lost_link)
            }
            // A controller that sends its frames and leaves ApplicationReady unanswered is not silent.
            AbortReason::ReadyUnanswered if ioc_ar.has_received_output => CloseReason::Aborted,
            AbortReason::ActivityTimeout | AbortReason::ReadyUnanswered => {
                after_silence(ioc_ar.ar.ar_block.activity_timeout_ns, self.station.has_lost_link)
            }
            _ => CloseReason::Aborted,
        }
    }

    /// Runs the ARs' timers.
    pub(crate) fn run_ar_timers(&mut self, now_ns: u64, actions: &mut Vec<Action>) {
        let has_lost_link = self.station.has_lost_link;
        self.close_supervisors(|ar| {
            ar.has_expired(now_ns).then(|| after_silence(ar.ar_block.activity_timeout_ns, has_lost_link))
        });
        let Some(ioc_ar) = &mut self.ars.ioc_ar else { return };
        if ioc_ar.state == ArState::AwaitingRtClass3 && ioc_ar.is_providing_data {
            ioc_ar.ar.restart_activity_timer(now_ns);
            ioc_ar.state = ioc_ar.awaiting_ready_response(now_ns);
        }
        match ioc_ar.state {
            ArState::AwaitingRtClass3 if ioc_ar.ar.has_expired(now_ns) => {
                return self.abort(self.irt.start_up_failure(&self.station), actions);
            }
            ArState::AwaitingReadyResponse { give_up_ns, .. } if give_up_ns <= now_ns => {
                return self.abort(AbortReason::ReadyUnanswered, actions);
            }
            ArState::AwaitingReadyResponse { send_ns, give_up_ns } if send_ns <= now_ns => {
                ioc_ar.state = ArState::AwaitingReadyResponse {
                    send_ns: (now_ns + READY_RESEND_NS).min(give_up_ns),
                    give_up_ns,
                };
                actions.push(ioc_ar.ready_request(&self.plugged));
            }
            ArState::DataExchange if ioc_ar.has_received_output => ioc_ar.ar.expires_ns = None,
            _ => {}
        }
        if ioc_ar.ar.has_expired(now_ns) {
            self.abort(AbortReason::ActivityTimeout, actions);
        } else if let Err(reason) = ioc_ar.alarms.resend(&self.station, now_ns, actions) {
            self.abort(reason, actions);
        }
    }
}

/// Why an AR ends whose initiator has been silent for `silence_ns`.
fn after_silence(silence_ns: u64, has_lost_link: bool) -> CloseReason {
    if has_lost_link { CloseReason::Link } else { CloseReason::Timeout { silence_ns } }
}
