//! A disk job as a series of io_uring operations, one in flight at a time.
//!
//! The operations are not linked in the kernel: a short write must be continued, and a missing file must not
//! break the chain.

use std::ffi::CString;
use std::io;
use std::os::fd::RawFd;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use io_uring::types::Fd;
use io_uring::{opcode, squeue};

use super::disk::{DiskStep, FILE_MODE};

pub(super) const OPCODES: [u8; 7] = [
    opcode::OpenAt::CODE,
    opcode::Write::CODE,
    opcode::Fsync::CODE,
    opcode::Close::CODE,
    opcode::UnlinkAt::CODE,
    opcode::LinkAt::CODE,
    opcode::RenameAt::CODE,
];

const AT_FDCWD: Fd = Fd(libc::AT_FDCWD);

/// An operation, with the heap memory that the kernel reads while it runs.
enum Operation {
    Open { path: CString, flags: libc::c_int, bytes: Vec<u8> },
    Write { file: RawFd, bytes: Vec<u8>, written: usize },
    Sync { file: RawFd },
    Close { file: RawFd, outcome: io::Result<()> },
    Remove(CString),
    Link { from: CString, to: CString },
    Rename { from: CString, to: CString },
}

/// A job with its operation in flight, and the steps that are still to come.
pub(super) struct DiskJob {
    pub(super) token: u64,
    operation: Operation,
    steps: std::vec::IntoIter<DiskStep>,
}

pub(super) enum JobProgress {
    Running(DiskJob),
    Finished(io::Result<()>),
}

impl DiskJob {
    /// Begins the first of `steps`.
    pub(super) fn start(token: u64, mut steps: std::vec::IntoIter<DiskStep>) -> JobProgress {
        match steps.next().map(first_operation) {
            None => JobProgress::Finished(Ok(())),
            Some(Err(error)) => JobProgress::Finished(Err(error)),
            Some(Ok(operation)) => JobProgress::Running(Self { token, operation, steps }),
        }
    }

    /// The operation to submit. It points into the job's heap memory, so the job may move, but must
    /// live until the operation completes.
    pub(super) fn entry(&self) -> squeue::Entry {
        let entry = match &self.operation {
            Operation::Open { path, flags, .. } => {
                let mode = if flags & libc::O_CREAT == 0 { 0 } else { FILE_MODE };
                opcode::OpenAt::new(AT_FDCWD, path.as_ptr()).flags(flags | libc::O_CLOEXEC).mode(mode).build()
            }
            Operation::Write { file, bytes, written } => {
                let rest = &bytes[*written..];
                let length = u32::try_from(rest.len()).unwrap_or(u32::MAX);
                opcode::Write::new(Fd(*file), rest.as_ptr(), length).offset(*written as u64).build()
            }
            Operation::Sync { file } => opcode::Fsync::new(Fd(*file)).build(),
            Operation::Close { file, .. } => opcode::Close::new(Fd(*file)).build(),
            Operation::Remove(path) => opcode::UnlinkAt::new(AT_FDCWD, path.as_ptr()).build(),
            Operation::Link { from, to } => {
                opcode::LinkAt::new(AT_FDCWD, from.as_ptr(), AT_FDCWD, to.as_ptr()).build()
            }
            Operation::Rename { from, to } => {
                opcode::RenameAt::new(AT_FDCWD, from.as_ptr(), AT_FDCWD, to.as_ptr()).build()
            }
        };
        // Straight to a worker: the first attempt would otherwise run on the calling thread.
        entry.flags(squeue::Flags::ASYNC)
    }

    /// Takes the result of the operation in flight.
    pub(super) fn advance(self, result: i32) -> JobProgress {
        let Self { token, operation, steps } = self;
        let result = if result < 0 { Err(io::Error::from_raw_os_error(-result)) } else { Ok(result) };
        match next_operation(operation, result) {
            Ok(Some(operation)) => JobProgress::Running(Self { token, operation, steps }),
            Ok(None) => Self::start(token, steps),
            Err(error) => JobProgress::Finished(Err(error)),
        }
    }
}

fn first_operation(step: DiskStep) -> io::Result<Operation> {
    let c_path = |path: PathBuf| CString::new(path.into_os_string().into_vec());
    Ok(match step {
        DiskStep::Write { path, bytes } => Operation::Open {
            path: c_path(path)?,
            flags: libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC,
            bytes,
        },
        DiskStep::SyncFolder(path) => Operation::Open {
            path: c_path(path)?,
            flags: libc::O_RDONLY | libc::O_DIRECTORY,
            bytes: Vec::new(),
        },
        DiskStep::Remove(path) => Operation::Remove(c_path(path)?),
        DiskStep::Link { from, to } => Operation::Link { from: c_path(from)?, to: c_path(to)? },
        DiskStep::Rename { from, to } => Operation::Rename { from: c_path(from)?, to: c_path(to)? },
    })
}

/// What follows `done` within its step. An open file is closed before a failure is reported.
fn next_operation(done: Operation, result: io::Result<i32>) -> io::Result<Option<Operation>> {
    let write_or_sync = |file, bytes: Vec<u8>, written| {
        if written < bytes.len() {
            Operation::Write { file, bytes, written }
        } else {
            Operation::Sync { file }
        }
    };
    match done {
        Operation::Open { bytes, .. } => Ok(Some(write_or_sync(result?, bytes, 0))),
        Operation::Write { file, bytes, written } => Ok(Some(match result {
            Ok(0) => Operation::Close { file, outcome: Err(io::ErrorKind::WriteZero.into()) },
            Ok(count) => write_or_sync(file, bytes, written + count as usize),
            Err(error) => Operation::Close { file, outcome: Err(error) },
        })),
        Operation::Sync { file } => Ok(Some(Operation::Close { file, outcome: result.map(drop) })),
        Operation::Close { outcome, .. } => outcome.and(result).map(|_| None),
        Operation::Remove(_) => match result {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => Ok(None),
        },
        Operation::Link { .. } | Operation::Rename { .. } => result.map(|_| None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_write_goes_on_where_it_stopped() {
        let write = Operation::Write { file: 7, bytes: vec![0; 10], written: 0 };
        let write = next_operation(write, Ok(4)).unwrap().unwrap();
        assert!(matches!(write, Operation::Write { file: 7, written: 4, .. }));
        assert!(matches!(next_operation(write, Ok(6)), Ok(Some(Operation::Sync { file: 7 }))));
    }

    #[test]
    fn a_failed_sync_is_reported_after_the_close() {
        let failure = Err(io::Error::from_raw_os_error(libc::EIO));
        let close = next_operation(Operation::Sync { file: 7 }, failure).unwrap().unwrap();
        assert!(matches!(close, Operation::Close { file: 7, .. }));
        assert_eq!(next_operation(close, Ok(0)).err().unwrap().raw_os_error(), Some(libc::EIO));
    }
}
