//! Application relations: one controller's, and a few supervisors' beside it.

mod alarm;
pub(crate) mod control;
pub(crate) mod difference;
mod draft;
mod early;
pub(crate) mod request;

use std::net::SocketAddrV4;

pub(crate) use alarm::{ALARM_FRAME_HIGH, ALARM_FRAME_LOW, Alarms, LOCAL_REFERENCE};
pub(crate) use draft::Draft;
pub(crate) use early::{EarlyWrites, overlay};
use encoder_core::Edit;
use request::{Cr, Expected, Terms};

use crate::action::Action;
use crate::block::{Uuid, Writer, kind};
use crate::catalog::{ACCESS_POINT, Address, Plugged};
use crate::rpc::{self, Header, Kind, Order, flag, operation};
use crate::status::Abort;

pub(crate) const MAX_SUPERVISORS: usize = 4;

/// What every relation has.
#[derive(Debug)]
pub(crate) struct Relation {
    pub(crate) terms: Terms,
    /// The activity that its Connect came from.
    pub(crate) caller: Uuid,
    /// Where the other side takes calls.
    pub(crate) peer: SocketAddrV4,
    /// When it ends unless a call comes first. `None` once cyclic frames watch over it.
    pub(crate) expires_ns: Option<u64>,
    /// The answer to a parameter request, until it is read.
    pub(crate) parameter_response: Option<Vec<u8>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Parameters,
    /// RT_CLASS_3 waits for its frames to go as planned. In advanced start-up that comes before
    /// ApplicationReady. In legacy start-up it comes after, and ReadyForRT_CLASS_3 follows.
    Synchronising,
    /// Such a call goes out at this time, and again until it is answered or the other time has come.
    Ready {
        send_ns: u64,
        give_up_ns: u64,
    },
    Data,
}

/// The relation that exchanges cyclic data.
#[derive(Debug)]
pub(crate) struct Io {
    pub(crate) relation: Relation,
    /// Tells this relation's events from those of the one before.
    pub(crate) serial: u32,
    pub(crate) order: Order,
    /// Of the calls to the controller.
    pub(crate) activity: Uuid,
    /// The sequence number of the current one: 0 for ApplicationReady, and 1 for ReadyForRT_CLASS_3.
    pub(crate) call: u32,
    /// How many of that call's fragments the controller has acknowledged.
    pub(crate) fragments_arrived: u16,
    pub(crate) phase: Phase,
    pub(crate) input: Cr,
    pub(crate) output: Cr,
    pub(crate) expected: Vec<Expected>,
    /// The submodules that are as expected.
    pub(crate) owned: Vec<Plugged>,
    pub(crate) alarms: Alarms,
    /// The parameters that have come so far. They take effect together, at PrmEnd.
    pub(crate) edits: Vec<Edit>,
    pub(crate) early_writes: EarlyWrites,
    pub(crate) adjustments: Draft,
    /// The indexes of parameter records that were refused and have not been written since.
    pub(crate) refused_records: Vec<u16>,
    /// The parameters were good, but are not in force because the store failed.
    pub(crate) has_failed_to_store: bool,
    pub(crate) has_heard_frames: bool,
    /// A frame has gone with data.
    pub(crate) is_under_way: bool,
    /// The IRT plan that the Connect has named.
    pub(crate) plan_uuid: Option<Uuid>,
}

#[derive(Debug, Default)]
pub(crate) struct Relations {
    pub(crate) io: Option<Io>,
    pub(crate) supervisors: Vec<Relation>,
}

