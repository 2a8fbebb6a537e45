//! Finds network interfaces through netlink. sysfs is not used, since it may show those of another network
//! namespace.

use std::net::Ipv4Addr;

use nix::errno::Errno;
use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::net::if_::{InterfaceFlags, if_nametoindex};

use crate::ethernet::sys::ethtool::InterfaceIoctl;
use crate::ethernet::{Error, Mac, Transport};

/// A network interface.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Port {
    /// The interface's name, such as `eth0`.
    pub name: String,
    /// The kernel's interface index (ifindex).
    pub index: u32,
    /// The hardware address. It is all zero unless the interface is an Ethernet port.
    pub mac: Mac,
    /// Whether this is the loopback interface.
    pub loopback: bool,
}

impl Port {
    /// The interface of this name, up or down.
    pub fn find(name: &str) -> Result<Self, Error> {
        let entries = getifaddrs().map_err(|errno| Error::Interfaces(errno.into()))?;
        // The list has an entry for each interface, and one more for each of its IP addresses.
        let is_link =
            |entry: &InterfaceAddress| entry.address.is_none_or(|address| address.as_link_addr().is_some());
        let links: Vec<_> = entries.filter(is_link).collect();
        let (Some(link), Ok(index)) =
            (links.iter().find(|link| link.interface_name == name), if_nametoindex(name))
        else {
            let existing = links.into_iter().map(|link| link.interface_name).collect();
            return Err(Error::NoSuchPort { name: name.to_owned(), existing });
        };
        let hardware = link.address.as_ref().and_then(|address| address.as_link_addr());
        let mac = hardware
            .filter(|address| address.hatype() == libc::ARPHRD_ETHER)
            .and_then(|address| address.addr());
        let loopback = link.flags.contains(InterfaceFlags::IFF_LOOPBACK);
        Ok(Self { name: name.to_owned(), index, mac: mac.unwrap_or_default(), loopback })
    }

    /// Whether the interface has been removed or renamed. Another interface may have taken its name.
    pub fn is_gone(&self) -> bool {
        if_nametoindex(self.name.as_str())
            .map_or_else(|errno| errno == Errno::ENODEV, |index| index != self.index)
    }

    /// Whether the port has a link at this instant. This costs far less than [`Port::state`].
    pub fn has_carrier(&self) -> bool {
        InterfaceIoctl::open().and_then(|ioctl| ioctl.has_carrier(&self.name)).unwrap_or(false)
    }

    /// Whether the port has been brought up, with or without a link.
    pub(crate) fn is_enabled(&self) -> bool {
        InterfaceIoctl::open().and_then(|ioctl| ioctl.is_enabled(&self.name)).unwrap_or(false)
    }

    /// The port's current IPv4 addresses as pairs of address and netmask, the primary one first.
    pub fn addresses(&self) -> Vec<(Ipv4Addr, Ipv4Addr)> {
        // An address may be listed under a label such as "eth0:1".
        let is_ours = |entry: &InterfaceAddress| entry.interface_name.split(':').next() == Some(&self.name);
        let ipv4 = |entry: InterfaceAddress| {
            Some((entry.address?.as_sockaddr_in()?.ip(), entry.netmask?.as_sockaddr_in()?.ip()))
        };
        getifaddrs().into_iter().flatten().filter(is_ours).filter_map(ipv4).collect()
    }

    /// Refuses an interface that cannot carry the raw frames of `transport`.
    pub(crate) fn require_ethernet(&self, transport: Transport) -> Result<(), Error> {
        let kind = if self.loopback {
            "the loopback interface"
        } else if self.mac == Mac::default() {
            "another kind of interface"
        } else {
            return Ok(());
        };
        Err(Error::NotEthernet { transport, port: self.name.clone(), kind })
    }
}
