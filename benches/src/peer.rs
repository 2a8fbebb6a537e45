//! What the benchmark needs from a bus.

use std::os::fd::AsFd;
use std::str::FromStr;

use encoder_core::MICROSECOND_NS;
use encoder_drivers::ethernet::Transport;

use crate::error::Result;
use crate::network::PeerLink;

/// The shortest time between the peer's own frames. The peer sleeps between them, and could not keep a
/// shorter cycle.
const SHORTEST_CYCLE_NS: u64 = 125 * MICROSECOND_NS;

/// The time between the peer's frames, when the device's come every `cycle_ns`.
pub(crate) fn peer_cycle_ns(cycle_ns: u64) -> u64 {
    cycle_ns * SHORTEST_CYCLE_NS.div_ceil(cycle_ns)
}

/// Each of `transports` that can carry the bus, with each cycle as the bus can ask for it. There is at least
/// one.
pub(crate) fn cases<P: Peer>(transports: &[Transport], cycles_ns: &[u64]) -> Result<Vec<(Transport, u64)>> {
    let mut cases = Vec::new();
    for &transport in transports.iter().filter(|&&wanted| P::IS_OVER_IP || wanted != Transport::Socket) {
        for &wanted_ns in cycles_ns {
            cases.push((transport, P::cycle_ns(wanted_ns)?));
        }
    }
    if cases.is_empty() {
        return Err(format!("a socket cannot carry {}; name another transport, or another bus", P::BUS));
    }
    Ok(cases)
}

/// The Assembly instances in the connection path of an EtherNet/IP input-only connection.
#[derive(Clone, Copy)]
pub(crate) struct Assemblies {
    pub(crate) configuration: u16,
    /// The O→T connection point, which carries no data.
    pub(crate) heartbeat: u16,
    /// The T→O connection point.
    pub(crate) input: u16,
}

impl FromStr for Assemblies {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let numbers: Option<Vec<_>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .map(|[configuration, heartbeat, input]: [u16; 3]| Self { configuration, heartbeat, input })
            .ok_or("must be three numbers, with commas")
    }
}

/// What is known of the device.
#[derive(Clone, Copy)]
pub(crate) enum DeviceKind {
    /// The node as the benchmark configures it, or the floor.
    Ours { connections: u8 },
    /// Any other device, with the assemblies to use if it speaks EtherNet/IP.
    Other(Assemblies),
}

/// What a cyclic frame says of its own data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quality {
    Good,
    /// The bus calls the data good, and the data tells of an alarm in place of a position.
    Alarm,
    /// The bus tells the controller not to use the data.
    Bad,
}

/// What a cyclic frame holds.
#[derive(Clone, Copy)]
pub(crate) struct CyclicInput {
    /// The index of the connection that the frame belongs to, from 0.
    pub(crate) connection: u8,
    /// The position. It means something only in a frame from the node.
    pub(crate) position: u32,
    pub(crate) quality: Quality,
}

/// The controller at the far end of the link. Its descriptor is the socket on which cyclic frames arrive.
pub(crate) trait Peer: AsFd + Sized + Send + 'static {
    /// The bus, for the report.
    const BUS: &str;
    /// The node's channel for the bus.
    const CHANNEL: encoder_client::Bus;
    /// The bus's section of the node's configuration.
    const NODE_CONFIG: &str;
    /// Whether a device takes several connections and explicit requests, over UDP and TCP.
    const IS_OVER_IP: bool;
    /// Whether the node's frames on this peer's connection tell of an alarm.
    const CARRIES_ALARMS: bool;

    /// The cycle that the bus can ask for in place of `wanted_ns`.
    fn cycle_ns(wanted_ns: u64) -> Result<u64>;

    /// Starts to listen, with no connection.
    fn open(peer_link: &PeerLink, device_kind: DeviceKind) -> Result<Self>;

    /// Looks for the device, and says whether it has answered yet.
    fn find(&mut self) -> Result<bool>;

    /// Has the device that was found send a frame every `cycle_ns`.
    fn connect(&mut self, cycle_ns: u64) -> Result<()>;

    /// Sends the peer's own cyclic frame. It is called once in each [cycle of the peer](peer_cycle_ns), and
    /// does nothing without a connection.
    fn keep_alive(&mut self) -> Result<()>;

    /// Closes the connection. It fails if the connection has not lasted until this call.
    fn disconnect(&mut self) -> Result<()>;

    /// Parses a frame. Returns `None` unless it is a cyclic frame of the peer's connections.
    fn read(&self, frame: &[u8]) -> Option<CyclicInput>;

    /// Makes the floor's sender; call this on the node's side of the link. Each call of the result sends one
    /// fixed frame, as large as the node's.
    fn floor_sender(transport: Transport) -> Result<impl FnMut() + Send + 'static>;
}
