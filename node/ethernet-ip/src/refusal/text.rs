//! Refusals as sentences for people: the request, and then what its reason says about it.

use std::fmt;

use encoder_core::outcome::{BusRefusal, Code, remedy_of_change};

use super::explanation::{Explanation, Finding, explain};
use super::reason::RefusalReason;
use super::remedy;
use super::request::{PRESET_REFUSED, Refusal, RequestPath};
use crate::codes::{class, service};
use crate::status::GeneralStatus;

fn explain_request(path: Option<RequestPath>, reason: RefusalReason) -> Explanation {
    let place = match path {
        Some(RequestPath { class: class::CONNECTION_MANAGER, .. }) => "the module's configuration data",
        _ => "the data of the message",
    };
    explain(reason, place)
}

fn write_request(f: &mut fmt::Formatter<'_>, service: u8, path: Option<RequestPath>) -> fmt::Result {
    match service::name(service, path.map(|path| path.class)) {
        Some(name) => write!(f, "sent {name}")?,
        None => write!(f, "sent service 0x{service:02X}")?,
    }
    // The name of a Connection Manager's service says enough, unless the request has an attribute.
    let is_telling = |path: &RequestPath| path.class != class::CONNECTION_MANAGER || path.attribute.is_some();
    let Some(path) = path.filter(is_telling) else { return Ok(()) };
    write!(f, " to class 0x{:02X}, instance {}", path.class, path.instance)?;
    path.attribute.map_or(Ok(()), |attribute| write!(f, ", attribute {attribute} (0x{attribute:02X})"))
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Encapsulation { command, status } => {
                write!(f, "sent encapsulation command 0x{command:04X}, but {}", status.meaning())
            }
            Self::TcpConnection { open } => write!(f, "opened a TCP connection, but all {open} are in use"),
            Self::Request { service, path, reason } => match explain_request(path, reason).finding {
                Finding::Predicate(predicate) => f.write_str(&predicate),
                Finding::Objection(clause) => {
                    write_request(f, service, path)?;
                    write!(f, ", but {clause}")
                }
            },
            Self::ProcessDataPreset { value, refusal } => {
                write!(f, "asked for a preset of {value} by process data, but {refusal}")
            }
        }
    }
}

impl BusRefusal for Refusal {
    /// A connection failure gives its extended status, and any other CIP error its general status.
    fn code(&self) -> Code {
        match *self {
            Self::Encapsulation { status, .. } => Code::U32(status as u32),
            Self::TcpConnection { .. } => Code::Absent,
            Self::Request { reason, .. } => {
                let status = reason.status();
                match (status.general, status.additional.first()) {
                    (GeneralStatus::ConnectionFailure, Some(&extended)) => Code::U16(extended),
                    (general, _) => Code::U8(general as u8),
                }
            }
            Self::ProcessDataPreset { .. } => Code::U8(PRESET_REFUSED),
        }
    }

    fn remedy(&self) -> String {
        match *self {
            Self::Encapsulation { status, .. } => remedy::of_encapsulation(status).into(),
            Self::TcpConnection { .. } => remedy::FEWER_SESSIONS.into(),
            Self::Request { path, reason, .. } => explain_request(path, reason).remedy,
            Self::ProcessDataPreset { refusal, .. } => {
                remedy_of_change(refusal, "the preset value in the output data")
            }
        }
    }
}
