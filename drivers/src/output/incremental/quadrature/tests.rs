use proptest::prelude::*;

use super::*;

/// A counter at the far end of the cable, with fourfold evaluation. It panics at a skipped state.
struct Counter {
    quadrature: Quadrature,
    seen: Tracks,
    count: i128,
    now_ns: u64,
}

impl Counter {
    fn new(steps: u64, settings: Incremental, travel: i128) -> Self {
        let quadrature = Quadrature::new(Shaft::new(steps, 1).unwrap(), settings);
        let mut counter = Self { quadrature, seen: Tracks::default(), count: 0, now_ns: 0 };
        assert!(counter.turn_to(travel).len() <= 2);
        counter.count = 0;
        counter
    }

    fn look(&mut self) -> Tracks {
        let old = self.seen;
        let new = self.quadrature.tracks();
        // K1 leads if it changes away from K2's level, or K2 changes to K1's.
        self.count += match (old.k1 != new.k1, old.k2 != new.k2) {
            (true, true) => panic!("skipped from {old:?} to {new:?}"),
            (true, false) => 2 * i128::from(new.k1 != new.k2) - 1,
            (false, true) => 2 * i128::from(new.k1 == new.k2) - 1,
            (false, false) => 0,
        };
        self.seen = new;
        new
    }

    fn turn_to(&mut self, travel: i128) -> Vec<Tracks> {
        self.now_ns += 500_000;
        self.quadrature.observe(self.now_ns, travel);
        self.look();
        let pending_states = self.quadrature.pending_states(self.now_ns);
        let step = |_| {
            self.quadrature.step(pending_states);
            self.look()
        };
        (0..pending_states.abs()).map(step).collect()
    }
}

fn plain(pulses: u32) -> Incremental {
    Incremental { pulses, k0_levels: (true, true), k0_quarters: 1, ..Incremental::default() }
}

fn any_settings(pulses: impl Strategy<Value = u32>) -> impl Strategy<Value = Incremental> {
    let quarters = prop::sample::select(vec![1, 2, 3, 4, 8, 16]);
    (pulses, any::<(bool, (bool, bool))>(), quarters, 0..4096_u64, 0..=36_000_u32).prop_map(
        |(pulses, (k1_lags, k0_levels), k0_quarters, k0_count, k0_pulses)| Incremental {
            pulses,
            k1_lags,
            htl: false,
            k0_levels,
            k0_quarters,
            k0_count,
            k0_pulses: k0_pulses % (pulses + 1),
        },
    )
}

#[test]
fn k1_leads_clockwise_unless_it_is_told_to_lag() {
    for (k1_lags, k1, k2) in [(false, [1, 1, 0, 0], [0, 1, 1, 0]), (true, [0, 1, 1, 0], [1, 1, 0, 0])] {
        let tracks = Counter::new(4096, Incremental { k1_lags, ..plain(1) }, 0).turn_to(4096);
        assert_eq!(Vec::from_iter(tracks.iter().map(|tracks| u8::from(tracks.k1))), k1);
        assert_eq!(Vec::from_iter(tracks.iter().map(|tracks| u8::from(tracks.k2))), k2);
    }
}

#[test]
fn the_shaft_is_followed_evenly_between_readings_and_never_beyond_them() {
    let mut quadrature = Quadrature::new(Shaft::new(4096, 1).unwrap(), plain(1024));
    for (taken_ns, travel) in [(1000, 0), (2000, 100), (2000, 100), (2500, 0)] {
        quadrature.observe(taken_ns, travel);
    }
    let pending_states =
        [0, 1000, 1250, 2000, 2100, 2500, 9000].map(|at_ns| quadrature.pending_states(at_ns));
    assert_eq!(pending_states, [0, 0, 25, 100, 80, 0, 0]);
}

#[test]
fn states_that_are_owed_survive_the_setting_of_k0() {
    let mut counter = Counter::new(4096, plain(1024), 0);
    counter.quadrature.observe(counter.now_ns + 1, 3000);
    assert_eq!(counter.quadrature.pending_states(counter.now_ns + 1), 3000);
    counter.quadrature.configure(Incremental { k0_count: 3000, k0_pulses: 7, ..plain(1024) });
    counter.turn_to(3000);
    assert_eq!(counter.count, 3000);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn whole_turns_count_exactly_by_any_way_there(
        settings in any_settings(1..=36_000_u32),
        steps in 4096..=1_u64 << 32,
        start: i64,
        detours in prop::collection::vec(-1000..1000_i128, 0..4),
        turns in -1..=1_i128,
    ) {
        let start = i128::from(start);
        let revolution = i128::from(steps);
        let mut counter = Counter::new(steps, settings, start);
        for thousandths in detours {
            counter.turn_to(start + revolution * thousandths / 1000);
        }
        counter.turn_to(start + turns * revolution);
        let sign = if settings.k1_lags { -1 } else { 1 };
        prop_assert_eq!(counter.count, sign * turns * 4 * i128::from(settings.pulses));
    }

    #[test]
    fn k0_comes_once_a_turn_where_it_was_set(settings in any_settings(8..=2000_u32)) {
        let count = i128::from(settings.k0_count);
        let states = 4 * settings.pulses as usize;
        let tracks = Counter::new(4096, settings, count).turn_to(count + 4096);
        let rises = (0..states).filter(|&at| tracks[at].k0 && !tracks[(at + states - 1) % states].k0);
        let [rise] = rises.collect::<Vec<_>>()[..] else { panic!("not one K0") };
        prop_assert_eq!((tracks[rise].k1, tracks[rise].k2), settings.k0_levels);
        prop_assert_eq!(tracks.iter().filter(|tracks| tracks.k0).count(), settings.k0_quarters.into());
        let late = (rise + 1 + states - 4 * settings.k0_pulses as usize) % states;
        prop_assert!(late.min(states - late) <= 2);
    }

    #[test]
    fn new_settings_cost_two_states_at_most_and_give_what_a_restart_would(
        old in any_settings(1..=36_000_u32),
        new in any_settings(1..=36_000_u32),
        keeps_pulses: bool,
        travel: i64,
    ) {
        let new = Incremental { pulses: if keeps_pulses { old.pulses } else { new.pulses }, ..new };
        let mut counter = Counter::new(4096, old, travel.into());
        counter.quadrature.configure(new);
        let false_states = counter.turn_to(travel.into()).len();
        let moves_tracks = (old.pulses, old.k1_lags) != (new.pulses, new.k1_lags);
        prop_assert!(false_states <= 2 * usize::from(moves_tracks));
        prop_assert_eq!(counter.seen, Counter::new(4096, new, travel.into()).seen);
    }
}
