//! A refused request, with what it was addressed to.

use super::reason::RefusalReason;
use crate::encapsulation::EncapsulationStatus;

/// The bit of the preset status byte that says that a preset by process data was refused.
pub(crate) const PRESET_REFUSED: u8 = 0x80;

/// A request that the adapter has answered with an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// An encapsulation command was answered with an error status.
    Encapsulation {
        /// The command's code.
        command: u16,
        /// The status in the reply's header.
        status: EncapsulationStatus,
    },
    /// A TCP connection was closed at once, because `open` others are open.
    TcpConnection {
        /// How many TCP connections the adapter has.
        open: usize,
    },
    /// A CIP request, such as a Forward_Open or a Set_Attribute_Single, was answered with an error. The
    /// requests in a Multiple Service Packet count one by one.
    Request {
        /// The request's service code.
        service: u8,
        /// What the request was addressed to, or `None` if its path was refused.
        path: Option<RequestPath>,
        /// Why the request was refused. The general and the extended status follow from the reason.
        reason: RefusalReason,
    },
    /// A preset by process data was answered with the error bit of the preset status.
    ProcessDataPreset {
        /// The position, or the distance of a relative preset.
        value: i128,
        /// Why the channel has refused the preset.
        refusal: encoder_core::Refusal,
    },
}

/// What a CIP request is addressed to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RequestPath {
    /// The class code.
    pub class: u32,
    /// The instance, or 0 for the class itself.
    pub instance: u32,
    /// The attribute, if the path names one.
    pub attribute: Option<u32>,
}
