//! Wire formats that more than one crate of `encoder-node` needs. The crate is `no_std`, never allocates,
//! and does no I/O: bytes go in, and values come out, or the other way round.
//!
//! | item | what it holds |
//! |---|---|
//! | [`Cursor`] | reads a message front to back, and fails with [`Truncated`] instead of panicking |
//! | [`ethernet`] | MAC addresses, the Ethernet II header and the 802.1Q tag |
//! | [`udp`] | a whole UDP datagram in IPv4 in Ethernet, with both checksums |
//! | [`PortState`], [`IpSuite`] | a port's link, counters and address, as the Ethernet buses report them |
//! | [`ring`] | the interface between a ring protocol (MRP, DLR) and the node's two-port switch |
//! | [`can`], [`slcan`] | classic CAN frames, and their lines in the slcan protocol |
//!
//! A parser takes a [`Cursor`] or a slice, and borrows from it. A writer fills the caller's buffer.
//!
//! ```
//! use encoder_wire::ethernet::{Header, TYPE_IPV4};
//! use encoder_wire::{Cursor, multicast_mac, udp};
//!
//! let datagram = udp::Frame {
//!     destination_mac: multicast_mac([239, 192, 1, 32].into()),
//!     source_mac: [2, 0, 0, 0, 0, 1],
//!     source: "192.0.2.1:2222".parse().unwrap(),
//!     destination: "239.192.1.32:2222".parse().unwrap(),
//!     dscp: 47,
//!     ttl: 1,
//!     payload: b"shaft",
//! };
//! let mut buffer = [0; 128];
//! let frame = datagram.emit(&mut buffer).unwrap();
//!
//! // IEEE 802.3 pads a frame to 64 bytes, of which the last 4 are the frame check sequence.
//! assert_eq!(frame.len(), 60);
//! let header = Header::parse(&mut Cursor::new(frame)).unwrap();
//! assert_eq!(header.ether_type, TYPE_IPV4);
//! // RFC 1112 puts the low 23 bits of the group's address after 01-00-5E.
//! assert_eq!(header.destination, [0x01, 0x00, 0x5E, 0x40, 0x01, 0x20]);
//! assert_eq!(udp::Frame::parse(frame), Ok(datagram));
//! ```
#![no_std]
#![forbid(unsafe_code)]

pub mod can;
mod checksum;
mod cursor;
pub mod ethernet;
mod port;
pub mod ring;
pub mod slcan;
pub mod udp;

pub use cursor::{Cursor, Truncated};
pub use ethernet::{Mac, mac_text, multicast_mac};
pub use port::{Abilities, IpSuite, LinkMode, MediaErrors, Medium, PortState, Traffic};
