//! The other ways in which the node is measured: under a load, or without its spin.

use std::fmt;
use std::str::FromStr;

use crate::error::Result;

/// The most clients. Each takes one of the control socket's connections.
const MAX_CLIENTS: u8 = 60;
const MAX_CONNECTIONS: u8 = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variant {
    /// So many services read the samples, and a browser shows the web page.
    Clients(u8),
    /// So many EtherNet/IP connections are open at once.
    Connections(u8),
    /// Explicit requests, each as soon as the last is answered.
    Requests,
    /// Presets, each as soon as the last is answered. Each is stored before it is answered.
    Saves,
    /// Ordinary work keeps the other cores and the memory busy.
    BusyCore,
    /// The cyclic thread sleeps right up to each deadline.
    NoSpin,
}

impl FromStr for Variant {
    type Err = String;

    fn from_str(text: &str) -> Result<Self> {
        let count = |count: &str, most: u8| {
            let count = count.parse().ok().filter(|count| (1..=most).contains(count));
            count.ok_or(format!("the number must be from 1 to {most}"))
        };
        match text.split_once('=') {
            Some(("clients", number)) => count(number, MAX_CLIENTS).map(Self::Clients),
            Some(("connections", number)) => count(number, MAX_CONNECTIONS).map(Self::Connections),
            _ => [Self::Requests, Self::Saves, Self::BusyCore, Self::NoSpin]
                .into_iter()
                .find(|known| known.to_string() == text)
                .ok_or("must be clients=N, connections=N, requests, saves, busy-core or no-spin".into()),
        }
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clients(count) => write!(f, "clients={count}"),
            Self::Connections(count) => write!(f, "connections={count}"),
            Self::Requests => f.write_str("requests"),
            Self::Saves => f.write_str("saves"),
            Self::BusyCore => f.write_str("busy-core"),
            Self::NoSpin => f.write_str("no-spin"),
        }
    }
}
