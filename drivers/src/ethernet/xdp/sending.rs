//! What a driver can do for the timing of frames, and transmitters that use it.

use std::os::fd::BorrowedFd;
use std::sync::Arc;

use super::demand::Demand;
use super::nic::{Metadata, Napis};
use super::queues::Queues;
use super::socket::{self, Socket};
use super::transmit::Transmitter;
use super::{LatenessFrom, XdpSupport};
use crate::ethernet::stamp_clock::StampClock;
use crate::ethernet::{LaunchQueue, Port, Stamping};

pub(super) struct Sending {
    /// The first is for the ordinary frames. A second is for those with a launch time.
    pub(super) queues: Vec<u32>,
    /// Their sockets carry metadata.
    pub(super) has_metadata: bool,
    pub(super) lateness_from: LatenessFrom,
    /// The MAC's, if timestamps or launch times are in use.
    pub(super) clock: Option<StampClock>,
    pub(super) wants_busy_polling: bool,
    launch_queue: Option<u32>,
}

impl Sending {
    pub(super) fn choose(Demand { port, settings, .. }: &Demand, is_zero_copy: bool) -> Self {
        let metadata = Metadata::of(port);
        let has_metadata = is_zero_copy && (metadata.has_timestamp || metadata.has_launch_time);
        let clock = match Stamping::of_mac(&port.name) {
            Some(Stamping::Hardware { clock, is_on: true }) if has_metadata => {
                StampClock::open(Some(clock)).ok()
            }
            _ => None,
        };
        let lateness_from = match clock {
            Some(_) if metadata.has_timestamp => LatenessFrom::Timestamp,
            _ if is_zero_copy => LatenessFrom::Completion,
            _ => LatenessFrom::Call,
        };
        let can_launch = settings.launch_times && metadata.has_launch_time && clock.is_some();
        let launch_queue = can_launch.then(|| LaunchQueue::offloaded_number(port)).flatten();
        let mut queues = vec![settings.sending_queue()];
        queues.extend(launch_queue.filter(|&queue| queue != settings.sending_queue()));
        let wants_busy_polling = is_zero_copy && settings.busy_poll;
        Self { queues, has_metadata, lateness_from, clock, wants_busy_polling, launch_queue }
    }

    /// Makes a transmitter of each queue's socket. Returns why there is no busy polling, if a user can change that.
    pub(super) fn equip(
        &mut self,
        port: &Port,
        sockets: Vec<Box<dyn Socket>>,
        queues: &mut Queues,
    ) -> Option<String> {
        let clock = self.clock.as_mut().and_then(StampClock::map);
        let mut shortfall = None;
        for (socket, &queue) in sockets.into_iter().zip(&self.queues) {
            let mut transmitter =
                Transmitter::new(socket, port.mac, self.lateness_from, Arc::clone(&queues.counters));
            transmitter.clock = clock;
            if self.wants_busy_polling {
                match start_busy_polling(port, queue, transmitter.socket.as_fd()) {
                    Ok(has_started) => transmitter.is_busy_polling = has_started,
                    Err(reason) => shortfall = Some(reason),
                }
            }
            queues.transmitters.push(transmitter);
        }
        queues.launcher =
            clock.and_then(|_| self.queues.iter().position(|&it| Some(it) == self.launch_queue));
        shortfall
    }
}

/// Busy polling runs the NAPI of the receive queue, so it helps only where that one sends too. False if the driver
/// cannot have it.
fn start_busy_polling(port: &Port, queue: u32, socket: BorrowedFd<'_>) -> Result<bool, String> {
    if XdpSupport::has_paired_napi(port, queue) == Some(false) {
        return Err(format!(
            "there is no busy polling, because one NAPI receives on queue {queue} and another sends; \
             `encoder-tune {}` joins them on igb and igc, except on the I211",
            port.name
        ));
    }
    let sends = |id| Napis::of(port, queue).is_none_or(|napis| napis.sending == id);
    if !socket::napi_id(socket).is_some_and(sends) {
        return Ok(false);
    }
    socket::start_busy_polling(socket)
        .map(|()| true)
        .map_err(|cause| format!("busy polling is refused ({cause}); grant cap_net_admin"))
}
