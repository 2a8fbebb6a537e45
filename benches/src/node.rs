//! Configures and starts `encoder-node`, with files that cannot outlive the benchmark.

use std::ffi::OsString;
use std::path::Path;
use std::{env, fs};

use encoder_client::{Control, Events};
use encoder_drivers::ethernet::Transport;
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};

use crate::error::{Doing, Result};
use crate::network::{NODE, wait_until};
use crate::process::Process;
use crate::threads::{CpuPlacement, SENDER_PRIORITY};

/// The node's path. It is relative to the working directory, which stays reachable even if [`SCRATCH`] covers
/// it.
const PROGRAM: &str = "./encoder-node";
/// The folder that is covered by a tmpfs which only this process and its children see.
const SCRATCH: &str = "/run";
const CONFIG: &str = "/run/node.toml";
pub(crate) const SOCKET: &str = "/run/control.sock";
const STATE: &str = "/run/state";

/// The simulated shaft's steps per revolution, and also its revolutions: what every bus reports unscaled.
pub(crate) const STEPS: u32 = 4096;
/// The simulated shaft's speed. It is so high that a position tells when it was sampled, to a quarter of a
/// microsecond.
pub(crate) const RPM: u32 = 60_000;

/// Finds the node and makes room for its files. Call it before starting any thread.
pub(crate) fn prepare() -> Result<()> {
    let mut folder = env::current_exe().doing("find this program's folder")?;
    folder.pop();
    env::set_current_dir(&folder).doing("enter this program's folder")?;
    if !Path::new(PROGRAM).is_file() {
        return Err(format!(
            "there is no encoder-node in {}; build it with the same profile",
            folder.display()
        ));
    }

    let none = None::<&str>;
    unshare(CloneFlags::CLONE_NEWNS).doing("make a mount namespace, which needs root")?;
    mount(none, "/", none, MsFlags::MS_REC | MsFlags::MS_PRIVATE, none).doing("make the mounts private")?;
    mount(Some("tmpfs"), SCRATCH, Some("tmpfs"), MsFlags::empty(), none).doing("mount a tmpfs")
}

/// Writes the configuration of the nodes that are started from now on, and clears their stored state.
/// `sections` follows `[ethernet]`.
pub(crate) fn configure(
    ports: &[&str],
    transport: Transport,
    cores: CpuPlacement,
    sections: &str,
) -> Result<()> {
    // The node refuses to start without a setting that is named, so it never runs on a fallback.
    let cpu = cores.sender;
    let config = format!(
        r#"
        [node]
        state_dir = "{STATE}"
        socket = "{SOCKET}"
        [sensor]
        kind = "simulated"
        steps_per_revolution = {STEPS}
        revolutions = {STEPS}
        rpm = {RPM}
        max_rpm = 100000
        [realtime]
        cyclic_cpu = {cpu}
        priority = {SENDER_PRIORITY}
        lock_memory = true
        [ethernet]
        ports = {ports:?}
        transport = "{transport}"
        {sections}
        "#
    );
    // There is no stored state before the first node.
    let _ = fs::remove_dir_all(STATE);
    fs::write(CONFIG, config).doing("write the node's configuration")
}

/// Stores the node's address as if a tool had set it through EtherNet/IP, for when the node manages its
/// ports.
pub(crate) fn store_address() -> Result<()> {
    let body = format!(
        r#"format 1
        {{"method": "stored", "ip": ["{}", "255.255.255.0", "0.0.0.0"], "name_servers": ["0.0.0.0", "0.0.0.0"],
        "domain": "", "host_name": "", "inactivity_timeout_s": 0, "forced_modes": [], "startup": {{
        "multicast_ttl": 1, "detects_conflicts": false, "is_tagging": false, "io_dscp": [31, 43, 47, 55],
        "explicit_dscp": 27}}}}"#,
        NODE.address
    );
    let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(body.as_bytes());
    fs::create_dir_all(STATE)
        .and_then(|()| {
            fs::write(format!("{STATE}/ethernet_ip_network.state"), format!("crc32 {checksum:08x}\n{body}"))
        })
        .doing("store the node's address")
}

/// Starts the node without waiting for it. Each of `settings` is `KEY=VALUE`.
pub(crate) fn spawn<'a>(settings: impl IntoIterator<Item = &'a str>) -> Result<Process> {
    spawn_under(&[], settings)
}

/// Like [`spawn`], with a `tool` that takes the node's command line after its own.
pub(crate) fn spawn_under<'a>(
    tool: &[&'a str],
    settings: impl IntoIterator<Item = &'a str>,
) -> Result<Process> {
    let arguments = settings.into_iter().flat_map(|setting| ["--set", setting]);
    let command = tool.iter().copied().chain([PROGRAM, "run", "--config", CONFIG]).chain(arguments);
    Process::start(&command.map(OsString::from).collect::<Vec<_>>(), None)
}

/// Starts the node, and returns once it answers, which shows that its buses are ready too.
pub(crate) fn start(settings: &[String]) -> Result<Process> {
    let mut node = spawn(settings.iter().map(String::as_str))?;
    wait_for_answer(&mut node).map(|()| node)
}

pub(crate) fn wait_for_answer(node: &mut Process) -> Result<()> {
    let answers = || control().is_ok_and(|mut control| control.status().is_ok());
    wait_until("the node to answer", || node.require_running().map(|()| answers()))
}

pub(crate) fn control() -> Result<Control> {
    Control::connect(Some(Path::new(SOCKET))).doing("reach the control socket")
}

/// The node's events after the one with this number. It does not wait for any.
pub(crate) fn events(control: &mut Control, after: u64) -> Result<Events> {
    let answer = control.request(serde_json::json!({ "command": "events", "after": after }));
    serde_json::from_value(answer.doing("ask for the node's events")?).doing("understand the node's events")
}
