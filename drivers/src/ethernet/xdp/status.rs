//! How AF_XDP works on one port.

/// Where the filter runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum XdpMode {
    /// The filter is not attached at present. Frames leave through AF_PACKET, and arrive through the kernel.
    #[default]
    Detached,
    /// Generic XDP: the filter runs in the stack, which works with any driver.
    Generic,
    /// Native XDP: the filter runs in the driver.
    Native,
}

impl XdpMode {
    /// The mode's name in the log and the status.
    pub fn name(self) -> &'static str {
        match self {
            Self::Detached => "detached",
            Self::Generic => "generic",
            Self::Native => "native",
        }
    }
}

/// What shows that a frame has left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum LatenessFrom {
    /// The return of the system call, within which the driver has taken the frame.
    #[default]
    Call,
    /// The frame's return in the completion ring, when that is seen.
    Completion,
    /// The MAC's transmit timestamp.
    Timestamp,
}

impl LatenessFrom {
    /// The name that the status shows.
    pub fn name(self) -> &'static str {
        match self {
            Self::Call => "call",
            Self::Completion => "completion",
            Self::Timestamp => "timestamp",
        }
    }
}

/// A port's mode and counters.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct XdpStatus {
    /// See [`XdpMode`].
    pub mode: XdpMode,
    /// How many receive queues the driver has.
    pub queues: u32,
    /// The receive queues that have a socket.
    pub socket_queues: Vec<u32>,
    /// The receive queues whose socket is in zero-copy. If there are any, frames are sent on one of them.
    pub zero_copy_queues: Vec<u32>,
    /// The node has had the NIC steer the cyclic frames to a queue of their own.
    pub is_steered: bool,
    /// The sending thread runs the driver's NAPI itself.
    pub is_busy_polling: bool,
    /// Launch times go to the driver as AF_XDP's metadata.
    pub has_launch_times: bool,
    /// See [`LatenessFrom`].
    pub lateness_from: LatenessFrom,
    /// Frames that the filter claimed and a socket had no room for.
    pub dropped: u64,
    /// How often busy polling did not get a frame to the driver, so that NAPI had to be woken.
    pub wakeups: u64,
    /// Why the port lacks something that its driver offers, and after a semicolon what to do.
    pub shortfall: Option<String>,
}

impl XdpStatus {
    /// Describes the mode for the log, as in `native, zero-copy, 2 queues, busy polling`.
    pub fn summary(&self) -> String {
        let sockets = self.socket_queues.len();
        let copying = match self.zero_copy_queues.len() {
            0 => "copy".into(),
            count if count == sockets => "zero-copy".into(),
            count => format!("zero-copy on {count}"),
        };
        let queues = match self.socket_queues[..] {
            [] => return self.mode.name().into(),
            [_] if self.queues == 1 => "1 queue".into(),
            [only] => format!("queue {only} of {}", self.queues),
            _ => format!("{sockets} queues"),
        };
        let extras = [(self.is_busy_polling, ", busy polling"), (self.has_launch_times, ", launch times")];
        let extras: String = extras.into_iter().filter_map(|(has, text)| has.then_some(text)).collect();
        format!("{}, {copying}, {queues}{extras}", self.mode.name())
    }
}
