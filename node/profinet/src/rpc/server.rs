//! The server's side of a call: fragments, repeats and pings. Each call is handed on once.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use encoder_core::SECOND_NS;

use super::{FRAGMENT_SIZE, Header, Kind, Rejection, flag, operation};
use crate::action::Action;
use crate::block::Uuid;

const MAX_REQUEST_SIZE: usize = 64 * 1024;
const MAX_FRAGMENTS: u16 = 256;
const MAX_ACTIVITIES: usize = 32;
/// A sequence number this far behind is a late copy. One further off is a client that has started over.
const LATE_COPY_WINDOW: u32 = 16;
/// A restarted controller counts from 0 again, so its Connect is a late copy only this soon after a call.
const LATE_CONNECT_NS: u64 = 2 * SECOND_NS;
const RESEND_NS: u64 = SECOND_NS;
const RESENDS: u8 = 3;

/// A whole request.
#[derive(Debug, Clone)]
pub(crate) struct Call {
    pub(crate) header: Header,
    pub(crate) from: SocketAddrV4,
    pub(crate) body: Vec<u8>,
}

enum Stage {
    Receiving,
    Working,
    /// The fragment of `body` that the client has yet to acknowledge, and when and how often to repeat it.
    Answered {
        kind: Kind,
        body: Vec<u8>,
        fragment: usize,
        resend: Option<(u64, u8)>,
    },
}

/// A client's latest call.
struct Activity {
    header: Header,
    from: SocketAddrV4,
    fragments: BTreeMap<u16, Vec<u8>>,
    last_fragment: Option<u16>,
    stage: Stage,
    heard_ns: u64,
}

pub(crate) struct Server {
    boot_time: u32,
    activities: BTreeMap<Uuid, Activity>,
}

fn answer(to: SocketAddrV4, header: &Header, kind: Kind, fragment: u16, body: &[u8]) -> Action {
    Action::SendRpc(
        to,
        Header { kind, flags: flag::NO_FRAGMENT_ACK, serial: 0, fragment, ..*header }.packet(body),
    )
}

impl Server {
    /// `boot_time` tells clients that this is a new start. Any number that differs from the last will do.
    pub(crate) fn new(boot_time: u32) -> Self {
        Self { boot_time, activities: BTreeMap::new() }
    }

    /// Takes a packet from a client, and returns the call that it completes, if any. `is_connected` says
    /// whether a Connect of the packet's activity has made a relation that still stands.
    pub(crate) fn receive(
        &mut self,
        (mut header, body): (Header, &[u8]),
        from: SocketAddrV4,
        is_connected: bool,
        now_ns: u64,
        actions: &mut Vec<Action>,
    ) -> Option<Call> {
        header.boot_time = self.boot_time;
        let known = self
            .activities
            .get_mut(&header.activity)
            .filter(|known| known.header.sequence == header.sequence);
        match (header.kind, known) {
            (Kind::Request, _) => return self.request(header, body, from, is_connected, now_ns, actions),
            (Kind::Ping, Some(Activity { stage: Stage::Receiving, .. }) | None) => {
                actions.push(answer(from, &header, Kind::NoCall, 0, &[]));
            }
            (Kind::Ping, Some(known)) => actions.push(known.progress()),
            (Kind::FragmentAck, Some(known)) => actions.extend(known.acknowledged(header.fragment, now_ns)),
            (Kind::Cancel, _) => actions.push(answer(from, &header, Kind::CancelAck, 0, &[])),
            _ => {}
        }
        None
    }

    fn request(
        &mut self,
        header: Header,
        body: &[u8],
        from: SocketAddrV4,
        is_connected: bool,
        now_ns: u64,
        actions: &mut Vec<Action>,
    ) -> Option<Call> {
        let is_fragment = header.flags & flag::FRAGMENT != 0;
        let number = if is_fragment { header.fragment } else { 0 };
        let reject = |why: Rejection| answer(from, &header, Kind::Reject, 0, &header.order.u32(why as u32));
        let is_connect = header.operation == operation::CONNECT;
        let is_new = match self.activities.get(&header.activity) {
            None => true,
            // Simple clients never count, so only the same bytes make a repeat.
            Some(known) if known.header.sequence == header.sequence => {
                // Without a relation, neither the answer "connected" nor "connected already" holds any more.
                let is_outdated =
                    is_connect && !is_connected && matches!(known.stage, Stage::Answered { .. });
                is_outdated
                    || known.header.operation != header.operation
                    || known.fragments.get(&number).is_some_and(|seen| seen != body)
            }
            Some(known) => {
                let is_late = known.header.sequence.wrapping_sub(header.sequence) <= LATE_COPY_WINDOW;
                let is_in_use = is_connected && now_ns < known.heard_ns + LATE_CONNECT_NS;
                if is_late && (!is_connect || is_in_use) {
                    return None;
                }
                true
            }
        };
        if is_new {
            if !self.make_room(header.activity) {
                actions.push(reject(Rejection::TooBusy));
                return None;
            }
            let (fragments, stage) = (BTreeMap::new(), Stage::Receiving);
            self.activities.insert(
                header.activity,
                Activity { header, from, fragments, last_fragment: None, stage, heard_ns: 0 },
            );
        }
        let activity = self.activities.get_mut(&header.activity)?;
        (activity.heard_ns, activity.from) = (now_ns, from);
        if !matches!(activity.stage, Stage::Receiving) {
            actions.push(activity.progress());
            return None;
        }

        let size: usize = activity.fragments.values().map(Vec::len).sum();
        if number >= MAX_FRAGMENTS || size + body.len() > MAX_REQUEST_SIZE {
            self.activities.remove(&header.activity);
            actions.push(reject(Rejection::ProtocolError));
            return None;
        }
        activity.fragments.insert(number, body.to_vec());
        if !is_fragment || header.flags & flag::LAST_FRAGMENT != 0 {
            activity.last_fragment = Some(number);
        }
        let in_order = (0..).take_while(|number| activity.fragments.contains_key(number)).count() as u16;
        if is_fragment && header.flags & flag::NO_FRAGMENT_ACK == 0 {
            actions.push(answer(
                from,
                &header,
                Kind::FragmentAck,
                in_order.wrapping_sub(1),
                &fragment_ack(&header),
            ));
        }
        let last = activity.last_fragment.filter(|&last| last < in_order)?;
        activity.stage = Stage::Working;
        let body = activity.fragments.range(..=last).flat_map(|(_, part)| part).copied().collect();
        Some(Call { header, from, body })
    }

