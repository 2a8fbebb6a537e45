//! Looks after a port's AF_XDP from an ordinary thread, and sets it up anew when that is needed.
//!
//! Meanwhile the cyclic thread sends through a packet socket and receives through the kernel, so connections
//! last unless the driver drops the link.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::attachment::Attachment;
use super::filter::ClaimedFrames;
use super::health::{FrameCounts, Health, HealthCheck};
use super::installation::XdpInstallation;
use super::mode::install_in_best_mode;
use super::nic::{self, NapiIds, QueueLayout};
use super::port::{SocketMailbox, XdpPort};
use super::request::XdpRequest;
use super::{XdpSettings, XdpStatus, ZeroCopy};
use crate::ethernet::Error;
use crate::ethernet::port::{NicDriver, Port, PortDown};
use crate::ethernet::socket::PacketSocket;

/// How often the driver's queues are compared with the sockets.
const LAYOUT_INTERVAL: Duration = Duration::from_secs(1);
/// How soon a set-up that has failed is tried again.
const RETRY_INTERVAL: Duration = Duration::from_secs(30);

enum SupervisorPhase {
    /// The port has no sockets. It is to be set up, but not before this time.
    Detached(Instant),
    /// The cyclic thread has the sockets.
    Serving(Box<XdpInstallation>),
    /// The cyclic thread has been asked to hand the sockets back.
    Recalling(Box<XdpInstallation>),
}

/// Owns the AF_XDP set-up of one port. The filter stays on the port for as long as the supervisor lives.
pub struct XdpSupervisor {
    request: XdpRequest,
    /// See [`NicDriver::needs_link`].
    needs_link: bool,
    mailbox: Arc<SocketMailbox>,
    phase: SupervisorPhase,
    /// A filter without sockets. It stays attached until the link is back, since detaching it would make the
    /// driver report a false carrier.
    idle_filter: Option<Attachment>,
    /// The check of the latest set-up, if that is in zero-copy.
    health_check: Option<HealthCheck>,
    /// Why zero-copy has been given up.
    zero_copy_failure: Option<&'static str>,
    layout_due: Instant,
    /// The status while the port is detached, which says why it is. Its counters are the totals of the
    /// earlier set-ups.
    detached_status: XdpStatus,
}

impl XdpSupervisor {
    /// How often [`XdpSupervisor::turn`] should be called.
    pub const INTERVAL: Duration = Duration::from_millis(100);

    /// Sets the port up, and returns the cyclic thread's end of it too.
    pub(crate) fn open(
        port: &Port,
        claim: ClaimedFrames,
        settings: XdpSettings,
    ) -> Result<(Self, XdpPort), Error> {
        let request = XdpRequest { port: port.clone(), claim, settings };
        // The set-up may have to wait for a link. Load the filter once now, so that a missing privilege or
        // kernel option is reported at once.
        request.load_filter()?;
        let standby =
            PacketSocket::open_sending(port.index).map_err(request.explain("open a packet socket"))?;
        let now = Instant::now();
        let mut supervisor = Self {
            request,
            needs_link: NicDriver::of(port).needs_link(),
            mailbox: Arc::new(SocketMailbox::new()),
            phase: SupervisorPhase::Detached(now),
            idle_filter: None,
            health_check: None,
            zero_copy_failure: None,
            layout_due: now,
            detached_status: XdpStatus::default(),
        };
        supervisor.install()?;
        let port = XdpPort::new(standby, Arc::clone(&supervisor.mailbox));
        Ok((supervisor, port))
    }

    /// The port's name.
    pub fn port(&self) -> &str {
        &self.request.port.name
    }

    /// The port's mode and counters. The counters go on from one set-up to the next.
    pub fn status(&self) -> XdpStatus {
        let (SupervisorPhase::Serving(installation) | SupervisorPhase::Recalling(installation)) = &self.phase
        else {
            return self.detached_status.clone();
        };
        XdpStatus {
            dropped: self.detached_status.dropped + installation.dropped(),
            wakeups: self.detached_status.wakeups + installation.counters.wakeups.load(Relaxed),
            ..installation.status.clone()
        }
    }

