//! Turns the node's own types into JSON.

use serde::Serialize;
use serde_json::{Number, Value};

/// The JSON form of a status, a message or a part of one.
pub(crate) fn to_value(data: &impl Serialize) -> Value {
    serde_json::to_value(data).expect("the node's messages are plain data with text keys")
}

/// A position or a parameter as a JSON number. JSON has room for every `u64` and `i64`, and no such value is
/// further out.
pub(crate) fn number(value: i128) -> Number {
    u64::try_from(value).map_or_else(|_| (value.max(i64::MIN.into()) as i64).into(), Number::from)
}
