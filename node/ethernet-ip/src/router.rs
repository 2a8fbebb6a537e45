//! The Message Router: takes a request apart, unwraps what it embeds, and hands it to its object.

use encoder_core::Ticket;
use encoder_wire::Cursor;

use crate::codes::{class, service};
use crate::context::{Answer, MessageContext, RequestContext, ServiceResult, ServiceStop, Waiting};
use crate::object::{self, CipRequest};
use crate::path::{self, Segment};
use crate::refusal::{Refusal, RefusalReason, RequestPath, require};
use crate::status::{CipStatus, ExtendedStatus, GeneralStatus, SUCCESS};

/// The bit that turns a request's service code into its reply's.
const REPLY: u8 = 0x80;
/// The reply's service code, a reserved byte, the general status and the size of the additional status.
const REPLY_HEADER_SIZE: usize = 4;
const GENERAL_STATUS_OFFSET: usize = 2;
const FORWARD_OPEN_REPLY_SIZE: usize = 26;
const FORWARD_CLOSE_REPLY_SIZE: usize = 10;
/// A Multiple Service Packet in an Unconnected_Send is two deep. Nothing real goes much further.
const MAX_NESTING: u8 = 4;

/// The reply to `message`, at most `max_size` bytes long.
///
/// A message that waits is served again from its start, so its refusals are reported only with the reply.
pub(crate) fn serve(
    context: &mut MessageContext<'_, '_>,
    message: &[u8],
    max_size: usize,
) -> Result<Vec<u8>, Waiting> {
    let mut router = Router { context, leaves: 0, refusals: Vec::new() };
    let reply = router.reply(message, 0, max_size)?;
    for refusal in router.refusals {
        context.device.report(context.peer.remote, refusal);
    }
    Ok(reply)
}

/// Encodes the reply to `message`. An error reply and its [`Refusal`] are made here, from the same reason.
fn answer(message: &[u8], path: Option<RequestPath>, result: ServiceResult) -> Result<Answer, Waiting> {
    let service = message.first().copied().unwrap_or(0);
    let (reason, data) = match result {
        Ok(data) => (None, data),
        Err(ServiceStop::Refuse { reason, data }) => (Some(reason), data),
        Err(ServiceStop::Wait(waiting)) => return Err(waiting),
    };
    let (general, additional) = match reason.map(RefusalReason::status) {
        Some(CipStatus { general, additional }) => (general as u8, additional),
        None => (SUCCESS, Vec::new()),
    };
    let mut bytes = Vec::with_capacity(REPLY_HEADER_SIZE + data.len());
    bytes.extend([service | REPLY, 0, general, additional.len() as u8]);
    bytes.extend(additional.iter().flat_map(|word| word.to_le_bytes()));
    bytes.extend(data);
    // A packet's "embedded service error" only sums up refusals that are reported one by one.
    let reason = reason.filter(|&reason| reason != GeneralStatus::EmbeddedServiceError.into());
    Ok(Answer { bytes, refusal: reason.map(|reason| Refusal::Request { service, path, reason }) })
}

/// The answer if it fits in `room` bytes, or else the refusal that says that it does not.
fn fitted(
    message: &[u8],
    path: Option<RequestPath>,
    result: ServiceResult,
    room: usize,
) -> Result<Answer, Waiting> {
    let whole = answer(message, path, result)?;
    if whole.bytes.len() > room {
        answer(message, path, Err(GeneralStatus::ReplyDataTooLarge.into()))
    } else {
        Ok(whole)
    }
}

/// The room that a request's reply needs before the request may run. Only the services listed here both
/// change something and return data.
fn least_room(request: &CipRequest<'_>) -> usize {
    REPLY_HEADER_SIZE
        + match (request.class, request.service) {
            (class::CONNECTION_MANAGER, service::FORWARD_OPEN | service::LARGE_FORWARD_OPEN) => {
                FORWARD_OPEN_REPLY_SIZE
            }
            (class::CONNECTION_MANAGER, service::FORWARD_CLOSE) => FORWARD_CLOSE_REPLY_SIZE,
            (class::ETHERNET_LINK, service::GET_AND_CLEAR) => object::MAX_COUNTERS_SIZE,
            _ => 0,
        }
}

