//! From times of flight to magnet positions.

use std::ops::RangeInclusive;

use encoder_core::{Fault, MAX_MAGNETS, Reading};

use crate::device::{Error, check_range};

/// Waveguides carry sound at about 2800 m/s. A value far from that is in the wrong unit.
const VELOCITIES_MM_PER_S: RangeInclusive<u64> = 1_000_000..=6_000_000;

/// The chip does not time a shorter flight in measurement mode 2.
const MIN_BLANKING_NS: u64 = 250;

/// A magnetostrictive rod. From the pick-up it has a damping zone, the stroke, and another damping zone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rod {
    /// The speed of sound in the waveguide: 1 000 000 to 6 000 000.
    pub velocity_mm_per_s: u32,
    /// The time of flight from the start of the stroke, as a distance. All before it is damping zone.
    pub zero_offset_um: u32,
    /// The length of the stroke.
    pub length_um: u32,
    /// The damping zone after the stroke. Echoes from beyond it are not heard.
    pub end_zone_um: u32,
    /// How long the current pulse disturbs the pick-up: at least 250, and less than the time of flight from
    /// the start of the stroke.
    pub blanking_ns: u32,
}

impl Rod {
    /// Refuses figures that no rod can have.
    pub fn check(&self) -> Result<(), Error> {
        check_range("the sound velocity in mm/s", self.velocity_mm_per_s, VELOCITIES_MM_PER_S)?;
        check_range("the length of the stroke in µm", self.length_um, 1..=u32::MAX.into())?;
        check_range("the blanking time in ns", self.blanking_ns, MIN_BLANKING_NS..=u32::MAX.into())?;
        if u64::from(self.blanking_ns) >= self.time_ns(self.zero_offset_um.into()) {
            return Err(Error::Setting(format!(
                "a blanking time of {} ns hides the start of the stroke: shorten it, or raise the zero offset",
                self.blanking_ns
            )));
        }
        Ok(())
    }

    /// The time of flight from the far end of the last damping zone.
    pub(super) fn flight_ns(&self) -> u64 {
        self.time_ns([self.zero_offset_um, self.length_um, self.end_zone_um].map(u64::from).iter().sum())
    }

    fn time_ns(&self, distance_um: u64) -> u64 {
        (distance_um * 1_000_000).div_ceil(self.velocity_mm_per_s.into())
    }

    /// Where the magnets are, if there are one to three and all are within the stroke.
    pub(super) fn reading(&self, taken_ns: u64, flights_ps: &[u64]) -> Result<Reading, Fault> {
        let mut magnets_um = [0; MAX_MAGNETS];
        let magnets_um = magnets_um.get_mut(..flights_ps.len()).ok_or(Fault::Magnet)?;
        for (magnet_um, &flight_ps) in magnets_um.iter_mut().zip(flights_ps) {
            *magnet_um = self.position_um(flight_ps).ok_or(Fault::Magnet)?;
        }
        Reading::magnets(taken_ns, magnets_um)
    }

    fn position_um(&self, flight_ps: u64) -> Option<u64> {
        // Picoseconds times millimetres a second are femtometres.
        const FM_PER_UM: u64 = 1_000_000_000;
        let distance_fm = flight_ps.checked_mul(self.velocity_mm_per_s.into())?;
        let distance_um = distance_fm.checked_add(FM_PER_UM / 2)? / FM_PER_UM;
        distance_um
            .checked_sub(self.zero_offset_um.into())
            .filter(|&position| position <= self.length_um.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At 2500 m/s, sound takes 400 ps for a micrometre and 20 µs to the start of this stroke.
    const ROD: Rod = Rod {
        velocity_mm_per_s: 2_500_000,
        zero_offset_um: 50_000,
        length_um: 1_000_000,
        end_zone_um: 60_000,
        blanking_ns: 5_000,
    };

    #[test]
    fn each_echo_is_a_magnet() {
        let reading = ROD.reading(7, &[20_000_000, 120_000_400, 420_000_000]);
        assert_eq!(reading, Reading::magnets(7, &[0, 250_001, 1_000_000]));
    }

    #[test]
    fn positions_round_to_the_nearest_micrometre() {
        assert_eq!(ROD.position_um(20_000_199), Some(0));
        assert_eq!(ROD.position_um(20_000_200), Some(1));
    }

    #[test]
    fn a_lost_or_surplus_magnet_or_one_in_a_damping_zone_is_a_fault() {
        for flights_ps in [
            &[][..],
            &[100_000_000, 200_000_000, 300_000_000, 400_000_000],
            &[19_999_600, 200_000_000],
            &[200_000_000, 420_000_400],
            &[u64::MAX],
        ] {
            assert_eq!(ROD.reading(0, flights_ps), Err(Fault::Magnet), "{flights_ps:?}");
        }
    }

    #[test]
    fn the_flight_covers_both_damping_zones() {
        assert_eq!(ROD.flight_ns(), 444_000);
    }

    #[test]
    fn impossible_rods_are_refused() {
        assert!(ROD.check().is_ok());
        for rod in [
            Rod { velocity_mm_per_s: 0, ..ROD },
            Rod { velocity_mm_per_s: 2_850, ..ROD },
            Rod { length_um: 0, ..ROD },
            Rod { blanking_ns: 0, ..ROD },
            Rod { blanking_ns: 20_000, ..ROD },
        ] {
            assert!(matches!(rod.check(), Err(Error::Setting(_))), "{rod:?}");
        }
    }
}