impl Relations {
    /// The controller's relation, while its start-up records are coming.
    pub(crate) fn starting(&mut self) -> Option<&mut Io> {
        self.io.as_mut().filter(|io| io.phase == Phase::Parameters)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Relation> {
        self.io.iter().map(|io| &io.relation).chain(&self.supervisors)
    }

    pub(crate) fn find(&mut self, uuid: Uuid) -> Option<&mut Relation> {
        self.io
            .iter_mut()
            .map(|io| &mut io.relation)
            .chain(&mut self.supervisors)
            .find(|r| r.terms.uuid == uuid)
    }

    pub(crate) fn io_of(&mut self, uuid: Uuid) -> Option<&mut Io> {
        self.io.as_mut().filter(|io| io.relation.terms.uuid == uuid)
    }

    pub(crate) fn next_deadline_ns(&self) -> Option<u64> {
        let ready = self
            .io
            .iter()
            .filter_map(|io| if let Phase::Ready { send_ns, .. } = io.phase { Some(send_ns) } else { None });
        let alarms = self.io.iter().filter_map(|io| io.alarms.next_deadline_ns());
        self.all().filter_map(|relation| relation.expires_ns).chain(ready).chain(alarms).min()
    }
}

impl Relation {
    pub(crate) fn heard(&mut self, now_ns: u64) {
        self.expires_ns = self.expires_ns.map(|_| now_ns + self.terms.activity_timeout_ns);
    }

    pub(crate) fn has_expired(&self, now_ns: u64) -> bool {
        self.expires_ns.is_some_and(|expires_ns| expires_ns <= now_ns)
    }
}

impl Io {
    pub(crate) fn owns(&self, address: Address) -> bool {
        self.owned.iter().any(|plugged| plugged.address() == address)
    }

    /// Whether the channel runs on other parameters than this controller has asked for.
    pub(crate) fn has_parameter_error(&self) -> bool {
        // Subslot 1 takes the scaling. If it is not as expected, that cannot have arrived.
        let lacks_scaling = self.owned.iter().any(|plugged| {
            let first = Address { subslot: 1, ..plugged.address() };
            let is_expected = self.expected.iter().any(|expected| expected.address == first);
            *plugged.module != ACCESS_POINT && is_expected && !self.owns(first)
        });
        self.has_failed_to_store || !self.refused_records.is_empty() || lacks_scaling
    }

    pub(crate) fn ready_at(&self, send_ns: u64) -> Phase {
        Phase::Ready { send_ns, give_up_ns: send_ns + self.relation.terms.activity_timeout_ns }
    }

    /// Takes what may be the controller's answer to the current call.
    pub(crate) fn receive_answer(&mut self, header: &Header, body: &[u8]) -> Result<(), Abort> {
        let Phase::Ready { send_ns, .. } = &mut self.phase else { return Ok(()) };
        let has_second_call = self.input.is_class_3() && !self.relation.terms.is_advanced();
        match header.kind {
            _ if header.activity != self.activity || has_second_call && header.sequence != self.call => {}
            Kind::FragmentAck if header.fragment == self.fragments_arrived => {
                (self.fragments_arrived, *send_ns) = (self.fragments_arrived.saturating_add(1), 0);
            }
            Kind::Response if body.starts_with(&[0; 4]) && has_second_call && self.call == 0 => {
                (self.phase, self.call, self.fragments_arrived) = (Phase::Synchronising, 1, 0);
            }
            Kind::Response if body.starts_with(&[0; 4]) => self.phase = Phase::Data,
            Kind::Response | Kind::Reject | Kind::Fault => return Err(Abort::ReadyRefused),
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn ready_call(&self, plugged: &[Plugged]) -> Action {
        const MOST_IN_ANSWER: u32 = 1024;
        let terms = &self.relation.terms;
        let arguments = Writer::build(|w| match self.call {
            0 => control::control_block(w, kind::APPLICATION_READY, terms, control::READY)
                .bytes(&difference::block(&self.expected, plugged)),
            _ => control::control_block(w, kind::READY_FOR_CLASS_3, terms, control::READY_FOR_CLASS_3),
        });
        let header = Header {
            kind: Kind::Request,
            flags: flag::IDEMPOTENT,
            order: self.order,
            serial: 0,
            object: terms.object,
            interface: rpc::CONTROLLER_INTERFACE,
            activity: self.activity,
            boot_time: 0,
            interface_version: 1,
            sequence: self.call,
            operation: operation::CONTROL,
            fragment: 0,
        };
        let most = MOST_IN_ANSWER.max(arguments.len() as u32);
        let message = rpc::wrap(self.order, most, most, &arguments);
        let last = (message.len().div_ceil(rpc::FRAGMENT_SIZE) - 1) as u16;
        Action::SendRpc(self.relation.peer, header.part(&message, self.fragments_arrived.min(last)))
    }
}
