//! The DLR ring node, in simulated time. The frames are laid out as Wireshark's dissector reads them.
#![cfg(test)]

use std::net::Ipv4Addr;

use encoder_core::{MICROSECOND_NS as US, MILLISECOND_NS as MS, SECOND_NS as SECOND};
use encoder_enip::dlr::{RingNode, RingState};
use encoder_wire::Mac;
use encoder_wire::ring::Side::{First, Second};
use encoder_wire::ring::{Link, Protocol, Side, Switch};

const OWN: Mac = [2, 0, 0, 0, 0, 5];
const BOSS: Mac = [2, 0, 0, 0, 0, 9];
const NEIGHBOUR: Mac = [2, 0, 0, 0, 0, 4];
const NORMAL: u8 = 1;
const FAULT: u8 = 2;

fn group(number: u8) -> Mac {
    [0x01, 0x21, 0x6C, 0, 0, number]
}

/// In VLAN 7, from 192.0.2.x, where x ends the source's hardware address.
fn frame(to: Mac, from: Mac, [kind, port, sequence]: [u8; 3], body: &[u8]) -> Vec<u8> {
    let header = [0x81, 0, 0xE0, 7, 0x80, 0xE1, 2, 1, kind, port, 192, 0, 2, from[5], 0, 0, 0, sequence];
    let mut frame = [&to[..], &from, &header, body].concat();
    frame.resize(frame.len().max(64), 0);
    frame
}

/// Every 400 µs, with a timeout of 1960 µs.
fn beacon(from: Mac, state: u8, precedence: u8) -> Vec<u8> {
    frame(group(1), from, [1, 0, 0], &[state, precedence, 0, 0, 0x01, 0x90, 0, 0, 0x07, 0xA8])
}

#[derive(Default)]
struct Wires {
    sent: Vec<(Side, Vec<u8>)>,
    flushes: u32,
}

impl Switch for Wires {
    fn send(&mut self, side: Side, frame: &[u8]) {
        self.sent.push((side, frame.into()));
    }

    fn flush(&mut self) {
        self.flushes += 1;
    }
}

struct Rig {
    node: RingNode,
    wires: Wires,
    now_ns: u64,
}

impl Rig {
    fn new(second: Link) -> Self {
        let mut rig = Self { node: RingNode::new(OWN, true), wires: Wires::default(), now_ns: SECOND };
        rig.node.address = Ipv4Addr::new(192, 0, 2, 5);
        rig.link(First, Link::Inherited);
        rig.link(Second, second);
        rig
    }

    fn in_ring() -> Self {
        let mut rig = Self::new(Link::Inherited);
        rig.beacons(&Side::BOTH, NORMAL, MS);
        assert_eq!(rig.take(), (RingState::Normal, 2, vec![]));
        rig
    }

    fn link(&mut self, side: Side, link: Link) {
        self.node.set_link(side, link, self.now_ns, &mut self.wires);
        self.run_for(0);
    }

    fn hear(&mut self, side: Side, frame: &[u8]) {
        self.node.receive(side, frame, self.now_ns, &mut self.wires);
        self.run_for(0);
    }

    /// Wakes only when the node asks for it.
    fn run_for(&mut self, duration_ns: u64) {
        let end_ns = self.now_ns + duration_ns;
        while let Some(due_ns) = self.node.next_deadline_ns().filter(|&due_ns| due_ns <= end_ns) {
            self.now_ns = self.now_ns.max(due_ns);
            self.node.poll(self.now_ns, &mut self.wires);
            assert!(self.node.next_deadline_ns().is_none_or(|next_ns| next_ns > self.now_ns), "it spins");
        }
        self.now_ns = end_ns;
    }

    /// The last ones come at the very end.
    fn beacons(&mut self, sides: &[Side], state: u8, duration_ns: u64) {
        for _ in 0..duration_ns.div_ceil(400 * US) {
            self.run_for(400 * US);
            sides.iter().for_each(|&side| self.hear(side, &beacon(BOSS, state, 3)));
        }
    }

    /// The state, and the flushes and frames since the last call.
    fn take(&mut self) -> (RingState, u32, Vec<(Side, Vec<u8>)>) {
        let Wires { sent, flushes } = std::mem::take(&mut self.wires);
        (self.node.status().state, flushes, sent)
    }

