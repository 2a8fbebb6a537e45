//! The requests that the adapter refuses, as [`Adapter::next_outcome`](crate::Adapter::next_outcome) reports
//! them.

#[cfg(test)]
mod examples;
mod explanation;
mod instances;
mod reason;
mod remedy;
mod request;
mod text;

pub use instances::Instances;
pub use reason::{ConnectionDirection, KeyField, KeyMismatch, RefusalReason};
pub(crate) use reason::{expect_no_data, expect_range, expect_size, require};
pub(crate) use request::PRESET_REFUSED;
pub use request::{Refusal, RequestPath};
