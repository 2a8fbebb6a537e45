//! The master and the floor, on a virtual SocketCAN interface in the node's namespace.

use std::io::{Read, Write};
use std::time::Duration;

use encoder_rt::now_ns;
use nix::sys::socket::MsgFlags;
use socketcan::{CanFilter, CanSocket, Socket, SocketOptions};

use super::{Case, spawn_floor};
use crate::error::{Doing, Result};
use crate::network::{Network, TIMEOUT, ip, wait_until};
use crate::statistics::Distribution;
use crate::timestamps::{Received, TimestampReader};

const INTERFACE: &str = "vcan0";
// The identifiers, for node 1. It sends TPDO1 when it is started, and TPDO2 in answer to a SYNC.
const NMT: u32 = 0x000;
const SYNC: u32 = 0x080;
const TPDO1: u32 = 0x181;
const TPDO2: u32 = 0x281;
const STANDARD_ID_MASK: u32 = 0x7FF;
/// The NMT command "start remote node", to node 1.
const START: [u8; 2] = [1, 1];
/// How long the master waits for TPDO1 before it repeats that command. The node may still have been booting.
const START_PATIENCE: Duration = Duration::from_millis(100);

/// The kernel's `struct can_frame`. Frames are read as bytes, so that their timestamps take the same way as
/// those of the other buses.
type Frame = [u8; 16];

fn frame(id: u32, data: &[u8]) -> Frame {
    let mut frame = Frame::default();
    frame[..4].copy_from_slice(&id.to_ne_bytes());
    frame[4] = data.len() as u8;
    frame[8..][..data.len()].copy_from_slice(data);
    frame
}

fn id([a, b, c, d, ..]: Frame) -> u32 {
    u32::from_ne_bytes([a, b, c, d])
}

/// Tries an interface and a socket in a new namespace, and returns what the kernel has refused.
pub(super) fn why_missing() -> Result<Option<String>> {
    Network::enter()?.at_node(|| Ok(add_interface().and_then(|()| open(&[])).err()))
}

pub(super) fn measure(case: &Case<'_>) -> Result<Distribution> {
    Network::enter()?.at_node(|| {
        add_interface()?;
        let node = case.start_sender(INTERFACE, start_floor)?;
        let measured = time_answers(case);
        // The node goes first, or it would log the loss of the interface. That loss ends the floor.
        drop(node);
        ip(&format!("link delete {INTERFACE}")).and(measured)
    })
}

fn add_interface() -> Result<()> {
    ip(&format!("link add {INTERFACE} up type vcan")).map(drop)
}

/// Opens a socket that receives only the frames with these identifiers.
fn open(ids: &[u32]) -> Result<CanSocket> {
    let socket = CanSocket::open(INTERFACE).doing("open a CAN socket")?;
    let filters: Vec<_> = ids.iter().map(|&id| CanFilter::new(id, STANDARD_ID_MASK)).collect();
    socket.set_filters(&filters).doing("filter CAN frames").map(|()| socket)
}

fn start_floor(cpu: usize) -> Result<()> {
    let mut socket = open(&[NMT, SYNC])?;
    let [first, second] = [TPDO1, TPDO2].map(|id| frame(id, &[0; 4]));
    spawn_floor(cpu, move || {
        let mut request = Frame::default();
        loop {
            socket.read_exact(&mut request)?;
            socket.write_all(if id(request) == SYNC { &second } else { &first })?;
        }
    })
}

fn time_answers(case: &Case<'_>) -> Result<Distribution> {
    let mut starter = open(&[TPDO1])?;
    starter.set_read_timeout(START_PATIENCE).doing("set a timeout")?;
    wait_until("a PDO to follow the start command", || {
        starter.write_all(&frame(NMT, &START)).doing("start the node")?;
        Ok(starter.read_exact(&mut Frame::default()).is_ok())
    })?;
    drop(starter);

    let mut socket = open(&[TPDO2])?;
    socket.set_read_timeout(TIMEOUT).doing("set a timeout")?;
    let mut timestamps = TimestampReader::start(&socket, false)?;
    case.time_answers(move || exchange(&mut socket, &mut timestamps))
}

/// Sends one SYNC, and returns the nanoseconds from just before it is written until the kernel has the PDO.
fn exchange(socket: &mut CanSocket, timestamps: &mut TimestampReader) -> Result<Option<i64>> {
    timestamps.settle();
    let sync = frame(SYNC, &[]);
    let sent_ns = now_ns() as i64;
    socket.write_all(&sync).doing("send a SYNC")?;
    let answer = timestamps.receive(socket, &mut Frame::default(), MsgFlags::empty())?;
    let Received { arrived_ns, .. } = answer.ok_or("a SYNC was not answered by its PDO")?;
    Ok(arrived_ns.map(|arrived_ns| arrived_ns - sent_ns))
}
