//! The incremental output's thread: plays the shaft's motion back, one window at a time.

use encoder_core::{Geometry, MILLISECOND_NS};
use encoder_drivers::gpio::Signal;
use encoder_drivers::output::incremental::{EdgeWindow, GpioTracks, Quadrature, SpiTracks};
use encoder_rt::{Reader, Writer, cell, now_ns, sleep_until};

use super::config::{BackEnd, IncrementalConfig};
use crate::platform::error::{Error, Result};
use crate::realtime::feed::ChannelView;
use crate::realtime::placement::Role;
use crate::realtime::threads::{RunFlag, Threads};

/// The warning outlasts its cause by this much, so that the control thread and a bus get to see it.
const WARNING_HOLD_NS: u64 = 100 * MILLISECOND_NS;

/// What the thread tells the control thread after each window.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Report {
    /// The quadrature states between the output and the shaft; positive is clockwise.
    pub(super) owed: i128,
    pub(super) behind_until_ns: u64,
    pub(super) device_errors: u64,
}

enum Tracks {
    Gpio { lines: GpioTracks, next_edge_ns: u64 },
    Spi(SpiTracks),
}

struct IncrementalThread {
    view: ChannelView,
    quadrature: Quadrature,
    tracks: Tracks,
    htl: Option<Signal>,
    window: EdgeWindow,
    /// The output follows this far behind, so that there is always a later reading to head for.
    delay_ns: u64,
}

pub(super) fn start(
    config: &IncrementalConfig,
    geometry: Geometry,
    mut view: ChannelView,
    sample_period_ns: u64,
    threads: &mut Threads,
) -> Result<Reader<Report>> {
    let Geometry::Rotary(shaft) = geometry else {
        return Err(Error::Invalid("the incremental output needs a rotary sensor".into()));
    };
    let (window, tracks) = match &config.back_end {
        BackEnd::Gpio { tracks, states_per_second } => (
            EdgeWindow::new(*states_per_second, sample_period_ns),
            Tracks::Gpio { lines: GpioTracks::open(tracks)?, next_edge_ns: 0 },
        ),
        BackEnd::Spi(spi) => {
            SpiTracks::open(spi, sample_period_ns).map(|stream| (stream.window(), Tracks::Spi(stream)))?
        }
    };
    let thread = IncrementalThread {
        quadrature: Quadrature::new(shaft, view.calibration.read().settings().outputs.incremental),
        view,
        tracks,
        // 5 V harms no input that is made for HTL.
        htl: config.htl.as_ref().map(|pin| Signal::open(pin, false)).transpose()?,
        window,
        delay_ns: sample_period_ns * 5 / 4,
    };
    let (writer, reader) = cell(&Report::default());
    threads.spawn("incremental", Role::Output, move |running| thread.run(writer, running))?;
    Ok(reader)
}

impl IncrementalThread {
    fn run(mut self, mut reports: Writer<Report>, running: &mut RunFlag) {
        let mut report = Report::default();
        let length_ns = self.window.length_ns();
        let mut start_ns = now_ns();
        while running.keep_going() {
            let settings = self.view.calibration.read().settings().outputs.incremental;
            self.quadrature.configure(settings);
            let sample = &self.view.observations.read().sample;
            if let Some(reading) = sample.reading() {
                self.quadrature.observe(reading.taken_ns, sample.travel());
            }
            report.owed = self.quadrature.pending_states(start_ns.saturating_sub(self.delay_ns));

            let is_selected = self.htl.as_mut().is_none_or(|line| line.show(settings.htl));
            let is_played = self.play(report.owed, start_ns);
            report.device_errors += u64::from(!(is_selected && is_played));
            if !is_played || report.owed.unsigned_abs() > self.window.slots.into() {
                report.behind_until_ns = now_ns() + length_ns + WARNING_HOLD_NS;
            }
            reports.write(report);

            start_ns = (start_ns + length_ns).max(now_ns());
            sleep_until(start_ns, 0);
        }
    }

    /// Plays one window, and returns false if the device has failed. Whatever is not played stays owed.
    fn play(&mut self, owed: i128, start_ns: u64) -> bool {
        let (lines, next_edge_ns) = match &mut self.tracks {
            Tracks::Spi(stream) => return stream.send(&mut self.quadrature, owed),
            Tracks::Gpio { lines, next_edge_ns } => (lines, next_edge_ns),
        };
        for offset_ns in self.window.edges_ns(owed) {
            // A late edge pushes the next one back: a burst could outrun the counter.
            let due_ns = (start_ns + offset_ns).max(*next_edge_ns);
            if due_ns >= start_ns + self.window.length_ns() {
                break;
            }
            sleep_until(due_ns, 0);
            if !lines.step(&mut self.quadrature, owed) {
                return false;
            }
            *next_edge_ns = now_ns() + self.window.slot_ns;
        }
        lines.step(&mut self.quadrature, 0)
    }
}
