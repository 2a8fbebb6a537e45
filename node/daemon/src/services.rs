//! The services thread, for work that may wait on the kernel: netlink, and slow sysfs files.

pub(crate) mod can;
mod leftover;
mod port;
mod replacement;

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use encoder_drivers::ethernet::{Mac, next_hop};
use encoder_drivers::temperature::Thermometer;
use encoder_rt::{Doorbell, Reader, cell};
pub(crate) use port::{Outcome, PortKeeper, Wish};
use tokio::runtime::{Builder, Handle};
use tokio::sync::watch;

use crate::error::{Doing, Result};

const STACK_BYTES: usize = 256 * 1024;
/// How soon a new temperature, or a replaced router or scanner, is noticed.
const REFRESH: Duration = Duration::from_secs(1);

pub(crate) struct Services {
    runtime: Handle,
    /// Wakes the control thread.
    doorbell: Arc<Doorbell>,
}

/// The hardware addresses behind some hosts, kept fresh. Raw frames bypass the kernel's own look-up.
pub(crate) struct NextHops {
    wanted: watch::Sender<Vec<Ipv4Addr>>,
    found: Reader<Vec<(Ipv4Addr, Mac)>>,
}

impl NextHops {
    pub(crate) fn want(&self, hosts: Vec<Ipv4Addr>) {
        if *self.wanted.borrow() != hosts {
            self.wanted.send_replace(hosts);
        }
    }

    pub(crate) fn of(&mut self, host: Ipv4Addr) -> Option<Mac> {
        self.found.read().iter().find(|&&(address, _)| address == host).map(|&(_, mac)| mac)
    }
}

impl Services {
    /// The thread lasts as long as the process.
    pub(crate) fn start(doorbell: Arc<Doorbell>) -> Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build().doing("start the services")?;
        let handle = runtime.handle().clone();
        let thread = std::thread::Builder::new().name("services".into()).stack_size(STACK_BYTES);
        thread
            .spawn(move || runtime.block_on(std::future::pending::<()>()))
            .doing("start the services thread")?;
        Ok(Self { runtime: handle, doorbell })
    }

    /// The temperature in thousandths of a °C, or `None` while it cannot be read.
    pub(crate) fn temperature(&self, thermometer: Thermometer) -> Reader<Option<i32>> {
        let (mut writer, reader) = cell(&thermometer.read_millicelsius().ok());
        self.runtime.spawn(async move {
            let mut was_readable = true;
            loop {
                tokio::time::sleep(REFRESH).await;
                let result = thermometer.read_millicelsius();
                if let (Err(error), true) = (&result, was_readable) {
                    log::warn!("cannot read the temperature: {error}");
                }
                was_readable = result.is_ok();
                writer.write(result.ok());
            }
        });
        reader
    }

    fn netlink(&self) -> Result<rtnetlink::Handle> {
        let _inside = self.runtime.enter();
        let (connection, netlink, _) = rtnetlink::new_connection().doing("open a netlink socket")?;
        self.runtime.spawn(connection);
        Ok(netlink)
    }

    pub(crate) fn next_hops(&self, port_index: u32) -> Result<NextHops> {
        let netlink = self.netlink()?;
        let (wanted, mut hosts) = watch::channel(Vec::new());
        let (mut writer, found) = cell(&Vec::new());
        let doorbell = Arc::clone(&self.doorbell);
        self.runtime.spawn(async move {
            let mut published = Vec::new();
            while !matches!(tokio::time::timeout(REFRESH, hosts.changed()).await, Ok(Err(_))) {
                let mut hops = Vec::new();
                let current: Vec<Ipv4Addr> = hosts.borrow_and_update().clone();
                for host in current {
                    hops.extend(next_hop(&netlink, port_index, host).await.map(|mac| (host, mac)));
                }
                if hops != published {
                    writer.write(hops.clone());
                    published = hops;
                    doorbell.ring();
                }
            }
        });
        Ok(NextHops { wanted, found })
    }
}
