//! Services and a browser that use the node while it is measured.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use encoder_client::Samples;

use crate::error::{Doing, Result};
use crate::network::{NODE, TIMEOUT};
use crate::node::{self, SOCKET};

pub(super) const WEB_PORT: u16 = 8080;
const SERVICE_PAUSE: Duration = Duration::from_millis(1);
const ROUNDS_PER_STATUS: usize = 100;
/// How often the node's web page asks for the status.
const PAGE_PAUSE: Duration = Duration::from_millis(200);
const ROUNDS_PER_SECOND: usize = 5;

/// Acts as a maker's service: follows every sample, and asks for the status ten times a second.
pub(super) fn service(is_over: &AtomicBool) -> Result<()> {
    let mut samples = Samples::open(Some(Path::new(SOCKET))).doing("open the samples")?;
    let mut control = node::control()?;
    for round in (0..).take_while(|_| !is_over.load(Relaxed)) {
        while std::hint::black_box(samples.next_sample()).is_some() {}
        if round % ROUNDS_PER_STATUS == 0 {
            control.status().doing("ask for the status")?;
        }
        thread::sleep(SERVICE_PAUSE);
    }
    Ok(())
}

/// Acts as a browser: makes the web page's requests, and scrapes the metrics once a second.
pub(super) fn page(is_over: &AtomicBool) -> Result<()> {
    for round in (0..).take_while(|_| !is_over.load(Relaxed)) {
        get("/api/status")?;
        if round % ROUNDS_PER_SECOND == 0 {
            ["/page/login", "/page/events", "/metrics"].into_iter().try_for_each(get)?;
        }
        thread::sleep(PAGE_PAUSE);
    }
    Ok(())
}

fn get(path: &str) -> Result<()> {
    let fetch = || {
        let mut stream = TcpStream::connect((NODE.address, WEB_PORT))?;
        let mut answer = String::new();
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes())?;
        stream.read_to_string(&mut answer).map(|_| answer)
    };
    let answer = fetch().doing(&format!("get {path}"))?;
    answer.starts_with("HTTP/1.0 200").then_some(()).ok_or_else(|| format!("the node has refused {path}"))
}
