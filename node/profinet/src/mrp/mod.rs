//! The Media Redundancy Protocol (IEC 62439-2), as a client.

mod client;
mod frame;
mod records;

pub use client::MrpClient;
pub use records::MrpSettings;
pub(crate) use records::{DomainUuid, check_port_record, checks_domain};

/// MRP_Version.
const VERSION: u16 = 1;
