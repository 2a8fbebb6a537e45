//! What the device is told about the node that it is part of.

use encoder_core::{Channel, Retained};
use encoder_wire::can::Frame;

use crate::{Address, StoredAddress, Updater};

/// The product's identity, as its maker has configured it. The texts are printable ASCII.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Product {
    /// The vendor-ID from CiA's registry.
    pub vendor_id: u32,
    /// The vendor's name, which only the EDS has.
    pub vendor_name: String,
    /// The vendor's number for the product.
    pub product_code: u32,
    /// The value of 1008h, Manufacturer device name.
    pub product_name: String,
    /// The major and the minor revision number.
    pub revision: (u8, u8),
    /// The serial number of this unit.
    pub serial_number: u32,
    /// The board's version, for 1009h.
    pub hardware_version: String,
    /// A service on the board drives a display.
    pub has_display: bool,
}

impl Product {
    /// The identity object's four numbers, by which LSS knows the device.
    pub(crate) fn identity(&self) -> [u32; 4] {
        let (major, minor) = self.revision;
        let revision = u32::from(major) << u16::BITS | u32::from(minor);
        [self.vendor_id, self.product_code, revision, self.serial_number]
    }
}

/// What does not change while the device runs.
#[derive(Debug, Clone)]
pub struct DeviceSetup {
    /// The device's identity.
    pub product: Product,
    /// The address from the switches, or else the one that holds until a master sets another.
    pub address: Address,
    /// The switches have set the address, so a master may not.
    pub is_address_fixed: bool,
    /// The controller's bit rate can be set.
    pub can_change_rate: bool,
    /// How long an SDO transfer waits for its client.
    pub sdo_timeout_ns: u64,
}

/// The rest of the node, lent to the device for one call.
pub struct DeviceContext<'a> {
    /// CANopen's own channel, with the latest sample.
    pub channel: &'a mut Channel,
    /// The node-ID and bit rate that a master has stored.
    pub address: &'a mut Retained<StoredAddress>,
    /// The installer of downloaded programs. Without one, program downloads are refused.
    pub updater: Option<&'a mut dyn Updater>,
    /// The monotonic time.
    pub now_ns: u64,
    /// The operating time in tenths of an hour.
    pub operating_time: u32,
}

/// Where the device's frames go.
pub trait CanBus {
    /// Sends `frame`, or returns false if the bus has no room for it. Poll the device again when the bus may
    /// have room.
    fn send(&mut self, frame: &Frame) -> bool;
}

impl<F: FnMut(&Frame) -> bool> CanBus for F {
    fn send(&mut self, frame: &Frame) -> bool {
        self(frame)
    }
}
