//! What the user asks of AF_XDP.

/// Whether the NIC reads and writes the sockets' own memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum ZeroCopy {
    /// Use zero-copy where the driver offers it, unless it is known to be faulty there. A port that turns out
    /// to move no frames falls back to copy mode.
    #[default]
    Auto,
    /// Like `Auto`, but even with a driver that is known to be faulty.
    Try,
    /// Require zero-copy: a port that cannot have it is an error.
    On,
    /// Always use copy mode.
    Off,
}

/// The user's settings for AF_XDP. They are the same for each port of a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct XdpSettings {
    /// See [`ZeroCopy`].
    pub zero_copy: ZeroCopy,
    /// In zero-copy, the sending thread runs the driver's NAPI itself where it can.
    pub busy_poll: bool,
    /// The queue to which someone else has steered the cyclic frames. No other queue gets a socket.
    pub queue: Option<u32>,
    /// The node may change the port's ntuple rules, and take the port down for a moment while it has no link.
    pub may_configure: bool,
    /// Frames will be sent with launch times, on the queue that has an offloaded etf qdisc.
    pub launch_times: bool,
}

impl XdpSettings {
    /// The queue that frames are sent on. Intel's NICs serve queue 0 first.
    pub fn sending_queue(&self) -> u32 {
        self.queue.unwrap_or(0)
    }
}

impl Default for XdpSettings {
    fn default() -> Self {
        Self {
            zero_copy: ZeroCopy::Auto,
            busy_poll: true,
            queue: None,
            may_configure: false,
            launch_times: false,
        }
    }
}
