//! Start-up: the collector, a large stack with a guard, and the handlers of signals and panics.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use crate::{Static, error, gc, io, panics, signals};

unsafe extern "C-unwind" {
    /// The generated program. It gives the exit status.
    safe fn quince_program() -> i32;
}

/// The stack is only reserved, so its size costs nothing until it is used.
const STACK_SIZE: usize = 1 << 30;
const SMALLEST_STACK: usize = 4 << 20;
const GUARD_SIZE: usize = 1 << 20;
const SIGNAL_STACK_SIZE: usize = 64 << 10;

static STACK: Static<Cell<(usize, usize)>> = Static(Cell::new((0, 0)));

/// Programs that can catch a stack overflow raise it when a frame lies below this address.
#[unsafe(export_name = "quince_stack_limit")]
static STACK_LIMIT: Static<Cell<usize>> = Static(Cell::new(0));

#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    gc::initialize();
    std::panic::set_hook(Box::new(panics::on_panic));
    let (base, size) = reserve_stack();
    STACK.set((base as usize, size));
    // The rest is left for the handlers, and for recursion inside the runtime.
    STACK_LIMIT.set(base as usize + size / 4 * 3);
    reserve_signal_stack();
    signals::handle();
    // SAFETY: the context is filled in by `getcontext` and given a fresh stack, and `run` never returns.
    unsafe {
        let mut context: libc::ucontext_t = std::mem::zeroed();
        libc::getcontext(&mut context);
        context.uc_stack.ss_sp = base;
        context.uc_stack.ss_size = size;
        libc::makecontext(&mut context, run, 0);
        libc::setcontext(&context);
    }
    error::internal("the program's stack could not be entered")
}

extern "C" fn run() {
    let (base, size) = STACK.get();
    // SAFETY: this is the first frame on that stack.
    unsafe { gc::set_stack_bottom((base + size) as *mut u8) };
    io::quince_exit(quince_program())
}

fn map(size: usize) -> Option<*mut c_void> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
    // SAFETY: an anonymous mapping at an address of the kernel's choice disturbs nothing.
    let base = unsafe { libc::mmap(null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    (base != libc::MAP_FAILED).then_some(base)
}

fn reserve_stack() -> (*mut c_void, usize) {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the call only writes the structure.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    // Under a cap on address space, most of it should go to the heap.
    let wanted = (limit.rlim_cur as usize / 4).clamp(SMALLEST_STACK, STACK_SIZE) / GUARD_SIZE * GUARD_SIZE;
    let sizes = std::iter::successors(Some(wanted), |size| Some(size / 2)).take_while(|&size| size >= SMALLEST_STACK);
    let (base, size) = sizes.filter_map(|size| Some((map(size)?, size))).next().unwrap_or_else(|| gc::out_of_memory());
    // SAFETY: the guard is the low end of the mapping just made.
    unsafe { libc::mprotect(base, GUARD_SIZE, libc::PROT_NONE) };
    (base, size)
}

pub fn is_in_stack_guard(address: usize) -> bool {
    address.wrapping_sub(STACK.get().0) < GUARD_SIZE
}

fn reserve_signal_stack() {
    let stack = map(SIGNAL_STACK_SIZE).unwrap_or_else(|| gc::out_of_memory());
    // SAFETY: the mapping is so large, and serves nothing else.
    unsafe { libc::sigaltstack(&libc::stack_t { ss_sp: stack, ss_flags: 0, ss_size: SIGNAL_STACK_SIZE }, null_mut()) };
}
