//! Classic CAN frames with 11-bit identifiers, and the state of the controller that sends them.

/// The highest 11-bit identifier.
pub const MAX_ID: u16 = 0x7FF;

/// The most data bytes in a frame.
pub(crate) const MAX_DATA_LENGTH: usize = 8;

/// A data or remote frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frame {
    id: u16,
    length: u8,
    bytes: [u8; MAX_DATA_LENGTH],
    is_remote: bool,
}

impl Frame {
    /// A data frame. What does not fit, of the identifier or the data, is cut off.
    pub fn new(id: u16, data: &[u8]) -> Self {
        let length = data.len().min(MAX_DATA_LENGTH);
        let mut bytes = [0; MAX_DATA_LENGTH];
        bytes[..length].copy_from_slice(&data[..length]);
        Self { id: id & MAX_ID, length: length as u8, bytes, is_remote: false }
    }

    /// A remote frame (RTR), which asks for a data frame of this length.
    pub fn remote(id: u16, length: u8) -> Self {
        Self { length: length.min(MAX_DATA_LENGTH as u8), is_remote: true, ..Self::new(id, &[]) }
    }

    /// The 11-bit identifier.
    pub fn id(&self) -> u16 {
        self.id
    }

    /// The data length code (DLC), which a remote frame has too.
    pub fn length(&self) -> u8 {
        self.length
    }

    /// The data field. A remote frame has none.
    pub fn data(&self) -> &[u8] {
        if self.is_remote { &[] } else { &self.bytes[..self.length.into()] }
    }

    /// Whether this is a remote frame, with the RTR bit set.
    pub fn is_remote(&self) -> bool {
        self.is_remote
    }
}

/// A CAN controller's error state, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum BusState {
    /// Error active, with few errors or none.
    #[default]
    Active,
    /// An error counter has reached the warning level.
    Warning,
    /// Error passive: the controller may no longer send active error flags.
    Passive,
    /// The controller takes no part in the bus: it is bus-off, down or gone.
    Off,
}
