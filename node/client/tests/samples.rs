//! A reader against a writer in the same process.
#![allow(clippy::unwrap_used)]

use std::os::unix::net::UnixListener;

use encoder_client::node::{ChannelValues, Publisher, Values, publish, samples_socket};
use encoder_client::{Alarms, Bus, Samples, Warnings};

/// Every field follows from `n`, so a sample that is put together from two shows.
fn write(publisher: &mut Publisher, n: u64) {
    let channel = |bus, positions, magnets| ChannelValues {
        bus,
        positions,
        magnets,
        speed: -(n as i32),
        alarms: 0,
        warnings: 0x100,
    };
    let signed = i128::from(n);
    let high = i128::from(u64::MAX - n);
    let channels =
        [channel(Bus::EthernetIp, [-signed, signed, 0], 2), channel(Bus::Canopen, [high, 0, 0], 1)];
    publisher.write(Values { taken_ns: 3 * n, good_until_ns: u64::MAX, count: n }, channels.into_iter());
}

fn assert_whole(sample: &encoder_client::Sample) {
    let n = sample.number;
    let rod = sample.channel(Bus::EthernetIp).unwrap();
    assert_eq!((sample.taken_ns, sample.count, sample.channel(Bus::Profinet)), (3 * n, n, None));
    assert_eq!((rod.positions(), rod.speed), (&[-i128::from(n), n.into()][..], -(n as i32)));
    assert_eq!(rod.warnings, Warnings::NO_TEMPERATURE);
    assert_eq!(sample.channel(Bus::Canopen).unwrap().position(), Some((u64::MAX - n).into()));
}

/// With sample 1 written.
fn connected() -> (Publisher, Samples) {
    let folder = tempfile::tempdir().unwrap();
    let (mut publisher, offer) = publish().unwrap();
    let control = folder.path().join("control.sock");
    let listener = UnixListener::bind(samples_socket(&control)).unwrap();
    assert!(!publisher.is_wanted());
    let reader = std::thread::spawn(move || Samples::open(Some(&control)).unwrap());
    offer.hand_to(&listener.accept().unwrap().0).unwrap();
    assert!(publisher.is_wanted());
    write(&mut publisher, 1);
    (publisher, reader.join().unwrap())
}

#[test]
fn a_slow_reader_is_told_how_many_it_missed() {
    let (mut publisher, mut samples) = connected();
    (2..=2047).for_each(|n| write(&mut publisher, n));
    let all: Vec<_> = std::iter::from_fn(|| samples.next_sample()).map(|s| (s.number, s.missed)).collect();
    assert_eq!(all, (1..=2047).map(|n| (n, 0)).collect::<Vec<_>>());

    (2048..=10_000).for_each(|n| write(&mut publisher, n));
    let first = samples.next_sample().unwrap();
    assert_eq!(first.number, 2048 + first.missed);
    assert_eq!(first.number + std::iter::from_fn(|| samples.next_sample()).count() as u64, 10_000);
    assert_eq!(samples.latest().number, 10_000);
}

#[test]
fn no_sample_is_torn_or_lost_unnoticed_while_the_writer_races() {
    const LAST: u64 = 2_000_000;
    let (mut publisher, mut samples) = connected();
    let mut expected = 1;
    let writer = std::thread::spawn(move || (2..=LAST).for_each(|n| write(&mut publisher, n)));
    while expected <= LAST {
        assert_whole(&samples.latest());
        let Some(sample) = samples.next_sample() else { continue };
        assert_whole(&sample);
        assert_eq!(sample.number, expected + sample.missed);
        expected = sample.number + 1;
    }
    writer.join().unwrap();
}

#[test]
fn the_latest_sample_of_a_writer_that_has_gone_turns_bad() {
    let (mut publisher, mut samples) = connected();
    let channel = ChannelValues {
        bus: Bus::Profinet,
        positions: [7, 0, 0],
        magnets: 1,
        speed: 5,
        alarms: 0,
        warnings: 0,
    };
    publisher.write(Values { taken_ns: 1, good_until_ns: 2, count: 7 }, [channel].into_iter());
    drop(publisher);
    let held = *samples.latest().channel(Bus::Profinet).unwrap();
    assert_eq!(
        (held.position(), held.positions(), held.speed, held.alarms),
        (None, &[7][..], 0, Alarms::POSITION)
    );
    // In its own time it was good.
    let last = std::iter::from_fn(|| samples.next_sample()).last().unwrap();
    assert_eq!(last.channel(Bus::Profinet).unwrap().position(), Some(7));
}

#[test]
fn a_rod_that_is_set_for_too_many_magnets_still_has_its_positions() {
    let (mut publisher, samples) = connected();
    let rod = ChannelValues {
        bus: Bus::EthernetIp,
        positions: [1, 2, 3],
        magnets: 128,
        speed: 0,
        alarms: 1,
        warnings: 0,
    };
    publisher.write(Values { taken_ns: 1, good_until_ns: u64::MAX, count: 1 }, [rod].into_iter());
    assert_eq!(samples.latest().channel(Bus::EthernetIp).unwrap().positions(), [1, 2, 3]);
}
