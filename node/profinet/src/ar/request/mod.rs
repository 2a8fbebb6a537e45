//! The Connect request (IODConnectReq): its blocks, and whether they fit together.
//!
//! An error names the block and the field at fault.

mod alarm_cr;
mod ar_block;
mod expected;
mod iocr;

pub(crate) use alarm_cr::{ALARM_CR_TYPE, AlarmCrBlockReq, MIN_ALARM_LENGTH};
pub(crate) use ar_block::ArBlockReq;
use encoder_core::MILLISECOND_NS;
use encoder_wire::Cursor;
pub(crate) use expected::ExpectedSubmodule;
use iocr::INPUT_CR;
pub(crate) use iocr::{FrameOffset, IocrBlockReq, OUTPUT_CR};

use crate::RPC_PORT;
use crate::block::{ALIGNMENT, Block, PADDING, Uuid, block_type, read_uuid};
use crate::catalog::SubmoduleAddress;
use crate::pnio_status::{
    BlockField, FaultyBlock, PnioCause, PnioError, ar_field, expected_field, iocr_field, require,
};

/// The blocks of a Connect request.
#[derive(Debug, Clone)]
pub(crate) struct ConnectRequest {
    pub(crate) ar_block: ArBlockReq,
    pub(crate) iocrs: Vec<IocrBlockReq>,
    alarm_crs: Vec<AlarmCrBlockReq>,
    /// The submodules of every ExpectedSubmoduleBlockReq, in order of address.
    pub(crate) expected: Vec<ExpectedSubmodule>,
    /// The InitiatorRPCServerPort, if the request has an ARRPCBlockReq.
    pub(crate) rpc_port: Option<u16>,
    /// The IRDataUUID of the IRT plan that the AR belongs to, if the request has an IRInfoBlock.
    pub(crate) ir_data_uuid: Option<Uuid>,
}

/// The communication relations (CRs) of an AR that exchanges cyclic data.
pub(crate) struct CommunicationRelations {
    pub(crate) input: IocrBlockReq,
    pub(crate) output: IocrBlockReq,
    pub(crate) alarm: AlarmCrBlockReq,
}

impl ConnectRequest {
    pub(crate) fn parse(arguments: &[u8], offers_irt: bool, min_send_clock: u16) -> Result<Self, PnioError> {
        let blocks = Block::parse_all(Cursor::new(arguments)).map_err(|_| PnioError::ARGS_LENGTH_INVALID)?;
        let (&first, rest) = blocks.split_first().ok_or(PnioError::ARGS_LENGTH_INVALID)?;
        FaultyBlock::ArBlockReq.check_type(first.block_type, block_type::AR_BLOCK_REQ)?;
        let ar_block = parse_whole(first, FaultyBlock::ArBlockReq, ArBlockReq::parse)?;
        let is_offered = offers_irt || !ar_block.is_rt_class_3();
        FaultyBlock::ArBlockReq.check(
            is_offered,
            ar_field::AR_TYPE,
            "asks for RT_CLASS_3, which this board lacks",
        )?;
        let mut request = Self {
            ar_block,
            iocrs: Vec::new(),
            alarm_crs: Vec::new(),
            expected: Vec::new(),
            rpc_port: None,
            ir_data_uuid: None,
        };
        for &(mut block) in rest {
            match block.block_type {
                block_type::IOCR_BLOCK_REQ => {
                    let parse = |body: &mut Cursor<'_>| IocrBlockReq::parse(body, min_send_clock);
                    request.iocrs.push(parse_whole(block, FaultyBlock::IocrBlockReq, parse)?);
                }
                block_type::ALARM_CR_BLOCK_REQ => {
                    request.alarm_crs.push(parse_whole(
                        block,
                        FaultyBlock::AlarmCrBlockReq,
                        AlarmCrBlockReq::parse,
                    )?);
                }
                block_type::EXPECTED_SUBMODULE_BLOCK_REQ => {
                    let faulty = FaultyBlock::ExpectedSubmoduleBlockReq;
                    request.expected.extend(parse_whole(block, faulty, ExpectedSubmodule::parse_all)?);
                }
                block_type::AR_RPC_BLOCK_REQ => {
                    request.rpc_port = Some(block.body.u16_be().unwrap_or(RPC_PORT))
                }
                block_type::IR_INFO_BLOCK if request.ar_block.is_rt_class_3() => {
                    request.ir_data_uuid = Some(parse_ir_info(block)?);
                }
                // Both blocks only offer something, which a device may pass over.
                block_type::AR_VENDOR_BLOCK_REQ | block_type::AR_FSU_BLOCK => {}
                _ => return Err(PnioError::UNKNOWN_BLOCKS),
            }
        }
        request.expected.sort_by_key(|expected| expected.address);
        let is_unique = request.expected.is_sorted_by(|a, b| a.address < b.address);
        FaultyBlock::ExpectedSubmoduleBlockReq.check(
            is_unique,
            expected_field::SUBSLOT_NUMBER,
            "is listed twice",
        )?;
        // A submodule with DiscardIOXS is still listed in the IOCRs, at an offset that belongs to another.
        let discards_ioxs =
            |address| find(&request.expected, address).is_some_and(|found| found.discards_ioxs);
        for offsets in request.iocrs.iter_mut().flat_map(|iocr| [&mut iocr.io_data_objects, &mut iocr.iocs]) {
            offsets.retain(|entry| !discards_ioxs(entry.address));
        }
        Ok(request)
    }