    /// Forgets the client that has been quiet longest. A call that is being worked on is never dropped.
    fn make_room(&mut self, activity: Uuid) -> bool {
        let is_idle = |known: &Activity| !matches!(known.stage, Stage::Working);
        if let Some(known) = self.activities.get(&activity) {
            return is_idle(known);
        }
        if self.activities.len() >= MAX_ACTIVITIES {
            let quietest = self
                .activities
                .iter()
                .filter(|(_, known)| is_idle(known))
                .min_by_key(|(_, known)| known.heard_ns);
            return quietest.map(|(&id, _)| id).is_some_and(|id| self.activities.remove(&id).is_some());
        }
        true
    }

    pub(crate) fn respond(
        &mut self,
        call: &Call,
        result: Result<Vec<u8>, Rejection>,
        now_ns: u64,
    ) -> Option<Action> {
        let activity = self.activities.get_mut(&call.header.activity)?;
        let (kind, body) = match result {
            Ok(body) => (Kind::Response, body),
            Err(why) => (Kind::Reject, call.header.order.u32(why as u32).to_vec()),
        };
        let resend = (body.len() > FRAGMENT_SIZE).then_some((now_ns + RESEND_NS, RESENDS));
        activity.stage = Stage::Answered { kind, body, fragment: 0, resend };
        Some(activity.progress())
    }

    /// Repeats fragments that were not acknowledged.
    pub(crate) fn poll(&mut self, now_ns: u64, actions: &mut Vec<Action>) {
        for activity in self.activities.values_mut() {
            if let Stage::Answered { resend, .. } = &mut activity.stage
                && let Some((_, left)) = resend.filter(|&(due_ns, _)| due_ns <= now_ns)
            {
                *resend = (left > 1).then(|| (now_ns + RESEND_NS, left - 1));
                actions.push(activity.progress());
            }
        }
    }

    pub(crate) fn next_deadline_ns(&self) -> Option<u64> {
        let due = |activity: &Activity| match activity.stage {
            Stage::Answered { resend, .. } => resend.map(|(due_ns, _)| due_ns),
            _ => None,
        };
        self.activities.values().filter_map(due).min()
    }
}

impl Activity {
    /// What to tell a client that asks after its call.
    fn progress(&self) -> Action {
        let Stage::Answered { kind, body, fragment, .. } = &self.stage else {
            return answer(self.from, &self.header, Kind::Working, 0, &[]);
        };
        let header =
            Header { kind: *kind, flags: flag::NO_FRAGMENT_ACK | flag::LAST_FRAGMENT, ..self.header };
        Action::SendRpc(self.from, header.part(body, *fragment as u16))
    }

    /// The next fragment, once the one before has arrived.
    fn acknowledged(&mut self, number: u16, now_ns: u64) -> Option<Action> {
        let Stage::Answered { body, fragment, resend, .. } = &mut self.stage else { return None };
        let count = body.len().div_ceil(FRAGMENT_SIZE);
        if usize::from(number) != *fragment || *fragment + 1 >= count {
            return None;
        }
        *fragment += 1;
        *resend = (*fragment + 1 < count).then_some((now_ns + RESEND_NS, RESENDS));
        Some(self.progress())
    }
}

/// Version 0 of the body: the window in kilobytes, the largest packet twice, and the serial number seen.
fn fragment_ack(header: &Header) -> Vec<u8> {
    let (order, packet_size) = (header.order, FRAGMENT_SIZE as u32 + 80);
    let window = order.u16((MAX_REQUEST_SIZE / 1024) as u16);
    [
        &[0, 0][..],
        &window,
        &order.u32(packet_size),
        &order.u32(packet_size),
        &order.u16(header.serial),
        &[0, 0],
    ]
    .concat()
}
