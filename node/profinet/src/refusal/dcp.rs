//! Why one block of a DCP Get or Set request fails.

use core::fmt;

use encoder_core::Refusal as ChannelRefusal;
use encoder_core::outcome::remedy_of_change;

/// The BlockError of a DCP response block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockError {
    /// The block has been carried out.
    NoError = 0,
    /// The device knows no suboption of this option.
    OptionUnsupported = 1,
    /// The device does not support this suboption, or has no value for it.
    SuboptionUnsupported = 2,
    /// The value is not valid.
    SuboptionNotSet = 3,
    /// The value could not be stored.
    ResourceError = 4,
    /// "SET not possible by local reasons".
    LocalReasons = 5,
    /// "In operation, SET not possible".
    InOperation = 6,
}

/// A block of a DCP Get or Set request that has failed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DcpRefusal {
    /// What the block asks for, as a phrase that follows "asked to".
    pub asked: String,
    /// What the station has in its place, if the block sets a name or an address.
    pub present: Option<String>,
    /// Why the block has failed.
    pub cause: DcpCause,
}

/// Why a block of a DCP request has failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DcpCause {
    /// The device knows no suboption of this option.
    UnknownOption,
    /// The device does not support the suboption for this service, or has no value for it.
    UnknownSuboption,
    /// ResetToFactory names this mode, which the device does not have.
    UnknownResetMode(u16),
    /// The NameOfStation breaks PROFINET's rules for names.
    InvalidName,
    /// The address, mask and gateway are malformed or do not fit together.
    InvalidIpSuite,
    /// The host sets the address, and the request names another.
    AddressNotOwned,
    /// The host has failed to give the interface the address.
    AddressNotTaken,
    /// A controller is connected.
    InOperation,
    /// The channel or the store has refused the change.
    Channel(ChannelRefusal),
}

impl DcpCause {
    /// The BlockError with which the response reports this cause.
    pub fn block_error(&self) -> BlockError {
        match self {
            Self::UnknownOption => BlockError::OptionUnsupported,
            Self::UnknownSuboption | Self::UnknownResetMode(_) => BlockError::SuboptionUnsupported,
            Self::InvalidName | Self::InvalidIpSuite => BlockError::SuboptionNotSet,
            Self::AddressNotOwned | Self::AddressNotTaken | Self::Channel(ChannelRefusal::WriteProtected) => {
                BlockError::LocalReasons
            }
            Self::InOperation => BlockError::InOperation,
            Self::Channel(_) => BlockError::ResourceError,
        }
    }
}

impl DcpRefusal {
    pub(super) fn remedy(&self) -> String {
        let remedy = match self.cause {
            DcpCause::UnknownOption | DcpCause::UnknownSuboption => {
                "Set the name and the address directly, not by DHCP. A tool that only browses the node needs no remedy."
            }
            DcpCause::UnknownResetMode(_) => "Choose the reset mode 1 to 4, 8 or 9.",
            DcpCause::InvalidName => {
                "Use lower-case letters, digits, hyphens and dots, in a name that looks like no port or IP address."
            }
            DcpCause::InvalidIpSuite => {
                "Enter a host's address, a gateway in its subnet or none, and no DNS server."
            }
            DcpCause::AddressNotOwned => {
                "Enter the node's address in the project, or set ethernet.manage = true with PROFINET as the address owner."
            }
            DcpCause::AddressNotTaken => {
                "The node's log has the kernel's reason, and `encoder-node doctor` checks its privileges."
            }
            DcpCause::InOperation => "Disconnect the controller first.",
            DcpCause::Channel(refusal) => return remedy_of_change(refusal, "the request"),
        };
        remedy.into()
    }
}

impl fmt::Display for DcpRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "asked by DCP to {}", self.asked)?;
        if let Some(present) = &self.present {
            write!(f, " in place of {present}")?;
        }
        f.write_str(", but ")?;
        match self.cause {
            DcpCause::UnknownOption => f.write_str("the node has no such option"),
            DcpCause::UnknownSuboption => f.write_str("the node does not offer that"),
            DcpCause::UnknownResetMode(mode) => write!(f, "ResetToFactory has no mode {mode}"),
            DcpCause::InvalidName => f.write_str("that is no valid NameOfStation"),
            DcpCause::InvalidIpSuite => f.write_str("those IP parameters are not valid"),
            DcpCause::AddressNotOwned => f.write_str("the host or another bus sets the address"),
            DcpCause::AddressNotTaken => f.write_str("the host could not take the address"),
            DcpCause::InOperation => f.write_str("a controller is connected"),
            DcpCause::Channel(refusal) => refusal.fmt(f),
        }
    }
}
