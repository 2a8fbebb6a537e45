//! The objects that can be read: MIB-II's system, interface and address tables, and the LLDP MIB.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_wire::{Mac, PortState, Traffic};

use super::ber::{self, Oid};
use crate::lldp;
use crate::port::Port;
use crate::port::neighbour::Neighbour;
use crate::station::Station;

const MIB_2: &[u32] = &[1, 3, 6, 1, 2, 1];
const LLDP: &[u32] = &[1, 0, 8802, 1, 1, 2, 1];
/// PROFIBUS & PROFINET International's enterprise number.
const SYSTEM_OBJECT: &[u32] = &[1, 3, 6, 1, 4, 1, 24686];
/// sysServices: layers 2, 3, 4 and 7.
const SERVICES: u32 = 78;
/// The ifType ethernetCsmacd.
const ETHERNET: u32 = 6;
const MTU: u32 = 1500;
/// The ifIndex of the interface that has the address. Two ports follow it in the table. A single port is that
/// interface itself.
const INTERFACE: u32 = lldp::MANAGED_INTERFACE;

/// A group of scalars or a table's entry: its MIB, and its path within that MIB.
type Entry = [&'static [u32]; 2];

const SYSTEM: Entry = [MIB_2, &[1]];
const INTERFACES: Entry = [MIB_2, &[2]];
const IF_ENTRY: Entry = [MIB_2, &[2, 2, 1]];
const IP_ADDR_ENTRY: Entry = [MIB_2, &[4, 20, 1]];
const LLDP_CONFIGURATION: Entry = [LLDP, &[1]];
const LLDP_LOCAL_SYSTEM_DATA: Entry = [LLDP, &[3]];
const LLDP_LOC_PORT_ENTRY: Entry = [LLDP, &[3, 7, 1]];
const LLDP_LOC_MAN_ADDR_ENTRY: Entry = [LLDP, &[3, 8, 1]];
const LLDP_REM_ENTRY: Entry = [LLDP, &[4, 1, 1]];
const LLDP_REM_MAN_ADDR_ENTRY: Entry = [LLDP, &[4, 2, 1]];
/// The local port table of the LLDP MIB's extension for IEEE 802.3.
const LLDP_XDOT3_LOC_PORT_ENTRY: Entry = [LLDP, &[5, 4623, 1, 2, 1, 1]];
/// The index of a scalar object.
const SCALAR: &[u32] = &[0];

/// The columns at which the runs of values in a row begin.
mod column {
    pub(super) const FIRST: u32 = 1;
    pub(super) const IF_PHYS_ADDRESS: u32 = 6;
    pub(super) const IF_IN_OCTETS: u32 = 10;
    pub(super) const IF_OUT_OCTETS: u32 = 16;
    /// How far ifInDiscards is from ifInOctets, and ifOutDiscards from ifOutOctets.
    pub(super) const OCTETS_TO_DISCARDS: u32 = 3;
    pub(super) const LOC_PORT_ID_SUBTYPE: u32 = 2;
    pub(super) const LOC_MAN_ADDR_LEN: u32 = 3;
    pub(super) const LOC_PORT_OPER_MAU_TYPE: u32 = 4;
    pub(super) const REM_CHASSIS_ID_SUBTYPE: u32 = 4;
    pub(super) const REM_PORT_ID_SUBTYPE: u32 = 6;
    pub(super) const REM_PORT_DESC: u32 = 8;
    pub(super) const REM_MAN_ADDR_IF_SUBTYPE: u32 = 3;
}

/// Each object's encoded value.
#[derive(Debug, Default)]
pub(super) struct Mib {
    pub(super) objects: BTreeMap<Oid, Vec<u8>>,
}

fn integer(value: impl Into<i64>) -> Vec<u8> {
    ber::number(ber::INTEGER, value.into())
}

fn octets(value: impl AsRef<[u8]>) -> Vec<u8> {
    ber::wrap(ber::OCTETS, value.as_ref())
}

fn address(value: Ipv4Addr) -> Vec<u8> {
    ber::wrap(ber::IP_ADDRESS, &value.octets())
}

/// A Counter32, which wraps at 32 bits.
fn counter(value: u64) -> Vec<u8> {
    ber::number(ber::COUNTER_32, (value as u32).into())
}

fn gauge(value: u32) -> Vec<u8> {
    ber::number(ber::GAUGE_32, value.into())
}

/// TimeTicks, which count hundredths of a second and wrap at 32 bits.
fn ticks(ns: u64) -> Vec<u8> {
    ber::number(ber::TIME_TICKS, ((ns / (10 * MILLISECOND_NS)) as u32).into())
}

/// A TruthValue. An interface's status codes up and down in the same way.
fn truth(value: bool) -> Vec<u8> {
    integer(if value { 1 } else { 2 })
}

/// An IPv4 management address as the end of a row's index: its family, its length and itself.
fn address_index(address: Ipv4Addr) -> Vec<u32> {
    [lldp::FAMILY_IPV4.into(), address.octets().len() as u32]
        .into_iter()
        .chain(address.octets().map(u32::from))
        .collect()
}

impl Mib {
    pub(super) fn of(station: &Station, uptime_ns: u64) -> Self {
        let mut mib = Self::default();
        mib.add_system(station, uptime_ns);
        mib.add_interfaces(station);
        mib.add_local(station);
        for port in &station.ports {
            mib.add_local_port(station, port);
            port.neighbour.iter().for_each(|neighbour| mib.add_remote(port.number(), neighbour));
        }
        mib
    }

    /// Adds `values` to a row, from the column `first` on. A group of scalars is a row with the index 0.
    fn add<const N: usize>(&mut self, [mib, path]: Entry, first: u32, index: &[u32], values: [Vec<u8>; N]) {
        let name = |column| [mib, path, &[column], index].concat();
        self.objects.extend((first..).map(name).zip(values));
    }

    fn add_system(&mut self, station: &Station, uptime_ns: u64) {
        let description = octets(station.identity.annotation());
        let name = octets(&station.name);
        let system = [
            description,
            ber::oid(SYSTEM_OBJECT),
            ticks(uptime_ns),
            octets(""),
            name,
            octets(""),
            integer(SERVICES),
        ];
        self.add(SYSTEM, column::FIRST, SCALAR, system);
        if !station.ip.address.is_unspecified() {
            let row = [address(station.ip.address), integer(INTERFACE), address(station.ip.netmask)];
            self.add(IP_ADDR_ENTRY, column::FIRST, &station.ip.address.octets().map(u32::from), row);
        }
    }

    fn add_interfaces(&mut self, station: &Station) {
        let is_bridged = station.has_two_ports();
        if is_bridged {
            self.add_interface(INTERFACE, "interface", station.mac, station.interface);
        }
        for (index, port) in (INTERFACE + u32::from(is_bridged)..).zip(&station.ports) {
            self.add_interface(index, &port.name(), port.mac, port.state);
        }
        let count = station.ports.len() as u32 + u32::from(is_bridged);
        self.add(INTERFACES, column::FIRST, SCALAR, [integer(count)]);
    }

    fn add_interface(&mut self, index: u32, name: &str, mac: Mac, state: PortState) {
        let speed = gauge(state.speed_mbps.saturating_mul(1_000_000));
        self.add(
            IF_ENTRY,
            column::FIRST,
            &[index],
            [integer(index), octets(name), integer(ETHERNET), integer(MTU), speed],
        );
        self.add(IF_ENTRY, column::IF_PHYS_ADDRESS, &[index], [octets(mac), truth(true), truth(state.is_up)]);
        for (first, Traffic { octets, packets, discards, errors }) in
            [(column::IF_IN_OCTETS, state.received), (column::IF_OUT_OCTETS, state.sent)]
        {
            // The kernel does not count unicast frames apart, so all are counted as such.
            self.add(IF_ENTRY, first, &[index], [octets, packets].map(counter));
            self.add(IF_ENTRY, first + column::OCTETS_TO_DISCARDS, &[index], [discards, errors].map(counter));
        }
    }

    fn add_local(&mut self, station: &Station) {
        let interval_s = (lldp::INTERVAL_NS / SECOND_NS) as u16;
        self.add(
            LLDP_CONFIGURATION,
            column::FIRST,
            SCALAR,
            [interval_s, lldp::TIME_TO_LIVE_S / interval_s].map(integer),
        );
        let chassis = station.chassis_id();
        let name = octets(&station.name);
        let description = octets(station.identity.annotation());
        self.add(
            LLDP_LOCAL_SYSTEM_DATA,
            column::FIRST,
            SCALAR,
            [integer(chassis.subtype), octets(chassis.value), name, description],
        );
        if !station.ip.address.is_unspecified() {
            let row =
                [integer(lldp::IPV4_ADDRESS_LENGTH), integer(lldp::BY_INTERFACE_INDEX), integer(INTERFACE)];
            self.add(
                LLDP_LOC_MAN_ADDR_ENTRY,
                column::LOC_MAN_ADDR_LEN,
                &address_index(station.ip.address),
                row,
            );
        }
    }

    fn add_local_port(&mut self, station: &Station, port: &Port) {
        let index = [port.number()];
        let id = station.port_id(port);
        self.add(
            LLDP_LOC_PORT_ENTRY,
            column::LOC_PORT_ID_SUBTYPE,
            &index,
            [integer(id.subtype), octets(id.value), octets(port.name())],
        );
        self.add(LLDP_XDOT3_LOC_PORT_ENTRY, column::FIRST, &index, [port.state.is_negotiating; 2].map(truth));
        self.add(
            LLDP_XDOT3_LOC_PORT_ENTRY,
            column::LOC_PORT_OPER_MAU_TYPE,
            &index,
            [integer(port.mau_type())],
        );
    }

    fn add_remote(&mut self, port: u32, neighbour: &Neighbour) {
        // A time mark, the port, and the number of the neighbour.
        let index = [0, port, 1];
        let Neighbour { chassis, port, port_description, system_name, system_description, .. } = neighbour;
        for (first, id) in [(column::REM_CHASSIS_ID_SUBTYPE, chassis), (column::REM_PORT_ID_SUBTYPE, port)] {
            self.add(LLDP_REM_ENTRY, first, &index, [integer(id.subtype), octets(&id.value)]);
        }
        self.add(
            LLDP_REM_ENTRY,
            column::REM_PORT_DESC,
            &index,
            [port_description, system_name, system_description].map(octets),
        );
        if let Some(management) = neighbour.management {
            let index = [&index[..], &address_index(management.address)].concat();
            let row = [integer(management.numbering), integer(management.interface as i32)];
            self.add(LLDP_REM_MAN_ADDR_ENTRY, column::REM_MAN_ADDR_IF_SUBTYPE, &index, row);
        }
    }
}
