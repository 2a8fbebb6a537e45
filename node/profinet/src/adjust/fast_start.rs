//! The records of fast start-up (FSU).

use encoder_core::MILLISECOND_NS;
use encoder_wire::Cursor;

use crate::block::{Block, PADDING, block_type, read_uuid};
use crate::pnio_status::{PnioError, require};

/// The index of ARFSUDataAdjust, which belongs to an AR and not to a submodule.
pub(crate) const AR_FSU_DATA_ADJUST: u16 = 0xE050;

// The values of FSHelloMode.
const OFF: u32 = 0;
const AT_LINK_UP: u32 = 1;
const AFTER_DELAY: u32 = 2;
/// The value of FSParameterMode that switches it on. No higher one is defined.
const PARAMETER_MODE_ON: u32 = 1;
const MODE_MASK: u32 = 0b11;
const MAX_TIME_MS: u32 = 1000;
const MAX_COUNT: u32 = 15;

/// FSHelloBlock: how the station announces itself when a link comes up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Hello {
    pub(crate) delay_ns: u64,
    pub(crate) interval_ns: u64,
    pub(crate) count: u32,
}

/// The content of the block of this kind, after its padding. Makers may add a block of their own.
fn content(mut body: Cursor<'_>, wanted: u16) -> Result<Option<Cursor<'_>>, PnioError> {
    body.take(PADDING)?;
    let blocks = Block::parse_all(body)?;
    let is_known =
        |block: &Block<'_>| [wanted, block_type::FS_MANUFACTURER_SPECIFIC].contains(&block.block_type);
    require(blocks.iter().all(is_known), PnioError::INVALID_PARAMETER)?;
    let Some(mut block) = blocks.into_iter().find(|block| block.block_type == wanted) else {
        return Ok(None);
    };
    block.body.take(PADDING)?;
    Ok(Some(block.body))
}

impl Hello {
    pub(super) fn parse(body: Cursor<'_>) -> Result<Option<Self>, PnioError> {
        let Some(mut body) = content(body, block_type::FS_HELLO)? else { return Ok(None) };
        let mode = body.u32_be()?;
        let interval_ms = body.u32_be()?;
        let count = body.u32_be()?;
        let delay_ms = body.u32_be()?;
        let delay_ms = match mode & MODE_MASK {
            OFF => return Ok(None),
            AT_LINK_UP => 0,
            AFTER_DELAY => delay_ms,
            _ => return Err(PnioError::INVALID_PARAMETER),
        };
        let is_timely = (1..=MAX_TIME_MS).contains(&interval_ms) && delay_ms <= MAX_TIME_MS;
        require(
            is_timely && (1..=MAX_COUNT).contains(&count),
            PnioError::INVALID_PARAMETER
                .because("a Hello goes 1 to 15 times, with a delay and an interval of up to 1000 ms"),
        )?;
        let [delay_ns, interval_ns] = [delay_ms, interval_ms].map(|ms| u64::from(ms) * MILLISECOND_NS);
        Ok(Some(Self { delay_ns, interval_ns, count }))
    }
}

/// Checks ARFSUDataAdjust, which lets a device start on its stored parameters if their UUID has not changed.
/// The channel always does that, and compares the parameters themselves, so the UUID is not needed.
pub(crate) fn check_ar_fsu_data(data: &[u8]) -> Result<(), PnioError> {
    let block = Block::parse(&mut Cursor::new(data))?;
    require(
        block.block_type == block_type::AR_FSU_DATA_ADJUST && block.has_known_version(),
        PnioError::INVALID_PARAMETER,
    )?;
    if let Some(mut body) = content(block.body, block_type::FS_PARAMETER)? {
        let mode = body.u32_be()?;
        let _id = read_uuid(&mut body)?;
        require(mode & MODE_MASK <= PARAMETER_MODE_ON, PnioError::INVALID_PARAMETER)?;
    }
    Ok(())
}
