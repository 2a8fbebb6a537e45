//! No sequence of frames panics the device, makes it spin, or stores what it cannot start from.

use encoder_canopen::NmtState;
use encoder_wire::can::{BusState, Frame};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::rig::*;

#[derive(Debug, Clone)]
enum Step {
    Frame(Frame),
    Sdo([u8; 8]),
    Wait(u64),
    Move(Option<u64>),
    CanBus(BusState),
    Disk(Disk),
}

fn step() -> impl Strategy<Value = Step> {
    let telling =
        vec![SAVE, LOAD, u32::MAX, 1 << 31, 0x8000_0185, 0x8000_0285, 0x185, 0x6008_0040, 0x9_0005, 254];
    let value = prop_oneof![0..20_u32, select(telling), any::<u32>()];
    let command = prop_oneof![6 => Just(0x22), 1 => Just(0x40), 3 => any::<u8>()];
    let id = prop_oneof![select(vec![0x80, 0x185, 0x285, 0x705, 0x709]), 0..0x800_u16];
    let lss = (select(vec![0x04, 0x11, 0x13, 0x15, 0x17, 0x43, 0x4B, 0x51, 0x5D]), 0..6_u8, any::<[u8; 6]>());
    prop_oneof![
        12 => (command, select(keys()), value).prop_map(|(command, (index, sub), value)| Step::Sdo(sdo(command, index, sub, value))),
        4 => any::<[u8; 8]>().prop_map(Step::Sdo),
        2 => select(vec![1, 1, 1, 2, 0x80, 0x81, 0x82]).prop_map(|command| Step::Frame(Frame::new(0, &[command, 0]))),
        2 => lss.prop_map(|(command, first, rest)| Step::Frame(Frame::new(0x7E5, &[&[command, first][..], &rest].concat()))),
        3 => (id, any::<[u8; 8]>(), 0..10_usize).prop_map(|(id, data, length)| {
            Step::Frame(data.get(..length).map_or(Frame::remote(id, 1), |data| Frame::new(id, data)))
        }),
        2 => (0..50 * MS).prop_map(Step::Wait),
        2 => proptest::option::of(0..1_u64 << 24).prop_map(Step::Move),
        1 => select(vec![BusState::Active, BusState::Active, BusState::Passive, BusState::Off]).prop_map(Step::CanBus),
        1 => select(vec![Disk::Works, Disk::Works, Disk::Fails, Disk::Hangs]).prop_map(Step::Disk),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(301), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_device_survives_and_boots_again(steps in proptest::collection::vec(step(), 200)) {
        let mut rig = Rig::new();
        for step in steps {
            match step {
                Step::Frame(frame) => drop(rig.receive(frame)),
                Step::Sdo(request) => drop(rig.ask(request)),
                Step::Wait(duration_ns) => rig.wait(duration_ns),
                Step::Move(count) => rig.move_to(count),
                Step::CanBus(state) => rig.set_bus(state),
                Step::Disk(disk) => rig.disk = disk,
            }
            if rig.device.take_rate_change().is_some() {
                rig.device.finish_rate_change(true);
                rig.poll();
            }
        }
        rig.count = Some(0);
        rig.power_cycle();
        prop_assert_ne!(rig.state(), NmtState::Initialising);
        prop_assert_eq!(rig.read(0x1000, 0), Ok(0x0002_0196));
    }
}
