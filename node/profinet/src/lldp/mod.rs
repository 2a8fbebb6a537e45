//! LLDP: tells the neighbour who this station is, and learns who the neighbour is.

mod timing;

use std::net::Ipv4Addr;

use encoder_core::SECOND_NS;
use encoder_wire::{Cursor, Mac, Truncated};

use crate::block::Writer;
use crate::ethernet::frame;
use crate::port::neighbour::{CHASSIS_IS_MAC, LldpId, ManagementAddress, Neighbour, mac_text};
use crate::port::{Port, PortTiming};
use crate::station::Station;
use crate::{LLDP_ETHER_TYPE, LLDP_GROUP, mrp};

pub(crate) const INTERVAL_NS: u64 = 5 * SECOND_NS;
pub(crate) const TIME_TO_LIVE_S: u16 = 20;

/// A TLV's header has the type in its upper 7 bits, and the length in the other 9.
const TLV_LENGTH_BITS: u16 = 9;
const TLV_LENGTH_MASK: u16 = (1 << TLV_LENGTH_BITS) - 1;

// The TLV types.
const END: u16 = 0;
const CHASSIS_ID: u16 = 1;
const PORT_ID: u16 = 2;
const TIME_TO_LIVE: u16 = 3;
const PORT_DESCRIPTION: u16 = 4;
const SYSTEM_NAME: u16 = 5;
const SYSTEM_DESCRIPTION: u16 = 6;
const MANAGEMENT_ADDRESS: u16 = 8;
const ORGANISATION: u16 = 127;

/// The subtype of a chassis id or port id that is text of the station's own choice.
const LOCALLY_ASSIGNED: u8 = 7;
// In a management address: the length of the family and the address, the family, and the interface's
// numbering.
pub(crate) const IPV4_ADDRESS_LENGTH: u8 = 5;
pub(crate) const FAMILY_IPV4: u8 = 1;
pub(crate) const BY_INTERFACE_INDEX: u8 = 2;
/// The ifIndex of the interface that has the address.
pub(crate) const MANAGED_INTERFACE: u32 = 1;
const NO_OBJECT_ID: u8 = 0;
/// In the MAC/PHY TLV: auto-negotiation is supported and enabled.
const AUTO_NEGOTIATION: u8 = 0b11;
// The OUI and subtype of three organisation-specific TLVs: MRP port status, chassis MAC, and MAC/PHY status.
const PROFINET_MRP_PORT_STATUS: [u8; 4] = [0x00, 0x0E, 0xCF, 4];
const PROFINET_CHASSIS_MAC: [u8; 4] = [0x00, 0x0E, 0xCF, 5];
const IEEE_MAC_PHY: [u8; 4] = [0x00, 0x12, 0x0F, 1];

impl Neighbour {
    pub(crate) fn parse(mac: Mac, mut cursor: Cursor<'_>, now_ns: u64) -> Result<Self, Truncated> {
        let mut neighbour = Self { mac, ..Self::default() };
        let mut seen = Vec::new();
        while let Ok(header) = cursor.u16_be() {
            let tlv_type = header >> TLV_LENGTH_BITS;
            let mut value = Cursor::new(cursor.take(usize::from(header & TLV_LENGTH_MASK))?);
            let text = |value: Cursor<'_>| value.rest().iter().take(u8::MAX.into()).copied().collect();
            match tlv_type {
                END => break,
                CHASSIS_ID => neighbour.chassis = LldpId { subtype: value.u8()?, value: text(value) },
                PORT_ID => neighbour.port = LldpId { subtype: value.u8()?, value: text(value) },
                TIME_TO_LIVE => neighbour.expires_ns = now_ns + u64::from(value.u16_be()?) * SECOND_NS,
                PORT_DESCRIPTION => neighbour.port_description = text(value),
                SYSTEM_NAME => neighbour.system_name = text(value),
                SYSTEM_DESCRIPTION => neighbour.system_description = text(value),
                MANAGEMENT_ADDRESS => {
                    if let [IPV4_ADDRESS_LENGTH, FAMILY_IPV4, a, b, c, d, numbering, e, f, g, h, ..] =
                        *value.rest()
                    {
                        let address = Ipv4Addr::new(a, b, c, d);
                        let interface = u32::from_be_bytes([e, f, g, h]);
                        neighbour.management.get_or_insert(ManagementAddress {
                            address,
                            numbering,
                            interface,
                        });
                    }
                }
                ORGANISATION if value.rest().starts_with(&PROFINET_MRP_PORT_STATUS) => {
                    neighbour.mrp_domain = value.take(PROFINET_MRP_PORT_STATUS.len()).and(value.array()).ok();
                }
                // An organisation-specific TLV that is cut short is passed over.
                ORGANISATION => neighbour.timing.read_tlv(value).unwrap_or_default(),
                _ => {}
            }
            seen.push(tlv_type);
        }
        if seen.starts_with(&[CHASSIS_ID, PORT_ID, TIME_TO_LIVE]) { Ok(neighbour) } else { Err(Truncated) }
    }
}

