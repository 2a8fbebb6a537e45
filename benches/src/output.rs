//! The folder of `--out`.

use std::fs;
use std::os::fd::AsRawFd;
use std::path::PathBuf;

use crate::error::{Doing, Result};

/// The folder is held open, so that it stays reachable under a later mount.
pub(crate) struct OutputFolder {
    folder: fs::File,
    path: PathBuf,
}

impl OutputFolder {
    pub(crate) fn open(path: &PathBuf) -> Result<Self> {
        let folder = fs::create_dir_all(path).and_then(|()| fs::File::open(path));
        Ok(Self { folder: folder.doing(&format!("make {}", path.display()))?, path: path.clone() })
    }

    pub(crate) fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = format!("/proc/self/fd/{}/{name}", self.folder.as_raw_fd());
        fs::write(path, text).doing(&format!("write {}", self.path.join(name).display()))
    }
}
