//! What the generic netlink family "netdev" tells of an interface. It needs no privilege.

use std::io;

use rtnetlink::packet_core::{
    DefaultNla, Emitable, NLM_F_REQUEST, NLMSG_ERROR, NetlinkBuffer, NetlinkHeader, NlasIterator,
};
use rtnetlink::sys::protocols::NETLINK_GENERIC;
use rtnetlink::sys::{Socket, SocketAddr};

/// The length of `struct genlmsghdr`: a command, a version and two spare bytes.
const GENERIC_HEADER_LENGTH: usize = 4;

const FAMILY_VERSION: u8 = 1;

const NETDEV_CMD_DEV_GET: u8 = 1;
const NETDEV_A_DEV_IFINDEX: u16 = 1;
const NETDEV_A_DEV_XDP_FEATURES: u16 = 3;
const NETDEV_A_DEV_XSK_FEATURES: u16 = 6;

const NETDEV_CMD_QUEUE_GET: u8 = 10;
const NETDEV_A_QUEUE_ID: u16 = 1;
const NETDEV_A_QUEUE_IFINDEX: u16 = 2;
const NETDEV_A_QUEUE_TYPE: u16 = 3;
const NETDEV_A_QUEUE_NAPI_ID: u16 = 4;

/// The direction of a queue. The values are the kernel's `NETDEV_QUEUE_TYPE_*`.
#[derive(Debug, Clone, Copy)]
pub(crate) enum QueueType {
    Receive = 0,
    Transmit = 1,
}

/// A generic netlink socket, and the id of the family that it talks to.
pub(crate) struct Netdev {
    socket: Socket,
    family: u16,
}

impl Netdev {
    /// Looks the family up, which exists from Linux 6.3.
    pub(crate) fn open() -> io::Result<Self> {
        let socket = Socket::new(NETLINK_GENERIC)?;
        socket.connect(&SocketAddr::new(0, 0))?;
        let controller = Self { socket, family: libc::GENL_ID_CTRL as u16 };
        let name = DefaultNla::new(libc::CTRL_ATTR_FAMILY_NAME as u16, b"netdev\0".into());
        let family =
            controller.ask(libc::CTRL_CMD_GETFAMILY as u8, &[name], libc::CTRL_ATTR_FAMILY_ID as u16)?;
        Ok(Self { family: u16::from_ne_bytes(family), ..controller })
    }

    /// The driver's `NETDEV_XDP_ACT_*` flags.
    pub(crate) fn xdp_features(&self, index: u32) -> io::Result<u64> {
        self.ask(NETDEV_CMD_DEV_GET, &[u32_attribute(NETDEV_A_DEV_IFINDEX, index)], NETDEV_A_DEV_XDP_FEATURES)
            .map(u64::from_ne_bytes)
    }

    /// The driver's `NETDEV_XSK_FLAGS_*`: the AF_XDP transmit metadata that it understands.
    pub(crate) fn xsk_features(&self, index: u32) -> io::Result<u64> {
        self.ask(NETDEV_CMD_DEV_GET, &[u32_attribute(NETDEV_A_DEV_IFINDEX, index)], NETDEV_A_DEV_XSK_FEATURES)
            .map(u64::from_ne_bytes)
    }

    /// The NAPI instance that serves a queue. There is none while the port is down, or if the driver does
    /// not say.
    pub(crate) fn napi_id(&self, index: u32, kind: QueueType, queue: u32) -> Option<u32> {
        let request_attributes = [
            u32_attribute(NETDEV_A_QUEUE_IFINDEX, index),
            u32_attribute(NETDEV_A_QUEUE_TYPE, kind as u32),
            u32_attribute(NETDEV_A_QUEUE_ID, queue),
        ];
        self.ask(NETDEV_CMD_QUEUE_GET, &request_attributes, NETDEV_A_QUEUE_NAPI_ID)
            .ok()
            .map(u32::from_ne_bytes)
    }

    /// Sends a command, and returns the `wanted` attribute of the answer.
    fn ask<const N: usize>(
        &self,
        command: u8,
        request_attributes: &[DefaultNla],
        wanted: u16,
    ) -> io::Result<[u8; N]> {
        let mut header = NetlinkHeader::default();
        let generic_at = header.buffer_len();
        let mut request = vec![0; generic_at + GENERIC_HEADER_LENGTH + request_attributes.buffer_len()];
        header.length = request.len() as u32;
        header.message_type = self.family;
        header.flags = NLM_F_REQUEST;
        header.emit(&mut request);
        request[generic_at..][..2].copy_from_slice(&[command, FAMILY_VERSION]);
        request_attributes.emit(&mut request[generic_at + GENERIC_HEADER_LENGTH..]);
        self.socket.send(&request, 0)?;

        let (answer, _) = self.socket.recv_from_full()?;
        let answer = NetlinkBuffer::new_checked(&answer).map_err(io::Error::other)?;
        let attributes =
            answer.payload().get(GENERIC_HEADER_LENGTH..).filter(|_| answer.message_type() != NLMSG_ERROR);
        NlasIterator::new(attributes.unwrap_or_default())
            .map_while(Result::ok)
            .find(|attribute| attribute.kind() == wanted)
            .and_then(|attribute| attribute.value().try_into().ok())
            .ok_or_else(|| io::ErrorKind::Unsupported.into())
    }
}

fn u32_attribute(kind: u16, value: u32) -> DefaultNla {
    DefaultNla::new(kind, value.to_ne_bytes().into())
}
