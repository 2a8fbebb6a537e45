//! The logbook, laid out for a terminal or as JSON.

use std::io::{ErrorKind, Write};

use encoder_client::Control;
use serde::Deserialize;
use serde_json::{Value, json};

use super::show::{event_text, printable, time};
use crate::api::socket::Request;
use crate::node::events::Event;
use crate::platform::error::{Doing, Result};
use crate::platform::json::to_value;

#[derive(Deserialize)]
struct News {
    missed: u64,
    events: Vec<Value>,
}

/// Prints the logbook, and with `follow` each further event until the node stops. As JSON the logbook is the socket's
/// answer, and with `follow` each event is a line.
pub(super) fn print(mut control: Control, as_json: bool, follow: bool) -> Result<()> {
    let mut out = std::io::stdout().lock();
    let mut after = 0;
    loop {
        let answer = control.request(json!(Request::Events { after, wait: after > 0 }))?;
        let news = News::deserialize(&answer).doing("understand the node's events")?;
        if after > 0 && news.missed > 0 {
            eprintln!("{} events were missed", news.missed);
        }
        let mut text = String::new();
        for value in &news.events {
            let event = Event::deserialize(value).doing("understand the node's events")?;
            text += &if as_json { format!("{value}\n") } else { line(&event) };
            after = event.number;
        }
        if as_json && !follow {
            text = format!("{answer:#}\n");
        }
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(()),
            written => written.doing("write to standard output")?,
        }
        if !follow {
            return Ok(());
        }
    }
}

fn line(event: &Event) -> String {
    let seconds = event.operating_seconds;
    let operating_time = format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    let kind = to_value(&event.kind);
    let kind = printable(kind.as_str().unwrap_or_default());
    let bus = event.bus.map(|bus| format!("{}: ", bus.name().hyphenated())).unwrap_or_default();
    format!(
        "{:>5}  {}  {operating_time:>10}  {kind:<13}  {bus}{}\n",
        event.number,
        time(event.time_ms),
        event_text(event)
    )
}
