//! PNIOStatus, the four bytes with which a service says what was wrong: ErrorCode, ErrorDecode, ErrorCode1
//! and ErrorCode2. The codes are named as Wireshark names them.

mod abort;
mod cause;
mod connect_fields;
mod error;
mod faulty_block;

pub(crate) use abort::AbortReason;
pub(crate) use cause::{BlockField, FROM_GSDML, MALFORMED, PnioCause, Remedy, field};
pub(crate) use connect_fields::{alarm_cr_field, ar_field, expected_field, iocr_field};
pub(crate) use error::{PNIO_OK, require};
pub use error::{PnioError, Service};
pub(crate) use faulty_block::FaultyBlock;
