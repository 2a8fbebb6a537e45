//! When frames pass a port, and when they are to leave it.
//!
//! - `clock`: the clock that timestamps a port's frames, and its mapping to the monotonic clock
//! - `timestamping`: [`TimestampingSocket`], for frames with `SO_TIMESTAMPING` timestamps
//! - `txtime`: [`TxTimeSocket`], for frames with an `SO_TXTIME` launch time, and the etf qdisc that it needs
//! - `lateness`: how long after their due time cyclic frames have left

pub(crate) mod clock;
mod lateness;
mod timestamping;
mod txtime;

pub(crate) use lateness::LatenessLog;
pub use timestamping::{TimestampedFrame, Timestamping, TimestampingSocket};
pub use txtime::{EtfQueue, TxTimeSocket};
