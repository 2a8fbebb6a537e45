//! `encoder-stamps PORT CLOCK` sends IEEE 1588 Sync frames through the node's stamped socket, and a peer echoes the
//! last. The emulator stamps only one received frame.
//!
//! The node asks for a MAC that stamps every frame, and the emulated igb is not one. So this program switches on
//! what that MAC has, and then uses the node's code as IRT does. For each frame it prints `sent` or `received`, the
//! stamp on the MAC's clock, and three monotonic times: before the event, the stamp's, and after the event.

use std::error::Error;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use encoder_drivers::ethernet::{FrameKind, Port, Timestamping, TimestampingSocket};
use encoder_rt::now_ns;

const ETHER_TYPE: u16 = 0x88F7;
const GROUP: [u8; 6] = [0x01, 0x1B, 0x19, 0, 0, 0];
/// The message type and the version.
const SYNC: [u8; 2] = [0, 2];
const ROUNDS: usize = 4;
/// A stamp is left waiting for so long, so that one which was taken only when it was read would show.
const DELAY: Duration = Duration::from_millis(300);
const PATIENCE_MS: libc::c_int = 30_000;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().collect();
    let [_, name, clock] = &arguments[..] else { return Err("usage: encoder-stamps PORT CLOCK".into()) };
    let port = Port::find(name)?;
    stamp_ieee_1588(name)?;
    let kind = FrameKind { ether_type: ETHER_TYPE, ids: (0, u16::MAX) };
    let stamping = Timestamping::Hardware { clock: clock.parse()?, is_on: true };
    let mut socket = TimestampingSocket::open(&port, false, kind, stamping)?;
    let frame = [&GROUP[..], &port.mac, &ETHER_TYPE.to_be_bytes(), &SYNC, &[0; 44]].concat();

    for round in 1..=ROUNDS {
        let before_ns = now_ns();
        if !socket.send(&frame) {
            return Err("the frame was dropped".into());
        }
        // The frame's own stamp shows as an error, and the echo as input.
        for events in [libc::POLLERR].into_iter().chain((round == ROUNDS).then_some(libc::POLLIN)) {
            let mut request = libc::pollfd { fd: socket.as_fd().as_raw_fd(), events, revents: 0 };
            // SAFETY: the pointer is to one request.
            unsafe { libc::poll(&mut request, 1, PATIENCE_MS) };
            let after_ns = now_ns();
            std::thread::sleep(DELAY);
            let stamped = socket.receive().ok_or("no frame with a stamp has come")?;
            let way = if stamped.is_own { "sent" } else { "received" };
            println!("{way} {} {before_ns} {} {after_ns}", stamped.port_ns, stamped.monotonic_ns);
        }
    }
    Ok(())
}

fn stamp_ieee_1588(name: &str) -> io::Result<()> {
    let mut config = libc::hwtstamp_config {
        flags: 0,
        tx_type: libc::HWTSTAMP_TX_ON as _,
        rx_filter: libc::HWTSTAMP_FILTER_PTP_V2_EVENT as _,
    };
    let mut request = libc::ifreq {
        ifr_name: std::array::from_fn(|at| name.as_bytes().get(at).map_or(0, |&byte| byte as libc::c_char)),
        ifr_ifru: libc::__c_anonymous_ifr_ifru { ifru_data: (&raw mut config).cast() },
    };
    // SAFETY: the request points to this command's structure.
    match unsafe {
        libc::ioctl(UnixDatagram::unbound()?.as_raw_fd(), libc::SIOCSHWTSTAMP as _, &raw mut request)
    } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
