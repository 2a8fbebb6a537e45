//! The `[outputs]` section. It names the hardware; the behaviour comes from a channel's parameters.

use encoder_core::Geometry;
use encoder_drivers::gpio::Pin;
use encoder_drivers::output::ssi;
use encoder_drivers::spi::SpiConfig;

use crate::platform::BusName;
use crate::platform::config::Keys;
use crate::platform::error::Result;

/// Beyond this a thread that sleeps between edges would hardly sleep at all.
const MAX_GPIO_RATE: u32 = 20_000;

pub(crate) struct OutputsConfig {
    /// The channel that the outputs and the panel follow. `None` if there are neither.
    pub(crate) channel: Option<BusName>,
    pub(crate) ssi: Option<ssi::SsiOutputConfig>,
    pub(crate) incremental: Option<IncrementalConfig>,
    /// The lines of the low limit switch and of the high one.
    pub(crate) limit_switches: Option<[Pin; 2]>,
    pub(crate) error: Option<Pin>,
}

pub(crate) struct IncrementalConfig {
    pub(crate) back_end: BackEnd,
    /// The line that selects the HTL driver.
    pub(crate) htl: Option<Pin>,
}

/// What makes the tracks K1, K2 and K0.
pub(crate) enum BackEnd {
    Gpio { tracks: [Pin; 3], states_per_second: u32 },
    Spi(SpiConfig),
}

impl OutputsConfig {
    /// `buses` are all that the node has, and `enabled` those of them that are configured.
    pub(crate) fn read(
        keys: &mut Keys,
        buses: &[BusName],
        enabled: &[BusName],
        geometry: Geometry,
    ) -> Result<Self> {
        Ok(Self {
            channel: channel(keys, buses, enabled)?,
            ssi: ssi(keys)?,
            incremental: incremental(keys, geometry)?,
            limit_switches: keys.pin_set("outputs.limit_switches", ["low", "high"])?,
            error: keys.pin("outputs.error")?,
        })
    }
}

fn channel(keys: &mut Keys, buses: &[BusName], enabled: &[BusName]) -> Result<Option<BusName>> {
    const KEY: &str = "outputs.channel";
    let named = keys.bus(KEY, buses)?;
    let is_needed = keys.has_section("outputs") | keys.has_section("panel");
    match (named, enabled) {
        _ if !is_needed => Ok(None),
        (Some(bus), _) if !enabled.contains(&bus) => {
            Err(keys.error(KEY, format!("names a bus that is not enabled; add [{}]", bus.section())))
        }
        (Some(bus), _) | (None, &[bus]) => Ok(Some(bus)),
        (None, []) => Err(keys.error(
            KEY,
            "has no bus to name, but the outputs and the panel follow one; add a section such as [ethernet_ip]",
        )),
        (None, [first, ..]) => keys.required(KEY, None, &format!("\"{}\"", first.hyphenated())),
    }
}

fn ssi(keys: &mut Keys) -> Result<Option<ssi::SsiOutputConfig>> {
    let device = keys.path("outputs.ssi.device")?;
    let hardware_monoflop_us = keys.integer("outputs.ssi.hardware_monoflop_us", 1..=1_000)?.unwrap_or(15);
    let guard_us = keys.integer("outputs.ssi.guard_us", 0..=100_000)?.unwrap_or(200);
    let Some([select, ready]) = keys.pin_set("outputs.ssi", ["select", "ready"])? else { return Ok(None) };
    let device = keys.required("outputs.ssi.device", device, "\"/dev/spidev1.0\"")?;
    Ok(Some(ssi::SsiOutputConfig { device, select, ready, hardware_monoflop_us, guard_us }))
}

fn incremental(keys: &mut Keys, geometry: Geometry) -> Result<Option<IncrementalConfig>> {
    const SECTION: &str = "outputs.incremental";
    if keys.has_section(SECTION) && matches!(geometry, Geometry::Linear { .. }) {
        return Err(keys.error(SECTION, "needs a rotary sensor: its pulses are counted per revolution"));
    }
    let htl = keys.pin("outputs.incremental.htl")?;
    if keys.path("outputs.incremental.device")?.is_some() {
        return Ok(Some(IncrementalConfig {
            back_end: BackEnd::Spi(keys.spi(SECTION, 8_000_000, 32_000_000)?),
            htl,
        }));
    }
    let rate = keys.integer("outputs.incremental.max_states_per_second", 10..=MAX_GPIO_RATE)?;
    let Some(tracks) = keys.pin_set(SECTION, ["k1", "k2", "k0"])? else { return Ok(None) };
    if let Some(stray) = tracks.iter().position(|pin| pin.chip != tracks[0].chip) {
        let key = format!("{SECTION}.{}", ["k1", "k2", "k0"][stray]);
        return Err(
            keys.error(&key, "must be on the same GPIO chip as k1, so that the tracks change together")
        );
    }
    let back_end = BackEnd::Gpio { tracks, states_per_second: rate.unwrap_or(4_000) };
    Ok(Some(IncrementalConfig { back_end, htl }))
}
