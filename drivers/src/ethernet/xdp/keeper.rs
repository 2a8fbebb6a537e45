//! Looks after a port's AF_XDP from an ordinary thread, and sets it up anew when that is needed.
//!
//! Meanwhile the cyclic thread sends through a packet socket and receives through the kernel, so connections
//! last unless the driver drops the link.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::attachment::Attachment;
use super::demand::Demand;
use super::installation::Installation;
use super::nic::{self, Layout, Napis};
use super::open::open;
use super::port::{Mailbox, XdpPort};
use super::probation::{Evidence, Probation, Verdict};
use super::{XdpSettings, XdpStatus, ZeroCopy};
use crate::ethernet::driver::Driver;
use crate::ethernet::packet::PacketSocket;
use crate::ethernet::pause::PortPause;
use crate::ethernet::raw::Claim;
use crate::ethernet::{Error, Port};

/// How often the driver's queues are compared with the sockets.
const LAYOUT_INTERVAL: Duration = Duration::from_secs(1);
/// How soon a set-up that has failed is tried again.
const RETRY_INTERVAL: Duration = Duration::from_secs(30);

enum Phase {
    /// The port is to be set up, not before this time.
    Detached(Instant),
    Serving(Box<Installation>),
    /// The cyclic thread has been asked for the sockets.
    Recalling(Box<Installation>),
}

/// The filter stays on the port for as long as this lives.
pub struct XdpKeeper {
    demand: Demand,
    /// See [`Driver::needs_link`].
    needs_link: bool,
    mailbox: Arc<Mailbox>,
    phase: Phase,
    /// A filter without sockets. It stays until the link is back, since its going would fake a carrier.
    idle_filter: Option<Attachment>,
    probation: Option<Probation>,
    /// Why zero-copy has been given up.
    deafness: Option<&'static str>,
    layout_due: Instant,
    /// While the port is detached this says why. Its counters are those of the earlier set-ups.
    detached: XdpStatus,
}

impl XdpKeeper {
    /// How often [`XdpKeeper::turn`] should be called.
    pub const INTERVAL: Duration = Duration::from_millis(100);

    pub(in crate::ethernet) fn open(
        port: &Port,
        claim: Claim,
        settings: XdpSettings,
    ) -> Result<(Self, XdpPort), Error> {
        let demand = Demand { port: port.clone(), claim, settings };
        // What a set-up that has to wait would be refused for is refused now.
        demand.load_filter()?;
        let standby =
            PacketSocket::open_sending(port.index).map_err(demand.explain("open a packet socket"))?;
        let now = Instant::now();
        let mut keeper = Self {
            demand,
            needs_link: Driver::of(port).needs_link(),
            mailbox: Arc::new(Mailbox::new()),
            phase: Phase::Detached(now),
            idle_filter: None,
            probation: None,
            deafness: None,
            layout_due: now,
            detached: XdpStatus::default(),
        };
        keeper.install()?;
        let port = XdpPort::new(standby, Arc::clone(&keeper.mailbox));
        Ok((keeper, port))
    }

    /// The port's name.
    pub fn port(&self) -> &str {
        &self.demand.port.name
    }

    /// Its counters go on from one set-up to the next.
    pub fn status(&self) -> XdpStatus {
        let (Phase::Serving(installation) | Phase::Recalling(installation)) = &self.phase else {
            return self.detached.clone();
        };
        XdpStatus {
            dropped: self.detached.dropped + installation.dropped(),
            wakeups: self.detached.wakeups + installation.counters.wakeups.load(Relaxed),
            ..installation.status.clone()
        }
    }

