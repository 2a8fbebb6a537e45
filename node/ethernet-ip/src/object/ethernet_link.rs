//! The Ethernet Link object, class 0xF6.

use encoder_wire::{LinkMode, Medium, PortState};

use super::{AttributeValue, CipObject, CipRequest, class_attribute, exactly, service, short_string, uints};
use crate::context::{RequestContext, ServiceResult, ServiceStop};
use crate::device::CipDevice;
use crate::network::Link;
use crate::refusal::{RefusalReason, expect_no_data, require};
use crate::status::GeneralStatus;

// The instance attributes. CIP calls the two wide ones the high capacity (HC) counters.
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

/// The Negotiation Status, in bits 2 to 4 of Interface Flags.
enum Negotiation {
    InProgress = 0,
    Succeeded = 3,
    NotAttempted = 4,
}

// The fields of Interface Flags after bit 0, which is the link status.
const FULL_DUPLEX_SHIFT: u8 = 1;
const NEGOTIATION_SHIFT: u8 = 2;
// The control bits of Interface Control.
const CONTROL_NEGOTIATE: u16 = 1;
const CONTROL_FULL_DUPLEX: u16 = 1 << 1;
// The bits of Interface Capability.
const CAN_NEGOTIATE: u32 = 1 << 1;
const CAN_CROSS_OVER: u32 = 1 << 2;
const CAN_BE_FORCED: u32 = 1 << 3;
// The values of Interface Type.
const TYPE_UNKNOWN: u8 = 0;
const TYPE_TWISTED_PAIR: u8 = 2;
const TYPE_FIBRE: u8 = 3;
// The values of Interface State and Admin State.
const ENABLED: u8 = 1;
const DISABLED: u8 = 2;

const GIGABIT_MBPS: u16 = 1000;

pub(super) struct EthernetLink;

impl CipObject for EthernetLink {
    fn revision(&self) -> u16 {
        4
    }

    fn instances(&self, device: &CipDevice) -> Vec<u32> {
        (1..=device.network.links.len() as u32).collect()
    }

    fn attributes(&self, _device: &CipDevice) -> Vec<u32> {
        (SPEED..=WIDE_MEDIA_COUNTERS).collect()
    }

    fn has_get_attributes_all(&self) -> bool {
        true
    }

    fn class_attributes_all(&self) -> &'static [u32] {
        class_attribute::ALL
    }

    fn get(&self, context: &RequestContext<'_>, instance: u32, attribute: u32) -> AttributeValue {
        let network = &context.device().network;
        let link @ Link { port, .. } = &network.links[index(instance)];
        Ok(match attribute {
            SPEED => (if port.is_up { port.speed_mbps } else { 0 }).to_le_bytes().into(),
            FLAGS => {
                let negotiation = match (port.is_negotiating, port.is_up) {
                    (false, _) => Negotiation::NotAttempted,
                    (true, false) => Negotiation::InProgress,
                    (true, true) => Negotiation::Succeeded,
                };
                let flags = u32::from(port.is_up)
                    | u32::from(port.is_full_duplex) << FULL_DUPLEX_SHIFT
                    | (negotiation as u32) << NEGOTIATION_SHIFT;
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
            _ => counters(link, attribute).ok_or(GeneralStatus::AttributeNotSupported)?,
        })
    }

    fn set(
        &self,
        mut context: RequestContext<'_>,
        instance: u32,
        attribute: u32,
        data: &[u8],
    ) -> Result<(), ServiceStop> {
        let network = &context.device().network;
        match attribute {
            CONTROL | ADMIN_STATE if !network.setup.owns_address => {
                Err(RefusalReason::NetworkNotOwned.into())
            }
            CONTROL => {
                let forced_mode = forced_mode(data, &network.links[index(instance)].port)?;
                context.store(|settings| settings.forced_modes[index(instance)] = forced_mode)
            }
            ADMIN_STATE => match exactly(data)? {
                [ENABLED] => Ok(()),
                // Nothing could enable a device's only port again, and each of two ports carries the
                // neighbours' frames.
                [DISABLED] => Err(RefusalReason::PortStaysEnabled.into()),
                _ => Err(GeneralStatus::InvalidAttributeValue.into()),
            },
            _ => Err(GeneralStatus::AttributeNotSettable.into()),
        }
    }

    fn serve(&self, context: RequestContext<'_>, request: &CipRequest<'_>) -> ServiceResult {
        require(
            request.service == service::GET_AND_CLEAR && request.instance != 0,
            GeneralStatus::ServiceNotSupported,
        )?;
        let link = &mut context.commit().network.links[index(request.instance)];
        let attribute = request.attribute.ok_or(GeneralStatus::PathSegmentError)?;
        require((SPEED..=WIDE_MEDIA_COUNTERS).contains(&attribute), GeneralStatus::AttributeNotSupported)?;
        let reply = counters(link, attribute).ok_or(GeneralStatus::ServiceNotSupported)?;
        expect_no_data(request.data)?;
        link.cleared[group(attribute)] = link.port;
        Ok(reply)
    }
}

