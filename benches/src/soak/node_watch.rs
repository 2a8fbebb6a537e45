//! What is learnt from the node itself during a soak: its alarms, and what it uses.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use encoder_client::Control;
use nix::sys::socket::{setsockopt, sockopt};
use nix::sys::time::{TimeVal, TimeValLike};

use crate::error::{Doing, Result};
use crate::network::TIMEOUT;
use crate::node;
use crate::process::Process;

/// The alarms that the node has raised since its start.
#[derive(Default)]
pub(crate) struct Alarms {
    pub(crate) count: u64,
    /// When the first one came, counted from the start of the soak, and the node's words for it.
    pub(crate) first: Option<(Duration, String)>,
    /// The events that came faster than they were fetched. Any of them may have been an alarm.
    pub(crate) missed_events: u64,
}

/// What the node has used. A figure is `None` if the node has ended before it was read.
pub(crate) struct Usage {
    /// Its share of one core.
    pub(crate) cpu: Option<f64>,
    pub(crate) resident_mb_at_start: f64,
    pub(crate) resident_mb_at_end: Option<f64>,
}

pub(super) struct NodeWatch {
    pub(super) alarms: Alarms,
    process: Process,
    control: Control,
    last_event: u64,
    started: Instant,
    cpu_at_start: Duration,
    resident_mb_at_start: f64,
}

impl NodeWatch {
    pub(super) fn start(process: Process) -> Result<Self> {
        let control = node::control()?;
        // A node that hangs must not keep the soak from ending.
        let patience = TimeVal::seconds(TIMEOUT.as_secs() as i64);
        setsockopt(&control, sockopt::ReceiveTimeout, &patience).doing("set a timeout")?;
        Ok(Self {
            alarms: Alarms::default(),
            control,
            last_event: 0,
            resident_mb_at_start: process.memory()?.resident_mb,
            cpu_at_start: process.cpu_time()?,
            started: Instant::now(),
            process,
        })
    }

    /// Fetches the new events, which costs the real-time threads nothing. It fails if the node has ended.
    pub(super) fn poll(&mut self, soak_started: SystemTime) -> Result<()> {
        self.process.require_running()?;
        let news = node::events(&mut self.control, self.last_event)?;
        self.alarms.missed_events += news.missed;
        for event in news.events {
            self.last_event = event.number;
            if event.kind == "alarm" {
                let at = (UNIX_EPOCH + Duration::from_millis(event.time_ms)).duration_since(soak_started);
                self.alarms.count += 1;
                self.alarms.first.get_or_insert((at.unwrap_or_default(), event.text));
            }
        }
        Ok(())
    }

    pub(super) fn usage(&mut self) -> Usage {
        let is_running = self.process.require_running().is_ok();
        let used = self.process.cpu_time().ok().filter(|_| is_running);
        Usage {
            cpu: used.map(|used| (used - self.cpu_at_start).div_duration_f64(self.started.elapsed())),
            resident_mb_at_start: self.resident_mb_at_start,
            resident_mb_at_end: self
                .process
                .memory()
                .ok()
                .filter(|_| is_running)
                .map(|used| used.resident_mb),
        }
    }
}
