//! What has become of a controller's requests, in the same terms on every bus.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use core::fmt;
use core::net::Ipv4Addr;

use crate::MILLISECOND_NS;

/// Something that has happened between a bus stack and a peer.
///
/// `R` is the bus's own account of a request that it has refused.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome<R> {
    /// A peer has begun to take positions: an I/O connection, an application relation, or the NMT state Operational.
    Opened {
        /// Who has opened it.
        peer: Peer,
    },
    /// A request has been answered with an error.
    Refused {
        /// Who has asked.
        peer: Peer,
        /// What was asked, the code of the answer, and why.
        refusal: R,
    },
    /// What [`Outcome::Opened`] has announced is over.
    Closed {
        /// Who had opened it.
        peer: Peer,
        /// Why it has ended.
        reason: CloseReason,
    },
}

/// A bus's account of a refused request. It displays as a sentence that says what was asked and why that is refused.
pub trait BusRefusal: fmt::Display {
    /// The error code of the answer, as the bus's tools show it.
    fn code(&self) -> Code;
}

impl<R> Outcome<R> {
    /// The same outcome with its refusal in another type, such as one that all buses share.
    pub fn map_refusal<S>(self, convert: impl FnOnce(R) -> S) -> Outcome<S> {
        match self {
            Self::Opened { peer } => Outcome::Opened { peer },
            Self::Refused { peer, refusal } => Outcome::Refused { peer, refusal: convert(refusal) },
            Self::Closed { peer, reason } => Outcome::Closed { peer, reason },
        }
    }
}

impl BusRefusal for Box<dyn BusRefusal> {
    fn code(&self) -> Code {
        (**self).code()
    }
}

/// An error code of a bus. It displays in hexadecimal, with the bus's usual number of digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Code {
    /// Such as a CIP general status, a DCP block error or an LSS error code.
    U8(u8),
    /// Such as a CIP extended status or a PROFIdrive error number.
    U16(u16),
    /// Such as a PNIOStatus or an SDO abort code.
    U32(u32),
}

/// The other end of a request or a connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    /// A station that has spoken IP.
    Ip(Ipv4Addr),
    /// A station that is known only by its MAC address.
    Mac([u8; 6]),
    /// A CAN frame does not name its sender.
    CanMaster,
}

/// Why a connection has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CloseReason {
    /// The peer has closed it in order.
    Closed,
    /// The peer has been silent for longer than the connection allows.
    Timeout {
        /// The silence after which the connection was given up.
        silence_ns: u64,
    },
    /// The link or the node's address has gone.
    Link,
    /// The node has been reset, or has stopped.
    Reset,
    /// One side has given it up because of an error.
    Aborted,
}

/// The outcomes that a bus stack holds until its caller takes them.
///
/// A flood of refused requests cannot grow it, and cannot keep an opening or a closing out of it.
#[derive(Debug)]
pub struct Outcomes<R> {
    waiting: VecDeque<Outcome<R>>,
}

impl<R> Outcomes<R> {
    /// How many outcomes can wait.
    pub const CAPACITY: usize = 256;

    /// Adds `outcome`. If the queue is full, the oldest refusal makes room, or else the oldest outcome.
    pub fn push(&mut self, outcome: Outcome<R>) {
        if self.waiting.len() == Self::CAPACITY {
            let oldest_refusal = self.waiting.iter().position(|old| matches!(old, Outcome::Refused { .. }));
            self.waiting.remove(oldest_refusal.unwrap_or(0));
        }
        self.waiting.push_back(outcome);
    }

    /// Takes the oldest outcome.
    pub fn pop(&mut self) -> Option<Outcome<R>> {
        self.waiting.pop_front()
    }
}

impl<R> Default for Outcomes<R> {
    fn default() -> Self {
        Self { waiting: VecDeque::new() }
    }
}

impl<R: BusRefusal> fmt::Display for Outcome<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Opened { peer } => write!(f, "{peer} has opened a connection"),
            Self::Refused { peer, refusal } => {
                write!(f, "{peer} is refused with {}: {refusal}", refusal.code())
            }
            Self::Closed { peer, reason } => write!(f, "the connection of {peer} has ended: {reason}"),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::U8(code) => write!(f, "0x{code:02X}"),
            Self::U16(code) => write!(f, "0x{code:04X}"),
            Self::U32(code) => write!(f, "0x{code:08X}"),
        }
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(address) => address.fmt(f),
            Self::Mac([first, others @ ..]) => {
                write!(f, "{first:02x}")?;
                others.iter().try_for_each(|byte| write!(f, ":{byte:02x}"))
            }
            Self::CanMaster => f.write_str("the master"),
        }
    }
}

impl fmt::Display for CloseReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closed => f.write_str("it was closed"),
            Self::Timeout { silence_ns } => {
                write!(f, "nothing came for {} ms", *silence_ns as f64 / MILLISECOND_NS as f64)
            }
            Self::Link => f.write_str("the link or the address has gone"),
            Self::Reset => f.write_str("the node was reset or stopped"),
            Self::Aborted => f.write_str("it was aborted"),
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn a_flood_of_refusals_pushes_out_only_refusals() {
        let peer = Peer::CanMaster;
        let closed = Outcome::Closed { peer, reason: CloseReason::Closed };
        let mut outcomes = Outcomes::default();
        outcomes.push(Outcome::Opened { peer });
        (0..1000).for_each(|refusal| outcomes.push(Outcome::Refused { peer, refusal }));
        outcomes.push(closed.clone());

        let taken: Vec<_> = core::iter::from_fn(|| outcomes.pop()).collect();
        assert_eq!(taken.len(), Outcomes::<i32>::CAPACITY);
        assert_eq!(taken[0], Outcome::Opened { peer });
        assert_eq!(taken[taken.len() - 2..], [Outcome::Refused { peer, refusal: 999 }, closed]);
    }

    #[test]
    fn codes_and_addresses_read_as_the_buses_tools_show_them() {
        assert_eq!(Code::U16(0x128).to_string(), "0x0128");
        assert_eq!(Code::U32(0x0602_0000).to_string(), "0x06020000");
        assert_eq!(Peer::Mac([2, 0, 0xAB, 0, 0, 1]).to_string(), "02:00:ab:00:00:01");
    }
}
