//! A read-only agent for SNMP versions 1 and 2c.

mod ber;
mod mib;

use std::ops::Bound::{Excluded, Unbounded};

use ber::Oid;
use encoder_wire::{Cursor, Truncated};
use mib::Mib;

use crate::station::Station;

const VERSION_1: i64 = 0;
const VERSION_2C: i64 = 1;

// The tags of the PDUs.
const GET: u8 = 0xA0;
const GET_NEXT: u8 = 0xA1;
const RESPONSE: u8 = 0xA2;
const SET: u8 = 0xA3;
const GET_BULK: u8 = 0xA5;

// The values of error-status.
const NO_ERROR: i64 = 0;
const TOO_BIG: i64 = 1;
const NO_SUCH_NAME: i64 = 2;
const NO_ACCESS: i64 = 6;
/// The exceptions noSuchObject and endOfMibView, which stand in for a value in version 2c.
const NO_SUCH_OBJECT: &[u8] = &[0x80, 0];
const END_OF_VIEW: &[u8] = &[0x82, 0];

/// The longest request, and the longest list of bindings in a response, so that each fits one frame.
const MAX_SIZE: usize = 1_400;

struct SnmpRequest<'a> {
    version: i64,
    community: &'a [u8],
    pdu_type: u8,
    id: i64,
    /// The first this many names of a GetBulk are wanted once.
    non_repeaters: i64,
    /// The other names of a GetBulk are wanted this many times.
    max_repetitions: i64,
    /// The list of bindings as it came.
    bindings: &'a [u8],
    names: Vec<Oid>,
}

impl<'a> SnmpRequest<'a> {
    fn parse(datagram: &'a [u8]) -> Result<Self, Truncated> {
        let mut message = ber::expect(&mut Cursor::new(datagram), ber::SEQUENCE)?;
        let version = ber::read_integer(&mut message)?;
        let community = ber::expect(&mut message, ber::OCTETS)?.rest();
        let (pdu_type, mut body) = ber::item(&mut message)?;
        let mut number = || ber::read_integer(&mut body);
        let id = number()?;
        let non_repeaters = number()?;
        let max_repetitions = number()?;
        let mut list = ber::expect(&mut body, ber::SEQUENCE)?;
        let bindings = list.rest();
        let mut names = Vec::new();
        while !list.rest().is_empty() {
            names.push(ber::read_oid(&mut ber::expect(&mut list, ber::SEQUENCE)?)?);
        }
        Ok(Self { version, community, pdu_type, id, non_repeaters, max_repetitions, bindings, names })
    }

    fn response(&self, status: i64, place: usize, bindings: &[u8]) -> Vec<u8> {
        let integer = |value| ber::number(ber::INTEGER, value);
        let body =
            [integer(self.id), integer(status), integer(place as i64), ber::wrap(ber::SEQUENCE, bindings)];
        let parts = [
            integer(self.version),
            ber::wrap(ber::OCTETS, self.community),
            ber::wrap(RESPONSE, &body.concat()),
        ];
        ber::wrap(ber::SEQUENCE, &parts.concat())
    }

    fn get(&self, mib: &Mib) -> Vec<u8> {
        let mut bindings = Vec::new();
        for (place, name) in (1..).zip(&self.names) {
            let (name, value) = if self.pdu_type == GET {
                (name, mib.objects.get(name).map_or(NO_SUCH_OBJECT, Vec::as_slice))
            } else {
                next(mib, name)
            };
            if self.version == VERSION_1 && [NO_SUCH_OBJECT, END_OF_VIEW].contains(&value) {
                return self.response(NO_SUCH_NAME, place, self.bindings);
            }
            bindings.extend(binding(name, value));
        }
        match (bindings.len(), self.version) {
            (..=MAX_SIZE, _) => self.response(NO_ERROR, 0, &bindings),
            (_, VERSION_1) => self.response(TOO_BIG, 0, self.bindings),
            _ => self.response(TOO_BIG, 0, &[]),
        }
    }

    /// The response to a GetBulk, with as many of the requested bindings as fit.
    fn get_bulk(&self, mib: &Mib) -> Vec<u8> {
        let non_repeaters = self.non_repeaters.clamp(0, self.names.len() as i64) as usize;
        let mut names: Vec<&Oid> = self.names.iter().collect();
        let mut bindings = Vec::new();
        let first = if self.max_repetitions > 0 { 0..names.len() } else { 0..non_repeaters };
        let repeated = non_repeaters..names.len();
        let later = (1..self.max_repetitions.min(MAX_SIZE as i64)).map(|_| repeated.clone());
        'rounds: for places in [first].into_iter().chain(later) {
            let mut is_over = true;
            for name in &mut names[places] {
                let value;
                (*name, value) = next(mib, name);
                is_over &= value == END_OF_VIEW;
                let binding = binding(name, value);
                if bindings.len() + binding.len() > MAX_SIZE {
                    break 'rounds;
                }
                bindings.extend(binding);
            }
            if is_over {
                break;
            }
        }
        self.response(NO_ERROR, 0, &bindings)
    }
}

fn next<'a>(mib: &'a Mib, name: &'a Oid) -> (&'a Oid, &'a [u8]) {
    let mut later = mib.objects.range::<Oid, _>((Excluded(name), Unbounded));
    later.next().map_or((name, END_OF_VIEW), |(name, value)| (name, value))
}

fn binding(name: &[u32], value: &[u8]) -> Vec<u8> {
    ber::wrap(ber::SEQUENCE, &[&ber::oid(name), value].concat())
}

/// What becomes of a datagram.
pub(crate) enum SnmpAnswer {
    Response(Vec<u8>),
    /// The `response` to a Set, with its `error_status`.
    ReadOnly {
        response: Vec<u8>,
        error_status: u8,
    },
    /// There is no response, because the community is another.
    WrongCommunity,
    /// There is no response, because the datagram is no request of version 1 or 2c.
    NotUnderstood,
}

pub(crate) fn answer(station: &Station, datagram: &[u8], community: &str, uptime_ns: u64) -> SnmpAnswer {
    let Ok(request) = SnmpRequest::parse(datagram.get(..MAX_SIZE).unwrap_or(datagram)) else {
        return SnmpAnswer::NotUnderstood;
    };
    let mib = || Mib::of(station, uptime_ns);
    let read_only = |status| SnmpAnswer::ReadOnly {
        response: request.response(status, request.names.len().min(1), request.bindings),
        error_status: status as u8,
    };
    match (request.version, request.pdu_type) {
        _ if request.community != community.as_bytes() => SnmpAnswer::WrongCommunity,
        (VERSION_1 | VERSION_2C, GET | GET_NEXT) => SnmpAnswer::Response(request.get(&mib())),
        (VERSION_2C, GET_BULK) => SnmpAnswer::Response(request.get_bulk(&mib())),
        (VERSION_1, SET) => read_only(NO_SUCH_NAME),
        (VERSION_2C, SET) => read_only(NO_ACCESS),
        _ => SnmpAnswer::NotUnderstood,
    }
}
