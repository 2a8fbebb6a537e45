//! The sampler's part in sharing its samples with other processes.

use encoder_client::node::{ChannelValues, Publisher, Values};
use encoder_core::Sample;

use super::feed::ChannelFeed;

pub(crate) struct SharedMemory {
    publisher: Publisher,
    last_taken_ns: Option<u64>,
}

impl SharedMemory {
    pub(crate) fn new(publisher: Publisher) -> Self {
        Self { publisher, last_taken_ns: None }
    }

    /// Publishes each new reading, and each turn of the sampler while there is no good one.
    pub(super) fn publish(&mut self, sample: &Sample, feeds: &mut [ChannelFeed], now_ns: u64) {
        let taken_ns = sample.reading().map_or(0, |reading| reading.taken_ns);
        let is_news = self.last_taken_ns != Some(taken_ns) || sample.fault(now_ns).is_some();
        if !(self.publisher.is_wanted() && is_news) {
            return;
        }
        self.last_taken_ns = Some(taken_ns);
        let count = sample.reading().map_or(0, |reading| reading.counts[0]);
        let channels = feeds.iter_mut().map(|feed| {
            let bus = feed.bus;
            let (calibration, observation) = feed.latest();
            let measured = calibration.measure(observation, now_ns);
            ChannelValues {
                bus,
                positions: measured.positions,
                magnets: calibration.settings().magnets,
                speed: measured.speed,
                alarms: measured.alarms.bits(),
                warnings: measured.warnings.bits(),
            }
        });
        self.publisher.write(Values { taken_ns, good_until_ns: sample.good_until_ns(), count }, channels);
    }
}

#[cfg(test)]
mod tests {
    fn bits<F: bitflags::Flags>() -> Vec<(&'static str, F::Bits)> {
        F::FLAGS.iter().map(|flag| (flag.name(), flag.value().bits())).collect()
    }

    /// The client's bits are part of the released interface, and the core's are not.
    #[test]
    fn the_clients_bits_are_the_cores() {
        assert_eq!(bits::<encoder_client::Alarms>(), bits::<encoder_core::Alarms>());
        assert_eq!(bits::<encoder_client::Warnings>(), bits::<encoder_core::Warnings>());
    }
}
