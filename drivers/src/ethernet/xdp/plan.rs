//! How many frames each socket gets. All of them are locked in memory.
//!
//! In zero-copy, a socket's frames are the only buffers of its queue, for the kernel's traffic too. So it gets
//! more than the driver's ring and its own receive ring hold together. When nobody reads the socket, the surplus
//! of a flood is dropped there, and the driver still has buffers for everything else.

/// For the sockets of one port.
const ZERO_COPY_BYTES: u32 = 8 << 20;
/// For the frames that its copying sockets receive.
const COPY_BYTES: u32 = 1 << 20;
const COPY_FRAME_SIZE: u32 = 2048;

/// 8 ms of 16 connections at 500 µs.
const LONGEST_RING: u32 = 256;
/// It holds two turns of the cyclic thread.
const SHORTEST_ZERO_COPY_RING: u32 = 64;
const SHORTEST_COPY_RING: u32 = 16;
/// Some drivers take a new buffer before they pass a frame on.
const SPARE_FRAMES: u32 = 16;
/// Drivers may report a frame as sent some milliseconds after the fact.
pub(super) const TRANSMIT_FRAMES: u32 = 128;

/// What zero-copy needs for each queue.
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct SocketPlan {
    pub(super) queue: u32,
    pub(super) is_zero_copy: bool,
    pub(super) frame_size: u32,
    /// A power of two.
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

    /// The kernel says late which entries it has taken, so the ring has room for every frame twice.
    pub(super) fn fill_ring(&self) -> u32 {
        (2 * self.receive_frames).next_power_of_two()
    }
}

/// A socket for each of `queues`, of which the first `senders` also send. With a `driver` those are in
/// zero-copy, and so are as many of the others as there is memory for.
pub(super) fn sockets(queues: &[u32], senders: usize, driver: Option<DriverRing>) -> Vec<SocketPlan> {
    let mut plans = driver.map(|driver| zero_copy_sockets(queues, senders, driver)).unwrap_or_default();
    let share = COPY_BYTES / COPY_FRAME_SIZE / (queues.len() - plans.len()).max(1) as u32;
    let ring = 1 << share.clamp(SHORTEST_COPY_RING, LONGEST_RING).ilog2();
    let rest = queues.iter().enumerate().skip(plans.len());
    plans.extend(rest.map(|(place, &queue)| SocketPlan::copying(queue, place < senders, ring)));
    plans
}

fn zero_copy_sockets(queues: &[u32], senders: usize, driver: DriverRing) -> Vec<SocketPlan> {
    let with_ring = |ring| -> Vec<_> {
        queues.iter().enumerate().map(|(place, &queue)| driver.socket(queue, place < senders, ring)).collect()
    };
    let fit =
        |plans: &[SocketPlan], bytes: u32| plans.iter().map(SocketPlan::bytes).sum::<u64>() <= bytes.into();
    let rings = [LONGEST_RING, LONGEST_RING / 2, SHORTEST_ZERO_COPY_RING];
    rings.into_iter().map(with_ring).find(|plans| fit(plans, ZERO_COPY_BYTES)).unwrap_or_else(|| {
        let mut plans = with_ring(SHORTEST_ZERO_COPY_RING);
        while plans.len() > senders && !fit(&plans, ZERO_COPY_BYTES - COPY_BYTES) {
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