    /// Checks the port, and takes the next step if it must be set up anew. This may take seconds. It fails
    /// only if zero-copy is required and cannot be had any more.
    pub fn turn(&mut self) -> Result<(), Error> {
        let now = Instant::now();
        let is_zero_copy_required = self.request.settings.zero_copy == ZeroCopy::On;
        match self.phase {
            SupervisorPhase::Serving(_) => {
                self.publish_clock();
                match self.check_health(now) {
                    Health::Broken(reason) if is_zero_copy_required => {
                        return Err(Error::NoZeroCopy { port: self.port().into(), reason: reason.into() });
                    }
                    Health::Broken(reason) => {
                        self.zero_copy_failure = Some(reason);
                        self.recall();
                    }
                    Health::NoFault if !self.has_changed(now) => {}
                    Health::NoFault | Health::Stalled => self.recall(),
                }
            }
            SupervisorPhase::Recalling(_) => {
                let Some(queues) = self.mailbox.returned.take() else { return Ok(()) };
                let XdpStatus { dropped, wakeups, .. } = self.status();
                self.detached_status = XdpStatus { dropped, wakeups, ..XdpStatus::default() };
                if let SupervisorPhase::Recalling(installation) =
                    std::mem::replace(&mut self.phase, SupervisorPhase::Detached(now))
                    && self.needs_link
                {
                    self.idle_filter = Some(installation.into_attachment());
                }
                drop(queues);
            }
            SupervisorPhase::Detached(due) if now < due || self.request.port.is_gone() => {}
            SupervisorPhase::Detached(_) => match self.install() {
                Err(error) if !is_zero_copy_required => {
                    self.detached_status.shortfall = Some(error.to_string());
                    self.phase = SupervisorPhase::Detached(now + RETRY_INTERVAL);
                }
                outcome => return outcome,
            },
        }
        Ok(())
    }

    fn install(&mut self) -> Result<(), Error> {
        let XdpRequest { port, settings, .. } = &self.request;
        if self.needs_link && !nic::has_real_link(port) {
            if settings.may_configure && port.has_carrier() {
                // The false carrier is from a node that was killed. A moment down ends it.
                drop(PortDown::begin(port));
            }
            let reason = "its driver can take the filter only once the port has a link; check the cable";
            self.detached_status.shortfall = Some(reason.into());
            return Ok(());
        }
        self.idle_filter = None;
        let (installation, queues) = install_in_best_mode(&self.request, self.zero_copy_failure)?;
        let is_zero_copy = !installation.status.zero_copy_queues.is_empty();
        self.health_check =
            is_zero_copy.then(|| HealthCheck::new(Instant::now(), self.health_check.as_ref()));
        self.mailbox.issued.put(queues);
        self.phase = SupervisorPhase::Serving(Box::new(installation));
        Ok(())
    }

    /// Asks the cyclic thread to hand the sockets back.
    fn recall(&mut self) {
        self.phase = match std::mem::replace(&mut self.phase, SupervisorPhase::Detached(Instant::now())) {
            SupervisorPhase::Serving(installation) => SupervisorPhase::Recalling(installation),
            other => other,
        };
        self.mailbox.is_recalled.store(true, Relaxed);
    }

    /// Gives the cyclic thread a fresh mapping of the PHC.
    fn publish_clock(&mut self) {
        if let SupervisorPhase::Serving(installation) = &mut self.phase
            && let Some(map) = installation.clock.as_mut().and_then(|clock| clock.map())
        {
            self.mailbox.clock.put(map);
        }
    }

    fn check_health(&mut self, now: Instant) -> Health {
        let (SupervisorPhase::Serving(installation), Some(health_check)) =
            (&mut self.phase, &mut self.health_check)
        else {
            return Health::NoFault;
        };
        // This is read before the filter's counters, so that no frame counts as having reached a socket
        // without counting as redirected.
        let reached_socket = installation.counters.received.load(Relaxed) + installation.dropped();
        let Ok(counted) = installation.filter.counts() else { return Health::NoFault };
        let port = &self.request.port;
        let mut counts = FrameCounts {
            reached_socket,
            taken_by_stack: counted
                .taken_by_stack
                .filter(|&taken| taken > 0 || installation.stack_counter.is_some()),
            submitted: installation.counters.submitted.load(Relaxed),
            completed: installation.counters.completed.load(Relaxed),
            has_carrier: port.has_carrier(),
            ..counted
        };
        if counts.proves_reception() {
            installation.stack_counter = None;
        } else {
            counts.counted_by_port = nic::frames_counted(port);
        }
        health_check.check(counts, now)
    }

    /// Whether the driver has other queues than the sockets were made for, as after `ethtool -L` or `-G`, or
    /// must not keep them without a link.
    fn has_changed(&mut self, now: Instant) -> bool {
        let SupervisorPhase::Serving(installation) = &self.phase else { return false };
        let port = &self.request.port;
        let is_zero_copy = !installation.status.zero_copy_queues.is_empty();
        if self.needs_link && is_zero_copy && !(port.is_enabled() && port.has_carrier()) {
            return true;
        }
        if now < self.layout_due || port.is_gone() {
            return false;
        }
        self.layout_due = now + LAYOUT_INTERVAL;
        let has_other_napis = || {
            NapiIds::of(port, self.request.settings.sending_queue()).is_some_and(|napis| {
                let can_poll = napis.sending == napis.receiving;
                Some(napis) != installation.napis && (can_poll || installation.status.is_busy_polling)
            })
        };
        QueueLayout::of(port).is_ok_and(|layout| layout != installation.layout)
            || is_zero_copy && self.request.settings.busy_poll && has_other_napis()
    }
}
