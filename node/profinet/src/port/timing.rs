//! A port's RT_CLASS_3 state, and the timing that goes with it.

use encoder_wire::Mac;

use crate::block::Uuid;

/// The State in RTClass3_PortStatus.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum RtClass3PortState {
    #[default]
    Off = 0,
    /// This end is ready, and takes RT_CLASS_3 frames.
    Up = 2,
    /// The neighbour is ready too, so RT_CLASS_3 frames may be sent.
    Run = 4,
}

impl RtClass3PortState {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::Up => "up",
            Self::Run => "run",
        }
    }
}

/// A sync master, and the sync domain that it serves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct SyncSource {
    pub(crate) master: Mac,
    /// The PTCP_SubdomainUUID.
    pub(crate) domain: Uuid,
}

/// The send clock of an IRT plan, and the red period around the input frame, counted from the send clock's
/// start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PlannedPeriods {
    pub(crate) send_clock_ns: u32,
    pub(crate) red_begin_ns: u32,
    pub(crate) green_begin_ns: u32,
}

/// What a port announces of its timing in LLDP.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct PortTiming {
    pub(crate) rt_class_3: RtClass3PortState,
    /// The sync master, while the station is synchronised.
    pub(crate) master: Option<SyncSource>,
    /// The IRDataUUID of the plan, if the port has a part in one.
    pub(crate) ir_data_uuid: Option<Uuid>,
    pub(crate) periods: Option<PlannedPeriods>,
    /// The cable delay, once it has been measured.
    pub(crate) cable_ns: Option<u32>,
}

impl PortTiming {
    /// The same timing, saying only whether the cable delay is known. A change in its digits is not worth an
    /// LLDP frame.
    pub(crate) fn without_cable_length(self) -> Self {
        Self { cable_ns: self.cable_ns.map(|_| 0), ..self }
    }
}
