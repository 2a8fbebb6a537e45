//! The `describe` command: device descriptions for engineering tools.

use std::fs;
use std::path::Path;

use crate::buses::Bus;
use crate::buses::interface::Description;
use crate::node::NodeConfig;
use crate::platform::error::{Doing, Error, Result};

/// Returns what to print: the description, or the path that it was written to in `folder`.
pub(crate) fn describe(config: &NodeConfig, bus: Bus, folder: Option<&Path>) -> Result<String> {
    let Description { file_name, text } = config.description(bus).ok_or_else(|| {
        Error::Invalid(format!(
            "the configuration has no [{}] section; name one that has with --config",
            bus.name().section()
        ))
    })?;
    let Some(folder) = folder else { return Ok(text) };
    let path = folder.join(file_name);
    fs::create_dir_all(folder)
        .and_then(|()| fs::write(&path, text))
        .doing(format!("write {}", path.display()))?;
    Ok(format!("{}\n", path.display()))
}
