//! Connectionless DCE/RPC, which carries PROFINET's acyclic services over UDP.

pub(crate) mod endpoint_mapper;
mod packet;
mod server;

pub(crate) use packet::{ByteOrder, FRAGMENT_SIZE, NdrReader, PacketType, RpcHeader, flag};
pub(crate) use server::{RpcCall, RpcServer};

use crate::block::Uuid;
use crate::station::Identity;

/// The instance number in the device's object UUID. There is one device in the station.
pub(crate) const INSTANCE: u16 = 1;

/// The major version of the device's and the controller's interface.
pub(crate) const INTERFACE_VERSION: u16 = 1;
pub(crate) const DEVICE_INTERFACE: Uuid = 0xDEA00001_6C97_11D1_8271_00A02442DF7D;
pub(crate) const CONTROLLER_INTERFACE: Uuid = 0xDEA00002_6C97_11D1_8271_00A02442DF7D;
const OBJECT_PREFIX: Uuid = 0xDEA00000_6C97_11D1_8271_000000000000;

/// The operation numbers of the PROFINET IO interfaces.
pub(crate) mod opnum {
    pub(crate) const CONNECT: u16 = 0;
    pub(crate) const RELEASE: u16 = 1;
    pub(crate) const READ: u16 = 2;
    pub(crate) const WRITE: u16 = 3;
    pub(crate) const CONTROL: u16 = 4;
    pub(crate) const READ_IMPLICIT: u16 = 5;
}

/// The status in an RPC reject packet, which says why a call has not been run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RejectStatus {
    /// `nca_op_rng_error`: the interface has no such operation.
    UnknownOperation = 0x1C01_0002,
    /// `nca_unk_if`: the device has no such interface.
    UnknownInterface = 0x1C01_0003,
    /// `nca_proto_error`: the call is malformed or too long.
    ProtocolError = 0x1C01_000B,
    /// `nca_server_too_busy`: calls that are still running leave no room.
    TooBusy = 0x1C01_0014,
}

/// The device's object UUID, which ends in its instance, DeviceID and VendorID.
fn object(identity: &Identity) -> Uuid {
    OBJECT_PREFIX
        | Uuid::from(INSTANCE) << 32
        | Uuid::from(identity.device_id) << 16
        | Uuid::from(identity.vendor_id)
}

/// The body of a request or response: one word, then the arguments as an NDR array. The word is ArgsMaximum
/// in a request, and the PNIOStatus in a response.
pub(crate) fn ndr_body(order: ByteOrder, first_word: u32, maximum_count: u32, arguments: &[u8]) -> Vec<u8> {
    const OFFSET: u32 = 0;
    let length = arguments.len() as u32;
    let words = [first_word, length, maximum_count.max(length), OFFSET, length].map(|word| order.u32(word));
    [words.as_flattened(), arguments].concat()
}

/// The content of a request's body.
pub(crate) struct NdrRequest<'a> {
    /// ArgsMaximum: the most bytes that the response's blocks may have.
    pub(crate) args_maximum: u32,
    pub(crate) arguments: &'a [u8],
}

/// Reads the body of a request, unless its lengths do not add up.
pub(crate) fn parse_ndr_body(order: ByteOrder, body: &[u8]) -> Option<NdrRequest<'_>> {
    let mut reader = NdrReader::new(order, body);
    let [args_maximum, args_length, _maximum_count, offset, actual_count] =
        [(); 5].map(|()| reader.u32().ok());
    let arguments = reader.cursor.take(usize::try_from(args_length?).ok()?).ok()?;
    (offset == Some(0) && actual_count == args_length)
        .then_some(NdrRequest { args_maximum: args_maximum?, arguments })
}
