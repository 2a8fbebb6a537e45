//! The few `bpf(2)` commands that the filters need. Each structure is the start of one member of
//! the kernel's `union bpf_attr`; the kernel takes the rest to be zero.

pub(crate) mod assembler;

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};

use self::assembler::Instruction;
use super::check;

const MAP_CREATE: libc::c_int = 0;
const MAP_LOOKUP_ELEM: libc::c_int = 1;
const MAP_UPDATE_ELEM: libc::c_int = 2;
const PROG_LOAD: libc::c_int = 5;
const LINK_CREATE: libc::c_int = 28;

/// Every map here has a `u32` as its key.
const KEY_SIZE: u32 = size_of::<u32>() as u32;

const MAP_TYPE_ARRAY: u32 = 2;
const MAP_TYPE_XSKMAP: u32 = 17;
const PROG_TYPE_XDP: u32 = 6;
const PROG_TYPE_SCHED_CLS: u32 = 3;
const ATTACH_TYPE_XDP: u32 = 37;
const ATTACH_TYPE_TCX_INGRESS: u32 = 46;

/// The verdict with which a program on the ingress hook lets a frame go on.
pub(crate) const TCX_NEXT: i32 = -1;

/// Where on a port's receive path a program runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hook {
    /// The XDP hook, before anything else sees the frame.
    Xdp,
    /// The tcx ingress hook: after the packet taps, and before a bridge.
    TcxIngress,
}

/// Calls `bpf(2)`.
///
/// # Safety
///
/// `attributes` must have the layout that `command` expects, with no padding, and every address in
/// it must be valid for what the command does with it.
unsafe fn bpf<T>(command: libc::c_int, attributes: &mut T) -> io::Result<libc::c_long> {
    // SAFETY: the size is that of `attributes`, and the caller answers for its content.
    check(unsafe { libc::syscall(libc::SYS_bpf, command, std::ptr::from_mut(attributes), size_of::<T>()) })
}

/// Calls `bpf(2)` for a command that makes a map, a program or a link.
///
/// # Safety
///
/// As for [`bpf`], and the command must be one that returns a new descriptor.
unsafe fn create<T>(command: libc::c_int, mut attributes: T) -> io::Result<OwnedFd> {
    // SAFETY: the caller answers for both.
    unsafe { bpf(command, &mut attributes).map(|fd| OwnedFd::from_raw_fd(fd as RawFd)) }
}

/// The start of the attributes that make a map.
#[repr(C)]
struct MapAttributes {
    map_type: u32,
    key_size: u32,
    value_size: u32,
    max_entries: u32,
}

/// The start of the attributes that read or write one entry of a map.
#[repr(C)]
struct EntryAttributes {
    map: RawFd,
    padding: u32,
    key: u64,
    value: u64,
}

/// Creates an XSKMAP, which maps queue numbers to AF_XDP sockets.
pub(crate) fn create_socket_map(queues: u32) -> io::Result<OwnedFd> {
    let attributes = MapAttributes {
        map_type: MAP_TYPE_XSKMAP,
        key_size: KEY_SIZE,
        value_size: size_of::<RawFd>() as u32,
        max_entries: queues,
    };
    // SAFETY: the layout is this command's, and holds no address.
    unsafe { create(MAP_CREATE, attributes) }
}

/// Enters the socket of `queue` in `map`, which must come from [`create_socket_map`].
pub(crate) fn insert_socket(map: BorrowedFd<'_>, queue: u32, socket: BorrowedFd<'_>) -> io::Result<()> {
    let socket = socket.as_raw_fd();
    let key = &raw const queue as u64;
    let value = &raw const socket as u64;
    // SAFETY: the layout is this command's, and the key and the value are the four bytes it reads.
    unsafe { bpf(MAP_UPDATE_ELEM, &mut EntryAttributes { map: map.as_raw_fd(), padding: 0, key, value }) }
        .map(drop)
}

