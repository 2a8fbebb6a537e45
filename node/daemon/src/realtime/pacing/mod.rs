//! Decides when the sampler reads the sensor, when the frames are sent, and by which thread.
//!
//! Nothing here reads a clock, sleeps or knows a thread. Times go in, and what to wait for comes out, so the tests run
//! in simulated time. [`SamplerPacer`] and [`CyclicPacer`] are the two state machines, one for each thread.
//!
//! The connections set the [`Pace`], and the sampler times one sample to end just before each frame. On a shared core
//! it then sends the frames itself, so that a cycle needs no second wake-up. The cyclic thread stands by with a timer,
//! which the sampler pushes ahead. So a sensor that is slow or stuck holds back no more than two frames, and those only
//! briefly.

mod estimate;
mod pace;
mod rest;
mod sampling;
mod sending;
mod spin;
#[cfg(test)]
mod tests;

pub(crate) use pace::{CoreSharing, Pace};
pub(crate) use rest::RestDebt;
pub(crate) use sampling::{DEFAULT_SAMPLE_PERIOD_NS, Purpose, SampleTimes, SamplerPacer};
pub(crate) use sending::{BusTiming, COMPLETION_NS, CyclicPacer, FrameSpacing, Outlook, Step};
pub(crate) use spin::Wait;
