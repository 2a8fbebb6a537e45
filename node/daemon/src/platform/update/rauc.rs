//! Runs `rauc install`, and reads its progress and its reasons.

use std::ffi::OsStr;
use std::path::Path;

use super::child;
use crate::platform::error::{Error, Result};

/// `report` gets each step, with RAUC's percentage.
pub(super) fn install(rauc: &[String], bundle: &Path, mut report: impl FnMut(u8, &str)) -> Result<()> {
    let command: Vec<&OsStr> =
        rauc.iter().map(OsStr::new).chain(["install".as_ref(), bundle.as_ref()]).collect();
    // RAUC's closing line quotes the bundle, and gives no reason.
    let quoted = format!("`{}`", bundle.display());
    let mut refusal = None;
    let mut remark = None;
    let outcome = child::run(&command, |line| {
        if let Some((percent, step)) = step(line) {
            report(percent, step);
        } else if let Some(reason) = line.strip_prefix("LastError: ") {
            refusal = Some(format!("RAUC has not installed the bundle: {reason}"));
        } else if !["idle", "installing"].contains(&line) && !line.contains(&quoted) {
            remark = Some(format!("RAUC has failed: {line}"));
        }
    });
    outcome.map_err(|error| refusal.or(remark).map_or(error, Error::Failed))
}

/// A line like `40% Checking bundle done.`
fn step(line: &str) -> Option<(u8, &str)> {
    let (percent, step) = line.split_once("% ")?;
    Some((percent.parse().ok().filter(|&percent| percent <= 100)?, step))
}
