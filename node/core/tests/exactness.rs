//! The position against big-integer arithmetic, across wraps, presets and power cuts.

mod common;

use common::*;
use encoder_core::*;
use num_bigint::BigInt;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn floor_mod(value: BigInt, modulus: &BigInt) -> BigInt {
    (value % modulus + modulus) % modulus
}

/// `floor(count * range * d / (steps * n))`, with no bound on any term.
fn scaled(count: i128, steps: u64, (range, n, d): (u64, u64, u64)) -> BigInt {
    let top = BigInt::from(count) * range * d;
    let bottom = BigInt::from(steps) * n;
    (&top - floor_mod(top.clone(), &bottom)) / bottom
}

fn expected(count: i128, steps: u64, ratio: (u64, u64, u64)) -> BigInt {
    floor_mod(scaled(count, steps, ratio), &ratio.0.into())
}

/// Figures of every size, the extremes included.
fn up_to_bits(bits: u32) -> impl Strategy<Value = u64> {
    let mask = u64::MAX >> (64 - bits);
    (prop_oneof![4 => any::<u64>(), 1 => Just(u64::MAX)], 0..bits)
        .prop_map(move |(v, shift)| ((v & mask) >> shift).max(1))
}

fn ratio() -> impl Strategy<Value = (u64, u64, u64)> {
    (up_to_bits(64), up_to_bits(64), up_to_bits(64))
}

#[derive(Debug, Clone)]
enum Step {
    /// In thousandths of the sensor's range.
    Turn(i128),
    PowerCut(i128),
    Preset(u64),
    Shift(u64),
    SameParameters,
    NewParameters((u64, u64, u64), bool),
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        8 => (-300..=499_i128).prop_map(Step::Turn),
        3 => (-374..=374_i128).prop_map(Step::PowerCut),
        1 => any::<u64>().prop_map(Step::Preset),
        1 => any::<u64>().prop_map(Step::Shift),
        1 => Just(Step::SameParameters),
        1 => (ratio(), any::<bool>()).prop_map(|(ratio, reverse)| Step::NewParameters(ratio, reverse)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(406), failure_persistence: None, ..Default::default() })]

    #[test]
    fn scaling_is_exact(steps in up_to_bits(32), ratio in ratio(), count in any::<i128>(), shift in 0..127) {
        let steps = steps + 1;
        let count = count >> shift;
        let gear = Gear::new(Shaft::new(steps, 1).unwrap(), ratio.0, ratio.1, ratio.2).unwrap();
        prop_assert_eq!(BigInt::from(gear.position(count)), expected(count, steps, ratio));
        let unbounded = floor_mod(scaled(count, steps, ratio), &(BigInt::from(1) << 64));
        prop_assert_eq!(BigInt::from(gear.unbounded_position(count)), unbounded);
    }

    #[test]
    fn the_position_follows_the_true_shaft(
        steps in up_to_bits(32), revolutions in up_to_bits(29), start in any::<u64>(),
        script in prop::collection::vec(step(), 1..60),
    ) {
        let steps = steps.max(16);
        let span = i128::from(steps * revolutions);
        let count = |unwrapped: i128| unwrapped.rem_euclid(span) as u64;
        let mut unwrapped = i128::from(start) % span;
        let mut rig = Rig::shaft(steps, revolutions, count(unwrapped));
        let mut ratio = (1 << 24, 4096, 1);
        let mut reverse = false;
        let mut offset = BigInt::ZERO;
        let edits = |(range, n, d): (u64, u64, u64), reverse: bool| -> [Edit; 4] {
            [(&RANGE, range.into()), (&NUMERATOR, n.into()), (&DENOMINATOR, d.into()), (&REVERSE, reverse.into())]
        };

        for step in script {
            let scaled = |unwrapped: i128, ratio, reverse| expected(if reverse { -unwrapped } else { unwrapped }, steps, ratio);
            match step {
                Step::Turn(thousandths) => {
                    unwrapped += span * thousandths / 1000;
                    rig.turn_to(count(unwrapped));
                }
                Step::PowerCut(thousandths) => {
                    unwrapped += span * thousandths / 1000;
                    rig.restart(count(unwrapped));
                }
                Step::Preset(value) => {
                    rig.preset(Preset::Absolute((value % ratio.0).into())).unwrap();
                    offset = BigInt::from(value % ratio.0) - scaled(unwrapped, ratio, reverse);
                }
                Step::Shift(value) => {
                    rig.preset(Preset::Relative(-i128::from(value % ratio.0))).unwrap();
                    offset -= value % ratio.0;
                }
                Step::SameParameters => {
                    let writes = rig.writes;
                    rig.configure(&edits(ratio, reverse));
                    prop_assert_eq!(rig.writes, writes);
                }
                Step::NewParameters(new, new_reverse) => {
                    rig.configure(&edits(new, new_reverse));
                    let same_ratio = BigInt::from(new.1) * ratio.2 == BigInt::from(ratio.1) * new.2;
                    if !(same_ratio && new.0 == ratio.0 && new_reverse == reverse) {
                        unwrapped = count(unwrapped).into();
                        offset = BigInt::ZERO;
                    }
                    ratio = new;
                    reverse = new_reverse;
                }
            }
            let position = floor_mod(scaled(unwrapped, ratio, reverse) + &offset, &ratio.0.into());
            prop_assert_eq!(BigInt::from(rig.position()), position);
        }
    }
}
