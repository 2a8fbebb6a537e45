//! Why an LSS configuration service fails.

use std::fmt;

use encoder_core::outcome::remedy_of_change;

use super::sdo::KEEP_BIT_RATE;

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

    pub(super) fn remedy(self) -> String {
        match self {
            Self::NodeIdOutOfRange(_) => "Choose a node-ID from 1 to 127.".into(),
            Self::UnknownBitTiming { .. } => {
                "Choose an index from 0 (1 Mbit/s) to 8 (10 kbit/s) in table 0.".into()
            }
            Self::BitRateFixed { .. } => KEEP_BIT_RATE.into(),
            Self::NotStored(refusal) => remedy_of_change(refusal, "the node-ID or the bit rate"),
        }
    }
}

impl fmt::Display for LssRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("asked by LSS ")?;
        match self {
            Self::NodeIdOutOfRange(id) => write!(f, "for node-ID {id}, which is not 1 to 127 or 255"),
            Self::UnknownBitTiming { table_selector, table_index } => {
                write!(f, "for bit timing {table_index} of table {table_selector}, which does not exist")
            }
            Self::BitRateFixed { asked, active } => {
                write!(f, "for {asked} bit/s, but the controller is fixed at {active} bit/s")
            }
            Self::NotStored(refusal) => write!(f, "to store the configuration, but {refusal}"),
        }
    }
}
