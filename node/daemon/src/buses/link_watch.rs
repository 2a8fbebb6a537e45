//! Tells a connection that has lost its cable from one whose peer has fallen silent. To a bus both are a timeout.

use encoder_core::SECOND_NS;
use encoder_core::outcome::{CloseReason, Ending, Milliseconds, Outcome};
use encoder_drivers::ethernet::Port;

use super::ethernet::EthernetBuilder;
use super::interface::BusOutcome;
use crate::platform::netlink::PortManager;

/// A link that has gone this long before a peer's last frame is taken to have had nothing to do with that peer.
const MARGIN_NS: u64 = SECOND_NS;

pub(super) struct LinkWatch {
    manager: PortManager,
    /// Each physical port, and when it was last seen to have a link.
    ports: Vec<(Port, Option<u64>)>,
    now_ns: u64,
}

impl LinkWatch {
    pub(super) fn new(EthernetBuilder { ports, .. }: &EthernetBuilder) -> Self {
        let cabled = ports.physical.iter().filter(|port| !port.loopback);
        Self {
            manager: ports.manager.clone(),
            ports: cabled.map(|port| (port.clone(), None)).collect(),
            now_ns: 0,
        }
    }

    pub(super) fn update(&mut self, now_ns: u64) {
        self.now_ns = now_ns;
        for ((_, up_ns), state) in self.ports.iter_mut().zip(self.manager.ports()) {
            if state.is_up {
                *up_ns = Some(now_ns);
            }
        }
    }

    /// Puts a timeout down to the link, if a port has lost that during the silence. The port itself is asked, because
    /// a connection times out sooner than the manager's state is refreshed.
    pub(super) fn explain(&self, outcome: BusOutcome) -> BusOutcome {
        let Outcome::Closed { peer, connection, reason: CloseReason::Timeout { silence_ns }, .. } = &outcome
        else {
            return outcome;
        };
        let is_recent = |up_ns: u64| self.now_ns <= up_ns + silence_ns + MARGIN_NS;
        match self.ports.iter().find(|(port, up_ns)| up_ns.is_some_and(is_recent) && !port.has_carrier()) {
            Some((port, _)) => {
                let cause = format!(
                    "{} lost its link, and nothing came for {}",
                    port.name,
                    Milliseconds(*silence_ns)
                );
                Ending::new(CloseReason::Link, cause).of(*peer, connection.clone())
            }
            None => outcome,
        }
    }
}
