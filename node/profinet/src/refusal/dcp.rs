//! Why one block of a DCP Get or Set request fails.

use core::fmt;

use encoder_core::Refusal as ChannelRefusal;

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
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DcpRefusal {
    /// Whether the request was a Set, and not a Get.
    pub is_set: bool,
    /// The block's Option.
    pub option: u8,
    /// The block's Suboption.
    pub suboption: u8,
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

impl fmt::Display for DcpRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = if self.is_set { "set" } else { "get" };
        write!(f, "it asked to {verb} DCP option {}, suboption {}, but ", self.option, self.suboption)?;
        match self.cause {
            DcpCause::UnknownOption => f.write_str("the device has no such option"),
            DcpCause::UnknownSuboption => write!(f, "the device has no such suboption to {verb}"),
            DcpCause::UnknownResetMode(mode) => write!(f, "ResetToFactory has no mode {mode}"),
            DcpCause::InvalidName => f.write_str("the name is not a valid NameOfStation"),
            DcpCause::InvalidIpSuite => f.write_str("the IP parameters are not valid"),
            DcpCause::AddressNotOwned => f.write_str("the host sets the address, and has set another"),
            DcpCause::AddressNotTaken => f.write_str("the host could not take the address"),
            DcpCause::InOperation => f.write_str("a controller is connected"),
            DcpCause::Channel(refusal) => refusal.fmt(f),
        }
    }
}
