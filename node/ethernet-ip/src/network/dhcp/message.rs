//! DHCP and BOOTP messages, as whole frames: the port may have no address to send or receive with.

use std::net::{Ipv4Addr, SocketAddrV4};

use encoder_wire::ethernet::BROADCAST;
use encoder_wire::{IpSuite, Mac, udp};
pub(super) use smoltcp::wire::DhcpMessageType as MessageType;
use smoltcp::wire::{
    ArpHardware, DHCP_CLIENT_PORT, DHCP_SERVER_PORT, DhcpOpCode, DhcpOption, DhcpPacket, EthernetAddress,
};

use crate::network::InterfaceConfiguration;
use crate::network::settings::{MAX_DOMAIN_LENGTH, class_mask, dns_name};

const MAGIC_COOKIE: u32 = 0x6382_5363;
/// BOOTP's fixed message size. Relays drop anything shorter.
const MIN_LENGTH: usize = 300;
const OPTIONS_START: usize = 240;
const TTL: u8 = 64;

/// The DHCP option codes.
mod option {
    pub(super) const SUBNET_MASK: u8 = 1;
    pub(super) const ROUTER: u8 = 3;
    pub(super) const NAME_SERVERS: u8 = 6;
    pub(super) const HOST_NAME: u8 = 12;
    pub(super) const DOMAIN: u8 = 15;
    pub(super) const REQUESTED_ADDRESS: u8 = 50;
    pub(super) const LEASE_TIME: u8 = 51;
    pub(super) const MESSAGE_TYPE: u8 = 53;
    pub(super) const SERVER_IDENTIFIER: u8 = 54;
    pub(super) const PARAMETER_REQUEST_LIST: u8 = 55;
    pub(super) const RENEWAL_TIME: u8 = 58;
    pub(super) const REBINDING_TIME: u8 = 59;
}

/// A message from the client. The default is a BOOTP request.
#[derive(Default)]
pub(super) struct ClientMessage<'a> {
    pub(super) kind: Option<MessageType>,
    /// The transaction ID, xid.
    pub(super) id: u32,
    pub(super) elapsed_s: u16,
    /// The address that the client is using.
    pub(super) ciaddr: Option<Ipv4Addr>,
    pub(super) requested: Option<Ipv4Addr>,
    pub(super) server: Option<Ipv4Addr>,
    pub(super) host_name: &'a str,
    /// The server's address and the MAC address of the next hop, or `None` for a broadcast.
    pub(super) to: Option<(Ipv4Addr, Mac)>,
}

impl ClientMessage<'_> {
    pub(super) fn frame(&self, mac: Mac) -> Option<Vec<u8>> {
        use option::*;
        let kind = self.kind.map(u8::from);
        let requested = self.requested.map(|a| a.octets());
        let server = self.server.map(|a| a.octets());
        let is_asking = matches!(self.kind, Some(MessageType::Discover | MessageType::Request));
        let wanted: &[u8] = if is_asking {
            &[SUBNET_MASK, ROUTER, NAME_SERVERS, DOMAIN, RENEWAL_TIME, REBINDING_TIME]
        } else {
            &[]
        };
        let options = [
            (MESSAGE_TYPE, kind.as_slice()),
            (REQUESTED_ADDRESS, requested.as_slice().as_flattened()),
            (SERVER_IDENTIFIER, server.as_slice().as_flattened()),
            (HOST_NAME, self.host_name.as_bytes()),
            (PARAMETER_REQUEST_LIST, wanted),
        ];
        let options = options.into_iter().filter(|(_, data)| !data.is_empty());
        // Each option has a code and a length, and one byte ends the options.
        let length = OPTIONS_START + options.clone().map(|(_, data)| 2 + data.len()).sum::<usize>() + 1;
        let mut payload = vec![0; length.max(MIN_LENGTH)];
        let ciaddr = self.ciaddr.unwrap_or(Ipv4Addr::UNSPECIFIED);

        let mut packet = DhcpPacket::new_unchecked(&mut payload[..]);
        packet.set_opcode(DhcpOpCode::Request);
        packet.set_hardware_type(ArpHardware::Ethernet);
        packet.set_hardware_len(mac.len() as u8);
        packet.set_transaction_id(self.id);
        packet.set_secs(self.elapsed_s);
        packet.set_client_ip(ciaddr);
        packet.set_client_hardware_address(EthernetAddress(mac));
        packet.set_magic_number(MAGIC_COOKIE);
        let mut writer = packet.options_mut();
        for (kind, data) in options {
            writer.emit(DhcpOption { kind, data }).ok()?;
        }
        writer.end().ok()?;

        let (host, destination_mac) = self.to.unwrap_or((Ipv4Addr::BROADCAST, BROADCAST));
        let frame = udp::Frame {
            destination_mac,
            source_mac: mac,
            source: SocketAddrV4::new(ciaddr, DHCP_CLIENT_PORT),
            destination: SocketAddrV4::new(host, DHCP_SERVER_PORT),
            dscp: 0,
            ttl: TTL,
            payload: &payload,
        };
        frame.emit(&mut [0; 2 * MIN_LENGTH]).map(<[u8]>::to_vec)
    }
}

