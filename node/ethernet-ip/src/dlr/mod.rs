//! Device Level Ring (DLR): a beacon-based ring node.

mod frame;
mod neighbours;
mod port_block;
mod supervisor;

use std::net::Ipv4Addr;

use encoder_wire::Mac;
use encoder_wire::ring::{Frames, Link, Protocol, Side, Switch};
use frame::{
    DlrHeader, LEARNING_GROUP, MAX_ENTRIES, NEIGHBOUR_GROUP, OutgoingFrame, ReceivedFrame, SignOnEntry,
    port_number,
};
use neighbours::{CheckStep, NeighbourCheck};
use port_block::PortBlock;
use supervisor::Supervisor;

/// What the node sees of the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum RingState {
    /// No supervisor's beacons are heard, so the topology is linear.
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
pub struct RingStatus {
    /// What the node sees of the network.
    pub state: RingState,
    /// The active supervisor's IP and MAC address.
    pub supervisor: Option<(Ipv4Addr, Mac)>,
}

/// The state machine of a beacon-based ring node.
#[derive(Debug)]
pub struct RingNode {
    /// The node's IP address, for its DLR frames. Zero while it has none.
    pub address: Ipv4Addr,
    mac: Mac,
    can_block: bool,
    has_link: [bool; 2],
    supervisor: Option<Supervisor>,
    port_block: Option<PortBlock>,
    check: Option<NeighbourCheck>,
    sequence: u32,
}

impl RingNode {
    /// A ring node with both links down. `can_block` says whether the caller will obey [`Protocol::blocks`].
    pub fn new(mac: Mac, can_block: bool) -> Self {
        Self {
            address: Ipv4Addr::UNSPECIFIED,
            mac,
            can_block,
            has_link: [false; 2],
            supervisor: None,
            port_block: None,
            check: None,
            sequence: 0,
        }
    }

    /// The ring's status, as of the last frame, link change or poll.
    pub fn status(&self) -> RingStatus {
        let state = match self.supervisor {
            Some(supervisor) if supervisor.is_ring_whole() => RingState::Normal,
            Some(_) => RingState::Fault,
            None if self.port_block.is_some_and(|port_block| port_block.has_seen_loop) => RingState::Loop,
            None => RingState::Line,
        };
        RingStatus {
            state,
            supervisor: self.supervisor.map(|supervisor| (supervisor.address, supervisor.mac)),
        }
    }

    /// Takes what is known of the supervisor. Any change in the ring or of its supervisor may have moved
    /// stations to the other side, so it flushes the switch's table.
    fn set_supervisor(&mut self, supervisor: Option<Supervisor>, switch: &mut dyn Switch) {
        let outline = |known: Option<Supervisor>| known.map(|known| (known.mac, known.is_ring_whole()));
        if outline(std::mem::replace(&mut self.supervisor, supervisor)) != outline(supervisor) {
            switch.flush();
        }
        if supervisor.is_some_and(|supervisor| supervisor.is_ring_whole()) {
            self.port_block = None;
            self.check = None;
        }
    }

    /// The header for a new frame of the node's own, with the Source Port "either".
    fn header(&mut self, destination: Mac) -> DlrHeader {
        self.sequence = self.sequence.wrapping_add(1);
        let Self { mac: source, address, sequence, .. } = *self;
        let vlan = self.supervisor.map_or(0, |supervisor| supervisor.vlan);
        DlrHeader { destination, source, vlan, port: 0, address, sequence }
    }

    /// Sends a status frame to the supervisor, on each side where its beacons are heard.
    fn report(&mut self, outgoing: OutgoingFrame<'_>, switch: &mut dyn Switch) {
        let Some(supervisor) = self.supervisor else { return };
        for side in Side::BOTH.into_iter().filter(|&side| supervisor.is_heard_on(side)) {
            let header = DlrHeader { port: port_number(side), ..self.header(supervisor.mac) };
            switch.send(side, &frame::emit(header, outgoing));
        }
    }

    /// Adds the node to the list of a Sign_On frame, and hands the list on. A full list goes back to the
    /// supervisor, which then begins a new one at this node.
    fn sign_on(&mut self, side: Side, from: &DlrHeader, entries: &[SignOnEntry], switch: &mut dyn Switch) {
        let Some(supervisor) = self.supervisor else {
            return switch.note_drop("it is a Sign_On, and no supervisor's beacons are heard");
        };
        if ![NEIGHBOUR_GROUP, self.mac].contains(&from.destination) {
            return switch.note_drop("it is a Sign_On for another station");
        }
        if entries.len() > MAX_ENTRIES || entries.iter().any(|entry| entry.starts_with(&self.mac)) {
            return switch.note_drop("it is a Sign_On whose list is too long or already has this node");
        }
        let mut entries = entries.to_vec();
        let (side, destination) = if entries.len() < MAX_ENTRIES {
            entries.extend([&self.mac[..], &self.address.octets()].concat().as_chunks().0);
            (side.other(), NEIGHBOUR_GROUP)
        } else {
            (side, supervisor.mac)
        };
        let header =
            DlrHeader { port: port_number(side), sequence: from.sequence, ..self.header(destination) };
        switch.send(side, &frame::emit(header, OutgoingFrame::SignOn(&entries)));
    }

    /// Takes a Learning_Update, which serves as the probe for a loop. A node's probes name their port once
    /// one of them has come back.
    fn receive_probe(&mut self, from: &DlrHeader, now_ns: u64) {
        let Some(port_block) = self.port_block.as_mut().filter(|_| self.supervisor.is_none()) else { return };
        if from.source == self.mac {
            port_block.note_own_probe(now_ns);
        } else if port_block.has_seen_loop && from.port != 0 && from.source < self.mac {
            // One blocked port is enough, and a second would cut nodes off.
            self.port_block = None;
        }
    }

