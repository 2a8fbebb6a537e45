//! The incremental output: the tracks K1 and K2 (A and B) and the zero pulse K0, on GPIO lines or streamed
//! over SPI into a shift register.
//!
//! [`Quadrature`] says how many states the tracks are behind the shaft. For each [`EdgeWindow`], the caller
//! has [`GpioTracks`] or [`SpiTracks`] put out as many of those pending states as fit.

mod quadrature;
mod stream;

use encoder_core::SECOND_NS;
pub use quadrature::Quadrature;
use quadrature::Tracks;
pub use stream::SpiTracks;

use crate::device::Error;
use crate::gpio::{OutputGroup, Pin};

/// A stretch of time for which the edges are planned together. It is cut into slots of one state at most.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EdgeWindow {
    /// The most states that the window can hold.
    pub slots: u64,
    /// The shortest that a state may last.
    pub slot_ns: u64,
}

impl EdgeWindow {
    /// The shortest window that covers a sample period.
    pub fn new(states_per_second: u32, sample_period_ns: u64) -> Self {
        let slot_ns = SECOND_NS.div_ceil(states_per_second.max(1).into());
        Self { slots: sample_period_ns.div_ceil(slot_ns).max(1), slot_ns }
    }

    /// How long the window lasts.
    pub fn length_ns(self) -> u64 {
        self.slots * self.slot_ns
    }

    /// How many of the pending states fit into the window, whatever their direction.
    pub(crate) fn fit(self, pending_states: i128) -> u64 {
        pending_states.unsigned_abs().min(self.slots.into()) as u64
    }

    /// When each edge that fits is due, from the window's start. Each edge lies in the middle of its share of
    /// the window, so the spacing carries on into the next one.
    pub fn edges_ns(self, pending_states: i128) -> impl Iterator<Item = u64> {
        let edges = self.fit(pending_states);
        (0..edges).map(move |edge| (2 * edge + 1) * self.length_ns() / (2 * edges))
    }
}

/// The three tracks on lines of one GPIO chip.
#[derive(Debug)]
pub struct GpioTracks {
    group: OutputGroup<3>,
    shown: Tracks,
}

impl GpioTracks {
    /// Requests the lines of K1, K2 and K0, in that order. They start low.
    pub fn open(pins: &[Pin; 3]) -> Result<Self, Error> {
        Ok(Self { group: OutputGroup::open(pins)?, shown: Tracks::default() })
    }

    /// Moves one state in the direction of the sign of `towards`; with zero, only K0 can change. If the lines
    /// cannot be written this returns false, and the state stays pending.
    pub fn step(&mut self, quadrature: &mut Quadrature, towards: i128) -> bool {
        quadrature.step(towards);
        let tracks = quadrature.tracks();
        let is_shown = tracks == self.shown || self.group.set([tracks.k1, tracks.k2, tracks.k0]);
        if is_shown {
            self.shown = tracks;
        } else {
            quadrature.step(-towards);
        }
        is_shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_even_and_never_closer_than_the_rate_allows() {
        let edges_us = |pending_states| {
            Vec::from_iter(EdgeWindow::new(10_000, 500_000).edges_ns(pending_states).map(|ns| ns / 1000))
        };
        assert_eq!(edges_us(0), []);
        assert_eq!(edges_us(-2), [125, 375]);
        assert_eq!(edges_us(1 << 70), [50, 150, 250, 350, 450]);
        assert_eq!(EdgeWindow::new(100, 500_000), EdgeWindow { slots: 1, slot_ns: 10_000_000 });
    }
}
