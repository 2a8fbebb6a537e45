//! Locking a mutex, which only the threads that are not real-time may do.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic ends the process, so no mutex is ever poisoned.
pub(crate) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
