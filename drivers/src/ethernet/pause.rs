//! Takes a port down for a moment.

use std::io;

use rtnetlink::LinkUnspec;
use rtnetlink::packet_route::route::RouteMessage;

use super::Port;
use super::netlink::Netlink;

/// Dropping it brings the port up again, with the IPv4 routes that the kernel has removed meanwhile.
pub(super) struct PortPause {
    netlink: Netlink,
    index: u32,
    routes: Vec<RouteMessage>,
}

impl PortPause {
    pub(super) fn begin(port: &Port) -> io::Result<Self> {
        let netlink = Netlink::open()?;
        let routes = netlink.added_routes(port.index)?;
        netlink.change(LinkUnspec::new_with_index(port.index).down().build())?;
        Ok(Self { netlink, index: port.index, routes })
    }
}

impl Drop for PortPause {
    /// What could take the port down can bring it up, unless it has gone.
    fn drop(&mut self) {
        let _ = self.netlink.change(LinkUnspec::new_with_index(self.index).up().build());
        for route in self.routes.drain(..) {
            let _ = self.netlink.add_route(route);
        }
    }
}
