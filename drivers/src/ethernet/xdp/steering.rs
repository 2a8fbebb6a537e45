//! Has the NIC put the cyclic frames on one queue by ntuple rules, and spread the other IP traffic over the
//! rest by its receive-side scaling (RSS) indirection table.

use std::io;

use super::filter::ClaimedFrames;
use crate::ethernet::port::{NicDriver, Port};
use crate::ethernet::sys::ethtool::InterfaceIoctl;

const ETHTOOL_GFLAGS: u32 = 0x25;
const ETHTOOL_SFLAGS: u32 = 0x26;
const ETHTOOL_GRXCLSRLCNT: u32 = 0x2E;
const ETHTOOL_GRXCLSRULE: u32 = 0x2F;
const ETHTOOL_GRXCLSRLALL: u32 = 0x30;
const ETHTOOL_SRXCLSRLDEL: u32 = 0x31;
const ETHTOOL_SRXCLSRLINS: u32 = 0x32;
const ETHTOOL_GRXFHINDIR: u32 = 0x38;
const ETHTOOL_SRXFHINDIR: u32 = 0x39;
const ETH_FLAG_NTUPLE: u32 = 1 << 27;
const RX_CLS_LOC_SPECIAL: u64 = 1 << 31;
const RX_CLS_LOC_ANY: u32 = u32::MAX;

const UDP_V4_FLOW: u32 = 0x02;
/// The offset of `pdst` in `ethtool_tcpip4_spec`.
const DESTINATION_PORT: usize = 10;
const ETHER_FLOW: u32 = 0x12;
/// The offset of `h_proto` in `ethhdr`.
const ETHER_TYPE: usize = 12;

/// The length of `ethtool_flow_union` and `ethtool_flow_ext` together.
const HEADER_LENGTH: usize = 72;
const MAX_RULES: usize = 256;
const MAX_INDIRECTION_TABLE: usize = 4096;

/// The kernel's `ethtool_rx_flow_spec`.
#[repr(C)]
#[derive(Clone, Copy, PartialEq)]
struct NtupleRule {
    flow_type: u32,
    header: [u8; HEADER_LENGTH],
    mask: [u8; HEADER_LENGTH],
    queue: u64,
    location: u32,
}

impl NtupleRule {
    const NONE: Self =
        Self { flow_type: 0, header: [0; HEADER_LENGTH], mask: [0; HEADER_LENGTH], queue: 0, location: 0 };

    /// A rule for the frames with this `value` at `offset` in the flow type's header.
    fn matching(flow_type: u32, offset: usize, value: u16) -> Self {
        let mut rule = Self { flow_type, ..Self::NONE };
        rule.header[offset..][..2].copy_from_slice(&value.to_be_bytes());
        rule.mask[offset..][..2].fill(0xFF);
        rule
    }
}

/// The kernel's `ethtool_rxnfc`.
#[repr(C)]
struct RuleRequest {
    command: u32,
    _flow_type: u32,
    data: u64,
    rule: NtupleRule,
    count: u32,
    locations: [u32; MAX_RULES],
}

#[cfg(target_pointer_width = "64")]
const _: () = assert!(size_of::<NtupleRule>() == 168 && std::mem::offset_of!(RuleRequest, locations) == 188);

/// The kernel's `ethtool_rxfh_indir`.
#[repr(C)]
struct IndirectionTable {
    command: u32,
    size: u32,
    queues: [u32; MAX_INDIRECTION_TABLE],
}

/// The node's ntuple rules on a port. Dropping this value removes them. Rules that a killed node has left do
/// no harm, and the next node takes them over.
pub(super) struct Steering {
    ioctl: InterfaceIoctl,
    port: String,
    locations: Vec<u32>,
    has_changed_table: bool,
}

impl Steering {
    /// Steers the claimed frames to `queue`, one of `queues`. Nothing is changed unless the NIC can match
    /// every kind of frame that is claimed, and has RSS.
    pub(super) fn install(port: &Port, claim: ClaimedFrames, queue: u32, queues: u32) -> io::Result<Self> {
        let driver = NicDriver::of(port);
        if claim.udp_port.is_some() && !driver.may_steer_udp() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let mut steering = Self {
            ioctl: InterfaceIoctl::open()?,
            port: port.name.clone(),
            locations: Vec::new(),
            has_changed_table: false,
        };
        let datagrams =
            claim.udp_port.map(|number| NtupleRule::matching(UDP_V4_FLOW, DESTINATION_PORT, number));
        let is_default = driver.default_queue() == Some(queue);
        let frames = claim
            .frames
            .filter(|_| !is_default)
            .map(|kind| NtupleRule::matching(ETHER_FLOW, ETHER_TYPE, kind.ether_type));
        for mut rule in datagrams.into_iter().chain(frames) {
            rule.queue = queue.into();
            let location = steering.add_rule(rule)?;
            steering.locations.push(location);
        }
        steering.spread_the_rest(queue, queues)?;
        steering.has_changed_table = true;
        Ok(steering)
    }

