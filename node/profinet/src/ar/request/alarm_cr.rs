//! AlarmCRBlockReq: the block of a Connect request that describes the alarm channel.

use std::ops::RangeInclusive;

use encoder_wire::Cursor;

use super::timeout_ns;
use crate::ETHER_TYPE;
use crate::pnio_status::{FaultyBlock, PnioError, alarm_cr_field};

/// The only AlarmCRType that the standard defines.
pub(crate) const ALARM_CR_TYPE: u16 = 1;
/// The least MaxAlarmDataLength that the standard allows. The device answers with this one.
pub(crate) const MIN_ALARM_LENGTH: u16 = 200;
const MAX_ALARM_LENGTH: u16 = 1432;
/// The Transport bit of AlarmCRProperties, which asks for alarms over UDP.
const TRANSPORT_UDP: u32 = 1 << 1;
const RTA_RETRIES: RangeInclusive<u16> = 3..=15;

/// AlarmCRBlockReq.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AlarmCrBlockReq {
    /// The time that RTATimeoutFactor sets: how long an alarm waits for its transport acknowledgement.
    pub(crate) rta_timeout_ns: u64,
    /// RTARetries: how often an alarm is repeated before the AR is aborted.
    pub(crate) rta_retries: u16,
    /// LocalAlarmReference: the controller's end of the alarm channel.
    pub(crate) local_alarm_reference: u16,
    /// AlarmCRTagHeaderHigh and AlarmCRTagHeaderLow: the VLAN tags of the two priorities.
    pub(crate) tag_headers: [u16; 2],
}

impl AlarmCrBlockReq {
    pub(super) fn parse(cursor: &mut Cursor<'_>) -> Result<Self, PnioError> {
        let alarm_cr_type = cursor.u16_be()?;
        let ether_type = cursor.u16_be()?;
        let properties = cursor.u32_be()?;
        let timeout_factor = cursor.u16_be()?;
        let rta_retries = cursor.u16_be()?;
        let local_alarm_reference = cursor.u16_be()?;
        let max_length = cursor.u16_be()?;
        let tag_headers = [cursor.u16_be()?, cursor.u16_be()?];

        let block = FaultyBlock::AlarmCrBlockReq;
        block.check(alarm_cr_type == ALARM_CR_TYPE, alarm_cr_field::ALARM_CR_TYPE, "must be 1")?;
        block.check(ether_type == ETHER_TYPE, alarm_cr_field::LT, "must be 0x8892")?;
        block.check(
            properties & TRANSPORT_UDP == 0,
            alarm_cr_field::ALARM_CR_PROPERTIES,
            "asks for alarms over UDP",
        )?;
        block.check_range(timeout_factor, 1..=u16::MAX, alarm_cr_field::RTA_TIMEOUT_FACTOR)?;
        block.check_range(rta_retries, RTA_RETRIES, alarm_cr_field::RTA_RETRIES)?;
        block.check_range(
            max_length,
            MIN_ALARM_LENGTH..=MAX_ALARM_LENGTH,
            alarm_cr_field::MAX_ALARM_DATA_LENGTH,
        )?;
        Ok(Self {
            rta_timeout_ns: timeout_ns(timeout_factor),
            rta_retries,
            local_alarm_reference,
            tag_headers,
        })
    }
}
