//! The server's side of a call: fragments, repeats and pings. Each call is handed on once.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use encoder_core::SECOND_NS;

use super::packet::HEADER_SIZE;
use super::{FRAGMENT_SIZE, PacketType, RejectStatus, RpcHeader, flag, opnum};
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
pub(crate) struct RpcCall {
    pub(crate) header: RpcHeader,
    pub(crate) from: SocketAddrV4,
    pub(crate) body: Vec<u8>,
}

/// When a fragment of a response is repeated, and how many times more.
#[derive(Clone, Copy)]
struct Resend {
    due_ns: u64,
    left: u8,
}

impl Resend {
    fn after(now_ns: u64, left: u8) -> Self {
        Self { due_ns: now_ns + RESEND_NS, left }
    }
}

enum CallState {
    Receiving,
    Working,
    /// `fragment` is the number of the fragment of `body` that the client has yet to acknowledge.
    Answered {
        packet_type: PacketType,
        body: Vec<u8>,
        fragment: usize,
        resend: Option<Resend>,
    },
}

/// A client's latest call.
struct Activity {
    header: RpcHeader,
    from: SocketAddrV4,
    fragments: BTreeMap<u16, Vec<u8>>,
    last_fragment: Option<u16>,
    state: CallState,
    heard_ns: u64,
}

pub(crate) struct RpcServer {
    boot_time: u32,
    activities: BTreeMap<Uuid, Activity>,
}

fn answer(
    to: SocketAddrV4,
    header: &RpcHeader,
    packet_type: PacketType,
    fragment: u16,
    body: &[u8],
) -> Action {
    Action::SendRpc(
        to,
        RpcHeader { packet_type, flags: flag::NO_FRAGMENT_ACK, serial: 0, fragment, ..*header }.packet(body),
    )
}

impl RpcServer {
    /// A server with no calls. `boot_time` tells clients that this is a new start. Any number that differs
    /// from the last will do.
    pub(crate) fn new(boot_time: u32) -> Self {
        Self { boot_time, activities: BTreeMap::new() }
    }

    /// Takes a packet from a client, and returns the call that it completes, if any. The caller answers an
    /// error with [`RpcServer::reject`]. `is_connected` says whether a Connect of the packet's activity has
    /// made an AR that still stands.
    pub(crate) fn receive(
        &mut self,
        mut header: RpcHeader,
        body: &[u8],
        from: SocketAddrV4,
        is_connected: bool,
        now_ns: u64,
        actions: &mut Vec<Action>,
    ) -> Result<Option<RpcCall>, RejectStatus> {
        header.boot_time = self.boot_time;
        let known = self
            .activities
            .get_mut(&header.activity)
            .filter(|known| known.header.sequence == header.sequence);
        match (header.packet_type, known) {
            (PacketType::Request, _) => {
                return self.request(header, body, from, is_connected, now_ns, actions);
            }
            (PacketType::Ping, Some(Activity { state: CallState::Receiving, .. }) | None) => {
                actions.push(answer(from, &header, PacketType::NoCall, 0, &[]));
            }
            (PacketType::Ping, Some(known)) => actions.push(known.progress()),
            (PacketType::FragmentAck, Some(known)) => {
                actions.extend(known.acknowledged(header.fragment, now_ns))
            }
            (PacketType::Cancel, _) => actions.push(answer(from, &header, PacketType::CancelAck, 0, &[])),
            (PacketType::Acknowledge, Some(_)) => {}
            (packet_type, _) => log::debug!(
                "profinet: dropped an RPC packet from {from}: no call awaits its type, {packet_type:?}"
            ),
        }
        Ok(None)
    }

    /// The reject packet for a request that [`RpcServer::receive`] has not taken.
    pub(crate) fn reject(&self, to: SocketAddrV4, header: RpcHeader, status: RejectStatus) -> Action {
        let header = RpcHeader { boot_time: self.boot_time, ..header };
        answer(to, &header, PacketType::Reject, 0, &header.order.u32(status as u32))
    }

