//! The `run` command: the control thread's loop, from the start to a signal.

use std::ffi::{CString, OsStr};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;

use encoder_rt::Doorbell;
use nix::sys::prctl;
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::SignalFd;

use crate::config::Config;
use crate::control::Node;
use crate::error::{Doing, Result};
use crate::io::Io;
use crate::realtime::Threads;
use crate::supervisor::Supervisor;
use crate::{socket, web};

/// The file that is running, with its capabilities, even if it has been replaced or removed since.
const THIS_PROGRAM: &str = "/proc/self/exe";
/// The variable in which the node hands its process name to its next start.
const FORMER_NAME: &str = "ENCODER_FORMER_NAME";

/// Why the node has stopped, if it is not for a fault.
#[derive(PartialEq)]
enum Ending {
    Signal,
    NewInterface,
}

/// Runs the node until a signal ends it, or a real-time thread is stuck.
pub(crate) fn run(config: &Config) -> Result<()> {
    take_former_name();
    let cpus = encoder_rt::allowed_cpus();
    if serve(config)? == Ending::Signal {
        return Ok(());
    }
    log::info!("the interface is back, so the node starts again");
    // The new program keeps this process id, so a service manager sees no restart. It also keeps the CPUs.
    encoder_rt::keep_to_cpus(&cpus).doing("return to the CPUs that the node started with")?;
    let name = prctl::get_name().doing("read the name of this process")?;
    let mut arguments = std::env::args_os();
    let mut program = Command::new(THIS_PROGRAM);
    program.arg0(arguments.next().unwrap_or_default()).args(arguments);
    Err(program.env(FORMER_NAME, OsStr::from_bytes(name.as_bytes())).exec()).doing("start again")
}

/// The kernel names a process after the path that started it, so `ps` and the journal would show "exe".
fn take_former_name() {
    if let Some(name) = std::env::var_os(FORMER_NAME).and_then(|name| CString::new(name.into_vec()).ok())
        && let Err(error) = prctl::set_name(&name)
    {
        log::debug!("cannot name this process: {error}");
    }
}

fn serve(config: &Config) -> Result<Ending> {
    // Before any thread starts, so that all of them inherit the mask.
    let signals = SigSet::from_iter([Signal::SIGTERM, Signal::SIGINT]);
    let signals =
        signals.thread_block().and_then(|()| SignalFd::new(&signals)).doing("take over the signals")?;

    let threads = Threads::prepare(&config.realtime)?;
    let mut io = Io::new(config.realtime.event_loop)?;
    let doorbell = Arc::new(Doorbell::new().doing("create an eventfd")?);
    let (signalled, rung) = (io.watch(&signals)?, io.watch(&*doorbell)?);
    let (publisher, offer) = encoder_client::node::publish().doing("make the samples' shared memory")?;
    let mut node = Node::start(config, threads, publisher, &mut io, &doorbell)?;
    let mut server = socket::Server::open(&config.socket, offer, &mut io)?;
    if let Some(settings) = &config.web {
        web::start(config, settings, node.password.subscribe(), node.updates.clone())?;
    }
    log::info!("ready; the control socket is {}", config.socket.display());
    let mut supervisor = Supervisor::tell_ready();

    let ending = loop {
        if io.is_ready(signalled) {
            supervisor.tell_stopping();
            break Ok(Ending::Signal);
        }
        if node.must_start_again() {
            break Ok(Ending::NewInterface);
        }
        // Like the other ways out, before the turn: `stop` takes up the disk's results that this one would.
        if let Err(stuck) = node.check_threads() {
            break Err(stuck);
        }
        if io.is_ready(rung) {
            doorbell.clear();
        }
        node.begin_turn(&mut io);
        server.serve(&mut io, &mut node);
        node.end_turn(&mut io);
        // After the cyclic thread has been told of what these replies confirm.
        server.flush(&mut io);
        supervisor.turn(node.now_ns);

        io.wait(server.next_deadline_ns(node.now_ns).into_iter().fold(node.next_deadline_ns(), u64::min))?;
    };
    server.close(&mut io);
    let stopped = node.stop(&mut io);
    ending.and_then(|ending| stopped.map(|()| ending))
}
