//! The MRP client in simulated time. The figures are IEC 62439-2's for a ring that recovers in 200 ms.
#![allow(clippy::unwrap_used)]

use encoder_core::MILLISECOND_NS as MS;
use encoder_profinet::{MrpClient, MrpSettings};
use encoder_wire::ring::Side::{First, Second};
use encoder_wire::ring::{Link, Protocol, Side, Switch};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const STATION: [u8; 6] = [2, 0, 0, 0, 0, 7];
const PORTS: [[u8; 6]; 2] = [[2, 0, 0, 0, 1, 7], [2, 0, 0, 0, 2, 7]];
const DEFAULT_DOMAIN: u8 = 0xFF;
const DOWN: u8 = 4;
const UP: u8 = 5;

#[derive(Default)]
struct Recorder {
    now_ms: u64,
    /// When, through which port, its type, and the interval that it names.
    reports: Vec<(u64, Side, u8, u16)>,
    last: Vec<u8>,
    flushes: Vec<u64>,
}

impl Switch for Recorder {
    fn send(&mut self, side: Side, frame: &[u8]) {
        self.reports.push((self.now_ms, side, frame[16], u16::from_be_bytes([frame[26], frame[27]])));
        self.last = frame.to_vec();
    }

    fn flush(&mut self) {
        self.flushes.push(self.now_ms);
    }
}

struct Rig {
    client: MrpClient,
    switch: Recorder,
}

impl Rig {
    fn new(first: Link, second: Link) -> Self {
        let mut rig = Self {
            client: MrpClient::new(STATION, PORTS, true, MrpSettings::default()),
            switch: Recorder::default(),
        };
        [(First, first), (Second, second)].into_iter().for_each(|(side, link)| rig.link(side, link));
        rig
    }

    fn link(&mut self, side: Side, link: Link) {
        self.client.set_link(side, link, self.switch.now_ms * MS, &mut self.switch);
    }

    fn receive(&mut self, frame: &[u8]) {
        self.client.receive(First, frame, self.switch.now_ms * MS, &mut self.switch);
    }

    /// The client is polled only at its deadlines.
    fn run_to(&mut self, end_ms: u64) {
        while let Some(due_ns) = self.client.next_deadline_ns().filter(|&due_ns| due_ns <= end_ms * MS) {
            self.switch.now_ms = due_ns / MS;
            self.client.poll(due_ns, &mut self.switch);
        }
        self.switch.now_ms = end_ms;
    }

    fn blocked(&self) -> [bool; 2] {
        Side::BOTH.map(|side| self.client.blocks(side))
    }
}

fn topology_change(interval_ms: u8, domain: u8) -> Vec<u8> {
    let manager = [2, 0, 0, 0, 0, 1];
    let head = [&[1, 0x15, 0x4E, 0, 0, 2][..], &manager, &[0x88, 0xE3, 0, 1]];
    let change = [&[3, 10, 0x80, 0][..], &manager, &[0, interval_ms]];
    [head.concat(), change.concat(), vec![1, 18, 0, 9], vec![domain; 16], vec![0; 12]].concat()
}

fn five(start_ms: u64, side: Side, kind: u8) -> Vec<(u64, Side, u8, u16)> {
    (0..5).map(|n| (start_ms + 20 * n, side, kind, 80 - 20 * n as u16)).collect()
}

#[test]
fn a_single_link_forwards_at_once_and_is_not_reported() {
    let mut rig = Rig::new(Link::Down, Link::Up);
    assert_eq!(rig.blocked(), [false; 2]);
    rig.link(Second, Link::Down);
    assert_eq!((rig.client.next_deadline_ns(), rig.switch.reports), (None, Vec::new()));
}

#[test]
fn without_a_manager_a_second_link_opens_after_five_reports() {
    let mut rig = Rig::new(Link::Up, Link::Up);
    rig.run_to(99);
    assert_eq!(rig.blocked(), [false, true]);
    rig.run_to(100);
    assert_eq!((rig.blocked(), rig.client.next_deadline_ns()), ([false; 2], None));
    assert_eq!(rig.switch.reports, five(0, First, UP));
}