/// One pass over a message and all that it embeds.
struct Router<'r, 'a, 'n> {
    context: &'r mut MessageContext<'a, 'n>,
    /// How many requests that embed no other have been met in this pass.
    leaves: usize,
    /// The refusals among the answers of this pass.
    refusals: Vec<Refusal>,
}

impl Router<'_, '_, '_> {
    /// The reply to `message`, which is embedded `depth` deep and has `room` bytes for its reply.
    fn reply(&mut self, message: &[u8], depth: u8, room: usize) -> Result<Vec<u8>, Waiting> {
        let Answer { bytes, refusal } = match self.parse(message) {
            Ok(request) => self.route(message, &request, depth, room)?,
            Err(reason) => fitted(message, None, Err(reason.into()), room)?,
        };
        self.refusals.extend(refusal);
        Ok(bytes)
    }

    fn route(
        &mut self,
        message: &[u8],
        request: &CipRequest<'_>,
        depth: u8,
        room: usize,
    ) -> Result<Answer, Waiting> {
        let path = Some(request.path());
        match (request.class, request.instance, request.service) {
            _ if depth > MAX_NESTING => answer(message, path, Err(GeneralStatus::ResourceUnavailable.into())),
            _ if least_room(request) > room => {
                answer(message, path, Err(GeneralStatus::ReplyDataTooLarge.into()))
            }
            (class::MESSAGE_ROUTER, 0 | 1, service::MULTIPLE_SERVICE_PACKET) => {
                answer(message, path, self.multiple_service_packet(request.data, depth, room))
            }
            (class::CONNECTION_MANAGER, 1, service::UNCONNECTED_SEND) => match unconnected_send(request.data)
            {
                Ok(embedded) => Ok(Answer { bytes: self.reply(embedded, depth + 1, room)?, refusal: None }),
                Err(stop) => fitted(message, path, Err(stop), room),
            },
            _ => self.leaf(message, request, room),
        }
    }

    /// Hands a request that embeds no other to its object, unless an earlier pass already has its answer.
    fn leaf(&mut self, message: &[u8], request: &CipRequest<'_>, room: usize) -> Result<Answer, Waiting> {
        if self.leaves == self.context.progress.journal.len() {
            let progress = &mut *self.context.progress;
            progress.moment.into_iter().for_each(|moment| progress.ticket.date(moment));
            let result = object::serve(RequestContext::new(self.context), request);
            self.context.progress.journal.push(fitted(message, Some(request.path()), result, room)?);
            self.context.progress.ticket = Ticket::default();
        }
        self.leaves += 1;
        Ok(self.context.progress.journal[self.leaves - 1].clone())
    }

    fn parse<'m>(&self, message: &'m [u8]) -> Result<CipRequest<'m>, RefusalReason> {
        let mut cursor = Cursor::new(message);
        let service = cursor.u8()?;
        let path = path::words(&mut cursor).map_err(|_| GeneralStatus::PathSizeInvalid)?;
        let segments = path::parse(path).map_err(|_| GeneralStatus::PathSegmentError)?;
        let mut rest = &segments[..];
        if let [Segment::ElectronicKey(key), tail @ ..] = rest {
            let checked = object::identity::check_electronic_key(&self.context.device.identity, key);
            checked.map_err(RefusalReason::RequestKey)?;
            rest = tail;
        }
        let (class, rest) = match *rest {
            [Segment::Class(class), ref tail @ ..] => (class, tail),
            [Segment::Symbol, ..] => return Err(RefusalReason::SymbolicPath),
            _ => return Err(GeneralStatus::PathSegmentError.into()),
        };
        let (instance, rest) = match *rest {
            [Segment::Instance(id) | Segment::ConnectionPoint(id), ref tail @ ..] => (id, tail),
            // Some clients leave instance 0, the class itself, out of the path.
            _ => (0, rest),
        };
        let attribute = match *rest {
            [] => None,
            [Segment::Attribute(attribute)] => Some(attribute),
            [Segment::Attribute(_), Segment::Member] => {
                return Err(GeneralStatus::PathDestinationUnknown.into());
            }
            _ => return Err(GeneralStatus::PathSegmentError.into()),
        };
        Ok(CipRequest { service, class, instance, attribute, data: cursor.rest() })
    }

    fn multiple_service_packet(&mut self, data: &[u8], depth: u8, room: usize) -> ServiceResult {
        let mut cursor = Cursor::new(data);
        let count = cursor.u16_le()?;
        let table_size = size_of::<u16>() * (1 + usize::from(count));
        let mut bounds =
            (0..count).map(|_| cursor.u16_le().map(usize::from)).collect::<Result<Vec<_>, _>>()?;
        bounds.push(data.len());
        // The whole table is checked first, so that a broken packet runs none of its requests.
        let spans =
            bounds.windows(2).map(|pair| data.get(pair[0]..pair[1]).filter(|_| pair[0] >= table_size));
        let messages: Option<Vec<_>> = spans.map(|span| span.filter(|message| !message.is_empty())).collect();
        let messages = messages.ok_or(GeneralStatus::InvalidParameter)?;
        // Each request is sure of room for its status, so the client always learns which ones ran.
        let least = REPLY_HEADER_SIZE + table_size + REPLY_HEADER_SIZE * messages.len();
        let mut spare = room.checked_sub(least).ok_or(GeneralStatus::ReplyDataTooLarge)?;

        let mut table = count.to_le_bytes().to_vec();
        let mut replies = Vec::new();
        let mut all_succeeded = true;
        for message in messages {
            let reply =
                self.reply(message, depth + 1, REPLY_HEADER_SIZE + spare).map_err(ServiceStop::Wait)?;
            spare -= reply.len() - REPLY_HEADER_SIZE;
            all_succeeded &= reply.get(GENERAL_STATUS_OFFSET) == Some(&SUCCESS);
            table.extend(((table_size + replies.len()) as u16).to_le_bytes());
            replies.extend(reply);
        }
        table.extend(replies);
        if all_succeeded {
            Ok(table)
        } else {
            Err(ServiceStop::Refuse { reason: GeneralStatus::EmbeddedServiceError.into(), data: table })
        }
    }
}

