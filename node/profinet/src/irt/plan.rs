//! PDIRData: which red frames pass which port, and when.
//!
//! Passing another device's red frames on takes a switch with scheduled cut-through. So a plan is taken only
//! if all of it is this AR's two frames, on one port.

use std::ops::Range;

use encoder_wire::{Cursor, Truncated};

use crate::ETHER_TYPE;
use crate::ar::IocAr;
use crate::ar::request::IocrBlockReq;
use crate::block::version::{V1_0, V1_1, V1_2};
use crate::block::{ALIGNMENT, Block, PADDING, PADDING_AND_ADDRESS, Uuid, block_type, counted, read_uuid};
use crate::pnio_status::{PnioError, require};
use crate::send_clock::MAX_RT_CLASS_3_REDUCTION_RATIO;

/// The port number that stands for the device itself, in a frame's RxPort and TxPortGroup.
const LOCAL: u8 = 0;
// The bits of FrameDataProperties: FastForwardingMulticastMACAdd with its highest value that is taken, and
// FragmentationMode.
const ADDRESSING: u32 = 3 << 1;
const BY_RED_GROUP: u32 = 1 << 1;
const FRAGMENTATION: u32 = 3 << 3;
/// The SyncFrame bits of FrameDetails.
const IS_SYNC_FRAME: u8 = 3;
/// MeaningFrameSendOffset in FrameDetails. Unless it is 0, the offset marks an end of the red period, not a
/// frame.
const OFFSET_MEANING: u8 = 3 << 2;
/// A TXPhaseAssignment has the numbers of two assignments: that of the red period's beginning, and that of
/// its end.
const ASSIGNMENT_MASK: usize = 0x0F;
const END_ASSIGNMENT_SHIFT: usize = 8;
/// The length of one port's delays in PDIRGlobalData, before version 1.2 and from then on.
const SHORT_PORT_ENTRY: usize = 8;
const LONG_PORT_ENTRY: usize = 16;

/// What the device needs of a PDIRData record: the plan for its own input frame.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct IrData {
    /// The IRDataUUID.
    pub(super) uuid: Uuid,
    /// The port that both frames pass, counted from 0.
    pub(super) port: usize,
    pub(super) is_multicast: bool,
    pub(super) send_clock_ns: u32,
    /// The input frame's FrameSendOffset, from the start of its send clock.
    pub(super) offset_ns: u32,
    /// The red period around the input frame, from the start of its send clock.
    pub(super) period: Range<u32>,
}

/// One frame of PDIRFrameData.
struct PlannedFrame {
    offset_ns: u32,
    data_length: u16,
    reduction_ratio: u16,
    phase: u16,
    frame_id: u16,
    ether_type: u16,
    /// FrameDetails.
    details: u8,
    /// RxPort: the number of the port that the frame comes from.
    from: u8,
    /// TxPortGroup: the numbers of the ports that the frame goes to.
    to: Vec<usize>,
}

impl PlannedFrame {
    fn parse(cursor: &mut Cursor<'_>) -> Result<Self, Truncated> {
        let offset_ns = cursor.u32_be()?;
        let data_length = cursor.u16_be()?;
        let reduction_ratio = cursor.u16_be()?;
        let phase = cursor.u16_be()?;
        let frame_id = cursor.u16_be()?;
        let ether_type = cursor.u16_be()?;
        let [from, details, groups] = cursor.array()?;
        let ports = cursor.take(groups.into())?;
        let to = (0..8 * ports.len()).filter(|port| ports[port / 8] >> (port % 8) & 1 != 0).collect();
        // What comes before the groups is one byte more than a multiple of four.
        cursor.take((ALIGNMENT - 1 - ports.len() % ALIGNMENT).min(cursor.rest().len()))?;
        Ok(Self { offset_ns, data_length, reduction_ratio, phase, frame_id, ether_type, details, from, to })
    }

    fn is_of(&self, iocr: &IocrBlockReq) -> bool {
        self.data_length == iocr.data_length
            && self.reduction_ratio == iocr.reduction_ratio
            && self.phase == iocr.phase
            && self.frame_id == iocr.frame_id
            && self.ether_type == ETHER_TYPE
            && iocr.offset_ns.is_none_or(|offset_ns| offset_ns == self.offset_ns)
    }
}

