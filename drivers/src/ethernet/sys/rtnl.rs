//! Blocking rtnetlink requests. The kernel deals with each request inside the call that sends it.

use std::io;
use std::net::Ipv4Addr;

use rtnetlink::packet_core::{
    NLM_F_ACK, NLM_F_DUMP, NLM_F_REQUEST, NetlinkBuffer, NetlinkMessage, NetlinkPayload,
};
use rtnetlink::packet_route::RouteNetlinkMessage;
use rtnetlink::packet_route::link::LinkMessage;
use rtnetlink::packet_route::route::{RouteAttribute, RouteFlags, RouteMessage, RouteProtocol};
use rtnetlink::packet_route::tc::TcMessage;
use rtnetlink::sys::protocols::NETLINK_ROUTE;
use rtnetlink::sys::{Socket, SocketAddr};
use rtnetlink::{LinkUnspec, RouteMessageBuilder, packet_core};

/// Netlink pads each message and attribute to a multiple of this many bytes.
pub(crate) const NLMSG_ALIGNTO: usize = 4;

/// A `NETLINK_ROUTE` socket that is connected to the kernel.
pub(crate) struct RtnlSocket(Socket);

impl RtnlSocket {
    pub(crate) fn open() -> io::Result<Self> {
        let socket = Socket::new(NETLINK_ROUTE)?;
        socket.connect(&SocketAddr::new(0, 0)).map(|()| Self(socket))
    }

    pub(crate) fn get_link(&self, index: u32) -> io::Result<LinkMessage> {
        match self.request_one(RouteNetlinkMessage::GetLink(LinkUnspec::new_with_index(index).build()), 0)? {
            Some(RouteNetlinkMessage::NewLink(link)) => Ok(link),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    pub(crate) fn change_link(&self, link: LinkMessage) -> io::Result<()> {
        self.request_one(RouteNetlinkMessage::NewLink(link), NLM_F_ACK).map(drop)
    }

    pub(crate) fn create_link(&self, link: LinkMessage) -> io::Result<()> {
        self.request_one(RouteNetlinkMessage::NewLink(link), NLM_F_ACK | packet_core::NLM_F_CREATE).map(drop)
    }

    pub(crate) fn delete_link(&self, index: u32) -> io::Result<()> {
        self.request_one(RouteNetlinkMessage::DelLink(LinkUnspec::new_with_index(index).build()), NLM_F_ACK)
            .map(drop)
    }

    pub(crate) fn links(&self) -> io::Result<Vec<LinkMessage>> {
        self.dump(RouteNetlinkMessage::GetLink(LinkMessage::default()), |message| match message {
            RouteNetlinkMessage::NewLink(link) => Some(link),
            _ => None,
        })
    }

    /// The qdiscs of the interface with this index.
    pub(crate) fn qdiscs(&self, index: u32) -> io::Result<Vec<TcMessage>> {
        self.dump(RouteNetlinkMessage::GetQueueDiscipline(TcMessage::default()), |message| match message {
            RouteNetlinkMessage::NewQueueDiscipline(qdisc) if qdisc.header.index == index.cast_signed() => {
                Some(qdisc)
            }
            _ => None,
        })
    }

    /// The IPv4 routes through one interface, but for those that the kernel makes by itself.
    pub(crate) fn added_routes(&self, index: u32) -> io::Result<Vec<RouteMessage>> {
        let is_added = |route: &RouteMessage| {
            route.header.protocol != RouteProtocol::Kernel
                && route.attributes.contains(&RouteAttribute::Oif(index))
        };
        let request = RouteNetlinkMessage::GetRoute(RouteMessageBuilder::<Ipv4Addr>::new().build());
        self.dump(request, |message| match message {
            RouteNetlinkMessage::NewRoute(route) => Some(route).filter(is_added),
            _ => None,
        })
    }

    pub(crate) fn add_route(&self, mut route: RouteMessage) -> io::Result<()> {
        // The kernel reports this flag, and refuses to be given it.
        route.header.flags.remove(RouteFlags::Linkdown);
        self.request_one(RouteNetlinkMessage::NewRoute(route), NLM_F_ACK | packet_core::NLM_F_CREATE)
            .map(drop)
    }

    /// Requests a dump, and returns what `pick` takes of its messages. A message that cannot be decoded is
    /// left out.
    fn dump<T>(
        &self,
        request: RouteNetlinkMessage,
        pick: impl Fn(RouteNetlinkMessage) -> Option<T>,
    ) -> io::Result<Vec<T>> {
        self.send(request, NLM_F_DUMP)?;
        let mut picked = Vec::new();
        loop {
            let (answer, _) = self.0.recv_from_full()?;
            let mut rest = &answer[..];
            while let Ok(length) = NetlinkBuffer::new_checked(rest).map(|next| next.length() as usize) {
                match NetlinkMessage::deserialize(rest).map(|message| message.payload) {
                    Ok(NetlinkPayload::InnerMessage(message)) => picked.extend(pick(message)),
                    Ok(NetlinkPayload::Done(_)) => return Ok(picked),
                    Ok(NetlinkPayload::Error(error)) => return Err(error.to_io()),
                    _ => {}
                }
                rest = rest.get(length.next_multiple_of(NLMSG_ALIGNTO)..).unwrap_or_default();
            }
        }
    }

    fn send(&self, request: RouteNetlinkMessage, flags: u16) -> io::Result<()> {
        let mut message = NetlinkMessage::from(request);
        message.header.flags = NLM_F_REQUEST | flags;
        message.finalize();
        let mut bytes = vec![0; message.buffer_len()];
        message.serialize(&mut bytes);
        self.0.send(&bytes, 0).map(drop)
    }

    /// Sends a request that has exactly one answer: a message, an acknowledgement (`None`) or an error.
    fn request_one(
        &self,
        request: RouteNetlinkMessage,
        flags: u16,
    ) -> io::Result<Option<RouteNetlinkMessage>> {
        self.send(request, flags)?;
        let (answer, _) = self.0.recv_from_full()?;
        match NetlinkMessage::deserialize(&answer).map_err(io::Error::other)?.payload {
            NetlinkPayload::InnerMessage(message) => Ok(Some(message)),
            NetlinkPayload::Error(error) if error.code.is_some() => Err(error.to_io()),
            _ => Ok(None),
        }
    }
}
