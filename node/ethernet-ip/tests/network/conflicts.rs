//! Address conflict detection.

use encoder_core::Retained;
use encoder_enip::network::{AddressProgress, NetworkSettings, NetworkSetup};
use encoder_wire::IpSuite;

use crate::frames::*;
use crate::link::*;

fn in_use() -> Link {
    let mut link = Link::new(stored());
    link.run_until(10 * SECOND);
    link.arps.clear();
    link
}

fn claim(from: u8) -> Vec<u8> {
    arp(ARP_REPLY, [2, 0, 0, 0, 1, from], ADDRESS, NOBODY)
}

#[test]
fn four_probes_and_two_announcements_come_before_the_ongoing_probes() {
    let probe = arp(ARP_REQUEST, OWN, NOBODY, ADDRESS);
    let announcement = arp(ARP_REQUEST, OWN, ADDRESS, ADDRESS);
    for seed in 0..20 {
        let mut link =
            Link::start(NetworkSetup { seed, ..owner() }, "tr-rotary", Retained::new(stored(), false));
        assert_eq!(link.network.progress(), AddressProgress::Probing);
        link.run_until(600 * SECOND);
        let (times, frames): (Vec<_>, Vec<_>) =
            link.arps.iter().map(|(at_ns, frame)| (*at_ns, frame)).unzip();
        assert_eq!(
            frames[..8],
            [&probe, &probe, &probe, &probe, &announcement, &announcement, &probe, &probe]
        );
        let gaps: Vec<_> = times.windows(2).map(|pair| (pair[1] - pair[0]) / MS).collect();
        assert!(times[0] <= 200 * MS);
        assert_eq!(gaps[..5], [200, 200, 200, 200, 2000]);
        assert!(gaps[5..].iter().all(|gap| (90_000..=150_000).contains(gap)), "{gaps:?}");
        assert_eq!(link.addresses, [(0, IpSuite::NONE, None), (times[4], IP, None)]);
    }
}

#[test]
fn an_answer_or_a_rival_probe_bars_the_address_until_the_link_breaks() {
    for frame in [arp(ARP_REPLY, OTHER, ADDRESS, NOBODY), arp(ARP_REQUEST, OTHER, NOBODY, ADDRESS)] {
        let mut link = Link::new(stored());
        link.run_until(700 * MS);
        link.receive(&frame);
        link.arps.clear();
        link.run_for(3600 * SECOND);
        assert_eq!(
            (link.network.progress(), link.ip, link.arps.len()),
            (AddressProgress::Duplicate, IpSuite::NONE, 0)
        );
        let conflict = link.network.settings.get().last_conflict.unwrap();
        assert_eq!((conflict.was_probing, conflict.mac(), conflict.address()), (true, OTHER, ADDRESS));
        assert_eq!(conflict.packet, frame[14..42]);

        // A break so short that only the count shows it.
        link.set_carrier(true);
        link.run_for(SECOND);
        assert_eq!((link.network.progress(), link.ip), (AddressProgress::InUse, IP));
    }
}

#[test]
fn other_traffic_and_the_nodes_own_frames_are_no_conflict() {
    let mut link = Link::new(stored());
    link.receive(&arp(ARP_REQUEST, OWN, NOBODY, ADDRESS));
    link.receive(&arp(ARP_REQUEST, OTHER, SERVER, ADDRESS));
    link.receive(&arp(ARP_REQUEST, OTHER, NOBODY, SERVER));
    link.run_until(SECOND);
    link.receive(&arp(ARP_REQUEST, OWN, ADDRESS, ADDRESS));
    link.receive(&arp(ARP_REQUEST, OTHER, NOBODY, ADDRESS));
    assert_eq!((link.ip, link.network.last_conflict()), (IP, None));
}

#[test]
fn the_address_is_defended_once_and_given_up_at_a_second_claim_within_two_seconds() {
    let mut link = in_use();
    for _ in 0..3 {
        link.run_for(2 * SECOND);
        link.receive(&claim(1));
        assert_eq!(link.arps.pop(), Some((link.now_ns, arp(ARP_REQUEST, OWN, ADDRESS, ADDRESS))));
        assert_eq!(link.ip, IP);
    }
    assert!(!link.network.last_conflict().unwrap().was_probing);
    link.run_for(2 * SECOND - 1);
    link.receive(&claim(1));
    assert_eq!(
        (link.network.progress(), link.ip, link.arps.len()),
        (AddressProgress::Duplicate, IpSuite::NONE, 0)
    );
}

#[test]
fn probing_waits_for_the_link_and_begins_again_after_a_break() {
    let mut link = Link::new(stored());
    link.run_until(700 * MS);
    link.set_carrier(false);
    link.arps.clear();
    link.run_for(300 * SECOND);
    assert_eq!((link.network.progress(), link.arps.len()), (AddressProgress::Waiting, 0));
    link.set_carrier(true);
    link.run_for(SECOND);
    assert_eq!((link.ip, link.arps.len()), (IP, 5));

    link.set_carrier(false);
    link.set_carrier(true);
    assert_eq!(link.ip, IP);
    link.receive(&claim(1));
    assert_eq!(link.ip, IpSuite::NONE);
}

#[test]
fn without_detection_the_address_is_used_at_once_and_never_given_up() {
    let mut settings = stored();
    settings.startup.detects_conflicts = false;
    let mut link = Link::new(settings);
    (0..3).for_each(|_| link.receive(&claim(1)));
    link.run_for(600 * SECOND);
    assert_eq!((link.addresses, link.arps), (vec![(0, IP, None)], vec![]));
}

#[test]
fn a_stream_of_conflicts_is_stored_once_a_minute_and_the_last_is_not_lost() {
    let mut link = in_use();
    for from in 0..100 {
        link.receive(&claim(from));
        assert_eq!(link.network.last_conflict().unwrap().mac()[5], from);
        link.run_for(3 * SECOND);
    }
    link.run_for(600 * SECOND);
    assert_eq!((link.writes, link.network.settings.get().last_conflict.unwrap().mac()[5]), (6, 99));
}

#[test]
fn a_failed_record_is_tried_again_but_none_hides_a_damaged_file() {
    let mut link = in_use();
    link.store_works = false;
    link.receive(&claim(1));
    assert!(link.network.settings.is_faulty());
    link.store_works = true;
    link.run_for(60 * SECOND);
    assert!(!link.network.settings.is_faulty() && link.network.settings.get().last_conflict.is_some());

    let mut link = Link::start(owner(), "tr-rotary", Retained::<NetworkSettings>::new(stored(), true));
    link.receive(&claim(1));
    link.run_for(600 * SECOND);
    assert!(link.network.settings.is_faulty() && link.network.last_conflict().is_some());
}
