//! Looks after a CAN interface: its bit rate, its return after bus-off, and its return after it has gone.

use std::sync::Arc;
use std::time::Duration;

use encoder_core::SECOND_NS;
use encoder_drivers::can::Interface;
use encoder_rt::{Reader, cell, now_ns};
use tokio::sync::mpsc;

use super::thread::Netlink;
use crate::platform::error::{Error, Result};

const LOOK_EVERY: Duration = Duration::from_millis(100);
/// A node at the wrong rate disturbs the bus each time that it comes back.
const RETRY_PAUSE_NS: u64 = SECOND_NS;

/// The changes of the bit rate that have been asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RateChanges {
    /// How many have been tried.
    count: u64,
    pub(crate) was_last_made: bool,
}

/// What the kernel has last said of the interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CanReport {
    /// `None` while the interface is gone.
    pub(crate) interface: Option<Interface>,
    /// The kernel was asked after this time.
    pub(crate) asked_ns: u64,
    pub(crate) rate_changes: RateChanges,
}

/// The state of a CAN interface, kept fresh, and the means to change its bit rate.
pub(crate) struct CanManager {
    rates: mpsc::UnboundedSender<u32>,
    pub(crate) report: Reader<CanReport>,
}

impl CanManager {
    pub(crate) fn change_rate(&self, bit_rate: u32) {
        // The netlink thread lasts as long as the process.
        let _ = self.rates.send(bit_rate);
    }
}

/// The part of a [`CanManager`] that runs on the netlink thread.
struct CanTask {
    netlink: rtnetlink::Handle,
    name: String,
    /// `None` leaves the rate to whoever set the interface up.
    bit_rate: Option<u32>,
    /// The index of the interface that was set up last. Another index means that it has been replaced.
    index: u32,
    /// This task has failed to bring the interface up. So it is down against everyone's will, and is tried again.
    is_unfinished: bool,
    retry_due_ns: u64,
}

impl Netlink {
    /// The interface, and whether this process may change it.
    pub(crate) fn find_can(&self, name: &str) -> Result<(Interface, bool)> {
        let netlink = self.connect()?;
        self.runtime.block_on(async {
            let interface = Interface::find(&netlink, name).await.ok_or_else(|| {
                Error::Failed(format!(
                    "there is no CAN interface {name}; set canopen.bus to one that `ip link` shows as link/can"
                ))
            })?;
            if interface.controller.is_some_and(|controller| !controller.confirms_frames) {
                log::warn!(
                    "{name} does not say when a frame has left, so old positions can pile up on their way \
                     out; on a machine, use a CAN controller, not a serial adapter"
                );
            }
            Ok((interface, interface.may_be_changed(&netlink).await))
        })
    }

    /// Brings the interface up at this rate, and looks after it from then on.
    pub(crate) fn manage_can(
        &self,
        name: &str,
        interface: Interface,
        bit_rate: Option<u32>,
    ) -> Result<CanManager> {
        let netlink = self.connect()?;
        self.runtime.block_on(interface.bring_up(&netlink, bit_rate)).map_err(|error| {
            let rate = bit_rate.map_or(String::new(), |rate| format!(" at {rate} bit/s"));
            let remedy = if self.runtime.block_on(interface.may_be_changed(&netlink)) {
                "choose a rate that its controller has"
            } else {
                "grant cap_net_admin, or set it up with `ip link`"
            };
            Error::Failed(format!("cannot bring {name} up{rate} ({error}); {remedy}"))
        })?;
        let mut task = CanTask {
            netlink,
            name: name.to_owned(),
            bit_rate,
            index: interface.index,
            is_unfinished: false,
            retry_due_ns: 0,
        };
        let mut last = self.runtime.block_on(task.look(RateChanges { count: 0, was_last_made: true }));
        let (rates, mut inbox) = mpsc::unbounded_channel();
        let (mut writer, report) = cell(&last);
        let doorbell = Arc::clone(&self.doorbell);
        self.runtime.spawn(async move {
            loop {
                let rate_changes = match tokio::time::timeout(LOOK_EVERY, inbox.recv()).await {
                    Ok(None) => return,
                    Ok(Some(rate)) => RateChanges {
                        count: last.rate_changes.count + 1,
                        was_last_made: task.change_rate(rate).await,
                    },
                    Err(_) => last.rate_changes,
                };
                let report = task.look(rate_changes).await;
                writer.write(report);
                if (report.interface, rate_changes) != (last.interface, last.rate_changes) {
                    doorbell.ring();
                }
                last = report;
                task.keep_on_bus(report.interface).await;
            }
        });
        Ok(CanManager { rates, report })
    }
}

impl CanTask {
    async fn look(&self, rate_changes: RateChanges) -> CanReport {
        CanReport {
            asked_ns: now_ns(),
            interface: Interface::find(&self.netlink, &self.name).await,
            rate_changes,
        }
    }

    async fn change_rate(&mut self, rate: u32) -> bool {
        let Some(interface) = Interface::find(&self.netlink, &self.name).await else { return false };
        let result = interface.bring_up(&self.netlink, Some(rate)).await;
        match &result {
            Ok(()) => self.bit_rate = Some(rate),
            Err(error) => log::error!("cannot set {} to {rate} bit/s: {error}", self.name),
        }
        result.is_ok()
    }

    /// Brings the interface back after bus-off or a replacement. One that someone has taken down stays down.
    async fn keep_on_bus(&mut self, interface: Option<Interface>) {
        let Some(interface) = interface else { return };
        let is_back = std::mem::replace(&mut self.index, interface.index) != interface.index;
        if !is_back && now_ns() < self.retry_due_ns {
            return;
        }
        let result = if is_back {
            interface.bring_up(&self.netlink, self.bit_rate).await
        } else if interface.needs_restart() {
            interface.restart(&self.netlink).await
        } else if self.is_unfinished {
            interface.bring_up(&self.netlink, self.bit_rate).await
        } else {
            return;
        };
        self.retry_due_ns = now_ns() + RETRY_PAUSE_NS;
        let has_failed_before = std::mem::replace(&mut self.is_unfinished, result.is_err());
        if !has_failed_before && let Err(error) = result {
            log::error!("cannot bring {} back onto the bus: {error}", self.name);
        }
    }
}
