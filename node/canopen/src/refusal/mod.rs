//! The requests that the device refuses, as [`Device::next_outcome`](crate::Device::next_outcome) reports
//! them.

#[cfg(test)]
mod examples;
mod lss;
mod request;
mod sdo;

pub use lss::LssRefusal;
pub use request::Refusal;
pub use sdo::{SdoAbort, SdoDirection, SdoEntry};
