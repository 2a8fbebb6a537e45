//! How frames are marked, and which multicast groups they go to.

use std::net::Ipv4Addr;

use encoder_core::SECOND_NS;

use super::Network;

pub(crate) const MAX_MULTICAST_GROUPS: u16 = 32;
const FIRST_MULTICAST_GROUP: Ipv4Addr = Ipv4Addr::new(239, 192, 1, 0);
/// The default allocation has a block for this many hosts, and then begins again.
const MULTICAST_BLOCKS: u32 = 1024;
/// The IEEE 802.1D priority for each connection priority: low, high, scheduled, urgent.
const TAG_PRIORITIES: [u8; 4] = [3, 5, 5, 6];

/// The first group and the size of the block that EtherNet/IP's default allocation gives a host.
pub(crate) fn default_groups(address: Ipv4Addr, netmask: Ipv4Addr) -> (Ipv4Addr, u16) {
    let block = (address & !netmask).to_bits().wrapping_sub(1) % MULTICAST_BLOCKS;
    let first = FIRST_MULTICAST_GROUP.to_bits() + block * u32::from(MAX_MULTICAST_GROUPS);
    (Ipv4Addr::from_bits(first), MAX_MULTICAST_GROUPS)
}

/// How the frames of an I/O connection are marked for quality of service.
pub(crate) struct Marking {
    pub(crate) dscp: u8,
    /// The priority in the 802.1Q tag, or `None` for untagged frames.
    pub(crate) tag_priority: Option<u8>,
}

impl Network {
    /// The DSCP value for everything sent from [`EXPLICIT_PORT`](crate::EXPLICIT_PORT).
    pub fn explicit_dscp(&self) -> u8 {
        self.running.explicit_dscp
    }

    /// The marking of a connection with this connection priority.
    pub(crate) fn marks(&self, priority: usize) -> Marking {
        let is_tagged = self.running.is_tagging && self.can_tag;
        Marking {
            dscp: self.running.io_dscp[priority],
            tag_priority: is_tagged.then_some(TAG_PRIORITIES[priority]),
        }
    }

    pub(crate) fn multicast_groups(
        &self,
        address: Ipv4Addr,
        netmask: Ipv4Addr,
    ) -> impl Iterator<Item = Ipv4Addr> {
        let (first, count) = self.running.multicast_groups.unwrap_or(default_groups(address, netmask));
        (first.to_bits()..=u32::MAX).take(count.into()).map(Ipv4Addr::from_bits)
    }

    /// How long a TCP connection may be silent, if there is a limit.
    pub(crate) fn inactivity_timeout_ns(&self) -> Option<u64> {
        Some(u64::from(self.settings.get().inactivity_timeout_s) * SECOND_NS).filter(|&ns| ns > 0)
    }
}
