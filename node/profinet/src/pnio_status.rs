//! PNIOStatus, the four bytes with which a service says what was wrong: ErrorCode, ErrorDecode, ErrorCode1
//! and ErrorCode2. The codes are named as Wireshark names them.

use core::fmt;
use core::ops::RangeInclusive;

use encoder_core::Refusal as ChannelRefusal;
use encoder_wire::Truncated;

/// The PNIOStatus of a service that has succeeded.
pub(crate) const PNIO_OK: u32 = 0;
/// The ErrorCode of an ERR-RTA-PDU, which aborts an AR.
const RTA_ERROR: u8 = 0xCF;
/// The ErrorDecode of an error in the access to a record.
const DECODE_PNIORW: u8 = 0x80;
/// The ErrorDecode of every other error.
const DECODE_PNIO: u8 = 0x81;
/// The ErrorCode1 of the state machine that takes RPC calls.
const CMRPC: u8 = 0x40;
/// The ErrorCode1 whose ErrorCode2 is an [`AbortReason`].
const RTA_ERR_CLS_PROTOCOL: u8 = 0xFD;

/// A PROFINET IO service. Its value is the ErrorCode with which it fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Service {
    /// Connect, answered by IODConnectRes.
    Connect = 0xDB,
    /// Release, answered by IODReleaseRes.
    Release = 0xDC,
    /// Control, answered by IODControlRes. The only command that the device takes is PrmEnd.
    Control = 0xDD,
    /// Read and Read Implicit, answered by IODReadRes.
    Read = 0xDE,
    /// Write, answered by IODWriteRes.
    Write = 0xDF,
}

/// Why a service has failed: the last three bytes of its PNIOStatus, and the cause that they stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PnioError {
    error_decode: u8,
    error_code_1: u8,
    error_code_2: u8,
    cause: PnioCause,
}

/// What a [`PnioError`] knows beyond its codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PnioCause {
    /// The request breaks the rule that this clause states.
    Rule(&'static str),
    /// A field of a block breaks a rule.
    Field {
        /// The standard's name for the block.
        block: &'static str,
        /// The standard's name for the field.
        field: &'static str,
        /// What is wrong with the field, as the predicate of a sentence.
        rule: &'static str,
    },
    /// A number in a block lies outside the range that the device takes.
    FieldRange {
        /// The standard's name for the block.
        block: &'static str,
        /// The standard's name for the field.
        field: &'static str,
        /// The number in the request.
        value: u32,
        /// The lowest number that the device takes.
        low: u32,
        /// The highest number that the device takes.
        high: u32,
    },
    /// A record has the wrong number of bytes.
    RecordLength {
        /// The length in the request.
        length: usize,
        /// The shortest length that the record can have.
        shortest: usize,
        /// The longest length that the record can have.
        longest: usize,
    },
    /// The data ends in the middle of a field.
    Truncated,
    /// The channel or the store has refused the change.
    Channel(ChannelRefusal),
}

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

/// A field of a block: the ErrorCode2 that blames it, and the standard's name for it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockField {
    number: u8,
    name: &'static str,
}

pub(crate) const fn field(number: u8, name: &'static str) -> BlockField {
    BlockField { number, name }
}

/// The fields of the BlockHeader, with which every block starts.
pub(crate) mod header_field {
    use super::{BlockField, field};

    pub(crate) const BLOCK_TYPE: BlockField = field(0, "BlockType");
    pub(crate) const BLOCK_LENGTH: BlockField = field(1, "BlockLength");
    pub(crate) const BLOCK_VERSION_HIGH: BlockField = field(2, "BlockVersionHigh");
}

/// Why the device aborts an AR.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AbortReason {
    /// No valid output frame has come within the data hold time (DHT).
    DataHoldExpired,
    /// No call has come within the time that CMInitiatorActivityTimeoutFactor sets.
    ActivityTimeout,
    /// An alarm has had no transport acknowledgement after RTARetries repeats.
    AlarmUnanswered,
    /// The node itself ends the AR, as at a reset.
    AbortRequest,
    Released,
    /// The controller has answered ApplicationReady or ReadyForRT_CLASS_3 with an error.
    ReadyRefused,
    /// The controller has not answered ApplicationReady or ReadyForRT_CLASS_3 within the activity timeout.
    ReadyUnanswered,
    NotSynchronised,
    WrongTopology,
    /// PrmEnd has come in RT_CLASS_3 without PDIRData or PDSyncData.
    NoIrData,
}

