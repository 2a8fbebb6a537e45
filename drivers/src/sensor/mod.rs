//! Position sensors on SPI. `docs/hardware.md` and `docs/reference/sensors.md` have their wiring, limits
//! and sources.

pub mod as5047;
pub mod biss_c;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
mod serial;
pub mod ssi;
pub mod tdc7200;

pub use serial::WordLayout;
