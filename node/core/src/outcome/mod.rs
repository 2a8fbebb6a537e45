//! What has become of a controller's requests, in the same terms on every bus.

mod ending;
mod frame_drop;
mod remedy;

use alloc::boxed::Box;
use alloc::collections::VecDeque;

use alloc::string::String;
use core::fmt;
use core::net::Ipv4Addr;

pub use ending::{CloseReason, Ending};
pub use frame_drop::FrameDrop;
pub use remedy::remedy_of_change;

use crate::MILLISECOND_NS;

/// Something that has happened between a bus stack and a peer. It displays as whole sentences for people, which are
/// the same each time that the peer repeats itself.
///
/// `R` is the bus's own account of a request that it has refused.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome<R> {
    /// A connection has begun: one of class 1 or 3, an application relation, or the NMT state Operational.
    Opened {
        /// Who has opened it.
        peer: Peer,
        /// Which connection it is, as a noun phrase without its article.
        connection: String,
    },
    /// A request has been answered with an error, or has been passed over for a reason that its sender can mend.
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
        /// Which connection it was, in the words of its opening.
        connection: String,
        /// In what way it has ended.
        reason: CloseReason,
        /// Who or what has ended it, as a clause.
        cause: String,
    },
}

/// A bus's account of a refused request. It displays as the predicate of a sentence about the peer, which says what was
/// asked and what the node has: "asked for 4 bytes of assembly 3, which has 8".
pub trait BusRefusal: fmt::Display {
    /// The error code of the answer, as the bus's tools show it.
    fn code(&self) -> Code;

    /// What to do about it in the controller's tool or on the node, in whole sentences.
    fn remedy(&self) -> String;
}

impl<R> Outcome<R> {
    /// The same outcome with its refusal in another type, such as one that all buses share.
    pub fn map_refusal<S>(self, convert: impl FnOnce(R) -> S) -> Outcome<S> {
        match self {
            Self::Opened { peer, connection } => Outcome::Opened { peer, connection },
            Self::Refused { peer, refusal } => Outcome::Refused { peer, refusal: convert(refusal) },
            Self::Closed { peer, connection, reason, cause } => {
                Outcome::Closed { peer, connection, reason, cause }
            }
        }
    }
}

impl BusRefusal for Box<dyn BusRefusal> {
    fn code(&self) -> Code {
        (**self).code()
    }

    fn remedy(&self) -> String {
        (**self).remedy()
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
    /// The bus has no code for this refusal, or the request has had no answer.
    Absent,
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

/// A time in nanoseconds that displays in milliseconds, the unit in which controllers' tools take it.
#[derive(Debug, Clone, Copy)]
pub struct Milliseconds(pub u64);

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
            Self::Opened { connection, .. } => write!(f, "The {connection} has begun."),
            Self::Refused { peer, refusal } => {
                match peer {
                    Peer::CanMaster => write!(f, "The master {refusal}")?,
                    _ => write!(f, "{peer} {refusal}")?,
                }
                match refusal.code() {
                    Code::Absent => write!(f, ". {}", refusal.remedy()),
                    code => write!(f, " ({code}). {}", refusal.remedy()),
                }
            }
            Self::Closed { connection, cause, .. } => write!(f, "The {connection} has ended: {cause}."),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::U8(code) => write!(f, "0x{code:02X}"),
            Self::U16(code) => write!(f, "0x{code:04X}"),
            Self::U32(code) => write!(f, "0x{code:08X}"),
            Self::Absent => f.write_str("none"),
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

impl fmt::Display for Milliseconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ms", self.0 as f64 / MILLISECOND_NS as f64)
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
        let opened = Outcome::Opened { peer, connection: String::new() };
        let closed = Ending::node_stop().of(peer, String::new());
        let mut outcomes = Outcomes::default();
        outcomes.push(opened.clone());
        (0..1000).for_each(|refusal| outcomes.push(Outcome::Refused { peer, refusal }));
        outcomes.push(closed.clone());

        let taken: Vec<_> = core::iter::from_fn(|| outcomes.pop()).collect();
        assert_eq!(taken.len(), Outcomes::<i32>::CAPACITY);
        assert_eq!(taken[0], opened);
        assert_eq!(taken[taken.len() - 2..], [Outcome::Refused { peer, refusal: 999 }, closed]);
    }

    #[test]
    fn codes_and_addresses_read_as_the_buses_tools_show_them() {
        assert_eq!(Code::U16(0x128).to_string(), "0x0128");
        assert_eq!(Code::U32(0x0602_0000).to_string(), "0x06020000");
        assert_eq!(Peer::Mac([2, 0, 0xAB, 0, 0, 1]).to_string(), "02:00:ab:00:00:01");
    }
}