impl AbortReason {
    const fn error_code_2(self) -> u8 {
        match self {
            Self::DataHoldExpired => 0x05,
            Self::ActivityTimeout => 0x06,
            Self::AlarmUnanswered => 0x08,
            Self::AbortRequest => 0x0D,
            Self::Released => 0x0F,
            Self::ReadyRefused | Self::ReadyUnanswered => 0x1B,
            Self::NotSynchronised => 0x1D,
            Self::WrongTopology => 0x1E,
            Self::NoIrData => 0x22,
        }
    }

    /// The PNIOStatus of the ERR-RTA-PDU.
    pub(crate) fn status(self) -> u32 {
        u32::from_be_bytes([RTA_ERROR, DECODE_PNIO, RTA_ERR_CLS_PROTOCOL, self.error_code_2()])
    }
}

impl PnioError {
    pub(crate) const ARGS_LENGTH_INVALID: Self = Self::cmrpc(0, "the lengths of its arguments do not add up");
    pub(crate) const UNKNOWN_BLOCKS: Self = Self::cmrpc(1, "it has a block that the device does not support");
    pub(crate) const IOCR_MISSING: Self = Self::cmrpc(2, "it lacks the input IOCR or the output IOCR");
    pub(crate) const ALARM_CR_COUNT: Self = Self::cmrpc(3, "it must have exactly one AlarmCRBlockReq");
    pub(crate) const OUT_OF_ARS: Self = Self::cmrpc(4, "the device has no room for another AR");
    pub(crate) const AR_UUID_UNKNOWN: Self = Self::cmrpc(5, "no AR has its ARUUID");
    pub(crate) const CMRPC_STATE_CONFLICT: Self = Self::cmrpc(6, "the AR's state does not allow it");
    pub(crate) const OUT_OF_CRS: Self = Self::cmrpc(7, "it has more than one IOCR for a direction");

    pub(crate) const WRITE_ERROR: Self = Self::pniorw(0xA1, "the record could not be stored");
    pub(crate) const FEATURE_NOT_SUPPORTED: Self =
        Self::pniorw(0xA9, "it needs a feature that the device lacks");
    pub(crate) const INVALID_INDEX: Self = Self::pniorw(0xB0, "the submodule has no such record");
    pub(crate) const WRITE_LENGTH_ERROR: Self = Self::pniorw(0xB1, "the record has the wrong length");
    pub(crate) const INVALID_SLOT: Self = Self::pniorw(0xB2, "nothing is plugged there");
    pub(crate) const INVALID_AREA: Self = Self::pniorw(0xB4, "no module of that API is plugged");
    pub(crate) const STATE_CONFLICT: Self = Self::pniorw(0xB5, "the device's state does not allow it");
    pub(crate) const ACCESS_DENIED: Self = Self::pniorw(0xB6, "another AR is in control of the device");
    pub(crate) const INVALID_RANGE: Self = Self::pniorw(0xB7, "its value is out of range");
    pub(crate) const INVALID_PARAMETER: Self = Self::pniorw(0xB8, "the record has a value that is not valid");

    const fn new(error_decode: u8, error_code_1: u8, error_code_2: u8, cause: PnioCause) -> Self {
        Self { error_decode, error_code_1, error_code_2, cause }
    }

    const fn pniorw(error_code_1: u8, rule: &'static str) -> Self {
        Self::new(DECODE_PNIORW, error_code_1, 0, PnioCause::Rule(rule))
    }

    const fn cmrpc(error_code_2: u8, rule: &'static str) -> Self {
        Self::new(DECODE_PNIO, CMRPC, error_code_2, PnioCause::Rule(rule))
    }

