//! What IRT needs of each port: timestamps for PTCP, red frames kept out of the bridge, and launch times.

use encoder_core::{MICROSECOND_NS, MILLISECOND_NS};
use encoder_drivers::ethernet::{
    EtfQueue, FrameKind, FrameSocket, IngressFilter, Port, TimestampedFrame, Timestamping,
    TimestampingSocket, TxTimeSocket,
};
use encoder_profinet::{self as pn, Device, IrtOffer, Timestamp};

use super::INPUTS_PER_TURN;
use super::config::ProfinetConfig;
use crate::buses::ethernet::EthernetBuilder;
use crate::platform::error::{Doing, Result};
use crate::platform::ethernet::EthernetPorts;
use crate::platform::event_loop::{EventLoop, Watched};

/// The time from the cyclic thread's call to the etf queue, with room to spare.
const QUEUEING_NS: u64 = 30 * MICROSECOND_NS;
/// A MAC's clock that is further from TAI than this is not being kept to it.
const MAX_TAI_LEAD_NS: u64 = MILLISECOND_NS / 10;

/// Sends red frames by launch time.
pub(super) struct TimedLauncher {
    pub(super) launcher: TxTimeSocket,
    /// How long before its slot a frame must be given to the kernel.
    pub(super) lead_ns: u64,
}

/// What the cyclic thread needs of one port for the frames of RT_CLASS_3.
pub(super) struct RedPort {
    pub(super) launcher: Option<TimedLauncher>,
    /// A socket for the multicast red frames, where an ingress filter keeps them from the bridge and so from the link.
    pub(super) tap: Option<FrameSocket>,
}

/// The control thread's part of IRT: each port's socket for PTCP. It is empty on a board without IRT.
#[derive(Default)]
pub(super) struct Irt {
    pub(super) offer: Option<IrtOffer>,
    sockets: Vec<Watched<TimestampingSocket>>,
    _ingress_filters: Vec<IngressFilter>,
}

impl Irt {
    pub(super) fn open(
        config: &ProfinetConfig,
        ethernet: &EthernetBuilder,
        io: &mut EventLoop,
    ) -> Result<(Self, Vec<RedPort>)> {
        let (offer, stampings) = match config.irt_offer(&ethernet.config) {
            Ok(found) => found,
            Err(reason) => {
                log::info!("IRT is not offered: {reason}");
                return Ok(Default::default());
            }
        };
        let is_forced = stampings.contains(&Timestamping::Software);
        let mut ingress_filters = Vec::new();
        let open =
            |(index, stamping)| open_port(&ethernet.ports, index, stamping, offer, &mut ingress_filters);
        let opened = match stampings.into_iter().enumerate().map(open).collect::<Result<Vec<_>>>() {
            Err(error) if !is_forced => {
                log::warn!("IRT is not offered, although the GSDML has it: {error}");
                return Ok(Default::default());
            }
            opened => opened?,
        };
        log::info!("IRT is offered, with {} timestamps", if is_forced { "software" } else { "hardware" });
        let (sockets, red_ports): (Vec<_>, _) = opened.into_iter().unzip();
        let sockets = sockets.into_iter().map(|socket| Watched::new(io, socket));
        Ok((
            Self {
                offer: Some(offer),
                sockets: sockets.collect::<Result<_>>()?,
                _ingress_filters: ingress_filters,
            },
            red_ports,
        ))
    }

    pub(super) fn receive(&mut self, io: &EventLoop, device: &mut Device) {
        for (index, Watched { socket, .. }) in
            self.sockets.iter_mut().enumerate().filter(|(_, socket)| socket.is_ready(io))
        {
            for _ in 0..INPUTS_PER_TURN {
                let Some(TimestampedFrame { frame, is_own, port_ns, monotonic_ns }) = socket.receive() else {
                    break;
                };
                let take = if is_own { Device::finish_stamped } else { Device::receive_stamped };
                take(device, index, frame, Timestamp { port_ns, monotonic_ns });
            }
        }
    }

    pub(super) fn send(&self, index: usize, frame: &[u8]) {
        if let Some(Watched { socket, .. }) = self.sockets.get(index) {
            socket.send(frame);
        }
    }

    pub(super) fn close(self, io: &mut EventLoop) {
        self.sockets.into_iter().for_each(|socket| socket.close(io));
    }
}

fn open_port(
    ports: &EthernetPorts,
    index: usize,
    stamping: Timestamping,
    offer: IrtOffer,
    ingress_filters: &mut Vec<IngressFilter>,
) -> Result<(TimestampingSocket, RedPort)> {
    let port = &ports.physical[index];
    let is_bridged = ports.physical.len() > 1;
    let kind = |ids| FrameKind { ether_type: pn::ETHER_TYPE, ids };
    let socket = TimestampingSocket::open(port, is_bridged, kind(pn::PTCP_FRAME_IDS), stamping)
        .doing(format!("take timestamps on {}", port.name))?;
    for prefix in pn::IRT_GROUP_PREFIXES.iter().filter(|_| is_bridged) {
        let doing = format!("keep IRT's frames on {} out of the bridge, which takes cap_bpf", port.name);
        ingress_filters.push(IngressFilter::attach(port, prefix).doing(doing)?);
    }
    let tap = is_bridged.then(|| ports.port_socket(index, kind(pn::RT_CLASS_3_FRAME_IDS.into_inner()), None));
    let red = RedPort { launcher: launcher(port, &socket, stamping, offer), tap: tap.transpose()? };
    Ok((socket, red))
}

/// Only a MAC that holds the frame does better than the cyclic thread. Software timestamps are for tests,
/// and so is an etf queue beside them that is not offloaded.
fn launcher(
    port: &Port,
    socket: &TimestampingSocket,
    stamping: Timestamping,
    offer: IrtOffer,
) -> Option<TimedLauncher> {
    let name = &port.name;
    let is_test = stamping == Timestamping::Software;
    let open = || -> std::result::Result<_, String> {
        let found = EtfQueue::find(port).map_err(|error| format!("its qdiscs cannot be read: {error}"))?;
        let Some(queue) = found else { return Ok(None) };
        let lead_ns = u64::from(queue.delta_ns) + QUEUEING_NS;
        if !queue.is_offloaded && !is_test {
            Err("its etf qdisc is not offloaded".into())
        } else if lead_ns >= offer.min_input_ns.into() {
            Err(format!("profinet.irt_input_us must be above {}", lead_ns / MICROSECOND_NS))
        } else if !is_test && socket.lead_over_tai_ns().is_none_or(|ns| ns.unsigned_abs() > MAX_TAI_LEAD_NS) {
            Err("its clock is not on TAI; run phc2sys before the node starts".into())
        } else {
            let launcher = TxTimeSocket::open(port, queue).map_err(|error| format!("SO_TXTIME: {error}"))?;
            log::info!("red frames leave {name} by launch time, at socket priority {}", queue.priority);
            Ok(Some(TimedLauncher { launcher, lead_ns }))
        }
    };
    open().unwrap_or_else(|reason| {
        log::warn!("red frames leave {name} without launch times: {reason}");
        None
    })
}
