//! The File object, class 0x37, from which a tool uploads the EDS.

use encoder_core::SECOND_NS;

use super::{AttributeValue, CipObject, CipRequest, service, short_string, uints};
use crate::context::{RequestContext, ServiceResult};
use crate::device::CipDevice;
use crate::refusal::{RefusalReason, expect_no_data, require};
use crate::status::GeneralStatus;
use crate::upload::{FileState, Upload};

const EDS_INSTANCE: u32 = 0xC8;
/// CIP fixes both names for an EDS that is not compressed.
const INSTANCE_NAME: &str = "EDS and Icon Files";
const FILE_NAME: &str = "EDS.txt";

/// An upload that has stood still for this long is over.
const TIMEOUT_NS: u64 = 10 * SECOND_NS;

mod attribute {
    pub(super) const STATE: u32 = 1;
    pub(super) const INSTANCE_NAME: u32 = 2;
    pub(super) const FORMAT_VERSION: u32 = 3;
    pub(super) const FILE_NAME: u32 = 4;
    pub(super) const REVISION: u32 = 5;
    pub(super) const SIZE: u32 = 6;
    pub(super) const CHECKSUM: u32 = 7;
    pub(super) const INVOCATION_METHOD: u32 = 8;
    pub(super) const SAVE_PARAMETERS: u32 = 9;
    pub(super) const ACCESS_RULE: u32 = 10;
    pub(super) const ENCODING: u32 = 11;
    /// A class attribute, unlike the others here.
    pub(super) const DIRECTORY: u32 = 32;
}

const NO_INVOCATION: u8 = 255;
const NOTHING_TO_SAVE: u8 = 0;
const READ_ONLY: u8 = 1;
const UNCOMPRESSED: u8 = 0;

/// The transfer packet types of Upload_Transfer.
enum Packet {
    First = 0,
    Middle = 1,
    Last = 2,
    FirstAndLast = 4,
}

fn upload(context: &RequestContext<'_>) -> Option<Upload> {
    context.device().upload.filter(|upload| context.now_ns < upload.expires_ns)
}

pub(super) struct FileObject;

impl CipObject for FileObject {
    fn revision(&self) -> u16 {
        1
    }

    fn instances(&self, _device: &CipDevice) -> Vec<u32> {
        vec![EDS_INSTANCE]
    }

    fn attributes(&self, _device: &CipDevice) -> Vec<u32> {
        (attribute::STATE..=attribute::ENCODING).collect()
    }

    fn own_class_attributes(&self) -> &'static [u32] {
        &[attribute::DIRECTORY]
    }

    fn get(&self, context: &RequestContext<'_>, _instance: u32, id: u32) -> AttributeValue {
        let file = context.device().eds.as_bytes();
        Ok(match id {
            attribute::STATE => vec![upload(context).map_or(FileState::Loaded, |upload| upload.state) as u8],
            attribute::INSTANCE_NAME => english(INSTANCE_NAME),
            attribute::FORMAT_VERSION => uints([1]),
            attribute::FILE_NAME => english(FILE_NAME),
            attribute::REVISION => context.device().eds_revision.to_vec(),
            attribute::SIZE => (file.len() as u32).to_le_bytes().to_vec(),
            attribute::CHECKSUM => checksum(file).to_vec(),
            attribute::INVOCATION_METHOD => vec![NO_INVOCATION],
            attribute::SAVE_PARAMETERS => vec![NOTHING_TO_SAVE],
            attribute::ACCESS_RULE => vec![READ_ONLY],
            attribute::ENCODING => vec![UNCOMPRESSED],
            _ => [uints([EDS_INSTANCE]), english(INSTANCE_NAME), english(FILE_NAME)].concat(),
        })
    }

    fn serve(&self, context: RequestContext<'_>, request: &CipRequest<'_>) -> ServiceResult {
        match (request.instance, request.service) {
            (EDS_INSTANCE, service::INITIATE_UPLOAD) => initiate(context, one_byte(request.data)?),
            (EDS_INSTANCE, service::UPLOAD_TRANSFER) => transfer(context, one_byte(request.data)?),
            _ => Err(GeneralStatus::ServiceNotSupported.into()),
        }
    }
}

fn one_byte(data: &[u8]) -> Result<u8, RefusalReason> {
    let (&byte, rest) = data.split_first().ok_or(GeneralStatus::NotEnoughData)?;
    expect_no_data(rest).map(|()| byte)
}

fn initiate(context: RequestContext<'_>, packet_size: u8) -> ServiceResult {
    require(packet_size > 0, RefusalReason::ZeroTransferSize)?;
    let expires_ns = context.now_ns + TIMEOUT_NS;
    let device = context.commit();
    device.upload = Some(Upload {
        state: FileState::UploadInitiated,
        packet_size: packet_size.into(),
        sent: 0,
        expires_ns,
    });
    Ok([&(device.eds.len() as u32).to_le_bytes()[..], &[packet_size]].concat())
}

/// Serves Upload_Transfer with the next packet, or with the last one again. `number` counts the packets
/// modulo 256.
fn transfer(context: RequestContext<'_>, number: u8) -> ServiceResult {
    let upload = upload(&context).ok_or(RefusalReason::NoUpload)?;
    let file = context.device().eds.as_bytes();
    let mut candidates = [Some(upload.sent), upload.sent.checked_sub(1)].into_iter().flatten();
    let index = candidates
        .find(|&index| index as u8 == number)
        .ok_or(RefusalReason::TransferNumber { asked: number, next: upload.sent as u8 })?;
    let mut packets = file.chunks(upload.packet_size).skip(index);
    let data = packets.next().ok_or(RefusalReason::NoUpload)?;
    let is_last = packets.next().is_none();
    let packet = match (index, is_last) {
        (0, false) => Packet::First,
        (_, false) => Packet::Middle,
        (0, true) => Packet::FirstAndLast,
        (_, true) => Packet::Last,
    };
    let mut reply = [&[number, packet as u8], data].concat();
    if is_last {
        reply.extend(checksum(file));
    }
    let state = if is_last { FileState::Loaded } else { FileState::UploadInProgress };
    let expires_ns = context.now_ns + TIMEOUT_NS;
    context.commit().upload = Some(Upload { state, sent: index + 1, expires_ns, ..upload });
    Ok(reply)
}

/// The File Checksum: the number that brings the sum of the file's bytes to zero, in 16 bits.
fn checksum(file: &[u8]) -> [u8; 2] {
    file.iter().fold(0_u16, |rest, &byte| rest.wrapping_sub(byte.into())).to_le_bytes()
}

/// A STRINGI of one language, which holds a SHORT_STRING in ISO 8859-1.
fn english(text: &str) -> Vec<u8> {
    const LANGUAGE_COUNT: u8 = 1;
    const SHORT_STRING: u8 = 0xDA;
    const ISO_8859_1: u16 = 4;
    [&[LANGUAGE_COUNT][..], b"eng", &[SHORT_STRING], &ISO_8859_1.to_le_bytes(), &short_string(text)].concat()
}