    /// The input CR, the output CR and the alarm CR, if there is one of each and they fit the submodules.
    pub(crate) fn communication_relations(&self) -> Result<CommunicationRelations, PnioError> {
        let of_type = |iocr_type| self.iocrs.iter().find(|iocr| iocr.iocr_type == iocr_type).cloned();
        let input = of_type(INPUT_CR).ok_or(PnioError::IOCR_MISSING)?;
        let output = of_type(OUTPUT_CR).ok_or(PnioError::IOCR_MISSING)?;
        require(self.iocrs.len() == 2, PnioError::OUT_OF_CRS)?;
        let &[alarm] = &self.alarm_crs[..] else { return Err(PnioError::ALARM_CR_COUNT) };
        let has_submodules = !self.expected.is_empty();
        FaultyBlock::ExpectedSubmoduleBlockReq.check(
            has_submodules,
            expected_field::NUMBER_OF_APIS,
            "lists no submodule",
        )?;

        let block = FaultyBlock::IocrBlockReq;
        let is_rt_class_3 = self.ar_block.is_rt_class_3();
        let fits_ar_type = [input.is_rt_class_3(), output.is_rt_class_3()] == [is_rt_class_3; 2];
        block.check(
            fits_ar_type,
            iocr_field::IOCR_PROPERTIES,
            "has an RT class that does not fit the ARType",
        )?;
        block.check_range(input.frame_id, input.frame_ids(), iocr_field::FRAME_ID)?;
        // An IRT plan leaves the device no choice of FrameID, and has one send clock.
        if is_rt_class_3 {
            block.check_range(output.frame_id, output.frame_ids(), iocr_field::FRAME_ID)?;
            block.check(
                output.frame_id != input.frame_id,
                iocr_field::FRAME_ID,
                "is the same for both IOCRs",
            )?;
            let has_one_clock = input.send_clock_factor == output.send_clock_factor;
            block.check(has_one_clock, iocr_field::SEND_CLOCK_FACTOR, "differs between the IOCRs")?;
        }
        self.check_offsets(&input, |expected| expected.shape.input_length)?;
        self.check_offsets(&output, |expected| expected.shape.output_length)?;
        Ok(CommunicationRelations { input, output, alarm })
    }

    /// Everything that an IOCR carries must be expected, lie inside the frame, and overlap nothing.
    fn check_offsets(
        &self,
        iocr: &IocrBlockReq,
        data_length: fn(&ExpectedSubmodule) -> u16,
    ) -> Result<(), PnioError> {
        let block = FaultyBlock::IocrBlockReq;
        let expected = |entry: &FrameOffset, field: BlockField| {
            find(&self.expected, entry.address).ok_or(block.error(field, "names no expected submodule"))
        };
        let mut is_taken = vec![false; iocr.data_length.into()];
        // Takes `length` bytes of data and one more for the IOPS or IOCS.
        let mut take = |entry: &FrameOffset, length: u16, field: BlockField| {
            let start = usize::from(entry.offset);
            let free =
                is_taken.get_mut(start..=start + usize::from(length)).filter(|bytes| !bytes.contains(&true));
            free.map(|bytes| bytes.fill(true))
                .ok_or(block.error(field, "overlaps other data or the frame's end"))
        };
        for entry in &iocr.io_data_objects {
            let length = data_length(expected(entry, iocr_field::IO_DATA_OBJECT_SUBSLOT)?);
            take(entry, length, iocr_field::IO_DATA_OBJECT_FRAME_OFFSET)?;
        }
        for entry in &iocr.iocs {
            expected(entry, iocr_field::IOCS_SUBSLOT)?;
            take(entry, 0, iocr_field::IOCS_FRAME_OFFSET)?;
        }
        Ok(())
    }
}

/// Looks a submodule up in a list that is in order of address.
fn find(expected: &[ExpectedSubmodule], address: SubmoduleAddress) -> Option<&ExpectedSubmodule> {
    expected.binary_search_by_key(&address, |expected| expected.address).ok().map(|index| &expected[index])
}

/// CMInitiatorActivityTimeoutFactor and RTATimeoutFactor both count in units of 100 ms.
fn timeout_ns(factor: u16) -> u64 {
    u64::from(factor) * 100 * MILLISECOND_NS
}

/// Reads a block whose body `parse` must use up, but for zeros that pad it.
fn parse_whole<T>(
    block: Block<'_>,
    faulty: FaultyBlock,
    parse: impl FnOnce(&mut Cursor<'_>) -> Result<T, PnioError>,
) -> Result<T, PnioError> {
    faulty.check_version(block.has_known_version())?;
    let mut body = block.body;
    let value = parse(&mut body)
        .map_err(|error| if error.cause() == PnioCause::Truncated { faulty.length_error() } else { error })?;
    let is_padding = body.rest().len() < ALIGNMENT && body.rest().iter().all(|&byte| byte == 0);
    require(is_padding, faulty.length_error()).map(|()| value)
}

/// The IRDataUUID in an IRInfoBlock. The rest of the block is for dynamic frame packing, and must be empty.
fn parse_ir_info(mut block: Block<'_>) -> Result<Uuid, PnioError> {
    let body = &mut block.body;
    let uuid =
        body.take(PADDING).and_then(|_| read_uuid(body)).map_err(|_| PnioError::ARGS_LENGTH_INVALID)?;
    require(body.rest() == [0; 4] && block.has_known_version(), PnioError::UNKNOWN_BLOCKS).map(|()| uuid)
}
