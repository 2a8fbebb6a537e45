//! The adjust records, with which a controller sets up the interface and the ports. They are stored as they
//! were written, because a ring, a fixed link and the DCP Hello must all work before any controller has
//! connected.

mod fast_start;
mod port;

use encoder_wire::Cursor;
pub(crate) use fast_start::{AR_FSU_DATA_ADJUST, Hello, check_ar_fsu_data};
pub(crate) use port::{FIXED_MODE, PortSettings};

use crate::block::{ALIGNMENT, Block, PADDING, block_type};
use crate::catalog::{INTERFACE_SUBSLOT, MAX_PORTS, port_index};
use crate::mrp;
use crate::pnio_status::{PnioError, require};
use crate::port::Port;

// The indexes of the adjust records.
const PD_PORT_DATA_ADJUST: u16 = 0x802F;
const PD_INTERFACE_MRP_DATA_CHECK: u16 = 0x8051;
const PD_INTERFACE_MRP_DATA_ADJUST: u16 = 0x8052;
const PD_PORT_MRP_DATA_ADJUST: u16 = 0x8053;
pub(crate) const PD_INTERFACE_ADJUST: u16 = 0x8071;
const PD_INTERFACE_FSU_DATA_ADJUST: u16 = 0x8090;

/// The NameOfDevice bit of MultipleInterfaceMode: LLDP names the port as PROFINET 2.3 does.
pub(crate) const STANDARD_NAMES: u32 = 1;
/// The longest record that is taken. The longest that makes sense is MRP's, with a domain name of 240
/// characters.
const MAX_RECORD: usize = 512;

/// A record that sets something on the interface or a port, as it was written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Adjustment {
    /// The subslot of the interface or the port, in slot 0.
    pub subslot: u16,
    /// The record's index.
    pub index: u16,
    /// The record's content.
    pub data: Vec<u8>,
}

/// The stored adjust records, and the settings that follow from them.
#[derive(Debug, Clone, Default)]
pub(crate) struct AdjustedSettings {
    pub(crate) records: Vec<Adjustment>,
    /// LLDP names the port `port-001` and the chassis by the station's name, as before version 2.3.
    pub(crate) has_legacy_names: bool,
    pub(crate) ports: [PortSettings; MAX_PORTS],
    pub(crate) ring: mrp::MrpSettings,
    pub(crate) checks_mrp_domain: bool,
    pub(crate) hello: Option<Hello>,
}

impl AdjustedSettings {
    /// Applies `records` to the defaults. A record that the board's configuration no longer allows stays
    /// stored, and has no effect.
    pub(crate) fn of(records: &[Adjustment], ports: &[Port], owns_address: bool) -> Self {
        let mut adjusted = Self { records: records.to_vec(), ..Self::default() };
        for record in records {
            let _ = adjusted.apply(record, ports, owns_address);
        }
        adjusted
    }

    pub(crate) fn apply(
        &mut self,
        Adjustment { subslot, index, data }: &Adjustment,
        ports: &[Port],
        owns_address: bool,
    ) -> Result<(), PnioError> {
        let mut cursor = Cursor::new(data);
        let mut block = Block::parse(&mut cursor)?;
        require(data.len() <= MAX_RECORD && cursor.rest().len() < ALIGNMENT, PnioError::WRITE_LENGTH_ERROR)?;
        require(block.has_known_version(), PnioError::INVALID_PARAMETER)?;
        match (*index, block.block_type, port_index(*subslot).and_then(|index| ports.get(index))) {
            (PD_INTERFACE_ADJUST, block_type::PD_INTERFACE_ADJUST, _) => {
                block.body.take(PADDING)?;
                self.has_legacy_names = block.body.u32_be()? & STANDARD_NAMES == 0;
            }
            (PD_INTERFACE_FSU_DATA_ADJUST, block_type::PD_INTERFACE_FSU_DATA_ADJUST, _) => {
                self.hello = Hello::parse(block.body)?
            }
            (PD_INTERFACE_MRP_DATA_ADJUST, block_type::PD_INTERFACE_MRP_DATA_ADJUST, _) => {
                self.ring = mrp::MrpSettings::parse(block, ports.len() > 1)?
            }
            (PD_INTERFACE_MRP_DATA_CHECK, block_type::PD_INTERFACE_MRP_DATA_CHECK, _) => {
                self.checks_mrp_domain = mrp::checks_domain(block)?
            }
            (PD_PORT_MRP_DATA_ADJUST, block_type::PD_PORT_MRP_DATA_ADJUST, _) => {
                mrp::check_port_record(block)?
            }
            (PD_PORT_DATA_ADJUST, block_type::PD_PORT_DATA_ADJUST, Some(port)) => {
                self.ports[port.index] = PortSettings::parse(block.body, port, owns_address)?;
            }
            _ => return Err(PnioError::INVALID_PARAMETER),
        }
        Ok(())
    }
}

pub(crate) fn is_adjustment(subslot: u16, index: u16) -> bool {
    match index {
        PD_INTERFACE_ADJUST
        | PD_INTERFACE_FSU_DATA_ADJUST
        | PD_INTERFACE_MRP_DATA_ADJUST
        | PD_INTERFACE_MRP_DATA_CHECK => subslot == INTERFACE_SUBSLOT,
        PD_PORT_DATA_ADJUST | PD_PORT_MRP_DATA_ADJUST => port_index(subslot).is_some(),
        _ => false,
    }
}