    /// The answer to a call that makes the device abort the AR.
    pub(crate) const fn aborted(reason: AbortReason, rule: &'static str) -> Self {
        Self::new(DECODE_PNIO, RTA_ERR_CLS_PROTOCOL, reason.error_code_2(), PnioCause::Rule(rule))
    }

    pub(crate) fn wrong_length(length: usize, allowed: RangeInclusive<usize>) -> Self {
        let (shortest, longest) = allowed.into_inner();
        Self { cause: PnioCause::RecordLength { length, shortest, longest }, ..Self::WRITE_LENGTH_ERROR }
    }

    /// The same codes, with a more exact rule as their cause.
    pub(crate) const fn because(self, rule: &'static str) -> Self {
        Self { cause: PnioCause::Rule(rule), ..self }
    }

    /// The whole PNIOStatus with which `service` reports this error.
    pub fn status(&self, service: Service) -> u32 {
        u32::from_be_bytes([service as u8, self.error_decode, self.error_code_1, self.error_code_2])
    }

    /// What was wrong with the request.
    pub fn cause(&self) -> PnioCause {
        self.cause
    }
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
        let cause = PnioCause::Field { block: self.name(), field: field.name, rule };
        PnioError::new(DECODE_PNIO, self as u8, field.number, cause)
    }

    pub(crate) fn length_error(self) -> PnioError {
        self.error(header_field::BLOCK_LENGTH, "does not match the block's content")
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
        self.check(given == expected, header_field::BLOCK_TYPE, "names another block")
    }

    pub(crate) fn check_version(self, is_known: bool) -> Result<(), PnioError> {
        self.check(is_known, header_field::BLOCK_VERSION_HIGH, "must be 1")
    }

    pub(crate) fn check_range<T: Copy + PartialOrd + Into<u32>>(
        self,
        value: T,
        allowed: RangeInclusive<T>,
        field: BlockField,
    ) -> Result<(), PnioError> {
        let cause = PnioCause::FieldRange {
            block: self.name(),
            field: field.name,
            value: value.into(),
            low: (*allowed.start()).into(),
            high: (*allowed.end()).into(),
        };
        require(allowed.contains(&value), PnioError::new(DECODE_PNIO, self as u8, field.number, cause))
    }
}

/// A record that is cut short has the wrong length.
impl From<Truncated> for PnioError {
    fn from(_: Truncated) -> Self {
        Self { cause: PnioCause::Truncated, ..Self::WRITE_LENGTH_ERROR }
    }
}

impl From<ChannelRefusal> for PnioError {
    fn from(refusal: ChannelRefusal) -> Self {
        let codes = match refusal {
            ChannelRefusal::NotStored => Self::WRITE_ERROR,
            ChannelRefusal::WriteProtected => Self::ACCESS_DENIED,
            ChannelRefusal::NoPosition(_) | ChannelRefusal::Late => Self::STATE_CONFLICT,
            ChannelRefusal::PresetRange(_) => Self::INVALID_RANGE,
            _ => Self::INVALID_PARAMETER,
        };
        Self { cause: PnioCause::Channel(refusal), ..codes }
    }
}

impl fmt::Display for PnioCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rule(rule) => f.write_str(rule),
            Self::Field { block, field, rule } => write!(f, "{field} in the {block} {rule}"),
            Self::FieldRange { block, field, value, low, high } => {
                write!(f, "{field} in the {block} is {value}, and the device takes {low} to {high}")
            }
            Self::RecordLength { length, shortest, longest } if shortest == longest => {
                write!(f, "it sent {length} bytes, and the record has {longest}")
            }
            Self::RecordLength { length, shortest, longest } => {
                write!(f, "it sent {length} bytes, and the record has {shortest} to {longest}")
            }
            Self::Truncated => f.write_str("its data is cut short"),
            Self::Channel(refusal) => refusal.fmt(f),
        }
    }
}

pub(crate) fn require(condition: bool, otherwise: PnioError) -> Result<(), PnioError> {
    if condition { Ok(()) } else { Err(otherwise) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_preset_is_refused_for_the_state_and_not_for_its_value() {
        assert_eq!(PnioError::from(ChannelRefusal::Late).error_code_1, 0xB5);
    }
}