    fn blocked(&self) -> [bool; 2] {
        Side::BOTH.map(|side| self.node.blocks(side))
    }
}

#[test]
fn beacons_time_out_side_by_side() {
    let mut rig = Rig::in_ring();
    assert_eq!(rig.node.status().supervisor, Some((Ipv4Addr::new(192, 0, 2, 9), BOSS)));
    rig.beacons(&[First], NORMAL, 1600 * US);
    rig.run_for(359 * US);
    assert_eq!(rig.take(), (RingState::Normal, 0, vec![]));
    rig.run_for(US);
    assert_eq!(rig.take(), (RingState::Fault, 1, vec![]));
    rig.run_for(1600 * US);
    assert_eq!((rig.take(), rig.node.status().supervisor), ((RingState::Line, 1, vec![]), None));
}

#[test]
fn the_supervisors_word_is_followed_with_one_flush_each_way() {
    let mut rig = Rig::in_ring();
    for (said, state) in [(FAULT, RingState::Fault), (NORMAL, RingState::Normal)] {
        rig.beacons(&Side::BOTH, said, 10 * MS);
        assert_eq!(rig.take(), (state, 1, vec![]));
    }
}

#[test]
fn the_higher_precedence_wins_and_then_the_higher_address() {
    let higher = [2, 0, 0, 0, 1, 0];
    for (mac, precedence, winner) in
        [(higher, 2, BOSS), (NEIGHBOUR, 3, BOSS), (higher, 3, higher), (NEIGHBOUR, 4, NEIGHBOUR)]
    {
        let mut rig = Rig::in_ring();
        rig.hear(First, &beacon(mac, FAULT, precedence));
        assert_eq!(rig.node.status().supervisor.unwrap().1, winner);
        assert_eq!(rig.take().1, u32::from(winner != BOSS));
    }
}

#[test]
fn a_lost_link_is_reported_at_once_and_again_when_asked() {
    let mut rig = Rig::in_ring();
    rig.link(First, Link::Down);
    rig.hear(First, &beacon(BOSS, NORMAL, 3));
    assert_eq!(rig.take(), (RingState::Fault, 1, vec![(Second, frame(BOSS, OWN, [4, 2, 1], &[0b10]))]));
    rig.hear(Second, &frame(group(3), NEIGHBOUR, [5, 0, 0], &[]));
    rig.hear(Second, &frame(group(3), BOSS, [5, 0, 0], &[]));
    assert_eq!(rig.take().2, [(Second, frame(BOSS, OWN, [4, 2, 2], &[0b10]))]);
}

#[test]
fn a_silent_neighbour_is_asked_three_times_and_then_reported() {
    let mut rig = Rig::in_ring();
    rig.beacons(&[First], FAULT, 4 * MS);
    rig.hear(First, &frame(group(3), BOSS, [5, 0, 0], &[]));
    rig.hear(First, &frame(group(2), NEIGHBOUR, [3, 2, 1], &[1]));
    rig.beacons(&[First], FAULT, 299 * MS);
    let request =
        |side: Side, sequence| (side, frame(group(2), OWN, [2, side.index() as u8 + 1, sequence], &[]));
    assert_eq!(rig.take().2, [request(First, 1), request(Second, 2), request(Second, 3), request(Second, 4)]);
    rig.beacons(&[First], FAULT, SECOND);
    assert_eq!(rig.take().2, [(First, frame(BOSS, OWN, [4, 1, 5], &[0x81]))]);
}

#[test]
fn a_neighbour_is_answered_on_its_own_side() {
    let mut rig = Rig::new(Link::Inherited);
    rig.hear(Second, &frame(group(2), NEIGHBOUR, [2, 1, 77], &[]));
    assert_eq!(rig.take().2, [(Second, frame(group(2), OWN, [3, 2, 77], &[1]))]);
}

