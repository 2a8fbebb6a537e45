//! Finds a node that is already running on this machine. It would share the sender's core with what is
//! measured, and its controllers would lose their connections.

use std::fs;
use std::path::Path;

use crate::error::Result;

/// The threads by which a node is known. A maker's own build of the node has another name, and still has
/// these.
const THREADS: [&str; 2] = ["sampler", "readers"];

pub(crate) fn refuse_beside_node() -> Result<()> {
    let mut processes = fs::read_dir("/proc").into_iter().flatten().flatten();
    match processes.find(|process| is_node(&process.path())) {
        None => Ok(()),
        Some(node) => Err(format!(
            "a node is running as process {}, and each would disturb the other; stop it, as with \
             `systemctl stop encoder-node`",
            node.file_name().display()
        )),
    }
}

fn is_node(process: &Path) -> bool {
    let threads = fs::read_dir(process.join("task")).into_iter().flatten().flatten();
    let names: Vec<_> =
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("comm")).ok()).collect();
    THREADS.iter().all(|&wanted| names.iter().any(|name| name.trim_end() == wanted))
}
