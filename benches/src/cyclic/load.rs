//! What each variant does to the node: its setting, and the load beside it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::{hint, thread};

use super::clients::{self, WEB_PORT};
use crate::error::{Doing, Result};
use crate::network::NODE;
use crate::peer::Peer;
use crate::variant::Variant;
use crate::{ethernet_ip, node};

/// The memory that the busy load fills. It is more than a core's cache holds, so the memory bus is busy too.
const BUSY_BYTES: usize = 8 << 20;

impl Variant {
    pub(super) fn suits<P: Peer>(self) -> bool {
        P::IS_OVER_IP || !matches!(self, Self::Connections(_) | Self::Requests)
    }

    /// What the variant changes in the node's configuration.
    pub(super) fn setting(self) -> Option<String> {
        match self {
            Self::Clients(_) => Some(format!("web.listen={}:{WEB_PORT}", NODE.address)),
            Self::NoSpin => Some("realtime.spin_us=0".into()),
            _ => None,
        }
    }

    /// Runs `measure` beside the variant's load, which is kept to `cpus`. It fails if the load does.
    pub(super) fn beside<P: Peer, T>(self, cpus: &[usize], measure: impl FnOnce() -> Result<T>) -> Result<T> {
        type Work = fn(&AtomicBool) -> Result<()>;
        let loads: Vec<Work> = match self {
            Self::Clients(count) => {
                [vec![clients::service as Work; count.into()], vec![clients::page]].concat()
            }
            Self::Requests => vec![requests],
            Self::Saves => vec![saves::<P>],
            Self::BusyCore => vec![busy; cpus.len()],
            Self::Connections(_) | Self::NoSpin => Vec::new(),
        };
        let is_over = &AtomicBool::new(false);
        thread::scope(|scope| {
            let run = |work: Work| {
                encoder_rt::keep_to_cpus(cpus).doing("place a load").and_then(|()| work(is_over))
            };
            let threads: Vec<_> = loads.into_iter().map(|work| scope.spawn(move || run(work))).collect();
            let measured = measure();
            is_over.store(true, Relaxed);
            let outcomes: Vec<_> =
                threads.into_iter().map(|thread| thread.join().unwrap_or(Ok(()))).collect();
            outcomes.into_iter().collect::<Result<()>>().and(measured)
        })
    }
}

fn repeat(is_over: &AtomicBool, step: impl FnMut(u64) -> Result<()>) -> Result<()> {
    (0..).take_while(|_| !is_over.load(Relaxed)).try_for_each(step)
}

fn requests(is_over: &AtomicBool) -> Result<()> {
    let mut ask = ethernet_ip::position_reader(NODE.address)?;
    repeat(is_over, |_| ask())
}

fn saves<P: Peer>(is_over: &AtomicBool) -> Result<()> {
    let mut control = node::control()?;
    repeat(is_over, |round| control.preset(Some(P::CHANNEL), (round % 2).into()).doing("preset"))
}

fn busy(is_over: &AtomicBool) -> Result<()> {
    let mut bytes = vec![0; BUSY_BYTES];
    repeat(is_over, |round| {
        hint::black_box(&mut bytes).fill(round as u8);
        Ok(())
    })
}
