//! The commands that need no session: ListIdentity, ListServices and ListInterfaces.

use std::net::{Ipv4Addr, SocketAddrV4};

use encoder_core::{Channel, MILLISECOND_NS};

use crate::device::CipDevice;
use crate::encapsulation::{
    self, EXPLICIT_PORT, EncapsulationHeader, EncapsulationStatus, PROTOCOL_VERSION, command, cpf_item,
};
use crate::object::identity;

// The limits of the maximum response delay in a ListIdentity's sender context. Zero asks for the longest.
const SHORTEST_DELAY_MS: u16 = 500;
const LONGEST_DELAY_MS: u16 = 2000;

// The capability flags of ListServices.
const CIP_OVER_TCP: u16 = 1 << 5;
const CYCLIC_DATA_OVER_UDP: u16 = 1 << 8;
const SERVICE_NAME: &[u8; 16] = b"Communications\0\0";

/// The reply to a list command, or the status with which the command is refused.
pub(crate) fn answer(
    header: &EncapsulationHeader,
    local: Ipv4Addr,
    device: &CipDevice,
    channel: &Channel,
) -> Result<Vec<u8>, EncapsulationStatus> {
    let version = PROTOCOL_VERSION.to_le_bytes();
    let data = match header.command {
        command::LIST_IDENTITY => {
            let address = encapsulation::emit_socket_address(SocketAddrV4::new(local, EXPLICIT_PORT));
            let body = [&version[..], &address, &identity::summary(device, channel)].concat();
            encapsulation::emit_cpf_items(&[(cpf_item::IDENTITY, &body)])
        }
        command::LIST_SERVICES => {
            let body =
                [&version[..], &(CIP_OVER_TCP | CYCLIC_DATA_OVER_UDP).to_le_bytes(), SERVICE_NAME].concat();
            encapsulation::emit_cpf_items(&[(cpf_item::SERVICE, &body)])
        }
        command::LIST_INTERFACES => encapsulation::emit_cpf_items(&[]),
        _ => return Err(EncapsulationStatus::InvalidCommand),
    };
    if header.length == 0 {
        Ok(header.reply(EncapsulationStatus::Success, &data))
    } else {
        Err(EncapsulationStatus::InvalidLength)
    }
}

/// The span over which devices spread their replies to a broadcast ListIdentity.
///
/// The request allows 500 to 2000 ms. Only the first quarter is used, because common tools ask for the
/// longest delay and then listen for one second.
pub(crate) fn reply_spread_ns(header: &EncapsulationHeader) -> u64 {
    let allowed_ms = match u16::from_le_bytes([header.context[0], header.context[1]]) {
        0 => LONGEST_DELAY_MS,
        asked => asked.clamp(SHORTEST_DELAY_MS, LONGEST_DELAY_MS),
    };
    u64::from(allowed_ms) * MILLISECOND_NS / 4
}