    fn request(
        &mut self,
        header: RpcHeader,
        body: &[u8],
        from: SocketAddrV4,
        is_connected: bool,
        now_ns: u64,
        actions: &mut Vec<Action>,
    ) -> Result<Option<RpcCall>, RejectStatus> {
        let is_fragment = header.flags & flag::FRAGMENT != 0;
        let number = if is_fragment { header.fragment } else { 0 };

        let is_connect = header.opnum == opnum::CONNECT;
        let is_new = match self.activities.get(&header.activity) {
            None => true,
            // Simple clients never count, so only the same bytes make a repeat.
            Some(known) if known.header.sequence == header.sequence => {
                // Without an AR, neither the answer "connected" nor "connected already" holds any more.
                let is_outdated =
                    is_connect && !is_connected && matches!(known.state, CallState::Answered { .. });
                is_outdated
                    || known.header.opnum != header.opnum
                    || known.fragments.get(&number).is_some_and(|seen| seen != body)
            }
            Some(known) => {
                let is_late = known.header.sequence.wrapping_sub(header.sequence) <= LATE_COPY_WINDOW;
                let is_in_use = is_connected && now_ns < known.heard_ns + LATE_CONNECT_NS;
                if is_late && (!is_connect || is_in_use) {
                    log::debug!(
                        "profinet: dropped an RPC request from {from}: it is a late copy of an earlier call"
                    );
                    return Ok(None);
                }
                true
            }
        };
        if is_new {
            if !self.make_room(header.activity) {
                return Err(RejectStatus::TooBusy);
            }
            let fragments = BTreeMap::new();
            let state = CallState::Receiving;
            self.activities.insert(
                header.activity,
                Activity { header, from, fragments, last_fragment: None, state, heard_ns: 0 },
            );
        }
        let Some(activity) = self.activities.get_mut(&header.activity) else { return Ok(None) };
        activity.heard_ns = now_ns;
        activity.from = from;
        if !matches!(activity.state, CallState::Receiving) {
            actions.push(activity.progress());
            return Ok(None);
        }

        let size: usize = activity.fragments.values().map(Vec::len).sum();
        if number >= MAX_FRAGMENTS || size + body.len() > MAX_REQUEST_SIZE {
            self.activities.remove(&header.activity);
            return Err(RejectStatus::ProtocolError);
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
                PacketType::FragmentAck,
                in_order.wrapping_sub(1),
                &fragment_ack(&header),
            ));
        }
        let Some(last) = activity.last_fragment.filter(|&last| last < in_order) else { return Ok(None) };
        activity.state = CallState::Working;
        let body = activity.fragments.range(..=last).flat_map(|(_, part)| part).copied().collect();
        Ok(Some(RpcCall { header, from, body }))
    }

    /// Forgets the client that has been quiet longest. A call that is being worked on is never dropped.
    fn make_room(&mut self, activity: Uuid) -> bool {
        let is_idle = |known: &Activity| !matches!(known.state, CallState::Working);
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
        call: &RpcCall,
        result: Result<Vec<u8>, RejectStatus>,
        now_ns: u64,
    ) -> Option<Action> {
        let activity = self.activities.get_mut(&call.header.activity)?;
        let (packet_type, body) = match result {
            Ok(body) => (PacketType::Response, body),
            Err(why) => (PacketType::Reject, call.header.order.u32(why as u32).to_vec()),
        };
        let resend = (body.len() > FRAGMENT_SIZE).then_some(Resend::after(now_ns, RESENDS));
        activity.state = CallState::Answered { packet_type, body, fragment: 0, resend };
        Some(activity.progress())
    }

    /// Repeats fragments that were not acknowledged.
    pub(crate) fn poll(&mut self, now_ns: u64, actions: &mut Vec<Action>) {
        for activity in self.activities.values_mut() {
            if let CallState::Answered { resend, .. } = &mut activity.state
                && let Some(Resend { left, .. }) = resend.filter(|resend| resend.due_ns <= now_ns)
            {
                *resend = (left > 1).then(|| Resend::after(now_ns, left - 1));
                actions.push(activity.progress());
            }
        }
    }

    pub(crate) fn next_deadline_ns(&self) -> Option<u64> {
        let due = |activity: &Activity| match activity.state {
            CallState::Answered { resend, .. } => resend.map(|resend| resend.due_ns),
            _ => None,
        };
        self.activities.values().filter_map(due).min()
    }
}

impl Activity {
    /// What to tell a client that asks after its call.
    fn progress(&self) -> Action {
        let CallState::Answered { packet_type, body, fragment, .. } = &self.state else {
            return answer(self.from, &self.header, PacketType::Working, 0, &[]);
        };
        let header = RpcHeader {
            packet_type: *packet_type,
            flags: flag::NO_FRAGMENT_ACK | flag::LAST_FRAGMENT,
            ..self.header
        };
        Action::SendRpc(self.from, header.part(body, *fragment as u16))
    }

    /// The next fragment, once the one before has arrived.
    fn acknowledged(&mut self, number: u16, now_ns: u64) -> Option<Action> {
        let CallState::Answered { body, fragment, resend, .. } = &mut self.state else { return None };
        let count = body.len().div_ceil(FRAGMENT_SIZE);
        if usize::from(number) != *fragment || *fragment + 1 >= count {
            return None;
        }
        *fragment += 1;
        *resend = (*fragment + 1 < count).then_some(Resend::after(now_ns, RESENDS));
        Some(self.progress())
    }
}

/// The body of a fragment acknowledgement (FACK), in version 0: the window in kilobytes, the largest packet
/// twice, and the serial number of the fragment.
fn fragment_ack(header: &RpcHeader) -> Vec<u8> {
    let order = header.order;
    let packet_size = (HEADER_SIZE + FRAGMENT_SIZE) as u32;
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