#[test]
fn a_sign_on_list_grows_until_it_is_full_and_never_goes_round_twice() {
    let boss = [&BOSS[..], &[192, 0, 2, 9]].concat();
    let own = [&OWN[..], &[192, 0, 2, 5]].concat();
    let one = [&[0, 1][..], &boss].concat();
    let two = [&[0, 2][..], &boss, &own].concat();
    let full = [vec![0, 148], boss.repeat(148)].concat();
    let handed_on = vec![(Second, frame(group(2), OWN, [7, 2, 42], &two))];
    for (to, list, expected) in [
        (group(2), &one, handed_on.clone()),
        (OWN, &one, handed_on),
        (NEIGHBOUR, &one, vec![]),
        (group(2), &two, vec![]),
        (group(2), &full, vec![(First, frame(BOSS, OWN, [7, 1, 42], &full))]),
    ] {
        let mut rig = Rig::in_ring();
        rig.hear(First, &frame(to, BOSS, [7, 1, 42], list));
        assert_eq!(rig.take().2, expected);
    }
}

#[test]
fn flush_tables_brings_a_learning_update_if_it_asks_for_one() {
    let mut rig = Rig::in_ring();
    rig.hear(First, &frame(group(3), NEIGHBOUR, [9, 0, 0], &[0]));
    assert_eq!(rig.take(), (RingState::Normal, 1, vec![]));
    rig.hear(First, &frame(group(3), NEIGHBOUR, [9, 0, 0], &[1]));
    let update = frame(group(5), OWN, [10, 0, 1], &[]);
    assert_eq!(rig.take(), (RingState::Normal, 1, vec![(First, update.clone()), (Second, update)]));
}

#[test]
fn a_healed_port_waits_for_the_supervisor_but_not_for_ever() {
    for (sides, state, held_ms) in
        [(&[First][..], FAULT, 50), (&Side::BOTH, FAULT, 2000), (&Side::BOTH, NORMAL, 0)]
    {
        let mut rig = Rig::in_ring();
        rig.link(Second, Link::Down);
        rig.link(Second, Link::Up);
        rig.beacons(sides, state, (held_ms * MS).saturating_sub(MS));
        assert_eq!(rig.blocked(), [false, true]);
        rig.beacons(sides, state, 2 * MS);
        assert_eq!(rig.blocked(), [false; 2]);
    }
}

#[test]
fn no_port_is_held_that_cannot_close_a_ring() {
    let mut rig = Rig::new(Link::Up);
    rig.link(First, Link::Down);
    assert_eq!(rig.blocked(), [false; 2]);
    assert_eq!(Rig::new(Link::Inherited).blocked(), [false; 2]);
}

/// Hands the node its own probes for a second.
fn in_loop() -> Rig {
    let mut rig = Rig::new(Link::Up);
    for _ in 0..100 {
        let [(Second, probe)] = &rig.take().2[..] else { panic!("no probe") };
        rig.hear(First, probe);
        rig.run_for(10 * MS);
    }
    assert_eq!((rig.node.status().state, rig.blocked()), (RingState::Loop, [false, true]));
    rig
}

#[test]
fn a_ring_without_a_supervisor_stays_blocked_until_it_opens() {
    let mut rig = in_loop();
    // The node was held up, and so sent no probe that could have come back.
    rig.now_ns += SECOND;
    rig.run_for(0);
    assert_eq!(rig.blocked(), [false, true]);
    rig.run_for(50 * MS);
    assert_eq!((rig.take().0, rig.blocked()), (RingState::Line, [false; 2]));
}

#[test]
fn of_two_nodes_that_block_a_loop_the_lower_address_stays() {
    for (rival, port, stays) in [(BOSS, 1, true), (NEIGHBOUR, 0, true), (NEIGHBOUR, 1, false)] {
        let mut rig = in_loop();
        rig.hear(First, &frame(group(5), rival, [10, port, 0], &[]));
        assert_eq!(rig.blocked(), [false, stays]);
    }
}

#[test]
fn no_damaged_frame_upsets_it() {
    let mut rig = Rig::in_ring();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50_000 {
        let mut bytes = frame(group(2), BOSS, [random.u8(0..12), 1, 0], &[0, random.u8(..4)]);
        bytes[random.usize(..64)] = random.u8(..);
        bytes.truncate(random.usize(..128));
        rig.hear(Side::BOTH[random.usize(..2)], &bytes);
        rig.run_for(random.u64(..MS));
    }
    rig.run_for(SECOND);
    assert_eq!((rig.node.status().state, rig.node.next_deadline_ns()), (RingState::Line, None));
}
