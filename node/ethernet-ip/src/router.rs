//! The Message Router: takes a request apart, unwraps what it embeds, and hands it to its object.

use encoder_core::Ticket;
use encoder_wire::Cursor;

use crate::context::Context;
use crate::object::{self, Request, class, service};
use crate::path::{self, Segment};
use crate::status::{Extended, Failure, General, Outcome, Stop, require};

const REPLY: u8 = 0x80;
const REPLY_HEADER_SIZE: usize = 4;
const OPEN_REPLY_SIZE: usize = 26;
const CLOSE_REPLY_SIZE: usize = 10;
/// A Multiple Service Packet in an Unconnected_Send is two deep. Nothing real goes much further.
const MAX_NESTING: u8 = 4;

/// The reply to `message`, at most `max_size` bytes long; `None` while it waits for the store.
pub(crate) fn serve(context: &mut Context<'_, '_>, message: &[u8], max_size: usize) -> Option<Vec<u8>> {
    Router { context, leaves: 0 }.reply(message, 0, max_size)
}

/// The reply if it fits in `room`, or the refusal that says it does not.
fn fitted(message: &[u8], outcome: Outcome, room: usize) -> Option<Vec<u8>> {
    let reply = encode(message, outcome)?;
    if reply.len() > room { encode(message, Err(General::ReplyDataTooLarge.into())) } else { Some(reply) }
}

/// The room that a request needs before it may run. Only these both change something and return data.
fn least_room(request: &Request<'_>) -> usize {
    REPLY_HEADER_SIZE
        + match (request.class, request.service) {
            (class::CONNECTION_MANAGER, service::FORWARD_OPEN | service::LARGE_FORWARD_OPEN) => {
                OPEN_REPLY_SIZE
            }
            (class::CONNECTION_MANAGER, service::FORWARD_CLOSE) => CLOSE_REPLY_SIZE,
            (class::ETHERNET_LINK, service::GET_AND_CLEAR) => object::MAX_COUNTERS_SIZE,
            _ => 0,
        }
}

fn encode(message: &[u8], outcome: Outcome) -> Option<Vec<u8>> {
    let (status, extended, data) = match outcome {
        Ok(data) => (0, Vec::new(), data),
        Err(Stop::Fail(Failure { general, extended, data })) => (general as u8, extended, data),
        Err(Stop::Wait) => return None,
    };
    let mut reply = Vec::with_capacity(REPLY_HEADER_SIZE + data.len());
    reply.extend([message.first().unwrap_or(&0) | REPLY, 0, status, extended.len() as u8]);
    reply.extend(extended.iter().flat_map(|word| word.to_le_bytes()));
    reply.extend(data);
    Some(reply)
}

struct Router<'r, 'a, 'n> {
    context: &'r mut Context<'a, 'n>,
    /// How many requests that embed no other have been met in this pass.
    leaves: usize,
}

