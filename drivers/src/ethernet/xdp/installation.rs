//! Sets a port up for AF_XDP.
//!
//! The order is: bind the sockets, fill their rings, attach the filter. Drivers start a queue on the socket's
//! frames, or start it again, when they get a program, and some never recover from a ring that was empty then.
//! A socket with metadata is filled before it is bound. That makes it the one for fec, which starts a queue at the
//! bind. It also lets it come after the filter, and it does, because igc renumbers its NAPI instances when it gets a
//! program, and a socket learns the number only as it is bound. The exception is stmmac, where such a bind would
//! fail halfway if the link went just then.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use super::attachment::{Attachment, Filter, MAX_QUEUES};
use super::counters::SocketCounters;
use super::demand::Demand;
use super::nic::{Layout, Napis};
use super::plan::{self, DriverRing};
use super::queues::Queues;
use super::sending::Sending;
use super::steering::Steering;
use super::{XdpStatus, socket};
use crate::ethernet::Error;
use crate::ethernet::driver::Driver;
use crate::ethernet::stamp_clock::StampClock;

/// All of a port's set-up that the cyclic thread has no use for.
pub(super) struct Installation {
    /// First, so that frames go to the kernel again before the sockets close.
    attachment: Attachment,
    _steering: Option<Steering>,
    pub(super) filter: Filter,
    /// Counts the frames that reach the stack, for the probation.
    pub(super) stack_watch: Option<OwnedFd>,
    /// Copies of the sockets' descriptors, for their statistics.
    pub(super) descriptors: Vec<OwnedFd>,
    pub(super) counters: Arc<SocketCounters>,
    pub(super) clock: Option<StampClock>,
    pub(super) layout: Layout,
    /// Of the sending queue, if busy polling is wanted there.
    pub(super) napis: Option<Napis>,
    pub(super) status: XdpStatus,
}

impl Installation {
    /// With a `ring` it is in native zero-copy, or it fails. A failure leaves nothing behind.
    pub(super) fn new(
        demand: &Demand,
        layout: Layout,
        ring: Option<DriverRing>,
    ) -> Result<(Self, Queues), Error> {
        let Demand { port, claim, settings } = demand;
        let mut filter = demand.load_filter()?;
        let may_steer = settings.may_configure && settings.queue.is_none() && layout.receive_queues > 1;
        let steer = || Steering::install(port, *claim, settings.sending_queue(), layout.receive_queues).ok();
        let steering = may_steer.then(steer).flatten();
        let covers_all = steering.is_none() && settings.queue.is_none();
        let covered = |layout: Layout| if covers_all { layout.receive_queues.min(MAX_QUEUES) } else { 0 };

        let mut sending = Sending::choose(demand, ring.is_some());
        let mut numbers = sending.queues.clone();
        numbers.extend((0..covered(layout)).filter(|queue| !sending.queues.contains(queue)));
        let mut plans = plan::sockets(&numbers, sending.queues.len(), ring);
        let (senders, listeners) = plans.split_at(sending.queues.len());

        let driver = Driver::of(port);
        let fills_first = ring.is_some() && driver.starts_queue_at_bind();
        let bind_listener = if fills_first { socket::bind_with_metadata } else { socket::bind };
        let bind_sender = if sending.has_metadata { socket::bind_with_metadata } else { bind_listener };
        let binds_late = sending.has_metadata && !driver.needs_link();
        let (early, late) = senders.split_at(if binds_late { 0 } else { senders.len() });
        let mut queues = Queues::default();
        let mut sockets = demand.bind(&filter, early, bind_sender)?;
        queues.listeners = demand.bind(&filter, listeners, bind_listener)?;
        let stack_watch = ring.and_then(|_| filter.watch_stack(port).ok());
        let attachment = demand.attach(&filter, ring.is_some())?;
        sockets.extend(demand.bind(&filter, late, bind_sender)?);
        filter.restart_counters();
        let shortfall = sending.equip(port, sockets, &mut queues);

        // virtio adds queues for the program's own use, and receives on them too.
        let grown = Layout::of(port).map_err(demand.explain("count the queues"))?;
        let added = plan::sockets(&Vec::from_iter(covered(layout)..covered(grown)), 0, None);
        queues.listeners.extend(demand.bind(&filter, &added, socket::bind)?);
        plans.extend(added);

        plans.sort_by_key(|plan| plan.queue);
        let status = XdpStatus {
            mode: attachment.mode,
            queues: grown.receive_queues,
            socket_queues: plans.iter().map(|plan| plan.queue).collect(),
            zero_copy_queues: plans.iter().filter(|plan| plan.is_zero_copy).map(|plan| plan.queue).collect(),
            is_steered: steering.is_some(),
            is_busy_polling: queues.transmitters[0].is_busy_polling,
            has_launch_times: queues.launcher.is_some(),
            lateness_from: sending.lateness_from,
            shortfall,
            ..XdpStatus::default()
        };
        let descriptors: io::Result<_> = queues.sockets().map(|it| it.as_fd().try_clone_to_owned()).collect();
        let installation = Self {
            descriptors: descriptors.map_err(demand.explain("share a socket"))?,
            attachment,
            _steering: steering,
            filter,
            stack_watch,
            counters: Arc::clone(&queues.counters),
            clock: sending.clock,
            layout: grown,
            napis: sending.wants_busy_polling.then(|| Napis::of(port, settings.sending_queue())).flatten(),
            status,
        };
        Ok((installation, queues))
    }

    /// Ends all the rest. The filter then passes every frame to the kernel.
    pub(super) fn into_attachment(self) -> Attachment {
        self.attachment
    }

    /// The frames for which its sockets had no room.
    pub(super) fn dropped(&self) -> u64 {
        self.descriptors.iter().map(|socket| socket::dropped(socket.as_fd())).sum()
    }
}
