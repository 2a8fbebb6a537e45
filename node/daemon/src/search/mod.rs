//! A seeded search for a wrong position that is marked good, in virtual time.
//!
//! Each seed draws a [`Scenario`] for one bus. The tracker, the sampler's timing, the channel, the state file and the
//! bus stack are the node's own. The shaft, the disk, the wire and the controller are models, and the
//! [`oracle`] judges what the controller is shown. `docs/architecture.md` says how to run more seeds.

mod canopen;
mod disk;
mod ethernet_ip;
mod machine;
mod network;
mod oracle;
mod plant;
mod profinet;
mod scenario;

// The controllers' bytes are those of the bus crates' own tests, which use none of the stacks' code.
#[allow(dead_code, unreachable_pub)]
#[path = "../../../ethernet-ip/tests/common/cip.rs"]
mod cip;
#[allow(dead_code)]
#[path = "../../../profinet/tests/device/controller.rs"]
pub(crate) mod controller;
#[allow(dead_code)]
#[path = "../../../profinet/tests/device/records.rs"]
mod records;

use scenario::Scenario;

const SEEDS: &str = "0..500";

/// Drops every event that the failure does not need.
fn shrink(mut scenario: Scenario) -> Scenario {
    let mut place = 0;
    while place < scenario.events.len() {
        let mut shorter = scenario.clone();
        shorter.events.remove(place);
        if plant::run(&shorter).is_err() {
            scenario = shorter;
            place = 0;
        } else {
            place += 1;
        }
    }
    scenario
}

#[test]
fn no_seed_finds_a_wrong_position_or_a_node_that_stays_bad() {
    let seeds = std::env::var("ENCODER_SEEDS").unwrap_or_else(|_| SEEDS.into());
    let (first, end) = seeds.split_once("..").expect("ENCODER_SEEDS is FIRST..END");
    let mut good_positions = 0;
    let mut presets = 0;
    let seeds = first.parse::<u64>().unwrap()..end.parse().unwrap();
    for seed in seeds.clone() {
        let scenario = Scenario::draw(seed);
        let Ok(tally) = plant::run(&scenario) else {
            let shortest = shrink(scenario);
            let failure = plant::run(&shortest).unwrap_err();
            panic!("{failure}\nreplay it with ENCODER_SEEDS={seed}..{}\n{shortest}", seed + 1);
        };
        good_positions += tally.good_positions;
        presets += tally.presets;
    }
    println!("{seeds:?}: {good_positions} good positions, {presets} acknowledged presets");
    assert!(good_positions > 0);
}
