//! Why a PROFIdrive parameter request fails.

use core::fmt;

use encoder_core::Refusal as ChannelRefusal;
use encoder_wire::Truncated;

/// PROFIdrive's error numbers for base mode parameter access.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PnuError {
    /// The device has no parameter with this number.
    UnknownParameter = 0x00,
    /// The parameter is read-only or write-protected.
    ReadOnly = 0x01,
    /// The value is beyond the parameter's low or high limit.
    OutsideLimits = 0x02,
    /// The array has no such element.
    WrongSubindex = 0x03,
    /// The request has a subindex, and the parameter is no array.
    NoArray = 0x04,
    /// The value's format does not suit the parameter's data type.
    WrongType = 0x05,
    /// The device keeps no descriptions of its parameters.
    NoDescription = 0x09,
    /// Another AR has the operation priority.
    NoPriority = 0x0B,
    /// The device keeps no text arrays.
    NoText = 0x0F,
    /// The operating state does not allow the request: the store has failed.
    WrongState = 0x11,
    /// The value is not one of those that the parameter permits.
    ValueNotPermitted = 0x14,
    /// The attribute or the number of parameters is not valid.
    WrongAddress = 0x16,
    /// The value's format is unknown.
    UnknownFormat = 0x17,
    /// The number of values does not match the request.
    WrongCount = 0x18,
    /// The request names an axis or drive object that does not exist.
    UnknownAxis = 0x19,
    /// The request ID is neither "request parameter" nor "change parameter".
    UnknownService = 0x21,
    /// The request names more than one parameter.
    SeveralParameters = 0x23,
}

impl From<Truncated> for PnuError {
    fn from(_: Truncated) -> Self {
        Self::WrongCount
    }
}

/// A parameter request that has been answered with an error number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PnuRefusal {
    /// The parameter number.
    pub pnu: u16,
    /// Whether the request was "change parameter".
    pub is_change: bool,
    /// The error number of the response.
    pub error: PnuError,
    /// The channel's own reason, if it is the channel that has refused the value.
    pub channel: Option<ChannelRefusal>,
}

impl fmt::Display for PnuRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "it asked to {} PNU {}, but ", if self.is_change { "change" } else { "read" }, self.pnu)?;
        if let Some(refusal) = self.channel {
            return refusal.fmt(f);
        }
        f.write_str(match self.error {
            PnuError::UnknownParameter => "the device has no such parameter",
            PnuError::ReadOnly => "that parameter is read-only or write-protected",
            PnuError::OutsideLimits => "the value is outside the parameter's limits",
            PnuError::WrongSubindex => "the array has no such element",
            PnuError::NoArray => "that parameter is no array",
            PnuError::WrongType => "the value's format does not suit the parameter's data type",
            PnuError::NoDescription => "the device has no parameter descriptions",
            PnuError::NoPriority => "another AR is in control of the device",
            PnuError::NoText => "the device has no text arrays",
            PnuError::WrongState => "the operating state does not allow it",
            PnuError::ValueNotPermitted => "the parameter does not permit that value",
            PnuError::WrongAddress => "the attribute or the number of parameters is not valid",
            PnuError::UnknownFormat => "the value's format is unknown",
            PnuError::WrongCount => "the request must have exactly one whole value",
            PnuError::UnknownAxis => "the device has no such axis",
            PnuError::UnknownService => "the request ID is unknown",
            PnuError::SeveralParameters => "a request can name only one parameter",
        })
    }
}
