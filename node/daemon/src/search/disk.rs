//! A state folder in memory, on a disk that may be slow, hung or full, and may lose its power.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use encoder_rt::reactor::DiskStep;

use super::scenario::DiskFault;
use crate::platform::event_loop::{Disk, Token};
use crate::platform::store::Files;

const SLOW_STEP_MS: u64 = 120;

type Names = BTreeMap<PathBuf, Vec<u8>>;

#[derive(Clone, Default)]
pub(super) struct SharedNames {
    present: Rc<RefCell<Names>>,
    /// What the last sync of the folder has made safe.
    synced: Rc<RefCell<Names>>,
}

impl Files for SharedNames {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.present.borrow().get(path).cloned().ok_or(io::ErrorKind::NotFound.into())
    }

    fn keep(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.present.borrow_mut().insert(path.to_owned(), bytes.to_vec());
        Ok(())
    }

    fn sync_folder(&self) -> io::Result<()> {
        self.synced.borrow_mut().clone_from(&self.present.borrow());
        Ok(())
    }
}

/// It serves one channel, so it has one job at a time.
#[derive(Default)]
pub(super) struct ModelDisk {
    pub(super) names: SharedNames,
    job: Option<VecDeque<DiskStep>>,
    result: Option<io::Result<()>>,
}

impl ModelDisk {
    /// A healthy disk takes a millisecond for each step.
    pub(super) fn tick(&mut self, now_ms: u64, fault: Option<DiskFault>) {
        let is_due = match fault {
            Some(DiskFault::Hung) => false,
            Some(DiskFault::Slow) => now_ms.is_multiple_of(SLOW_STEP_MS),
            Some(DiskFault::Full) | None => true,
        };
        let Some(step) = self.job.as_mut().filter(|_| is_due).and_then(VecDeque::pop_front) else { return };
        let result = self.run(step, fault == Some(DiskFault::Full));
        if result.is_err() || self.job.as_ref().is_some_and(VecDeque::is_empty) {
            self.job = None;
            self.result = Some(result);
        }
    }

    fn run(&mut self, step: DiskStep, is_full: bool) -> io::Result<()> {
        let mut names = self.names.present.borrow_mut();
        let (path, bytes) = match step {
            DiskStep::Write { path, bytes } if is_full && !bytes.is_empty() => {
                names.insert(path, Vec::new());
                return Err(io::ErrorKind::StorageFull.into());
            }
            DiskStep::Write { path, bytes } => (path, Some(bytes)),
            DiskStep::Link { from, to } => (to, names.get(&from).cloned()),
            DiskStep::Rename { from, to } => (to, names.remove(&from)),
            DiskStep::Remove(path) => {
                names.remove(&path);
                return Ok(());
            }
            DiskStep::SyncFolder(_) => {
                self.names.synced.borrow_mut().clone_from(&names);
                return Ok(());
            }
        };
        names.insert(path, bytes.ok_or(io::ErrorKind::NotFound)?);
        Ok(())
    }

    pub(super) fn has_result(&self) -> bool {
        self.result.is_some()
    }

    /// A result lasts for one turn of the control thread.
    pub(super) fn end_turn(&mut self) {
        self.result = None;
    }

    pub(super) fn end_process(&mut self) {
        self.job = None;
        self.result = None;
    }

    pub(super) fn cut_power(&mut self) {
        self.names.present.borrow_mut().clone_from(&self.names.synced.borrow());
    }
}

impl Disk for ModelDisk {
    fn token(&mut self) -> Token {
        Token::default()
    }

    fn run_disk(&mut self, _: Token, steps: Vec<DiskStep>) {
        assert!(self.job.replace(steps.into()).is_none(), "two writes of one file at once");
    }

    fn disk_result(&self, _: Token) -> Option<&io::Result<()>> {
        self.result.as_ref()
    }
}
