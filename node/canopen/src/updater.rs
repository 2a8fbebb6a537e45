//! What the device needs from whoever installs its programs.

use std::task::Poll;

use crc::{CRC_32_ISO_HDLC, Crc};

/// What a master writes to 1F51h, Program control.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ProgramCommand {
    /// Make ready for a download.
    Stop,
    /// Run the program that is installed.
    Start,
    /// Go back to the program that is installed, and stay stopped.
    Reset,
    /// Discard what was downloaded.
    Clear,
}

/// What a master reads from 1F51h.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ProgramState {
    /// The program is stopped, and a download may begin.
    Stopped = 0,
    /// The program runs.
    Started = 1,
    /// The program was cleared, and a download may begin.
    Cleared = 3,
}

/// How an update stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ProgramStatus {
    /// The value of 1F51h, Program control.
    pub state: ProgramState,
    /// A download is being checked or installed.
    pub is_busy: bool,
    /// There is a program that may be started.
    pub is_valid: bool,
    /// The value of 1F56h, Program software identification, for the program that may be started.
    pub checksum: u32,
}

impl ProgramStatus {
    /// The status of the running program while no update is under way.
    pub const RUNNING: Self = Self {
        state: ProgramState::Started,
        is_busy: false,
        is_valid: true,
        checksum: Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(env!("CARGO_PKG_VERSION").as_bytes()),
    };

    /// The value of 1F57h, Flash status identification: bit 0 is "in progress", and the error code above it
    /// is 1 for "no valid program".
    pub(crate) fn flash_word(self) -> i128 {
        i128::from(self.is_busy) | i128::from(!self.is_valid) << 1
    }
}

/// The updater could not do what was asked, and the running program is as it was.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UpdateFailed;

/// Installs the programs that a master downloads. No call may block.
pub trait Updater {
    /// How the update stands.
    fn status(&self) -> ProgramStatus;

    /// Carries out `command`. The device has checked that the command suits the program's state.
    fn control(&mut self, command: ProgramCommand) -> Result<(), UpdateFailed>;

    /// A download begins, of this size if the master has said so.
    fn begin(&mut self, size: Option<usize>) -> Result<(), UpdateFailed>;

    /// Takes the next bytes. While it returns `Pending` it has taken none, and the master waits.
    fn write(&mut self, bytes: &[u8]) -> Poll<Result<(), UpdateFailed>>;

    /// The download has ended. One that is not whole must be discarded.
    fn end(&mut self, is_whole: bool);
}