#[test]
fn a_report_names_the_station_and_leaves_from_the_ports_own_address() {
    let rig = Rig::new(Link::Up, Link::Up);
    let head = [&[1, 0x15, 0x4E, 0, 0, 2][..], &PORTS[0], &[0x88, 0xE3, 0, 1]];
    let change = [&[UP, 14][..], &STATION, &[0, 1, 0, 80, 0, 1, 0, 0]];
    let expected = [head.concat(), change.concat(), vec![1, 18, 0, 1], vec![DEFAULT_DOMAIN; 16], vec![0; 8]];
    assert_eq!(rig.switch.last, expected.concat());
}

#[test]
fn the_managers_answer_opens_the_port_and_the_table_is_flushed_when_it_says() {
    let mut rig = Rig::new(Link::Up, Link::Up);
    for (at_ms, interval_ms) in [(5, 30), (15, 20), (25, 10)] {
        rig.run_to(at_ms);
        rig.receive(&topology_change(interval_ms, DEFAULT_DOMAIN));
        assert_eq!(rig.blocked(), [false; 2]);
    }
    rig.run_to(200);
    rig.receive(&topology_change(0, DEFAULT_DOMAIN));
    assert_eq!((rig.switch.reports.len(), rig.switch.flushes), (1, vec![35, 200]));
}

#[test]
fn only_its_own_manager_guards_the_ring_and_only_until_a_link_changes() {
    let mut rig = Rig::new(Link::Up, Link::Up);
    for (domain, is_guarded) in [(0x11, false), (DEFAULT_DOMAIN, true)] {
        rig.receive(&topology_change(0, domain));
        assert_eq!(rig.client.guards_ring(), is_guarded);
    }
    rig.link(Second, Link::Down);
    assert!(!rig.client.guards_ring());
}

#[test]
fn another_domains_manager_flushes_but_opens_nothing() {
    let mut rig = Rig::new(Link::Up, Link::Up);
    rig.receive(&topology_change(0, 0x11));
    assert_eq!((rig.blocked(), rig.switch.flushes), ([false, true], vec![0]));
}

#[test]
fn a_lost_link_is_reported_through_the_other_port() {
    for side in Side::BOTH {
        let mut rig = Rig::new(Link::Inherited, Link::Inherited);
        rig.run_to(7);
        rig.link(side, Link::Down);
        assert!(!rig.client.blocks(side.other()));
        rig.run_to(1000);
        assert_eq!(rig.switch.reports, five(7, side.other(), DOWN));
    }
}

#[test]
fn a_blocked_port_takes_over_when_the_other_fails() {
    let mut rig = Rig::new(Link::Up, Link::Up);
    rig.link(First, Link::Down);
    assert_eq!((rig.client.blocks(Second), rig.switch.reports[1]), (false, (0, Second, DOWN, 80)));
}

#[test]
fn a_restart_blocks_only_the_port_that_was_not_forwarding() {
    assert_eq!(Rig::new(Link::Inherited, Link::Inherited).blocked(), [false; 2]);
    assert_eq!(Rig::new(Link::Inherited, Link::Up).blocked(), [false, true]);
    assert_eq!(Rig::new(Link::Up, Link::Inherited).blocked(), [true, false]);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// Only its own manager's whole frame may cut the wait short, and the damage here is to what says so.
    #[test]
    fn the_link_that_closes_a_ring_waits_whatever_came_before(
        steps in prop::collection::vec((any::<bool>(), 0..150_u64, 12..62_usize, any::<u8>()), 1..40),
    ) {
let mut rig = Rig::new(Link::Down, Link::Down);
let mut is_up = [false; 2];
        for (is_first, wait_ms, at, byte) in steps {
            let side = if is_first { First } else { Second };
            is_up[side.index()] ^= true;
            rig.link(side, if is_up[side.index()] { Link::Up } else { Link::Down });
            let mut damaged = topology_change(0, 0x11);
            damaged.truncate(at + 1);
            *damaged.last_mut().unwrap() = byte;
            rig.receive(&damaged);
            rig.run_to(rig.switch.now_ms + wait_ms);
            prop_assert_eq!(rig.client.blocks(side), is_up == [true; 2] && wait_ms < 100);
            prop_assert!(!rig.client.blocks(side.other()));
        }
    }
}
