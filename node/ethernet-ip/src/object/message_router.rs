//! The attributes of the Message Router object, class 0x02.

use super::{AttributeValue, CipObject, counted_uints, present, uints};
use crate::connection::MAX_CONNECTIONS;
use crate::context::RequestContext;
use crate::device::CipDevice;

const OBJECT_LIST: u32 = 1;
const CONNECTIONS_AVAILABLE: u32 = 2;
const CONNECTIONS_ACTIVE: u32 = 3;

pub(super) struct MessageRouter;

impl CipObject for MessageRouter {
    fn revision(&self) -> u16 {
        1
    }

    fn attributes(&self, _device: &CipDevice) -> Vec<u32> {
        vec![OBJECT_LIST, CONNECTIONS_AVAILABLE, CONNECTIONS_ACTIVE]
    }

    fn last_mandatory_attribute(&self) -> Option<u32> {
        Some(0)
    }

    fn has_get_attributes_all(&self) -> bool {
        true
    }

    fn class_attributes_all(&self) -> &'static [u32] {
        use super::class_attribute::*;
        &[REVISION, OPTIONAL_ATTRIBUTES, OPTIONAL_SERVICES, MAX_CLASS_ATTRIBUTE, MAX_INSTANCE_ATTRIBUTE]
    }

    fn get(&self, context: &RequestContext<'_>, _instance: u32, attribute: u32) -> AttributeValue {
        Ok(match attribute {
            OBJECT_LIST => counted_uints(present(context.device()).map(|(class, _)| class).collect()),
            CONNECTIONS_AVAILABLE => uints([MAX_CONNECTIONS as u32]),
            _ => uints([context.device().connections.count() as u32]),
        })
    }
}
