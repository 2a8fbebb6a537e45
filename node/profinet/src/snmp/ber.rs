//! As much of the Basic Encoding Rules as SNMP uses: one-byte tags and definite lengths.

use encoder_wire::{Cursor, Truncated};

pub(super) const INTEGER: u8 = 0x02;
pub(super) const OCTETS: u8 = 0x04;
pub(super) const OBJECT_ID: u8 = 0x06;
pub(super) const SEQUENCE: u8 = 0x30;
// The tags of SNMP's own types.
pub(super) const IP_ADDRESS: u8 = 0x40;
pub(super) const COUNTER_32: u8 = 0x41;
pub(super) const GAUGE_32: u8 = 0x42;
pub(super) const TIME_TICKS: u8 = 0x43;

/// A length byte with this bit gives the number of bytes that hold the length.
const LONG_FORM: u8 = 0x80;
/// An arc of an object identifier has seven bits in each byte. The top bit says that more bytes follow.
const MORE: u8 = 0x80;
const ARC_BITS: u32 = 7;
/// An object identifier's first number is its first arc times this, plus its second arc.
const SECOND_ARCS: u32 = 40;
const MAX_ARCS: usize = 128;

/// An object's name.
pub(super) type Oid = Vec<u32>;

/// The next item's tag and content.
pub(super) fn item<'a>(cursor: &mut Cursor<'a>) -> Result<(u8, Cursor<'a>), Truncated> {
    let tag = cursor.u8()?;
    let first = cursor.u8()?;
    let length = match (first & LONG_FORM, first & !LONG_FORM) {
        (0, length) => length.into(),
        (_, size @ 1..=4) => cursor.take(size.into())?.iter().fold(0, |n, &b| n << 8 | usize::from(b)),
        _ => return Err(Truncated),
    };
    Ok((tag, Cursor::new(cursor.take(length)?)))
}

pub(super) fn expect<'a>(cursor: &mut Cursor<'a>, wanted: u8) -> Result<Cursor<'a>, Truncated> {
    item(cursor).and_then(|(tag, content)| if tag == wanted { Ok(content) } else { Err(Truncated) })
}

pub(super) fn read_integer(cursor: &mut Cursor<'_>) -> Result<i64, Truncated> {
    match expect(cursor, INTEGER)?.rest() {
        [first, rest @ ..] if rest.len() < 8 => {
            Ok(rest.iter().fold(i64::from(*first as i8), |n, &byte| n << 8 | i64::from(byte)))
        }
        _ => Err(Truncated),
    }
}

pub(super) fn read_oid(cursor: &mut Cursor<'_>) -> Result<Oid, Truncated> {
    let bytes = expect(cursor, OBJECT_ID)?.rest();
    let arc = |bytes: &[u8]| {
        let ends = bytes.last().is_some_and(|last| last & MORE == 0);
        let add = |n: u32, byte: &u8| Some(n.checked_mul(1 << ARC_BITS)? | u32::from(byte & !MORE));
        bytes.iter().try_fold(0, add).filter(|_| ends).ok_or(Truncated)
    };
    let mut arcs = bytes.split_inclusive(|byte| byte & MORE == 0).map(arc);
    // The first number holds two arcs.
    let first = arcs.next().ok_or(Truncated)??;
    let top = (first / SECOND_ARCS).min(2);
    let oid = [Ok(top), Ok(first - SECOND_ARCS * top)].into_iter().chain(arcs).collect::<Result<Oid, _>>()?;
    if oid.len() <= MAX_ARCS { Ok(oid) } else { Err(Truncated) }
}

pub(super) fn wrap(tag: u8, content: &[u8]) -> Vec<u8> {
    let mut bytes = vec![tag];
    match content.len() {
        length if length < LONG_FORM.into() => bytes.push(length as u8),
        length => bytes.extend([LONG_FORM | 2, (length >> 8) as u8, length as u8]),
    }
    bytes.extend(content);
    bytes
}

/// Encodes `value` in as few bytes as keep its sign.
pub(super) fn number(tag: u8, value: i64) -> Vec<u8> {
    let spare_bits = if value < 0 { value.leading_ones() } else { value.leading_zeros() } - 1;
    wrap(tag, &value.to_be_bytes()[spare_bits as usize / 8..])
}

pub(super) fn oid(arcs: &[u32]) -> Vec<u8> {
    let (top, rest) = arcs.split_at(arcs.len().min(2));
    let first = top.iter().fold(0, |n, arc| n * SECOND_ARCS + arc);
    let encode = |arc: u32| {
        let groups = (u32::BITS - arc.leading_zeros()).div_ceil(ARC_BITS).max(1);
        (0..groups)
            .rev()
            .map(move |group| (arc >> (ARC_BITS * group)) as u8 & !MORE | if group > 0 { MORE } else { 0 })
    };
    wrap(OBJECT_ID, &[first].iter().chain(rest).copied().flat_map(encode).collect::<Vec<_>>())
}
