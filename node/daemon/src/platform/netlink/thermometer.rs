//! Reads the thermometer, whose sysfs file may take long to answer.

use std::time::Duration;

use encoder_drivers::temperature::Thermometer;
use encoder_rt::{Reader, cell};

use super::thread::Netlink;

/// How soon a new temperature is noticed.
const REFRESH: Duration = Duration::from_secs(1);

impl Netlink {
    /// The temperature in thousandths of a °C, or `None` while it cannot be read.
    pub(crate) fn watch_temperature(&self, thermometer: Thermometer) -> Reader<Option<i32>> {
        let (mut writer, reader) = cell(&thermometer.read_millicelsius().ok());
        self.runtime.spawn(async move {
            let mut was_readable = true;
            loop {
                tokio::time::sleep(REFRESH).await;
                let result = thermometer.read_millicelsius();
                if let (Err(error), true) = (&result, was_readable) {
                    log::warn!("cannot read the temperature: {error}");
                }
                was_readable = result.is_ok();
                writer.write(result.ok());
            }
        });
        reader
    }
}
