//! Thin wrappers of the kernel's interfaces. Nothing here decides anything about a port.
//!
//! - `bpf`: the `bpf(2)` commands, and an assembler for small programs
//! - `ethtool`: the ethtool ioctl, and the ioctls for interface flags and hardware timestamps
//! - `netdev`: the generic netlink family "netdev", for XDP features and NAPI ids
//! - `rtnl`: blocking rtnetlink requests about links, routes and qdiscs
//! - `time`: the clocks
//!
//! This file has the helpers for system calls and socket options.

pub(crate) mod bpf;
pub(crate) mod ethtool;
pub(crate) mod netdev;
pub(crate) mod rtnl;
pub(crate) mod time;

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

/// The result of a system call that returns -1 and sets `errno` when it fails.
pub(crate) fn check<T: Default + PartialOrd>(returned: T) -> io::Result<T> {
    if returned < T::default() { Err(io::Error::last_os_error()) } else { Ok(returned) }
}

/// Calls `setsockopt(2)`.
pub(crate) fn set_option<T>(
    socket: BorrowedFd<'_>,
    level: libc::c_int,
    option: libc::c_int,
    value: &T,
) -> io::Result<()> {
    let pointer = std::ptr::from_ref(value).cast();
    let size = size_of::<T>() as _;
    // SAFETY: the kernel only reads the value, and no further than its size.
    check(unsafe { libc::setsockopt(socket.as_raw_fd(), level, option, pointer, size) }).map(drop)
}

/// Calls `getsockopt(2)`.
///
/// # Safety
///
/// Any bytes must be a valid `T`.
pub(crate) unsafe fn get_option<T>(
    socket: BorrowedFd<'_>,
    level: libc::c_int,
    option: libc::c_int,
) -> io::Result<T> {
    let mut value = std::mem::MaybeUninit::<T>::zeroed();
    let mut size = size_of::<T>() as libc::socklen_t;
    // SAFETY: the kernel writes no further than the size.
    check(unsafe {
        libc::getsockopt(socket.as_raw_fd(), level, option, value.as_mut_ptr().cast(), &mut size)
    })?;
    // SAFETY: the caller answers for it.
    Ok(unsafe { value.assume_init() })
}
