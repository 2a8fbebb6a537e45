//! Device Level Ring: a beacon-based ring node.

mod frame;
mod hold;
mod neighbours;
mod supervisor;

use std::net::Ipv4Addr;

use encoder_wire::Mac;
use encoder_wire::ring::{Frames, Link, Protocol, Side, Switch};
use frame::{Entry, Envelope, Heard, LEARNING_GROUP, MAX_ENTRIES, NEIGHBOUR_GROUP, Said, port_number};
use hold::Hold;
use neighbours::{Check, Step};
use supervisor::Supervisor;

/// What the node sees of the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum State {
    /// No supervisor's beacons.
    #[default]
    Line,
    /// A ring without a supervisor. The node blocks one of its ports.
    Loop,
    /// A ring that is broken somewhere.
    Fault,
    /// A whole ring.
    Normal,
}

/// What the DLR object reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Status {
    /// Of the network.
    pub state: State,
    /// The active supervisor's addresses.
    pub supervisor: Option<(Ipv4Addr, Mac)>,
}

/// The state machine.
#[derive(Debug)]
pub struct RingNode {
    /// The node's, for its frames. Zero while it has none.
    pub address: Ipv4Addr,
    mac: Mac,
    can_block: bool,
    has_link: [bool; 2],
    supervisor: Option<Supervisor>,
    hold: Option<Hold>,
    check: Option<Check>,
    sequence: u32,
}

impl RingNode {
    /// `can_block` says whether [`Protocol::blocks`] will be obeyed.
    pub fn new(mac: Mac, can_block: bool) -> Self {
        let (supervisor, hold, check) = (None, None, None);
        let address = Ipv4Addr::UNSPECIFIED;
        Self { address, mac, can_block, has_link: [false; 2], supervisor, hold, check, sequence: 0 }
    }

    /// As of the last call.
    pub fn status(&self) -> Status {
        let state = match self.supervisor {
            Some(supervisor) if supervisor.is_ring_whole() => State::Normal,
            Some(_) => State::Fault,
            None if self.hold.is_some_and(|hold| hold.has_seen_loop) => State::Loop,
            None => State::Line,
        };
        Status { state, supervisor: self.supervisor.map(|supervisor| (supervisor.address, supervisor.mac)) }
    }

    /// Any change in the ring, or of its supervisor, may have moved stations to the other side.
    fn follow(&mut self, supervisor: Option<Supervisor>, switch: &mut dyn Switch) {
        let outline = |known: Option<Supervisor>| known.map(|known| (known.mac, known.is_ring_whole()));
        if outline(std::mem::replace(&mut self.supervisor, supervisor)) != outline(supervisor) {
            switch.flush();
        }
        if supervisor.is_some_and(|supervisor| supervisor.is_ring_whole()) {
            (self.hold, self.check) = (None, None);
        }
    }

    /// For a frame of the node's own, from either port.
    fn envelope(&mut self, destination: Mac) -> Envelope {
        self.sequence = self.sequence.wrapping_add(1);
        let Self { mac: source, address, sequence, .. } = *self;
        let vlan = self.supervisor.map_or(0, |supervisor| supervisor.vlan);
        Envelope { destination, source, vlan, port: 0, address, sequence }
    }

    /// On each side where the supervisor is heard.
    fn report(&mut self, said: Said<'_>, switch: &mut dyn Switch) {
        let Some(supervisor) = self.supervisor else { return };
        for side in Side::BOTH.into_iter().filter(|&side| supervisor.is_heard_on(side)) {
            let envelope = Envelope { port: port_number(side), ..self.envelope(supervisor.mac) };
            switch.send(side, &frame::emit(envelope, said));
        }
    }

    /// Adds the node to the list, and hands that on. A full list goes back to the supervisor, which then
    /// begins a new one here.
    fn sign_on(&mut self, side: Side, from: &Envelope, entries: &[Entry], switch: &mut dyn Switch) {
        let Some(supervisor) = self.supervisor else { return };
        let is_for_us = [NEIGHBOUR_GROUP, self.mac].contains(&from.destination);
        if !is_for_us
            || entries.len() > MAX_ENTRIES
            || entries.iter().any(|entry| entry.starts_with(&self.mac))
        {
            return;
        }
        let mut entries = entries.to_vec();
        let (side, destination) = if entries.len() < MAX_ENTRIES {
            entries.extend([&self.mac[..], &self.address.octets()].concat().as_chunks().0);
            (side.other(), NEIGHBOUR_GROUP)
        } else {
            (side, supervisor.mac)
        };
        let envelope =
            Envelope { port: port_number(side), sequence: from.sequence, ..self.envelope(destination) };
        switch.send(side, &frame::emit(envelope, Said::SignOn(&entries)));
    }

    /// A learning update serves as the probe for a loop. It names its port once it has come back.
    fn hear_probe(&mut self, from: &Envelope, now_ns: u64) {
        let Some(hold) = self.hold.as_mut().filter(|_| self.supervisor.is_none()) else { return };
        if from.source == self.mac {
            hold.note_own_probe(now_ns);
        } else if hold.has_seen_loop && from.port != 0 && from.source < self.mac {
            // One blocked port is enough, and a second would cut nodes off.
            self.hold = None;
        }
    }

