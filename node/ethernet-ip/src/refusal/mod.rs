//! The requests that the adapter refuses, as [`Adapter::next_outcome`](crate::Adapter::next_outcome) reports
//! them.

mod reason;
mod text;

use encoder_core::outcome::{BusRefusal, Code};
pub use reason::{ConnectionDirection, KeyField, KeyMismatch, RefusalReason};
pub(crate) use reason::{expect_no_data, expect_range, expect_size, require};

use crate::encapsulation::EncapsulationStatus;
use crate::status::GeneralStatus;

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

impl BusRefusal for Refusal {
    /// A connection failure gives its extended status, and any other CIP error its general status.
    fn code(&self) -> Code {
        match *self {
            Self::Encapsulation { status, .. } => Code::U32(status as u32),
            Self::Request { reason, .. } => {
                let status = reason.status();
                match (status.general, status.additional.first()) {
                    (GeneralStatus::ConnectionFailure, Some(&extended)) => Code::U16(extended),
                    (general, _) => Code::U8(general as u8),
                }
            }
            Self::ProcessDataPreset { .. } => Code::U8(PRESET_REFUSED),
        }
    }
}
