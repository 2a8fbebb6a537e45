//! Audits a Linux host for real-time use, from `/proc` and `/sys`. It only reads.

mod cores;
mod finding;
mod interrupts;
mod kernel;
mod power;
mod rights;

use std::fs;
use std::path::{Path, PathBuf};

pub use cores::Cores;
pub use finding::{Finding, Level};
pub use rights::{Capability, Rights};

/// The files in which a kernel describes itself.
#[derive(Debug, Clone)]
pub struct Host {
    root: PathBuf,
}

impl Host {
    /// The host that this process runs on.
    pub fn this() -> Self {
        Self::under("/")
    }

    /// The host whose `proc` and `sys` lie in this folder.
    pub fn under(root: impl Into<PathBuf>) -> Self {
        Self { root: root.into() }
    }

    /// Checks how well the host suits real-time threads on `cpus`.
    pub fn audit(&self, cpus: &[usize]) -> Vec<Finding> {
        vec![
            kernel::preemption(self),
            kernel::throttling(self),
            cores::isolation(self, cpus),
            interrupts::placement(self, cpus),
            power::governor(self, cpus),
            power::idle_states(self, cpus),
        ]
    }

    /// Whether the interrupt thread behind a device such as `spidev2.0` keeps up with the sampler that waits
    /// for it. `None` if its controller has no such thread.
    pub fn audit_sensor(&self, spidev: &str, sampler_priority: u8) -> Option<Finding> {
        interrupts::sensor(self, spidev, sampler_priority)
    }

    /// A file's text without the white space around it. `path` is relative to the root.
    pub fn read(&self, path: impl AsRef<Path>) -> Option<String> {
        fs::read(self.root.join(path)).ok().map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned())
    }

    /// The names in a folder, sorted.
    fn list(&self, path: impl AsRef<Path>) -> Vec<String> {
        let entries = fs::read_dir(self.root.join(path)).into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }
}