    fn keep_hold(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        let Some(hold) = &mut self.hold else { return };
        let (must_probe, Hold { side, has_seen_loop, .. }) = (hold.take_probe(now_ns), *hold);
        if hold.is_over(now_ns) {
            self.hold = None;
        } else if must_probe && self.supervisor.is_none() {
            let port = if has_seen_loop { port_number(side) } else { 0 };
            let envelope = Envelope { port, ..self.envelope(LEARNING_GROUP) };
            switch.send(side, &frame::emit(envelope, Said::LearningUpdate));
        }
    }

    fn check_neighbours(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        match self.check.as_mut().map_or(Step::Wait, |check| check.poll(now_ns)) {
            Step::Wait => {}
            Step::Ask(sides) => {
                for side in Side::BOTH.into_iter().filter(|side| sides[side.index()]) {
                    let envelope = Envelope { port: port_number(side), ..self.envelope(NEIGHBOUR_GROUP) };
                    switch.send(side, &frame::emit(envelope, Said::NeighbourRequest));
                }
            }
            Step::Done(have_answered) => {
                self.check = None;
                if have_answered != [true; 2] {
                    self.report(Said::NeighbourStatus(have_answered), switch);
                }
            }
        }
    }
}

impl Protocol for RingNode {
    fn frames(&self) -> Frames {
        Frames { ether_type: frame::ETHER_TYPE, neighbour_group: Some(NEIGHBOUR_GROUP) }
    }

    fn set_link(&mut self, side: Side, link: Link, now_ns: u64, switch: &mut dyn Switch) {
        self.has_link[side.index()] = link != Link::Down;
        if link == Link::Down {
            (self.hold, self.check) = (None, None);
            self.follow(self.supervisor.and_then(|known| known.without(|lost, _| lost == side)), switch);
            self.report(Said::LinkStatus(self.has_link), switch);
        } else if link == Link::Up && self.can_block && self.has_link == [true; 2] {
            self.hold = Some(Hold::new(side, self.supervisor.map_or(0, |known| known.timeout_ns), now_ns));
        }
    }

    fn receive(&mut self, side: Side, frame: &[u8], now_ns: u64, switch: &mut dyn Switch) {
        // One that was waiting when the link went says nothing of the ring as it is now.
        let (Ok((from, heard)), true) = (frame::parse(frame), self.has_link[side.index()]) else { return };
        let is_from_supervisor = self.supervisor.is_some_and(|supervisor| supervisor.mac == from.source);
        match heard {
            Heard::LearningUpdate => self.hear_probe(&from, now_ns),
            _ if from.source == self.mac => {}
            Heard::Beacon(beacon) => {
                let known = Supervisor::after(self.supervisor, side, &from, beacon, now_ns);
                if let Some(hold) =
                    self.hold.as_mut().filter(|_| Side::BOTH.iter().all(|&side| known.is_heard_on(side)))
                {
                    hold.note_beacons_on_both_sides(known.timeout_ns, now_ns);
                }
                self.follow(Some(known), switch);
            }
            Heard::NeighbourRequest => {
                let ours = self.envelope(NEIGHBOUR_GROUP);
                let envelope =
                    Envelope { port: port_number(side), vlan: from.vlan, sequence: from.sequence, ..ours };
                switch.send(side, &frame::emit(envelope, Said::NeighbourResponse(from.port)));
            }
            Heard::NeighbourResponse => self.check.iter_mut().for_each(|check| check.note_answer(side)),
            Heard::LocateFault if is_from_supervisor && self.has_link == [true; 2] => {
                self.check.get_or_insert(Check::new(now_ns));
            }
            Heard::LocateFault if is_from_supervisor => self.report(Said::LinkStatus(self.has_link), switch),
            Heard::SignOn(entries) => self.sign_on(side, &from, entries, switch),
            Heard::FlushTables { wants_update } => {
                switch.flush();
                if wants_update {
                    let update = frame::emit(self.envelope(LEARNING_GROUP), Said::LearningUpdate);
                    let sides = Side::BOTH
                        .into_iter()
                        .filter(|&side| self.has_link[side.index()] && !self.blocks(side));
                    sides.for_each(|side| switch.send(side, &update));
                }
            }
            Heard::LocateFault | Heard::Other => {}
        }
    }

    fn poll(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        self.follow(
            self.supervisor.and_then(|known| known.without(|_, until_ns| until_ns <= now_ns)),
            switch,
        );
        self.keep_hold(now_ns, switch);
        self.check_neighbours(now_ns, switch);
    }

    fn next_deadline_ns(&self) -> Option<u64> {
        let beacons_ns = self.supervisor.and_then(|supervisor| supervisor.next_deadline_ns());
        let others_ns = [self.hold.map(|hold| hold.next_deadline_ns()), self.check.map(|check| check.due_ns)];
        others_ns.into_iter().chain([beacons_ns]).flatten().min()
    }

    fn blocks(&self, side: Side) -> bool {
        self.hold.is_some_and(|hold| hold.side == side)
    }

    fn guards_ring(&self) -> bool {
        self.supervisor.is_some_and(|supervisor| supervisor.is_ring_whole())
    }
}
