//! The SSI output's two threads: one decides what to offer, the other waits in the kernel with it.

use encoder_drivers::output::ssi::{SsiCounts, SsiFrame, SsiOutput, SsiOutputConfig};
use encoder_rt::{Reader, cell, now_ns};

use crate::platform::error::Result;
use crate::realtime::feed::ChannelView;
use crate::realtime::placement::Role;
use crate::realtime::threads::Threads;

pub(super) fn start(
    config: &SsiOutputConfig,
    mut view: ChannelView,
    sample_period_ns: u64,
    threads: &mut Threads,
) -> Result<Reader<SsiCounts>> {
    let (mut output, loader) = SsiOutput::open(config)?;
    let (mut counts, reader) = cell(&output.counts());
    threads.spawn("ssi-loader", Role::Output, move |_| loader.run())?;
    threads.spawn("ssi", Role::Output, move |running| {
        while running.keep_going() {
            let measured_ns = now_ns();
            let (measurement, settings) = view.measure(measured_ns);
            let ssi = &settings.outputs.ssi;
            let frame = SsiFrame::new(ssi, settings.scale, &measurement);
            let due_ns = output.serve(frame, ssi.monoflop_us, measured_ns).unwrap_or(u64::MAX);
            counts.write(output.counts());
            // A new sample wakes no thread, so this one looks twice in each period.
            output.wait(due_ns.saturating_sub(now_ns()).min(sample_period_ns / 2));
        }
    })?;
    if !threads.is_fifo {
        log::warn!("without SCHED_FIFO the SSI output may signal ready before its frame is loaded");
    }
    Ok(reader)
}
