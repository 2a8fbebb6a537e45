//! Why a cyclic frame is not taken. The cyclic thread may not log, so it counts these, and the control thread logs them.

/// Why no connection has taken a cyclic frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FrameDrop {
    /// No open connection has its sender and its connection ID or FrameID.
    NoConnection,
    /// Its headers are cut short or malformed.
    Malformed,
    /// Its data has another size than was agreed.
    WrongSize,
    /// Its sequence number or cycle counter is not newer than the last frame's.
    NotNewer,
    /// Its DataStatus or TransferStatus marks it as not valid.
    MarkedInvalid,
    /// Its connection has already timed out.
    AfterTimeout,
}

impl FrameDrop {
    /// Every reason, each at the index of its discriminant.
    pub const ALL: [Self; 6] = [
        Self::NoConnection,
        Self::Malformed,
        Self::WrongSize,
        Self::NotNewer,
        Self::MarkedInvalid,
        Self::AfterTimeout,
    ];

    /// The reason as a clause about one frame.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::NoConnection => "no open connection has its sender and its connection ID or FrameID",
            Self::Malformed => "its headers are cut short or malformed",
            Self::WrongSize => "its data has another size than was agreed",
            Self::NotNewer => "its sequence number or cycle counter is not newer than the last frame's",
            Self::MarkedInvalid => "its DataStatus or TransferStatus marks it as not valid",
            Self::AfterTimeout => "its connection has already timed out",
        }
    }
}
