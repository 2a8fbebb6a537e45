//! ARBlockReq: the block of a Connect request that describes the AR itself.

use encoder_wire::{Cursor, Mac};

use super::timeout_ns;
use crate::block::{Uuid, read_uuid};
use crate::ethernet::is_multicast;
use crate::pnio_status::{FaultyBlock, PnioError, ar_field};
use crate::station::MAX_NAME_LENGTH;

/// The values of ARType that the device takes.
mod ar_type {
    pub(super) const IOCAR_SINGLE: u16 = 0x01;
    /// A supervisor's AR.
    pub(super) const IOSAR: u16 = 0x06;
    pub(super) const IOCAR_SINGLE_RT_CLASS_3: u16 = 0x10;
}

/// The bits of ARProperties.
mod ar_properties {
    pub(super) const STATE: u32 = 0b111;
    pub(super) const STATE_ACTIVE: u32 = 1;
    pub(super) const DEVICE_ACCESS: u32 = 1 << 8;
    pub(super) const COMPANION_AR: u32 = 0b11 << 9;
    pub(super) const STARTUP_MODE_ADVANCED: u32 = 1 << 30;
}

const MAX_ACTIVITY_TIMEOUT_FACTOR: u16 = 1000;

/// ARBlockReq. The initiator is the controller or supervisor that has sent it.
#[derive(Debug, Clone)]
pub(crate) struct ArBlockReq {
    pub(crate) ar_type: u16,
    pub(crate) ar_uuid: Uuid,
    pub(crate) session_key: u16,
    pub(crate) initiator_mac: Mac,
    pub(crate) initiator_object_uuid: Uuid,
    /// ARProperties.
    pub(crate) properties: u32,
    /// The time that CMInitiatorActivityTimeoutFactor sets.
    pub(crate) activity_timeout_ns: u64,
    pub(crate) initiator_station_name: Vec<u8>,
}

impl ArBlockReq {
    pub(super) fn parse(cursor: &mut Cursor<'_>) -> Result<Self, PnioError> {
        let ar_type = cursor.u16_be()?;
        let ar_uuid = read_uuid(cursor)?;
        let session_key = cursor.u16_be()?;
        let initiator_mac = cursor.array()?;
        let initiator_object_uuid = read_uuid(cursor)?;
        let properties = cursor.u32_be()?;
        let timeout_factor = cursor.u16_be()?;
        let _initiator_udp_rt_port = cursor.u16_be()?;
        let name_length = cursor.u16_be()?;
        let initiator_station_name = cursor.take(name_length.into())?.to_vec();

        let block = FaultyBlock::ArBlockReq;
        let is_known =
            matches!(ar_type, ar_type::IOCAR_SINGLE | ar_type::IOSAR | ar_type::IOCAR_SINGLE_RT_CLASS_3);
        block.check(is_known, ar_field::AR_TYPE, "is neither IOCARSingle nor IOSAR")?;
        block.check(ar_uuid != 0, ar_field::AR_UUID, "is nil")?;
        block.check(!is_multicast(initiator_mac), ar_field::INITIATOR_MAC, "is a multicast address")?;
        let check_properties = |is_valid, rule| block.check(is_valid, ar_field::AR_PROPERTIES, rule);
        check_properties(
            properties & ar_properties::STATE == ar_properties::STATE_ACTIVE,
            "has no active State",
        )?;
        check_properties(properties & ar_properties::COMPANION_AR == 0, "asks for a companion AR")?;
        let may_access = ar_type == ar_type::IOSAR || properties & ar_properties::DEVICE_ACCESS == 0;
        check_properties(may_access, "asks for DeviceAccess, which only an IOSAR can have")?;
        block.check_range(
            timeout_factor,
            1..=MAX_ACTIVITY_TIMEOUT_FACTOR,
            ar_field::ACTIVITY_TIMEOUT_FACTOR,
        )?;
        block.check_range(name_length, 1..=MAX_NAME_LENGTH as u16, ar_field::STATION_NAME_LENGTH)?;
        Ok(Self {
            ar_type,
            ar_uuid,
            session_key,
            initiator_mac,
            initiator_object_uuid,
            properties,
            activity_timeout_ns: timeout_ns(timeout_factor),
            initiator_station_name,
        })
    }

    /// Whether the AR is for records only, and has neither IOCRs nor an alarm CR.
    pub(crate) fn is_device_access(&self) -> bool {
        self.properties & ar_properties::DEVICE_ACCESS != 0
    }

    pub(crate) fn is_rt_class_3(&self) -> bool {
        self.ar_type == ar_type::IOCAR_SINGLE_RT_CLASS_3
    }

    /// Whether the StartupMode is Advanced, and not Legacy.
    pub(crate) fn has_advanced_startup(&self) -> bool {
        self.properties & ar_properties::STARTUP_MODE_ADVANCED != 0
    }
}
