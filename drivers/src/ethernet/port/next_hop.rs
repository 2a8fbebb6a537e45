//! Looks up the hardware address that the kernel would send to. Raw frames bypass the kernel's routes and
//! neighbours, so their sender must do that itself.

use std::net::Ipv4Addr;
use std::pin::pin;

use futures_util::StreamExt;
use rtnetlink::packet_route::AddressFamily;
use rtnetlink::packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourMessage, NeighbourState,
};
use rtnetlink::packet_route::route::{RouteAddress, RouteAttribute, RouteType};
use rtnetlink::{Handle, RouteMessageBuilder};

use crate::ethernet::Mac;

/// The hardware address of the unicast `destination`, or of the router that leads to it.
///
/// `None` if the destination is local, is reached through another interface, or has not been
/// resolved. This only reads the kernel's tables: a datagram sent without a next hop fills them.
pub async fn next_hop(handle: &Handle, port_index: u32, destination: Ipv4Addr) -> Option<Mac> {
    let neighbour = first_hop(handle, port_index, destination).await?;
    let mut entries = pin!(handle.neighbours().get().set_address_family(AddressFamily::Inet).execute());
    let mut found = None;
    // Read to the end: the socket takes no other dump while this one is unfinished.
    while let Some(Ok(entry)) = entries.next().await {
        found = found.or_else(|| usable_mac(&entry, port_index, neighbour));
    }
    found
}

/// The router that leads to `destination` through this port, or `destination` itself if it is on the link.
async fn first_hop(handle: &Handle, port_index: u32, destination: Ipv4Addr) -> Option<Ipv4Addr> {
    let query =
        RouteMessageBuilder::<Ipv4Addr>::new().destination_prefix(destination, Ipv4Addr::BITS as u8).build();
    let route = pin!(handle.route().get(query).execute()).next().await?.ok()?;
    if route.header.kind != RouteType::Unicast || !route.attributes.contains(&RouteAttribute::Oif(port_index))
    {
        return None;
    }
    for attribute in &route.attributes {
        match attribute {
            RouteAttribute::Gateway(RouteAddress::Inet(router)) => return Some(*router),
            // A router known by its IPv6 address is left to the kernel.
            RouteAttribute::Via(_) => return None,
            _ => {}
        }
    }
    Some(destination)
}

/// The hardware address in a neighbour entry, if the entry is that of `neighbour` on this port and is
/// resolved.
fn usable_mac(entry: &NeighbourMessage, port_index: u32, neighbour: Ipv4Addr) -> Option<Mac> {
    use NeighbourState::{Delay, Noarp, Permanent, Probe, Reachable, Stale};
    // The states in which the kernel itself sends to the address.
    let usable = matches!(entry.header.state, Reachable | Stale | Delay | Probe | Permanent | Noarp);
    let wanted = NeighbourAttribute::Destination(NeighbourAddress::Inet(neighbour));
    if !usable || entry.header.ifindex != port_index || !entry.attributes.contains(&wanted) {
        return None;
    }
    entry.attributes.iter().find_map(|attribute| match attribute {
        NeighbourAttribute::LinkLayerAddress(mac) => mac.as_slice().try_into().ok(),
        _ => None,
    })
}
