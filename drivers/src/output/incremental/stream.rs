//! The tracks as a stream of bytes, each of which a shift register shows for eight clocks.

use spidev::SpiModeFlags;

use super::{EdgeWindow, Quadrature, Tracks};
use crate::device::Error;
use crate::spi::{Spi, SpiConfig};

/// spidev's limit on a message, unless its `bufsiz` is raised.
const MAX_BYTES: u64 = 4096;

// The shift register's output for each track.
const K1_BIT: u8 = 0;
const K2_BIT: u8 = 1;
const K0_BIT: u8 = 2;

/// The three tracks behind an SPI controller.
#[derive(Debug)]
pub struct SpiTracks {
    spi: Spi,
    window: EdgeWindow,
    buffer: Vec<u8>,
    shown: Option<Tracks>,
}

impl SpiTracks {
    /// Opens the SPI device. The tracks can then change once in every eight clocks, at most.
    pub fn open(config: &SpiConfig, sample_period_ns: u64) -> Result<Self, Error> {
        let mut window = EdgeWindow::new(config.clock_hz / u8::BITS, sample_period_ns);
        window.slots = window.slots.min(MAX_BYTES);
        let spi = Spi::open(config, SpiModeFlags::SPI_MODE_0)?;
        Ok(Self { spi, window, buffer: vec![0; window.slots as usize], shown: None })
    }

    /// What one transfer covers.
    pub fn window(&self) -> EdgeWindow {
        self.window
    }

    /// Sends as many of the pending states as fit a window, or nothing if no track would change. If the
    /// transfer fails this returns false, and all the states stay pending.
    pub fn send(&mut self, quadrature: &mut Quadrature, pending_states: i128) -> bool {
        if pending_states == 0 && self.shown == Some(quadrature.tracks()) {
            return true;
        }
        let mut after = *quadrature;
        fill(&mut self.buffer, &mut after, self.window.fit(pending_states), pending_states);
        self.shown = self.spi.exchange([&mut self.buffer]).ok().map(|()| after.tracks());
        if self.shown.is_some() {
            *quadrature = after;
        }
        self.shown.is_some()
    }
}

fn register_byte(tracks: Tracks) -> u8 {
    u8::from(tracks.k1) << K1_BIT | u8::from(tracks.k2) << K2_BIT | u8::from(tracks.k0) << K0_BIT
}

/// Spreads `edges` evenly over the buffer's bytes, by Bresenham's line algorithm.
fn fill(buffer: &mut [u8], quadrature: &mut Quadrature, edges: u64, towards: i128) {
    let slots = buffer.len() as u64;
    let mut share = slots / 2;
    let mut level = register_byte(quadrature.tracks());
    for slot in buffer {
        share += edges;
        if share >= slots {
            share -= slots;
            quadrature.step(towards);
            level = register_byte(quadrature.tracks());
        }
        *slot = level;
    }
}

#[cfg(test)]
mod tests {
    use encoder_core::Shaft;
    use encoder_core::outputs::Incremental;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn every_edge_is_sent_and_states_differ_in_length_by_one_byte_at_most(
            (slots, edges) in (1..=MAX_BYTES).prop_flat_map(|slots| (Just(slots), 0..=slots)),
            towards in prop::sample::select(vec![-1, 1]),
        ) {
            let settings = Incremental { pulses: 1024, ..Incremental::default() };
            let mut quadrature = Quadrature::new(Shaft::new(4096, 1).unwrap(), settings);
            let mut bytes = vec![0; 1 + slots as usize];
            fill(&mut bytes[1..], &mut quadrature, edges, towards);

            prop_assert!(bytes.windows(2).all(|pair| (pair[0] ^ pair[1]).count_ones() <= 1));
            let lengths = Vec::from_iter(bytes.chunk_by(u8::eq).map(|run| run.len() as u64));
            prop_assert_eq!(lengths.len() as u64, edges + 1);
            for &length in lengths.iter().take(edges as usize).skip(1) {
                prop_assert!((slots / edges..=slots.div_ceil(edges)).contains(&length));
            }
        }
    }
}
