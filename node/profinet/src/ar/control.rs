//! The control block (IODControlReq, IOXControlReq, IODReleaseReq and their responses), which marks the steps
//! of an AR's start-up and its end.

use super::request::ArBlockReq;
use crate::block::Writer;

/// The bits of ControlCommand.
pub(crate) mod control_command {
    pub(crate) const PRM_END: u16 = 1;
    pub(crate) const APPLICATION_READY: u16 = 1 << 1;
    pub(crate) const RELEASE: u16 = 1 << 2;
    pub(crate) const DONE: u16 = 1 << 3;
    pub(crate) const READY_FOR_RT_CLASS_3: u16 = 1 << 5;
}

/// Writes a control block: the ARUUID, the SessionKey, the ControlCommand, and empty ControlBlockProperties.
pub(crate) fn control_block<'w>(
    writer: &'w mut Writer,
    block_type: u16,
    ar_block: &ArBlockReq,
    command: u16,
) -> &'w mut Writer {
    writer.block(block_type, |w| {
        w.u16(0).bytes(&ar_block.ar_uuid.to_be_bytes()).u16(ar_block.session_key).u16(0).u16(command).u16(0)
    })
}
