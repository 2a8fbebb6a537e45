//! Everything of `encoder-node` that touches a device: position sensors, outputs, the panel, and the
//! Ethernet and CAN transports. Nothing here knows a fieldbus protocol or starts a thread.
//!
//! | module | what it holds |
//! |---|---|
//! | [`sensor`] | SSI, BiSS C, AS5047 and TDC7200 sensors, each an [`encoder_core::Sensor`] |
//! | [`output`] | the SSI output and the incremental output |
//! | [`panel`] | the button, preset inputs, address switches and status LEDs |
//! | [`temperature`] | a temperature from hwmon or a thermal zone |
//! | [`ethernet`] | ports, the bridge, and cyclic frames through AF_XDP, AF_PACKET or a UDP socket |
//! | [`can`] | SocketCAN |
//! | [`spi`], [`gpio`] | spidev nodes and GPIO lines, beneath the sensors, the outputs and the panel |
//! | [`device`] | the error of opening any of those, with its remedy |
//!
//! # How to use a driver
//!
//! 1. Fill in its configuration. A sensor's configuration can be checked without touching a device.
//! 2. Call `open` on an ordinary thread. It may block and allocate, and its error names the remedy.
//! 3. Move the driver to the thread that uses it, and call it with the time in nanoseconds on
//!    `CLOCK_MONOTONIC`. Reading a sensor, serving an output, and sending or receiving on a
//!    [`CyclicLink`](ethernet::CyclicLink) never allocate.
//!
//! A 25-bit multi-turn SSI sensor has 2¹³ steps in each of 2¹² revolutions:
//!
//! ```
//! use encoder_drivers::sensor::WordLayout;
//! use encoder_drivers::sensor::ssi::{Code, SsiSensorConfig};
//! use encoder_drivers::spi::SpiConfig;
//!
//! let config = SsiSensorConfig {
//!     spi: SpiConfig { device: "/dev/spidev0.0".into(), clock_hz: 1_000_000 },
//!     layout: WordLayout { leading_bits: 0, multi_turn_bits: 12, single_turn_bits: 13, trailing_bits: 0 },
//!     code: Code::Gray,
//!     monoflop_us: 20,
//!     double_read: false,
//! };
//! let shaft = config.check()?;
//! assert_eq!(shaft.steps_per_revolution(), 8192);
//! assert_eq!(shaft.range(), 33_554_432);
//! // On the board, `Ssi::open(&config)?` gives the sensor, and `Sensor::read` each reading.
//! # Ok::<(), encoder_drivers::device::Error>(())
//! ```

pub mod can;
pub mod device;
pub mod ethernet;
pub mod gpio;
pub mod output;
pub mod panel;
pub mod sensor;
pub mod spi;
pub mod temperature;
