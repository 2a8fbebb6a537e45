//! The Reset service, which more than one class has.

use encoder_core::Change;

use crate::context::{RequestContext, ServiceResult};
use crate::refusal::{RefusalReason, expect_no_data};

const TYPE_POWER_CYCLE: u8 = 0;
const TYPE_TO_DEFAULTS: u8 = 1;

/// The type of a Reset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reset {
    PowerCycle,
    ToDefaults,
}

impl Reset {
    /// Reads the Reset service's data. A request that leaves the type out asks for a power cycle.
    pub(super) fn parse(data: &[u8]) -> Result<Self, RefusalReason> {
        match *data {
            [TYPE_POWER_CYCLE] => Ok(Self::PowerCycle),
            [TYPE_TO_DEFAULTS] => Ok(Self::ToDefaults),
            [asked] => Err(RefusalReason::ResetType { asked }),
            _ => expect_no_data(data).map(|()| Self::PowerCycle),
        }
    }

    /// Leaves the channel as a restart would find it, and restarts once the reply is out.
    pub(super) fn restart(self, context: &mut RequestContext<'_>) -> ServiceResult {
        context.change(if self == Self::ToDefaults { Change::FactoryReset } else { Change::Restore })?;
        context.progress.restart = true;
        Ok(Vec::new())
    }
}
