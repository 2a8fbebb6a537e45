//! Address conflict detection (ACD): RFC 5227, with EtherNet/IP's shorter times and its ongoing probes.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_wire::Mac;
use encoder_wire::ethernet::{BROADCAST, Header, MIN_FRAME_LENGTH, TYPE_ARP};
use fastrand::Rng;
use smoltcp::wire::{ArpOperation, ArpPacket, ArpRepr, EthernetAddress};

const PROBE_WAIT_NS: RangeInclusive<u64> = 0..=200 * MILLISECOND_NS;
const PROBES: u8 = 4;
/// The wait after each probe, the last one included.
const PROBE_INTERVAL_NS: u64 = 200 * MILLISECOND_NS;
const ANNOUNCE_INTERVAL_NS: u64 = 2 * SECOND_NS;
const DEFEND_INTERVAL_NS: u64 = 2 * SECOND_NS;
const ONGOING_PROBE_NS: RangeInclusive<u64> = 90 * SECOND_NS..=150 * SECOND_NS;
const ARP_LENGTH: usize = 28;
// The offsets of the addresses in an ARP packet.
const SENDER_MAC: usize = 8;
const SENDER_IP: usize = 14;
const TARGET_IP: usize = 24;

/// Another host's claim to the node's address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AddressConflict {
    /// The claim came while the node was probing, and not while it was using the address.
    pub was_probing: bool,
    /// The ARP packet that showed the conflict.
    pub packet: [u8; ARP_LENGTH],
}

impl AddressConflict {
    /// The other host's MAC address.
    pub fn mac(&self) -> Mac {
        self.bytes_at(SENDER_MAC)
    }

    /// The address that both wanted: the packet's sender, or the target of a probe.
    pub fn address(&self) -> Ipv4Addr {
        let sender = Ipv4Addr::from(self.bytes_at::<4>(SENDER_IP));
        if sender.is_unspecified() { self.bytes_at::<4>(TARGET_IP).into() } else { sender }
    }

    fn bytes_at<const SIZE: usize>(&self, offset: usize) -> [u8; SIZE] {
        std::array::from_fn(|index| self.packet[offset + index])
    }
}

/// What to do about a conflict.
pub(super) enum AcdVerdict {
    /// Keep the address, and send this ARP announcement.
    Defend(Vec<u8>),
    GiveUp,
}

#[derive(Debug, Clone, Copy)]
enum AcdPhase {
    Probing {
        sent: u8,
    },
    /// The first announcement is out.
    Announcing,
    /// The address is in use, and is probed now and then.
    Watching,
    /// A second link has come, and the first of two probes is due. The address is still defended.
    Checking,
}

/// Watches over one address, for as long as the link stays up.
#[derive(Debug)]
pub(super) struct ConflictDetector {
    mac: Mac,
    address: Ipv4Addr,
    phase: AcdPhase,
    pub(super) due_ns: u64,
    defended_ns: Option<u64>,
}

impl ConflictDetector {
    pub(super) fn new(mac: Mac, address: Ipv4Addr, now_ns: u64, random: &mut Rng) -> Self {
        let due_ns = now_ns + random.u64(PROBE_WAIT_NS);
        Self { mac, address, phase: AcdPhase::Probing { sent: 0 }, due_ns, defended_ns: None }
    }

    pub(super) fn is_probing(&self) -> bool {
        matches!(self.phase, AcdPhase::Probing { .. })
    }

    /// Schedules two more probes. Returns false, and does nothing, while the first probes are still going
    /// out.
    pub(super) fn check_again(&mut self, now_ns: u64) -> bool {
        if !self.is_probing() {
            self.phase = AcdPhase::Checking;
            self.due_ns = now_ns + PROBE_INTERVAL_NS;
        }
        !self.is_probing()
    }

    /// The frame that is due, if any.
    pub(super) fn poll(&mut self, now_ns: u64, random: &mut Rng) -> Option<Vec<u8>> {
        if now_ns < self.due_ns {
            return None;
        }
        let is_announcement = matches!(self.phase, AcdPhase::Probing { sent: PROBES } | AcdPhase::Announcing);
        let sender = if is_announcement { self.address } else { Ipv4Addr::UNSPECIFIED };
        let (phase, wait_ns) = match self.phase {
            AcdPhase::Probing { sent: PROBES } => (AcdPhase::Announcing, ANNOUNCE_INTERVAL_NS),
            AcdPhase::Probing { sent } => (AcdPhase::Probing { sent: sent + 1 }, PROBE_INTERVAL_NS),
            AcdPhase::Checking => (AcdPhase::Watching, PROBE_INTERVAL_NS),
            AcdPhase::Announcing | AcdPhase::Watching => (AcdPhase::Watching, random.u64(ONGOING_PROBE_NS)),
        };
        self.phase = phase;
        self.due_ns = now_ns + wait_ns;
        Some(self.request(sender))
    }

    /// Judges an ARP packet. While the address `is_in_use`, the kernel answers another host's probe.
    pub(super) fn receive(
        &mut self,
        bytes: &[u8],
        is_in_use: bool,
        now_ns: u64,
    ) -> Option<(AddressConflict, AcdVerdict)> {
        let packet = *bytes.first_chunk()?;
        let Ok(ArpRepr::EthernetIpv4 {
            operation,
            source_hardware_addr,
            source_protocol_addr,
            target_protocol_addr,
            ..
        }) = ArpPacket::new_checked(&packet).and_then(|packet| ArpRepr::parse(&packet))
        else {
            return None;
        };
        let is_claim = match operation {
            ArpOperation::Request if source_protocol_addr.is_unspecified() => {
                !is_in_use && target_protocol_addr == self.address
            }
            ArpOperation::Request | ArpOperation::Reply => source_protocol_addr == self.address,
            ArpOperation::Unknown(_) => false,
        };
        if !is_claim || source_hardware_addr.0 == self.mac {
            return None;
        }
        let is_repeated =
            self.defended_ns.replace(now_ns).is_some_and(|last_ns| now_ns < last_ns + DEFEND_INTERVAL_NS);
        let verdict = if self.is_probing() || is_repeated {
            AcdVerdict::GiveUp
        } else {
            AcdVerdict::Defend(self.request(self.address))
        };
        Some((AddressConflict { was_probing: self.is_probing(), packet }, verdict))
    }

    /// An ARP probe if `sender` is the unspecified address, or else an ARP announcement.
    fn request(&self, sender: Ipv4Addr) -> Vec<u8> {
        let mut frame =
            Header { destination: BROADCAST, source: self.mac, ether_type: TYPE_ARP }.to_bytes().to_vec();
        let mut packet = [0; ARP_LENGTH];
        ArpRepr::EthernetIpv4 {
            operation: ArpOperation::Request,
            source_hardware_addr: EthernetAddress(self.mac),
            source_protocol_addr: sender,
            target_hardware_addr: EthernetAddress::default(),
            target_protocol_addr: self.address,
        }
        .emit(&mut ArpPacket::new_unchecked(&mut packet));
        frame.extend(packet);
        frame.resize(MIN_FRAME_LENGTH, 0);
        frame
    }
}
