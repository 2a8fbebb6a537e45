//! Network interfaces, from netlink: sysfs may show those of another network namespace.

use std::net::Ipv4Addr;

use nix::errno::Errno;
use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::net::if_::{InterfaceFlags, if_nametoindex};

use super::ethtool::Prober;
use super::{Error, Mac};

/// A network interface.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Port {
    /// Its name.
    pub name: String,
    /// The kernel's number for it.
    pub index: u32,
    /// Its hardware address; all zero unless it is an Ethernet port.
    pub mac: Mac,
    /// Whether it is the loopback interface.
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

    /// Whether it has been removed or renamed. Another interface may have its name by now.
    pub fn is_gone(&self) -> bool {
        if_nametoindex(self.name.as_str())
            .map_or_else(|errno| errno == Errno::ENODEV, |index| index != self.index)
    }

    /// Whether it has a link at this instant. It costs far less than [`Port::state`].
    pub fn has_carrier(&self) -> bool {
        Prober::open().and_then(|prober| prober.has_carrier(&self.name)).unwrap_or(false)
    }

    /// Whether it has been brought up, with or without a link.
    pub(super) fn is_enabled(&self) -> bool {
        Prober::open().and_then(|prober| prober.is_enabled(&self.name)).unwrap_or(false)
    }

    /// Its IPv4 addresses now, each with its netmask, the primary one first.
    pub fn addresses(&self) -> Vec<(Ipv4Addr, Ipv4Addr)> {
        // An address may be listed under a label such as "eth0:1".
        let is_ours = |entry: &InterfaceAddress| entry.interface_name.split(':').next() == Some(&self.name);
        let ipv4 = |entry: InterfaceAddress| {
            Some((entry.address?.as_sockaddr_in()?.ip(), entry.netmask?.as_sockaddr_in()?.ip()))
        };
        getifaddrs().into_iter().flatten().filter(is_ours).filter_map(ipv4).collect()
    }
}
