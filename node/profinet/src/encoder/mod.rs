//! The encoder's parameters, and the records that carry them.

pub(crate) mod layout;
pub(crate) mod parameters;
pub(crate) mod profile;
mod unused;
