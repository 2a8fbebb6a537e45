//! The running node, live.

use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::mpsc::sync_channel;
use std::time::Duration;

use encoder_client::Control;

use super::show::{printable, troubles};
use crate::node::status::Status;
use crate::platform::error::{Doing, Result};

const INTERVAL: Duration = Duration::from_millis(100);
/// After this much silence the figures go, so that old ones cannot pass for live.
const PATIENCE: Duration = Duration::from_secs(1);

/// Redraws in place on a terminal, and otherwise writes one frame after another.
pub(super) fn watch(mut control: Control) -> Result<()> {
    let mut out = std::io::stdout().lock();
    let mut height = 0;
    let (sender, answers) = sync_channel(0);
    std::thread::spawn(move || {
        while sender.send(control.status()).is_ok() {
            std::thread::sleep(INTERVAL);
        }
    });
    loop {
        let frame = match answers.recv_timeout(PATIENCE) {
            Ok(status) => frame(&Status::from_answer(&status?)?),
            Err(_) => "the node does not answer\n".into(),
        };
        let text = match out.is_terminal() {
            // Back up over the last frame and erase it. Lines are cut at the margin, so that they stay one.
            true if height > 0 => format!("\x1b[{height}F\x1b[J\x1b[?7l{frame}\x1b[?7h"),
            true => format!("\x1b[?7l{frame}\x1b[?7h"),
            false => format!("{frame}\n"),
        };
        height = frame.lines().count();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(()),
            written => written.doing("write to standard output")?,
        }
    }
}

fn figure(value: Option<impl ToString>) -> String {
    value.map_or("none".into(), |value| value.to_string())
}

fn frame(status: &Status) -> String {
    let row = |bus: &str, position: &str, speed: &str| format!("{bus:<12}{position:>21}{speed:>12}");
    let mut text = row("bus", "position", "speed") + "\n";
    for (bus, channel) in status.channels() {
        let measured = &channel.measured;
        text += &(row(&bus, &figure(measured.position.as_ref()), &measured.speed.to_string()) + "\n");
        let magnets = [&measured.position_2, &measured.position_3].into_iter().flatten().zip(2..);
        text.extend(
            magnets.map(|(at, number)| row(&format!("  magnet {number}"), &at.to_string(), "") + "\n"),
        );
        text.extend(troubles(channel).map(|trouble| format!("  {trouble}\n")));
        text.extend(channel.controllers.iter().map(|who| format!("  serving {}\n", printable(who))));
    }
    text + &row("sensor", &figure(status.sensor.count), "") + "\n"
}
