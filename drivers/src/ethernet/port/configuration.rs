//! A port's link, counters and IPv4 address, through rtnetlink.

use std::io;
use std::net::{IpAddr, Ipv4Addr};

use encoder_wire::{IpSuite, LinkMode, MediaErrors, PortState, Traffic};
use futures_util::{StreamExt, TryStreamExt};
use rtnetlink::packet_route::AddressFamily;
use rtnetlink::packet_route::address::{AddressAttribute, AddressMessage, CacheInfo};
use rtnetlink::packet_route::link::{LinkAttribute, LinkFlags, Stats64};
use rtnetlink::packet_route::route::{RouteAddress, RouteAttribute, RouteHeader, RouteMessage};
use rtnetlink::{Error, Handle, LinkUnspec, RouteMessageBuilder};

use super::Port;
use crate::ethernet::sys::ethtool;

/// The metric of the node's default route. It is above what hosts usually give their own default route, so
/// that the host's stays preferred.
const ROUTE_METRIC: u32 = 2000;
/// The lifetime of an address that never expires.
const INFINITY_LIFE_TIME: u32 = u32::MAX;

fn copy_counters(state: &mut PortState, stats: &Stats64) {
    state.received = Traffic {
        octets: stats.rx_bytes,
        packets: stats.rx_packets,
        discards: stats.rx_dropped,
        errors: stats.rx_errors,
    };
    state.sent = Traffic {
        octets: stats.tx_bytes,
        packets: stats.tx_packets,
        discards: stats.tx_dropped,
        errors: stats.tx_errors,
    };
    state.received_multicast = stats.multicast;
    state.received_unknown = stats.rx_nohandler;
    state.media = MediaErrors {
        alignment: stats.rx_frame_errors,
        checksum: stats.rx_crc_errors,
        collisions: stats.collisions,
        heartbeat: stats.tx_heartbeat_errors,
        late_collisions: stats.tx_window_errors,
        excessive_collisions: stats.tx_aborted_errors,
        transmit: stats.tx_fifo_errors,
        carrier: stats.tx_carrier_errors,
        length: stats.rx_length_errors,
        receive: stats.rx_fifo_errors,
    };
}

fn address_and_mask(entry: &AddressMessage) -> Option<(Ipv4Addr, Ipv4Addr)> {
    let netmask = !Ipv4Addr::from_bits(u32::MAX.unbounded_shr(entry.header.prefix_len.into()));
    entry.attributes.iter().find_map(|attribute| match attribute {
        AddressAttribute::Local(IpAddr::V4(address)) => Some((*address, netmask)),
        _ => None,
    })
}

impl Port {
    /// Reads the port's link and counters.
    pub async fn state(&self, handle: &Handle) -> PortState {
        let mut state = ethtool::link_state(&self.name).unwrap_or_default();
        let links: Vec<_> = handle.link().get().match_index(self.index).execute().collect().await;
        for link in links.into_iter().flatten() {
            state.is_up = link.header.flags.contains(LinkFlags::LowerUp);
            state.is_enabled = link.header.flags.contains(LinkFlags::Up);
            for attribute in link.attributes {
                match attribute {
                    LinkAttribute::Stats64(stats) => copy_counters(&mut state, &stats),
                    LinkAttribute::CarrierChanges(changes) => state.carrier_changes = changes,
                    _ => {}
                }
            }
        }
        state
    }

    /// Reads the port's primary IPv4 address, with its netmask and default gateway.
    pub async fn addressing(&self, handle: &Handle) -> Result<IpSuite, Error> {
        let routes = self.default_routes(handle).await?;
        let gateway = routes.first().map_or(Ipv4Addr::UNSPECIFIED, |&(gateway, _)| gateway);
        let primary = self.address_entries(handle).await?.first().and_then(address_and_mask);
        Ok(primary.map_or(IpSuite::NONE, |(address, netmask)| IpSuite { address, netmask, gateway }))
    }

    /// Brings the port up.
    pub async fn bring_up(&self, handle: &Handle) -> Result<(), Error> {
        handle.link().set(LinkUnspec::new_with_index(self.index).up().build()).execute().await
    }

    /// Forces a speed and duplex mode, or with `None` negotiates among all that the port has.
    pub fn set_link_mode(&self, forced: Option<LinkMode>) -> io::Result<()> {
        ethtool::set_link_mode(&self.name, forced)
    }

    /// Makes `ip` the port's only IPv4 address and default route. What is right already is left alone, so
    /// that connections on it run on. After `lifetime_s` the kernel removes the address by itself.
    pub async fn set_addressing(
        &self,
        handle: &Handle,
        ip: IpSuite,
        lifetime_s: Option<u32>,
    ) -> Result<(), Error> {
        let wanted = Some(ip).filter(|ip| *ip != IpSuite::NONE);
        let old = self.address_entries(handle).await?;
        if !old.iter().map(address_and_mask).eq(wanted.map(|ip| Some((ip.address, ip.netmask)))) {
            // Secondary addresses first, since they would go with their primary one.
            for address in old.into_iter().rev() {
                handle.address().del(address).execute().await?;
            }
        }
        if let Some(IpSuite { address, netmask, .. }) = wanted {
            let prefix_length = netmask.to_bits().leading_ones() as u8;
            let mut request = handle.address().add(self.index, address.into(), prefix_length).replace();
            let mut lifetime = CacheInfo::default();
            lifetime.ifa_valid = lifetime_s.unwrap_or(INFINITY_LIFE_TIME).max(1);
            lifetime.ifa_preferred = lifetime.ifa_valid;
            request.message_mut().attributes.push(AddressAttribute::CacheInfo(lifetime));
            request.execute().await?;
        }
        let mut missing = ip.router();
        for (gateway, route) in self.default_routes(handle).await? {
            if missing.take_if(|missing| *missing == gateway).is_none() {
                handle.route().del(route).execute().await?;
            }
        }
        let Some(gateway) = missing else { return Ok(()) };
        let route = RouteMessageBuilder::<Ipv4Addr>::new().output_interface(self.index).gateway(gateway);
        handle.route().add(route.priority(ROUTE_METRIC + self.index).build()).execute().await
    }

    /// The port's IPv4 addresses. Unlike [`Port::addresses`], this needs no new descriptor, and never takes a
    /// failure for "none".
    async fn address_entries(&self, handle: &Handle) -> Result<Vec<AddressMessage>, Error> {
        let mut entries: Vec<_> =
            handle.address().get().set_link_index_filter(self.index).execute().try_collect().await?;
        entries.retain(|entry| entry.header.family == AddressFamily::Inet);
        Ok(entries)
    }

    /// The port's default routes in the main table, each with its gateway.
    async fn default_routes(&self, handle: &Handle) -> Result<Vec<(Ipv4Addr, RouteMessage)>, Error> {
        let routes: Vec<_> = handle
            .route()
            .get(RouteMessageBuilder::<Ipv4Addr>::new().build())
            .execute()
            .try_collect()
            .await?;
        let is_ours = |route: &RouteMessage| {
            route.header.destination_prefix_length == 0
                && route.header.table == RouteHeader::RT_TABLE_MAIN
                && route.attributes.contains(&RouteAttribute::Oif(self.index))
        };
        let with_gateway = |route: RouteMessage| {
            let gateway = route.attributes.iter().find_map(|attribute| match attribute {
                RouteAttribute::Gateway(RouteAddress::Inet(gateway)) => Some(*gateway),
                _ => None,
            });
            Some((gateway?, route))
        };
        Ok(routes.into_iter().filter(is_ours).filter_map(with_gateway).collect())
    }
}
