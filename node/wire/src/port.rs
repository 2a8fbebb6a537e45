//! A port as the kernel has it, in the terms that every Ethernet bus reports.

use core::net::Ipv4Addr;

/// An address with its mask and gateway. All zero means none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct IpSuite {
    /// The IPv4 address.
    pub address: Ipv4Addr,
    /// The subnet mask.
    pub netmask: Ipv4Addr,
    /// The default gateway. Zero, or the address itself, means that there is none.
    pub gateway: Ipv4Addr,
}

impl IpSuite {
    /// No address.
    pub const NONE: Self = Self {
        address: Ipv4Addr::UNSPECIFIED,
        netmask: Ipv4Addr::UNSPECIFIED,
        gateway: Ipv4Addr::UNSPECIFIED,
    };

    /// The gateway, if there is one.
    pub fn router(&self) -> Option<Ipv4Addr> {
        Some(self.gateway).filter(|gateway| !gateway.is_unspecified() && *gateway != self.address)
    }

    /// Whether the two are equal as the kernel sees them. It does not tell no gateway from the address as its
    /// own gateway.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (self.address, self.netmask, self.router()) == (other.address, other.netmask, other.router())
    }

    /// Whether this is [`IpSuite::NONE`], or a host's address with a contiguous mask, and with its gateway,
    /// if it has one, in the same subnet.
    pub fn is_valid(&self) -> bool {
        let mask = self.netmask.to_bits();
        let is_host = |address: Ipv4Addr| {
            let host = address.to_bits() & !mask;
            // Classes A to C, without the networks 0 and 127 (loopback).
            matches!(address.octets()[0], 1..=126 | 128..=223) && host != 0 && host != !mask
        };
        let is_in_subnet =
            |gateway: Ipv4Addr| is_host(gateway) && gateway & self.netmask == self.address & self.netmask;
        *self == Self::NONE
            || mask != 0
                && mask.leading_ones() + mask.trailing_zeros() == u32::BITS
                && is_host(self.address)
                && self.router().is_none_or(is_in_subnet)
    }
}

/// What the kernel knows of an Ethernet port. A port that is gone reads as down.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct PortState {
    /// Whether the port has been brought up, with a carrier or without (`ifAdminStatus`).
    pub is_enabled: bool,
    /// Whether there is a carrier.
    pub is_up: bool,
    /// How often the carrier has come or gone, so that a short break is not missed.
    pub carrier_changes: u32,
    /// The link's speed in Mbit/s, or zero if it is not known.
    pub speed_mbps: u32,
    /// The link is full duplex.
    pub is_full_duplex: bool,
    /// Auto-negotiation is on.
    pub is_negotiating: bool,
    /// What the port can do, according to its driver.
    pub abilities: Abilities,
    /// What has come in.
    pub received: Traffic,
    /// What has gone out.
    pub sent: Traffic,
    /// Multicast frames among those received. Most drivers count broadcasts as such.
    pub received_multicast: u64,
    /// Frames of a protocol that nobody took.
    pub received_unknown: u64,
    /// The errors, by kind.
    pub media: MediaErrors,
}

/// One direction's counters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Traffic {
    /// Bytes.
    pub octets: u64,
    /// Frames.
    pub packets: u64,
    /// Good frames that were dropped.
    pub discards: u64,
    /// Bad frames.
    pub errors: u64,
}

/// IEEE 802.3's error counters, as far as the kernel has them for every driver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct MediaErrors {
    /// Frames that did not end on a whole byte.
    pub alignment: u64,
    /// Frames with a wrong frame check sequence (FCS errors).
    pub checksum: u64,
    /// Collisions of any kind.
    pub collisions: u64,
    /// Failed heartbeat tests (SQE test errors).
    pub heartbeat: u64,
    /// Collisions after the slot time.
    pub late_collisions: u64,
    /// Frames given up after too many collisions.
    pub excessive_collisions: u64,
    /// Frames that the controller failed to send.
    pub transmit: u64,
    /// Losses of the carrier while sending.
    pub carrier: u64,
    /// Frames of a wrong length.
    pub length: u64,
    /// Frames that the controller failed to take.
    pub receive: u64,
}

/// A speed with its duplex mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LinkMode {
    /// The speed in Mbit/s.
    pub speed_mbps: u16,
    /// Whether the mode is full duplex, and not half duplex.
    pub is_full_duplex: bool,
}

impl LinkMode {
    /// The modes of twisted pair, in the order of the kernel's bits for them.
    pub const ALL: [Self; 6] = [
        Self { speed_mbps: 10, is_full_duplex: false },
        Self { speed_mbps: 10, is_full_duplex: true },
        Self { speed_mbps: 100, is_full_duplex: false },
        Self { speed_mbps: 100, is_full_duplex: true },
        Self { speed_mbps: 1000, is_full_duplex: false },
        Self { speed_mbps: 1000, is_full_duplex: true },
    ];
}

/// What a port can do. A virtual port claims nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Abilities {
    /// Which of [`LinkMode::ALL`] the port has.
    pub modes: [bool; LinkMode::ALL.len()],
    /// Whether the port has auto-negotiation.
    pub can_negotiate: bool,
    /// Whether the port finds out by itself if the cable is crossed (Auto MDI-X).
    pub has_auto_crossover: bool,
    /// The kind of cable, if it is known.
    pub medium: Option<Medium>,
}

/// A kind of cable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    /// Copper.
    TwistedPair,
    /// Optical.
    Fibre,
}
