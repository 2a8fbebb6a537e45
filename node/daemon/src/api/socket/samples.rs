//! The socket that hands the samples' memory to anyone who connects. It reads nothing.

use std::path::{Path, PathBuf};
use std::time::Duration;

use encoder_client::node::{Offer, samples_socket};

use super::listen::listen;
use crate::platform::error::{Doing, Result};

const MODE: u32 = 0o666;
/// The thread rests this long after each reader, so that a flood of them takes little of a core.
const PAUSE: Duration = Duration::from_millis(1);
const STACK_BYTES: usize = 64 * 1024;

/// Returns the socket's path. Its thread lasts as long as the process.
pub(super) fn serve(control: &Path, offer: Offer) -> Result<PathBuf> {
    let path = samples_socket(control);
    let listener =
        listen(&path, MODE).and_then(|listener| listener.set_nonblocking(false).map(|()| listener));
    let listener = listener.doing(format!("create the socket {}", path.display()))?;
    let thread = std::thread::Builder::new().name("readers".into()).stack_size(STACK_BYTES);
    let serve = move || {
        for reader in listener.incoming() {
            if let Err(error) = reader.and_then(|reader| offer.hand_to(&reader)) {
                log::debug!("cannot hand the samples to a reader: {error}");
            }
            std::thread::sleep(PAUSE);
        }
    };
    thread.spawn(serve).doing("start the readers' thread")?;
    Ok(path)
}