/// The request inside an Unconnected_Send, if its route ends here.
fn unconnected_send(data: &[u8]) -> Result<&[u8], ServiceStop> {
    let mut cursor = Cursor::new(data);
    let _timeout = cursor.u16_le()?;
    let size = usize::from(cursor.u16_le()?);
    let message = cursor.take(size)?;
    // Clients with no route to give differ on whether they send the pad and an empty route at all.
    let route = match cursor.rest().get(size % 2..).unwrap_or_default() {
        [] => &[][..],
        [words, _reserved, route @ ..] if route.len() == usize::from(*words) * 2 => route,
        _ => return Err(with_remaining_path(ExtendedStatus::UnconnectedSendParameter.into(), &[])),
    };
    let checked = match path::parse(route).as_deref() {
        Ok([]) => Ok(()),
        Ok([Segment::Port { port, link }]) => path::check_hop(*port, link).map_err(RefusalReason::from),
        Ok([Segment::Port { .. }, ..]) => Err(ExtendedStatus::PortNotAvailable.into()),
        _ => Err(ExtendedStatus::InvalidSegment.into()),
    };
    checked
        .and(require(!message.is_empty(), ExtendedStatus::UnconnectedSendParameter))
        .map(|()| message)
        .map_err(|reason| with_remaining_path(reason, route))
}

/// A routing error, whose data gives the remaining path size: how many words of `route` were left.
fn with_remaining_path(reason: RefusalReason, route: &[u8]) -> ServiceStop {
    ServiceStop::Refuse { reason, data: vec![(route.len() / 2) as u8, 0] }
}
