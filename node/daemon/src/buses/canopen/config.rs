//! The `[canopen]` section.

use std::net::{Ipv4Addr, SocketAddr};

use encoder_canopen::{BitRate, Product, StoredAddress};
use encoder_core::{Geometry, MILLISECOND_NS};

use crate::buses::interface::ReadContext;
use crate::platform::config::{Keys, listening_address};
use crate::platform::error::Result;

const SLCAN_SCHEME: &str = "slcan-tcp://";
const DEFAULT_SLCAN: (Ipv4Addr, u16) = (Ipv4Addr::LOCALHOST, 29_535);
const DEFAULT_NODE_ID: u8 = 5;

/// How the node reaches its CAN bus.
pub(crate) enum CanAccess {
    /// By SocketCAN, on the interface with this name.
    Interface(String),
    /// By slcan over TCP. The node listens at this address.
    Slcan(SocketAddr),
}

impl CanAccess {
    fn parse(text: &str) -> Option<Self> {
        if let Some(address) = text.to_lowercase().strip_prefix(SLCAN_SCHEME) {
            return listening_address(address).map(Self::Slcan);
        }
        // The kernel's rules for a name.
        let is_name =
            (1..=15).contains(&text.len()) && text.chars().all(|c| c.is_ascii_graphic() && !"/:".contains(c));
        is_name.then(|| Self::Interface(text.to_owned()))
    }
}

pub(crate) struct CanopenConfig {
    pub(crate) bus: CanAccess,
    /// Like the bit rate, the node id holds until switches or a master set another.
    pub(crate) node_id: u8,
    /// `None` keeps the interface's rate.
    pub(crate) bit_rate: Option<BitRate>,
    pub(crate) product: Product,
    pub(crate) sdo_timeout_ns: u64,
    pub(crate) geometry: Geometry,
}

impl CanopenConfig {
    pub(super) fn read(keys: &mut Keys, context: &ReadContext<'_>) -> Result<Option<Self>> {
        let shared = context.identity;
        let wanted =
            format!("a CAN interface like \"can0\", or an address like \"{SLCAN_SCHEME}127.0.0.1:29535\"");
        let bus = keys.text("canopen.bus", &wanted, CanAccess::parse)?;
        let node_id = keys.whole("canopen.node_id", "from 1 to 127, or 255 to wait for LSS", |id| {
            u8::try_from(id).ok().filter(|&id| StoredAddress::is_node_id(id))
        })?;
        let rates = BitRate::ALL.map(|rate| rate.to_string()).join(", ");
        let bit_rate = keys.whole("canopen.bit_rate", &format!("in bit/s, one of {rates}"), |rate| {
            BitRate::new(rate.try_into().ok()?)
        })?;
        // CANopen's ids come from a registry of their own, and have 32 bits.
        let product = Product {
            vendor_id: keys.integer("canopen.vendor_id", 0..=u32::MAX)?.unwrap_or(shared.vendor_id.into()),
            vendor_name: shared.vendor_name.clone(),
            product_code: keys
                .integer("canopen.product_code", 0..=u32::MAX)?
                .unwrap_or(shared.product_code.into()),
            product_name: shared.product_name.clone(),
            revision: shared.revision,
            serial_number: shared.serial_number,
            hardware_version: keys.ascii("canopen.hardware_version", 32)?.unwrap_or_else(|| "1".into()),
            has_display: keys.boolean("canopen.display")?.unwrap_or(false),
        };
        let sdo_timeout_ms = keys.integer("canopen.sdo_timeout_ms", 10..=60_000)?.unwrap_or(1_000);
        Ok((keys.has_section("canopen") || context.is_default_node).then(|| Self {
            bus: bus.unwrap_or(CanAccess::Slcan(DEFAULT_SLCAN.into())),
            node_id: node_id.unwrap_or(DEFAULT_NODE_ID),
            bit_rate,
            product,
            sdo_timeout_ns: sdo_timeout_ms * MILLISECOND_NS,
            geometry: context.geometry,
        }))
    }
}
