//! The `[realtime]` section. What it names is mandatory; what it leaves out is tried, and may fall back.

use encoder_core::MICROSECOND_NS;
use encoder_rt::reactor::Backend;

use super::pacing::DEFAULT_SAMPLE_PERIOD_NS;
use crate::platform::config::Keys;
use crate::platform::error::Result;

pub(crate) struct RealtimeConfig {
    pub(crate) sample_period_ns: u64,
    /// How much of each wait is spun. With `None` that adapts to the host.
    pub(crate) spin_ns: Option<u64>,
    /// The cyclic thread's SCHED_FIFO priority. Zero asks for normal scheduling.
    pub(crate) priority: Option<u8>,
    pub(crate) cyclic_cpu: Option<usize>,
    pub(crate) sampler_cpu: Option<usize>,
    pub(crate) output_cpu: Option<usize>,
    pub(crate) lock_memory: Option<bool>,
    pub(crate) event_loop: Option<Backend>,
}

impl RealtimeConfig {
    const DEFAULT_PRIORITY: u8 = 80;
    /// The threads under the cyclic one need the priorities below it.
    const LOWEST_PRIORITY: u8 = 3;

    /// The priority of the cyclic thread, named or not.
    pub(crate) fn cyclic_priority(&self) -> u8 {
        self.priority.unwrap_or(Self::DEFAULT_PRIORITY)
    }

    pub(crate) fn read(keys: &mut Keys) -> Result<Self> {
        let priority = keys.integer("realtime.priority", 0..=99)?;
        if priority.is_some_and(|priority| (1..Self::LOWEST_PRIORITY).contains(&priority)) {
            return Err(keys
                .error("realtime.priority", format!("must be 0, or from {} to 99", Self::LOWEST_PRIORITY)));
        }
        let event_loops =
            [("auto", None), ("io-uring", Some(Backend::IoUring)), ("poll", Some(Backend::Poll))];
        let sample_period_us = keys.integer("realtime.sample_period_us", 25..=100_000_u64)?;
        Ok(Self {
            sample_period_ns: sample_period_us.map_or(DEFAULT_SAMPLE_PERIOD_NS, |us| us * MICROSECOND_NS),
            spin_ns: keys.integer("realtime.spin_us", 0..=1_000_u64)?.map(|us| us * MICROSECOND_NS),
            priority,
            cyclic_cpu: keys.integer("realtime.cyclic_cpu", 0..=1_023)?,
            sampler_cpu: keys.integer("realtime.sampler_cpu", 0..=1_023)?,
            output_cpu: keys.integer("realtime.output_cpu", 0..=1_023)?,
            lock_memory: keys.boolean("realtime.lock_memory")?,
            event_loop: keys.choice("realtime.event_loop", &event_loops)?.flatten(),
        })
    }
}
