//! SDO upload, from the dictionary to the client: expedited, segmented and block transfer. Each sends the
//! value as it was when the transfer began.

use std::rc::Rc;

use super::message::*;
use super::{SdoStep, Transfer};
use crate::Multiplexer;
use crate::abort::AbortReason;

/// Segment `number` of `data`, counted from 0, and whether it is the last. Empty data has one segment, which
/// is empty.
fn segment(data: &[u8], number: usize) -> (&[u8], bool) {
    let rest = data.get(number * SEGMENT_SIZE..).unwrap_or_default();
    (&rest[..rest.len().min(SEGMENT_SIZE)], rest.len() <= SEGMENT_SIZE)
}

fn size(data: &[u8]) -> [u8; 4] {
    (data.len() as u32).to_le_bytes()
}

pub(super) fn begin(multiplexer: Multiplexer, data: Rc<[u8]>, is_text: bool) -> (Option<Transfer>, SdoStep) {
    // Programs for TR's encoder expect its name and versions in segments. An expedited response cannot say
    // that it is empty.
    if let (length @ 1..=EXPEDITED_SIZE, false) = (data.len(), is_text) {
        let command = reply::UPLOAD
            | UnusedBytes::IN_EXPEDITED.encode(EXPEDITED_SIZE - length)
            | EXPEDITED
            | SIZE_INDICATED;
        return (None, SdoStep::Finish(Some(SdoMessage::with_multiplexer(multiplexer, command, &data))));
    }
    let reply = SdoMessage::with_multiplexer(multiplexer, reply::UPLOAD | SIZE_INDICATED, &size(&data));
    (Some(Transfer::Upload(Upload { data, sent: 0 })), SdoStep::Continue(Some(reply)))
}

pub(super) struct Upload {
    data: Rc<[u8]>,
    /// How many segments have been sent.
    sent: usize,
}

impl Upload {
    pub(super) fn segment(&mut self, message: SdoMessage) -> Result<SdoStep, AbortReason> {
        let toggle = if self.sent.is_multiple_of(2) { 0 } else { TOGGLE };
        AbortReason::ToggleBit.unless(message.command() & TOGGLE == toggle)?;
        let (bytes, is_last) = segment(&self.data, self.sent);
        self.sent += 1;
        let flags = toggle
            | UnusedBytes::IN_SEGMENT.encode(SEGMENT_SIZE - bytes.len())
            | if is_last { LAST_SEGMENT } else { 0 };
        let reply = Some(SdoMessage::new(reply::UPLOAD_SEGMENT | flags, bytes));
        Ok(if is_last { SdoStep::Finish(reply) } else { SdoStep::Continue(reply) })
    }
}

fn block_size(stated: u8) -> Result<usize, AbortReason> {
    AbortReason::BlockSize { blksize: stated }
        .unless((1..=MAX_BLKSIZE).contains(&stated))
        .map(|()| stated.into())
}

pub(super) fn begin_block(
    message: SdoMessage,
    data: Rc<[u8]>,
) -> Result<(Option<Transfer>, SdoStep), AbortReason> {
    let [blksize, protocol_switch_threshold, ..] = message.data();
    let block = block_size(blksize)?;
    let threshold = usize::from(protocol_switch_threshold);
    if threshold != 0 && data.len() <= threshold {
        return Ok(begin(message.multiplexer(), data, false));
    }
    let reply = SdoMessage::with_multiplexer(
        message.multiplexer(),
        reply::BLOCK_UPLOAD | CRC_SUPPORTED | BLOCK_SIZE_INDICATED,
        &size(&data),
    );
    let has_crc = message.has(CRC_SUPPORTED);
    let upload =
        BlockUpload { data, has_crc, block, confirmed: 0, sent: 0, phase: BlockUploadPhase::Offered };
    Ok((Some(Transfer::BlockUpload(upload)), SdoStep::Continue(Some(reply))))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum BlockUploadPhase {
    Offered,
    Sending,
    Ended,
}

/// A block upload in progress.
pub(super) struct BlockUpload {
    data: Rc<[u8]>,
    has_crc: bool,
    /// How many segments the client wants in a block.
    block: usize,
    /// How many segments the client has acknowledged in all.
    confirmed: usize,
    /// How many segments of the present block have been sent.
    sent: usize,
    phase: BlockUploadPhase,
}

impl BlockUpload {
    fn segments(&self) -> usize {
        self.data.len().div_ceil(SEGMENT_SIZE).max(1)
    }

    pub(super) fn next_segment(&self) -> Option<SdoMessage> {
        let number = self.confirmed + self.sent;
        (self.phase == BlockUploadPhase::Sending && self.sent < self.block && number < self.segments()).then(
            || {
                let (bytes, is_last) = segment(&self.data, number);
                SdoMessage::new((self.sent as u8 + 1) | if is_last { LAST_BLOCK_SEGMENT } else { 0 }, bytes)
            },
        )
    }

    /// Notes that the segment from [`BlockUpload::next_segment`] has been sent.
    pub(super) fn advance(&mut self) {
        self.sent += 1;
    }

    pub(super) fn receive(
        &mut self,
        request: ClientCommand,
        message: SdoMessage,
    ) -> Result<SdoStep, AbortReason> {
        match (self.phase, request) {
            (BlockUploadPhase::Offered, ClientCommand::BlockUploadStart) => {
                self.phase = BlockUploadPhase::Sending
            }
            (BlockUploadPhase::Sending, ClientCommand::BlockAcknowledge) => {
                let [seqno, blksize, ..] = message.payload();
                let ackseq = usize::from(seqno);
                AbortReason::SequenceNumber { seqno }.unless(ackseq <= self.sent)?;
                self.confirmed += ackseq;
                self.sent = 0;
                if self.confirmed == self.segments() {
                    self.phase = BlockUploadPhase::Ended;
                    return Ok(SdoStep::Continue(Some(self.end())));
                }
                self.block = block_size(blksize)?;
            }
            (BlockUploadPhase::Ended, ClientCommand::BlockUploadEnd) => return Ok(SdoStep::Finish(None)),
            _ => return Err(message.unexpected()),
        }
        Ok(SdoStep::Continue(None))
    }

    fn end(&self) -> SdoMessage {
        let unused = UnusedBytes::IN_BLOCK_END.encode(self.segments() * SEGMENT_SIZE - self.data.len());
        let crc = if self.has_crc { CRC.checksum(&self.data) } else { 0 };
        SdoMessage::new(reply::BLOCK_UPLOAD_END | unused, &crc.to_le_bytes())
    }
}
