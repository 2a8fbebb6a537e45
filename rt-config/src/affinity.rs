//! Which CPUs a thread may run on.

use std::io;

use crate::check;

pub(crate) const MAX_CPUS: usize = 8 * size_of::<libc::cpu_set_t>();

/// The CPUs that the calling thread may run on, in ascending order. Empty on a machine with more
/// CPUs than the C library's mask holds (1024).
pub fn allowed_cpus() -> Vec<usize> {
    let Ok(mask) = current_mask() else { return Vec::new() };
    // SAFETY: every index is within the mask.
    (0..MAX_CPUS).filter(|&cpu| unsafe { libc::CPU_ISSET(cpu, &mask) }).collect()
}

/// Confines the calling thread, and the threads that it starts from now on, to `cpus`.
pub fn keep_to_cpus(cpus: &[usize]) -> io::Result<()> {
    let mut mask = empty_mask();
    for &cpu in cpus {
        fits_mask(cpu)?;
        // SAFETY: the index was just checked to be within the mask.
        unsafe { libc::CPU_SET(cpu, &mut mask) };
    }
    // SAFETY: the size is that of `mask`.
    check(unsafe { libc::sched_setaffinity(0, size_of_val(&mask), &mask) }).map(drop)
}

pub(crate) fn pin(cpu: usize) -> io::Result<()> {
    fits_mask(cpu)?;
    let pinned = core_affinity::set_for_current(core_affinity::CoreId { id: cpu });
    if pinned { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub(crate) fn current_mask() -> io::Result<libc::cpu_set_t> {
    let mut mask = empty_mask();
    // SAFETY: the size is that of `mask`.
    check(unsafe { libc::sched_getaffinity(0, size_of_val(&mask), &mut mask) })?;
    Ok(mask)
}

fn empty_mask() -> libc::cpu_set_t {
    // SAFETY: the mask is an array of integers, and all zeros is the empty set.
    unsafe { std::mem::zeroed() }
}

/// Refuses a CPU beyond the mask, where `CPU_SET` would panic, with the error that the kernel gives for any
/// other absent CPU.
fn fits_mask(cpu: usize) -> io::Result<()> {
    if cpu < MAX_CPUS { Ok(()) } else { Err(io::Error::from_raw_os_error(libc::EINVAL)) }
}
