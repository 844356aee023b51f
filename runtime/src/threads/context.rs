//! What generated code keeps for the thread that runs it: free lists, the current place and the stack's limit.
//!
//! Code whose threads run in parallel finds its [`Context`] through a thread-local pointer, as the runtime always does.
//! All other code uses the main context at its fixed address, which is lent to whichever thread has the turn.

use std::arch::{asm, global_asm};
use std::cell::{Cell, RefCell};
use std::ptr::{from_ref, null_mut};
use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering};

pub use quince_abi::Context;

use super::turns::Seat;
use crate::{Static, gc};

#[unsafe(export_name = "quince_main_context")]
pub static MAIN: Static<Context> = Static(Context::empty());

// Stable Rust cannot export a thread-local variable.
global_asm!(
    ".pushsection .tbss.quince_context,\"awT\",%nobits",
    ".globl quince_context",
    ".hidden quince_context",
    ".type quince_context, %tls_object",
    ".balign 8",
    "quince_context: .zero 8",
    ".popsection",
);

#[inline(always)]
fn pointer() -> *mut &'static Context {
    let address;
    // SAFETY: this only computes the variable's address, as a C compiler does in an executable.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "mov {0}, qword ptr fs:[0]",
            "lea {0}, [{0} + quince_context@tpoff]",
            out(reg) address,
            options(pure, nomem, nostack, preserves_flags),
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "mrs {0}, tpidr_el0",
            "add {0}, {0}, #:tprel_hi12:quince_context, lsl #12",
            "add {0}, {0}, #:tprel_lo12_nc:quince_context",
            out(reg) address,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    address
}

/// The context in use. It may be another after a call to `blocking`.
#[inline(always)]
pub fn current() -> &'static Context {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every thread enters a context before it does anything else. This is `pointer().read()` in one load.
    unsafe {
        let context: *const Context;
        asm!(
            "mov {}, qword ptr fs:[quince_context@tpoff]",
            out(reg) context,
            options(pure, readonly, nostack, preserves_flags),
        );
        &*context
    }
    #[cfg(not(target_arch = "x86_64"))]
    // SAFETY: every thread enters a context before it does anything else.
    unsafe {
        pointer().read()
    }
}

/// Whether this thread has a context, as all have but those that C code starts.
pub fn is_entered() -> bool {
    // SAFETY: the variable is this thread's own, and starts as zero.
    unsafe { pointer().cast::<usize>().read() != 0 }
}

/// Makes this thread use a context that no other is using.
pub fn enter(context: &'static Context) {
    // SAFETY: the variable is this thread's own.
    unsafe { pointer().write(context) }
}

/// What a running thread owns. It passes to a later thread, free lists and all, and is never freed.
#[repr(align(128))]
pub struct Thread {
    /// For when it runs in parallel, or without the turn.
    pub context: Context,
    pub(super) seat: Seat,
    pub stock: gc::Stock,
    /// The collector does not scan thread-local variables, so what they point to is listed here.
    pub kept: RefCell<Vec<*const u8>>,
    older: Option<&'static Thread>,
}

static MAIN_THREAD: Static<Thread> = Static(Thread::new(None));
/// The head of a list of all but the main thread. It only grows, so the collector can read it at any moment.
static NEWEST: AtomicPtr<Thread> = AtomicPtr::new(null_mut());
static UNUSED: Static<Mutex<Vec<&'static Thread>>> = Static(Mutex::new(Vec::new()));

thread_local! {
    static CURRENT: Cell<Option<&'static Thread>> = const { Cell::new(None) };
}

impl Thread {
    const fn new(older: Option<&'static Thread>) -> Thread {
        Thread {
            context: Context::empty(),
            seat: Seat::new(),
            stock: gc::Stock::new(),
            kept: RefCell::new(Vec::new()),
            older,
        }
    }

    pub fn current() -> &'static Thread {
        CURRENT.get().unwrap_or(&MAIN_THREAD)
    }

    fn newest() -> Option<&'static Thread> {
        // SAFETY: only threads, which are never freed, are stored there.
        unsafe { NEWEST.load(Ordering::Acquire).as_ref() }
    }

    /// Only the collector may look at other threads, while it has stopped them.
    pub fn all() -> impl Iterator<Item = &'static Thread> {
        std::iter::successors(Thread::newest(), |thread| thread.older).chain([&*MAIN_THREAD])
    }

    /// One that no running thread owns.
    pub fn acquire() -> &'static Thread {
        let mut unused = super::monitor::lock(&UNUSED);
        unused.pop().unwrap_or_else(|| {
            let thread = &*gc::leak(Thread::new(Thread::newest()));
            NEWEST.store(from_ref(thread).cast_mut(), Ordering::Release);
            thread
        })
    }

    pub fn enter(&'static self) {
        enter(&self.context);
        CURRENT.set(Some(self));
    }

    /// A thread that has entered it must not allocate afterwards.
    pub fn release(&'static self) {
        self.kept.take();
        super::monitor::lock(&UNUSED).push(self);
    }
}

/// Every context, for the collector.
pub fn all() -> impl Iterator<Item = &'static Context> {
    Thread::all().map(|thread| &thread.context).chain([&*MAIN])
}
