//! Reads what a port's driver has at present: its queues, NAPI instances, transmit metadata and XDP program.

use std::io;

use rtnetlink::packet_route::link::{LinkAttribute, LinkXdp, XdpAttached};

use crate::ethernet::Port;
use crate::ethernet::sys::ethtool;
use crate::ethernet::sys::netdev::{Netdev, QueueType};
use crate::ethernet::sys::rtnl::RtnlSocket;

const NETDEV_XSK_FLAGS_TX_TIMESTAMP: u64 = 1;
const NETDEV_XSK_FLAGS_TX_LAUNCH_TIME_FIFO: u64 = 4;

/// The size of the receive ring of a driver that does not tell it. This is the size that fec has.
const USUAL_RECEIVE_RING: u32 = 512;

/// The driver's receive queues, which the sockets are made to fit. `ethtool -L` and `-G` change them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct QueueLayout {
    pub(super) receive_queues: u32,
    /// The number of descriptors of each receive queue.
    pub(super) receive_ring: u32,
}

impl QueueLayout {
    pub(super) fn of(port: &Port) -> io::Result<Self> {
        // Not every driver has channels. The kernel's own count may be of more queues than are in use.
        let receive_queues = match ethtool::receive_queues(&port.name) {
            Ok(count) => Some(count),
            Err(_) => find_attribute(port, |attribute| match attribute {
                LinkAttribute::NumRxQueues(count) => Some(count),
                _ => None,
            })?,
        };
        let receive_ring = ethtool::receive_ring(&port.name).ok().filter(|&size| size > 0);
        Ok(Self {
            receive_queues: receive_queues.unwrap_or(1).max(1),
            receive_ring: receive_ring.unwrap_or(USUAL_RECEIVE_RING),
        })
    }
}

/// The transmit metadata that a driver understands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct TxMetadataSupport {
    pub(super) has_timestamp: bool,
    pub(super) has_launch_time: bool,
}

impl TxMetadataSupport {
    pub(super) fn of(port: &Port) -> Self {
        let flags = Netdev::open().and_then(|netdev| netdev.xsk_features(port.index)).unwrap_or(0);
        Self {
            has_timestamp: flags & NETDEV_XSK_FLAGS_TX_TIMESTAMP != 0,
            has_launch_time: flags & NETDEV_XSK_FLAGS_TX_LAUNCH_TIME_FIFO != 0,
        }
    }
}

/// The ids of the NAPI instances that serve a queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct NapiIds {
    pub(super) receiving: u32,
    pub(super) sending: u32,
}

impl NapiIds {
    pub(super) fn of(port: &Port, queue: u32) -> Option<Self> {
        let netdev = Netdev::open().ok()?;
        Some(Self {
            receiving: netdev.napi_id(port.index, QueueType::Receive, queue)?,
            sending: netdev.napi_id(port.index, QueueType::Transmit, queue)?,
        })
    }
}

/// Whether the port has a carrier and a speed. A false carrier, as stmmac reports one, comes without a speed.
pub(super) fn has_real_link(port: &Port) -> bool {
    port.has_carrier() && ethtool::link_state(&port.name).map_or(true, |state| state.speed_mbps > 0)
}

/// Whether any XDP program is attached to the port.
pub(super) fn has_program(port: &Port) -> bool {
    let is_attached = |part: &LinkXdp| matches!(part, LinkXdp::Attached(how) if *how != XdpAttached::None);
    let found = find_attribute(port, |attribute| match attribute {
        LinkAttribute::Xdp(parts) => Some(parts.iter().any(is_attached)),
        _ => None,
    });
    matches!(found, Ok(Some(true)))
}

/// How many frames the port has counted coming in, whatever became of them.
pub(super) fn frames_counted(port: &Port) -> Option<u64> {
    let counted = find_attribute(port, |attribute| match attribute {
        LinkAttribute::Stats64(all) => {
            Some(all.rx_packets + all.rx_dropped + all.rx_missed_errors + all.rx_fifo_errors)
        }
        _ => None,
    });
    counted.ok().flatten()
}

fn find_attribute<T>(port: &Port, pick: impl FnMut(LinkAttribute) -> Option<T>) -> io::Result<Option<T>> {
    Ok(RtnlSocket::open()?.get_link(port.index)?.attributes.into_iter().find_map(pick))
}
