//! The TCP/IP Interface object, class 0xF5.

use std::net::Ipv4Addr;

use encoder_wire::{Cursor, IpSuite};

use super::{AttributeValue, CipObject, class, class_attribute, exactly, instance_path, uints};
use crate::context::{RequestContext, ServiceStop};
use crate::device::CipDevice;
use crate::network::settings::{MAX_DOMAIN_LENGTH, MAX_HOST_NAME_LENGTH, class_mask, dns_name};
use crate::network::{
    AddressProgress, AddressSource, ConfigurationMethod, InterfaceConfiguration, MAX_MULTICAST_GROUPS,
    Network, default_groups,
};
use crate::refusal::{RefusalReason, expect_range, require};
use crate::status::GeneralStatus;

// The instance attributes.
const STATUS: u32 = 1;
const CAPABILITY: u32 = 2;
const CONTROL: u32 = 3;
const PHYSICAL_LINK: u32 = 4;
const CONFIGURATION: u32 = 5;
const HOST_NAME: u32 = 6;
const SAFETY_NETWORK_NUMBER: u32 = 7;
const TTL: u32 = 8;
const MULTICAST: u32 = 9;
const SELECT_ACD: u32 = 10;
const LAST_CONFLICT: u32 = 11;
const QUICK_CONNECT: u32 = 12;
const INACTIVITY_TIMEOUT: u32 = 13;

// The bits of Status.
const STATUS_CONFIGURED: u32 = 1;
const STATUS_BY_SWITCHES: u32 = 2;
const STATUS_MULTICAST_PENDING: u32 = 1 << 4;
const STATUS_CONFLICT_SEEN: u32 = 1 << 6;
const STATUS_CONFLICT_FAULT: u32 = 1 << 7;

// The bits of Configuration Capability.
const CAN_BOOTP: u32 = 1;
const CAN_DHCP: u32 = 1 << 2;
const CAN_BE_SET: u32 = 1 << 4;
const CAN_USE_SWITCHES: u32 = 1 << 5;
const CAN_DETECT_CONFLICTS: u32 = 1 << 7;

// The values of Alloc Control in Mcast Config.
const DEFAULT_ALLOCATION: u8 = 0;
const GIVEN_ALLOCATION: u8 = 1;
// The values of AcdActivity in LastConflictDetected.
const ACTIVITY_PROBING: u8 = 1;
const ACTIVITY_ONGOING: u8 = 2;

const NO_SAFETY_NETWORK_NUMBER: [u8; 6] = [0; 6];
/// LastConflictDetected while it is clear: the activity, a MAC address and an ARP packet, all zero.
const NO_CONFLICT: [u8; 35] = [0; 35];
const MAX_INACTIVITY_TIMEOUT_S: u16 = 3600;

pub(super) struct TcpIpInterface;

impl CipObject for TcpIpInterface {
    fn revision(&self) -> u16 {
        4
    }

    fn attributes(&self, _device: &CipDevice) -> Vec<u32> {
        (STATUS..=INACTIVITY_TIMEOUT)
            .filter(|id| !matches!(*id, SAFETY_NETWORK_NUMBER | QUICK_CONNECT))
            .collect()
    }

    fn has_get_attributes_all(&self) -> bool {
        true
    }

