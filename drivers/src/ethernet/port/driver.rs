//! The ways in which some network drivers differ from the rest.

use super::Port;
use crate::ethernet::sys::ethtool;

/// The kernel driver of a port, as far as it needs special treatment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NicDriver {
    Fec,
    Igb,
    Igc,
    Stmmac,
    Virtio,
    Other,
}

impl NicDriver {
    pub(crate) fn of(port: &Port) -> Self {
        match ethtool::driver_name(&port.name).unwrap_or_default().as_str() {
            "fec" => Self::Fec,
            "igb" => Self::Igb,
            "igc" => Self::Igc,
            "st_gmac" | "st_xgmac" | "st_mac100" => Self::Stmmac,
            "virtio_net" => Self::Virtio,
            _ => Self::Other,
        }
    }

    /// The size of a UMEM frame in zero-copy. A frame of 2048 bytes leaves the NIC 1792, which Intel's
    /// drivers round down to 1024, and which fec may overrun.
    pub(crate) fn zero_copy_frame_size(self) -> u32 {
        if matches!(self, Self::Stmmac | Self::Virtio) { 2048 } else { 4096 }
    }

    /// Why the driver must not be given zero-copy unless the user asks for it.
    ///
    /// fec's `fec_build_skb_zc` lacks `eth_type_trans`, so the stack drops each frame that the filter passes,
    /// and a tap on the port meets a frame without a MAC header.
    pub(crate) fn zero_copy_fault(self) -> Option<&'static str> {
        (self == Self::Fec)
            .then_some("in zero-copy, the fec driver of Linux 7.2 and 7.3 loses the kernel's frames")
    }

    /// Whether the driver starts a queue on a socket's fill ring as soon as the socket is bound, and not when
    /// it gets an XDP program.
    pub(crate) fn starts_queue_at_bind(self) -> bool {
        self == Self::Fec
    }

    /// Whether the driver sends a socket's frames in zero-copy only if one NAPI instance serves both
    /// directions. With two instances, igc of Linux 6.18 wakes the one that receives.
    pub(crate) fn needs_paired_napi(self) -> bool {
        self == Self::Igc
    }

    /// Whether the driver's ntuple rules may match a UDP port. Asking igc for such a rule would reset the NIC
    /// for nothing.
    pub(crate) fn may_steer_udp(self) -> bool {
        !matches!(self, Self::Igb | Self::Igc)
    }

    /// The receive queue that gets every frame which is not IP, without an ntuple rule. Not all of igb's NICs
    /// have such rules.
    pub(crate) fn default_queue(self) -> Option<u32> {
        (self == Self::Igb).then_some(0)
    }

    /// Whether the driver may get a native XDP program, and sockets in zero-copy, only while the port is up
    /// and has a link.
    ///
    /// When a program comes or goes on a port that is up, stmmac reports a carrier whether or not there is a
    /// link. phylink then misses the real one, and never sets the MAC's speed. And when the port comes up
    /// with a socket bound, `stmmac_open` leaves the socket's buffers pointing to a structure that it has
    /// freed, so that no frame reaches the socket. While there is a socket and no link, its NAPI polls
    /// without end.
    pub(crate) fn needs_link(self) -> bool {
        self == Self::Stmmac
    }

    /// Whether the driver enters VLAN id 0 in the NIC's VLAN filter by itself.
    pub(crate) fn passes_priority_tags(self) -> bool {
        self == Self::Igb
    }
}
