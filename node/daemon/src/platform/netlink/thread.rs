//! Starts the netlink thread, which runs a single-threaded tokio runtime.

use std::sync::Arc;

use encoder_rt::Doorbell;
use tokio::runtime::{Builder, Handle};

use crate::platform::error::{Doing, Result};

const STACK_BYTES: usize = 256 * 1024;

/// The control thread's means to start tasks on the netlink thread.
pub(crate) struct Netlink {
    pub(super) runtime: Handle,
    /// Wakes the control thread.
    pub(super) doorbell: Arc<Doorbell>,
}

impl Netlink {
    /// The thread lasts as long as the process.
    pub(crate) fn start(doorbell: Arc<Doorbell>) -> Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build().doing("start the netlink thread")?;
        let handle = runtime.handle().clone();
        let thread = std::thread::Builder::new().name("netlink".into()).stack_size(STACK_BYTES);
        thread
            .spawn(move || runtime.block_on(std::future::pending::<()>()))
            .doing("start the netlink thread")?;
        Ok(Self { runtime: handle, doorbell })
    }

    /// Opens an rtnetlink socket, which the thread then serves.
    pub(super) fn connect(&self) -> Result<rtnetlink::Handle> {
        let _inside = self.runtime.enter();
        let (connection, netlink, _) = rtnetlink::new_connection().doing("open a netlink socket")?;
        self.runtime.spawn(connection);
        Ok(netlink)
    }
}
