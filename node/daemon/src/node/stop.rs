//! Stops the node in order.

use encoder_core::{Conditions, SECOND_NS};
use encoder_rt::now_ns;

use super::change_recorder::record_changes;
use super::events::EventKind;
use super::parts::{Node, RunningBus};
use crate::platform::error::{Error, Result};
use crate::platform::event_loop::EventLoop;

/// How long the node waits for the disk.
const PATIENCE_NS: u64 = 5 * SECOND_NS;
/// How long it then waits for the logbook, whose loss is no failure.
const LOGBOOK_PATIENCE_NS: u64 = 2 * SECOND_NS;

impl Node {
    /// Closes the buses, finishes the writes in flight, and then stores the shaft's turns. `cause` is for the logbook.
    pub(crate) fn stop(mut self, io: &mut EventLoop, cause: &str) -> Result<()> {
        self.record_updates();
        let mut channels = Vec::new();
        for RunningBus { mut channel, fieldbus, mut outcomes, .. } in self.buses.drain(..) {
            for outcome in fieldbus.close(io, &mut channel.core, self.now_ns) {
                outcomes.record(&outcome, &mut self.events);
            }
            channels.push(channel);
        }
        if let Some(peripherals) = &mut self.peripherals {
            peripherals.panel.close(io);
        }
        let deadline_ns = now_ns() + PATIENCE_NS;
        let mut logbook_deadline_ns = None;
        loop {
            let now_ns = now_ns();
            self.hours.turn(io, now_ns);
            self.events.update(io, now_ns);
            let mut is_writing = false;
            for channel in &mut channels {
                channel.update(io, Conditions::default(), now_ns);
                record_changes(channel.bus, &mut channel.core, &mut self.events);
                is_writing |= channel.start_closing_write(io);
            }
            if is_writing && now_ns >= deadline_ns {
                return Err(Error::Failed("the disk did not finish the last write in time".into()));
            }
            // The logbook comes last, so that it never delays the turns.
            if !is_writing {
                let until_ns = *logbook_deadline_ns.get_or_insert_with(|| {
                    self.events.add(EventKind::Stopped, None, format!("the node has stopped: {cause}"));
                    now_ns + LOGBOOK_PATIENCE_NS
                });
                if !self.events.start_closing_write(io) || now_ns >= until_ns {
                    break;
                }
            }
            io.wait_for_disk(logbook_deadline_ns.unwrap_or(deadline_ns))?;
        }
        if let Some(channel) = channels.iter().find(|channel| channel.core.is_store_behind()) {
            let bus = channel.bus.name().section();
            return Err(Error::Failed(format!(
                "{bus}: the turns are not stored; preset after the next start"
            )));
        }
        log::info!("stopped");
        Ok(())
    }
}
