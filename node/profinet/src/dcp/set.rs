//! DCP Set: the name, the address, the signal and the resets. Each is confirmed once it is stored and in force.

use core::task::{Poll, ready};
use std::collections::VecDeque;
use std::net::Ipv4Addr;

use encoder_core::{Change, Refusal, SECOND_NS, Ticket};
use encoder_wire::Cursor;

use super::*;
use crate::action::Action;
use crate::context::Context;
use crate::station::{Remanent, is_valid_name};

const PERMANENT: u16 = 1;
const SIGNAL_NS: u64 = 3 * SECOND_NS;
/// After this long the same request is no repeat, but a tool that has started its ids over.
const REPEAT_NS: u64 = 5 * SECOND_NS;
const MAX_WAITING: usize = 8;
/// As many verdicts as one frame holds.
const MAX_BLOCKS: usize = MAX_DATA / 8;

mod reset {
    pub(super) const APPLICATION: u16 = 1;
    pub(super) const COMMUNICATION: u16 = 2;
    pub(super) const ENGINEERING: u16 = 3;
    pub(super) const ALL_STORED: u16 = 4;
    pub(super) const DEVICE: u16 = 8;
    pub(super) const RESTORE: u16 = 9;
}

#[derive(Debug, Clone)]
enum Step {
    /// What to store, and what to be called now.
    Name(String, String),
    StoreAddress(IpSuite),
    UseAddress(IpSuite),
    AwaitAddress(IpSuite),
    Signal,
    ClearMaintenance,
    ResetChannel,
    ForgetPorts,
}

struct Job {
    /// `None` for a reset from the panel, which nobody is told of.
    request: Option<Request>,
    /// The blocks that are left, each with its qualifier in front.
    blocks: VecDeque<(Topic, Vec<u8>)>,
    /// What is left of the first block, once it has been begun.
    steps: Option<VecDeque<Step>>,
    verdicts: Vec<u8>,
}

/// Works through Set requests, one at a time.
#[derive(Default)]
pub(crate) struct Setter {
    jobs: VecDeque<Job>,
    ticket: Ticket,
    /// Whether the host took the address that it was last given.
    address_result: Option<bool>,
    /// The last request, its reply and when that left, for a client that has missed it.
    last: Option<(Request, Vec<u8>, u64)>,
    pub(crate) signal_until_ns: u64,
}

impl Setter {
    /// Returns the reply at once if this request has just been answered.
    pub(crate) fn submit(&mut self, request: Request, now_ns: u64) -> Option<Vec<u8>> {
        let blocks = request.blocks().ok().filter(|blocks| (1..=MAX_BLOCKS).contains(&blocks.len()))?;
        let blocks = blocks.into_iter().map(|(topic, value)| (topic, value.to_vec())).collect();
        self.last.take_if(|(last, _, sent_ns)| *last != request || now_ns >= *sent_ns + REPEAT_NS);
        if let Some((_, reply, _)) = &self.last {
            return Some(reply.clone());
        }
        if self.jobs.len() < MAX_WAITING && self.jobs.iter().all(|job| job.request.as_ref() != Some(&request))
        {
            self.jobs.push_back(Job { request: Some(request), blocks, steps: None, verdicts: Vec::new() });
        }
        None
    }

    pub(crate) fn reset_network(&mut self) {
        let block = (RESET_TO_FACTORY, (reset::COMMUNICATION << 1).to_be_bytes().to_vec());
        self.jobs.push_back(Job { request: None, blocks: [block].into(), steps: None, verdicts: Vec::new() });
    }

    pub(crate) fn finish_address(&mut self, is_set: bool) {
        self.address_result = Some(is_set);
    }

    /// While it is, the station's name or address may be about to change.
    pub(crate) fn is_busy(&self) -> bool {
        !self.jobs.is_empty()
    }

    pub(crate) fn run(&mut self, context: &mut Context<'_, '_>) {
        while let Some(mut job) = self.jobs.pop_front() {
            if self.advance(&mut job, context).is_pending() {
                return self.jobs.push_front(job);
            }
            if let Some(request) = job.request {
                let reply = request.reply(&context.state.station, SUCCESS, &job.verdicts);
                context.actions.push(Action::SendFrame(reply.clone()));
                self.last = Some((request, reply, context.node.now_ns));
            }
        }
    }

    fn advance(&mut self, job: &mut Job, context: &mut Context<'_, '_>) -> Poll<()> {
        while let Some((topic, value)) = job.blocks.front() {
            if job.steps.is_none() {
                self.ticket = if job.request.is_some() { Ticket::default() } else { Ticket::trusted() };
            }
            let is_barred = job.request.is_some() && context.node.remanent.is_write_protected();
            let planned = job
                .steps
                .take()
                .map_or_else(|| plan(*topic, value, is_barred, context).map(VecDeque::from), Ok);
            let outcome = match planned {
                Ok(steps) => ready!(self.take_steps(job.steps.insert(steps), context)),
                Err(verdict) => Err(verdict),
            };
            job.verdicts
                .extend(Writer::build(|w| verdict(w, *topic, outcome.err().unwrap_or(Verdict::Done))));
            job.steps = None;
            job.blocks.pop_front();
        }
        Poll::Ready(())
    }