    fn poll_port_block(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        let Some(port_block) = &mut self.port_block else { return };
        let must_probe = port_block.take_probe(now_ns);
        let PortBlock { side, has_seen_loop, .. } = *port_block;
        if port_block.is_over(now_ns) {
            self.port_block = None;
        } else if must_probe && self.supervisor.is_none() {
            let port = if has_seen_loop { port_number(side) } else { 0 };
            let header = DlrHeader { port, ..self.header(LEARNING_GROUP) };
            switch.send(side, &frame::emit(header, OutgoingFrame::LearningUpdate));
        }
    }

    fn check_neighbours(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        match self.check.as_mut().map_or(CheckStep::Wait, |check| check.poll(now_ns)) {
            CheckStep::Wait => {}
            CheckStep::Ask(sides) => {
                for side in Side::BOTH.into_iter().filter(|side| sides[side.index()]) {
                    let header = DlrHeader { port: port_number(side), ..self.header(NEIGHBOUR_GROUP) };
                    switch.send(side, &frame::emit(header, OutgoingFrame::NeighbourRequest));
                }
            }
            CheckStep::Done(have_answered) => {
                self.check = None;
                if have_answered != [true; 2] {
                    self.report(OutgoingFrame::NeighbourStatus(have_answered), switch);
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
            self.port_block = None;
            self.check = None;
            self.set_supervisor(
                self.supervisor.and_then(|known| known.without(|lost, _| lost == side)),
                switch,
            );
            self.report(OutgoingFrame::LinkStatus(self.has_link), switch);
        } else if link == Link::Up && self.can_block && self.has_link == [true; 2] {
            self.port_block =
                Some(PortBlock::new(side, self.supervisor.map_or(0, |known| known.timeout_ns), now_ns));
        }
    }

    fn receive(&mut self, side: Side, frame: &[u8], now_ns: u64, switch: &mut dyn Switch) {
        // A frame that was still queued when its link went says nothing of the ring's present state.
        if !self.has_link[side.index()] {
            return switch.note_drop("its port has lost the link since");
        }
        let Ok((from, received)) = frame::parse(frame) else {
            return switch.note_drop("it is a DLR frame that is cut short");
        };
        let is_from_supervisor = self.supervisor.is_some_and(|supervisor| supervisor.mac == from.source);
        match received {
            ReceivedFrame::LearningUpdate => self.receive_probe(&from, now_ns),
            _ if from.source == self.mac => switch.note_drop("the node has sent it itself"),
            ReceivedFrame::Beacon(beacon) => {
                let known = Supervisor::after(self.supervisor, side, &from, beacon, now_ns);
                if known.mac != from.source {
                    switch.note_drop("it is a Beacon from a supervisor that ranks below the active one");
                }
                if let Some(port_block) = self
                    .port_block
                    .as_mut()
                    .filter(|_| Side::BOTH.iter().all(|&side| known.is_heard_on(side)))
                {
                    port_block.note_beacons_on_both_sides(known.timeout_ns, now_ns);
                }
                self.set_supervisor(Some(known), switch);
            }
            ReceivedFrame::NeighbourRequest => {
                let ours = self.header(NEIGHBOUR_GROUP);
                let header =
                    DlrHeader { port: port_number(side), vlan: from.vlan, sequence: from.sequence, ..ours };
                switch.send(side, &frame::emit(header, OutgoingFrame::NeighbourResponse(from.port)));
            }
            ReceivedFrame::NeighbourResponse => {
                self.check.iter_mut().for_each(|check| check.note_answer(side))
            }
            ReceivedFrame::LocateFault if is_from_supervisor && self.has_link == [true; 2] => {
                self.check.get_or_insert(NeighbourCheck::new(now_ns));
            }
            ReceivedFrame::LocateFault if is_from_supervisor => {
                self.report(OutgoingFrame::LinkStatus(self.has_link), switch)
            }
            ReceivedFrame::SignOn(entries) => self.sign_on(side, &from, entries, switch),
            ReceivedFrame::FlushTables { wants_update } => {
                switch.flush();
                if wants_update {
                    let update = frame::emit(self.header(LEARNING_GROUP), OutgoingFrame::LearningUpdate);
                    let sides = Side::BOTH
                        .into_iter()
                        .filter(|&side| self.has_link[side.index()] && !self.blocks(side));
                    sides.for_each(|side| switch.send(side, &update));
                }
            }
            ReceivedFrame::LocateFault => {
                switch.note_drop("it is a Locate_Fault, and not from the active supervisor")
            }
            ReceivedFrame::Other => {
                switch.note_drop("a beacon-based DLR node has no use for its type or version")
            }
        }
    }

    fn poll(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        self.set_supervisor(
            self.supervisor.and_then(|known| known.without(|_, until_ns| until_ns <= now_ns)),
            switch,
        );
        self.poll_port_block(now_ns, switch);
        self.check_neighbours(now_ns, switch);
    }

    fn next_deadline_ns(&self) -> Option<u64> {
        let beacons_ns = self.supervisor.and_then(|supervisor| supervisor.next_deadline_ns());
        let others_ns = [
            self.port_block.map(|port_block| port_block.next_deadline_ns()),
            self.check.map(|check| check.due_ns),
        ];
        others_ns.into_iter().chain([beacons_ns]).flatten().min()
    }

    fn blocks(&self, side: Side) -> bool {
        self.port_block.is_some_and(|port_block| port_block.side == side)
    }

    fn guards_ring(&self) -> bool {
        self.supervisor.is_some_and(|supervisor| supervisor.is_ring_whole())
    }
}
