//! The Ethernet Link object, class 0xF6.

use encoder_wire::{LinkMode, Medium, PortState};

use super::{Object, Request, class_attribute, exactly, service, short_string, uints};
use crate::context::Context;
use crate::device::Device;
use crate::network::Link;
use crate::status::{General, Outcome, Stop, no_data, require};

const SPEED: u32 = 1;
const FLAGS: u32 = 2;
const PHYSICAL_ADDRESS: u32 = 3;
const INTERFACE_COUNTERS: u32 = 4;
const MEDIA_COUNTERS: u32 = 5;
const CONTROL: u32 = 6;
const TYPE: u32 = 7;
const STATE: u32 = 8;
const ADMIN_STATE: u32 = 9;
const LABEL: u32 = 10;
const CAPABILITY: u32 = 11;
const WIDE_INTERFACE_COUNTERS: u32 = 12;
const WIDE_MEDIA_COUNTERS: u32 = 13;

/// The longest attribute that Get_and_Clear returns.
pub(crate) const MAX_COUNTERS_SIZE: usize = 64;

/// Bits 2 to 4 of the flags.
enum Negotiation {
    InProgress = 0,
    Succeeded = 3,
    NotAttempted = 4,
}

const CONTROL_NEGOTIATE: u16 = 1;
const CONTROL_FULL_DUPLEX: u16 = 1 << 1;
const CAN_NEGOTIATE: u32 = 1 << 1;
const CAN_CROSS_OVER: u32 = 1 << 2;
const CAN_BE_FORCED: u32 = 1 << 3;
const TYPE_UNKNOWN: u8 = 0;
const TYPE_TWISTED_PAIR: u8 = 2;
const TYPE_FIBRE: u8 = 3;
const ENABLED: u8 = 1;
const DISABLED: u8 = 2;

pub(super) struct EthernetLink;

impl Object for EthernetLink {
    fn revision(&self) -> u16 {
        4
    }

    fn instances(&self, device: &Device) -> Vec<u32> {
        (1..=device.network.links.len() as u32).collect()
    }

    fn attributes(&self, _device: &Device) -> Vec<u32> {
        (SPEED..=WIDE_MEDIA_COUNTERS).collect()
    }

    fn gets_all(&self) -> bool {
        true
    }

    fn class_summary(&self) -> &'static [u32] {
        class_attribute::ALL
    }

    fn get(&self, context: &Context<'_, '_>, instance: u32, attribute: u32) -> Outcome {
        let network = &context.device.network;
        let link @ Link { port, .. } = &network.links[index(instance)];
        Ok(match attribute {
            SPEED => (if port.is_up { port.speed_mbps } else { 0 }).to_le_bytes().into(),
            FLAGS => {
                let negotiation = match (port.is_negotiating, port.is_up) {
                    (false, _) => Negotiation::NotAttempted,
                    (true, false) => Negotiation::InProgress,
                    (true, true) => Negotiation::Succeeded,
                };
                let flags =
                    u32::from(port.is_up) | u32::from(port.is_full_duplex) << 1 | (negotiation as u32) << 2;
                flags.to_le_bytes().into()
            }
            PHYSICAL_ADDRESS => network.setup.mac.into(),
            CONTROL => {
                let (bits, speed_mbps) =
                    network.chosen_mode(index(instance)).map_or((CONTROL_NEGOTIATE, 0), |mode| {
                        (if mode.is_full_duplex { CONTROL_FULL_DUPLEX } else { 0 }, mode.speed_mbps)
                    });
                uints([bits.into(), speed_mbps.into()])
            }
            TYPE => vec![match port.abilities.medium {
                None => TYPE_UNKNOWN,
                Some(Medium::TwistedPair) => TYPE_TWISTED_PAIR,
                Some(Medium::Fibre) => TYPE_FIBRE,
            }],
            STATE | ADMIN_STATE => vec![if port.is_enabled { ENABLED } else { DISABLED }],
            LABEL => short_string(&link.label),
            CAPABILITY => capability(port, network.setup.owns_address),
            _ => counters(link, attribute).ok_or(General::AttributeNotSupported)?,
        })
    }

    fn set(
        &self,
        context: &mut Context<'_, '_>,
        instance: u32,
        attribute: u32,
        data: &[u8],
    ) -> Result<(), Stop> {
        let network = &context.device.network;
        require(network.setup.owns_address, General::AttributeNotSettable)?;
        match attribute {
            CONTROL => {
                let forced_mode = forced_mode(data, &network.links[index(instance)].port)?;
                context.store(|settings| settings.forced_modes[index(instance)] = forced_mode)
            }
            ADMIN_STATE => match exactly(data)? {
                [ENABLED] => Ok(()),
                // Nothing could enable an only port again, and one of two carries the neighbours' frames.
                [DISABLED] => Err(General::DeviceStateConflict.into()),
                _ => Err(General::InvalidAttributeValue.into()),
            },
            _ => Err(General::AttributeNotSettable.into()),
        }
    }

    fn serve(&self, context: &mut Context<'_, '_>, request: &Request<'_>) -> Outcome {
        require(
            request.service == service::GET_AND_CLEAR && request.instance != 0,
            General::ServiceNotSupported,
        )?;
        let (link, attribute) = (
            &mut context.device.network.links[index(request.instance)],
            request.attribute.ok_or(General::PathSegmentError)?,
        );
        require((SPEED..=WIDE_MEDIA_COUNTERS).contains(&attribute), General::AttributeNotSupported)?;
        let reply = counters(link, attribute).ok_or(General::ServiceNotSupported)?;
        no_data(request.data)?;
        link.cleared[group(attribute)] = link.port;
        Ok(reply)
    }
}

