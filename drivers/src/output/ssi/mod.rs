//! The SSI output: an SPI controller in target mode behind a monoflop and a gate.
//!
//! The gate holds the data line low unless `ready` rose before the frame began. So a frame is replaced
//! only after `ready` has fallen and `select` has then been seen idle: a master that comes too late for
//! the old frame finds the line low, and never gets half of each.
//! `docs/reference/outputs.md` has the circuit.

mod frame;
mod master_timing;
mod target;

use std::path::PathBuf;

use encoder_core::MICROSECOND_NS;
pub use frame::SsiFrame;
use master_timing::MasterTiming;
use spidev::SpiModeFlags;
pub use target::FrameLoader;
use target::SpiTarget;

use crate::device::Error;
use crate::gpio::{EdgeInput, Pin, Signal};
use crate::spi::{Spi, SpiConfig};

/// The clock rate that spidev must be given, although the master sets the pace.
const CLOCK_HZ: u32 = 1_000_000;

/// How the SSI output is wired.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SsiOutputConfig {
    /// The spidev node of a controller in target mode.
    pub device: PathBuf,
    /// An input from the monoflop, active while the master clocks.
    pub select: Pin,
    /// An output to the gate, active while a good frame waits.
    pub ready: Pin,
    /// How long the monoflop stays active after the last clock edge.
    pub hardware_monoflop_us: u32,
    /// A good frame is not replaced this close to the master's expected start.
    pub guard_us: u32,
}

/// What has happened since the output was opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct SsiCounts {
    /// Frames that the master began.
    pub frames: u64,
    /// Frames that the master began while no good frame was waiting.
    pub refused_frames: u64,
    /// Times that the controller or a line failed.
    pub device_errors: u64,
}

/// An open SSI output.
#[derive(Debug)]
pub struct SsiOutput {
    /// This field comes before `target`, so that the gate closes first when the output is dropped.
    ready: Signal,
    target: SpiTarget,
    select: EdgeInput,
    hardware_monoflop_us: u32,
    guard_ns: u64,
    master_timing: MasterTiming,
    /// The frame in the controller, while no clock can have touched it.
    waiting: Option<SsiFrame>,
    counts: SsiCounts,
}

impl SsiOutput {
    /// Opens the lines and the SPI device. The [`FrameLoader`] must be run on a thread of its own.
    pub fn open(config: &SsiOutputConfig) -> Result<(Self, FrameLoader), Error> {
        let ready = Signal::open(&config.ready, false)?;
        let select = EdgeInput::open(&config.select)?;
        // The first falling edge makes the chip select, so the controller finds the clock low. Each
        // rising edge then shifts a bit out: that is mode 1.
        let spi = SpiConfig { device: config.device.clone(), clock_hz: CLOCK_HZ };
        let (target, loader) = SpiTarget::new(Spi::open(&spi, SpiModeFlags::SPI_MODE_1)?);
        let output = Self {
            ready,
            target,
            select,
            hardware_monoflop_us: config.hardware_monoflop_us,
            guard_ns: u64::from(config.guard_us) * MICROSECOND_NS,
            master_timing: MasterTiming::default(),
            waiting: None,
            counts: SsiCounts::default(),
        };
        Ok((output, loader))
    }

    /// Offers `frame` as soon as that is safe. Call it again after [`SsiOutput::wait`], and at the time
    /// that it returns, if any.
    pub fn serve(&mut self, frame: SsiFrame, monoflop_us: u32, now_ns: u64) -> Option<u64> {
        self.take_edges();
        if let Some(waiting) = self.waiting.filter(|_| self.target.is_loaded()) {
            let must_wait =
                waiting.is_good() && frame.is_good() && self.master_timing.is_due(now_ns, self.guard_ns);
            if waiting == frame || must_wait {
                return None;
            }
        }
        let is_closed = self.set_ready(false);
        let is_idle = self.is_idle();
        let is_lost = self.waiting.take().is_some() && !self.target.is_loaded();
        if !(is_closed && is_idle) {
            return None;
        }
        self.counts.device_errors += u64::from(is_lost);

        let monoflop_end_ns = self.master_timing.monoflop_end_ns(monoflop_us, self.hardware_monoflop_us);
        if now_ns < monoflop_end_ns {
            return Some(monoflop_end_ns);
        }
        let is_loaded = self.target.load(frame);
        if self.is_idle() {
            self.counts.device_errors += u64::from(!is_loaded);
            self.waiting = (is_loaded && self.set_ready(frame.is_good())).then_some(frame);
        }
        None
    }

    /// Sleeps until a frame begins or ends, or for this long.
    pub fn wait(&self, timeout_ns: u64) {
        self.select.wait(timeout_ns);
    }

    /// What has happened so far.
    pub fn counts(&self) -> SsiCounts {
        self.counts
    }

    fn set_ready(&mut self, active: bool) -> bool {
        let is_set = self.ready.show(active);
        self.counts.device_errors += u64::from(!is_set);
        is_set
    }

    /// Whether the master is not clocking, and has not since the last look.
    fn is_idle(&mut self) -> bool {
        let level = self.select.is_active();
        self.counts.device_errors += u64::from(level.is_none());
        !self.take_edges() && level == Some(false)
    }

    /// Counts the frames in the waiting edges of `select`. Returns whether there was any edge.
    fn take_edges(&mut self) -> bool {
        let mut has_clocked = false;
        for edge in self.select.take() {
            let was_good = self.waiting.take().is_some_and(SsiFrame::is_good);
            if self.master_timing.note(edge) {
                self.counts.frames += 1;
                self.counts.refused_frames += u64::from(!was_good);
            }
            has_clocked = true;
        }
        has_clocked
    }
}
