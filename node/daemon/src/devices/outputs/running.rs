//! The control thread's end of the outputs: it starts their threads, and reads what they report.

use encoder_core::{Geometry, Settings};
use encoder_drivers::output::ssi::{SsiCounts, SsiFrame};
use encoder_rt::Reader;
use serde::{Deserialize, Serialize};
use serde_json::Number;

use super::config::OutputsConfig;
use super::{incremental, signals, ssi};
use crate::platform::BusName;
use crate::platform::error::Result;
use crate::platform::json::number;
use crate::realtime::feed::ChannelView;
use crate::realtime::threads::Threads;

/// The outputs, as `status` shows them.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct OutputsStatus {
    /// The bus whose channel they follow.
    channel: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    ssi: Option<SsiStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    incremental: Option<IncrementalStatus>,
}

#[derive(Debug, Serialize, Deserialize)]
struct SsiStatus {
    frames: u64,
    refused_frames: u64,
    device_errors: u64,
}

#[derive(Debug, Serialize, Deserialize)]
struct IncrementalStatus {
    states_owed: Number,
    device_errors: u64,
}

pub(crate) struct Outputs {
    bus: BusName,
    ssi: Option<Reader<SsiCounts>>,
    incremental: Option<Reader<incremental::Report>>,
    lacks_htl_pin: bool,
    logged_misfit: Option<&'static str>,
}

impl Outputs {
    /// Each call of `view` must make one more view of the channel of `bus`.
    pub(crate) fn start(
        config: &OutputsConfig,
        bus: BusName,
        geometry: Geometry,
        sample_period_ns: u64,
        mut view: impl FnMut() -> ChannelView,
        threads: &mut Threads,
    ) -> Result<Self> {
        if config.limit_switches.is_some() || config.error.is_some() {
            signals::start(config, view(), sample_period_ns, threads)?;
        }
        let ssi =
            config.ssi.as_ref().map(|ssi| ssi::start(ssi, view(), sample_period_ns, threads)).transpose()?;
        let start = |wiring| incremental::start(wiring, geometry, view(), sample_period_ns, threads);
        let incremental = config.incremental.as_ref().map(start).transpose()?;
        let lacks_htl_pin = config.incremental.as_ref().is_some_and(|wiring| wiring.htl.is_none());
        Ok(Self { bus, ssi, incremental, lacks_htl_pin, logged_misfit: None })
    }

    /// Logs, once, a parameter that a bus has set and that this board cannot follow.
    pub(crate) fn log_misfit(&mut self, settings: &Settings) {
        let outputs = &settings.outputs;
        let misfit = if self.ssi.is_some() && !SsiFrame::has_room(&outputs.ssi) {
            Some("the SSI output is stopped: position and speed together need ssi_bits above 16")
        } else if self.lacks_htl_pin && outputs.incremental.htl {
            Some("HTL is asked for, but no line selects it; set outputs.incremental.htl")
        } else {
            None
        };
        if let Some(misfit) = misfit.filter(|_| misfit != self.logged_misfit) {
            log::warn!("{}: {misfit}", self.bus.section());
        }
        self.logged_misfit = misfit;
    }

    /// Whether the incremental output lags the shaft, or did a moment ago.
    pub(crate) fn is_behind(&mut self, now_ns: u64) -> bool {
        self.incremental.as_mut().is_some_and(|report| now_ns < report.read().behind_until_ns)
    }

    pub(crate) fn status(&mut self) -> OutputsStatus {
        OutputsStatus {
            channel: self.bus.hyphenated(),
            ssi: self.ssi.as_mut().map(Reader::read).map(|counts| SsiStatus {
                frames: counts.frames,
                refused_frames: counts.refused_frames,
                device_errors: counts.device_errors,
            }),
            incremental: self.incremental.as_mut().map(Reader::read).map(|report| IncrementalStatus {
                states_owed: number(report.owed),
                device_errors: report.device_errors,
            }),
        }
    }
}
