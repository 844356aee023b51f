//! Start-up: the collector, a large stack with a guard, and the handlers of signals and panics.

use std::cell::Cell;
use std::ffi::{c_int, c_void};

use crate::stack::{self, GUARD_SIZE, SignalStack};
use crate::threads::context;
use crate::{Static, error, gc, io, panics, signals};

unsafe extern "C-unwind" {
    /// The generated program. It gives the exit status.
    safe fn quince_program() -> i32;
}

const STACK_SIZE: usize = 1 << 30;
/// Under a cap on address space, most of it should go to the heap.
const SHARE_OF_ADDRESS_SPACE: usize = 4;

static STACK: Static<Cell<(usize, usize)>> = Static(Cell::new((0, 0)));

#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    context::enter(&context::MAIN);
    gc::initialize();
    std::panic::set_hook(Box::new(panics::on_panic));
    let (base, size) = reserve_stack();
    STACK.set((base as usize, size));
    stack::adopt(base as usize + GUARD_SIZE, base as usize + size);
    let _signal_stack = SignalStack::install();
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

fn reserve_stack() -> (*mut c_void, usize) {
    let reserved =
        stack::sizes_to_try(STACK_SIZE, SHARE_OF_ADDRESS_SPACE).find_map(|size| Some((stack::map(size)?, size)));
    let (base, size) = reserved.unwrap_or_else(|| gc::out_of_memory());
    // SAFETY: the guard is the low end of the mapping just made.
    unsafe { libc::mprotect(base, GUARD_SIZE, libc::PROT_NONE) };
    (base, size)
}
