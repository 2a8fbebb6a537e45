//! The requests that the device refuses, as [`Device::next_outcome`](crate::Device::next_outcome) reports
//! them.

use std::fmt;

use encoder_core::outcome::{BusRefusal, Code};

use crate::abort::AbortReason;
use crate::multiplexer::Multiplexer;

/// A request that the device has answered with an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// The SDO server has aborted a transfer.
    Sdo {
        /// The entry that the transfer was for.
        multiplexer: Multiplexer,
        /// Why the transfer was aborted. The abort code follows from the reason.
        reason: AbortReason,
    },
    /// The LSS slave has answered with an error code.
    LssSlave(LssRefusal),
}

/// Why an LSS configuration service has failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LssRefusal {
    /// Configure node-ID has named this node-ID, which is neither 1 to 127 nor 255.
    NodeIdOutOfRange(u8),
    /// Configure bit timing parameters has named an entry that is not in CiA's table.
    UnknownBitTiming {
        /// The table selector of the request. CiA's table is 0.
        table_selector: u8,
        /// The table index of the request.
        table_index: u8,
    },
    /// Configure bit timing parameters has named another rate than that of a controller that cannot be set.
    BitRateFixed {
        /// The rate of the request, in bit/s.
        asked: u32,
        /// The controller's rate, in bit/s.
        active: u32,
    },
    /// Store configuration has failed, because of write protection or the store.
    NotStored(encoder_core::Refusal),
}

impl LssRefusal {
    /// The error code of the LSS response.
    pub fn error_code(self) -> u8 {
        const NOT_SUPPORTED: u8 = 1;
        const STORAGE_MEDIA_ACCESS_ERROR: u8 = 2;
        match self {
            Self::NodeIdOutOfRange(_) | Self::UnknownBitTiming { .. } | Self::BitRateFixed { .. } => {
                NOT_SUPPORTED
            }
            Self::NotStored(_) => STORAGE_MEDIA_ACCESS_ERROR,
        }
    }
}

impl BusRefusal for Refusal {
    fn code(&self) -> Code {
        match self {
            Self::Sdo { reason, .. } => Code::U32(reason.abort_code()),
            Self::LssSlave(refusal) => Code::U8(refusal.error_code()),
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sdo { multiplexer, reason } => write!(f, "SDO transfer of {multiplexer}: {reason}"),
            Self::LssSlave(refusal) => refusal.fmt(f),
        }
    }
}

impl fmt::Display for LssRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NodeIdOutOfRange(id) => {
                write!(f, "LSS asked for node-ID {id}, which is not 1 to 127 or 255")
            }
            Self::UnknownBitTiming { table_selector, table_index } => {
                write!(
                    f,
                    "LSS asked for bit timing {table_index} of table {table_selector}, which does not exist"
                )
            }
            Self::BitRateFixed { asked, active } => {
                write!(f, "LSS asked for {asked} bit/s, but the controller is fixed at {active} bit/s")
            }
            Self::NotStored(refusal) => write!(f, "LSS asked to store the configuration, but {refusal}"),
        }
    }
}
