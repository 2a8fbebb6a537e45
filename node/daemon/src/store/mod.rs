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
    _lock: File,
    /// No bus may change what is in it.
    pub(crate) is_write_protected: bool,
}

impl Folder {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        turning::StoredTurning::prepare();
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
            Ok(()) => Ok(Self { path: path.to_owned(), _lock: lock, is_write_protected: false }),
            Err(TryLockError::WouldBlock) => Err(Error::Failed(format!(
                "another node is using the state folder {name}; stop it, or give this one its own node.state_dir"
            ))),
            Err(TryLockError::Error(error)) => Err(error).doing(format!("lock the state folder {name}")),
        }
    }
}
