//! One state file: its checksum and version, its previous copy, and how it is replaced.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::folder::StateFolder;
use crate::platform::error::{Doing, Error, Result};
use crc::{CRC_32_ISO_HDLC, Crc};
use encoder_rt::reactor::DiskStep;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// How long after a failed write it is tried again. A retry straight away would fail the same way.
pub(crate) const RETRY_AFTER_NS: u64 = 2 * encoder_core::SECOND_NS;
const FORMAT: u32 = 1;
const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

static WRITES: AtomicU64 = AtomicU64::new(0);
static FAILED_WRITES: AtomicU64 = AtomicU64::new(0);

/// The writes of the state files since the node started. The logbook's are counted apart.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoreStatus {
    pub(crate) writes: u64,
    pub(crate) failed_writes: u64,
    pub(crate) logbook_writes: u64,
}

impl StoreStatus {
    pub(crate) fn now() -> Self {
        Self { writes: WRITES.load(Relaxed), failed_writes: FAILED_WRITES.load(Relaxed), ..Self::default() }
    }
}

/// Puts the checksum and the format in front of the content.
///
/// The first two lines are the same in every format, and the checksum covers the version. So a newer
/// file can be told from a damaged one.
fn seal(content: &impl Serialize) -> Vec<u8> {
    let json = serde_json::to_string_pretty(content).expect("state is plain data with text keys");
    let checked = format!("format {FORMAT}\n{json}\n");
    format!("crc32 {:08x}\n{checked}", CRC.checksum(checked.as_bytes())).into_bytes()
}

/// The format and the content, if the file is whole.
fn unseal(bytes: &[u8]) -> Option<(u32, &str)> {
    let (first, checked) = std::str::from_utf8(bytes).ok()?.split_once('\n')?;
    let (second, content) = checked.split_once('\n')?;
    let is_whole = first == format!("crc32 {:08x}", CRC.checksum(checked.as_bytes()));
    Some((second.strip_prefix("format ")?.parse().ok()?, content)).filter(|_| is_whole)
}

/// What has been found of the current file, or of the previous copy.
enum Found<T> {
    Missing,
    Damaged,
    Whole(T),
}

/// Copies a file aside under a name made from its content, so restarts do not pile them up.
fn keep_damaged(folder: &StateFolder, path: &Path, bytes: &[u8]) {
    let name = path.display();
    let kept = path.with_added_extension(format!("damaged-{:08x}", CRC.checksum(bytes)));
    match folder.files.keep(&kept, bytes) {
        Ok(()) => log::error!("{name} is damaged; it is kept as {}", kept.display()),
        Err(error) => log::error!("{name} is damaged, and cannot be copied aside: {error}"),
    }
}

fn read<T: DeserializeOwned>(folder: &StateFolder, path: &Path) -> Result<Found<T>> {
    let name = path.display();
    let bytes = match folder.files.read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Found::Missing),
        read => read.doing(format!("read {name}"))?,
    };
    match unseal(&bytes) {
        Some((FORMAT, content)) => {
            serde_json::from_str(content).map(Found::Whole).doing(format!("understand {name}"))
        }
        Some((format, _)) => Err(Error::Failed(format!(
            "{name} has format {format}, and this version reads {FORMAT}; run the version that wrote it, \
             or move the file away"
        ))),
        None => {
            keep_damaged(folder, path, &bytes);
            Ok(Found::Damaged)
        }
    }
}

/// A state file as the node's start has found it.
pub(crate) struct Opened<T> {
    pub(crate) file: StateFile,
    /// The newest content that is whole.
    pub(crate) content: Option<T>,
    /// Something newer than `content` may have been lost.
    pub(crate) is_damaged: bool,
}

/// A file in the state folder, with its previous copy.
pub(crate) struct StateFile {
    folder: PathBuf,
    path: PathBuf,
    /// The file is known to be there and whole, so it is worth keeping as the previous copy.
    is_good: bool,
    /// The mark of [`StateFile::mark_behind`] may be there.
    is_marked: bool,
}

impl StateFile {
    /// Reads `NAME.state`, or its previous copy if that file is damaged or missing.
    pub(crate) fn open<T: DeserializeOwned>(folder: &StateFolder, name: &str) -> Result<Opened<T>> {
        let mut file = Self::unread(folder, name);
        let current = read(folder, &file.path)?;
        file.is_good = matches!(current, Found::Whole(_));
        let is_behind = match folder.files.read(&file.mark()) {
            Err(error) if error.kind() == ErrorKind::NotFound => false,
            found => found.map(|_| true).doing(format!("look for {}", file.mark().display()))?,
        };
        if is_behind {
            log::error!("{} could not be kept up to date before this start", file.path.display());
            file.is_marked = true;
        }
        if let Found::Whole(content) = current {
            return Ok(Opened { file, content: Some(content), is_damaged: is_behind });
        }
        Ok(match (current, read(folder, &file.previous())?) {
            (Found::Missing, Found::Missing) => Opened { file, content: None, is_damaged: is_behind },
            (_, Found::Whole(content)) => Opened { file, content: Some(content), is_damaged: true },
            _ => Opened { file, content: None, is_damaged: true },
        })
    }

    /// As [`StateFile::open`], for a file that the node can do without. What that would refuse counts as damaged.
    pub(crate) fn open_dispensable<T: DeserializeOwned>(folder: &StateFolder, name: &str) -> Opened<T> {
        Self::open(folder, name).unwrap_or_else(|error| {
            log::warn!("the node goes on without a file: {error}");
            let file = Self::unread(folder, name);
            if let Ok(bytes) = folder.files.read(&file.path) {
                keep_damaged(folder, &file.path, &bytes);
            }
            Opened { file, content: None, is_damaged: true }
        })
    }

