//! Keeping the process in RAM, so that no real-time thread waits for a page.

use std::io;

use crate::check;

/// Locks all present and future memory of the process. Call it before starting threads.
///
/// Under a limit on locked memory it locks nothing and fails with `PermissionDenied`: the lock
/// might succeed now, but an allocation would fail later.
pub fn lock_memory() -> io::Result<()> {
    if !may_lock_without_limit()? {
        return Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "locking memory needs CAP_IPC_LOCK (outside any user namespace) or `ulimit -l unlimited`",
        ));
    }
    // glibc would reserve a 64 MiB arena for each thread. The real-time threads never allocate,
    // so they cannot contend for the shared one.
    #[cfg(target_env = "gnu")]
    // SAFETY: the call takes no pointer, and glibc takes its own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1)
    };
    // SAFETY: the call takes no pointer and changes no memory's content.
    check(unsafe { libc::mlockall(libc::MCL_CURRENT | libc::MCL_FUTURE) }).map(drop)
}

/// Whether the process may lock any amount of memory.
///
/// The capability sets do not tell: root in a user namespace shows CAP_IPC_LOCK and is still held to the
/// limit. So this asks the kernel for a locked reservation just over the limit, which uses no RAM.
fn may_lock_without_limit() -> io::Result<bool> {
    /// How far the reservation exceeds the limit: at least a page on every target.
    const EXCESS: usize = 64 * 1024;

    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is a valid rlimit.
    check(unsafe { libc::getrlimit(libc::RLIMIT_MEMLOCK, &mut limit) })?;
    if limit.rlim_cur == libc::RLIM_INFINITY {
        return Ok(true);
    }
    let length = usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX).saturating_add(EXCESS);
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_LOCKED;
    // SAFETY: a new anonymous mapping at an address of the kernel's choice overlaps nothing.
    let probe = unsafe { libc::mmap(std::ptr::null_mut(), length, libc::PROT_NONE, flags, -1, 0) };
    if probe == libc::MAP_FAILED {
        return Ok(false);
    }
    // SAFETY: this is the mapping made above, and nothing refers to it.
    check(unsafe { libc::munmap(probe, length) })?;
    Ok(true)
}
