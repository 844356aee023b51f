//! Stacks: how large they are, their guards and limits, and those that signals are handled on.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::null_mut;

use crate::gc;
use crate::threads::context;

pub const GUARD_SIZE: usize = 1 << 20;
const SMALLEST_STACK: usize = 4 << 20;
const SIGNAL_STACK_SIZE: usize = 64 << 10;

thread_local! {
    /// The lowest address of this thread's stack above its guard.
    static END: Cell<usize> = const { Cell::new(0) };
}

fn address_space() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the call only writes the structure.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    limit.rlim_cur
}

/// The C library reserves 64 MB for each thread's own heap, which a cap on address space leaves no room for.
pub fn spare_address_space() {
    if address_space() != libc::RLIM_INFINITY {
        // SAFETY: this only tunes the C library's allocator.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Halves from the size that is wanted. Under a cap on address space, they start at one part in `parts` of that.
pub fn sizes_to_try(wanted: usize, parts: usize) -> impl Iterator<Item = usize> {
    let largest = (address_space() as usize / parts).clamp(SMALLEST_STACK, wanted) / GUARD_SIZE * GUARD_SIZE;
    std::iter::successors(Some(largest), |size| Some(size / 2)).take_while(|&size| size >= SMALLEST_STACK)
}

/// The memory is only reserved, so its size costs nothing until it is used.
pub fn map(size: usize) -> Option<*mut c_void> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
    // SAFETY: an anonymous mapping at an address of the kernel's choice disturbs nothing.
    let base = unsafe { libc::mmap(null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    (base != libc::MAP_FAILED).then_some(base)
}

/// Notes that this thread runs on the stack between these addresses, which has a guard below it.
pub fn adopt(end: usize, start: usize) {
    END.set(end);
    // The rest is left for the handlers, and for recursion inside the runtime.
    context::current().stack_limit.set(start - (start - end) / 4);
}

/// Adopts the stack that the C library gave this thread.
pub fn adopt_that_of_thread() {
    let (mut end, mut size) = (null_mut(), 0);
    // SAFETY: the attributes are read only once the first call has filled them in.
    unsafe {
        let mut attributes = std::mem::zeroed();
        if libc::pthread_getattr_np(libc::pthread_self(), &mut attributes) != 0 {
            gc::out_of_memory();
        }
        libc::pthread_attr_getstack(&attributes, &mut end, &mut size);
        libc::pthread_attr_destroy(&mut attributes);
    }
    adopt(end as usize, end as usize + size);
}

pub fn is_in_guard(address: usize) -> bool {
    END.get().wrapping_sub(address) <= GUARD_SIZE
}

/// The stack on which this thread handles signals, for as long as this value lives.
pub struct SignalStack(*mut c_void);

impl SignalStack {
    pub fn install() -> SignalStack {
        let stack = SignalStack(map(SIGNAL_STACK_SIZE).unwrap_or_else(|| gc::out_of_memory()));
        stack.register(0);
        stack
    }

    fn register(&self, ss_flags: i32) {
        // SAFETY: the mapping is so large, and serves nothing else.
        unsafe {
            libc::sigaltstack(&libc::stack_t { ss_sp: self.0, ss_flags, ss_size: SIGNAL_STACK_SIZE }, null_mut())
        };
    }
}

impl Drop for SignalStack {
    fn drop(&mut self) {
        self.register(libc::SS_DISABLE);
        // SAFETY: no handler can use the mapping any more.
        unsafe { libc::munmap(self.0, SIGNAL_STACK_SIZE) };
    }
}