fn index(instance: u32) -> usize {
    instance as usize - 1
}

/// Those that can be forced. A gigabit link on copper needs negotiation, which gives its ends their roles.
fn modes(port: &PortState) -> impl Iterator<Item = LinkMode> {
    let is_fibre = port.abilities.medium == Some(Medium::Fibre);
    let modes = LinkMode::ALL.into_iter().zip(port.abilities.modes);
    modes.filter_map(move |(mode, has_it)| (has_it && (is_fibre || mode.speed_mbps < 1000)).then_some(mode))
}

fn capability(port: &PortState, owns_link: bool) -> Vec<u8> {
    let (abilities, count) = (port.abilities, modes(port).count());
    let flags = [
        (abilities.can_negotiate, CAN_NEGOTIATE),
        (abilities.has_auto_crossover, CAN_CROSS_OVER),
        (owns_link && count > 0, CAN_BE_FORCED),
    ];
    let bits: u32 = flags.iter().filter(|(is_set, _)| *is_set).map(|(_, bit)| bit).sum();
    let listed = modes(port)
        .flat_map(|mode| mode.speed_mbps.to_le_bytes().into_iter().chain([mode.is_full_duplex.into()]));
    bits.to_le_bytes().into_iter().chain([count as u8]).chain(listed).collect()
}

fn forced_mode(data: &[u8], port: &PortState) -> Result<Option<LinkMode>, Stop> {
    let [a, b, c, d] = exactly(data)?;
    let (bits, speed_mbps) = (u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d]));
    require(bits & !(CONTROL_NEGOTIATE | CONTROL_FULL_DUPLEX) == 0, General::InvalidAttributeValue)?;
    let mode = LinkMode { speed_mbps, is_full_duplex: bits & CONTROL_FULL_DUPLEX != 0 };
    if bits & CONTROL_NEGOTIATE == 0 {
        return require(modes(port).any(|has| has == mode), General::InvalidAttributeValue)
            .map(|()| Some(mode));
    }
    require(speed_mbps == 0 && !mode.is_full_duplex, General::ObjectStateConflict)?;
    require(port.abilities.can_negotiate, General::InvalidAttributeValue).map(|()| None)
}

/// Counters are cleared with their wide twins.
fn group(attribute: u32) -> usize {
    matches!(attribute, MEDIA_COUNTERS | WIDE_MEDIA_COUNTERS).into()
}

/// What has been counted since it was cleared. `None` for an attribute that is no counter.
fn counters(link: &Link, attribute: u32) -> Option<Vec<u8>> {
    let (now, before) = (totals(&link.port, attribute)?, totals(&link.cleared[group(attribute)], attribute)?);
    let size = if attribute < WIDE_INTERFACE_COUNTERS { size_of::<u32>() } else { size_of::<u64>() };
    // A driver may begin again at zero when its port is brought up.
    let counts = now.into_iter().zip(before).map(|(now, before)| now.checked_sub(before).unwrap_or(now));
    Some(counts.flat_map(|count| count.to_le_bytes().into_iter().take(size)).collect())
}

/// The zeros are for what the kernel does not count apart.
fn totals(port: &PortState, attribute: u32) -> Option<Vec<u64>> {
    let PortState { received, sent, received_multicast: multicast, received_unknown: unknown, media, .. } =
        *port;
    let unicast = received.packets.saturating_sub(multicast);
    Some(match attribute {
        INTERFACE_COUNTERS => [
            &[received.octets, unicast, multicast, received.discards, received.errors, unknown][..],
            &[sent.octets, sent.packets, 0, sent.discards, sent.errors],
        ]
        .concat(),
        MEDIA_COUNTERS => [
            &[media.alignment, media.checksum, media.collisions, 0, media.heartbeat, 0][..],
            &[media.late_collisions, media.excessive_collisions, media.transmit, media.carrier],
            &[media.length, media.receive],
        ]
        .concat(),
        WIDE_INTERFACE_COUNTERS => {
            vec![received.octets, unicast, multicast, 0, sent.octets, sent.packets, 0, 0]
        }
        WIDE_MEDIA_COUNTERS => {
            vec![media.alignment, media.checksum, media.transmit, media.length, media.receive, 0]
        }
        _ => return None,
    })
}
