//! The requests that the device has refused, as typed data.
//!
//! Each value is made where its refusal is decided, and the code on the wire is taken from it.

mod dcp;
mod module_diff;
mod pnu;
mod preset;

use core::fmt;

pub use dcp::{BlockError, DcpCause, DcpRefusal};
use encoder_core::outcome::{BusRefusal, Code};
pub use module_diff::{ModuleDifference, SubmoduleShape};
pub use pnu::{PnuError, PnuRefusal};
pub use preset::{PresetCause, PresetRefusal};

use crate::catalog::SubmoduleAddress;
use crate::pnio_status::{PnioError, Service};
use crate::rpc::RejectStatus;

/// The DCP ServiceType of a response that says "request not supported".
pub(crate) const DCP_SERVICE_NOT_SUPPORTED: u8 = 5;

/// A request that the device has answered with an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// A Connect, Release, Control, Read or Write has failed. The code is the PNIOStatus.
    Service(ServiceRefusal),
    /// A Connect has been accepted without one of its submodules. The code is the SubmoduleState, or the
    /// ModuleState if the module itself differs.
    ModuleDifference(ModuleDifference),
    /// A PROFIdrive parameter request has failed. The code is the error number.
    Pnu(PnuRefusal),
    /// A preset in the cyclic data has not been made. [`PresetRefusal::code`] gives the code.
    CyclicPreset(PresetRefusal),
    /// One block of a DCP Get or Set has failed. The code is the BlockError.
    Dcp(DcpRefusal),
    /// A unicast DCP request is neither Get nor Set. The code is the response's ServiceType.
    DcpService {
        /// The request's ServiceID.
        service_id: u8,
    },
    /// An RPC call has been rejected before any service ran. The code is the reject status.
    Rpc(RejectStatus),
}

/// A PROFINET IO service that has failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ServiceRefusal {
    /// The service that was called.
    pub service: Service,
    /// The record of a Read or Write, unless the request's header could not be read.
    pub record: Option<RecordAddress>,
    /// What was wrong.
    pub error: PnioError,
}

/// Names one record of one submodule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct RecordAddress {
    /// The submodule that holds the record.
    pub submodule: SubmoduleAddress,
    /// The record's Index.
    pub index: u16,
}

impl ServiceRefusal {
    /// The PNIOStatus of the response.
    pub fn status(&self) -> u32 {
        self.error.status(self.service)
    }
}

impl BusRefusal for Refusal {
    fn code(&self) -> Code {
        match self {
            Self::Service(refusal) => Code::U32(refusal.status()),
            Self::ModuleDifference(difference) => Code::U16(difference.code()),
            Self::Pnu(refusal) => Code::U16(refusal.error as u16),
            Self::CyclicPreset(refusal) => refusal.code(),
            Self::Dcp(refusal) => Code::U8(refusal.cause.block_error() as u8),
            Self::DcpService { .. } => Code::U8(DCP_SERVICE_NOT_SUPPORTED),
            Self::Rpc(status) => Code::U32(*status as u32),
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Service(refusal) => refusal.fmt(f),
            Self::ModuleDifference(difference) => difference.fmt(f),
            Self::Pnu(refusal) => refusal.fmt(f),
            Self::CyclicPreset(refusal) => refusal.fmt(f),
            Self::Dcp(refusal) => refusal.fmt(f),
            Self::DcpService { service_id } => {
                write!(f, "it asked for DCP service {service_id}, which is neither Get nor Set")
            }
            Self::Rpc(status) => f.write_str(match status {
                RejectStatus::UnknownOperation => "it called an RPC operation that the interface lacks",
                RejectStatus::UnknownInterface => "it called an RPC interface that the device lacks",
                RejectStatus::ProtocolError => "its RPC call is malformed or too long",
                RejectStatus::TooBusy => "it made an RPC call while earlier calls leave no room for one",
            }),
        }
    }
}

impl fmt::Display for ServiceRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.service {
            Service::Connect => "it asked to connect",
            Service::Release => "it asked to release an AR",
            Service::Control => "it sent a Control request",
            Service::Read => "it asked to read",
            Service::Write => "it asked to write",
        })?;
        if let Some(RecordAddress { submodule, index }) = self.record {
            write!(f, " record {index:#06X} of {submodule}")?;
        }
        write!(f, ", but {}", self.error.cause())
    }
}
