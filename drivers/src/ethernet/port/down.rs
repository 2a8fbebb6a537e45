//! Takes a port down for a moment.

use std::io;

use rtnetlink::LinkUnspec;
use rtnetlink::packet_route::route::RouteMessage;

use super::Port;
use crate::ethernet::sys::rtnl::RtnlSocket;

/// Holds a port down. Dropping the guard brings the port up again, and restores the IPv4 routes that the
/// kernel has removed meanwhile.
pub(crate) struct PortDown {
    netlink: RtnlSocket,
    index: u32,
    routes: Vec<RouteMessage>,
}

impl PortDown {
    pub(crate) fn begin(port: &Port) -> io::Result<Self> {
        let netlink = RtnlSocket::open()?;
        let routes = netlink.added_routes(port.index)?;
        netlink.change_link(LinkUnspec::new_with_index(port.index).down().build())?;
        Ok(Self { netlink, index: port.index, routes })
    }
}

impl Drop for PortDown {
    /// Errors are ignored: a process that could take the port down can bring it up, unless the port has gone.
    fn drop(&mut self) {
        let _ = self.netlink.change_link(LinkUnspec::new_with_index(self.index).up().build());
        for route in self.routes.drain(..) {
            let _ = self.netlink.add_route(route);
        }
    }
}
