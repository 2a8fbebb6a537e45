//! CANopen: the time from a SYNC to its PDO, over slcan on TCP.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use encoder_core::{MICROSECOND_NS, Schedule};
use encoder_drivers::ethernet::Transport;
use encoder_rt::{RealTime, now_ns, sleep_until};
use nix::sys::socket::MsgFlags;

use crate::cli::Options;
use crate::error::{Doing, Result};
use crate::network::{NODE, Network, TIMEOUT};
use crate::node;
use crate::record::{self, WARM_UP_NS};
use crate::rounds::{self, FLOOR_ROW, Row, Series};
use crate::statistics::Distribution;
use crate::threads::CpuPlacement;
use crate::timestamps::{Received, TimestampReader};

pub(crate) const BUS: &str = "CANopen";
/// The shortest SYNC period that is measured. A SYNC and a PDO take about half of it on the fastest CAN bus.
const SHORTEST_CYCLE_NS: u64 = 250 * MICROSECOND_NS;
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

/// Each round holds the nanoseconds from every SYNC to its PDO.
///
/// The control thread answers, from the core that the real-time threads leave free. So the master goes on
/// theirs, and the answer includes waking an idle core.
pub(crate) fn measure(options: &Options, cores: CpuPlacement) -> Result<Vec<Series<Distribution>>> {
    let section = format!("[canopen]\nbus = \"slcan-tcp://{}:{PORT}\"\nnode_id = 1", NODE.address);
    node::configure(&[NODE.port], Transport::Socket, cores, &section)?;
    let cycles_ns: Vec<_> = options.cycles_ns.iter().copied().filter(|&ns| ns >= SHORTEST_CYCLE_NS).collect();
    // Without this setting a stall of the machine would raise the position alarm, and an EMCY would come in
    // place of the PDO.
    let settings = [&["sensor.stale_after_ms=10000".to_owned()], &options.node_settings()[..]].concat();
    let series = |&cycle_ns: &u64| {
        let rows = vec![Row::new("floor", None), Row::new("node", Some(FLOOR_ROW))];
        Series { transport: "slcan".into(), cycle_ns, rows }
    };
    let mut all: Vec<_> = cycles_ns.iter().map(series).collect();
    rounds::take(BUS, &mut all, options.rounds, |series, row| {
        let network = Network::enter()?;
        let _node = network.at_node(|| match row {
            FLOOR_ROW => start_floor(cores.peer).map(|()| None),
            _ => node::start(&settings).map(Some),
        })?;
        time_answers(cores.sender, cycles_ns[series], options.duration)
    });
    Ok(all)
}

/// Starts the floor; call this on the node's side. The floor waits for a SYNC and writes a fixed PDO,
/// scheduled as the node's control thread is. It ends with its connection.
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
    let wanted = RealTime { cpu: Some(cpu), priority: None };
    let spawned = encoder_rt::spawn("floor", wanted, move || drop(answer())).doing("start the floor")?;
    spawned.pinned.doing("pin the floor")
}

/// Starts the node, sends a SYNC every `cycle_ns` from `cpu`, and returns how long each answer took.
fn time_answers(cpu: usize, cycle_ns: u64, duration: Duration) -> Result<Distribution> {
    let mut stream = TcpStream::connect((NODE.address, PORT)).doing("connect over slcan")?;
    stream.set_nodelay(true).and_then(|()| stream.set_read_timeout(Some(TIMEOUT))).doing("set TCP up")?;
    let mut timestamps = TimestampReader::start(&stream, false)?;
    stream.write_all(START).doing("start the node")?;
    let mut lines = BufReader::new(&stream).split(b'\r').map_while(std::io::Result::ok);
    lines.find(|line| line.starts_with(TPDO1)).ok_or("no PDO followed the start command")?;

    record::as_peer(cpu, move || {
        let mut times_ns = Vec::new();
        let mut schedule = Schedule::new(now_ns(), cycle_ns);
        for part_ns in [WARM_UP_NS, duration.as_nanos() as u64] {
            times_ns = Vec::with_capacity((part_ns / cycle_ns) as usize + 2);
            let end_ns = now_ns() + part_ns;
            while schedule.due_ns() < end_ns {
                sleep_until(schedule.due_ns(), 0);
                times_ns.extend(exchange(&mut stream, &mut timestamps)?.map(|time_ns| time_ns as f64));
                schedule.advance(now_ns());
            }
        }
        (!times_ns.is_empty())
            .then(|| times_ns.into_iter().collect())
            .ok_or("no PDO came with a timestamp".into())
    })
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
