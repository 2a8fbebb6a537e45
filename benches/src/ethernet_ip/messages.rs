//! The Connection Manager's requests, and class 1 frames.

use crate::error::Result;
use crate::peer::{Assemblies, CyclicInput, Quality};

/// The T→O network connection id of the first connection. For a point-to-point connection the consumer
/// chooses it.
pub(super) const T_TO_O_CONNECTION_ID: u32 = 0x4245_4E00;

// Service codes.
const GET_ATTRIBUTE_SINGLE: u8 = 0x0E;
const FORWARD_OPEN: u8 = 0x54;
const FORWARD_CLOSE: u8 = 0x4E;

// The types of logical segments with an 8-bit value.
const CLASS: u8 = 0x20;
const INSTANCE: u8 = 0x24;
const CONNECTION_POINT: u8 = 0x2C;
const ATTRIBUTE: u8 = 0x30;
/// Added to a logical segment's type for a 16-bit value, which a pad byte precedes.
const FORMAT_16_BIT: u8 = 1;

const CONNECTION_MANAGER_CLASS: u8 = 6;
const POSITION_SENSOR_CLASS: u8 = 0x23;
const POSITION_VALUE_SIGNED: u8 = 0x0A;
const ASSEMBLY_CLASS: u8 = 4;
const ASSEMBLY_DATA: u8 = 3;
const CONNECTION_MANAGER: [u8; 4] = [CLASS, CONNECTION_MANAGER_CLASS, INSTANCE, 1];
/// A request for the position. Its second byte is the size of the path in words.
pub(super) const GET_POSITION: [u8; 8] =
    [GET_ATTRIBUTE_SINGLE, 3, CLASS, POSITION_SENSOR_CLASS, INSTANCE, 1, ATTRIBUTE, POSITION_VALUE_SIGNED];
/// Priority/Time_tick and Time-out_ticks, for the request itself: five ticks of 2^10 ms.
const REQUEST_TIMEOUT: [u8; 2] = [10, 5];
/// The largest connection timeout multiplier, so that a stall is measured instead of ending the connection.
const TIMEOUT_512_RPIS: u8 = 7;
// The connection type and the priority, in the network connection parameters.
const POINT_TO_POINT: u16 = 2 << 13;
const SCHEDULED: u16 = 2 << 10;
/// The transport type and trigger.
const CYCLIC_CLASS_1: u8 = 1;

// The common packet format of a class 1 frame.
const ITEM_COUNT: u16 = 2;
const SEQUENCED_ADDRESS_SIZE: u16 = 8;
const SEQUENCED_ADDRESS_ITEM: u16 = 0x8002;
const CONNECTED_DATA_ITEM: u16 = 0x00B1;
const SEQUENCE_COUNT_SIZE: usize = 2;

/// The connection's serial number, and the originator's vendor and serial number.
fn connection_triad(connection: u8) -> [u8; 8] {
    [connection, 1, 0xFF, 0xFF, 1, 0, 0, 0]
}

/// A logical segment for an instance or a connection point, in the shortest format.
fn segment(kind: u8, number: u16) -> Vec<u8> {
    match number.to_le_bytes() {
        [low, 0] => vec![kind, low],
        [low, high] => vec![kind + FORMAT_16_BIT, 0, low, high],
    }
}

fn connection_path(Assemblies { configuration, heartbeat, input }: Assemblies) -> Vec<u8> {
    let class = vec![CLASS, ASSEMBLY_CLASS];
    [
        class,
        segment(INSTANCE, configuration),
        segment(CONNECTION_POINT, heartbeat),
        segment(CONNECTION_POINT, input),
    ]
    .concat()
}

/// A request for the data of the input assembly.
pub(super) fn get_input(Assemblies { input, .. }: Assemblies) -> Vec<u8> {
    let path =
        [&[CLASS, ASSEMBLY_CLASS][..], &segment(INSTANCE, input), &[ATTRIBUTE, ASSEMBLY_DATA]].concat();
    [vec![GET_ATTRIBUTE_SINGLE, size_in_words(&path)], path].concat()
}

