//! The `[ethernet_ip]` section.

use encoder_core::Geometry;
use encoder_enip::{AdapterSetup, Heartbeats, Identity, ObjectMap};

use crate::buses::interface::ReadContext;
use crate::platform::config::Keys;
use crate::platform::error::Result;
use crate::platform::ethernet::EthernetConfig;

const INPUT_ONLY_POINTS: &str = "ethernet_ip.input_only_points";
const LISTEN_ONLY_POINTS: &str = "ethernet_ip.listen_only_points";

pub(crate) struct EthernetIpConfig {
    pub(crate) map: &'static ObjectMap,
    min_rpi_us: u32,
    heartbeats: Heartbeats,
    identity: Identity,
    vendor_name: String,
    geometry: Geometry,
}

impl EthernetIpConfig {
    pub(super) fn read(keys: &mut Keys, context: &ReadContext<'_>) -> Result<Option<Self>> {
        let ReadContext { identity, geometry, is_default_node } = *context;
        let maps: Vec<_> = ObjectMap::all().iter().map(|&map| (map.name(), map)).collect();
        let named = keys.choice("ethernet_ip.object_map", &maps)?;
        let min_rpi_us = keys.integer("ethernet_ip.min_rpi_us", 25..=1_000_000)?.unwrap_or(125);
        let points =
            [heartbeat_points(keys, INPUT_ONLY_POINTS)?, heartbeat_points(keys, LISTEN_ONLY_POINTS)?];
        if !(keys.has_section("ethernet_ip") || is_default_node) {
            return Ok(None);
        }
        let fitting = ObjectMap::all().iter().copied().find(|map| map.fits(geometry));
        let map = named.or(fitting).filter(|map| map.fits(geometry)).ok_or_else(|| {
            let advice = fitting.map_or("another sensor".into(), |map| format!("\"{}\"", map.name()));
            keys.error("ethernet_ip.object_map", format!("does not fit this kind of sensor; use {advice}"))
        })?;
        Ok(Some(Self {
            map,
            min_rpi_us,
            heartbeats: heartbeats(keys, map, points)?,
            identity: Identity {
                vendor_id: identity.vendor_id,
                product_code: identity.product_code,
                revision: identity.revision,
                serial_number: identity.serial_number,
                product_name: identity.product_name.clone(),
            },
            vendor_name: identity.vendor_name.clone(),
            geometry,
        }))
    }

    /// What the adapter and its EDS are made from.
    pub(crate) fn setup(&self, ethernet: &EthernetConfig) -> AdapterSetup {
        AdapterSetup {
            identity: self.identity.clone(),
            vendor_name: self.vendor_name.clone(),
            map: self.map,
            geometry: self.geometry,
            heartbeats: self.heartbeats.clone(),
            min_rpi_us: self.min_rpi_us,
            has_two_ports: ethernet.ports.len() == 2,
        }
    }
}

fn heartbeat_points(keys: &mut Keys, key: &str) -> Result<Option<Vec<u8>>> {
    match keys.integers(key, 1..=u8::MAX.into())? {
        Some(points) if points.is_empty() => Err(keys.error(key, "must hold at least one connection point")),
        points => Ok(points.map(|points| points.into_iter().map(|point| point as u8).collect())),
    }
}

fn heartbeats(
    keys: &Keys,
    map: &ObjectMap,
    [input_only, listen_only]: [Option<Vec<u8>>; 2],
) -> Result<Heartbeats> {
    let defaults = map.heartbeats();
    let heartbeats = Heartbeats {
        input_only: input_only.clone().unwrap_or(defaults.input_only),
        listen_only: listen_only.clone().unwrap_or(defaults.listen_only),
    };
    for (key, given, other_key, others) in [
        (INPUT_ONLY_POINTS, input_only, LISTEN_ONLY_POINTS, &heartbeats.listen_only),
        (LISTEN_ONLY_POINTS, listen_only, INPUT_ONLY_POINTS, &heartbeats.input_only),
    ] {
        for point in given.unwrap_or_default() {
            if map.has_assembly(point.into()) {
                return Err(
                    keys.error(key, format!("cannot hold {point}, which is an assembly of {}", map.name()))
                );
            }
            if others.contains(&point) {
                return Err(keys
                    .error(key, format!("cannot hold {point}, which {other_key} has; change one of them")));
            }
        }
    }
    Ok(heartbeats)
}
