//! The state folder. `docs/architecture.md` describes its files.

mod channel;
mod file;
mod retained;
mod turning;

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

pub(crate) use channel::{Origin, StoredChannel, StoredSensor};
pub(crate) use file::{StateFile, status};
pub(crate) use retained::{Form, RetainedFile};

use crate::error::{Doing, Error, Result};

/// A retry straight away would fail the same way.
pub(crate) const RETRY_AFTER_NS: u64 = 2 * encoder_core::SECOND_NS;

/// A state folder that no other node can use while this value lives.
pub(crate) struct Folder {
    path: PathBuf,
    files: Box<dyn Files>,
    /// What tells this boot from the next. Without it every start counts as a new boot.
    pub(crate) boot: Option<String>,
    /// No bus may change what is in it.
    pub(crate) is_write_protected: bool,
}

/// The blocking calls of a start. Later writes go through [`Disk`](crate::io::Disk).
pub(crate) trait Files {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>>;
    /// Writes and syncs a file.
    fn keep(&self, path: &Path, bytes: &[u8]) -> std::io::Result<()>;
    fn sync_folder(&self) -> std::io::Result<()>;
}

struct LockedFiles {
    folder: File,
}

impl Files for LockedFiles {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        crate::input::read(path)
    }

    fn keep(&self, path: &Path, bytes: &[u8]) -> std::io::Result<()> {
        std::fs::write(path, bytes).and_then(|()| File::open(path)?.sync_all())
    }

    fn sync_folder(&self) -> std::io::Result<()> {
        self.folder.sync_all()
    }
}

fn boot_id() -> Option<String> {
    std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok().map(|id| id.trim().to_owned())
}

impl Folder {
    pub(crate) fn of(path: &Path, files: Box<dyn Files>, boot: Option<String>) -> Self {
        // A node that was killed may have left a new file whose name a power cut would still take away. This one
        // would confirm that content without writing it.
        if let Err(error) = files.sync_folder() {
            log::warn!("cannot sync {}: {error}", path.display());
        }
        Self { path: path.to_owned(), files, boot, is_write_protected: false }
    }

    pub(crate) fn open(path: &Path) -> Result<Self> {
        let name = path.display();
        let missing: Vec<_> = path.ancestors().take_while(|folder| !folder.exists()).collect();
        let lock = std::fs::create_dir_all(path).and_then(|()| File::open(path)).map_err(|error| {
            Error::Failed(format!(
                "cannot use the state folder {name}: {error}; set node.state_dir to a writable one"
            ))
        })?;
        // A file in a folder that a power cut takes away is not stored.
        for parent in missing.iter().filter_map(|folder| folder.parent()) {
            File::open(Path::new(".").join(parent))
                .and_then(|parent| parent.sync_all())
                .doing(format!("create {name}"))?;
        }
        match lock.try_lock() {
            Ok(()) => Ok(Self::of(path, Box::new(LockedFiles { folder: lock }), boot_id())),
            Err(TryLockError::WouldBlock) => Err(Error::Failed(format!(
                "another node is using the state folder {name}; stop it, or give this one its own node.state_dir"
            ))),
            Err(TryLockError::Error(error)) => Err(error).doing(format!("lock the state folder {name}")),
        }
    }
}
