//! The thread of the limit switches and the error line. All three are active unless the position is good.

use encoder_drivers::gpio::{Pin, Signal};
use encoder_rt::{now_ns, park_until};

use super::config::OutputsConfig;
use crate::platform::error::Result;
use crate::realtime::feed::ChannelView;
use crate::realtime::placement::Role;
use crate::realtime::threads::Threads;

pub(super) fn start(
    config: &OutputsConfig,
    mut view: ChannelView,
    sample_period_ns: u64,
    threads: &mut Threads,
) -> Result<()> {
    let open = |pin: Option<&Pin>| pin.map(|pin| Signal::open(pin, true)).transpose();
    let switch = |side: usize| open(config.limit_switches.as_ref().map(|pins| &pins[side]));
    let mut lines = [switch(0)?, switch(1)?, open(config.error.as_ref())?];
    threads.spawn("signals", Role::Output, move |running| {
        while running.keep_going() {
            let (measurement, settings) = view.measure(now_ns());
            let side = settings.outputs.limit_switches.side_of_position(measurement.positions[0]);
            let mut is_faulty = !measurement.alarms.is_empty();
            let has_lost_turns = measurement.warnings.contains(encoder_core::Warnings::OUTPUT_TURNS);
            // A line that cannot be written makes those after it active, the error line last.
            for (line, is_active) in lines.iter_mut().zip([side.below, side.above, has_lost_turns]) {
                is_faulty |= line.as_mut().is_some_and(|line| !line.show(is_active || is_faulty));
            }
            park_until(now_ns() + sample_period_ns / 2, 0);
        }
    })?;
    Ok(())
}