    fn class_attributes_all(&self) -> &'static [u32] {
        class_attribute::ALL
    }

    /// Get_Attributes_All keeps the places of the two attributes that the object lacks.
    fn summary(&self, _device: &CipDevice) -> Option<Vec<u32>> {
        Some((STATUS..=INACTIVITY_TIMEOUT).collect())
    }

    fn get(&self, context: &RequestContext<'_>, _instance: u32, attribute: u32) -> AttributeValue {
        let network = &context.device().network;
        let settings = network.settings.get();
        let is_owner = network.setup.owns_address;
        Ok(match attribute {
            STATUS => status(network).to_le_bytes().into(),
            CAPABILITY => {
                let switches = network.setup.switches.map_or(0, |_| CAN_USE_SWITCHES);
                let all = CAN_BOOTP | CAN_DHCP | CAN_BE_SET | CAN_DETECT_CONFLICTS | switches;
                (if is_owner { all } else { 0 }).to_le_bytes().into()
            }
            CONTROL => (network.source().method() as u32).to_le_bytes().into(),
            PHYSICAL_LINK if network.links.len() > 1 && !network.rules.names_first_link => uints([0]),
            PHYSICAL_LINK => instance_path(class::ETHERNET_LINK, 1),
            CONFIGURATION => {
                let InterfaceConfiguration { ip, name_servers: [first, second], domain } =
                    network.configuration();
                let addresses = [ip.address, ip.netmask, ip.gateway, first, second];
                [addresses.map(|address| address.to_bits().to_le_bytes()).concat(), padded(&domain)].concat()
            }
            HOST_NAME => padded(if is_owner { &settings.host_name } else { "" }),
            SAFETY_NETWORK_NUMBER => NO_SAFETY_NETWORK_NUMBER.into(),
            TTL => vec![settings.startup.multicast_ttl],
            MULTICAST => {
                let given = settings.startup.multicast_groups;
                let (first, count) =
                    given.unwrap_or(default_groups(context.peer.local, context.peer.netmask));
                let allocation = given.map_or(DEFAULT_ALLOCATION, |_| GIVEN_ALLOCATION);
                [&[allocation, 0][..], &count.to_le_bytes(), &first.to_bits().to_le_bytes()].concat()
            }
            SELECT_ACD => vec![(is_owner && settings.startup.detects_conflicts).into()],
            LAST_CONFLICT => network.last_conflict().map_or(NO_CONFLICT.into(), |conflict| {
                let activity = if conflict.was_probing { ACTIVITY_PROBING } else { ACTIVITY_ONGOING };
                [&[activity][..], &conflict.mac(), &conflict.packet].concat()
            }),
            QUICK_CONNECT => vec![0],
            _ => uints([settings.inactivity_timeout_s.into()]),
        })
    }

    fn set(
        &self,
        mut context: RequestContext<'_>,
        _instance: u32,
        attribute: u32,
        data: &[u8],
    ) -> Result<(), ServiceStop> {
        let is_owner = context.device().network.setup.owns_address;
        match attribute {
            // These two lock the shared state, so that no connection opens between the check for one and the
            // change.
            CONTROL if is_owner => context.lock_shared_state().and_then(|()| set_method(&mut context, data)),
            CONFIGURATION if is_owner => {
                context.lock_shared_state().and_then(|()| set_configuration(&mut context, data))
            }
            HOST_NAME if is_owner => {
                let name = name(Cursor::new(data), MAX_HOST_NAME_LENGTH)?;
                context.store(|settings| settings.host_name = name)
            }
            TTL => {
                let [ttl] = exactly(data)?;
                expect_range(ttl, 1..=u8::MAX)?;
                context.store(|settings| settings.startup.multicast_ttl = ttl)
            }
            MULTICAST => {
                let groups =
                    multicast_groups(data, default_groups(context.peer.local, context.peer.netmask))?;
                context.store(|settings| settings.startup.multicast_groups = groups)
            }
            SELECT_ACD if is_owner => {
                let [choice] = exactly(data)?;
                expect_range(choice, 0..=1)?;
                context.store(|settings| settings.startup.detects_conflicts = choice == 1)
            }
            LAST_CONFLICT => {
                require(exactly(data)? == NO_CONFLICT, GeneralStatus::InvalidAttributeValue)?;
                context.store(|settings| settings.last_conflict = None)?;
                context.commit().network.forget_conflict();
                Ok(())
            }
            INACTIVITY_TIMEOUT => {
                let timeout_s = u16::from_le_bytes(exactly(data)?);
                expect_range(timeout_s, 0..=MAX_INACTIVITY_TIMEOUT_S)?;
                context.store(|settings| settings.inactivity_timeout_s = timeout_s)
            }
            CONTROL | CONFIGURATION | HOST_NAME | SELECT_ACD => Err(RefusalReason::NetworkNotOwned.into()),
            _ => Err(GeneralStatus::AttributeNotSettable.into()),
        }
    }
}

fn status(network: &Network) -> u32 {
    let stored = network.settings.get().startup;
    let running = network.running;
    let is_pending =
        (stored.multicast_ttl, stored.multicast_groups) != (running.multicast_ttl, running.multicast_groups);
    let origin = if matches!(network.source(), AddressSource::Switches(_)) {
        STATUS_BY_SWITCHES
    } else {
        STATUS_CONFIGURED
    };
    let flags = [
        (network.configuration().ip != IpSuite::NONE, origin),
        (is_pending, STATUS_MULTICAST_PENDING),
        (network.has_seen_conflict, STATUS_CONFLICT_SEEN),
        (network.progress() == AddressProgress::Duplicate, STATUS_CONFLICT_FAULT),
    ];
    flags.iter().filter(|(is_set, _)| *is_set).map(|(_, bits)| bits).sum()
}

