//! Sets a port up for AF_XDP.
//!
//! The order is: bind the sockets, fill their fill rings, attach the filter. Drivers start a queue on the
//! socket's UMEM, or start it again, when they get an XDP program, and some never recover from a fill ring
//! that was empty then.
//!
//! A socket with transmit metadata has its fill ring filled before it is bound. That makes it the kind of
//! socket for fec, which starts a queue at the bind. It also allows such a socket to be bound after the
//! filter is attached. A sending socket with metadata is bound that late, because igc renumbers its NAPI
//! instances when it gets a program, and a socket learns the NAPI id only as it is bound. The exception is
//! stmmac, where a late bind would fail halfway if the link went just then.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use super::attachment::{Attachment, MAX_QUEUES, XdpFilter};
use super::counters::SocketCounters;
use super::nic::{NapiIds, QueueLayout};
use super::plan::{self, DriverRing};
use super::queues::QueueSockets;
use super::request::XdpRequest;
use super::steering::Steering;
use super::tx_features::TxFeatures;
use super::{XdpStatus, socket};
use crate::ethernet::Error;
use crate::ethernet::port::NicDriver;
use crate::ethernet::timing::clock::TimestampClock;

/// All of a port's set-up that the cyclic thread has no use for.
pub(super) struct XdpInstallation {
    /// This field comes first, so that frames go to the kernel again before the sockets close.
    attachment: Attachment,
    _steering: Option<Steering>,
    pub(super) filter: XdpFilter,
    /// The link of the program that counts the frames that reach the stack, for the health check.
    pub(super) stack_counter: Option<OwnedFd>,
    /// Copies of the sockets' descriptors, for their statistics.
    pub(super) descriptors: Vec<OwnedFd>,
    pub(super) counters: Arc<SocketCounters>,
    /// The MAC's PHC, if timestamps or launch times are in use.
    pub(super) clock: Option<TimestampClock>,
    pub(super) layout: QueueLayout,
    /// The NAPI ids of the sending queue, if busy polling is wanted there.
    pub(super) napis: Option<NapiIds>,
    pub(super) status: XdpStatus,
}

impl XdpInstallation {
    /// Sets the port up, and returns the cyclic thread's sockets too. With a `ring` the port is in native
    /// zero-copy mode, or this fails. A failure leaves nothing behind.
    pub(super) fn new(
        request: &XdpRequest,
        layout: QueueLayout,
        ring: Option<DriverRing>,
    ) -> Result<(Self, QueueSockets), Error> {
        let XdpRequest { port, claim, settings } = request;
        let mut filter = request.load_filter()?;
        let may_steer = settings.may_configure && settings.queue.is_none() && layout.receive_queues > 1;
        let steer = || Steering::install(port, *claim, settings.sending_queue(), layout.receive_queues).ok();
        let steering = may_steer.then(steer).flatten();
        let covers_all = steering.is_none() && settings.queue.is_none();
        let covered =
            |layout: QueueLayout| if covers_all { layout.receive_queues.min(MAX_QUEUES) } else { 0 };

        let mut tx = TxFeatures::choose(request, ring.is_some());
        let mut queue_numbers = tx.queues.clone();
        queue_numbers.extend((0..covered(layout)).filter(|queue| !tx.queues.contains(queue)));
        let mut plans = plan::sockets(&queue_numbers, tx.queues.len(), ring);
        let (senders, receivers) = plans.split_at(tx.queues.len());

        let driver = NicDriver::of(port);
        let fills_first = ring.is_some() && driver.starts_queue_at_bind();
        let bind_receiver = if fills_first { socket::bind_with_metadata } else { socket::bind };
        let bind_sender = if tx.has_metadata { socket::bind_with_metadata } else { bind_receiver };
        let binds_late = tx.has_metadata && !driver.needs_link();
        let (early, late) = senders.split_at(if binds_late { 0 } else { senders.len() });
        let mut queues = QueueSockets::default();
        let mut sockets = request.bind(&filter, early, bind_sender)?;
        queues.receivers = request.bind(&filter, receivers, bind_receiver)?;
        let stack_counter = ring.and_then(|_| filter.attach_stack_counter(port).ok());
        let attachment = request.attach(&filter, ring.is_some())?;
        sockets.extend(request.bind(&filter, late, bind_sender)?);
        filter.restart_counters();
        let shortfall = tx.add_transmitters(port, sockets, &mut queues);

        // virtio adds queues for the program's own use, and receives on them too.
        let final_layout = QueueLayout::of(port).map_err(request.explain("count the queues"))?;
        let added = plan::sockets(&Vec::from_iter(covered(layout)..covered(final_layout)), 0, None);
        queues.receivers.extend(request.bind(&filter, &added, socket::bind)?);
        plans.extend(added);

        plans.sort_by_key(|plan| plan.queue);
        let status = XdpStatus {
            mode: attachment.mode,
            queues: final_layout.receive_queues,
            socket_queues: plans.iter().map(|plan| plan.queue).collect(),
            zero_copy_queues: plans.iter().filter(|plan| plan.is_zero_copy).map(|plan| plan.queue).collect(),
            is_steered: steering.is_some(),
            is_busy_polling: queues.transmitters[0].is_busy_polling,
            has_launch_times: queues.launch_transmitter.is_some(),
            lateness_from: tx.lateness_from,
            shortfall,
            ..XdpStatus::default()
        };
        let descriptors: io::Result<_> =
            queues.sockets().map(|socket| socket.as_fd().try_clone_to_owned()).collect();
        let installation = Self {
            descriptors: descriptors.map_err(request.explain("share a socket"))?,
            attachment,
            _steering: steering,
            filter,
            stack_counter,
            counters: Arc::clone(&queues.counters),
            clock: tx.clock,
            layout: final_layout,
            napis: tx.wants_busy_polling.then(|| NapiIds::of(port, settings.sending_queue())).flatten(),
            status,
        };
        Ok((installation, queues))
    }

    /// Keeps only the attached filter, which then passes every frame to the kernel.
    pub(super) fn into_attachment(self) -> Attachment {
        self.attachment
    }

    /// How many frames the sockets had no room for.
    pub(super) fn dropped(&self) -> u64 {
        self.descriptors.iter().map(|socket| socket::dropped(socket.as_fd())).sum()
    }
}
