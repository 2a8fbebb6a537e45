//! PTCP, the Precision Transparent Clock Protocol: the line delay to each neighbour, and the sync master's
//! time.

mod clock;
mod delay;
mod message;
mod servo;
mod slave;

pub(crate) use clock::MasterClock;
pub(crate) use delay::{LineDelay, LineDelayMeter};
pub(crate) use message::PtcpPdu;
pub(crate) use slave::{SyncDomain, SyncSlave, SyncState};

/// When a frame passed a port's MAC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timestamp {
    /// The time on the port's own clock. Only differences on one port mean anything.
    pub port_ns: u64,
    /// The same instant on the monotonic clock.
    pub monotonic_ns: u64,
}

/// How long a frame takes between the place where a port stamps it and the cable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct PortDelays {
    /// PortRxDelay: the time from the cable to the timestamp.
    pub receive_ns: u32,
    /// PortTxDelay: the time from the timestamp to the cable.
    pub transmit_ns: u32,
}

/// The largest difference in rate between two clocks, even while NTP slews one of them.
const MAX_DRIFT: f64 = 1e-3;