fn index(instance: u32) -> usize {
    instance as usize - 1
}

/// The link modes that `port` can be forced to. A gigabit link on copper needs negotiation, which gives its
/// ends their roles.
fn modes(port: &PortState) -> impl Iterator<Item = LinkMode> {
    let is_fibre = port.abilities.medium == Some(Medium::Fibre);
    let modes = LinkMode::ALL.into_iter().zip(port.abilities.modes);
    modes.filter_map(move |(mode, has_it)| {
        (has_it && (is_fibre || mode.speed_mbps < GIGABIT_MBPS)).then_some(mode)
    })
}

fn capability(port: &PortState, owns_link: bool) -> Vec<u8> {
    let abilities = port.abilities;
    let count = modes(port).count();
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

/// The mode that a write to Interface Control forces, or `None` if it asks for auto-negotiation.
fn forced_mode(data: &[u8], port: &PortState) -> Result<Option<LinkMode>, RefusalReason> {
    let [bits_low, bits_high, speed @ ..] = exactly::<4>(data)?;
    let bits = u16::from_le_bytes([bits_low, bits_high]);
    let speed_mbps = u16::from_le_bytes(speed);
    require(bits & !(CONTROL_NEGOTIATE | CONTROL_FULL_DUPLEX) == 0, GeneralStatus::InvalidAttributeValue)?;
    let mode = LinkMode { speed_mbps, is_full_duplex: bits & CONTROL_FULL_DUPLEX != 0 };
    if bits & CONTROL_NEGOTIATE == 0 {
        return require(modes(port).any(|has| has == mode), RefusalReason::LinkMode(mode))
            .map(|()| Some(mode));
    }
    require(speed_mbps == 0 && !mode.is_full_duplex, RefusalReason::NegotiatedAndForced)?;
    require(port.abilities.can_negotiate, GeneralStatus::InvalidAttributeValue).map(|()| None)
}

/// The index in [`Link::cleared`] for a counter attribute. Counters are cleared together with their wide
/// twins.
fn group(attribute: u32) -> usize {
    matches!(attribute, MEDIA_COUNTERS | WIDE_MEDIA_COUNTERS).into()
}

/// The counters of `attribute` since they were last cleared. `None` for an attribute that holds no counters.
fn counters(link: &Link, attribute: u32) -> Option<Vec<u8>> {
    let now = totals(&link.port, attribute)?;
    let before = totals(&link.cleared[group(attribute)], attribute)?;
    let size = if attribute < WIDE_INTERFACE_COUNTERS { size_of::<u32>() } else { size_of::<u64>() };
    // A driver may begin again at zero when its port is brought up.
    let counts = now.into_iter().zip(before).map(|(now, before)| now.checked_sub(before).unwrap_or(now));
    Some(counts.flat_map(|count| count.to_le_bytes().into_iter().take(size)).collect())
}

/// The port's counters in the order of `attribute`. The zeros stand for what the kernel does not count apart.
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