/// A message from a server.
pub(super) struct ServerMessage {
    /// The DHCP message type, or `None` from a BOOTP server.
    pub(super) kind: Option<MessageType>,
    pub(super) id: u32,
    /// What the server offers or grants. `None` unless that is an address that a host can have.
    pub(super) configuration: Option<InterfaceConfiguration>,
    pub(super) server: Option<Ipv4Addr>,
    /// The MAC address of the server, or of the relay or router before it.
    pub(super) next_hop: Mac,
    pub(super) lease_s: Option<u32>,
    pub(super) renewal_s: Option<u32>,
    pub(super) rebinding_s: Option<u32>,
}

impl ServerMessage {
    /// Reads `frame`, if it is a reply to the client `mac`.
    pub(super) fn parse(frame: &[u8], mac: Mac) -> Option<Self> {
        let frame =
            udp::Frame::parse(frame).ok().filter(|frame| frame.destination.port() == DHCP_CLIENT_PORT)?;
        let packet = DhcpPacket::new_checked(frame.payload).ok()?;
        if packet.opcode() != DhcpOpCode::Reply || packet.client_hardware_address().0 != mac {
            return None;
        }
        // An option that comes in parts is their sum (RFC 3396).
        let value = |kind| -> Vec<u8> {
            let parts =
                packet.options().filter(|part| part.kind == kind && packet.magic_number() == MAGIC_COOKIE);
            parts.flat_map(|part| part.data).copied().collect()
        };
        let number = |kind| value(kind).try_into().ok().map(u32::from_be_bytes);
        let listed = |kind, index: usize| {
            value(kind).as_chunks::<4>().0.get(index).map(|&octets| Ipv4Addr::from(octets))
        };

        let address = packet.your_ip();
        let netmask = listed(option::SUBNET_MASK, 0).unwrap_or(class_mask(address));
        // A gateway outside the subnet is no reason to go without the address.
        let gateways = listed(option::ROUTER, 0).into_iter().chain([Ipv4Addr::UNSPECIFIED]);
        let ip = gateways.map(|gateway| IpSuite { address, netmask, gateway }).find(IpSuite::is_valid);
        let domain = value(option::DOMAIN);
        let domain =
            domain.split(|&byte| byte == 0).next().and_then(|name| dns_name(name, MAX_DOMAIN_LENGTH));
        Some(Self {
            kind: value(option::MESSAGE_TYPE).first().map(|&kind| kind.into()),
            id: packet.transaction_id(),
            configuration: ip.filter(|&ip| ip != IpSuite::NONE).map(|ip| InterfaceConfiguration {
                ip,
                name_servers: [0, 1]
                    .map(|index| listed(option::NAME_SERVERS, index).unwrap_or(Ipv4Addr::UNSPECIFIED)),
                domain: domain.unwrap_or_default(),
            }),
            server: listed(option::SERVER_IDENTIFIER, 0),
            next_hop: frame.source_mac,
            lease_s: number(option::LEASE_TIME),
            renewal_s: number(option::RENEWAL_TIME),
            rebinding_s: number(option::REBINDING_TIME),
        })
    }
}