    /// It may take seconds. It fails only if zero-copy is demanded and cannot be had any more.
    pub fn turn(&mut self) -> Result<(), Error> {
        let now = Instant::now();
        let is_demanded = self.demand.settings.zero_copy == ZeroCopy::On;
        match self.phase {
            Phase::Serving(_) => {
                self.publish_clock();
                match self.judge(now) {
                    Verdict::Deaf(reason) if is_demanded => {
                        return Err(Error::NoZeroCopy { port: self.port().into(), reason: reason.into() });
                    }
                    Verdict::Deaf(reason) => {
                        self.deafness = Some(reason);
                        self.recall();
                    }
                    Verdict::NoFault if !self.has_changed(now) => {}
                    Verdict::NoFault | Verdict::Lapsed => self.recall(),
                }
            }
            Phase::Recalling(_) => {
                let Some(queues) = self.mailbox.returned.take() else { return Ok(()) };
                let XdpStatus { dropped, wakeups, .. } = self.status();
                self.detached = XdpStatus { dropped, wakeups, ..XdpStatus::default() };
                if let Phase::Recalling(installation) =
                    std::mem::replace(&mut self.phase, Phase::Detached(now))
                    && self.needs_link
                {
                    self.idle_filter = Some(installation.into_attachment());
                }
                drop(queues);
            }
            Phase::Detached(due) if now < due || self.demand.port.is_gone() => {}
            Phase::Detached(_) => match self.install() {
                Err(error) if !is_demanded => {
                    self.detached.shortfall = Some(error.to_string());
                    self.phase = Phase::Detached(now + RETRY_INTERVAL);
                }
                outcome => return outcome,
            },
        }
        Ok(())
    }

    fn install(&mut self) -> Result<(), Error> {
        let Demand { port, settings, .. } = &self.demand;
        if self.needs_link && !nic::has_real_link(port) {
            if settings.may_configure && port.has_carrier() {
                // The false carrier is from a node that was killed. A moment down ends it.
                drop(PortPause::begin(port));
            }
            let reason = "its driver can take the filter only once the port has a link; check the cable";
            self.detached.shortfall = Some(reason.into());
            return Ok(());
        }
        self.idle_filter = None;
        let (installation, queues) = open(&self.demand, self.deafness)?;
        let is_zero_copy = !installation.status.zero_copy_queues.is_empty();
        self.probation = is_zero_copy.then(|| Probation::new(Instant::now()));
        self.mailbox.issued.put(queues);
        self.phase = Phase::Serving(Box::new(installation));
        Ok(())
    }

    fn recall(&mut self) {
        self.phase = match std::mem::replace(&mut self.phase, Phase::Detached(Instant::now())) {
            Phase::Serving(installation) => Phase::Recalling(installation),
            other => other,
        };
        self.mailbox.is_recalled.store(true, Relaxed);
    }

    fn publish_clock(&mut self) {
        if let Phase::Serving(installation) = &mut self.phase
            && let Some(map) = installation.clock.as_mut().and_then(|clock| clock.map())
        {
            self.mailbox.clock.put(map);
        }
    }

    fn judge(&mut self, now: Instant) -> Verdict {
        let (Phase::Serving(installation), Some(probation)) = (&mut self.phase, &mut self.probation) else {
            return Verdict::NoFault;
        };
        // Before the filter's count, so that no frame is redirected unseen and yet arrives.
        let reached_socket = installation.counters.received.load(Relaxed) + installation.dropped();
        let Ok(counted) = installation.filter.evidence() else { return Verdict::NoFault };
        let port = &self.demand.port;
        let mut evidence = Evidence {
            reached_socket,
            taken_by_stack: counted.taken_by_stack.filter(|&it| it > 0 || installation.stack_watch.is_some()),
            submitted: installation.counters.submitted.load(Relaxed),
            completed: installation.counters.completed.load(Relaxed),
            has_carrier: port.has_carrier(),
            ..counted
        };
        if evidence.proves_reception() {
            installation.stack_watch = None;
        } else {
            evidence.counted_by_port = nic::frames_counted(port);
        }
        probation.judge(evidence, now)
    }

    /// Whether the driver has other queues than the sockets were made for, as after `ethtool -L` or `-G`, or
    /// must not keep them without a link.
    fn has_changed(&mut self, now: Instant) -> bool {
        let Phase::Serving(installation) = &self.phase else { return false };
        let port = &self.demand.port;
        let is_zero_copy = !installation.status.zero_copy_queues.is_empty();
        if self.needs_link && is_zero_copy && !(port.is_enabled() && port.has_carrier()) {
            return true;
        }
        if now < self.layout_due || port.is_gone() {
            return false;
        }
        self.layout_due = now + LAYOUT_INTERVAL;
        let has_other_napis = || {
            Napis::of(port, self.demand.settings.sending_queue()).is_some_and(|napis| {
                let can_poll = napis.sending == napis.receiving;
                Some(napis) != installation.napis && (can_poll || installation.status.is_busy_polling)
            })
        };
        Layout::of(port).is_ok_and(|layout| layout != installation.layout)
            || is_zero_copy && self.demand.settings.busy_poll && has_other_napis()
    }
}
