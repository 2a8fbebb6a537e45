//! Runs the CANopen device on SocketCAN, or on slcan over TCP.

mod address;
mod program;
mod slcan;
mod socketcan;
mod status;
mod transport;

use encoder_canopen::{Address, BitRate, Device, Node, Setup, StoredAddress, Summary, Updater};
use encoder_core::{Channel, Retained};
use encoder_drivers::can::Interface;
use encoder_drivers::panel::Lights;
use encoder_wire::can::{BusState, Frame};
use program::Program;
use serde_json::{Map, Value};
use slcan::Slcan;
use socketcan::SocketCan;
use transport::{Input, Transport};

use crate::config::{self, CanBus};
use crate::error::{Error, Result};
use crate::fieldbus::Fieldbus;
use crate::io::Io;
use crate::services::Services;
use crate::store::{Folder, RetainedFile};
use crate::update::Updates;

pub(crate) struct Canopen {
    device: Device,
    transport: Box<dyn Transport>,
    address: Retained<StoredAddress>,
    file: RetainedFile<address::Stored>,
    program: Option<Program>,
    is_address_fixed: bool,
    configured_node_id: u8,
    summary: Summary,
    bus_state: BusState,
    deadline_ns: Option<u64>,
}

/// The rate to set when nobody has named one, or `None` if the kernel knows of no rate.
fn present_rate(name: &str, interface: Interface) -> Result<Option<BitRate>> {
    let Some((controller, rate)) = interface.controller.and_then(|it| Some((it, it.bit_rate?))) else {
        return Ok(None);
    };
    match BitRate::ALL.into_iter().find(|&listed| controller.runs_at(listed)) {
        Some(listed) => Ok(BitRate::new(listed)),
        None if rate == 0 => Ok(Some(BitRate::default())),
        None => Err(Error::Failed(format!(
            "{name} runs at {rate} bit/s, which is none of CANopen's rates; set canopen.bit_rate"
        ))),
    }
}

/// With the rate that it runs at, if that is known, and whether a master may choose another.
type Opened = (Box<dyn Transport>, Option<BitRate>, bool);

fn open_interface(name: &str, rate: Option<BitRate>, io: &mut Io, services: &Services) -> Result<Opened> {
    let (interface, may_change) = services.find_can(name)?;
    let rate = rate.map_or_else(|| present_rate(name, interface), |rate| Ok(Some(rate)))?;
    let keeper = services.keep_can(name, interface, rate.map(BitRate::get))?;
    Ok((Box::new(SocketCan::open(name, keeper, io)?), rate, may_change || interface.controller.is_none()))
}

impl Canopen {
    /// `switches` is what the DIP switches showed at start, if the board has them.
    pub(crate) fn start(
        settings: &config::Canopen,
        switches: Option<u32>,
        channel: &Channel,
        updates: Option<&Updates>,
        (io, services, folder): (&mut Io, &Services, &Folder),
    ) -> Result<Self> {
        let (file, address) = RetainedFile::<address::Stored>::open(folder, io)?;
        let mut stored = *address.get();
        let fixed = switches.and_then(Address::from_switches);
        let (transport, rate, can_change_rate): Opened = match &settings.bus {
            CanBus::Slcan(address) => (Box::new(Slcan::open(*address, io)?), None, true),
            CanBus::Interface(name) => {
                let switched = fixed.map(|address| address.bit_rate);
                let mut opened =
                    open_interface(name, switched.or(stored.bit_rate).or(settings.bit_rate), io, services);
                // A master can store a rate without trying it, and could not undo that with the node gone.
                if let (Err(error), None, Some(_)) = (&opened, switched, stored.bit_rate) {
                    log::error!("canopen: the stored bit rate is passed over: {error}");
                    stored.bit_rate = None;
                    opened = open_interface(name, settings.bit_rate, io, services);
                }
                opened?
            }
        };
        let configured =
            Address { node_id: settings.node_id, bit_rate: settings.bit_rate.or(rate).unwrap_or_default() };
        let setup = Setup {
            product: settings.product.clone(),
            address: fixed.unwrap_or(configured),
            is_address_fixed: fixed.is_some(),
            can_change_rate,
            sdo_timeout_ns: settings.sdo_timeout_ns,
        };
        let device = Device::new(&setup, channel.hardware(), stored);
        let canopen = Self {
            summary: device.summary(channel),
            device,
            transport,
            address,
            file,
            program: updates.cloned().map(Program::new),
            is_address_fixed: fixed.is_some(),
            configured_node_id: settings.node_id,
            bus_state: BusState::Active,
            deadline_ns: None,
        };
        canopen.log_address();
        Ok(canopen)
    }
}

impl Fieldbus for Canopen {
    fn serve(&mut self, io: &mut Io, channel: &mut Channel, now_ns: u64, operating_time: u32) {
        self.file.finish_write(io, &mut self.address);
        let inputs = self.transport.take_input(io, now_ns);
        let updater = self.program.as_mut().map(|program| program as &mut dyn Updater);
        let node = &mut Node { channel, address: &mut self.address, updater, now_ns, operating_time };
        let bus = &mut |frame: &Frame| self.transport.send(frame, now_ns);
        for input in inputs {
            match input {
                Input::Frame(frame) => self.device.receive(&frame, node, bus),
                Input::Overrun => self.device.note_overrun(now_ns),
                Input::RateChanged(is_made) => self.device.finish_rate_change(is_made),
                Input::State(state) => {
                    self.bus_state = state;
                    self.device.set_bus_state(state, node, bus);
                }
            }
        }
        self.device.poll(node, bus);
        if let Some(rate) = self.device.take_rate_change() {
            self.transport.change_rate(rate.get());
        }
        self.deadline_ns =
            self.transport.flush(io).into_iter().chain(self.device.next_deadline_ns(now_ns)).min();

        self.file.start_write(io, &mut self.address);
        let before = std::mem::replace(&mut self.summary, self.device.summary(channel));
        self.log_changes(before);
    }

    fn next_deadline_ns(&self) -> Option<u64> {
        self.deadline_ns
    }

    fn has_storage_fault(&self) -> bool {
        self.address.is_faulty()
    }

    fn status(&self, _: u64) -> Map<String, Value> {
        self.fields()
    }

    fn controllers(&self) -> Vec<String> {
        let is_running = self.summary.state == encoder_canopen::State::Operational;
        is_running.then(|| "the CANopen master".into()).into_iter().collect()
    }

    fn lights(&self, channel: &Channel, has_module_led: bool) -> Lights {
        self.patterns(channel, has_module_led)
    }

    fn reset_network(&mut self) {
        self.device.forget_address();
    }

    fn factory_reset(&mut self, _: &mut Io) {
        self.device.restart();
    }

    fn close(self: Box<Self>, io: &mut Io, _: &mut Channel, _: u64) {
        self.transport.close(io);
    }
}
