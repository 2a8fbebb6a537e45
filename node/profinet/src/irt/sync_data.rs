//! PDSyncData: the sync domain that the node is a slave in.

use encoder_core::{MILLISECOND_NS, SECOND_NS};

use crate::ar::request::IocrBlockReq;
use crate::block::{ALIGNMENT, Block, PADDING, block_type, read_uuid, version};
use crate::pnio_status::{PnioError, require};
use crate::ptcp::SyncDomain;
use crate::send_clock::TICK_NS;

// The Role bits of SyncProperties, and their two values.
const ROLE: u16 = 3;
const SLAVE: u16 = 1;
const MASTER: u16 = 2;
/// The SyncID bits of SyncProperties. Any SyncID but 0 is a time of day, and not the cycle's clock.
const SYNC_ID: u16 = 0x1F << 8;
/// The widest PLLWindow.
const MAX_WINDOW_NS: u64 = 10 * MILLISECOND_NS;
/// The highest PTCPTimeoutFactor and PTCPTakeoverTimeoutFactor.
const MAX_FACTOR: u16 = 0x1FF;

pub(super) fn parse(block: Block<'_>, input: &IocrBlockReq) -> Result<SyncDomain, PnioError> {
    let valid = |condition, rule| require(condition, PnioError::INVALID_PARAMETER.because(rule));
    valid(
        block.block_type == block_type::PD_SYNC_DATA && block.version() == Some(version::V1_2),
        "its block is no PDSyncData of version 1.2",
    )?;
    let mut body = block.body;
    body.take(PADDING)?;
    let uuid = read_uuid(&mut body)?;
    // ReservedIntervalBegin and ReservedIntervalEnd, which bound an orange period.
    let reserved_interval = [body.u32_be()?, body.u32_be()?];
    let window_ns = u64::from(body.u32_be()?);
    let interval = body.u32_be()?;
    let send_clock = body.u16_be()?;
    let timeout = body.u16_be()?;
    let takeover = body.u16_be()?;
    let _master_start_up = body.u16_be()?;
    let properties = body.u16_be()?;
    let [_, _, name_length] = body.array()?;
    body.take(name_length.into())?;
    require(body.rest().len() < ALIGNMENT, PnioError::WRITE_LENGTH_ERROR)?;

    let is_offered = properties & ROLE != MASTER && properties & SYNC_ID == 0 && reserved_interval == [0; 2];
    require(
        is_offered,
        PnioError::FEATURE_NOT_SUPPORTED
            .because("the device can only be a slave of the cycle's clock, without a reserved interval"),
    )?;
    let interval_ns = u64::from(interval) * TICK_NS;
    valid(properties & ROLE == SLAVE && uuid != 0, "the device is no sync slave of a domain")?;
    // Without a window or a timeout the node could never tell that it has lost the time.
    valid(
        (1..=MAX_WINDOW_NS).contains(&window_ns) && (1..=MAX_FACTOR).contains(&timeout),
        "its PLL window or its timeout is 0 or too long",
    )?;
    valid(
        (1..=SECOND_NS).contains(&interval_ns) && takeover <= MAX_FACTOR,
        "its sync interval or its takeover timeout is out of range",
    )?;
    valid(
        !input.is_rt_class_3() || send_clock == input.send_clock_factor,
        "its send clock is not that of the IOCRs",
    )?;
    let [timeout_ns, takeover_ns] = [timeout, if takeover == 0 { timeout } else { takeover }]
        .map(|factor| u64::from(factor) * interval_ns);
    Ok(SyncDomain { uuid, window_ns, interval_ns, timeout_ns, takeover_ns })
}
