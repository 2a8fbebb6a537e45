//! What each request on the control socket does.

use std::task::{Poll, ready};

use encoder_core::{Change, Edit, Preset, SECOND_NS, Ticket};
use serde_json::{Map, Value, json};

use super::transfer::Document;
use super::{Request, parameters};
use crate::control::{Lane, Node};
use crate::error::{Error, Result};
use crate::simulation::Move;

/// `sim` waits no longer than this for a long speed window to fill.
const MAX_SETTLING_NS: u64 = 2 * SECOND_NS;
const SIM_PATIENCE_NS: u64 = 20 * SECOND_NS;
/// A client that has hung up is noticed only once it has been answered.
const EVENTS_PATIENCE_NS: u64 = 10 * SECOND_NS;

/// A request under way.
pub(super) struct Command {
    request: Request,
    ticket: Ticket,
    /// It may have lain unread since this time.
    since_ns: u64,
    started_ns: Option<u64>,
    /// For `sim`, once the move is made: samples taken from this time on show all of it.
    settled_ns: Option<u64>,
}

impl Command {
    pub(super) fn new(request: Request, since_ns: u64) -> Self {
        Self { request, ticket: Ticket::trusted(), since_ns, started_ns: None, settled_ns: None }
    }

    pub(super) fn waits_for_events(&self) -> bool {
        matches!(self.request, Request::Events { .. })
    }

    /// Whether it moves a zero point, has not gone to the store, and has had to wait. A client that sends one and
    /// leaves at once still has it done.
    pub(super) fn can_be_withdrawn(&self, node: &Node) -> bool {
        let has_waited = self.started_ns.is_some() || node.has_stalled();
        matches!(self.request, Request::Preset { .. } | Request::SetK0 { .. })
            && has_waited
            && !self.ticket.is_issued()
    }

    pub(super) fn poll(&mut self, node: &mut Node) -> Poll<Result<Value>> {
        if let (None, Request::Preset { bus, .. } | Request::SetK0 { bus, .. }) =
            (self.started_ns, &self.request)
        {
            self.ticket.date(node.lane(*bus)?.channel.moment_since(self.since_ns));
        }
        let started_ns = *self.started_ns.get_or_insert(node.now_ns);
        match &self.request {
            Request::Status => return Poll::Ready(Ok(node.status())),
            Request::Get { bus, name } => {
                return Poll::Ready(parameters::get(node.lane(*bus)?, name.as_deref()));
            }
            Request::Set { bus, values, unless_controlled } => {
                let lane = node.lane(*bus)?;
                if let Some(owner) =
                    lane.controllers().first().filter(|_| *unless_controlled && !self.ticket.is_issued())
                {
                    return Poll::Ready(Err(Error::Failed(format!("{owner} owns the parameters"))));
                }
                ready!(set(lane, values, |edits| Change::Configure(edits), &mut self.ticket))?;
                return Poll::Ready(super::unused::report(&lane.channel, values));
            }
            Request::Parameters { bus } => return Poll::Ready(Ok(parameters::describe(node.lane(*bus)?))),
            Request::Export { bus } => return Poll::Ready(Ok(json!(Document::of(node.lane(*bus)?)))),
            Request::Import { document } => {
                let document = Document::parse(document)?;
                let absent = |_| {
                    Error::Invalid(format!(
                        "these parameters are for {}, which is not enabled",
                        document.bus.name()
                    ))
                };
                let lane = node.lane(Some(document.bus)).map_err(absent)?;
                ready!(set(
                    lane,
                    document.values_for(lane)?,
                    |edits| Change::Import(edits),
                    &mut self.ticket
                ))?;
            }
            Request::Events { after, wait } => {
                let must_wait =
                    *wait && *after == node.events.newest() && node.now_ns < started_ns + EVENTS_PATIENCE_NS;
                return if must_wait { Poll::Pending } else { Poll::Ready(Ok(node.events.after(*after))) };
            }
            Request::Preset { bus, value, relative, magnet } => {
                let steps = parameters::integer(value)
                    .ok_or_else(|| Error::Invalid(format!("{value} is not a whole number")))?;
                let preset = if *relative { Preset::Relative(steps) } else { Preset::Absolute(steps) };
                let change =
                    Change::Preset { magnet: magnet.unwrap_or(1).wrapping_sub(1), preset, record: &[] };
                ready!(node.lane(*bus)?.channel.request(&mut self.ticket, change))
                    .map_err(parameters::explain)?;
            }
            Request::SetK0 { bus, pulses } => {
                let channel = &mut node.lane(*bus)?.channel;
                if !channel.hardware().incremental {
                    let problem = "no incremental output follows this channel; see [outputs.incremental]";
                    return Poll::Ready(Err(Error::Invalid(problem.into())));
                }
                let change = Change::SetK0 { pulses: (*pulses).into(), store: true };
                ready!(channel.request(&mut self.ticket, change)).map_err(parameters::explain)?;
            }
            Request::Password { hash } => {
                ready!(node.password.request(&mut self.ticket, hash.as_ref()))
                    .map_err(parameters::explain)?;
            }
            Request::Sim(movement) => {
                let settled_ns = match self.settled_ns {
                    Some(settled_ns) => settled_ns,
                    None => *self.settled_ns.insert(start_move(node, movement)?),
                };
                if !has_settled(node, settled_ns) {
                    let is_overdue = node.now_ns > settled_ns + SIM_PATIENCE_NS;
                    return if is_overdue {
                        Poll::Ready(Err(Error::Failed("no sample has shown the move".into())))
                    } else {
                        Poll::Pending
                    };
                }
            }
        }
        Poll::Ready(Ok(Value::Null))
    }
}

fn set(
    lane: &mut Lane,
    values: &Map<String, Value>,
    change: fn(&[Edit]) -> Change<'_>,
    ticket: &mut Ticket,
) -> Poll<Result<()>> {
    let edits = parameters::edits(&lane.channel, values)?;
    lane.channel.request(ticket, change(&edits)).map_err(parameters::explain)
}

fn start_move(node: &mut Node, movement: &Move) -> Result<u64> {
    let simulation =
        node.simulation.as_mut().ok_or_else(|| Error::Invalid("the sensor is real, not simulated".into()))?;
    simulation.apply(movement, encoder_rt::now_ns())?;
    let windows =
        node.lanes.iter().map(|lane| lane.channel.calibration().settings().speed_window.settling_ns());
    let settling_ns = windows.max().filter(|_| movement.disturbs_speed()).unwrap_or(0);
    Ok(encoder_rt::now_ns() + settling_ns.min(MAX_SETTLING_NS))
}

/// Whether every channel has seen the move, and has stored the turns that it made and that the shaft has come to rest.
fn has_settled(node: &mut Node, settled_ns: u64) -> bool {
    let is_readable = node.simulation.as_ref().is_some_and(|simulation| simulation.is_readable());
    let now_ns = node.now_ns;
    let shows_it = |sample: &encoder_core::Sample| match sample.fault(now_ns) {
        Some(_) => !is_readable && now_ns >= settled_ns,
        None => is_readable && sample.reading().is_some_and(|reading| reading.taken_ns >= settled_ns),
    };
    let awaits_rest = is_readable
        && now_ns < settled_ns + MAX_SETTLING_NS
        && node.simulation.as_ref().is_some_and(|simulation| simulation.is_at_rest())
        && node.lanes.iter().any(|lane| lane.channel.is_stored_as_turning());
    !awaits_rest
        && shows_it(node.sample.read())
        && node.lanes.iter().all(|lane| shows_it(lane.channel.sample()) && !lane.channel.is_writing())
}
