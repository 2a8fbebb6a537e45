//! The control thread's event loop, and the listeners and buffered streams that run on it.

mod listener;
mod reactor;
mod stream;
mod watched;

pub(crate) use listener::{Listener, retry_while_in_use};
pub(crate) use reactor::{Disk, EventLoop, Token};
pub(crate) use stream::Stream;
pub(crate) use watched::Watched;
