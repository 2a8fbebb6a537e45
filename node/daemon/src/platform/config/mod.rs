//! Reads configuration keys from a file and from `--set`. Each room declares its own keys through [`Keys`].

mod keys;
mod source;

pub(crate) use keys::{Keys, listening_address};