    /// Inserts a rule, or finds an equal one, and returns its location in the NIC's table.
    fn add_rule(&self, rule: NtupleRule) -> io::Result<u32> {
        let driver_chooses =
            self.rxnfc(ETHTOOL_GRXCLSRLCNT, NtupleRule::NONE)?.data & RX_CLS_LOC_SPECIAL != 0;
        let all = self.rxnfc(ETHTOOL_GRXCLSRLALL, NtupleRule::NONE)?;
        let taken = all.locations.get(..all.count as usize).unwrap_or_default();
        for &location in taken {
            let wanted = NtupleRule { location, ..rule };
            if self
                .rxnfc(ETHTOOL_GRXCLSRULE, NtupleRule { location, ..NtupleRule::NONE })
                .is_ok_and(|found| found.rule == wanted)
            {
                return Ok(location);
            }
        }
        let table_size = (all.data & !RX_CLS_LOC_SPECIAL) as u32;
        let free = (0..table_size).rev().find(|location| !taken.contains(location));
        let location = if driver_chooses { Some(RX_CLS_LOC_ANY) } else { free };
        let rule = NtupleRule { location: location.ok_or(io::ErrorKind::StorageFull)?, ..rule };
        let inserted = self.rxnfc(ETHTOOL_SRXCLSRLINS, rule).or_else(|error| match error.raw_os_error() {
            Some(libc::EOPNOTSUPP) => {
                self.enable_ntuple().and_then(|()| self.rxnfc(ETHTOOL_SRXCLSRLINS, rule))
            }
            _ => Err(error),
        });
        Ok(inserted?.rule.location)
    }

    /// Does what `ethtool -K PORT ntuple on` does.
    fn enable_ntuple(&self) -> io::Result<()> {
        // SAFETY: `ethtool_value` is two words.
        let [_, flags] = unsafe { self.ioctl.run(&self.port, [ETHTOOL_GFLAGS, 0]) }?;
        // SAFETY: `ethtool_value` is two words.
        unsafe { self.ioctl.run(&self.port, [ETHTOOL_SFLAGS, flags | ETH_FLAG_NTUPLE]) }.map(drop)
    }

    /// Runs one of the ethtool commands that take an `ethtool_rxnfc`.
    fn rxnfc(&self, command: u32, rule: NtupleRule) -> io::Result<RuleRequest> {
        let count = if command == ETHTOOL_GRXCLSRLALL { MAX_RULES as u32 } else { 0 };
        let request = RuleRequest { command, _flow_type: 0, data: 0, rule, count, locations: [0; MAX_RULES] };
        // SAFETY: it is the structure of these commands, with room for `count` locations.
        unsafe { self.ioctl.run(&self.port, request) }
    }

    /// Fills the RSS indirection table with every queue but `own`.
    fn spread_the_rest(&self, own: u32, queues: u32) -> io::Result<()> {
        // SAFETY: with a size of 0, `ethtool_rxfh_indir` is two words.
        let [_, size] = unsafe { self.ioctl.run(&self.port, [ETHTOOL_GRXFHINDIR, 0]) }?;
        if size as usize > MAX_INDIRECTION_TABLE {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let mut others = (0..queues).filter(|&queue| queue != own).cycle();
        let queues = std::array::from_fn(|_| others.next().unwrap_or(own));
        // SAFETY: it is this command's structure, with at least `size` entries.
        unsafe { self.ioctl.run(&self.port, IndirectionTable { command: ETHTOOL_SRXFHINDIR, size, queues }) }
            .map(drop)
    }
}

impl Drop for Steering {
    /// Errors are ignored: the commands fail only if the port has gone.
    fn drop(&mut self) {
        for &location in &self.locations {
            let _ = self.rxnfc(ETHTOOL_SRXCLSRLDEL, NtupleRule { location, ..NtupleRule::NONE });
        }
        if self.has_changed_table {
            // SAFETY: with a size of 0, which restores the default, `ethtool_rxfh_indir` is two words.
            let _ = unsafe { self.ioctl.run(&self.port, [ETHTOOL_SRXFHINDIR, 0]) };
        }
    }
}