/// One assignment of PDIRBeginEndData: a red period for sending, and one for receiving.
struct Assignment {
    transmit: Range<u32>,
    receive: Range<u32>,
}

/// The assignments that give the beginning and the end of the red period for sending in one phase.
#[derive(Clone, Copy)]
struct PhaseAssignment {
    begin: usize,
    end: usize,
}

/// One port's red periods, from PDIRBeginEndData.
struct RedPeriods {
    assignments: Vec<Assignment>,
    phases: Vec<PhaseAssignment>,
}

/// Reads a 32-bit count, and then that many items.
fn list<'a, T>(
    cursor: &mut Cursor<'a>,
    item: impl Fn(&mut Cursor<'a>) -> Result<T, Truncated>,
) -> Result<Vec<T>, Truncated> {
    (0..cursor.u32_be()?).map(|_| item(cursor)).collect()
}

impl RedPeriods {
    fn parse(cursor: &mut Cursor<'_>) -> Result<Self, Truncated> {
        let period = |cursor: &mut Cursor<'_>| -> Result<_, Truncated> {
            let red = cursor.u32_be()?;
            let _orange = cursor.u32_be()?;
            let green = cursor.u32_be()?;
            Ok(red..green)
        };
        let assignments =
            list(cursor, |cursor| Ok(Assignment { transmit: period(cursor)?, receive: period(cursor)? }))?;
        let phases = list(cursor, |cursor| {
            let sending = usize::from(cursor.u16_be()?);
            let _receiving = cursor.u16_be()?;
            Ok(PhaseAssignment {
                begin: sending & ASSIGNMENT_MASK,
                end: sending >> END_ASSIGNMENT_SHIFT & ASSIGNMENT_MASK,
            })
        })?;
        Ok(Self { assignments, phases })
    }

    fn is_idle(&self) -> bool {
        self.assignments
            .iter()
            .all(|assignment| assignment.transmit.is_empty() && assignment.receive.is_empty())
    }

    /// The time that is red in every phase that has this IOCR's frame.
    fn around(&self, iocr: &IocrBlockReq) -> Option<Range<u32>> {
        let mut phases = (usize::from(iocr.phase) - 1..MAX_RT_CLASS_3_REDUCTION_RATIO.into())
            .step_by(iocr.reduction_ratio.into());
        phases.try_fold(0..u32::MAX, |common, phase| {
            let PhaseAssignment { begin, end } = self.phases[phase.checked_rem(self.phases.len())?];
            Some(
                common.start.max(self.assignments.get(begin)?.transmit.start)
                    ..common.end.min(self.assignments.get(end)?.transmit.end),
            )
        })
    }
}

fn valid(condition: bool) -> Result<(), PnioError> {
    require(condition, PnioError::INVALID_PARAMETER)
}

/// The version of the next block, and its body after the padding.
fn open<'a>(cursor: &mut Cursor<'a>, block_type: u16, newest: u8) -> Result<(u8, Cursor<'a>), PnioError> {
    let mut block = Block::parse(cursor)?;
    let version = block.version().filter(|&version| block.block_type == block_type && version <= newest);
    block.body.take(PADDING)?;
    Ok((version.ok_or(PnioError::INVALID_PARAMETER)?, block.body))
}

