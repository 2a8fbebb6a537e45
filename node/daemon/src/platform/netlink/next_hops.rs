//! Looks up the MAC address of the next hop towards each scanner.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use encoder_drivers::ethernet::{Mac, next_hop};
use encoder_rt::{Reader, cell};
use tokio::sync::watch;

use super::thread::Netlink;
use crate::platform::error::Result;

/// How soon a replaced router or scanner is noticed.
const REFRESH: Duration = Duration::from_secs(1);

/// The hardware addresses behind some hosts, kept fresh. Raw frames bypass the kernel's own look-up.
pub(crate) struct NextHops {
    wanted: watch::Sender<Vec<Ipv4Addr>>,
    found: Reader<Vec<(Ipv4Addr, Mac)>>,
}

impl NextHops {
    /// Names the hosts to look up from now on.
    pub(crate) fn want(&self, hosts: Vec<Ipv4Addr>) {
        if *self.wanted.borrow() != hosts {
            self.wanted.send_replace(hosts);
        }
    }

    /// The next hop towards `host`, once it has been found.
    pub(crate) fn of(&mut self, host: Ipv4Addr) -> Option<Mac> {
        self.found.read().iter().find(|&&(address, _)| address == host).map(|&(_, mac)| mac)
    }
}

impl Netlink {
    pub(crate) fn watch_next_hops(&self, port_index: u32) -> Result<NextHops> {
        let netlink = self.connect()?;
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
