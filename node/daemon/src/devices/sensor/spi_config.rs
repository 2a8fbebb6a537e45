//! The `[sensor]` keys of the sensors on SPI.

use encoder_core::Geometry;
use encoder_drivers::sensor::{WordLayout, as5047, biss_c, ssi, tdc7200};

use super::device::SensorDevice;
use crate::platform::config::Keys;
use crate::platform::error::Result;

/// The widths have no default: a wrong guess would give a wrong position, not an error.
fn layout(keys: &mut Keys) -> Result<WordLayout> {
    let single_turn_bits = keys.integer("sensor.single_turn_bits", 1..=32)?;
    let multi_turn_bits = keys.integer("sensor.multi_turn_bits", 0..=32)?;
    let layout = WordLayout {
        leading_bits: keys.integer("sensor.leading_bits", 0..=63)?.unwrap_or(0),
        trailing_bits: keys.integer("sensor.trailing_bits", 0..=63)?.unwrap_or(0),
        single_turn_bits: keys.required("sensor.single_turn_bits", single_turn_bits, "13")?,
        multi_turn_bits: keys.required(
            "sensor.multi_turn_bits",
            multi_turn_bits,
            "12, or 0 for single-turn",
        )?,
    };
    keys.blame("sensor.multi_turn_bits", layout.shaft()).map(|_| layout)
}

pub(super) fn biss_c(keys: &mut Keys) -> Result<(SensorDevice, Geometry)> {
    let config = biss_c::BissCConfig {
        max_latency_us: keys.integer("sensor.max_latency_us", 0..=80)?.unwrap_or(40),
        timeout_us: keys.integer("sensor.timeout_us", 1..=1_000)?.unwrap_or(40),
        spi: keys.spi("sensor", 1_000_000, 10_000_000)?,
        layout: layout(keys)?,
    };
    let shaft = keys.blame("sensor.timeout_us", config.check())?;
    Ok((SensorDevice::BissC(config), Geometry::Rotary(shaft)))
}

pub(super) fn ssi(keys: &mut Keys) -> Result<(SensorDevice, Geometry)> {
    let code = keys.choice("sensor.code", &[("gray", ssi::Code::Gray), ("binary", ssi::Code::Binary)])?;
    let config = ssi::SsiSensorConfig {
        monoflop_us: keys.integer("sensor.monoflop_us", 1..=1_000)?.unwrap_or(25),
        double_read: keys.boolean("sensor.double_read")?.unwrap_or(false),
        spi: keys.spi("sensor", 500_000, 2_000_000)?,
        layout: layout(keys)?,
        code: keys.required("sensor.code", code, "\"gray\" or \"binary\"")?,
    };
    let shaft = keys.blame("sensor.monoflop_us", config.check())?;
    Ok((SensorDevice::Ssi(config), Geometry::Rotary(shaft)))
}

pub(super) fn as5047(keys: &mut Keys) -> Result<(SensorDevice, Geometry)> {
    let config = as5047::As5047Config { spi: keys.spi("sensor", 4_000_000, 10_000_000)? };
    let shaft = keys.blame("sensor.clock_hz", config.check())?;
    Ok((SensorDevice::As5047(config), Geometry::Rotary(shaft)))
}

pub(super) fn tdc7200(keys: &mut Keys) -> Result<(SensorDevice, Geometry)> {
    let length_mm = keys.integer("sensor.length_mm", 1..=100_000)?;
    let velocity_m_per_s = keys.number("sensor.velocity_m_per_s", 1_000.0..=6_000.0)?;
    let config = tdc7200::Tdc7200Config {
        enable: keys.pin("sensor.enable")?,
        reference_clock_hz: keys
            .integer("sensor.reference_clock_hz", 1_000_000..=16_000_000)?
            .unwrap_or(8_000_000),
        rod: tdc7200::Rod {
            zero_offset_um: keys.integer("sensor.zero_offset_um", 1..=10_000_000)?.unwrap_or(50_000),
            end_zone_um: keys.integer("sensor.end_zone_um", 0..=10_000_000)?.unwrap_or(60_000),
            blanking_ns: keys.integer("sensor.blanking_ns", 250..=1_000_000)?.unwrap_or(5_000),
            length_um: keys.required("sensor.length_mm", length_mm, "1000")? * 1_000,
            velocity_mm_per_s: (keys.required("sensor.velocity_m_per_s", velocity_m_per_s, "2850.0")? * 1e3)
                .round() as u32,
        },
        spi: keys.spi("sensor", 8_000_000, 20_000_000)?,
    };
    keys.blame("sensor.blanking_ns", config.rod.check())?;
    keys.blame("sensor.reference_clock_hz", config.measurement_ns())?;
    let length_um = config.rod.length_um;
    Ok((SensorDevice::Tdc7200(config), Geometry::Linear { length_um }))
}
