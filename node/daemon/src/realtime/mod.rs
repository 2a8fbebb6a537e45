//! The real-time threads, and the wait-free means by which they talk to each other and to the control thread.
//!
//! Code that runs on these threads never allocates, locks, logs or touches a file. The [`sampler`] reads the sensor.
//! The frames are the [`cyclic_work`], which the sampler does where it can, and the [`cyclic`] thread otherwise. Both
//! only carry out what [`pacing`] decides.

pub(crate) mod config;
mod core_load;
pub(crate) mod cyclic;
mod cyclic_work;
pub(crate) mod engine;
pub(crate) mod feed;
mod frame_counters;
pub(crate) mod hand_over;
pub(crate) mod histogram;
pub(crate) mod mailbox;
pub(crate) mod pacing;
pub(crate) mod placement;
pub(crate) mod sampler;
pub(crate) mod shared_memory;
pub(crate) mod threads;
mod watchdog;

pub(crate) use frame_counters::FrameCounts;
