//! The errors that blame one field of one block.

use core::ops::RangeInclusive;

use super::cause::{BlockField, PnioCause, field};
use super::error::{PnioError, require};

// The fields of the BlockHeader, with which every block starts.
const BLOCK_TYPE: BlockField = field(0, "BlockType");
const BLOCK_LENGTH: BlockField = field(1, "BlockLength");
const BLOCK_VERSION_HIGH: BlockField = field(2, "BlockVersionHigh");

/// The ErrorCode1 that names a faulty block of a request. ErrorCode2 is then the number of a [`BlockField`].
#[derive(Debug, Clone, Copy)]
pub(crate) enum FaultyBlock {
    ArBlockReq = 0x01,
    IocrBlockReq = 0x02,
    ExpectedSubmoduleBlockReq = 0x03,
    AlarmCrBlockReq = 0x04,
    /// IODReadReqHeader or IODWriteReqHeader.
    RecordHeader = 0x08,
    /// The IODControlReq that follows a Connect, which is PrmEnd.
    ControlBlock = 0x14,
    ReleaseBlock = 0x28,
}

impl FaultyBlock {
    fn name(self) -> &'static str {
        match self {
            Self::ArBlockReq => "ARBlockReq",
            Self::IocrBlockReq => "IOCRBlockReq",
            Self::ExpectedSubmoduleBlockReq => "ExpectedSubmoduleBlockReq",
            Self::AlarmCrBlockReq => "AlarmCRBlockReq",
            Self::RecordHeader => "record header",
            Self::ControlBlock => "IODControlReq",
            Self::ReleaseBlock => "IODReleaseReq",
        }
    }

    /// The error that blames `field`. `rule` completes a sentence whose subject is the field.
    pub(crate) fn error(self, field: BlockField, rule: &'static str) -> PnioError {
        let cause = PnioCause::Field { block: self.name(), field, rule };
        PnioError::new(self as u8, field.number, cause)
    }

    pub(crate) fn length_error(self) -> PnioError {
        self.error(BLOCK_LENGTH, "does not match the block's content")
    }

    pub(crate) fn check(
        self,
        is_valid: bool,
        field: BlockField,
        rule: &'static str,
    ) -> Result<(), PnioError> {
        require(is_valid, self.error(field, rule))
    }

    pub(crate) fn check_type(self, given: u16, expected: u16) -> Result<(), PnioError> {
        self.check(given == expected, BLOCK_TYPE, "names another block")
    }

    pub(crate) fn check_version(self, is_known: bool) -> Result<(), PnioError> {
        self.check(is_known, BLOCK_VERSION_HIGH, "must be 1")
    }

    pub(crate) fn check_range<T: Copy + PartialOrd + Into<u32>>(
        self,
        value: T,
        allowed: RangeInclusive<T>,
        field: BlockField,
    ) -> Result<(), PnioError> {
        let cause = PnioCause::FieldRange {
            block: self.name(),
            field,
            value: value.into(),
            low: (*allowed.start()).into(),
            high: (*allowed.end()).into(),
        };
        require(allowed.contains(&value), PnioError::new(self as u8, field.number, cause))
    }
}
