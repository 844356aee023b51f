//! Signals. One that asks the program to end first gets its buffered output written, and then ends it as it would have.
//! One that comes from a fault becomes a message.
//!
//! Once there are threads, postponing signals also takes the one lock over all buffers of output.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, Ordering, compiler_fence, fence};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::{Static, error, foreign, gc, output, stack, threads};

const REQUESTS: [c_int; 4] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGXCPU];
const FAULTS: [c_int; 6] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGTRAP, libc::SIGFPE, libc::SIGABRT];
/// How long a reader that takes nothing may keep a program from ending.
const GRACE_SECONDS: c_uint = 2;

/// The signal that the program is going to end by, or zero.
static RECEIVED: AtomicI32 = AtomicI32::new(0);
/// A bit for each signal that the program handles itself, and for each of those that it has yet to be told of.
static TRAPPED: AtomicU64 = AtomicU64::new(0);
static TRAPPED_AND_RECEIVED: AtomicU64 = AtomicU64::new(0);
static BUFFERS: Mutex<()> = Mutex::new(());
/// It is used under `BUFFERS`.
static FLUSH_FILES: Static<Cell<fn()>> = Static(Cell::new(|| ()));

thread_local!(static IS_POSTPONING: AtomicBool = const { AtomicBool::new(false) });

type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

