//! The endpoint mapper, through which tools learn the device's type and its RPC port.
//!
//! It keeps no state: a lookup with a null handle gets the one entry, and any other finds no more.

use encoder_wire::Truncated;

use super::{ByteOrder, DEVICE_INTERFACE, INTERFACE_VERSION, NdrReader, RejectStatus, RpcCall};
use crate::RPC_PORT;
use crate::block::{ALIGNMENT, Uuid, Writer};
use crate::station::Station;

pub(crate) const INTERFACE: Uuid = 0xE1AF8308_5D1F_11C9_91A4_08002B14A0FA;
const NDR_SYNTAX: Uuid = 0x8A885D04_1CEB_11C9_9FE8_08002B104860;

const NDR_VERSION: u16 = 2;

// The opnums of `ept_lookup` and `ept_lookup_handle_free`.
const LOOKUP: u16 = 2;
const FREE_HANDLE: u16 = 4;
// The bits of a lookup's inquiry type.
const BY_INTERFACE: u32 = 1;
const BY_OBJECT: u32 = 2;
/// The status `ept_s_not_registered`, which ends a lookup.
const NOT_REGISTERED: u32 = 0x16C9_A0D6;
const STATUS_OK: u32 = 0;
/// A handle is a word of attributes and a UUID.
const HANDLE_ATTRIBUTES_SIZE: usize = 4;
const HANDLE_SIZE: usize = HANDLE_ATTRIBUTES_SIZE + size_of::<Uuid>();
const ANNOTATION_SIZE: usize = 64;
/// The NDR referent id of the pointer to the entry's tower. Any but 0 would do.
const TOWER_REFERENT: u32 = 3;

// The protocol identifiers of a tower's floors.
const FLOOR_UUID: u8 = 0x0D;
const FLOOR_CONNECTIONLESS: u8 = 0x0A;
const FLOOR_UDP: u8 = 0x08;
const FLOOR_IP: u8 = 0x09;

pub(crate) fn serve(call: &RpcCall, station: &Station) -> Result<Vec<u8>, RejectStatus> {
    match call.header.opnum {
        LOOKUP => lookup(call, station).map_err(|Truncated| RejectStatus::ProtocolError),
        FREE_HANDLE => Ok(vec![0; HANDLE_SIZE + size_of_val(&STATUS_OK)]),
        _ => Err(RejectStatus::UnknownOperation),
    }
}

fn lookup(call: &RpcCall, station: &Station) -> Result<Vec<u8>, Truncated> {
    let order = call.header.order;
    let own_object = super::object(&station.identity);
    let mut reader = NdrReader::new(order, &call.body);
    let inquiry = reader.u32()?;
    let object = if reader.u32()? == 0 { 0 } else { reader.uuid()? };
    let mut interface = 0;
    if reader.u32()? != 0 {
        interface = reader.uuid()?;
        let _interface_version = reader.u32()?;
    }
    let _version_option = reader.u32()?;
    let _attributes = reader.u32()?;
    let handle = reader.uuid()?;
    let most = reader.u32()?;
    let is_found = handle == 0
        && (inquiry & BY_INTERFACE == 0 || interface == DEVICE_INTERFACE)
        && (inquiry & BY_OBJECT == 0 || object == own_object);

    let words = |words: &[u32]| words.iter().flat_map(|&word| order.u32(word)).collect::<Vec<u8>>();
    // After the handle come the number of entries, and their array's maximum count, offset and actual count.
    if !is_found {
        return Ok([vec![0; HANDLE_SIZE], words(&[0, most, 0, 0, NOT_REGISTERED])].concat());
    }
    let tower = tower(station);
    Ok(Writer::build(|w| {
        // Any handle but the null one will do, so the object stands in for it.
        w.zeros(HANDLE_ATTRIBUTES_SIZE).bytes(&order.uuid(own_object)).bytes(&words(&[1, most.max(1), 0, 1]));
        w.bytes(&order.uuid(own_object)).bytes(&words(&[TOWER_REFERENT, 0, ANNOTATION_SIZE as u32]));
        w.visible(&station.identity.annotation(), ANNOTATION_SIZE - 1).u8(0);
        w.bytes(&words(&[tower.len() as u32; 2])).bytes(&tower).align(ALIGNMENT).u32(STATUS_OK)
    }))
}

/// The protocol stack from the interface down to the address. It is little-endian whatever the call is.
fn tower(station: &Station) -> Vec<u8> {
    let versioned =
        |uuid, major: u16| [&[FLOOR_UUID][..], &ByteOrder::Little.uuid(uuid), &major.to_le_bytes()].concat();
    let floors = [
        (versioned(DEVICE_INTERFACE, INTERFACE_VERSION), vec![0, 0]),
        (versioned(NDR_SYNTAX, NDR_VERSION), vec![0, 0]),
        (vec![FLOOR_CONNECTIONLESS], vec![0, 0]),
        (vec![FLOOR_UDP], RPC_PORT.to_be_bytes().to_vec()),
        (vec![FLOOR_IP], station.ip.address.octets().to_vec()),
    ];
    let count = |count: usize| (count as u16).to_le_bytes();
    let sides = floors.iter().flat_map(|(left, right)| [left, right]);
    Writer::build(|w| {
        w.bytes(&count(floors.len())).each(sides, |w, side| w.bytes(&count(side.len())).bytes(side))
    })
}
