//! The state file behind settings that a bus keeps apart from its channel.

use encoder_core::Retained;
use encoder_rt::now_ns;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Folder, RETRY_AFTER_NS, StateFile};
use crate::error::Result;
use crate::io::{Disk, Io, Token};

/// A value's form in its file.
pub(crate) trait Form: Serialize + DeserializeOwned {
    type Value: Clone + PartialEq + Default;
    /// The file's name.
    const NAME: &str;
    /// What to say if the file is damaged.
    const ADVICE: &str;

    fn of(value: &Self::Value) -> Self;
    fn into_value(self) -> Self::Value;
}

pub(crate) struct RetainedFile<F> {
    file: StateFile,
    disk: Token,
    /// When a write that has failed is tried again.
    retry_ns: Option<u64>,
    form: std::marker::PhantomData<F>,
}

impl<F: Form> RetainedFile<F> {
    pub(crate) fn open(folder: &Folder, io: &mut Io) -> Result<(Self, Retained<F::Value>)> {
        let (file, stored, was_damaged) = StateFile::open::<F>(folder, F::NAME)?;
        if was_damaged {
            log::error!("{}", F::ADVICE);
        }
        let mut retained = Retained::new(stored.map(F::into_value).unwrap_or_default(), was_damaged);
        if folder.is_write_protected {
            retained.write_protect();
        }
        Ok((Self { file, disk: io.token(), retry_ns: None, form: Default::default() }, retained))
    }

    pub(crate) fn finish_write(&mut self, io: &Io, retained: &mut Retained<F::Value>) {
        if let Some(result) = io.disk_result(self.disk) {
            let is_stored = self.file.finish(result);
            retained.finish_write(is_stored);
            self.retry_ns = (!is_stored).then(|| now_ns() + RETRY_AFTER_NS);
        }
    }

    pub(crate) fn start_write(&mut self, io: &mut Io, retained: &mut Retained<F::Value>) {
        if self.retry_ns.take_if(|retry_ns| *retry_ns <= now_ns()).is_some() {
            retained.retry();
        }
        if let Some(value) = retained.take_write() {
            io.run_disk(self.disk, self.file.steps(&F::of(value)));
        }
    }
}
