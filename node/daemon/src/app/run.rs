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

use super::config::Config;
use super::supervisor::Supervisor;
use crate::api::password::PasswordStore;
use crate::api::{socket, web};
use crate::node::Node;
use crate::platform::error::{Doing, Result};
use crate::platform::event_loop::EventLoop;
use crate::realtime::threads::Threads;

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
    // The signals are blocked before any thread starts, so that all of them inherit the mask.
    let signals = SigSet::from_iter([Signal::SIGTERM, Signal::SIGINT]);
    let signals =
        signals.thread_block().and_then(|()| SignalFd::new(&signals)).doing("take over the signals")?;

    let threads = Threads::prepare(&config.node.realtime)?;
    let mut io = EventLoop::new(config.node.realtime.event_loop)?;
    let doorbell = Arc::new(Doorbell::new().doing("create an eventfd")?);
    let signalled = io.watch(&signals)?;
    let rung = io.watch(&*doorbell)?;
    let (publisher, offer) = encoder_client::node::publish().doing("make the samples' shared memory")?;
    let mut node = Node::start(&config.node, threads, publisher, &mut io, &doorbell)?;
    let password = PasswordStore::open(&node.folder, &mut io)?;
    let password_in_force = password.subscribe();
    let mut server = socket::Server::open(&config.socket, offer, password, &mut io)?;
    if let Some(settings) = &config.web {
        let site =
            web::Site::new(settings, &config.node, &config.socket, password_in_force, node.updates.clone())?;
        web::start(settings, site)?;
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
        // Every way out of the loop comes before the turn, because `stop` takes up the disk's results that the turn would.
        if let Err(stuck) = node.check_threads() {
            break Err(stuck);
        }
        if io.is_ready(rung) {
            doorbell.clear();
        }
        node.turn(&mut io, &mut server);
        supervisor.turn(node.now_ns);

        io.wait(server.next_deadline_ns(node.now_ns).into_iter().fold(node.next_deadline_ns(), u64::min))?;
    };
    server.close(&mut io);
    let cause = match &ending {
        Ok(Ending::Signal) => "it was told to by a signal".into(),
        Ok(Ending::NewInterface) => "its Ethernet interface is back, so it starts again".into(),
        Err(failure) => failure.to_string(),
    };
    let stopped = node.stop(&mut io, &cause);
    ending.and_then(|ending| stopped.map(|()| ending))
}
