//! The states of K1, K2 and K0, and how far they are from the shaft's.
//!
//! A state is a quarter of a period. The shaft's state is worked out from its absolute count each time,
//! so no error accumulates, and the same angle gives the same levels after a restart.

#[cfg(test)]
mod tests;

use encoder_core::Shaft;
use encoder_core::outputs::Incremental;

/// The levels of the leading and the lagging track in the four states of a period, turning clockwise.
const CYCLE: [(bool, bool); 4] = [(false, false), (true, false), (true, true), (false, true)];

const STATES_PER_PERIOD: i128 = CYCLE.len() as i128;

/// The levels of the three tracks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Tracks {
    pub(super) k1: bool,
    pub(super) k2: bool,
    pub(super) k0: bool,
}

/// The sensor's unwrapped count, and when it was taken.
#[derive(Debug, Clone, Copy)]
struct ShaftReading {
    taken_ns: u64,
    travel: i128,
}

/// The quadrature generator. It follows the shaft one state at a time, and starts with every track low.
#[derive(Debug, Clone, Copy)]
pub struct Quadrature {
    steps_per_revolution: i128,
    settings: Incremental,
    /// The latest readings, oldest first.
    readings: Option<[ShaftReading; 3]>,
    /// The time for which [`Quadrature::pending_states`] was last asked.
    target_ns: u64,
    /// The state that the tracks show, counted without wrapping.
    state: i128,
    /// A state at which K0 begins.
    k0_state: i128,
}

impl Quadrature {
    /// A generator that has seen no reading.
    pub fn new(shaft: Shaft, settings: Incremental) -> Self {
        let mut quadrature = Self {
            steps_per_revolution: shaft.steps_per_revolution().into(),
            settings,
            readings: None,
            target_ns: 0,
            state: 0,
            k0_state: 0,
        };
        quadrature.place_k0();
        quadrature
    }

    /// Takes in the latest reading, new or not. `travel` is the sensor's count, unwrapped.
    pub fn observe(&mut self, taken_ns: u64, travel: i128) {
        let reading = ShaftReading { taken_ns, travel };
        match self.readings {
            Some([_, older, last]) if last.taken_ns < taken_ns => {
                self.readings = Some([older, last, reading])
            }
            Some(_) => {}
            None => {
                self.readings = Some([reading; 3]);
                self.state = self.nearest(self.state_of(travel), CYCLE[0]);
            }
        }
    }

    /// Changes the settings and leaves K1 and K2 as they are, at most two states from the new waveform.
    pub fn configure(&mut self, settings: Incremental) {
        if settings == self.settings {
            return;
        }
        let levels = self.levels(self.state);
        let old_pulses = self.settings.pulses;
        self.settings = settings;
        // States that are still pending mean nothing at another pulse count.
        let rescaled = self.shaft_state(self.target_ns).filter(|_| settings.pulses != old_pulses);
        self.state = self.nearest(rescaled.unwrap_or(self.state), levels);
        self.place_k0();
    }

    /// How many states clockwise of the tracks the shaft was at `at_ns`. That time should lie before the
    /// latest reading.
    pub fn pending_states(&mut self, at_ns: u64) -> i128 {
        self.target_ns = at_ns;
        self.shaft_state(at_ns).map_or(0, |state| state - self.state)
    }

    /// Moves one state in the direction of this sign.
    pub(super) fn step(&mut self, towards: i128) {
        self.state += towards.signum();
    }

    pub(super) fn tracks(&self) -> Tracks {
        let (k1, k2) = self.levels(self.state);
        let past_k0 = (self.state - self.k0_state).rem_euclid(self.states_per_revolution());
        Tracks { k1, k2, k0: self.readings.is_some() && past_k0 < self.settings.k0_quarters.into() }
    }

    fn states_per_revolution(&self) -> i128 {
        STATES_PER_PERIOD * i128::from(self.settings.pulses.max(1))
    }

    fn state_of(&self, travel: i128) -> i128 {
        (travel * self.states_per_revolution()).div_euclid(self.steps_per_revolution)
    }

    /// The shaft's state at `at_ns`. Between two readings the shaft is taken to turn evenly. Beyond them
    /// nothing is guessed.
    fn shaft_state(&self, at_ns: u64) -> Option<i128> {
        let [oldest, older, last] = self.readings?;
        let (from, to) = if at_ns < older.taken_ns { (oldest, older) } else { (older, last) };
        let start = self.state_of(from.travel);
        let end = self.state_of(to.travel);
        let span_ns = (to.taken_ns - from.taken_ns).max(1);
        let gone_ns = at_ns.saturating_sub(from.taken_ns).min(span_ns);
        Some(start + (end - start) * i128::from(gone_ns) / i128::from(span_ns))
    }

    /// The levels of K1 and K2 in `state`.
    fn levels(&self, state: i128) -> (bool, bool) {
        let (leading, lagging) = CYCLE[state.rem_euclid(STATES_PER_PERIOD) as usize];
        if self.settings.k1_lags { (lagging, leading) } else { (leading, lagging) }
    }

    /// The state closest to `state` at which K1 and K2 have these levels.
    fn nearest(&self, state: i128, levels: (bool, bool)) -> i128 {
        (state - 1..=state + 1).find(|&near| self.levels(near) == levels).unwrap_or(state + 2)
    }

    fn place_k0(&mut self) {
        let Incremental { k0_count, k0_pulses, k0_levels, .. } = self.settings;
        self.k0_state = self
            .nearest(self.state_of(k0_count.into()) + STATES_PER_PERIOD * i128::from(k0_pulses), k0_levels);
    }
}
