//! `doctor`: what this host lacks for this configuration. It changes nothing, and opens nothing that a
//! running node holds. It asks such a node only for its status.

mod capabilities;
mod devices;
mod ports;
mod threads;
mod xdp;

use std::fmt::{self, Display};

use encoder_rt::host::{Finding, Host, Level, Rights};

use super::config::Config;
use crate::platform::error::{Error, Result};

pub(crate) struct Report(Vec<Finding>);

impl Report {
    pub(crate) fn on(config: &Config) -> Result<Self> {
        let host = Host::this();
        let rights = Rights::of(&host);
        let mut findings = threads::audit(config, &host, &rights)?;
        findings.extend(capabilities::audit(config, &host, &rights));
        findings.extend(ports::audit(config, &host));
        findings.extend(xdp::audit_running(config));
        findings.extend(devices::audit(config));
        Ok(Self(findings))
    }

    fn count(&self, level: Level) -> usize {
        self.0.iter().filter(|finding| finding.level == level).count()
    }

    pub(crate) fn verdict(&self) -> Result<()> {
        match self.count(Level::Failure) {
            0 => Ok(()),
            _ => Err(Error::Failed("the node cannot run here as it is configured; see FAIL above".into())),
        }
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|finding| writeln!(f, "{finding}"))?;
        let [ok, warned, failed] = [Level::Ok, Level::Warning, Level::Failure].map(|level| self.count(level));
        writeln!(f, "\n{ok} ok, {warned} with a warning, {failed} failed")
    }
}

/// Makes a failure of a driver's error, whose remedy follows the last `separator`.
fn refusal(topic: &'static str, error: &dyn Display, separator: &str) -> Finding {
    let message = error.to_string();
    let (text, fix) = message.rsplit_once(separator).unwrap_or((&message, "check the configuration"));
    Finding::failure(topic, text, fix)
}
