//! Notices that an Ethernet interface has gone, and that another has taken its place. The kernel never binds
//! a socket or an XDP program again once its interface has been removed.

use encoder_drivers::ethernet::{Bridge, Error, Port};

/// Whoever has made the new interface gets this many looks' time to name it and set it up.
const LOOKS_UNTIL_SETTLED: u32 = 4;

pub(super) struct ReplacementDetector {
    /// The interface that holds the address: the bridge, or the only port.
    interface: Port,
    ports: Vec<Port>,
    is_managed: bool,
    has_lost_one: bool,
    settled_looks: u32,
}

impl ReplacementDetector {
    pub(super) fn new(interface: &Port, ports: &[Port], is_managed: bool) -> Self {
        Self {
            interface: interface.clone(),
            ports: ports.into(),
            is_managed,
            has_lost_one: false,
            settled_looks: 0,
        }
    }

    /// Whether a new start would find what the node has lost.
    pub(super) fn look(&mut self) -> bool {
        if !self.has_lost_one {
            let Some(lost) = self.ports.iter().chain([&self.interface]).find(|port| port.is_gone()) else {
                return false;
            };
            log::error!("{} has gone; the node starts again when it is back", lost.name);
            self.has_lost_one = true;
        }
        self.settled_looks = if self.is_usable() { self.settled_looks.saturating_add(1) } else { 0 };
        self.settled_looks > LOOKS_UNTIL_SETTLED
    }

    fn is_usable(&self) -> bool {
        let found: Result<Vec<_>, Error> = self.ports.iter().map(|port| Port::find(&port.name)).collect();
        found.is_ok_and(|ports| match <[Port; 2]>::try_from(ports) {
            Ok(pair) if !self.is_managed => Bridge::find(pair).is_ok(),
            _ => true,
        })
    }
}