    fn unread(folder: &StateFolder, name: &str) -> Self {
        let path = folder.path.join(name).with_added_extension("state");
        Self { folder: folder.path.clone(), path, is_good: false, is_marked: false }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    fn previous(&self) -> PathBuf {
        self.path.with_added_extension("previous")
    }

    fn mark(&self) -> PathBuf {
        self.path.with_added_extension("behind")
    }

    pub(crate) fn is_marked(&self) -> bool {
        self.is_marked
    }

    /// The steps that tell the next start not to trust the content, until a write has worked. The mark is an
    /// empty file, which a full disk still has room for.
    pub(crate) fn mark_behind(&mut self) -> Vec<DiskStep> {
        self.is_marked = true;
        vec![
            DiskStep::Write { path: self.mark(), bytes: Vec::new() },
            DiskStep::SyncFolder(self.folder.clone()),
        ]
    }

    /// The steps that replace the content. The file itself changes in one rename and is never absent.
    pub(crate) fn steps(&self, content: &impl Serialize) -> Vec<DiskStep> {
        let new = self.path.with_added_extension("new");
        let mut steps = vec![DiskStep::Write { path: new.clone(), bytes: seal(content) }];
        if self.is_good {
            steps.push(DiskStep::Remove(self.previous()));
            steps.push(DiskStep::Link { from: self.path.clone(), to: self.previous() });
        }
        steps.push(DiskStep::Rename { from: new, to: self.path.clone() });
        steps.push(DiskStep::SyncFolder(self.folder.clone()));
        if self.is_marked {
            steps.extend([DiskStep::Remove(self.mark()), DiskStep::SyncFolder(self.folder.clone())]);
        }
        steps
    }

    /// Takes note of how the steps ended, and says whether the content is stored.
    pub(crate) fn finish(&mut self, result: &std::io::Result<()>) -> bool {
        let is_stored = self.finish_uncounted(result);
        if is_stored { &WRITES } else { &FAILED_WRITES }.fetch_add(1, Relaxed);
        is_stored
    }

    /// As [`StateFile::finish`], for a file that holds no settings and counts its writes itself.
    pub(crate) fn finish_uncounted(&mut self, result: &std::io::Result<()>) -> bool {
        if let Err(error) = result {
            log::error!("cannot write {}: {error}", self.path.display());
        }
        self.is_good = result.is_ok();
        self.is_marked &= !self.is_good;
        self.is_good
    }
}

#[cfg(test)]
mod tests {
    use encoder_rt::reactor::{Event, Reactor};

    use super::*;

    fn run(steps: Vec<DiskStep>) {
        let mut reactor = Reactor::new(None).unwrap();
        let mut events = Vec::new();
        reactor.run_disk(0, steps);
        while events.is_empty() {
            reactor.wait(None, &mut events).unwrap();
        }
        assert!(matches!(events[..], [Event::Disk(0, Ok(()))]), "{events:?}");
    }

    fn open(folder: &StateFolder) -> Opened<u32> {
        StateFile::open(folder, "test").unwrap()
    }

    fn folder_with(values: &[u32]) -> (tempfile::TempDir, StateFolder) {
        let temporary = tempfile::tempdir().unwrap();
        let folder = StateFolder::open(&temporary.path().join("a/b")).unwrap();
        values.iter().for_each(|value| run(open(&folder).file.steps(value)));
        (temporary, folder)
    }

    #[test]
    fn a_cut_after_any_step_leaves_the_old_state_or_the_new() {
        for earlier in [&[][..], &[1], &[1, 2]] {
            for done in 1.. {
                let (_temporary, folder) = folder_with(earlier);
                let mut steps = open(&folder).file.steps(&9);
                if done > steps.len() {
                    break;
                }
                steps.truncate(done);
                let renamed = steps.iter().any(|step| matches!(step, DiskStep::Rename { .. }));
                run(steps);
                let Opened { content, is_damaged, .. } = open(&folder);
                assert_eq!(
                    (content, is_damaged),
                    (if renamed { Some(9) } else { earlier.last().copied() }, false)
                );
            }
        }
    }

    #[test]
    fn damage_to_any_byte_falls_back_to_the_previous_copy_and_says_so() {
        let (_temporary, folder) = folder_with(&[1, 2]);
        let path = open(&folder).file.path;
        let whole = std::fs::read(&path).unwrap();
        for index in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[index] ^= 2;
            for damaged in [&flipped, &whole[..index]] {
                std::fs::write(&path, damaged).unwrap();
                assert!(matches!(open(&folder), Opened { content: Some(1), is_damaged: true, .. }));
            }
        }
        // The damaged file must not push the good copy out.
        run(open(&folder).file.steps(&3));
        std::fs::remove_file(&path).unwrap();
        assert!(matches!(open(&folder), Opened { content: Some(1), is_damaged: true, .. }));
    }

    #[test]
    fn a_newer_format_is_refused_and_left_alone() {
        let (_temporary, folder) = folder_with(&[1]);
        let path = open(&folder).file.path;
        let newer = format!("crc32 {:08x}\nformat 2\nanything", CRC.checksum(b"format 2\nanything"));
        std::fs::write(&path, &newer).unwrap();
        let refusal = StateFile::open::<u32>(&folder, "test").err().unwrap().to_string();
        assert!(refusal.contains("has format 2"), "{refusal}");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), newer);
    }

    #[test]
    fn two_nodes_cannot_share_a_folder() {
        let (_temporary, folder) = folder_with(&[]);
        assert!(StateFolder::open(&folder.path).err().unwrap().to_string().contains("another node"));
    }
}
