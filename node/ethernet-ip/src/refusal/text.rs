//! Refusals as sentences for people.

use std::fmt::{Display, Formatter, Result};

use super::reason::{ConnectionDirection, KeyField, KeyMismatch, RefusalReason};
use super::{Refusal, RequestPath};
use crate::codes::{class, service};

impl Display for Refusal {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match *self {
            Self::Encapsulation { command, status } => {
                write!(f, "encapsulation command 0x{command:04X}: {}", status.meaning())
            }
            Self::Request { service, path, reason } => {
                match service::name(service, path.map(|path| path.class)) {
                    Some(name) => f.write_str(name)?,
                    None => write!(f, "service 0x{service:02X}")?,
                }
                // The name of a Connection Manager's service says enough, unless the request has an
                // attribute.
                let is_telling =
                    |path: &RequestPath| path.class != class::CONNECTION_MANAGER || path.attribute.is_some();
                if let Some(path) = path.filter(is_telling) {
                    write!(f, " to class 0x{:02X}, instance {}", path.class, path.instance)?;
                    if let Some(attribute) = path.attribute {
                        write!(f, ", attribute {attribute}")?;
                    }
                }
                write!(f, ": {reason}")
            }
            Self::ProcessDataPreset { value, refusal } => {
                write!(f, "preset of {value} by process data: {refusal}")
            }
        }
    }
}

impl Display for ConnectionDirection {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::OToT => "O->T",
            Self::TToO => "T->O",
        })
    }
}

impl Display for KeyMismatch {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let field = match self.field {
            KeyField::VendorId => "vendor id",
            KeyField::ProductCode => "product code",
            KeyField::SerialNumber => "serial number",
            KeyField::DeviceType => "device type",
            KeyField::MajorRevision => "major revision",
            KeyField::MinorRevision => "minor revision",
        };
        write!(f, "its electronic key asks for {field} {}, and the node has {}", self.asked, self.own)
    }
}

impl Display for RefusalReason {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match *self {
            Self::GeneralStatus(general) => f.write_str(general.meaning()),
            Self::ExtendedStatus(extended) => f.write_str(extended.meaning()),
            Self::DataSize { sent, expected } => {
                write!(f, "it has {sent} bytes of data, and needs {expected}")
            }
            Self::OutOfRange { value, low, high } => {
                write!(f, "the attribute takes {low} to {high}, not {value}")
            }
            Self::Change(refusal) | Self::Parameter { refusal, .. } => refusal.fmt(f),
            Self::ConnectionKey(mismatch) | Self::RequestKey(mismatch) => mismatch.fmt(f),
            Self::ConnectionPoint { direction, point } => {
                write!(f, "the node has no {direction} connection point {point}")
            }
            Self::ConnectionSize { direction, point, asked, expected } => {
                let headers = match direction {
                    ConnectionDirection::OToT => "the sequence count and the run/idle header",
                    ConnectionDirection::TToO => "the sequence count",
                };
                write!(f, "it asked for {asked} bytes {direction} of connection point {point}, ")?;
                write!(f, "which has {expected} with {headers}")
            }
            Self::MessageSize { direction, asked, least, most } => write!(
                f,
                "it asked for messages of {asked} bytes {direction}, and {least} to {most} are possible"
            ),
            Self::RpiTooShort { direction, asked_us, least_us } => write!(
                f,
                "it asked for an RPI of {asked_us} µs {direction}, and the shortest is {least_us} µs"
            ),
            Self::MulticastRpi { asked_us, running_us, .. } => {
                write!(f, "it asked for an RPI of {asked_us} µs, and the multicast runs at {running_us} µs")
            }
            Self::AlreadyOwned { owner } => write!(f, "{owner} is the exclusive owner already"),
            Self::ConfigurationPath { instance } => {
                write!(f, "instance {instance} is no configuration assembly")
            }
            Self::ConfigurationSize { assembly, sent, expected } => {
                write!(f, "it sent {sent} bytes for configuration assembly {assembly}, which has {expected}")
            }
            Self::ConfigurationInUse | Self::ConfigurationOwned | Self::ConfigurationWhileConnected => {
                f.write_str("its configuration data differs from the parameters that an open connection uses")
            }
            Self::NotOriginator { originator } => write!(f, "only {originator} may close this connection"),
            Self::OutputsOwned => f.write_str("an I/O connection writes the preset outputs"),
            Self::ImmediateMode => f.write_str("each parameter is set to be stored as it is written"),
            Self::AddressBySwitches => f.write_str("the switches decide where the address comes from"),
            Self::NoAddress => f.write_str("the node has no address to make static"),
            Self::AddressNotStatic => f.write_str("the address comes from the switches or from a server"),
            Self::AddressInUse => f.write_str("the address cannot change while an I/O connection is open"),
            Self::ZeroTransferSize => f.write_str("it asked for transfers of 0 bytes"),
            Self::TransferNumber { asked, next } => {
                write!(f, "it asked for transfer {asked}, and {next} is next")
            }
        }
    }
}