/// Sets Configuration Control. Going over to the stored address stores the address in use, which is what a
/// tool's "disable DHCP" expects.
fn set_method(context: &mut RequestContext<'_>, data: &[u8]) -> Result<(), ServiceStop> {
    let CipDevice { network, connections, .. } = context.device();
    let control = u32::from_le_bytes(exactly(data)?);
    require(network.forced_source().is_none(), RefusalReason::AddressBySwitches)?;
    let method = ConfigurationMethod::from_number(control).ok_or(network.rules.unknown_method)?;
    if method == ConfigurationMethod::Stored {
        let configuration = network.configuration();
        require(configuration.ip != IpSuite::NONE, RefusalReason::NoAddress)?;
        return context.store(|settings| {
            settings.method = method;
            settings.configuration = configuration;
        });
    }
    let is_harmless = method == network.settings.get().method || connections.io().next().is_none();
    require(is_harmless, RefusalReason::AddressInUse)?;
    context.store(|settings| settings.method = method)
}

/// Sets Interface Configuration.
fn set_configuration(context: &mut RequestContext<'_>, data: &[u8]) -> Result<(), ServiceStop> {
    let CipDevice { network, connections, .. } = context.device();
    let mut cursor = Cursor::new(data);
    require(matches!(network.source(), AddressSource::Stored(_)), RefusalReason::AddressNotStatic)?;
    let mut next = || cursor.u32_le().map(Ipv4Addr::from_bits);
    let address = next()?;
    let netmask = next()?;
    let gateway = next()?;
    let name_servers = [next()?, next()?];
    let domain = name(cursor, MAX_DOMAIN_LENGTH)?;
    let netmask = if netmask.is_unspecified() { class_mask(address) } else { netmask };
    let ip = IpSuite { address, netmask, gateway };
    let is_server = |server: &Ipv4Addr| !server.is_multicast() && !server.is_broadcast();
    require(ip.is_valid() && name_servers.iter().all(is_server), RefusalReason::InvalidAddress(ip))?;
    require(ip == network.ip() || connections.io().next().is_none(), RefusalReason::AddressInUse)?;
    context.store(|settings| settings.configuration = InterfaceConfiguration { ip, name_servers, domain })
}

/// Reads a write to Mcast Config: the first group and the count, or `None` for the default allocation. A tool
/// may write the default allocation back as it has read it.
fn multicast_groups(
    data: &[u8],
    by_default: (Ipv4Addr, u16),
) -> Result<Option<(Ipv4Addr, u16)>, RefusalReason> {
    let [allocation, reserved, low, high, first @ ..] = exactly::<8>(data)?;
    let first = u32::from_le_bytes(first);
    let count = u16::from_le_bytes([low, high]);
    let groups = (Ipv4Addr::from_bits(first), count);
    // Switches flood 224.0.0.x, which belongs to the routing protocols.
    let is_group = |bits| {
        Ipv4Addr::from_bits(bits).is_multicast() && Ipv4Addr::from_bits(bits).octets()[..3] != [224, 0, 0]
    };
    match (allocation, reserved, count) {
        (DEFAULT_ALLOCATION, 0, _) if (first, count) == (0, 0) || groups == by_default => Ok(None),
        (GIVEN_ALLOCATION, 0, 1..=MAX_MULTICAST_GROUPS)
            if is_group(first) && is_group(first + u32::from(count - 1)) =>
        {
            Ok(Some(groups))
        }
        _ => Err(GeneralStatus::InvalidAttributeValue.into()),
    }
}

/// A STRING, padded to an even length.
fn padded(text: &str) -> Vec<u8> {
    [&uints([text.len() as u32]), text.as_bytes(), &[0][..text.len() % 2]].concat()
}

/// Reads the host or domain name that ends a request: a STRING, with its pad or without.
fn name(mut cursor: Cursor<'_>, max_length: usize) -> Result<String, RefusalReason> {
    let length = usize::from(cursor.u16_le()?);
    let bytes = cursor.take(length)?;
    require(cursor.rest().len() <= length % 2, GeneralStatus::TooMuchData)?;
    dns_name(bytes, max_length).ok_or(GeneralStatus::InvalidAttributeValue.into())
}
