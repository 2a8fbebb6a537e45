//! The QoS object, class 0x48. A change takes effect at the next start or reset.

use super::{AttributeValue, CipObject, class_attribute, exactly};
use crate::context::{RequestContext, ServiceStop};
use crate::device::CipDevice;
use crate::network::StartupSettings;
use crate::refusal::{RefusalReason, expect_range, require};

// The instance attributes. DSCP Scheduled and DSCP High lie between DSCP Urgent and DSCP Low.
const TAG_ENABLE: u32 = 1;
const DSCP_URGENT: u32 = 4;
const DSCP_LOW: u32 = 7;
const DSCP_EXPLICIT: u32 = 8;
const MAX_DSCP: u8 = 63;

fn dscp(startup: &mut StartupSettings, attribute: u32) -> &mut u8 {
    match attribute {
        DSCP_URGENT..=DSCP_LOW => &mut startup.io_dscp[(DSCP_LOW - attribute) as usize],
        _ => &mut startup.explicit_dscp,
    }
}

pub(super) struct QualityOfService;

impl CipObject for QualityOfService {
    fn revision(&self) -> u16 {
        1
    }

    fn attributes(&self, _device: &CipDevice) -> Vec<u32> {
        [TAG_ENABLE].into_iter().chain(DSCP_URGENT..=DSCP_EXPLICIT).collect()
    }

    fn has_get_attributes_all(&self) -> bool {
        true
    }

    fn class_attributes_all(&self) -> &'static [u32] {
        class_attribute::ALL
    }

    fn summary(&self, _device: &CipDevice) -> Option<Vec<u32>> {
        None
    }

    fn get(&self, context: &RequestContext<'_>, _instance: u32, attribute: u32) -> AttributeValue {
        let network = &context.device().network;
        let mut startup = network.settings.get().startup;
        Ok(vec![match attribute {
            TAG_ENABLE => (startup.is_tagging && network.can_tag).into(),
            _ => *dscp(&mut startup, attribute),
        }])
    }

    fn set(
        &self,
        mut context: RequestContext<'_>,
        _instance: u32,
        attribute: u32,
        data: &[u8],
    ) -> Result<(), ServiceStop> {
        let [value] = exactly(data)?;
        if attribute != TAG_ENABLE {
            expect_range(value, 0..=MAX_DSCP)?;
            return context.store(|settings| *dscp(&mut settings.startup, attribute) = value);
        }
        expect_range(value, 0..=1)?;
        require(value == 0 || context.device().network.can_tag, RefusalReason::NoTagging)?;
        context.store(|settings| settings.startup.is_tagging = value == 1)
    }
}
