//! What the kernel knows of a TCP connection.

use std::net::TcpStream;
use std::os::fd::AsFd;

use crate::ethernet::sys::get_option;

/// Whether the kernel is retransmitting or probing, and still waits for the peer. Whatever is written to the
/// stream meanwhile waits too.
pub fn is_stalled(stream: &TcpStream) -> bool {
    // SAFETY: any bytes are valid bytes. These are the first fields of `struct tcp_info`.
    let info = unsafe { get_option::<[u8; 5]>(stream.as_fd(), libc::IPPROTO_TCP, libc::TCP_INFO) };
    info.is_ok_and(|[_state, _congestion, retransmits, probes, backoff]| retransmits | probes | backoff != 0)
}
