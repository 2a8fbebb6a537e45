//! CIP's data types, as attributes have them.

use crate::path::logical_segment;
use crate::refusal::{RefusalReason, expect_size};

/// Each value as a UINT.
pub(super) fn uints(values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    values.into_iter().flat_map(|value| (value as u16).to_le_bytes()).collect()
}

/// A UINT that counts the values, then each value as a UINT.
pub(super) fn counted_uints(values: Vec<u32>) -> Vec<u8> {
    uints(std::iter::once(values.len() as u32).chain(values))
}

/// A SHORT_STRING. The text must be shorter than 256 bytes.
pub(super) fn short_string(text: &str) -> Vec<u8> {
    [&[text.len() as u8], text.as_bytes()].concat()
}

/// The path to an instance, after its size in words. Both numbers must be below 256.
pub(super) fn instance_path(class: u32, instance: u32) -> Vec<u8> {
    let path = [logical_segment::CLASS, class as u8, logical_segment::INSTANCE, instance as u8];
    [&uints([path.len() as u32 / 2])[..], &path].concat()
}

/// The data of a write, if it has this size.
pub(super) fn exactly<const SIZE: usize>(data: &[u8]) -> Result<[u8; SIZE], RefusalReason> {
    expect_size(data, SIZE).map(|()| std::array::from_fn(|index| data[index]))
}
