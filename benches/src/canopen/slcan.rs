//! The master and the floor, over slcan on TCP.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use encoder_rt::now_ns;
use nix::sys::socket::MsgFlags;

use super::{Case, spawn_floor};
use crate::error::{Doing, Result};
use crate::network::{NODE, Network, TIMEOUT};
use crate::statistics::Distribution;
use crate::timestamps::{Received, TimestampReader};

const PORT: u16 = 29_535;
/// The slcan lines that open the channel, and send the NMT command "start remote node" to node 1.
const START: &[u8] = b"O\rt00020101\r";
const SYNC: &[u8] = b"t0800\r";
/// The start of the line of TPDO1, which the node sends when it is started.
const TPDO1: &[u8] = b"t1814";
/// The start of the line of TPDO2, which answers a SYNC.
const TPDO2: &[u8] = b"t2814";
/// The rest of the line of the floor's PDOs: four bytes of data, and the end.
const PDO_DATA: &[u8] = b"00000000\r";
const PDO_LINE_BYTES: usize = TPDO2.len() + PDO_DATA.len();

pub(super) fn measure(case: &Case<'_>) -> Result<Distribution> {
    let network = Network::enter()?;
    let bus = format!("slcan-tcp://{}:{PORT}", NODE.address);
    let _node = network.at_node(|| case.start_sender(&bus, start_floor))?;

    let mut stream = TcpStream::connect((NODE.address, PORT)).doing("connect over slcan")?;
    stream.set_nodelay(true).and_then(|()| stream.set_read_timeout(Some(TIMEOUT))).doing("set TCP up")?;
    let mut timestamps = TimestampReader::start(&stream, false)?;
    stream.write_all(START).doing("start the node")?;
    let mut lines = BufReader::new(&stream).split(b'\r').map_while(std::io::Result::ok);
    lines.find(|line| line.starts_with(TPDO1)).ok_or("no PDO followed the start command")?;
    case.time_answers(move || exchange(&mut stream, &mut timestamps))
}

/// Starts the floor; call this on the node's side. It ends with its connection.
fn start_floor(cpu: usize) -> Result<()> {
    let listener = TcpListener::bind((NODE.address, PORT)).doing("listen as the floor")?;
    let pdo = |head: &[u8]| [head, PDO_DATA].concat();
    let answer = move || -> std::io::Result<()> {
        let (mut stream, _) = listener.accept()?;
        stream.set_nodelay(true)?;
        stream.read_exact(&mut [0; START.len()])?;
        stream.write_all(&pdo(TPDO1))?;
        let second = pdo(TPDO2);
        loop {
            stream.read_exact(&mut [0; SYNC.len()])?;
            stream.write_all(&second)?;
        }
    };
    spawn_floor(cpu, answer)
}

/// Sends one SYNC, and returns the nanoseconds from just before it is written until the kernel has the PDO.
/// Returns `None` while the kernel is still switching timestamps on.
fn exchange(stream: &mut TcpStream, timestamps: &mut TimestampReader) -> Result<Option<i64>> {
    timestamps.settle();
    let mut pdo = [0; PDO_LINE_BYTES];
    let sent_ns = now_ns() as i64;
    stream.write_all(SYNC).doing("send a SYNC")?;
    match timestamps.receive(stream, &mut pdo, MsgFlags::MSG_WAITALL)? {
        Some(Received { length: PDO_LINE_BYTES, arrived_ns }) if pdo.starts_with(TPDO2) => {
            Ok(arrived_ns.map(|arrived_ns| arrived_ns - sent_ns))
        }
        _ => Err("a SYNC was not answered by its PDO".into()),
    }
}
