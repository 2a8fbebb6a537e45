//! The ports' part of the status.

use std::sync::atomic::Ordering::Relaxed;

use encoder_drivers::ethernet::{Transport, XdpStatus};
use encoder_wire::ring::Side;
use encoder_wire::{Traffic, mac_text};
use serde_json::{Map, Value, json};

use super::Ethernet;

fn traffic(Traffic { octets, packets, discards, errors }: Traffic) -> Value {
    json!({ "frames": packets, "bytes": octets, "dropped": discards, "errors": errors })
}

fn xdp(status: XdpStatus) -> Value {
    json!({
        "mode": status.mode.name(),
        "zero_copy": !status.zero_copy_queues.is_empty(),
        "busy_polling": status.is_busy_polling,
        "queues": status.queues,
        "socket_queues": status.socket_queues,
        "zero_copy_queues": status.zero_copy_queues,
        "steered": status.is_steered,
        "launch_times": status.has_launch_times,
        "lateness_from": status.lateness_from.name(),
        "dropped": status.dropped,
        "wakeups": status.wakeups,
        "shortfall": status.shortfall,
    })
}

impl Ethernet {
    pub(crate) fn status(&self) -> Value {
        let counters = &self.counters;
        // With the other transports every frame does.
        let through_kernel =
            (self.transport == Transport::AfXdp).then(|| counters.frames_through_kernel.load(Relaxed));
        json!({
            "ports": self.ports.iter().map(|port| &port.name).collect::<Vec<_>>(),
            "interface": self.interface.name,
            "mac": mac_text(self.interface.mac).to_string(),
            "transport": self.transport.to_string(),
            "frames_sent": counters.frames_sent.load(Relaxed),
            "frames_not_sent": counters.frames_not_sent.load(Relaxed),
            "frames_received": counters.frames_received.load(Relaxed),
            "frames_ignored": counters.frames_ignored.load(Relaxed),
            "frames_through_kernel": through_kernel,
            "skipped_slots": counters.skipped_slots.load(Relaxed),
            "events_deferred": counters.events_deferred.load(Relaxed),
            "links": self.links(),
        })
    }

    fn links(&self) -> Map<String, Value> {
        let ports = self.ports.iter().zip(self.keeper.ports()).zip(Side::BOTH);
        let links = ports.map(|((port, state), side)| {
            let word = match &self.ring {
                _ if !state.is_up => "down",
                None => "up",
                Some(ring) if ring.ways.is_open(side) => "forwarding",
                Some(_) => "blocked",
            };
            let fields = json!({
                "state": word,
                "speed_mbps": Some(state.speed_mbps).filter(|&speed| state.is_up && speed > 0),
                "carrier_changes": state.carrier_changes,
                "received": traffic(state.received),
                "sent": traffic(state.sent),
                "xdp": self.xdp.as_ref().and_then(|thread| thread.status(side.index())).map(xdp),
            });
            (port.name.clone(), fields)
        });
        links.collect()
    }
}
