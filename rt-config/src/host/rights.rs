//! This process's capabilities and limits.

use super::{Finding, Host};

/// The capabilities that the node has a use for, with the kernel's numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Capability {
    /// Ports below 1024.
    NetBindService = 10,
    /// Changing an interface.
    NetAdmin = 12,
    /// Packet and AF_XDP sockets.
    NetRaw = 13,
    /// Locking memory beyond the limit.
    IpcLock = 14,
    /// Priorities beyond the limit.
    SysNice = 23,
    /// Loading a BPF program.
    Bpf = 39,
}

/// The number of `CAP_SYS_ADMIN`, which includes what [`Capability::Bpf`] allows.
const CAP_SYS_ADMIN: u8 = 21;

impl Capability {
    /// The capability's name, as `setcap` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::NetBindService => "cap_net_bind_service",
            Self::NetAdmin => "cap_net_admin",
            Self::NetRaw => "cap_net_raw",
            Self::IpcLock => "cap_ipc_lock",
            Self::SysNice => "cap_sys_nice",
            Self::Bpf => "cap_bpf",
        }
    }
}

/// What a process may do.
#[derive(Debug, Clone, Copy)]
pub struct Rights {
    /// The effective capability set, with one bit for each capability.
    effective: u64,
    is_in_user_namespace: bool,
    /// The soft `RLIMIT_RTPRIO`. `u64::MAX` means no limit.
    priority_limit: u64,
    /// The soft `RLIMIT_MEMLOCK`. `u64::MAX` means no limit.
    locked_bytes_limit: u64,
}

impl Rights {
    /// The rights of the process that reads `host`'s `/proc/self`.
    pub fn of(host: &Host) -> Self {
        let word_after = |file, label| {
            let text = host.read(format!("proc/self/{file}"))?;
            Some(
                text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.to_owned(),
            )
        };
        let limit = |label| match word_after("limits", label).as_deref() {
            Some("unlimited") => u64::MAX,
            limit => limit.and_then(|limit| limit.parse().ok()).unwrap_or(0),
        };
        let effective = word_after("status", "CapEff:").and_then(|hex| u64::from_str_radix(&hex, 16).ok());
        let is_identity_map = |map: String| map.split_whitespace().eq(["0", "0", "4294967295"]);
        Self {
            effective: effective.unwrap_or(0),
            is_in_user_namespace: !host.read("proc/self/uid_map").is_none_or(is_identity_map),
            priority_limit: limit("Max realtime priority"),
            locked_bytes_limit: limit("Max locked memory"),
        }
    }

    /// Whether the process has this capability where it counts: a user namespace gives power over its own
    /// network alone.
    pub fn has(&self, capability: Capability) -> bool {
        let holds = |bit: u8| self.effective >> bit & 1 != 0;
        match capability {
            Capability::IpcLock | Capability::SysNice | Capability::Bpf if self.is_in_user_namespace => false,
            Capability::Bpf => holds(capability as u8) || holds(CAP_SYS_ADMIN),
            _ => holds(capability as u8),
        }
    }

    /// Checks that the process's threads may have this `SCHED_FIFO` priority.
    pub fn scheduling(&self, priority: u8) -> Finding {
        const TOPIC: &str = "priority";
        if self.has(Capability::SysNice) || self.priority_limit >= priority.into() {
            return Finding::ok(TOPIC, format!("SCHED_FIFO is allowed at {priority}"));
        }
        Finding::warning(
            TOPIC,
            format!("SCHED_FIFO is not allowed at {priority}: the limit is {}", self.priority_limit),
            format!("grant cap_sys_nice, as encoder-node.service does, or set `ulimit -r {priority}`"),
        )
    }

    /// Checks that the process may lock all of its memory.
    pub fn locking(&self) -> Finding {
        const TOPIC: &str = "memory";
        if self.has(Capability::IpcLock) || self.locked_bytes_limit == u64::MAX {
            return Finding::ok(TOPIC, "it can be locked");
        }
        Finding::warning(
            TOPIC,
            format!("it cannot be locked: the limit is {} KiB", self.locked_bytes_limit / 1024),
            "grant cap_ipc_lock, as encoder-node.service does, or set `ulimit -l unlimited`",
        )
    }
}
