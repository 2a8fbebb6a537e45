//! The results of a run: as tables, as JSON, and as histograms.

mod summary;
mod svg;
mod table;

use serde::Serialize;

use crate::canopen;
use crate::cli::Options;
use crate::cyclic::BusMeasurements;
use crate::error::{Doing, Result};
use crate::ring::RingGaps;
use crate::rounds::Series;
use crate::statistics::Distribution;
use crate::threads::CpuPlacement;

#[derive(Serialize, Default)]
pub(crate) struct Results {
    version: &'static str,
    kernel: String,
    rounds: u32,
    seconds: f64,
    /// The sender's CPU, or `None` for a device outside this machine.
    sender_cpu: Option<usize>,
    peer_cpu: usize,
    kept_awake: bool,
    settings: Vec<String>,
    cyclic: Vec<summary::CyclicRow>,
    canopen: Vec<summary::AnswersRow>,
    rings: Vec<summary::GapRow>,
    #[serde(skip)]
    panels: Vec<String>,
}

impl Results {
    pub(crate) fn new(options: &Options, cores: CpuPlacement) -> Self {
        let kernel = nix::sys::utsname::uname()
            .map(|name| format!("Linux {} on {}", name.release().display(), name.machine().display()));
        Self {
            version: env!("CARGO_PKG_VERSION"),
            kernel: kernel.unwrap_or_default(),
            rounds: options.rounds,
            seconds: options.duration.as_secs_f64(),
            sender_cpu: options.port.is_none().then_some(cores.sender),
            peer_cpu: cores.peer,
            kept_awake: options.keep_awake,
            settings: options.set.clone(),
            ..Self::default()
        }
    }

    pub(crate) fn heading(&self) -> String {
        let Self { kernel, rounds, seconds, peer_cpu, .. } = self;
        let sender =
            self.sender_cpu.map(|cpu| format!(", sender on CPU {cpu}, over veth")).unwrap_or_default();
        let awake = if self.kept_awake { ", cores kept awake" } else { "" };
        format!(
            "{kernel}, {rounds} x {seconds} s, peer on CPU {peer_cpu}{sender}{awake}\n\
             Each figure is the median of the rounds, but for a maximum. Brackets hold the lowest and highest round.\n"
        )
    }

    /// Adds the results of an Ethernet bus, and returns their tables as text.
    pub(crate) fn add_cyclic(&mut self, measured: BusMeasurements) -> String {
        let rows = summary::cyclic(&measured);
        let text = table::cyclic(&rows);
        self.cyclic.extend(rows);
        self.panels.extend(measured.series.iter().map(|series| svg::panel(measured.bus, series)));
        text
    }

    /// Adds the results of CANopen, and returns their table as text.
    pub(crate) fn add_answers(&mut self, all: &[Series<Distribution>]) -> String {
        self.canopen = summary::answers(canopen::BUS, all);
        table::answers(&self.canopen)
    }

    /// Adds the results of both rings, and returns their table as text.
    pub(crate) fn add_rings(&mut self, rings: [RingGaps; 2]) -> String {
        self.rings = rings.into_iter().flat_map(summary::gaps).collect();
        table::gaps(&self.rings)
    }

    pub(crate) fn failures(&self) -> usize {
        let heads = self.cyclic.iter().map(|row| &row.head).chain(self.canopen.iter().map(|row| &row.head));
        heads.map(|head| head.failures.len()).sum()
    }

    pub(crate) fn json(&self) -> Result<String> {
        serde_json::to_string_pretty(self).map(|text| text + "\n").doing("write the JSON")
    }

    pub(crate) fn svg(&self) -> String {
        svg::document(&self.panels)
    }
}
