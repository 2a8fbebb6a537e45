//! The Device Level Ring object, class 0x47.

use std::net::Ipv4Addr;

use super::{AttributeValue, CipObject};
use crate::context::RequestContext;
use crate::device::CipDevice;
use crate::dlr::{RingState, RingStatus};

// The instance attributes.
const TOPOLOGY: u32 = 1;
const NETWORK_STATUS: u32 = 2;
const ACTIVE_SUPERVISOR: u32 = 10;
const CAPABILITY: u32 = 12;

// The values of Network Status.
const NORMAL: u8 = 0;
const RING_FAULT: u8 = 1;
const UNEXPECTED_LOOP: u8 = 2;
// The bits of Capability Flags.
const IS_BEACON_BASED: u32 = 1 << 1;
const CAN_FLUSH_TABLES: u32 = 1 << 7;

pub(super) struct DeviceLevelRing;

impl CipObject for DeviceLevelRing {
    fn revision(&self) -> u16 {
        3
    }

    fn is_present(&self, device: &CipDevice) -> bool {
        device.network.links.len() == 2
    }

    fn attributes(&self, _device: &CipDevice) -> Vec<u32> {
        vec![TOPOLOGY, NETWORK_STATUS, ACTIVE_SUPERVISOR, CAPABILITY]
    }

    fn has_get_attributes_all(&self) -> bool {
        true
    }

    fn get(&self, context: &RequestContext<'_>, _instance: u32, attribute: u32) -> AttributeValue {
        let RingStatus { state, supervisor } = context.device().network.ring;
        Ok(match attribute {
            TOPOLOGY => vec![supervisor.is_some().into()],
            NETWORK_STATUS => vec![match state {
                RingState::Line | RingState::Normal => NORMAL,
                RingState::Fault => RING_FAULT,
                RingState::Loop => UNEXPECTED_LOOP,
            }],
            ACTIVE_SUPERVISOR => {
                let (address, mac) = supervisor.unwrap_or((Ipv4Addr::UNSPECIFIED, [0; 6]));
                [&address.to_bits().to_le_bytes()[..], &mac].concat()
            }
            _ => (IS_BEACON_BASED | CAN_FLUSH_TABLES).to_le_bytes().into(),
        })
    }
}
