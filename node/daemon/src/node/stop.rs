//! Stops the node in order.

use encoder_core::{Conditions, SECOND_NS};
use encoder_rt::now_ns;

use super::parts::{Node, RunningBus};
use crate::platform::error::{Error, Result};
use crate::platform::event_loop::EventLoop;

/// How long the node waits for the disk.
const PATIENCE_NS: u64 = 5 * SECOND_NS;

impl Node {
    /// Closes the buses, finishes the writes in flight, and then stores the shaft's turns.
    pub(crate) fn stop(mut self, io: &mut EventLoop) -> Result<()> {
        let mut channels = Vec::new();
        for RunningBus { mut channel, fieldbus, .. } in self.buses.drain(..) {
            fieldbus.close(io, &mut channel.core, self.now_ns);
            channels.push(channel);
        }
        if let Some(peripherals) = &mut self.peripherals {
            peripherals.panel.close(io);
        }
        let deadline_ns = now_ns() + PATIENCE_NS;
        loop {
            let now_ns = now_ns();
            self.hours.turn(io, now_ns);
            let mut is_writing = false;
            for channel in &mut channels {
                channel.update(io, Conditions::default(), now_ns);
                is_writing |= channel.start_closing_write(io);
            }
            if !is_writing {
                break;
            }
            if now_ns >= deadline_ns {
                return Err(Error::Failed("the disk did not finish the last write in time".into()));
            }
            io.wait_for_disk(deadline_ns)?;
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
