//! How far an upload of the EDS has come.

/// The values of the File object's attribute State.
#[derive(Debug, Clone, Copy)]
pub(crate) enum FileState {
    Loaded = 2,
    UploadInitiated = 3,
    UploadInProgress = 5,
}

/// The one upload that the File object has at a time. A new one ends it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Upload {
    pub(crate) state: FileState,
    pub(crate) packet_size: usize,
    /// How many different packets have been sent.
    pub(crate) sent: usize,
    pub(crate) expires_ns: u64,
}
