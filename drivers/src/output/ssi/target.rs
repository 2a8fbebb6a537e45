//! Keeps a frame loaded in an SPI controller in target mode, and takes it back.
//!
//! spidev has no call that loads a frame and returns: the transfer sleeps until the master has clocked
//! all of it. So one thread sleeps in it, and another ends that sleep with a signal.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::Duration;

use super::frame::{MAX_BYTES, SsiFrame};
use crate::spi::Spi;

/// The signal that ends the loader's transfer. It is ignored by default, so nobody else counts on it, and it
/// does not queue up.
const ABORT_SIGNAL: libc::c_int = libc::SIGURG;
const RETRY: Duration = Duration::from_millis(1);
const TRIES: usize = 100;

// The values of `LoaderState::state`.
/// No frame is in the controller.
const EMPTY: u8 = 0;
/// The owner has stored a frame for the loader to take.
const REQUESTED: u8 = 1;
/// The loader is in the transfer, which waits for the master's clock.
const LOADED: u8 = 2;
/// The output has been dropped.
const CLOSED: u8 = 3;

/// What the output's thread (the owner) and the loader's thread share.
#[derive(Debug, Default)]
struct LoaderState {
    state: AtomicU8,
    /// The frame to load. It is written only while the state is `EMPTY`.
    bytes: [AtomicU8; MAX_BYTES],
    length: AtomicUsize,
    /// The loader's thread, and its kernel thread id for the signal.
    loader: OnceLock<(Thread, libc::pid_t)>,
    owner: OnceLock<Thread>,
}

impl LoaderState {
    fn advance(&self, from: u8, to: u8) -> bool {
        self.state.compare_exchange(from, to, SeqCst, SeqCst).is_ok()
    }

    fn wake_loader(&self) {
        self.loader.get().into_iter().for_each(|(thread, _)| thread.unpark());
    }

    fn wake_owner(&self) {
        self.owner.get().into_iter().for_each(Thread::unpark);
    }
}

/// The part of an SSI output that sleeps in the kernel.
#[derive(Debug)]
pub struct FrameLoader {
    spi: Spi,
    shared: Arc<LoaderState>,
}

impl FrameLoader {
    /// Loads each frame that the output asks for, and returns once the output has been dropped.
    ///
    /// Run it on the output's CPU at the output's `SCHED_FIFO` priority. Then the output, once woken,
    /// gets the CPU only when this thread sleeps, which is when the frame is in the controller.
    pub fn run(self) {
        let shared = &*self.shared;
        install_abort_handler();
        // SAFETY: the call takes no argument and cannot fail.
        shared.loader.get_or_init(|| (thread::current(), unsafe { libc::gettid() }));
        while shared.state.load(SeqCst) != CLOSED {
            if !shared.advance(REQUESTED, LOADED) {
                thread::park();
                continue;
            }
            let mut bytes = shared.bytes.each_ref().map(|byte| byte.load(SeqCst));
            shared.wake_owner();
            // Clocked, aborted or failed, the frame is gone. The owner knows whether it should be.
            let _ = self.spi.exchange([&mut bytes[..shared.length.load(SeqCst)]]);
            shared.advance(LOADED, EMPTY);
            shared.wake_owner();
        }
    }
}

fn install_abort_handler() {
    extern "C" fn interrupt(_: libc::c_int) {}
    // SAFETY: all zeros are a valid `sigaction` and an empty signal set. The handler does nothing, so it
    // is safe wherever it runs. With a valid signal none of these calls can fail.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = interrupt as extern "C" fn(libc::c_int) as libc::sighandler_t;
        libc::sigaction(ABORT_SIGNAL, &action, std::ptr::null_mut());
        let mut signals: libc::sigset_t = std::mem::zeroed();
        libc::sigaddset(&mut signals, ABORT_SIGNAL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &signals, std::ptr::null_mut());
    }
}

/// The output's handle on the controller, which decides what is loaded. Dropping it ends the loader.
#[derive(Debug)]
pub(super) struct SpiTarget(Arc<LoaderState>);

impl SpiTarget {
    pub(super) fn new(spi: Spi) -> (Self, FrameLoader) {
        let shared = Arc::new(LoaderState::default());
        (Self(Arc::clone(&shared)), FrameLoader { spi, shared })
    }

    pub(super) fn is_loaded(&self) -> bool {
        self.0.state.load(SeqCst) == LOADED
    }

    /// Replaces whatever is loaded, even in the middle of a frame. False if the controller did not take it.
    pub(super) fn load(&mut self, frame: SsiFrame) -> bool {
        let shared = &*self.0;
        shared.owner.get_or_init(thread::current);
        if !self.withdraw() {
            return false;
        }
        let stored = frame.bytes().zip(&shared.bytes).map(|(byte, place)| place.store(byte, SeqCst));
        shared.length.store(stored.count(), SeqCst);
        shared.state.store(REQUESTED, SeqCst);
        self.wait_while(REQUESTED, || shared.wake_loader());
        self.is_loaded()
    }

    /// Takes back the frame that is requested or loaded. Returns false if the loader stays in its transfer.
    fn withdraw(&self) -> bool {
        self.0.advance(REQUESTED, EMPTY);
        // A signal that arrives just before the transfer begins is lost, hence the repeats.
        self.wait_while(LOADED, || {
            if let Some(&(_, thread_id)) = self.0.loader.get() {
                // SAFETY: the calls take no pointer, and the signal stays within this process.
                unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), thread_id, ABORT_SIGNAL) };
            }
        })
    }

    /// Calls `wake` until the state is no longer `state`. Returns false if it gave up.
    fn wait_while(&self, state: u8, wake: impl Fn()) -> bool {
        (0..TRIES).any(|_| {
            let has_left = self.0.state.load(SeqCst) != state;
            if !has_left {
                wake();
                thread::park_timeout(RETRY);
            }
            has_left
        })
    }
}

impl Drop for SpiTarget {
    fn drop(&mut self) {
        self.withdraw();
        self.0.state.store(CLOSED, SeqCst);
        self.0.wake_loader();
    }
}