/// What a map from [`create_counters`] holds.
pub(crate) type Counters = [u64; 4];

/// Creates an array map whose only entry holds the [`Counters`] that programs increment.
pub(crate) fn create_counters() -> io::Result<OwnedFd> {
    let value_size = size_of::<Counters>() as u32;
    // SAFETY: the layout is this command's, and holds no address.
    unsafe {
        create(
            MAP_CREATE,
            MapAttributes { map_type: MAP_TYPE_ARRAY, key_size: KEY_SIZE, value_size, max_entries: 1 },
        )
    }
}

/// Reads the counters in `map`, which must come from [`create_counters`].
pub(crate) fn read_counters(map: BorrowedFd<'_>) -> io::Result<Counters> {
    let only_key: u32 = 0;
    let mut counters = Counters::default();
    let key = &raw const only_key as u64;
    let value = &raw mut counters as u64;
    // SAFETY: the layout is this command's, and the key and the value have the sizes of that map's.
    unsafe { bpf(MAP_LOOKUP_ELEM, &mut EntryAttributes { map: map.as_raw_fd(), padding: 0, key, value }) }?;
    Ok(counters)
}

/// Has the kernel verify and load a program for `hook`.
pub(crate) fn load(hook: Hook, program: &[Instruction]) -> io::Result<OwnedFd> {
    #[repr(C)]
    struct Attributes {
        program_type: u32,
        instruction_count: u32,
        instructions: u64,
        license: u64,
        log_version_and_flags: [u32; 6],
        name: [u8; 16],
    }
    let attributes = Attributes {
        program_type: if hook == Hook::Xdp { PROG_TYPE_XDP } else { PROG_TYPE_SCHED_CLS },
        instruction_count: program.len() as u32,
        instructions: program.as_ptr() as u64,
        license: c"MIT OR Apache-2.0".as_ptr() as u64,
        log_version_and_flags: [0; 6],
        name: *b"encoder_node\0\0\0\0",
    };
    // SAFETY: the layout is this command's, and the addresses are of the program and of a C string.
    unsafe { create(PROG_LOAD, attributes) }
}

/// Attaches a program to a port. It stays there until the returned BPF link is closed, however the process
/// ends.
pub(crate) fn attach(
    program: BorrowedFd<'_>,
    port_index: u32,
    hook: Hook,
    flags: u32,
) -> io::Result<OwnedFd> {
    #[repr(C)]
    struct Attributes {
        program: RawFd,
        port_index: u32,
        attach_type: u32,
        flags: u32,
    }
    let attributes = Attributes {
        program: program.as_raw_fd(),
        port_index,
        attach_type: if hook == Hook::Xdp { ATTACH_TYPE_XDP } else { ATTACH_TYPE_TCX_INGRESS },
        flags,
    };
    // SAFETY: the layout is this command's, and holds no address.
    unsafe { create(LINK_CREATE, attributes) }
}

/// The program's verdict on `frame`, as if it had arrived on queue 0.
#[cfg(test)]
pub(crate) fn test_run(program: BorrowedFd<'_>, frame: &[u8]) -> io::Result<i32> {
    const PROG_TEST_RUN: libc::c_int = 10;

    // The kernel writes some results whatever length it is given, so this is the whole member.
    #[repr(C)]
    #[derive(Default)]
    struct Attributes {
        program: RawFd,
        verdict: i32,
        length_in: u32,
        length_out: u32,
        data_in: u64,
        unused: [u64; 7],
    }
    let mut attributes = Attributes {
        program: program.as_raw_fd(),
        length_in: frame.len() as u32,
        data_in: frame.as_ptr() as u64,
        ..Attributes::default()
    };
    // SAFETY: the layout is this command's, and the one address is that of `frame`, which it reads.
    unsafe { bpf(PROG_TEST_RUN, &mut attributes) }.map(|_| attributes.verdict)
}
