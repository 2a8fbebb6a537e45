//! The gap in the cyclic data when a ring's link is cut, and when it is healed.

mod dlr;
mod manager;
mod mrp;

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

pub(crate) use dlr::Dlr;
use encoder_core::MILLISECOND_NS;
use encoder_drivers::ethernet::Transport;
use manager::Manager;
pub(crate) use manager::RingProtocol;
pub(crate) use mrp::Mrp;

use crate::cli::Options;
use crate::error::{Doing, Result};
use crate::network::{NODE, Network, PeerLink, RING_PORTS, SECOND_PORT, ip, wait_until};
use crate::peer::{DeviceKind, Peer};
use crate::record::{Recording, WARM_UP_NS, as_peer};
use crate::threads::{self, CpuPlacement};
use crate::{node, rounds};

const CYCLE_NS: u64 = MILLISECOND_NS;
/// The priority of the thread that cuts and heals the link. It is below the node's real-time threads.
const CABLE_PRIORITY: u8 = 10;
/// How long frames are recorded for each event. The event comes a fifth of the way in.
const WINDOW: Duration = Duration::from_millis(500);
/// Something that is done to the link which the cyclic frames take while the ring is whole.
struct LinkEvent {
    name: &'static str,
    /// The state that `ip link set` gives the link, if any.
    state: Option<&'static str>,
}

const EVENTS: [LinkEvent; 3] = [
    LinkEvent { name: "none", state: None },
    LinkEvent { name: "cut", state: Some("down") },
    LinkEvent { name: "heal", state: Some("up") },
];

/// What one kind of event has done to the cyclic data.
pub(crate) struct EventGaps {
    pub(crate) event: &'static str,
    /// The longest time between two frames, in each round.
    pub(crate) gaps_ns: Vec<f64>,
}

pub(crate) struct RingGaps {
    pub(crate) ring: &'static str,
    pub(crate) bus: &'static str,
    pub(crate) transport: Transport,
    pub(crate) cycle_ns: u64,
    pub(crate) limit_ms: Option<u32>,
    pub(crate) events: Vec<EventGaps>,
}

/// Measures the gaps of one ring protocol, over the first transport that can carry both buses.
pub(crate) fn measure<R: RingProtocol>(options: &Options, cores: CpuPlacement) -> Result<RingGaps> {
    let transport = options.transport.iter().copied().find(|&transport| transport != Transport::Socket);
    let transport = transport.ok_or("the rings need af-xdp or af-packet")?;
    let rounds = options.rounds;
    let sections = format!("manage = true\n{}", R::Peer::NODE_CONFIG);
    node::configure(&[NODE.port, SECOND_PORT], transport, cores, &sections)?;
    node::store_address()?;
    let (network, bridge) = Network::enter_ring()?;
    let manager = Manager::start::<R>(bridge, cores.peer)?;
    let _node = network.at_node(|| node::start(&options.node_settings()))?;
    manager.wait_until(true)?;
    // Give the node time to release its port and take its address.
    thread::sleep(WINDOW);
    // Ordinary work must not hold the peer up between two windows either, or the connection would end.
    let gaps_ns = as_peer(cores.peer, move || run_rounds::<R>(&manager, cores, rounds))?;
    let events =
        EVENTS.iter().zip(gaps_ns).map(|(event, gaps_ns)| EventGaps { event: event.name, gaps_ns }).collect();
    Ok(RingGaps {
        ring: R::NAME,
        bus: R::Peer::BUS,
        transport,
        cycle_ns: CYCLE_NS,
        limit_ms: R::LIMIT_MS,
        events,
    })
}

fn run_rounds<R: RingProtocol>(manager: &Manager, cores: CpuPlacement, rounds: u32) -> Result<[Vec<f64>; 3]> {
    let cpu = cores.peer;
    let bar = rounds::progress_bar(R::NAME, rounds.into());
    let recording = Recording {
        cpu,
        cycle_ns: CYCLE_NS,
        connections: 1,
        duration: WINDOW,
        has_hardware_stamps: false,
        answers_each_frame: false,
    };
    let mut peer = R::Peer::open(&PeerLink::inside()?, DeviceKind::Ours { connections: 1 })?;
    wait_until("the node to answer", || peer.find())?;
    peer.connect(CYCLE_NS)?;
    let mut gaps_ns: [Vec<f64>; 3] = Default::default();
    for round in 0..rounds {
        // The rounds meet the manager's test frames at different moments.
        let delay_ns = WARM_UP_NS + R::INTERVAL_NS * u64::from(round) / u64::from(rounds);
        for (LinkEvent { name: event, state }, gaps_ns) in EVENTS.into_iter().zip(&mut gaps_ns) {
            let (answer, outcome) = mpsc::channel();
            // `ip` inherits this thread's scheduling. It is kept off the core of the node's ring thread.
            threads::spawn("cable", cores.sender, CABLE_PRIORITY, move || {
                thread::sleep(Duration::from_nanos(delay_ns) + WINDOW / 5);
                drop(
                    answer.send(
                        state.map(|state| ip(&format!("link set {} {state}", RING_PORTS[0]))).transpose(),
                    ),
                );
            })?;
            let arrivals;
            (peer, arrivals) = recording.take(peer)?;
            let arrivals_ns: Vec<_> = arrivals.iter().map(|arrival| arrival.at_ns).collect();
            outcome.try_recv().doing("change the link within the window")??;
            manager.wait_until(state != Some("down"))?;
            let late = || format!("with {}, the data did not come back in time after: {event}", R::NAME);
            gaps_ns.push(longest_gap_ns(&arrivals_ns).ok_or_else(late)?);
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    peer.disconnect().map(|()| gaps_ns)
}

/// The longest time between two arrivals. Returns `None` if the frames do not span most of the window,
/// because then the longest gap is at one end.
fn longest_gap_ns(arrivals_ns: &[i64]) -> Option<f64> {
    let span_ns = arrivals_ns.last()? - arrivals_ns.first()?;
    let longest_ns = arrivals_ns.windows(2).map(|pair| pair[1] - pair[0]).max()?;
    (span_ns as u128 > WINDOW.as_nanos() * 3 / 4).then_some(longest_ns as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_that_never_comes_back_is_no_short_gap() {
        let arrivals = |ms: &[i64]| ms.iter().map(|ms| ms * 1_000_000).collect::<Vec<_>>();
        assert_eq!(longest_gap_ns(&arrivals(&[0, 100, 400, 499])), Some(300e6));
        assert_eq!(longest_gap_ns(&arrivals(&[0, 1, 2, 100])), None);
    }
}
