//! What other hosts send, and how they read the node's frames. The offsets are those of RFC 826 and 2131.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

use encoder_wire::{IpSuite, Mac, udp};

pub(crate) const OWN: Mac = [2, 0, 0, 0, 0, 2];
pub(crate) const OTHER: Mac = [2, 0, 0, 0, 0, 9];
pub(crate) const NOBODY: Ipv4Addr = Ipv4Addr::UNSPECIFIED;
pub(crate) const SERVER: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
pub(crate) const ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
pub(crate) const IP: IpSuite =
    IpSuite { address: ADDRESS, netmask: Ipv4Addr::new(255, 255, 255, 0), gateway: SERVER };

pub(crate) const ARP_REQUEST: u8 = 1;
pub(crate) const ARP_REPLY: u8 = 2;
pub(crate) const DISCOVER: u8 = 1;
pub(crate) const OFFER: u8 = 2;
pub(crate) const REQUEST: u8 = 3;
pub(crate) const DECLINE: u8 = 4;
pub(crate) const ACK: u8 = 5;
pub(crate) const NAK: u8 = 6;
const COOKIE: [u8; 4] = [99, 130, 83, 99];

/// Times, name servers and a domain in two parts.
pub(crate) const MORE: &[u8] =
    b"\x3A\x04\0\0\0\x0A\x3B\x04\0\0\0\x14\x06\x08\x01\x02\x03\x04\x05\x06\x07\x08\x0F\x02ab\x0F\x03.c\0";

pub(crate) fn arp(operation: u8, from: Mac, sender: Ipv4Addr, target: Ipv4Addr) -> Vec<u8> {
    let types = [8, 6, 0, 1, 8, 0, 6, 4, 0, operation];
    [&[0xFF; 6][..], &from, &types, &from, &sender.octets(), &[0; 6], &target.octets(), &[0; 18]].concat()
}

pub(crate) fn is_arp(frame: &[u8]) -> bool {
    frame[12..14] == [8, 6]
}

/// A client's message.
#[derive(Debug, Clone)]
pub(crate) struct Message {
    pub(crate) at_ns: u64,
    pub(crate) next_hop: Mac,
    pub(crate) from: Ipv4Addr,
    pub(crate) to: Ipv4Addr,
    pub(crate) id: [u8; 4],
    pub(crate) client: Ipv4Addr,
    pub(crate) options: BTreeMap<u8, Vec<u8>>,
}

impl Message {
    pub(crate) fn of(at_ns: u64, frame: &[u8]) -> Self {
        let frame = udp::Frame::parse(frame).unwrap();
        let bytes = frame.payload;
        assert_eq!((frame.source.port(), frame.destination.port()), (68, 67));
        assert_eq!(
            (&bytes[..4], &bytes[28..34], &bytes[236..240]),
            (&[1, 1, 6, 0][..], &OWN[..], &COOKIE[..])
        );
        assert!(bytes.len() >= 300);
        let mut options = BTreeMap::new();
        let mut rest = &bytes[240..];
        while rest[0] != 255 {
            let (value, after) = rest[2..].split_at(rest[1].into());
            options.insert(rest[0], value.to_vec());
            rest = after;
        }
        let four = |at: usize| <[u8; 4]>::try_from(&bytes[at..at + 4]).unwrap();
        let from = *frame.source.ip();
        let to = *frame.destination.ip();
        Self {
            at_ns,
            next_hop: frame.destination_mac,
            from,
            to,
            id: four(4),
            client: four(12).into(),
            options,
        }
    }

    pub(crate) fn kind(&self) -> Option<u8> {
        self.options.get(&53).map(|value| value[0])
    }

    pub(crate) fn address(&self, option: u8) -> Option<Ipv4Addr> {
        self.options.get(&option).map(|value| <[u8; 4]>::try_from(&value[..]).unwrap().into())
    }

    /// The payload of a server's answer.
    pub(crate) fn answer(&self, address: Ipv4Addr, options: &[u8]) -> Vec<u8> {
        [
            &[2, 1, 6, 0][..],
            &self.id,
            &[0; 8],
            &address.octets(),
            &[0; 8],
            &OWN,
            &[0; 202],
            &COOKIE,
            options,
            &[255],
        ]
        .concat()
    }

    /// A DHCP server's answer that gives [`IP`].
    pub(crate) fn grant(&self, kind: u8, lease_s: u32, more: &[u8]) -> Vec<u8> {
        let usual = [53, 1, kind, 54, 4, 192, 0, 2, 1, 1, 4, 255, 255, 255, 0, 0, 3, 4, 192, 0, 2, 1, 51, 4];
        self.answer(ADDRESS, &[&usual[..], &lease_s.to_be_bytes(), more].concat())
    }
}

pub(crate) fn from_server(payload: &[u8]) -> Vec<u8> {
    let source = SocketAddrV4::new(SERVER, 67);
    let destination = SocketAddrV4::new(Ipv4Addr::BROADCAST, 68);
    let frame = udp::Frame {
        destination_mac: OWN,
        source_mac: OTHER,
        source,
        destination,
        dscp: 0,
        ttl: 64,
        payload,
    };
    frame.emit(&mut [0; 1500]).unwrap().to_vec()
}
