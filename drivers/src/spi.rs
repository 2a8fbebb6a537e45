//! One device on an SPI bus, through the kernel's spidev.

use std::fs::{File, TryLockError};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use encoder_core::{Fault, SECOND_NS};
use nix::unistd::{AccessFlags, access};
use spidev::{SpiModeFlags, Spidev, SpidevOptions, SpidevTransfer};

use crate::device::{Error, check_range};

/// Slower than this, one frame holds up the sampler for milliseconds.
const MIN_CLOCK_HZ: u64 = 10_000;

/// How long the kernel releases the chip select between two frames of one message.
const FRAME_GAP_NS: u64 = 10_000;

const FIND_DEVICE: &str =
    "enable the SPI controller and a spidev node in the device tree, and pick one of /dev/spidev*";

/// Where an SPI device is, and how fast to clock it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SpiConfig {
    /// The spidev node, such as `/dev/spidev0.0`.
    pub device: PathBuf,
    /// The clock rate. The controller uses its nearest rate that is not above this.
    pub clock_hz: u32,
}

impl SpiConfig {
    /// Refuses a clock that the chip cannot follow.
    pub(crate) fn check_clock(&self, max_hz: u64) -> Result<(), Error> {
        check_range("the SPI clock in Hz", self.clock_hz, MIN_CLOCK_HZ..=max_hz)
    }

    /// The least time that frames of these lengths, in bytes, occupy the bus.
    pub(crate) fn duration_ns(&self, frames: &[usize]) -> u64 {
        duration_ns(self.clock_hz, frames)
    }
}

fn duration_ns(clock_hz: u32, frames: &[usize]) -> u64 {
    let bits = 8 * frames.iter().sum::<usize>() as u64;
    let gaps = frames.len().saturating_sub(1) as u64;
    (bits * SECOND_NS).div_ceil(clock_hz.max(1).into()) + gaps * FRAME_GAP_NS
}

/// Whether `path` is a spidev node that this process may use. It is not opened, since even a question
/// would take the lock that its user's transfers need.
pub fn check_node(path: &Path) -> Result<(), Error> {
    const SPIDEV_MAJOR: u32 = 153;
    let opening = |error| Error::opening(path, &error, FIND_DEVICE);
    let node = path.metadata().map_err(opening)?;
    if !node.file_type().is_char_device() || libc::major(node.rdev()) != SPIDEV_MAJOR {
        return Err(Error::unsuitable(path, "not an SPI device", FIND_DEVICE));
    }
    access(path, AccessFlags::R_OK | AccessFlags::W_OK).map_err(|errno| opening(errno.into()))
}

/// An open SPI device that no other node uses.
#[derive(Debug)]
pub(crate) struct Spi {
    device: Spidev,
    clock_hz: u32,
}

impl Spi {
    pub(crate) fn open(config: &SpiConfig, mode: SpiModeFlags) -> Result<Self, Error> {
        let path = &config.device;
        let opening = |error| Error::opening(path, &error, FIND_DEVICE);
        let file = File::options().read(true).write(true).open(path).map_err(opening)?;
        // spidev has no exclusive open. Lock first, or configuring it would disturb the first user.
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::held(path),
            TryLockError::Error(error) => opening(error),
        })?;

        let mut device = Spidev::new(file);
        device
            .query_configuration()
            .map_err(|_| Error::unsuitable(path, "not an SPI device", FIND_DEVICE))?;
        let options = SpidevOptions::new().bits_per_word(8).max_speed_hz(config.clock_hz).mode(mode).build();
        device.configure(&options).map_err(|error| {
            let cause = format!("SPI mode {} at {} Hz: {error}", mode.bits(), config.clock_hz);
            Error::unsuitable(path, cause, "use a controller that supports this mode and clock")
        })?;
        Ok(Self { device, clock_hz: config.clock_hz })
    }

    /// Sends each frame under a chip select of its own, all in one system call, and replaces its
    /// bytes with those received.
    pub(crate) fn exchange<const N: usize>(&self, frames: [&mut [u8]; N]) -> Result<(), Fault> {
        let mut transfers = frames.map(SpidevTransfer::read_write_in_place);
        // On the last transfer, this flag would keep the chip selected instead.
        for transfer in transfers.iter_mut().rev().skip(1) {
            transfer.cs_change = 1;
        }
        self.device.transfer_multiple(&mut transfers).map_err(|_| Fault::Transfer)
    }

    /// The least time that frames of these lengths, in bytes, occupy the bus.
    pub(crate) fn duration_ns(&self, frames: &[usize]) -> u64 {
        duration_ns(self.clock_hz, frames)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(device: impl Into<PathBuf>) -> Error {
        Spi::open(&SpiConfig { device: device.into(), clock_hz: 1_000_000 }, SpiModeFlags::SPI_MODE_0)
            .unwrap_err()
    }

    #[test]
    fn a_missing_node_is_told_from_a_wrong_one_and_a_locked_one() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("spidev0.0");
        assert!(matches!(open(&path), Error::Missing { .. }));

        let first_user = File::create(&path).unwrap();
        assert!(matches!(open(&path), Error::Unsuitable { .. }));

        first_user.lock().unwrap();
        assert!(matches!(open(&path), Error::Busy { .. }));
    }
}
