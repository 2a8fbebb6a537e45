//! Chooses what a driver can do for the timing of sent frames, and makes transmitters that use it.

use std::os::fd::BorrowedFd;
use std::sync::Arc;

use super::nic::{NapiIds, TxMetadataSupport};
use super::queues::QueueSockets;
use super::request::XdpRequest;
use super::socket::{self, XskSocket};
use super::transmit::Transmitter;
use super::{LatenessFrom, XdpSupport};
use crate::ethernet::timing::clock::TimestampClock;
use crate::ethernet::{EtfQueue, Port, Timestamping};

/// How a port sends: on which queues, and with timestamps, launch times and busy polling or without.
pub(super) struct TxFeatures {
    /// The queues to send on. The first is for the ordinary frames. A second is for those with a launch time.
    pub(super) queues: Vec<u32>,
    /// Whether the sending sockets carry transmit metadata.
    pub(super) has_metadata: bool,
    pub(super) lateness_from: LatenessFrom,
    /// The MAC's PHC, if timestamps or launch times are in use.
    pub(super) clock: Option<TimestampClock>,
    pub(super) wants_busy_polling: bool,
    launch_queue: Option<u32>,
}

impl TxFeatures {
    pub(super) fn choose(XdpRequest { port, settings, .. }: &XdpRequest, is_zero_copy: bool) -> Self {
        let metadata = TxMetadataSupport::of(port);
        let has_metadata = is_zero_copy && (metadata.has_timestamp || metadata.has_launch_time);
        let clock = match Timestamping::of_mac(&port.name) {
            Some(Timestamping::Hardware { clock, is_on: true }) if has_metadata => {
                TimestampClock::open(Some(clock)).ok()
            }
            _ => None,
        };
        let lateness_from = match clock {
            Some(_) if metadata.has_timestamp => LatenessFrom::Timestamp,
            _ if is_zero_copy => LatenessFrom::Completion,
            _ => LatenessFrom::Call,
        };
        let can_launch = settings.launch_times && metadata.has_launch_time && clock.is_some();
        let launch_queue = can_launch.then(|| EtfQueue::offloaded_number(port)).flatten();
        let mut queues = vec![settings.sending_queue()];
        queues.extend(launch_queue.filter(|&queue| queue != settings.sending_queue()));
        let wants_busy_polling = is_zero_copy && settings.busy_poll;
        Self { queues, has_metadata, lateness_from, clock, wants_busy_polling, launch_queue }
    }

    /// Makes a transmitter of each queue's socket. Returns why there is no busy polling, if a user can change
    /// that.
    pub(super) fn add_transmitters(
        &mut self,
        port: &Port,
        sockets: Vec<Box<dyn XskSocket>>,
        queues: &mut QueueSockets,
    ) -> Option<String> {
        let clock = self.clock.as_mut().and_then(TimestampClock::map);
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
        queues.launch_transmitter =
            clock.and_then(|_| self.queues.iter().position(|&queue| Some(queue) == self.launch_queue));
        shortfall
    }
}

/// Switches busy polling on. It runs the NAPI of the receive queue, so it helps only where that NAPI sends
/// too. Returns false if the driver cannot have it, and an error if the user could change that.
fn start_busy_polling(port: &Port, queue: u32, socket: BorrowedFd<'_>) -> Result<bool, String> {
    if XdpSupport::has_paired_napi(port, queue) == Some(false) {
        return Err(format!(
            "there is no busy polling, because one NAPI receives on queue {queue} and another sends; \
             `encoder-tune {}` joins them on igb and igc, except on the I211",
            port.name
        ));
    }
    let sends = |id| NapiIds::of(port, queue).is_none_or(|napis| napis.sending == id);
    if !socket::napi_id(socket).is_some_and(sends) {
        return Ok(false);
    }
    socket::start_busy_polling(socket)
        .map(|()| true)
        .map_err(|cause| format!("busy polling is refused ({cause}); grant cap_net_admin"))
}