impl Router<'_, '_, '_> {
    fn reply(&mut self, message: &[u8], depth: u8, room: usize) -> Option<Vec<u8>> {
        let request = match self.parse(message) {
            Ok(_) if depth > MAX_NESTING => return encode(message, Err(General::ResourceUnavailable.into())),
            Ok(request) if least_room(&request) > room => {
                return encode(message, Err(General::ReplyDataTooLarge.into()));
            }
            Ok(request) => request,
            Err(stop) => return fitted(message, Err(stop), room),
        };
        match (request.class, request.instance, request.service) {
            (class::MESSAGE_ROUTER, 0 | 1, service::MULTIPLE_SERVICE_PACKET) => {
                encode(message, self.multiple_service_packet(request.data, depth, room))
            }
            (class::CONNECTION_MANAGER, 1, service::UNCONNECTED_SEND) => match unconnected_send(request.data)
            {
                Ok(embedded) => self.reply(embedded, depth + 1, room),
                Err(stop) => fitted(message, Err(stop), room),
            },
            _ => self.leaf(message, &request, room),
        }
    }

    /// Runs a request, unless an earlier pass already has.
    fn leaf(&mut self, message: &[u8], request: &Request<'_>, room: usize) -> Option<Vec<u8>> {
        if self.leaves == self.context.job.journal.len() {
            let job = &mut *self.context.job;
            job.moment.into_iter().for_each(|moment| job.ticket.date(moment));
            let reply = fitted(message, object::serve(self.context, request), room)?;
            self.context.job.journal.push(reply);
            self.context.job.ticket = Ticket::default();
        }
        self.leaves += 1;
        self.context.job.journal.get(self.leaves - 1).cloned()
    }

    fn parse<'m>(&self, message: &'m [u8]) -> Result<Request<'m>, Stop> {
        let mut cursor = Cursor::new(message);
        let service = cursor.u8()?;
        let path = path::words(&mut cursor).map_err(|_| General::PathSizeInvalid)?;
        let segments = path::parse(path).map_err(|_| General::PathSegmentError)?;
        let mut rest = &segments[..];
        if let [Segment::Key(key), tail @ ..] = rest {
            let checked = object::identity::check_key(&self.context.device.identity, key);
            checked.map_err(|mismatch| General::KeyFailureInPath.with(&[mismatch as u16]))?;
            rest = tail;
        }
        let (class, instance, rest) = match *rest {
            [Segment::Class(class), Segment::Instance(id) | Segment::ConnectionPoint(id), ref tail @ ..] => {
                (class, id, tail)
            }
            // Some clients leave instance 0, the class itself, out of the path.
            [Segment::Class(class), ref tail @ ..] => (class, 0, tail),
            [Segment::Symbol, ..] => return Err(General::PathDestinationUnknown.into()),
            _ => return Err(General::PathSegmentError.into()),
        };
        let attribute = match *rest {
            [] => None,
            [Segment::Attribute(attribute)] => Some(attribute),
            [Segment::Attribute(_), Segment::Member] => return Err(General::PathDestinationUnknown.into()),
            _ => return Err(General::PathSegmentError.into()),
        };
        Ok(Request { service, class, instance, attribute, data: cursor.rest() })
    }

    fn multiple_service_packet(&mut self, data: &[u8], depth: u8, room: usize) -> Outcome {
        let mut cursor = Cursor::new(data);
        let count = cursor.u16_le()?;
        let table_size = 2 + 2 * usize::from(count);
        let mut bounds =
            (0..count).map(|_| cursor.u16_le().map(usize::from)).collect::<Result<Vec<_>, _>>()?;
        bounds.push(data.len());
        // The whole table is checked first, so that a broken packet runs none of its requests.
        let spans =
            bounds.windows(2).map(|pair| data.get(pair[0]..pair[1]).filter(|_| pair[0] >= table_size));
        let messages: Option<Vec<_>> = spans.map(|span| span.filter(|message| !message.is_empty())).collect();
        let messages = messages.ok_or(General::InvalidParameter)?;
        // Each request is sure of room for its status, so the client always learns which ones ran.
        let least = REPLY_HEADER_SIZE + table_size + REPLY_HEADER_SIZE * messages.len();
        let mut spare = room.checked_sub(least).ok_or(General::ReplyDataTooLarge)?;

        let (mut table, mut replies, mut all_succeeded) = (count.to_le_bytes().to_vec(), Vec::new(), true);
        for message in messages {
            let reply = self.reply(message, depth + 1, REPLY_HEADER_SIZE + spare).ok_or(Stop::Wait)?;
            spare -= reply.len() - REPLY_HEADER_SIZE;
            all_succeeded &= reply.get(2) == Some(&0);
            table.extend(((table_size + replies.len()) as u16).to_le_bytes());
            replies.extend(reply);
        }
        table.extend(replies);
        if all_succeeded { Ok(table) } else { Err(General::EmbeddedServiceError.with_data(&[], table)) }
    }
}

/// The request inside an Unconnected_Send, if its route ends here.
fn unconnected_send(data: &[u8]) -> Result<&[u8], Stop> {
    let mut cursor = Cursor::new(data);
    let (_timeout, size) = (cursor.u16_le()?, usize::from(cursor.u16_le()?));
    let message = cursor.take(size)?;
    // Clients with no route to give differ on whether they send the pad and an empty route at all.
    let route = match cursor.rest().get(size % 2..).unwrap_or_default() {
        [] => &[][..],
        [words, _reserved, route @ ..] if route.len() == usize::from(*words) * 2 => route,
        _ => return Err(with_remaining_path(Extended::UnconnectedSendParameter.into(), &[])),
    };
    let checked = match path::parse(route).as_deref() {
        Ok([]) => Ok(()),
        Ok([Segment::Port { port, link }]) => path::check_hop(*port, link),
        Ok([Segment::Port { .. }, ..]) => Err(Extended::PortNotAvailable.into()),
        _ => Err(Extended::InvalidSegment.into()),
    };
    checked
        .and(require(!message.is_empty(), Extended::UnconnectedSendParameter))
        .map(|()| message)
        .map_err(|stop| with_remaining_path(stop, route))
}

/// A routing error says how much of the route was left.
fn with_remaining_path(mut stop: Stop, route: &[u8]) -> Stop {
    if let Stop::Fail(failure) = &mut stop {
        failure.data = vec![(route.len() / 2) as u8, 0];
    }
    stop
}