/// Sends on one port at its interval, and at once when the frame would say something new.
#[derive(Default)]
pub(crate) struct LldpSender {
    pub(crate) due_ns: u64,
    /// The station's name in the last frame.
    name: String,
    announced: Option<Announced>,
}

/// All that can change in a port's LLDP frame, apart from the station's name.
#[derive(Clone, Copy, PartialEq)]
struct Announced {
    address: Ipv4Addr,
    has_legacy_names: bool,
    is_up: bool,
    is_negotiating: bool,
    mau_type: u16,
    mrp_domain: Option<mrp::DomainUuid>,
    timing: PortTiming,
}

impl LldpSender {
    pub(crate) fn poll(&mut self, station: &Station, port: &Port, now_ns: u64) -> Option<Vec<u8>> {
        let Station { name, ip, adjusted, .. } = station;
        if adjusted.ports[port.index].withholds_lldp {
            *self = Self { due_ns: now_ns + INTERVAL_NS, ..Self::default() };
            return None;
        }
        let announced = Some(Announced {
            address: ip.address,
            has_legacy_names: adjusted.has_legacy_names,
            is_up: port.state.is_up,
            is_negotiating: port.state.is_negotiating,
            mau_type: port.mau_type(),
            mrp_domain: station.mrp_domain(),
            timing: port.timing.without_cable_length(),
        });
        (self.due_ns <= now_ns || (announced, name) != (self.announced, &self.name)).then(|| {
            *self = Self { due_ns: now_ns + INTERVAL_NS, name: name.clone(), announced };
            station.lldp_frame(port)
        })
    }
}

impl Station {
    pub(crate) fn chassis_id(&self) -> LldpId {
        let (subtype, value) = match (self.adjusted.has_legacy_names, self.name.is_empty()) {
            (true, true) => (CHASSIS_IS_MAC, self.mac.to_vec()),
            (true, false) => (LOCALLY_ASSIGNED, self.name.clone().into_bytes()),
            (false, _) => {
                let identity = &self.identity;
                (
                    LOCALLY_ASSIGNED,
                    format!("{} {}", identity.annotation(), identity.serial_number).into_bytes(),
                )
            }
        };
        LldpId { subtype, value }
    }

    pub(crate) fn port_id(&self, port: &Port) -> LldpId {
        let name = if self.name.is_empty() { mac_text(&self.mac) } else { self.name.clone().into_bytes() };
        let port = port.name().into_bytes();
        let value = if self.adjusted.has_legacy_names { port } else { [port, name].join(&b'.') };
        LldpId { subtype: LOCALLY_ASSIGNED, value }
    }

    fn lldp_frame(&self, port: &Port) -> Vec<u8> {
        fn tlv<'w>(writer: &'w mut Writer, tlv_type: u16, parts: &[&[u8]]) -> &'w mut Writer {
            let value = parts.concat();
            writer.u16(tlv_type << TLV_LENGTH_BITS | value.len() as u16).bytes(&value)
        }
        let chassis = self.chassis_id();
        let id = self.port_id(port);
        let address = [IPV4_ADDRESS_LENGTH, FAMILY_IPV4]
            .into_iter()
            .chain(self.ip.address.octets())
            .collect::<Vec<_>>();
        let negotiation = if port.state.is_negotiating { AUTO_NEGOTIATION } else { 0 };
        let payload = Writer::build(|w| {
            tlv(w, CHASSIS_ID, &[&[chassis.subtype], &chassis.value]);
            tlv(w, PORT_ID, &[&[id.subtype], &id.value]);
            tlv(w, TIME_TO_LIVE, &[&TIME_TO_LIVE_S.to_be_bytes()]);
            tlv(w, PORT_DESCRIPTION, &[port.name().as_bytes()]);
            if !self.name.is_empty() {
                tlv(w, SYSTEM_NAME, &[self.name.as_bytes()]);
            }
            tlv(w, SYSTEM_DESCRIPTION, &[self.identity.annotation().as_bytes()]);
            if !self.ip.address.is_unspecified() {
                tlv(
                    w,
                    MANAGEMENT_ADDRESS,
                    &[&address, &[BY_INTERFACE_INDEX], &MANAGED_INTERFACE.to_be_bytes(), &[NO_OBJECT_ID]],
                );
            }
            let timing = port.timing_tlvs(self.irt.map(|offer| offer.port_delays));
            w.each(timing, |w, value| tlv(w, ORGANISATION, &[&value]));
            if let Some(domain) = self.mrp_domain() {
                tlv(w, ORGANISATION, &[&PROFINET_MRP_PORT_STATUS, &domain, &[0; 2]]);
            }
            tlv(w, ORGANISATION, &[&PROFINET_CHASSIS_MAC, &self.mac]);
            tlv(w, ORGANISATION, &[&IEEE_MAC_PHY, &[negotiation, 0, 0], &port.mau_type().to_be_bytes()]);
            tlv(w, END, &[])
        });
        frame(port.mac, LLDP_GROUP, None, LLDP_ETHER_TYPE, &payload)
    }
}
