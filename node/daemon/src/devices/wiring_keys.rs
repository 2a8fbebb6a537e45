//! The keys that name an SPI device or a GPIO line, wherever they stand.

use std::ops::RangeInclusive;
use std::path::Path;

use encoder_drivers::device;
use encoder_drivers::gpio::Pin;
use encoder_drivers::spi::SpiConfig;

use crate::platform::config::Keys;
use crate::platform::error::Result;

const LINE: &str = "a GPIO line like \"gpiochip0:17\", with \"!\" in front if it is active low";

fn pin(text: &str) -> Option<Pin> {
    let text = text.trim();
    let (chip, line) =
        text.strip_prefix('!').unwrap_or(text).rsplit_once(':').filter(|(chip, _)| !chip.is_empty())?;
    // An absolute path replaces the folder.
    Some(Pin {
        chip: Path::new("/dev").join(chip),
        line: line.parse().ok()?,
        active_low: text.starts_with('!'),
    })
}

impl Keys {
    pub(super) fn pin(&mut self, key: &str) -> Result<Option<Pin>> {
        self.text(key, LINE, pin)
    }

    /// A list of GPIO lines, whose length is within `count`.
    pub(super) fn pins(&mut self, key: &str, count: RangeInclusive<usize>) -> Result<Option<Vec<Pin>>> {
        let least = count.start();
        let most = count.end();
        let many = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let wanted = format!("a list of {many}, each {LINE}");
        let Some(texts) = self.texts(key, &wanted)? else { return Ok(None) };
        let pins: Option<Vec<Pin>> = texts.iter().map(|text| pin(text)).collect();
        let pins = pins.filter(|pins| count.contains(&pins.len()));
        pins.map(Some).ok_or_else(|| self.error(key, format!("must be {wanted}")))
    }

    /// The lines that a section needs, all of them. `None` if the section is not there.
    pub(super) fn pin_set<const N: usize>(
        &mut self,
        section: &str,
        names: [&str; N],
    ) -> Result<Option<[Pin; N]>> {
        let keys = names.map(|name| format!("{section}.{name}"));
        let given = keys.iter().map(|key| self.pin(key)).collect::<Result<Vec<_>>>()?;
        if !self.has_section(section) {
            return Ok(None);
        }
        let pins = keys.iter().zip(given).map(|(key, pin)| self.required(key, pin, "\"gpiochip0:17\""));
        Ok(pins.collect::<Result<Vec<_>>>()?.try_into().ok())
    }

    /// Reads the keys `device` and `clock_hz` of a section.
    pub(super) fn spi(&mut self, section: &str, default_hz: u32, max_hz: u32) -> Result<SpiConfig> {
        let key = format!("{section}.device");
        let device = self.path(&key)?;
        let clock_hz = self.integer(&format!("{section}.clock_hz"), 10_000..=max_hz)?.unwrap_or(default_hz);
        Ok(SpiConfig { device: self.required(&key, device, "\"/dev/spidev0.0\"")?, clock_hz })
    }

    /// Places a driver's objection to several keys together at the one that is most likely wrong.
    pub(super) fn blame<T>(&self, key: &str, checked: Result<T, device::Error>) -> Result<T> {
        checked.map_err(|error| self.error(key, format!("does not fit: {error}")))
    }
}
