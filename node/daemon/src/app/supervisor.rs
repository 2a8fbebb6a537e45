//! Tells systemd when the node is ready, and feeds its watchdog while the control thread turns.

use sd_notify::NotifyState;

/// The watchdog is fed this many times within its timeout.
const FEEDS_PER_TIMEOUT: u64 = 4;

/// The node's end of systemd's notifications. Without a service manager it does nothing.
pub(crate) struct Supervisor {
    interval_ns: Option<u64>,
    due_ns: u64,
}

impl Supervisor {
    pub(crate) fn tell_ready() -> Self {
        notify(NotifyState::Ready);
        let timeout_ns = sd_notify::watchdog_enabled().and_then(|time| u64::try_from(time.as_nanos()).ok());
        Self { interval_ns: timeout_ns.filter(|&ns| ns > 0).map(|ns| ns / FEEDS_PER_TIMEOUT), due_ns: 0 }
    }

    pub(crate) fn turn(&mut self, now_ns: u64) {
        if let Some(interval_ns) = self.interval_ns.filter(|_| now_ns >= self.due_ns) {
            self.due_ns = now_ns.saturating_add(interval_ns);
            notify(NotifyState::Watchdog);
        }
    }

    pub(crate) fn tell_stopping(self) {
        notify(NotifyState::Stopping);
    }
}

fn notify(state: NotifyState<'_>) {
    if let Err(error) = sd_notify::notify(&[state]) {
        log::warn!("cannot reach the service manager at $NOTIFY_SOCKET: {error}");
    }
}
