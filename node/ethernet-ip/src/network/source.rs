//! Where the address comes from: the rotary switches, and what each manual makes of them.

use std::net::Ipv4Addr;

use encoder_wire::IpSuite;

use super::{ConfigurationMethod, InterfaceConfiguration, NetworkSettings};
use crate::ObjectMap;
use crate::status::GeneralStatus;

// The two switch positions that name no host.
const SWITCHES_00: u8 = 0x00;
const SWITCHES_FF: u8 = 0xFF;
const SWITCH_MASK: Ipv4Addr = Ipv4Addr::new(255, 255, 255, 0);

/// Where the address comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum AddressSource {
    /// The host or another bus sets the address.
    External,
    /// The rotary switches.
    Switches(InterfaceConfiguration),
    /// The store.
    Stored(InterfaceConfiguration),
    /// A BOOTP server.
    Bootp,
    /// A DHCP server.
    Dhcp,
}

/// The points in which the vendors' manuals differ about the network.
#[derive(Debug, Clone, Copy)]
pub(crate) struct VendorRules {
    /// The gateway of an address that the switches set.
    gateway: Ipv4Addr,
    /// Whether switch position FF asks a DHCP server, whatever is stored. Otherwise FF is the same as 00.
    ff_is_dhcp: bool,
    /// The refusal of a Configuration Control that names no method.
    pub(crate) unknown_method: GeneralStatus,
    /// Whether, with two ports, the Physical Link Object attribute names the first. Otherwise its path is
    /// empty, as CIP has it.
    pub(crate) names_first_link: bool,
}

impl VendorRules {
    pub(super) fn of(map: &ObjectMap) -> Self {
        let tr = Self {
            gateway: Ipv4Addr::new(192, 168, 1, 254),
            ff_is_dhcp: true,
            unknown_method: GeneralStatus::InvalidParameter,
            names_first_link: true,
        };
        match map.name() {
            "tr-rotary" => tr,
            "tr-linear" => Self { ff_is_dhcp: false, ..tr },
            // Baumer's formula would make FF the subnet's broadcast address.
            _ => Self {
                gateway: Ipv4Addr::UNSPECIFIED,
                unknown_method: GeneralStatus::InvalidAttributeValue,
                names_first_link: false,
                ..tr
            },
        }
    }

    /// The source that the switches insist on, if any.
    pub(super) fn forced_source(&self, switches: u8) -> Option<AddressSource> {
        let address = Ipv4Addr::new(192, 168, 1, switches);
        let gateway = if address == self.gateway { Ipv4Addr::UNSPECIFIED } else { self.gateway };
        match switches {
            SWITCHES_00 => None,
            SWITCHES_FF => self.ff_is_dhcp.then_some(AddressSource::Dhcp),
            _ => Some(AddressSource::Switches(IpSuite { address, netmask: SWITCH_MASK, gateway }.into())),
        }
    }
}

impl AddressSource {
    pub(super) fn chosen_by(settings: &NetworkSettings) -> Self {
        match settings.method {
            ConfigurationMethod::Stored => Self::Stored(settings.configuration.clone()),
            ConfigurationMethod::Bootp => Self::Bootp,
            ConfigurationMethod::Dhcp => Self::Dhcp,
        }
    }

    pub(crate) fn method(&self) -> ConfigurationMethod {
        match self {
            Self::Bootp => ConfigurationMethod::Bootp,
            Self::Dhcp => ConfigurationMethod::Dhcp,
            _ => ConfigurationMethod::Stored,
        }
    }

    /// The address, if it needs no server.
    pub(super) fn fixed(&self) -> Option<&InterfaceConfiguration> {
        match self {
            Self::Switches(configuration) | Self::Stored(configuration) => Some(configuration),
            _ => None,
        }
    }
}
