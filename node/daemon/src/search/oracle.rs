//! Judges what a controller is shown against the true shaft. It uses nothing of the node.
//!
//! A step of the position is a count of the sensor, so a true position is the shaft's travel plus a constant,
//! modulo the measuring range. The oracle keeps the constants that the controller's presets allow.

/// How long the documentation lets a command lie unread, and one turn of the control thread.
const LONGEST_UNREAD_MS: usize = 250 + 20;
/// From the wire to the control thread of a node that runs.
const USUAL_DELAY_MS: usize = 3;

#[derive(Debug, Clone, Copy)]
enum Zero {
    Known(i64),
    /// The position was `value` at some time in this span.
    Preset {
        value: i64,
        from_ms: usize,
        until_ms: usize,
    },
}

#[derive(Debug, Clone, Copy)]
struct Allowed {
    zero: Zero,
    /// Of its preset. They rise from 1.
    number: u32,
    /// Whole ranges of the sensor may be missing, by a limit that the documentation states.
    may_lack_turns: bool,
}

#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) good_positions: u64,
    pub(super) presets: u64,
}

pub(super) struct Oracle {
    /// The shaft's, at each millisecond so far.
    travel: Vec<i64>,
    sensor_range: i64,
    measuring_range: i64,
    age_ms: usize,
    allowed: Vec<Allowed>,
    last_number: u32,
    /// G1_XIST1 less the travel, at least and at most, since it was last disowned.
    counter: Option<(i64, i64)>,
    pub(super) last_good_ms: usize,
    pub(super) last_bad_ms: usize,
    pub(super) tally: Tally,
    pub(super) failure: Option<String>,
}

impl Oracle {
    pub(super) fn new(sensor_range: u64, measuring_range: u64, age_ms: u64) -> Self {
        Self {
            travel: Vec::new(),
            sensor_range: sensor_range as i64,
            measuring_range: measuring_range as i64,
            // The shaft is known only to the millisecond.
            age_ms: age_ms as usize + 1,
            allowed: vec![Allowed { zero: Zero::Known(0), number: 0, may_lack_turns: false }],
            last_number: 0,
            counter: None,
            last_good_ms: 0,
            last_bad_ms: 0,
            tally: Tally::default(),
            failure: None,
        }
    }

    /// Another millisecond has passed.
    pub(super) fn tick(&mut self, travel: i64) {
        self.travel.push(travel);
    }

    fn now_ms(&self) -> usize {
        self.travel.len() - 1
    }

    /// A preset has reached the node's port. Each repetition of it has the same number.
    pub(super) fn preset_arrives(&mut self, number: u32, value: u32, stall_ms: u64) {
        if number > self.last_number {
            self.last_number = number;
            let until_ms = self.now_ms() + USUAL_DELAY_MS + (stall_ms as usize).min(LONGEST_UNREAD_MS);
            let from_ms = self.now_ms().saturating_sub(self.age_ms);
            let zero = Zero::Preset { value: value.into(), from_ms, until_ms };
            self.allowed.push(Allowed { zero, number, may_lack_turns: false });
        }
    }

    /// The node stands still for so long, with a preset that it has not read yet.
    pub(super) fn stall_begins(&mut self, stall_ms: u64) {
        let now_ms = self.now_ms();
        for allowed in &mut self.allowed {
            if let Zero::Preset { until_ms, .. } = &mut allowed.zero
                && *until_ms >= now_ms
            {
                *until_ms += (stall_ms as usize).min(LONGEST_UNREAD_MS);
            }
        }
    }

    /// From now on no earlier zero point may show.
    pub(super) fn preset_is_acknowledged(&mut self, number: u32) {
        self.tally.presets += 1;
        self.allowed.retain(|allowed| allowed.number >= number);
    }

    /// A channel that was never preset shows the new sensor's own count.
    pub(super) fn sensor_is_changed(&mut self, shift: i64) {
        if self.allowed.iter().any(|allowed| allowed.number == 0) {
            self.allowed.push(Allowed { zero: Zero::Known(shift), number: 0, may_lack_turns: false });
        }
    }

    pub(super) fn excuse_turns(&mut self) {
        self.allowed.iter_mut().for_each(|allowed| allowed.may_lack_turns = true);
    }

    /// A position that is marked good, or `None` for one that is not.
    pub(super) fn sees(&mut self, position: Option<u32>) {
        let Some(position) = position.map(i64::from) else {
            self.last_bad_ms = self.now_ms();
            return;
        };
        self.last_good_ms = self.now_ms();
        self.tally.good_positions += 1;
        let (least, most) = self.recent_travel();
        let fits = |allowed: &Allowed| {
            let (low, high) = match allowed.zero {
                Zero::Known(constant) => (constant, constant),
                Zero::Preset { value, from_ms, until_ms } => {
                    let (least, most) = self.span(from_ms, until_ms);
                    (value - most, value - least)
                }
            };
            let range = if allowed.may_lack_turns { self.sensor_range } else { self.measuring_range };
            (position - least - low).rem_euclid(range) <= most + high - least - low
        };
        if position >= self.measuring_range || !self.allowed.iter().any(fits) {
            let allowed = &self.allowed;
            self.fail(format!(
                "{position} is marked good, at a travel of {least} to {most}, with {allowed:?}"
            ));
        }
    }

    /// G1_XIST1 as it is marked good, or `None` when it may be loaded anew.
    pub(super) fn sees_counter(&mut self, counter: Option<i32>) {
        let (least, most) = self.recent_travel();
        let seen = counter.map(|counter| (i64::from(counter) - most, i64::from(counter) - least));
        self.counter = match (self.counter, seen) {
            (Some((low, high)), Some(seen)) => Some((low.max(seen.0), high.min(seen.1))),
            _ => seen,
        };
        if self.counter.is_some_and(|(low, high)| low > high) {
            self.fail(format!("G1_XIST1 has jumped to {counter:?}, and is marked good"));
        }
    }

    pub(super) fn fail(&mut self, text: String) {
        let now_ms = self.now_ms();
        self.failure.get_or_insert(format!("at {now_ms} ms: {text}"));
    }

    fn recent_travel(&self) -> (i64, i64) {
        self.span(self.now_ms().saturating_sub(self.age_ms), self.now_ms())
    }

    fn span(&self, from_ms: usize, until_ms: usize) -> (i64, i64) {
        let travel = &self.travel[from_ms..=until_ms.min(self.now_ms())];
        travel.iter().fold((i64::MAX, i64::MIN), |(least, most), &it| (least.min(it), most.max(it)))
    }
}
