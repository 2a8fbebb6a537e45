//! The fields of a Connect request's blocks, numbered as the ErrorCode2 of a PNIOStatus numbers them.

/// The fields of ARBlockReq.
pub(crate) mod ar_field {
    use crate::pnio_status::cause::{BlockField, field};

    pub(crate) const AR_TYPE: BlockField = field(4, "ARType").with_remedy(
        "Set the RT class to RT, or use a board whose ports have hardware timestamps; see profinet.irt.",
    );
    pub(crate) const AR_UUID: BlockField = field(5, "ARUUID");
    pub(crate) const INITIATOR_MAC: BlockField = field(7, "CMInitiatorMacAdd");
    pub(crate) const AR_PROPERTIES: BlockField = field(9, "ARProperties")
        .with_remedy("Connect as one controller, without shared device or system redundancy.");
    pub(crate) const ACTIVITY_TIMEOUT_FACTOR: BlockField = field(10, "CMInitiatorActivityTimeoutFactor")
        .with_remedy("Set the controller's start-up timeout to between 0.1 and 100 s.");
    pub(crate) const STATION_NAME_LENGTH: BlockField =
        field(12, "StationNameLength").with_remedy("Give the controller a station name.");
}

/// The fields of IOCRBlockReq.
pub(crate) mod iocr_field {
    use crate::pnio_status::cause::{BlockField, FieldUnit, field};

    pub(crate) const IOCR_TYPE: BlockField = field(4, "IOCRType");
    pub(crate) const LT: BlockField = field(6, "LT");
    pub(crate) const IOCR_PROPERTIES: BlockField = field(7, "IOCRProperties")
        .with_remedy("Choose RT or IRT, without UDP, MRPD, fast forwarding or frame packing.");
    pub(crate) const DATA_LENGTH: BlockField = field(8, "DataLength");
    pub(crate) const FRAME_ID: BlockField = field(9, "FrameID").with_unit(FieldUnit::Identifier);
    pub(crate) const SEND_CLOCK_FACTOR: BlockField = field(10, "SendClockFactor").with_unit(FieldUnit::Ticks).with_remedy("Set the send clock to one that the node's GSDML offers; profinet.min_cycle_us sets the shortest.");
    pub(crate) const REDUCTION_RATIO: BlockField = field(11, "ReductionRatio")
        .with_remedy("Set the device's update time to one that the node's GSDML offers.");
    pub(crate) const PHASE: BlockField = field(12, "Phase");
    pub(crate) const FRAME_SEND_OFFSET: BlockField = field(14, "FrameSendOffset");
    pub(crate) const DATA_HOLD_FACTOR: BlockField = field(16, "DataHoldFactor")
        .with_remedy("Correct the device's watchdog: the accepted update cycles without IO data.");
    pub(crate) const IO_DATA_OBJECT_SUBSLOT: BlockField = field(23, "SubslotNumber of an IODataObject");
    pub(crate) const IO_DATA_OBJECT_FRAME_OFFSET: BlockField = field(24, "IODataObjectFrameOffset");
    pub(crate) const IOCS_SUBSLOT: BlockField = field(27, "SubslotNumber of an IOCS");
    pub(crate) const IOCS_FRAME_OFFSET: BlockField = field(28, "IOCSFrameOffset");
}

/// The fields of ExpectedSubmoduleBlockReq.
pub(crate) mod expected_field {
    use crate::pnio_status::cause::{BlockField, field};

    pub(crate) const NUMBER_OF_APIS: BlockField = field(4, "NumberOfAPIs");
    pub(crate) const SUBSLOT_NUMBER: BlockField = field(10, "SubslotNumber");
    pub(crate) const SUBMODULE_PROPERTIES: BlockField = field(12, "SubmoduleProperties");
    pub(crate) const DATA_DESCRIPTION: BlockField = field(13, "DataDescription");
    pub(crate) const LENGTH_IOPS: BlockField = field(15, "LengthIOPS");
    pub(crate) const LENGTH_IOCS: BlockField = field(16, "LengthIOCS");
}

/// The fields of AlarmCRBlockReq.
pub(crate) mod alarm_cr_field {
    use crate::pnio_status::cause::{BlockField, field};

    pub(crate) const ALARM_CR_TYPE: BlockField = field(4, "AlarmCRType");
    pub(crate) const LT: BlockField = field(5, "LT");
    pub(crate) const ALARM_CR_PROPERTIES: BlockField = field(6, "AlarmCRProperties");
    pub(crate) const RTA_TIMEOUT_FACTOR: BlockField = field(7, "RTATimeoutFactor");
    pub(crate) const RTA_RETRIES: BlockField = field(8, "RTARetries");
    pub(crate) const MAX_ALARM_DATA_LENGTH: BlockField = field(10, "MaxAlarmDataLength");
}
