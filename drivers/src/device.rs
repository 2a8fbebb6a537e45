//! Why a device cannot be opened, and what to do about it.

use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// Why a device cannot be opened. Each message ends with the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The device node does not exist, or has no driver behind it.
    #[error("{path} does not exist: {remedy}")]
    Missing {
        /// The device node.
        path: PathBuf,
        /// How to make or find the device node.
        remedy: &'static str,
    },
    /// This process may not open the device node.
    #[error(
        "no permission to open {path}: add this user to the group that owns it, or grant access with a udev rule"
    )]
    Forbidden {
        /// The device node.
        path: PathBuf,
    },
    /// Something else holds the device.
    #[error("{what} is in use by {holder}: release it there, or configure another")]
    Busy {
        /// The device node, or one line of it.
        what: String,
        /// Who holds it, as far as the kernel tells.
        holder: String,
    },
    /// The device exists, but is of another kind or refuses what is asked of it.
    #[error("{path} cannot be used ({cause}): {remedy}")]
    Unsuitable {
        /// The device node.
        path: PathBuf,
        /// What went wrong.
        cause: String,
        /// What to use instead.
        remedy: &'static str,
    },
    /// No device could work with this configuration. The text says what to change.
    #[error("{0}")]
    Setting(String),
}

impl Error {
    /// Classifies the failure to open `path`. `remedy` says how to find the right device node.
    pub(crate) fn opening(path: &Path, error: &io::Error, remedy: &'static str) -> Self {
        let path = path.to_owned();
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing { path, remedy },
            io::ErrorKind::PermissionDenied => Self::Forbidden { path },
            io::ErrorKind::ResourceBusy => Self::held(&path),
            _ => Self::Unsuitable { path, cause: error.to_string(), remedy },
        }
    }

    /// The device is busy, and the kernel does not say who holds it.
    pub(crate) fn held(path: &Path) -> Self {
        let holder = "another program, or another part of this configuration".to_owned();
        Self::Busy { what: path.display().to_string(), holder }
    }

    pub(crate) fn unsuitable(path: &Path, cause: impl ToString, remedy: &'static str) -> Self {
        Self::Unsuitable { path: path.to_owned(), cause: cause.to_string(), remedy }
    }
}

/// Refuses a setting outside its range. `what` names it with its unit.
pub(crate) fn check_range(
    what: &str,
    value: impl Into<u64>,
    range: RangeInclusive<u64>,
) -> Result<(), Error> {
    let value = value.into();
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::Setting(format!("{what} is {value}, but must be {} to {}", range.start(), range.end())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_failure_names_the_node_and_its_own_remedy() {
        for (kind, remedy) in [
            (io::ErrorKind::NotFound, "enable it"),
            (io::ErrorKind::PermissionDenied, "udev rule"),
            (io::ErrorKind::ResourceBusy, "release it"),
            (io::ErrorKind::IsADirectory, "enable it"),
        ] {
            let message = Error::opening(Path::new("/dev/spidev9.9"), &kind.into(), "enable it").to_string();
            assert!(message.contains("/dev/spidev9.9") && message.contains(remedy), "{message}");
        }
    }
}
