//! The node's end of the samples.

use std::fs::File;
use std::io::{self, IoSlice};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use nix::fcntl::{FcntlArg, SealFlag, fcntl};
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::socket::{ControlMessage, MsgFlags, sendmsg};

use super::memory::{BYTES, Ring};
use super::sample::MAGNETS;
use super::{Alarms, Channel, Sample, Warnings};
use crate::Bus;

/// What a sample has for all channels.
#[derive(Debug, Clone, Copy)]
pub struct Values {
    /// When the sensor latched it.
    pub taken_ns: u64,
    /// After this it is stale.
    pub good_until_ns: u64,
    /// The sensor's first count.
    pub count: u64,
}

/// What a sample has for one channel.
#[derive(Debug, Clone, Copy)]
pub struct ChannelValues {
    /// The channel's bus.
    pub bus: Bus,
    /// Each fits 64 bits: all of them with a sign, or all without.
    pub positions: [i128; MAGNETS],
    /// How many of them count.
    pub magnets: u8,
    /// In the channel's unit.
    pub speed: i32,
    /// The bits of [`Alarms`].
    pub alarms: u8,
    /// The bits of [`Warnings`].
    pub warnings: u16,
}

/// Writes the samples. No call allocates, locks or enters the kernel.
#[derive(Debug)]
pub struct Publisher {
    ring: Ring,
    number: u64,
    is_wanted: Arc<AtomicBool>,
}

/// Hands the memory to readers.
#[derive(Debug)]
pub struct Offer {
    file: File,
    is_wanted: Arc<AtomicBool>,
}

/// New shared memory. It is sealed, so that no reader can write to it or change its size, not even root.
pub fn publish() -> io::Result<(Publisher, Offer)> {
    let file =
        File::from(memfd_create("encoder-samples", MFdFlags::MFD_CLOEXEC | MFdFlags::MFD_ALLOW_SEALING)?);
    file.set_len(BYTES as u64)?;
    let ring = Ring::create(file.as_fd())?;
    let size = SealFlag::F_SEAL_SHRINK | SealFlag::F_SEAL_GROW;
    fcntl(&file, FcntlArg::F_ADD_SEALS(size | SealFlag::F_SEAL_FUTURE_WRITE | SealFlag::F_SEAL_SEAL))?;
    let is_wanted = Arc::new(AtomicBool::new(false));
    Ok((Publisher { ring, number: 0, is_wanted: Arc::clone(&is_wanted) }, Offer { file, is_wanted }))
}

impl Publisher {
    /// Whether a reader has ever asked. Until then the work can be spared.
    pub fn is_wanted(&self) -> bool {
        self.is_wanted.load(Relaxed)
    }

    /// Adds a sample.
    pub fn write(&mut self, values: Values, channels: impl Iterator<Item = ChannelValues>) {
        let channels = channels.map(|ChannelValues { bus, positions, magnets, speed, alarms, warnings }| {
            let alarms = Alarms::from_bits_retain(alarms);
            let warnings = Warnings::from_bits_retain(warnings);
            (bus, Channel { speed, alarms, warnings, positions, magnets: magnets.clamp(1, MAGNETS as u8) })
        });
        self.number += 1;
        let head = [values.taken_ns, values.good_until_ns, values.count];
        self.ring.write(self.number, Sample::encode(head, channels));
    }
}

impl Offer {
    /// It does not wait for the reader.
    pub fn hand_to(&self, reader: &UnixStream) -> io::Result<()> {
        self.is_wanted.store(true, Relaxed);
        let files = [self.file.as_raw_fd()];
        let flags = MsgFlags::MSG_DONTWAIT | MsgFlags::MSG_NOSIGNAL;
        sendmsg::<()>(
            reader.as_raw_fd(),
            &[IoSlice::new(b"\n")],
            &[ControlMessage::ScmRights(&files)],
            flags,
            None,
        )?;
        Ok(())
    }
}