    fn take_steps(
        &mut self,
        steps: &mut VecDeque<Step>,
        context: &mut Context<'_, '_>,
    ) -> Poll<Result<(), Verdict>> {
        let (state, node) = (&mut *context.state, &mut *context.node);
        while let Some(step) = steps.front().cloned() {
            let mut store = |edit: &dyn Fn(&mut Remanent)| {
                node.remanent.request(&mut self.ticket, edit).map_err(verdict_on)
            };
            match step {
                Step::Name(stored, name) => {
                    ready!(store(&|remanent| remanent.name = Some(stored.clone())))?;
                    state.station.name = name;
                }
                Step::StoreAddress(ip) => ready!(store(&|remanent| remanent.ip = Some(ip)))?,
                Step::ClearMaintenance => {
                    ready!(store(&|remanent| remanent.maintenance = Default::default()))?
                }
                Step::UseAddress(ip) => {
                    context.actions.push(Action::SetAddress(ip));
                    (steps[0], self.address_result) = (Step::AwaitAddress(ip), None);
                    continue;
                }
                Step::AwaitAddress(ip) => match self.address_result.take() {
                    None => return Poll::Pending,
                    Some(true) => state.station.ip = ip,
                    Some(false) => return Poll::Ready(Err(Verdict::LocalReasons)),
                },
                Step::Signal => self.signal_until_ns = node.now_ns + SIGNAL_NS,
                Step::ResetChannel => {
                    let reset = node.channel.request(&mut self.ticket, Change::FactoryReset);
                    ready!(reset).map_err(verdict_on)?;
                }
                Step::ForgetPorts => {
                    ready!(store(&|remanent| remanent.adjustments.clear()))?;
                    state.port_checks = Default::default();
                }
            }
            steps.pop_front();
        }
        Poll::Ready(Ok(()))
    }
}

fn verdict_on(refusal: Refusal) -> Verdict {
    if refusal == Refusal::WriteProtected { Verdict::LocalReasons } else { Verdict::ResourceError }
}

/// Checks one block, and says what it takes to carry it out. Where write protection bars the store, the
/// name and the address in force are confirmed without a write.
fn plan(
    topic: Topic,
    value: &[u8],
    is_barred: bool,
    context: &Context<'_, '_>,
) -> Result<Vec<Step>, Verdict> {
    let (station, stored) = (&context.state.station, context.node.remanent.get());
    let mut cursor = Cursor::new(value);
    let qualifier = cursor.u16_be().unwrap_or_default();
    let is_permanent = qualifier & PERMANENT != 0;
    let unless_in_operation = |changes: bool| match changes && context.state.relations.io.is_some() {
        true => Err(Verdict::InOperation),
        false => Ok(()),
    };
    match topic {
        NAME => {
            let name = std::str::from_utf8(cursor.rest())
                .ok()
                .filter(|name| value.len() >= 2 && is_valid_name(name));
            let name = name.ok_or(Verdict::NotSet)?.to_owned();
            unless_in_operation(name != station.name)?;
            if is_barred && name == station.name && (!is_permanent || stored.name.is_none()) {
                return Ok(Vec::new());
            }
            // A temporary name or address leaves none stored.
            Ok(vec![Step::Name(if is_permanent { name.clone() } else { String::new() }, name)])
        }
        IP_PARAMETERS | FULL_IP_SUITE => {
            let ip = parse_ip(topic, cursor.rest()).filter(IpSuite::is_valid).ok_or(Verdict::NotSet)?;
            let is_as_now = (ip.address, ip.netmask) == (station.ip.address, station.ip.netmask);
            if !station.owns_address {
                // A controller sets the address at every start-up, also when it is right already.
                return if is_as_now { Ok(Vec::new()) } else { Err(Verdict::LocalReasons) };
            }
            unless_in_operation(!ip.is_same_as(&station.ip))?;
            if is_barred && ip.is_same_as(&station.ip) && (!is_permanent || stored.ip.is_none()) {
                return Ok(Vec::new());
            }
            Ok(vec![Step::StoreAddress(if is_permanent { ip } else { IpSuite::NONE }), Step::UseAddress(ip)])
        }
        START_TRANSACTION | END_TRANSACTION => Ok(Vec::new()),
        SIGNAL => Ok(vec![Step::Signal]),
        FACTORY_RESET | RESET_TO_FACTORY if is_barred => Err(Verdict::LocalReasons),
        FACTORY_RESET | RESET_TO_FACTORY => {
            let mut communication = vec![Step::Name(String::new(), String::new()), Step::ForgetPorts];
            if station.owns_address {
                communication.extend([Step::StoreAddress(IpSuite::NONE), Step::UseAddress(IpSuite::NONE)]);
            }
            let application = vec![Step::ClearMaintenance, Step::ResetChannel];
            let steps = match if topic == FACTORY_RESET { reset::DEVICE } else { qualifier >> 1 } {
                reset::APPLICATION => application,
                reset::COMMUNICATION => communication,
                reset::ENGINEERING => vec![Step::ResetChannel, Step::ForgetPorts],
                reset::ALL_STORED | reset::DEVICE | reset::RESTORE => [application, communication].concat(),
                _ => return Err(Verdict::SuboptionUnsupported),
            };
            unless_in_operation(true).map(|()| steps)
        }
        _ => Err(Verdict::unsupported(topic)),
    }
}

/// The full suite adds four name servers. The node resolves no names, so it takes only zeros there.
fn parse_ip(topic: Topic, value: &[u8]) -> Option<IpSuite> {
    let (&[address, netmask, gateway, ref servers @ ..], []) = value.as_chunks::<4>() else { return None };
    let fits = if topic == FULL_IP_SUITE { servers == [[0; 4]; 4] } else { servers.is_empty() };
    let [address, netmask, gateway] = [address, netmask, gateway].map(Ipv4Addr::from);
    fits.then_some(IpSuite { address, netmask, gateway })
}
