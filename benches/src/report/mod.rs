//! The results of a run: as tables, as JSON, and as histograms.

mod instructions;
mod soak;
mod summary;
mod svg;
mod table;

use instructions::InstructionsRow;
use serde::Serialize;
use soak::SoakSummary;
pub(crate) use soak::progress;

use crate::canopen::{self, Answers};
use crate::cli::Options;
use crate::cyclic::BusMeasurements;
use crate::error::{Doing, Result};
use crate::instructions::Count;
use crate::output::OutputFolder;
use crate::ring::RingGaps;
use crate::soak::Soak;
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
    /// The time that the simulated sensor takes for each reading.
    read_us: u32,
    cyclic: Vec<summary::CyclicRow>,
    canopen: Vec<summary::AnswersRow>,
    rings: Vec<summary::GapRow>,
    instructions: Vec<InstructionsRow>,
    soak: Option<SoakSummary>,
    #[serde(skip)]
    panels: Vec<String>,
    /// The name and the text of each of callgrind's files.
    #[serde(skip)]
    profiles: Vec<(String, String)>,
}

impl Results {
    pub(crate) fn new(options: &Options, cores: CpuPlacement) -> Self {
        let kernel = nix::sys::utsname::uname()
            .map(|name| format!("Linux {} on {}", name.release().display(), name.machine().display()));
        Self {
            version: env!("CARGO_PKG_VERSION"),
            kernel: kernel.unwrap_or_default(),
            rounds: if options.instructions || options.soak.is_some() { 1 } else { options.rounds },
            seconds: options.soak.unwrap_or(options.duration).as_secs_f64(),
            sender_cpu: options.port.is_none().then_some(cores.sender),
            peer_cpu: cores.peer,
            kept_awake: options.keep_awake,
            settings: options.set.clone(),
            read_us: options.read_us,
            ..Self::default()
        }
    }

    pub(crate) fn heading(&self, options: &Options) -> String {
        let Self { kernel, rounds, seconds, peer_cpu, .. } = self;
        let sender =
            self.sender_cpu.map(|cpu| format!(", sender on CPU {cpu}, over veth")).unwrap_or_default();
        let awake = if self.kept_awake { ", cores kept awake" } else { "" };
        let read = match self.read_us {
            0 => String::new(),
            read_us => format!(", sensor read in {read_us} µs"),
        };
        let legend = if options.instructions {
            "The figures are the user-space instructions of the node's real-time threads, counted by callgrind."
        } else if options.soak.is_some() {
            "Times count from the first frame. Ctrl-C ends the soak early, with its report."
        } else {
            "Each figure is the median of the rounds, but for a maximum. Brackets hold the lowest and highest round."
        };
        format!("{kernel}, {rounds} x {seconds} s, peer on CPU {peer_cpu}{sender}{awake}{read}\n{legend}\n")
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
    pub(crate) fn add_answers(&mut self, answers: &Answers) -> String {
        self.canopen = summary::answers(canopen::BUS, &answers.series);
        let remark = answers
            .without_vcan
            .as_ref()
            .map(|why| format!("\nSocketCAN is not measured, because this kernel offers no vcan: {why}\n"));
        table::answers(&self.canopen) + &remark.unwrap_or_default()
    }

    /// Adds the results of both rings, and returns their table as text.
    pub(crate) fn add_rings(&mut self, rings: [RingGaps; 2]) -> String {
        self.rings = rings.into_iter().flat_map(summary::gaps).collect();
        table::gaps(&self.rings)
    }

    /// Adds the instruction counts of an Ethernet bus, and returns their table as text.
    pub(crate) fn add_instructions(&mut self, counts: Vec<Count>) -> String {
        let rows: Vec<_> = counts.iter().map(InstructionsRow::new).collect();
        let text = instructions::text(&rows);
        self.instructions.extend(rows);
        for Count { bus, transport, cycle_ns, profiles, .. } in counts {
            let case =
                format!("{}.{transport}.{}", bus.to_lowercase().replace('/', "-"), cycle_ns as f64 / 1e3);
            let files =
                profiles.into_iter().map(|one| (format!("callgrind.{case}.{}", one.thread), one.text));
            self.profiles.extend(files);
        }
        text
    }

    /// Adds the results of a soak, and returns them as text.
    pub(crate) fn add_soak(&mut self, soak: &Soak) -> String {
        self.panels.push(svg::soak_panel(soak));
        self.soak.insert(SoakSummary::new(soak)).text()
    }

    /// Fails if the soak or any measurement has.
    pub(crate) fn verdict(&self) -> Result<()> {
        if let Some(soak) = self.soak.as_ref().filter(|soak| !soak.failures.is_empty()) {
            return Err(format!("the soak has failed: {}", soak.failures.join("; ")));
        }
        let heads = self.cyclic.iter().map(|row| &row.head).chain(self.canopen.iter().map(|row| &row.head));
        match heads.map(|head| head.failures.len()).sum() {
            0_usize => Ok(()),
            count => Err(format!("{count} of the measurements failed; the reasons are under the tables")),
        }
    }

    pub(crate) fn write(&self, folder: &OutputFolder) -> Result<()> {
        folder
            .write("results.json", &(serde_json::to_string_pretty(self).doing("write the JSON")? + "\n"))?;
        if self.instructions.is_empty() {
            folder.write("histogram.svg", &svg::document(&self.panels))?;
        }
        self.profiles.iter().try_for_each(|(name, text)| folder.write(name, text))
    }
}
