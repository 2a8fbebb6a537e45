//! The steps of a disk job, and what each means in ordinary blocking calls.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

/// The permissions of a new file, before the umask.
pub(super) const FILE_MODE: u32 = 0o640;

/// One step of a job for [`Reactor::run_disk`](super::Reactor::run_disk).
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum DiskStep {
    /// Creates or truncates a file, writes all of `bytes`, syncs it and closes it.
    Write {
        /// The file.
        path: PathBuf,
        /// The file's new content.
        bytes: Vec<u8>,
    },
    /// Removes a file, if it is there.
    Remove(PathBuf),
    /// Gives a file a second name.
    Link {
        /// The file.
        from: PathBuf,
        /// The new name, which must be free.
        to: PathBuf,
    },
    /// Renames a file atomically.
    Rename {
        /// The file.
        from: PathBuf,
        /// The new name. A file of that name is replaced.
        to: PathBuf,
    },
    /// Makes the names in a folder survive a power cut.
    SyncFolder(PathBuf),
}

impl DiskStep {
    pub(super) fn run_blocking(&self) -> io::Result<()> {
        match self {
            Self::Write { path, bytes } => {
                let mut file =
                    OpenOptions::new().write(true).create(true).truncate(true).mode(FILE_MODE).open(path)?;
                file.write_all(bytes)?;
                file.sync_all()
            }
            Self::Remove(path) => match fs::remove_file(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                other => other,
            },
            Self::Link { from, to } => fs::hard_link(from, to),
            Self::Rename { from, to } => fs::rename(from, to),
            Self::SyncFolder(path) => {
                File::options().read(true).custom_flags(libc::O_DIRECTORY).open(path)?.sync_all()
            }
        }
    }
}
