//! The client's state machine.
//!
//! The first port to get a link forwards at once, since one port cannot close a ring. The second stays
//! blocked until the manager has announced the new topology, or until the reports have run out and
//! there is evidently no manager. The manager's test frames pass meanwhile, so it closes the ring first.

use encoder_core::MILLISECOND_NS;
use encoder_wire::Mac;
use encoder_wire::ring::{Frames, Link, Protocol, Side, Switch};

use super::MrpSettings;
use super::frame::{ETHER_TYPE, LinkChange, TopologyChange, is_for_manager};

/// A link change that is being reported.
#[derive(Debug, Clone, Copy)]
struct Report {
    /// The port that has changed. The report leaves through the other one.
    side: Side,
    is_up: bool,
    /// How many frames follow the next. `None` once the last has gone.
    repeats: Option<u16>,
    due_ns: u64,
}

/// An MRP client, which runs beside the switch.
#[derive(Debug)]
pub struct MrpClient {
    station: Mac,
    ports: [Mac; 2],
    can_block: bool,
    settings: MrpSettings,
    links: [Link; 2],
    report: Option<Report>,
    /// The manager of this client's domain has announced a topology since the links last changed.
    has_heard_manager: bool,
    flush_ns: Option<u64>,
    sequence: u16,
}

impl MrpClient {
    /// A client whose links are both down. `can_block` says whether the switch obeys [`Protocol::blocks`].
    pub fn new(station: Mac, ports: [Mac; 2], can_block: bool, settings: MrpSettings) -> Self {
        let links = [Link::Down; 2];
        let report = None;
        let flush_ns = None;
        Self {
            station,
            ports,
            can_block,
            settings,
            links,
            report,
            has_heard_manager: false,
            flush_ns,
            sequence: 0,
        }
    }

    /// Changes the settings. Ports that forward go on forwarding.
    pub fn configure(&mut self, settings: MrpSettings) {
        self.report.take_if(|_| !settings.is_client);
        self.settings = settings;
    }

    fn send_report(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        let Some(Report { side, is_up, repeats: Some(repeats), .. }) = self.report.take() else { return };
        let client_params = self.settings.client_params;
        let out = side.other();
        self.sequence = self.sequence.wrapping_add(1);
        let change = LinkChange {
            station: self.station,
            is_up,
            remaining_ms: repeats * client_params.interval_ms(is_up),
            can_block: self.can_block,
            sequence: self.sequence,
            domain: self.settings.domain,
        };
        switch.send(out, &change.emit(self.ports[out.index()]));
        let due_ns = now_ns + u64::from(client_params.interval_ms(is_up)) * MILLISECOND_NS;
        self.report = Some(Report { side, is_up, repeats: repeats.checked_sub(1), due_ns });
    }
}

impl Protocol for MrpClient {
    fn frames(&self) -> Frames {
        Frames { ether_type: ETHER_TYPE, neighbour_group: None }
    }

    fn set_link(&mut self, side: Side, link: Link, now_ns: u64, switch: &mut dyn Switch) {
        self.links[side.index()] = link;
        self.has_heard_manager = false;
        let changed = match (link, self.links[side.other().index()]) {
            (_, Link::Down) | (Link::Inherited, Link::Inherited) => None,
            // This port was forwarding all along, so the other port's link is the new one.
            (Link::Inherited, Link::Up) => Some(side.other()),
            _ => Some(side),
        };
        let is_up = link != Link::Down;
        let repeats = Some(self.settings.client_params.repeats);
        self.report = changed.filter(|_| self.settings.is_client).map(|side| Report {
            side,
            is_up,
            repeats,
            due_ns: now_ns,
        });
        self.send_report(now_ns, switch);
    }

    fn receive(&mut self, _: Side, frame: &[u8], now_ns: u64, switch: &mut dyn Switch) {
        let Some(change) = TopologyChange::parse(frame) else {
            if !is_for_manager(frame) {
                switch.note_drop("it is malformed, or an MRP client has no use for its type or version");
            }
            return;
        };
        if !self.settings.is_client {
            return switch.note_drop("it is an MRP_TopologyChange, and the controller has switched MRP off");
        }
        // A station that has not been configured yet is in another domain than its ring. Forgetting where
        // others are does no harm, but only its own manager may open a port early.
        if change.domain == self.settings.domain {
            self.report = None;
            self.has_heard_manager = true;
        }
        self.flush_ns = Some(now_ns + u64::from(change.remaining_ms) * MILLISECOND_NS);
        self.poll(now_ns, switch);
    }

    fn poll(&mut self, now_ns: u64, switch: &mut dyn Switch) {
        if self.report.is_some_and(|report| report.due_ns <= now_ns) {
            self.send_report(now_ns, switch);
        }
        if self.flush_ns.take_if(|due_ns| *due_ns <= now_ns).is_some() {
            switch.flush();
        }
    }

    fn next_deadline_ns(&self) -> Option<u64> {
        self.report.map(|report| report.due_ns).into_iter().chain(self.flush_ns).min()
    }

    fn blocks(&self, side: Side) -> bool {
        self.report.is_some_and(|report| report.is_up && report.side == side)
    }

    fn guards_ring(&self) -> bool {
        self.has_heard_manager
    }
}
