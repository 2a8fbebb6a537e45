//! What the kernel and a port's driver say that they offer of XDP. Nothing is attached to find out.

use super::nic::NapiIds;
use super::socket;
use crate::ethernet::port::{NicDriver, Port};
use crate::ethernet::sys::netdev::Netdev;

const NETDEV_XDP_ACT_BASIC: u64 = 1;
const NETDEV_XDP_ACT_REDIRECT: u64 = 2;
/// AF_XDP needs both: running a program, and redirecting a frame.
const NETDEV_XDP_ACT_BASIC_AND_REDIRECT: u64 = NETDEV_XDP_ACT_BASIC | NETDEV_XDP_ACT_REDIRECT;
const NETDEV_XDP_ACT_XSK_ZEROCOPY: u64 = 8;

/// How well AF_XDP can work on a port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum XdpSupport {
    /// The program was built without AF_XDP.
    NotBuilt,
    /// The kernel was built without AF_XDP.
    NotInKernel,
    /// The kernel does not say what a driver offers, as before Linux 6.3.
    Unknown,
    /// Only generic XDP, which runs after the kernel has made a socket buffer of each frame.
    Generic,
    /// Native XDP in the driver, with sockets in copy mode.
    Native,
    /// Native XDP in the driver, with sockets in zero-copy.
    ZeroCopy,
}

impl XdpSupport {
    /// Finds out what the port offers. This needs no privilege.
    pub fn of(port: &Port) -> Self {
        if !cfg!(feature = "af-xdp") {
            return Self::NotBuilt;
        }
        if socket::new_descriptor().is_err_and(|error| error.raw_os_error() == Some(libc::EAFNOSUPPORT)) {
            return Self::NotInKernel;
        }
        Netdev::open()
            .and_then(|netdev| netdev.xdp_features(port.index))
            .map_or(Self::Unknown, Self::from_features)
    }

    /// Why zero-copy is not taken unasked, although the port's driver offers it.
    pub fn zero_copy_fault(port: &Port) -> Option<&'static str> {
        NicDriver::of(port).zero_copy_fault()
    }

    /// Whether one NAPI instance serves both directions of a queue, as busy polling needs. `None` if the
    /// driver does not say, or has no choice in it.
    pub fn has_paired_napi(port: &Port, queue: u32) -> Option<bool> {
        let napis = NapiIds::of(port, queue).filter(|_| NicDriver::of(port) != NicDriver::Virtio)?;
        Some(napis.sending == napis.receiving)
    }

    fn from_features(features: u64) -> Self {
        if features & NETDEV_XDP_ACT_BASIC_AND_REDIRECT != NETDEV_XDP_ACT_BASIC_AND_REDIRECT {
            Self::Generic
        } else if features & NETDEV_XDP_ACT_XSK_ZEROCOPY == 0 {
            Self::Native
        } else {
            Self::ZeroCopy
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_driver_that_cannot_redirect_is_no_better_than_none() {
        let expected = [XdpSupport::Generic, XdpSupport::Generic, XdpSupport::Native, XdpSupport::ZeroCopy];
        assert_eq!([0, 1, 0x23, 0x0F].map(XdpSupport::from_features), expected);
    }
}
