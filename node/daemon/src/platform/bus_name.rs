//! The name of a bus, for the rooms that must tell buses apart without knowing them.

/// The name of a bus, in its two spellings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BusName(&'static str);

impl BusName {
    pub(crate) const fn new(section: &'static str) -> Self {
        Self(section)
    }

    /// The spelling of the configuration's sections, the status's channels and the state files: `ethernet_ip`.
    pub(crate) fn section(self) -> &'static str {
        self.0
    }

    /// The spelling of the command line and of configuration values: `ethernet-ip`.
    pub(crate) fn hyphenated(self) -> String {
        self.0.replace('_', "-")
    }
}
