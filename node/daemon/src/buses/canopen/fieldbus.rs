//! The CANopen device on its transport and its state file.

use encoder_canopen::{Address, BitRate, Device, DeviceContext, DeviceSetup, StoredAddress, Updater};
use encoder_core::{Channel, Retained};
use encoder_drivers::can::Interface;
use encoder_drivers::panel::Lights;
use encoder_wire::can::{BusState, Frame};

use super::address::AddressFile;
use super::config::{CanAccess, CanopenConfig};
use super::program::ProgramDownload;
use super::slcan::Slcan;
use super::socketcan::SocketCan;
use super::status::Report;
use super::transport::{CanInput, CanTransport};
use crate::buses::interface::{BusOutcome, BusStatus, Fieldbus, StartContext, TurnTime};
use crate::devices::panel::Panel;
use crate::platform::error::{Error, Result};
use crate::platform::event_loop::EventLoop;
use crate::platform::netlink::Netlink;
use crate::platform::store::RetainedFile;

pub(super) struct Canopen {
    device: Device,
    transport: Box<dyn CanTransport>,
    address: Retained<StoredAddress>,
    file: RetainedFile<AddressFile>,
    program: Option<ProgramDownload>,
    report: Report,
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

/// A transport that has just been opened.
struct OpenTransport {
    transport: Box<dyn CanTransport>,
    /// The rate that the bus runs at, if that is known.
    rate: Option<BitRate>,
    /// A master may choose another rate.
    can_change_rate: bool,
}

fn open_interface(
    name: &str,
    rate: Option<BitRate>,
    io: &mut EventLoop,
    netlink: &Netlink,
) -> Result<OpenTransport> {
    let (interface, may_change) = netlink.find_can(name)?;
    let rate = rate.map_or_else(|| present_rate(name, interface), |rate| Ok(Some(rate)))?;
    let manager = netlink.manage_can(name, interface, rate.map(BitRate::get))?;
    let transport = Box::new(SocketCan::open(name, manager, io)?);
    Ok(OpenTransport { transport, rate, can_change_rate: may_change || interface.controller.is_none() })
}

impl Canopen {
    pub(super) fn start(settings: &CanopenConfig, context: StartContext<'_>) -> Result<Self> {
        let StartContext { io, netlink, folder, channel, panel, updates, .. } = context;
        let (file, address) = RetainedFile::<AddressFile>::open(folder, io)?;
        let mut stored = *address.get();
        let fixed = panel.and_then(Panel::dip).and_then(Address::from_switches);
        let OpenTransport { transport, rate, can_change_rate } = match &settings.bus {
            CanAccess::Slcan(address) => OpenTransport {
                transport: Box::new(Slcan::open(*address, io)?),
                rate: None,
                can_change_rate: true,
            },
            CanAccess::Interface(name) => {
                let switched = fixed.map(|address| address.bit_rate);
                let mut opened =
                    open_interface(name, switched.or(stored.bit_rate).or(settings.bit_rate), io, netlink);
                // A master can store a rate without trying it, and could not undo that with the node gone.
                if let (Err(error), None, Some(_)) = (&opened, switched, stored.bit_rate) {
                    log::error!("canopen: the stored bit rate is passed over: {error}");
                    stored.bit_rate = None;
                    opened = open_interface(name, settings.bit_rate, io, netlink);
                }
                opened?
            }
        };
        let configured =
            Address { node_id: settings.node_id, bit_rate: settings.bit_rate.or(rate).unwrap_or_default() };
        let setup = DeviceSetup {
            product: settings.product.clone(),
            address: fixed.unwrap_or(configured),
            is_address_fixed: fixed.is_some(),
            can_change_rate,
            sdo_timeout_ns: settings.sdo_timeout_ns,
        };
        let device = Device::new(&setup, channel.hardware(), stored);
        let report = Report {
            summary: device.summary(channel),
            bus_state: BusState::Active,
            is_address_fixed: fixed.is_some(),
            configured_node_id: settings.node_id,
        };
        report.log_address(&*transport, address.get());
        let program = updates.cloned().map(ProgramDownload::new);
        Ok(Self { device, transport, address, file, program, report, deadline_ns: None })
    }
}

impl Fieldbus for Canopen {
    /// CANopen sends here, and not in `respond`. Its PDOs are built on this thread, from the channel itself.
    fn process(&mut self, io: &mut EventLoop, channel: &mut Channel, time: TurnTime) {
        let TurnTime { now_ns, operating_time } = time;
        self.file.finish_write(io, &mut self.address);
        let inputs = self.transport.take_input(io, now_ns);
        let updater = self.program.as_mut().map(|program| program as &mut dyn Updater);
        let node =
            &mut DeviceContext { channel, address: &mut self.address, updater, now_ns, operating_time };
        let bus = &mut |frame: &Frame| self.transport.send(frame, now_ns);
        for input in inputs {
            match input {
                CanInput::Frame(frame) => self.device.receive(&frame, node, bus),
                CanInput::Overrun => {
                    log::debug!(
                        "canopen: frames were dropped by the controller or the socket, which had no room"
                    );
                    self.device.note_overrun(now_ns)
                }
                CanInput::RateChanged(is_made) => self.device.finish_rate_change(is_made),
                CanInput::State(state) => {
                    self.report.bus_state = state;
                    self.device.set_bus_state(state, node, bus);
                }
            }
        }
        self.device.poll(node, bus);
        if let Some(rate) = self.device.take_rate_change() {
            self.transport.change_rate(rate.get());
        }
    }

    fn respond(&mut self, io: &mut EventLoop, channel: &Channel, now_ns: u64) {
        self.deadline_ns =
            self.transport.flush(io).into_iter().chain(self.device.next_deadline_ns(now_ns)).min();

        self.file.start_write(io, &mut self.address);
        self.report.update(self.device.summary(channel), &*self.transport, self.address.get());
    }

    fn next_outcome(&mut self) -> Option<BusOutcome> {
        Some(self.device.next_outcome()?.map_refusal(|refusal| Box::new(refusal) as _))
    }

    fn next_deadline_ns(&self) -> Option<u64> {
        self.deadline_ns
    }

    fn has_storage_fault(&self) -> bool {
        self.address.is_faulty()
    }

    fn status(&self, _: u64) -> BusStatus {
        self.report.status(&*self.transport, self.address.get())
    }

    fn controllers(&self) -> Vec<String> {
        let is_running = self.report.summary.state == encoder_canopen::NmtState::Operational;
        is_running.then(|| "the CANopen master".into()).into_iter().collect()
    }

    fn lights(&self, channel: &Channel, has_module_led: bool) -> Lights {
        self.report.lights(channel, has_module_led)
    }

    fn reset_network(&mut self) {
        self.device.forget_address();
    }

    fn factory_reset(&mut self, _: &mut EventLoop) {
        self.device.restart();
    }

    fn close(mut self: Box<Self>, io: &mut EventLoop, _: &mut Channel, _: u64) -> Vec<BusOutcome> {
        self.device.stop();
        let outcomes = std::iter::from_fn(|| self.next_outcome()).collect();
        self.transport.close(io);
        outcomes
    }
}