/// The requested packet intervals (RPI) of a connection.
#[derive(Clone, Copy)]
pub(super) struct Rpis {
    pub(super) o_to_t_us: u32,
    pub(super) t_to_o_us: u32,
}

/// A Forward_Open request for the input-only connection with this index.
pub(super) fn forward_open(connection: u8, assemblies: Assemblies, input_size: usize, rpis: Rpis) -> Vec<u8> {
    let path = connection_path(assemblies);
    let direction = |rpi_us: u32, data_size: usize| {
        let parameters = POINT_TO_POINT | SCHEDULED | (SEQUENCE_COUNT_SIZE + data_size) as u16;
        [&rpi_us.to_le_bytes()[..], &parameters.to_le_bytes()].concat()
    };
    let chosen_by_target = [0; 4];
    [
        &[FORWARD_OPEN, size_in_words(&CONNECTION_MANAGER)][..],
        &CONNECTION_MANAGER,
        &REQUEST_TIMEOUT,
        &chosen_by_target,
        &(T_TO_O_CONNECTION_ID + u32::from(connection)).to_le_bytes(),
        &connection_triad(connection),
        &[TIMEOUT_512_RPIS, 0, 0, 0],
        &direction(rpis.o_to_t_us, 0),
        &direction(rpis.t_to_o_us, input_size),
        &[CYCLIC_CLASS_1, size_in_words(&path)],
        &path,
    ]
    .concat()
}

/// The O→T connection id, from a Forward_Open reply that grants what was asked for.
pub(super) fn parse_forward_open_reply(reply: &[u8], rpi_us: u32) -> Result<u32> {
    let &[o_to_t_id, _, _, _, _, t_to_o_api_us, ..] = reply.as_chunks().0 else {
        return Err(format!("the reply is too short: {reply:02x?}"));
    };
    match u32::from_le_bytes(t_to_o_api_us) {
        granted_us if granted_us == rpi_us => Ok(u32::from_le_bytes(o_to_t_id)),
        granted_us => Err(format!("asked for an RPI of {rpi_us} µs, and got {granted_us} µs")),
    }
}

pub(super) fn forward_close(connection: u8, assemblies: Assemblies) -> Vec<u8> {
    let path = connection_path(assemblies);
    [
        &[FORWARD_CLOSE, size_in_words(&CONNECTION_MANAGER)][..],
        &CONNECTION_MANAGER,
        &REQUEST_TIMEOUT,
        &connection_triad(connection),
        &[size_in_words(&path), 0],
        &path,
    ]
    .concat()
}

pub(super) fn io_frame(connection_id: u32, sequence: u32, data: &[u8]) -> Vec<u8> {
    let address_header = [ITEM_COUNT, SEQUENCED_ADDRESS_ITEM, SEQUENCED_ADDRESS_SIZE].map(u16::to_le_bytes);
    let address = [connection_id, sequence].map(u32::to_le_bytes);
    let data_size = (SEQUENCE_COUNT_SIZE + data.len()) as u16;
    let data_header = [CONNECTED_DATA_ITEM, data_size, sequence as u16].map(u16::to_le_bytes);
    [address_header.as_flattened(), address.as_flattened(), data_header.as_flattened(), data].concat()
}

/// Parses a class 1 frame. Returns `None` unless it is a T→O frame of one of the scanner's connections, with
/// data of the agreed size.
pub(super) fn read_input(frame: &[u8], size: usize) -> Option<CyclicInput> {
    const CONNECTION_ID_OFFSET: usize = 6;
    const DATA_OFFSET: usize = 20;
    let number = |at: usize| frame.get(at..)?.first_chunk().copied().map(u32::from_le_bytes);
    let connection = number(CONNECTION_ID_OFFSET)?.wrapping_sub(T_TO_O_CONNECTION_ID).try_into().ok()?;
    (frame.len() == DATA_OFFSET + size).then(|| CyclicInput {
        connection,
        position: number(DATA_OFFSET).unwrap_or(0),
        quality: Quality::Good,
    })
}

fn size_in_words(path: &[u8]) -> u8 {
    (path.len() / 2) as u8
}
