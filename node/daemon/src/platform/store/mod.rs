//! The state folder and its files. `docs/architecture.md` describes their format.
//!
//! A [`StateFile`] turns new content into the steps that replace it safely, and the event loop runs those steps.

mod channel;
mod file;
mod folder;
mod retained;
mod turning;

pub(crate) use channel::{ChannelIdentity, StoredChannel, StoredSensor};
pub(crate) use file::{Opened, RETRY_AFTER_NS, StateFile, StoreStatus};
#[cfg(test)]
pub(crate) use folder::Files;
pub(crate) use folder::StateFolder;
pub(crate) use retained::{RetainedFile, StoredForm};