impl IrData {
    pub(super) fn parse(block: Block<'_>, ioc_ar: &IocAr, ports: usize) -> Result<Self, PnioError> {
        valid(block.block_type == block_type::PD_IR_DATA && matches!(block.version(), Some(V1_1 | V1_2)))?;
        let mut body = block.body;
        body.take(PADDING_AND_ADDRESS)?;

        let (version, mut global) = open(&mut body, block_type::PD_IR_GLOBAL_DATA, V1_2)?;
        let uuid = read_uuid(&mut global)?;
        let _bridge_delay = global.u32_be()?;
        let described = list(&mut global, |cursor| {
            cursor.take(if version < V1_2 { SHORT_PORT_ENTRY } else { LONG_PORT_ENTRY })
        })?;

        let (version, mut listed) = open(&mut body, block_type::PD_IR_FRAME_DATA, V1_1)?;
        let properties = if version > V1_0 { listed.u32_be()? } else { 0 };
        let frames =
            std::iter::from_fn(|| (!listed.rest().is_empty()).then(|| PlannedFrame::parse(&mut listed)));
        let mut frames = frames.collect::<Result<Vec<_>, _>>()?;

        let (_, mut bounds) = open(&mut body, block_type::PD_IR_BEGIN_END_DATA, V1_0)?;
        let ids = bounds.u16_be()?..=bounds.u16_be()?;
        let periods = list(&mut bounds, RedPeriods::parse)?;
        require(
            [body, global, bounds].iter().all(|cursor| cursor.rest().is_empty()),
            PnioError::WRITE_LENGTH_ERROR,
        )?;

        let forwards = |frame: &PlannedFrame| frame.from != LOCAL && frame.to != [LOCAL.into()];
        let is_last =
            !frames.iter().any(forwards) && periods.iter().filter(|port| !port.is_idle()).count() <= 1;
        let is_plain = properties & FRAGMENTATION == 0
            && properties & ADDRESSING <= BY_RED_GROUP
            && frames.iter().all(|frame| frame.details & OFFSET_MEANING == 0);
        let unsupported = |rule| PnioError::FEATURE_NOT_SUPPORTED.because(rule);
        require(is_last, PnioError::NOT_LAST_OF_LINE)?;
        require(
            is_plain,
            unsupported("the plan needs fast forwarding, fragmentation or offsets that mark no frame"),
        )?;

        let invalid = |rule| PnioError::INVALID_PARAMETER.because(rule);
        require(ioc_ar.input.is_rt_class_3(), invalid("the AR is not in RT_CLASS_3"))?;
        let is_named = uuid != 0 && ioc_ar.ir_data_uuid.is_none_or(|named| named == uuid);
        require(is_named, invalid("its IRDataUUID is nil, or not the one in the Connect"))?;
        require(
            [described.len(), periods.len()] == [ports; 2],
            invalid("the plan has another number of ports"),
        )?;
        // Sync frames are taken whenever they come.
        frames.retain(|frame| frame.details & IS_SYNC_FRAME == 0 || frame.from == LOCAL);
        frames.sort_by_key(|frame| frame.from);
        let [sent @ PlannedFrame { from: LOCAL, .. }, received] = &frames[..] else {
            return Err(invalid("the plan must have exactly one frame in each direction"));
        };
        let are_the_iocrs = sent.is_of(&ioc_ar.input) && received.is_of(&ioc_ar.output);
        require(are_the_iocrs, invalid("the plan's frames are not those of the IOCRs"))?;
        valid(ids.contains(&ioc_ar.input.frame_id) && ids.contains(&ioc_ar.output.frame_id))?;
        let port = usize::from(received.from).checked_sub(1).filter(|&port| port < ports);
        let port = port.ok_or(PnioError::INVALID_PARAMETER)?;
        require(sent.to == [port + 1], unsupported("the input and output frames must pass the same port"))?;

        let send_clock_ns = ioc_ar.input.send_clock_ns() as u32;
        let period = periods[port].around(&ioc_ar.input);
        let period = period.filter(|period| period.contains(&sent.offset_ns) && period.end <= send_clock_ns);
        Ok(Self {
            uuid,
            port,
            is_multicast: properties & ADDRESSING == BY_RED_GROUP,
            send_clock_ns,
            offset_ns: sent.offset_ns,
            period: period
                .ok_or(invalid("the input frame does not lie in a red period within its send clock"))?,
        })
    }
}

/// PDIRSubframeData. Dynamic frame packing rewrites frames as they pass, so only the empty record is right.
pub(super) fn check_subframes(mut block: Block<'_>) -> Result<(), PnioError> {
    valid(block.block_type == block_type::PD_IR_SUBFRAME_DATA && block.has_known_version())?;
    let subframes = counted(&mut block.body, Block::parse)?;
    valid(subframes.iter().all(|subframe| subframe.block_type == block_type::SUBFRAME))?;
    require(
        subframes.is_empty(),
        PnioError::FEATURE_NOT_SUPPORTED.because("the node has no dynamic frame packing"),
    )
}
