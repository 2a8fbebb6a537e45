//! The reader's end of the samples.

mod memory;
pub(crate) mod publisher;
mod sample;
mod sequence_lock;

use std::fs::File;
use std::io::{self, IoSliceMut};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::{Duration, Instant};

use memory::Ring;
use nix::fcntl::{FcntlArg, SealFlag, fcntl};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg};
use nix::time::ClockId;
pub use sample::{Alarms, Channel, Sample, Warnings};

use crate::error::{Error, Result, cannot};
use crate::place;

const FIRST_SAMPLE_PATIENCE: Duration = Duration::from_secs(10);

/// A node's samples, in memory that this process can only read.
///
/// After [`Samples::open`] no call waits, allocates or enters the kernel. A node that restarts has new
/// memory, so open it again when the samples have stopped.
#[derive(Debug)]
pub struct Samples {
    ring: Ring,
    next: u64,
}

impl Samples {
    /// `socket` is the path of the node's control socket, though no right to use that is needed. Without
    /// one, this user's own node is tried, and then the system's.
    pub fn open(socket: Option<&Path>) -> Result<Self> {
        let stream = place::connect(socket, place::samples_socket)?;
        let ring = receive(&stream).and_then(map).map_err(cannot("get the node's samples"))?;
        let ring = ring.ok_or_else(|| Error::Failed("the node's samples are in an unknown format".into()))?;
        // The node publishes nothing until its first reader has come.
        let started = Instant::now();
        while ring.newest() == 0 {
            if started.elapsed() > FIRST_SAMPLE_PATIENCE {
                return Err(Error::Connection("the node has given no sample".into()));
            }
            std::thread::sleep(Duration::from_micros(500));
        }
        Ok(Self { next: ring.newest(), ring })
    }

    /// The newest sample. If that is older than the node allows, as when the node has died, each channel
    /// has [`Alarms::POSITION`].
    pub fn latest(&self) -> Sample {
        loop {
            let number = self.ring.newest();
            if let Some(words) = self.ring.read(number) {
                // This clock is read in user space.
                let now = ClockId::CLOCK_MONOTONIC.now().map(|time| Duration::from(time).as_nanos() as u64);
                return Sample::decode(number, &words).as_of(now.unwrap_or(u64::MAX));
            }
        }
    }

    /// Each sample in turn, as it was when it was taken, from the newest at [`Samples::open`] on. `None` when
    /// there is no further one yet. The last 2048 are kept; [`Sample::missed`] tells a slower reader.
    pub fn next_sample(&mut self) -> Option<Sample> {
        let wanted = self.next;
        loop {
            let newest = self.ring.newest();
            if self.next > newest {
                return None;
            }
            // The oldest one is the next to be overwritten, so it is left.
            let number = self.next.max((newest + 2).saturating_sub(self.ring.slots()));
            if let Some(words) = self.ring.read(number) {
                self.next = number + 1;
                let mut sample = Sample::decode(number, &words);
                sample.missed = number - wanted;
                return Some(sample);
            }
        }
    }
}

fn receive(stream: &UnixStream) -> io::Result<File> {
    let mut byte = [0];
    let mut space = nix::cmsg_space!(RawFd);
    let mut buffers = [IoSliceMut::new(&mut byte)];
    let message = loop {
        match recvmsg::<()>(stream.as_raw_fd(), &mut buffers, Some(&mut space), MsgFlags::MSG_CMSG_CLOEXEC) {
            Err(nix::Error::EINTR) => {}
            result => break result?.cmsgs()?.next(),
        }
    };
    let Some(ControlMessageOwned::ScmRights(descriptors)) = message else {
        return Err(io::ErrorKind::UnexpectedEof.into());
    };
    // SAFETY: the kernel has just made these descriptors for this call.
    let mut files: Vec<_> = descriptors.into_iter().map(|raw| unsafe { File::from_raw_fd(raw) }).collect();
    files.pop().ok_or(io::ErrorKind::UnexpectedEof.into())
}

fn map(file: File) -> io::Result<Option<Ring>> {
    // Reading beyond the end of a file that has shrunk would end this process.
    if !SealFlag::from_bits_retain(fcntl(&file, FcntlArg::F_GET_SEALS)?).contains(SealFlag::F_SEAL_SHRINK) {
        return Ok(None);
    }
    Ok(Ring::open(file.as_fd(), file.metadata()?.len() as usize)?)
}
