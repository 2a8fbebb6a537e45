//! IsochronousModeData: when in each cycle the position is latched.

use crate::ar::IocAr;
use crate::block::{Block, PADDING_AND_ADDRESS, block_type};
use crate::pnio_status::{PnioError, require};
use crate::station::IrtOffer;

/// The highest ControllerApplicationCycleFactor. It must stay below the 15 values of a sign-of-life.
const MAX_CYCLES_PER_COUNT: u16 = 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct IsochronousModeData {
    /// TimeIOInput (Ti): the latch comes this long before the cycle begins.
    pub(super) input_ns: u32,
    /// ControllerApplicationCycleFactor: the controller's program runs, and counts its sign-of-life, once in
    /// this many cycles.
    pub(super) cycles_per_count: u16,
}

impl IsochronousModeData {
    pub(super) fn parse(block: Block<'_>, ioc_ar: &IocAr, offer: IrtOffer) -> Result<Self, PnioError> {
        let valid = |condition, rule| require(condition, PnioError::INVALID_PARAMETER.because(rule));
        valid(
            block.block_type == block_type::ISOCHRONOUS_MODE_DATA && block.has_known_version(),
            "its block is no IsochronousModeData",
        )?;
        let mut body = block.body;
        body.take(PADDING_AND_ADDRESS)?;
        let cycles_per_count = body.u16_be()?;
        let cycle = u32::from(body.u16_be()?);
        let input_ns = body.u32_be()?;
        let output_ns = body.u32_be()?;
        let _input_valid_ns = body.u32_be()?;
        let _output_valid_ns = body.u32_be()?;
        require(body.rest().is_empty(), PnioError::WRITE_LENGTH_ERROR)?;

        require(
            ioc_ar.input.is_rt_class_3(),
            PnioError::FEATURE_NOT_SUPPORTED.because("isochronous mode needs RT_CLASS_3"),
        )?;
        valid(
            [ioc_ar.input.cycle(), ioc_ar.output.cycle()] == [cycle; 2],
            "TimeDataCycle is not the cycle of both IOCRs",
        )?;
        valid(
            (1..=MAX_CYCLES_PER_COUNT).contains(&cycles_per_count),
            "ControllerApplicationCycleFactor must be 1 to 14",
        )?;
        // A latch must have been sent before the next is taken.
        let sent_ns =
            u64::from(input_ns) + ioc_ar.input.phase_ns() + ioc_ar.input.offset_ns.map_or(0, u64::from);
        valid(input_ns >= offer.min_input_ns, "TimeIOInput is shorter than the board needs")?;
        valid(sent_ns < ioc_ar.input.period_ns(), "TimeIOInput is too long for the cycle")?;
        valid(u64::from(output_ns) <= ioc_ar.input.period_ns(), "TimeIOOutput is longer than the cycle")?;
        Ok(Self { input_ns, cycles_per_count })
    }
}