/// The handlers run on a stack of their own, which the caller has set up.
pub fn handle() {
    // A signal that `nohup` or a shell has set aside stays so.
    REQUESTS.into_iter().filter(|&signal| !is_ignored(signal)).for_each(|signal| install(signal, on_request));
    FAULTS.into_iter().for_each(|signal| install(signal, on_fault));
    // SAFETY: this only turns these signals into failed writes.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Has a request to end only noted, for [`take_trapped`], or stops doing so.
pub fn set_trapped(signal: c_int, is_trapped: bool) {
    take_trapped(signal);
    match is_trapped {
        true => TRAPPED.fetch_or(1 << signal, Ordering::Relaxed),
        false => TRAPPED.fetch_and(!(1 << signal), Ordering::Relaxed),
    };
    if !is_ignored(signal) {
        install(signal, on_request);
    }
}

fn is_trapped(signal: c_int) -> bool {
    TRAPPED.load(Ordering::Relaxed) & 1 << signal != 0
}

pub fn take_trapped(signal: c_int) -> bool {
    TRAPPED_AND_RECEIVED.fetch_and(!(1 << signal), Ordering::Relaxed) & 1 << signal != 0
}

/// Runs work during which a buffer is in no state to be written out. A signal that arrives takes effect after it. The
/// work must not raise, or give up the turn.
#[inline]
pub fn postponed<T>(work: impl FnOnce() -> T) -> T {
    let _postponement = Postponement::begin();
    work()
}

/// Does what [`postponed`] does, for as long as it lives.
pub struct Postponement {
    is_outermost: bool,
    buffers: Option<MutexGuard<'static, ()>>,
}

impl Postponement {
    #[inline]
    pub fn begin() -> Postponement {
        let is_outermost = !set_postponing(true);
        Postponement { is_outermost, buffers: (is_outermost && threads::have_started()).then(lock_buffers) }
    }
}

impl Drop for Postponement {
    #[inline]
    fn drop(&mut self) {
        if self.is_outermost {
            if self.buffers.take().is_some() {
                // Either a handler finds the lock free, or this thread finds its signal.
                fence(Ordering::SeqCst);
            }
            set_postponing(false);
            if RECEIVED.load(Ordering::Relaxed) != 0 {
                set_postponing(true);
                let _buffers = lock_buffers();
                flush_and_end();
            }
        }
    }
}

/// Gives the setting that it replaces.
#[inline]
fn set_postponing(is_postponing: bool) -> bool {
    compiler_fence(Ordering::SeqCst);
    let was_postponing = IS_POSTPONING.with(|flag| flag.load(Ordering::Relaxed));
    IS_POSTPONING.with(|flag| flag.store(is_postponing, Ordering::Relaxed));
    compiler_fence(Ordering::SeqCst);
    was_postponing
}

#[cold]
fn lock_buffers() -> MutexGuard<'static, ()> {
    BUFFERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the buffers for good, after a fault. Their holder may be waiting for this thread, so patience is limited.
fn seize_buffers() {
    if !set_postponing(true) {
        for _ in 0..GRACE_SECONDS * 1000 {
            match BUFFERS.try_lock() {
                Ok(buffers) => return std::mem::forget(buffers),
                Err(_) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
    }
}

/// Names what writes out the buffers of a language's open files, however the program ends. It must not allocate, and
/// those buffers may be touched only within [`postponed`].
pub fn flush_at_the_end(flush: fn()) {
    postponed(|| FLUSH_FILES.set(flush));
}

pub fn flush_files() {
    FLUSH_FILES.get()();
}

extern "C" fn on_request(signal: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
    extern "C" fn on_alarm(_: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
        end()
    }
    if is_trapped(signal) {
        TRAPPED_AND_RECEIVED.fetch_or(1 << signal, Ordering::Relaxed);
        return;
    }
    // One request often arrives twice: sent to the process, and to its group.
    if RECEIVED.compare_exchange(0, signal, Ordering::SeqCst, Ordering::Relaxed).is_err() {
        return;
    }
    install(libc::SIGALRM, on_alarm);
    // SAFETY: a handler may call `alarm`, which touches no memory.
    unsafe { libc::alarm(GRACE_SECONDS) };
    if !IS_POSTPONING.with(|flag| flag.load(Ordering::Relaxed))
        && let Ok(_buffers) = BUFFERS.try_lock()
    {
        set_postponing(true);
        flush_and_end();
    }
}

extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes valid information, in which a code that is not positive comes with the sender's id.
    let (is_from_outside, address) =
        unsafe { ((*info).si_code <= 0 && (*info).si_pid() != libc::getpid(), (*info).si_addr() as usize) };
    if is_from_outside {
        return on_request(signal, info, context);
    }
    seize_buffers();
    match signal {
        libc::SIGSEGV if stack::is_in_guard(address) => error::fatal(error::STACK_OVERFLOW.as_bytes()),
        libc::SIGABRT if foreign::has_begun() => foreign::fatal("C code has called `abort`"),
        libc::SIGSEGV | libc::SIGBUS if foreign::has_begun() => {
            foreign::fatal("an invalid memory access, in a program that has C or `unsafe` code")
        }
        _ if foreign::has_begun() => foreign::fatal("an invalid instruction or division, in a program that has C code"),
        libc::SIGSEGV | libc::SIGBUS => error::internal("an invalid memory access"),
        libc::SIGABRT => error::internal("a library gave up"),
        _ => error::internal("an invalid instruction"),
    }
}

#[cold]
fn flush_and_end() -> ! {
    flush_files();
    output::drain();
    end()
}

/// Ends by the signal that was received.
fn end() -> ! {
    let signal = RECEIVED.load(Ordering::Relaxed);
    // SAFETY: a handler may make all these calls, and zeros are an empty set.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        let mut only_this = std::mem::zeroed();
        libc::sigaddset(&mut only_this, signal);
        libc::sigprocmask(libc::SIG_UNBLOCK, &only_this, null_mut());
        libc::raise(signal);
        // The first process of a container is immune to a signal that it does not handle.
        libc::_exit(128 + signal)
    }
}

fn install(signal: c_int, handler: Handler) {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the type that its flags announce.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as usize;
        // A call that a trapped signal interrupts goes on.
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | if is_trapped(signal) { libc::SA_RESTART } else { 0 };
        // The collector could not scan a thread that it stopped on the handlers' stack.
        libc::sigaddset(&mut action.sa_mask, gc::suspend_signal());
        libc::sigaction(signal, &action, null_mut());
    }
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only reads the current one into it.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}
