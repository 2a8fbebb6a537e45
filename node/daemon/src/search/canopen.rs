//! CANopen's two ends. The master polls by SDO, and presets by writing 6003h.

use encoder_canopen::{Address, BitRate, Device, DeviceContext, DeviceSetup, Product, StoredAddress};
use encoder_core::{Channel, Retained, SECOND_NS};
use encoder_wire::can::Frame;

use super::cip::{u16_at, u32_at};
use super::network::{Controller, Message, PATIENCE_MS, Sent, Stack};
use super::oracle::Oracle;
use super::scenario::Scenario;

const REQUEST_ID: u16 = 0x605;
const RESPONSE_ID: u16 = 0x585;
const PRESET: u16 = 0x6003;
const POSITION: u16 = 0x6004;
const ALARMS: u16 = 0x6503;
const UPLOAD: u8 = 0x40;
const DOWNLOAD: u8 = 0x23;
const DOWNLOADED: u8 = 0x60;
const ABORT: u8 = 0x80;

pub(super) struct Slave {
    device: Device,
    address: Retained<StoredAddress>,
    inbox: Vec<Vec<u8>>,
}

impl Slave {
    pub(super) fn new(channel: &Channel) -> Self {
        let product = Product {
            vendor_id: 1,
            vendor_name: "maker".into(),
            product_code: 1,
            product_name: "search".into(),
            revision: (1, 1),
            serial_number: 1,
            hardware_version: "1".into(),
            has_display: false,
        };
        let address = Address { node_id: 5, bit_rate: BitRate::default() };
        let setup = DeviceSetup {
            product,
            address,
            is_address_fixed: true,
            can_change_rate: false,
            sdo_timeout_ns: SECOND_NS,
        };
        let device = Device::new(&setup, channel.hardware(), StoredAddress::default());
        Self { device, address: Retained::new(StoredAddress::default(), false), inbox: Vec::new() }
    }
}

impl Stack for Slave {
    fn arrive(&mut self, message: Message) {
        if let Message::Acyclic(_, bytes) = message {
            self.inbox.push(bytes);
        }
    }

    fn has_work(&self) -> bool {
        !self.inbox.is_empty()
    }

    fn control_turn(&mut self, channel: &mut Channel, now_ns: u64, out: &mut Vec<Message>) {
        let node = &mut DeviceContext {
            channel,
            address: &mut self.address,
            updater: None,
            now_ns,
            operating_time: 0,
        };
        let bus = &mut |frame: &Frame| {
            out.extend((frame.id() == RESPONSE_ID).then(|| Message::Acyclic(0, frame.data().to_vec())));
            true
        };
        self.device.poll(node, bus);
        for bytes in self.inbox.drain(..) {
            self.device.receive(&Frame::new(REQUEST_ID, &bytes), node, bus);
        }
        self.device.poll(node, bus);
    }
}

pub(super) struct Master {
    cycle_ms: u64,
    value: u32,
    numbers: u32,
    is_wanted: bool,
    must_abort: bool,
    /// The number of the preset that has not been answered, and when it was sent.
    open: Option<(u32, u64)>,
    /// One was given up since the last position came, so an answer may be that one's.
    is_ambiguous: bool,
    /// The alarms as they were read in this millisecond.
    alarms: Option<(u64, u16)>,
}

impl Master {
    pub(super) fn new(scenario: &Scenario) -> Self {
        Self {
            cycle_ms: scenario.cycle_ms,
            value: scenario.preset_value,
            numbers: 0,
            is_wanted: false,
            must_abort: false,
            open: None,
            is_ambiguous: false,
            alarms: None,
        }
    }
}

fn sdo(command: u8, index: u16, value: u32) -> Message {
    Message::Acyclic(0, [&[command][..], &index.to_le_bytes(), &[0], &value.to_le_bytes()].concat())
}

impl Controller for Master {
    fn turn(&mut self, now_ms: u64, out: &mut Vec<Sent>) {
        if self.open.is_some_and(|(_, sent_ms)| now_ms > sent_ms + 3 * PATIENCE_MS) {
            self.withdraw();
        }
        if std::mem::take(&mut self.must_abort) {
            out.push((sdo(ABORT, PRESET, 0x0504_0000), None));
        }
        if std::mem::take(&mut self.is_wanted) {
            self.numbers += 1;
            self.open = Some((self.numbers, now_ms));
            out.push((sdo(DOWNLOAD, PRESET, self.value), Some(self.numbers)));
        }
        if self.open.is_none() && now_ms.is_multiple_of(self.cycle_ms) {
            out.extend([ALARMS, POSITION].map(|index| (sdo(UPLOAD, index, 0), None)));
        }
    }

    fn receive(&mut self, message: Message, now_ms: u64, oracle: &mut Oracle) {
        let Message::Acyclic(_, bytes) = message else { return };
        match (bytes[0], u16_at(&bytes, 1)) {
            (command, PRESET) => {
                if let Some((number, _)) = self.open.take_if(|_| !self.is_ambiguous)
                    && command == DOWNLOADED
                {
                    oracle.preset_is_acknowledged(number);
                }
            }
            (ABORT, _) => {}
            (_, ALARMS) => self.alarms = Some((now_ms, u16_at(&bytes, 4))),
            _ => {
                self.is_ambiguous &= self.open.is_some();
                oracle.sees((self.alarms == Some((now_ms, 0))).then(|| u32_at(&bytes, 4)));
            }
        }
    }

    fn preset(&mut self, _: bool) {
        self.withdraw();
        self.is_wanted = true;
    }

    fn withdraw(&mut self) {
        self.must_abort |= self.open.is_some();
        self.vanish();
    }

    fn vanish(&mut self) {
        self.is_ambiguous |= self.open.take().is_some();
    }
}
