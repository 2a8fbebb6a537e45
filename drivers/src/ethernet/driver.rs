//! The ways in which some network drivers differ from the rest.

use super::{Port, ethtool};

/// The drivers that need something of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Driver {
    Fec,
    Igb,
    Igc,
    Stmmac,
    Virtio,
    Other,
}

impl Driver {
    pub(super) fn of(port: &Port) -> Self {
        match ethtool::driver_name(&port.name).unwrap_or_default().as_str() {
            "fec" => Self::Fec,
            "igb" => Self::Igb,
            "igc" => Self::Igc,
            "st_gmac" | "st_xgmac" | "st_mac100" => Self::Stmmac,
            "virtio_net" => Self::Virtio,
            _ => Self::Other,
        }
    }

    /// The size of a frame's buffer in zero-copy. The smaller one leaves the NIC 1792 bytes, which Intel's
    /// drivers round down to 1024, and which fec may overrun.
    pub(super) fn zero_copy_frame_size(self) -> u32 {
        if matches!(self, Self::Stmmac | Self::Virtio) { 2048 } else { 4096 }
    }

    /// Why it must not be given zero-copy unasked. fec's `fec_build_skb_zc` lacks `eth_type_trans`, so the stack
    /// drops each frame that the filter passes, and a tap on the port meets one without a MAC header.
    pub(super) fn zero_copy_fault(self) -> Option<&'static str> {
        (self == Self::Fec)
            .then_some("in zero-copy, the fec driver of Linux 7.2 and 7.3 loses the kernel's frames")
    }

    /// Whether it starts a queue on a socket's frames as soon as the socket is bound, and not when it gets a program.
    pub(super) fn starts_queue_at_bind(self) -> bool {
        self == Self::Fec
    }

    /// Whether it sends a socket's frames in zero-copy only if one NAPI serves both directions. Otherwise igc of
    /// Linux 6.18 wakes the one that receives.
    pub(super) fn needs_paired_napi(self) -> bool {
        self == Self::Igc
    }

    /// Whether its rules may match a UDP port. Asking igc for such a rule would reset the NIC for nothing.
    pub(super) fn may_steer_udp(self) -> bool {
        !matches!(self, Self::Igb | Self::Igc)
    }

    /// The queue that gets every frame which is not IP, with no rule. Not all of igb's NICs have rules.
    pub(super) fn default_queue(self) -> Option<u32> {
        (self == Self::Igb).then_some(0)
    }

    /// Whether it may get a native program, and sockets in zero-copy, only while the port is up and has a link.
    ///
    /// When a program comes or goes on a port that is up, stmmac reports a carrier whether or not there is a link.
    /// phylink then misses the real one, and never sets the MAC's speed. And when the port comes up with a socket
    /// bound, `stmmac_open` leaves the socket's buffers pointing to a structure that it has freed, so that no frame
    /// reaches the socket. While there is a socket and no link, its NAPI polls without end.
    pub(super) fn needs_link(self) -> bool {
        self == Self::Stmmac
    }

    /// Whether it enters VLAN id 0 in the NIC's filter by itself.
    pub(super) fn passes_priority_tags(self) -> bool {
        self == Self::Igb
    }
}
