//! The state folder, which one node holds locked.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use crate::platform::error::{Doing, Error, Result};

/// A state folder that no other node can use while this value lives.
pub(crate) struct StateFolder {
    pub(super) path: PathBuf,
    pub(super) files: Box<dyn Files>,
    /// The kernel's boot id. Without it every start counts as a new boot.
    pub(crate) boot_id: Option<String>,
    /// No bus may change what the folder holds.
    pub(crate) is_write_protected: bool,
}

/// The blocking file operations, which only the node's start makes. Later writes go through [`Disk`](crate::platform::event_loop::Disk).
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
        crate::platform::input::read(path)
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

impl StateFolder {
    pub(crate) fn new(path: &Path, files: Box<dyn Files>, boot_id: Option<String>) -> Self {
        // A node that was killed may have left a new file whose name a power cut would still take away. This node
        // would confirm that content without writing it.
        if let Err(error) = files.sync_folder() {
            log::warn!("cannot sync {}: {error}", path.display());
        }
        Self { path: path.to_owned(), files, boot_id, is_write_protected: false }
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
            Ok(()) => Ok(Self::new(path, Box::new(LockedFiles { folder: lock }), boot_id())),
            Err(TryLockError::WouldBlock) => Err(Error::Failed(format!(
                "another node is using the state folder {name}; stop it, or give this one its own node.state_dir"
            ))),
            Err(TryLockError::Error(error)) => Err(error).doing(format!("lock the state folder {name}")),
        }
    }
}
