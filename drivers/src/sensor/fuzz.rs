//! The sensors' decoders, for a fuzzer.

use super::ssi::{Code, SsiFormat};
use super::tdc7200::{self, Rod};
use super::{WordLayout, as5047, biss_c};
use crate::spi::SpiConfig;

/// Reads `bytes` as each sensor's settings, and then as its answer. Panics on a count that is out of range.
pub fn decode(bytes: &[u8]) {
    if let Some((&[leading_bits, multi_turn_bits, single_turn_bits, trailing_bits, flags], frame)) =
        bytes.split_first_chunk()
        && let layout = (WordLayout { leading_bits, multi_turn_bits, single_turn_bits, trailing_bits })
        && let Ok(shaft) = layout.shaft()
    {
        let code = if flags & 1 == 0 { Code::Binary } else { Code::Gray };
        let ssi = SsiFormat { layout, code, double_read: flags & 2 != 0 }.decode(frame);
        let biss = biss_c::decode(layout, frame, 0).map(|reading| reading.counts[0]);
        assert!([ssi, biss].into_iter().flatten().all(|count| count < shaft.range()));
    }
    if let &[before, angle, after, ..] = bytes.as_chunks().0 {
        let [before, angle, after] = [before, angle, after].map(u16::from_be_bytes);
        assert!(as5047::decode(before, angle, after).unwrap_or(0) < 1 << 14);
    }
    if let Some((words, answers)) = bytes.split_first_chunk::<24>() {
        let [velocity_mm_per_s, zero_offset_um, length_um, end_zone_um, blanking_ns, reference_clock_hz] =
            std::array::from_fn(|index| u32::from_le_bytes(words.as_chunks().0[index]));
        let chip = tdc7200::Tdc7200Config {
            spi: SpiConfig { device: Default::default(), clock_hz: 1_000_000 },
            enable: None,
            reference_clock_hz,
            rod: Rod { velocity_mm_per_s, zero_offset_um, length_um, end_zone_um, blanking_ns },
        };
        let counts = chip.decode(answers).map(|reading| reading.counts).unwrap_or_default();
        assert!(counts.iter().all(|&count| count <= length_um.into()));
    }
}
