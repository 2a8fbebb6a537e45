//! The state file behind settings that a bus keeps apart from its channel.

use encoder_core::Retained;
use encoder_rt::now_ns;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::file::{Opened, RETRY_AFTER_NS, StateFile};
use super::folder::StateFolder;
use crate::platform::error::Result;
use crate::platform::event_loop::{Disk, EventLoop, Token};

/// The form that a value has in its state file. It stays the same while the value's own type changes.
pub(crate) trait StoredForm: Serialize + DeserializeOwned {
    type Value: Clone + PartialEq + Default;
    /// The file's name.
    const NAME: &str;
    /// What the log says if the file is damaged.
    const ADVICE: &str;

    fn of(value: &Self::Value) -> Self;
    fn into_value(self) -> Self::Value;
}

/// Carries out the writes that a [`Retained`] value asks for.
pub(crate) struct RetainedFile<F> {
    file: StateFile,
    disk: Token,
    /// When a write that has failed is tried again.
    retry_ns: Option<u64>,
    form: std::marker::PhantomData<F>,
}

impl<F: StoredForm> RetainedFile<F> {
    pub(crate) fn open(folder: &StateFolder, io: &mut EventLoop) -> Result<(Self, Retained<F::Value>)> {
        let Opened { file, content, is_damaged } = StateFile::open::<F>(folder, F::NAME)?;
        if is_damaged {
            log::error!("{}", F::ADVICE);
        }
        let mut retained = Retained::new(content.map(F::into_value).unwrap_or_default(), is_damaged);
        if folder.is_write_protected {
            retained.write_protect();
        }
        Ok((Self { file, disk: io.token(), retry_ns: None, form: Default::default() }, retained))
    }

    /// Tells `retained` how its write has ended, if it has. Call this before any request of a turn.
    pub(crate) fn finish_write(&mut self, io: &EventLoop, retained: &mut Retained<F::Value>) {
        if let Some(result) = io.disk_result(self.disk) {
            let is_stored = self.file.finish(result);
            retained.finish_write(is_stored);
            self.retry_ns = (!is_stored).then(|| now_ns() + RETRY_AFTER_NS);
        }
    }

    /// Starts the write that `retained` wants, if any. Call this after the requests of a turn.
    pub(crate) fn start_write(&mut self, io: &mut EventLoop, retained: &mut Retained<F::Value>) {
        if self.retry_ns.take_if(|retry_ns| *retry_ns <= now_ns()).is_some() {
            retained.retry();
        }
        if let Some(value) = retained.take_write() {
            io.run_disk(self.disk, self.file.steps(&F::of(value)));
        }
    }
}
