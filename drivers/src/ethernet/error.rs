//! Why a port or a transport cannot be used, and what to do about it.

use std::io;

use super::Transport;

/// Why a port or a transport cannot be used. Each message holds the cause and the remedy.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No interface has this name.
    #[error("there is no network interface \"{name}\"; name one of: {}", .existing.join(", "))]
    NoSuchPort {
        /// The name asked for.
        name: String,
        /// The interfaces that do exist.
        existing: Vec<String>,
    },
    /// A raw transport was asked for on loopback, a tunnel or the like.
    #[error(
        "{transport} needs an Ethernet port, and {port} is {kind}; name another port, or use transport \"socket\""
    )]
    NotEthernet {
        /// The transport asked for.
        transport: Transport,
        /// The interface.
        port: String,
        /// What kind of interface it is instead.
        kind: &'static str,
    },
    /// Whole frames were asked of an ordinary socket.
    #[error(
        "transport \"socket\" carries only UDP, and PROFINET needs raw frames; use \"af-xdp\" or \"af-packet\""
    )]
    OnlyDatagrams,
    /// The program was built without AF_XDP.
    #[error(
        "this build has no af-xdp; build with the Cargo feature \"af-xdp\", or use transport \"af-packet\""
    )]
    NotBuilt,
    /// The process lacks a capability.
    #[error(
        "{transport} on {port} is not permitted; run as root, or grant the capabilities with \
         `setcap {capabilities}+ep PROGRAM`"
    )]
    NotPermitted {
        /// The transport asked for.
        transport: Transport,
        /// The interface.
        port: String,
        /// The capabilities that the transport needs, as `setcap` spells them.
        capabilities: &'static str,
    },
    /// The kernel was built without the transport.
    #[error("the kernel has no {transport}; use a kernel with {options}, or another transport")]
    NotInKernel {
        /// The transport asked for.
        transport: Transport,
        /// The kernel configuration options that the transport needs.
        options: &'static str,
    },
    /// The port has an XDP program already.
    #[error(
        "another XDP program is attached to {port}; stop its owner (a second node?), detach it with \
         `ip link set dev {port} xdp off`, or use transport \"af-packet\""
    )]
    ProgramAttached {
        /// The interface.
        port: String,
    },
    /// A queue has an AF_XDP socket already.
    #[error(
        "another AF_XDP socket holds queue {queue} of {port}; stop its owner, or use transport \"af-packet\""
    )]
    QueueTaken {
        /// The interface.
        port: String,
        /// The receive queue.
        queue: u32,
    },
    /// A queue was named that the port lacks.
    #[error("{port} has no receive queue {queue}; set ethernet.queue below {queues}, or remove it")]
    NoSuchQueue {
        /// The interface.
        port: String,
        /// The queue asked for.
        queue: u32,
        /// How many receive queues the driver has.
        queues: u32,
    },
    /// Zero-copy was demanded, and cannot be had.
    #[error(
        "zero-copy is not possible on {port}: {reason}; set ethernet.zero_copy = \"auto\" to allow copying"
    )]
    NoZeroCopy {
        /// The interface.
        port: String,
        /// What stands in the way.
        reason: String,
    },
    /// The UMEM exceeds the limit on locked memory.
    #[error("af-xdp on {port} cannot lock its buffers; raise `ulimit -l`, or add cap_ipc_lock with setcap")]
    LockedMemory {
        /// The interface.
        port: String,
    },
    /// Any other refusal by the kernel while opening a transport.
    #[error("{transport} on {port}: cannot {action}: {cause}; see the kernel log, or use another transport")]
    Refused {
        /// The transport asked for.
        transport: Transport,
        /// The interface.
        port: String,
        /// What was being done.
        action: &'static str,
        /// The kernel's answer.
        cause: io::Error,
    },
    /// Two ports were named, and one is loopback, a tunnel or the like.
    #[error("{} and {} cannot be bridged; name two Ethernet ports", .ports[0], .ports[1])]
    NotBridgeable {
        /// The names of the two ports.
        ports: [String; 2],
    },
    /// The host has not put the two ports in one bridge.
    #[error(
        "{} and {} are not in one bridge; put them in one that holds the address, or set ethernet.manage",
        .ports[0], .ports[1]
    )]
    NoBridge {
        /// The names of the two ports.
        ports: [String; 2],
    },
    /// The kernel refused a step in building or finding the bridge.
    #[error(
        "cannot bridge {} and {}: {cause}; that needs cap_net_admin and a kernel with CONFIG_BRIDGE",
        .ports[0], .ports[1]
    )]
    Bridge {
        /// The names of the two ports.
        ports: [String; 2],
        /// The kernel's answer.
        cause: io::Error,
    },
    /// The interfaces cannot be listed.
    #[error("cannot list the network interfaces: {0}; allow the service to use AF_NETLINK sockets")]
    Interfaces(io::Error),
}

impl Error {
    /// Explains the failure of a system call made while opening `transport`.
    pub(super) fn opening(transport: Transport, port: &str, action: &'static str, cause: io::Error) -> Self {
        let port = port.to_owned();
        let (capabilities, options) = match transport {
            Transport::AfXdp => {
                ("cap_net_raw,cap_net_admin,cap_bpf", "CONFIG_BPF_SYSCALL and CONFIG_XDP_SOCKETS")
            }
            Transport::AfPacket => ("cap_net_raw", "CONFIG_PACKET"),
            Transport::Socket => return Self::Refused { transport, port, action, cause },
        };
        match cause.raw_os_error() {
            Some(libc::EPERM) => Self::NotPermitted { transport, port, capabilities },
            Some(libc::ENOSYS | libc::EAFNOSUPPORT) => Self::NotInKernel { transport, options },
            _ => Self::Refused { transport, port, action, cause },
        }
    }
}
