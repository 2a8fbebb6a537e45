//! Decides when the sampler reads the sensor and when the cyclic thread sends.
//!
//! Nothing here reads a clock, sleeps or knows a thread. Times go in, and what to wait for comes out, so the tests run
//! in simulated time. [`SamplerPacer`] and [`CyclicPacer`] are the two state machines, one for each thread.
//!
//! The cyclic thread sets the [`Pace`], and the sampler times one sample to end just before each frame. On a shared
//! core the two also share one wake-up, which is the **hand-over**: the sampler spins up to the last moment, samples,
//! and wakes the cyclic thread. That thread keeps a timer of its own, so a sensor that is slow or stuck holds back no
//! more than two frames, and those only briefly.

mod estimate;
mod pace;
mod sampling;
mod sending;
mod spin;
#[cfg(test)]
mod tests;

pub(crate) use pace::{CoreSharing, Pace, STAGING_NS};
pub(crate) use sampling::{DEFAULT_SAMPLE_PERIOD_NS, Purpose, SampleTimes, SamplerPacer};
pub(crate) use sending::{BusTiming, COMPLETION_NS, CyclicPacer, FrameSpacing, Outlook, Step};
