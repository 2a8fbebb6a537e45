//! Has the NIC put the cyclic frames on one queue, and spread the other IP traffic over the rest.

use std::io;

use crate::ethernet::Port;
use crate::ethernet::driver::Driver;
use crate::ethernet::ethtool::Prober;
use crate::ethernet::raw::Claim;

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
/// In `ethtool_tcpip4_spec`.
const DESTINATION_PORT: usize = 10;
const ETHER_FLOW: u32 = 0x12;
/// In `ethhdr`.
const ETHER_TYPE: usize = 12;

/// Of `ethtool_flow_union` and `ethtool_flow_ext` together.
const HEADER_LENGTH: usize = 72;
const MAX_RULES: usize = 256;
const MAX_TABLE: usize = 4096;

/// The kernel's `ethtool_rx_flow_spec`.
#[repr(C)]
#[derive(Clone, Copy, PartialEq)]
struct Rule {
    flow_type: u32,
    header: [u8; HEADER_LENGTH],
    mask: [u8; HEADER_LENGTH],
    queue: u64,
    location: u32,
}

impl Rule {
    const NONE: Self =
        Self { flow_type: 0, header: [0; HEADER_LENGTH], mask: [0; HEADER_LENGTH], queue: 0, location: 0 };

    /// For the frames with this `value` at `offset` in the flow type's header.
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
    rule: Rule,
    count: u32,
    locations: [u32; MAX_RULES],
}

#[cfg(target_pointer_width = "64")]
const _: () = assert!(size_of::<Rule>() == 168 && std::mem::offset_of!(RuleRequest, locations) == 188);

/// The kernel's `ethtool_rxfh_indir`.
#[repr(C)]
struct IndirectionTable {
    command: u32,
    size: u32,
    queues: [u32; MAX_TABLE],
}

/// Dropping it removes the rules. Those that a killed node has left do no harm, and the next one takes them over.
pub(super) struct Steering {
    prober: Prober,
    port: String,
    locations: Vec<u32>,
    has_changed_table: bool,
}

impl Steering {
    /// It changes nothing unless the NIC can match every kind of frame that is claimed, and has receive-side scaling.
    pub(super) fn install(port: &Port, claim: Claim, queue: u32, queues: u32) -> io::Result<Self> {
        let driver = Driver::of(port);
        if claim.udp_port.is_some() && !driver.may_steer_udp() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let mut steering = Self {
            prober: Prober::open()?,
            port: port.name.clone(),
            locations: Vec::new(),
            has_changed_table: false,
        };
        let datagrams = claim.udp_port.map(|number| Rule::matching(UDP_V4_FLOW, DESTINATION_PORT, number));
        let is_default = driver.default_queue() == Some(queue);
        let frames = claim
            .frames
            .filter(|_| !is_default)
            .map(|kind| Rule::matching(ETHER_FLOW, ETHER_TYPE, kind.ether_type));
        for mut rule in datagrams.into_iter().chain(frames) {
            rule.queue = queue.into();
            let location = steering.add(rule)?;
            steering.locations.push(location);
        }
        steering.spread_the_rest(queue, queues)?;
        steering.has_changed_table = true;
        Ok(steering)
    }

    fn add(&self, rule: Rule) -> io::Result<u32> {
        let driver_chooses = self.ask(ETHTOOL_GRXCLSRLCNT, Rule::NONE)?.data & RX_CLS_LOC_SPECIAL != 0;
        let all = self.ask(ETHTOOL_GRXCLSRLALL, Rule::NONE)?;
        let taken = all.locations.get(..all.count as usize).unwrap_or_default();
        for &location in taken {
            let wanted = Rule { location, ..rule };
            if self
                .ask(ETHTOOL_GRXCLSRULE, Rule { location, ..Rule::NONE })
                .is_ok_and(|found| found.rule == wanted)
            {
                return Ok(location);
            }
        }
        let table_size = (all.data & !RX_CLS_LOC_SPECIAL) as u32;
        let free = (0..table_size).rev().find(|location| !taken.contains(location));
        let location = if driver_chooses { Some(RX_CLS_LOC_ANY) } else { free };
        let rule = Rule { location: location.ok_or(io::ErrorKind::StorageFull)?, ..rule };
        let inserted = self.ask(ETHTOOL_SRXCLSRLINS, rule).or_else(|error| match error.raw_os_error() {
            Some(libc::EOPNOTSUPP) => self.enable_rules().and_then(|()| self.ask(ETHTOOL_SRXCLSRLINS, rule)),
            _ => Err(error),
        });
        Ok(inserted?.rule.location)
    }

    /// As `ethtool -K PORT ntuple on`.
    fn enable_rules(&self) -> io::Result<()> {
        // SAFETY: `ethtool_value` is two words.
        let [_, flags] = unsafe { self.prober.run(&self.port, [ETHTOOL_GFLAGS, 0]) }?;
        // SAFETY: the same.
        unsafe { self.prober.run(&self.port, [ETHTOOL_SFLAGS, flags | ETH_FLAG_NTUPLE]) }.map(drop)
    }

    fn ask(&self, command: u32, rule: Rule) -> io::Result<RuleRequest> {
        let count = if command == ETHTOOL_GRXCLSRLALL { MAX_RULES as u32 } else { 0 };
        let request = RuleRequest { command, _flow_type: 0, data: 0, rule, count, locations: [0; MAX_RULES] };
        // SAFETY: it is the structure of these commands, with room for `count` locations.
        unsafe { self.prober.run(&self.port, request) }
    }

    fn spread_the_rest(&self, own: u32, queues: u32) -> io::Result<()> {
        // SAFETY: with a size of 0, `ethtool_rxfh_indir` is two words.
        let [_, size] = unsafe { self.prober.run(&self.port, [ETHTOOL_GRXFHINDIR, 0]) }?;
        if size as usize > MAX_TABLE {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let mut others = (0..queues).filter(|&queue| queue != own).cycle();
        let queues = std::array::from_fn(|_| others.next().unwrap_or(own));
        // SAFETY: it is this command's structure, with at least `size` entries.
        unsafe { self.prober.run(&self.port, IndirectionTable { command: ETHTOOL_SRXFHINDIR, size, queues }) }
            .map(drop)
    }
}

impl Drop for Steering {
    /// It fails only if the port has gone.
    fn drop(&mut self) {
        for &location in &self.locations {
            let _ = self.ask(ETHTOOL_SRXCLSRLDEL, Rule { location, ..Rule::NONE });
        }
        if self.has_changed_table {
            // SAFETY: with a size of 0, which restores the default, `ethtool_rxfh_indir` is two words.
            let _ = unsafe { self.prober.run(&self.port, [ETHTOOL_SRXFHINDIR, 0]) };
        }
    }
}
