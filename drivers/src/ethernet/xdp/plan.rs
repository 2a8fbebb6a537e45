//! How many UMEM frames each socket gets, and how long its rings are. Every UMEM is locked in memory.
//!
//! In zero-copy, a socket's frames are the only buffers of its queue, for the kernel's traffic too. So it
//! gets more than the driver's ring and its own receive ring hold together. When nobody reads the socket, the
//! surplus of a flood is dropped there, and the driver still has buffers for everything else.

/// The most UMEM memory for the sockets of one port in zero-copy.
const ZERO_COPY_BYTES: u32 = 8 << 20;
/// The UMEM memory for the frames that a port's sockets in copy mode receive.
const COPY_BYTES: u32 = 1 << 20;
const COPY_FRAME_SIZE: u32 = 2048;

/// The longest RX ring holds 8 ms of the frames of 16 connections at 500 µs.
const LONGEST_RING: u32 = 256;
/// The shortest RX ring in zero-copy holds what the cyclic thread reads in two turns.
const SHORTEST_ZERO_COPY_RING: u32 = 64;
const SHORTEST_COPY_RING: u32 = 16;
/// Frames beyond what the rings hold, because some drivers take a new buffer before they pass a frame on.
const SPARE_FRAMES: u32 = 16;
/// The size of the TX and completion rings. Drivers may report a frame as sent some milliseconds after the
/// fact.
pub(super) const TRANSMIT_FRAMES: u32 = 128;

/// The driver's own receive ring, which a socket in zero-copy must keep filled.
#[derive(Debug, Clone, Copy)]
pub(super) struct DriverRing {
    pub(super) descriptors: u32,
    pub(super) frame_size: u32,
}

impl DriverRing {
    /// Whether one queue stays within the port's share of memory.
    pub(super) fn fits(self) -> bool {
        self.socket(0, true, SHORTEST_ZERO_COPY_RING).bytes() <= u64::from(ZERO_COPY_BYTES - COPY_BYTES)
    }

    fn socket(self, queue: u32, sends: bool, receive_ring: u32) -> SocketPlan {
        SocketPlan {
            is_zero_copy: true,
            frame_size: self.frame_size,
            receive_frames: self.descriptors + receive_ring + SPARE_FRAMES,
            ..SocketPlan::copying(queue, sends, receive_ring)
        }
    }
}

/// The mode and sizes of one queue's socket.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct SocketPlan {
    pub(super) queue: u32,
    pub(super) is_zero_copy: bool,
    pub(super) frame_size: u32,
    /// The size of the RX ring, a power of two.
    pub(super) receive_ring: u32,
    pub(super) receive_frames: u32,
    pub(super) transmit_frames: u32,
}

impl SocketPlan {
    pub(super) fn copying(queue: u32, sends: bool, receive_ring: u32) -> Self {
        Self {
            queue,
            is_zero_copy: false,
            frame_size: COPY_FRAME_SIZE,
            receive_ring,
            receive_frames: receive_ring,
            transmit_frames: if sends { TRANSMIT_FRAMES } else { 0 },
        }
    }

    pub(super) fn frames(&self) -> u32 {
        self.receive_frames + self.transmit_frames
    }

    pub(super) fn bytes(&self) -> u64 {
        u64::from(self.frames()) * u64::from(self.frame_size)
    }

    /// The size of the fill ring. The kernel says late which entries it has taken, so the ring has room for
    /// every frame twice.
    pub(super) fn fill_ring_size(&self) -> u32 {
        (2 * self.receive_frames).next_power_of_two()
    }
}

/// Plans a socket for each of `queues`, of which the first `senders` also send. With a `driver` the sending
/// sockets are in zero-copy, and so are as many of the others as there is memory for.
pub(super) fn sockets(queues: &[u32], senders: usize, driver: Option<DriverRing>) -> Vec<SocketPlan> {
    let mut plans = driver.map(|driver| zero_copy_sockets(queues, senders, driver)).unwrap_or_default();
    let share = COPY_BYTES / COPY_FRAME_SIZE / (queues.len() - plans.len()).max(1) as u32;
    let ring = 1 << share.clamp(SHORTEST_COPY_RING, LONGEST_RING).ilog2();
    let rest = queues.iter().enumerate().skip(plans.len());
    plans.extend(rest.map(|(index, &queue)| SocketPlan::copying(queue, index < senders, ring)));
    plans
}

fn zero_copy_sockets(queues: &[u32], senders: usize, driver: DriverRing) -> Vec<SocketPlan> {
    let with_ring = |ring| -> Vec<_> {
        queues.iter().enumerate().map(|(index, &queue)| driver.socket(queue, index < senders, ring)).collect()
    };
    let fit_within =
        |plans: &[SocketPlan], bytes: u32| plans.iter().map(SocketPlan::bytes).sum::<u64>() <= bytes.into();
    let rings = [LONGEST_RING, LONGEST_RING / 2, SHORTEST_ZERO_COPY_RING];
    rings.into_iter().map(with_ring).find(|plans| fit_within(plans, ZERO_COPY_BYTES)).unwrap_or_else(|| {
        let mut plans = with_ring(SHORTEST_ZERO_COPY_RING);
        while plans.len() > senders && !fit_within(&plans, ZERO_COPY_BYTES - COPY_BYTES) {
            plans.pop();
        }
        plans
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const IGB: DriverRing = DriverRing { descriptors: 256, frame_size: 4096 };
    const STMMAC: DriverRing = DriverRing { descriptors: 512, frame_size: 2048 };

    fn plan(queues: u32, driver: Option<DriverRing>) -> Vec<SocketPlan> {
        sockets(&Vec::from_iter(0..queues), 1, driver)
    }

    #[test]
    fn every_queue_has_a_socket_and_the_memory_is_bounded() {
        let large = DriverRing { descriptors: 1024, frame_size: 4096 };
        for queues in 1..=32 {
            for (driver, most_kib) in
                [(None, 1280), (Some(IGB), 8192), (Some(STMMAC), 8192), (Some(large), 8192)]
            {
                let plans = plan(queues, driver);
                assert!(plans.iter().map(|plan| plan.queue).eq(0..queues));
                assert!(plans.iter().map(SocketPlan::bytes).sum::<u64>() <= most_kib << 10, "{plans:?}");
                assert_eq!((plans[0].is_zero_copy, plans[0].transmit_frames), (driver.is_some(), 128));
                assert!(plans.iter().all(|plan| plan.receive_ring.is_power_of_two()));
            }
        }
    }

    #[test]
    fn a_full_socket_leaves_the_driver_more_than_its_ring_holds() {
        // Five are the fewest queues with which an 82576 can be busy polled, and what the EVK's EQOS MAC has.
        for driver in [IGB, STMMAC] {
            for plan in (1..=5).flat_map(|queues| plan(queues, Some(driver))) {
                assert!(plan.is_zero_copy && plan.receive_frames > plan.receive_ring + driver.descriptors);
            }
        }
    }

    #[test]
    fn a_ring_of_4096_descriptors_is_too_large() {
        assert!(IGB.fits() && !DriverRing { descriptors: 4096, ..IGB }.fits());
    }
}
