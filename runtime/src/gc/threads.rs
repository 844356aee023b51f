//! What changes in the collector once there are threads.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::io;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering, compiler_fence};

use quince_abi::{SIZE_CLASSES, Threading};

use super::{Contents, GC_set_min_bytes_allocd, GC_set_start_callback, LEAST_BYTES_BETWEEN_COLLECTIONS};
use crate::threads::context::{self, Thread};

unsafe extern "C" {
    safe fn GC_get_parallel() -> c_int;
    fn GC_allow_register_threads();
    fn GC_set_on_collection_event(callback: extern "C" fn(c_int));
    fn GC_set_mark_bit(object: *mut u8);
    fn GC_pthread_create(
        thread: *mut libc::pthread_t,
        attributes: *const libc::pthread_attr_t,
        run: ThreadMain,
        data: *mut c_void,
    ) -> c_int;
}

type ThreadMain = unsafe extern "C" fn(*mut c_void) -> *mut c_void;

static IS_PARALLEL: AtomicBool = AtomicBool::new(false);

/// Call this before the first thread starts.
pub fn prepare_for_threads(threading: Threading) {
    // SAFETY: these only configure the collector, while there is one thread.
    unsafe {
        // A thread may be stopped in the middle of popping a free list, so the lists can no longer be dropped.
        GC_set_start_callback(None);
        GC_set_on_collection_event(mark_plain_lists);
        if threading == Threading::Parallel {
            // This starts the markers, of which there is one for each further core. Each core gets as much to
            // allocate between two stops of them all as one had alone.
            GC_allow_register_threads();
            GC_set_min_bytes_allocd(LEAST_BYTES_BETWEEN_COLLECTIONS * (1 + GC_get_parallel() as usize));
            IS_PARALLEL.store(true, Ordering::Relaxed);
        }
    }
}

/// The collector follows the links of other free objects by itself.
extern "C" fn mark_plain_lists(event: c_int) {
    /// The event after marking, at which the other threads are still stopped.
    const MARK_END: c_int = 2;
    if event != MARK_END {
        return;
    }
    let chain = |first: *mut u8, word: usize| {
        let non_null = |object: *mut u8| (!object.is_null()).then_some(object);
        // SAFETY: an object keeps its links until it is off their lists.
        std::iter::successors(non_null(first), move |&object| non_null(unsafe { link(object, word) }.get()))
    };
    let in_use = context::all().flat_map(|context| &context.free_lists[Contents::Plain as usize]).map(Cell::get);
    let shelves = Thread::all().flat_map(|thread| &thread.stock.0[Contents::Plain as usize]);
    let lists = in_use.chain(shelves.flat_map(|shelf| chain(shelf.lists.get(), NEXT_LIST)));
    // SAFETY: the collector's lock is held, and these are its objects.
    lists.flat_map(|list| chain(list, NEXT_OBJECT)).for_each(|object| unsafe { GC_set_mark_bit(object) });
}

/// Which words of a free object link to the rest of its list and, in the first object of a list in stock, to the next.
const NEXT_OBJECT: usize = 0;
const NEXT_LIST: usize = 1;

/// # Safety
/// The object is free. Every object has room for both links.
unsafe fn link(object: *mut u8, word: usize) -> &'static Cell<*mut u8> {
    // SAFETY: the caller's promise.
    unsafe { &*object.cast::<Cell<*mut u8>>().add(word) }
}

/// Free lists that a parallel thread has fetched ahead. The collector gives a page for each visit, and threads that took
/// turns at visiting would spend most of their time passing its lock and its tables between their caches.
pub struct Stock([[Shelf; SIZE_CLASSES]; 2]);

struct Shelf {
    lists: Cell<*mut u8>,
    /// How many to fetch next time. It grows, so that a size in little use holds little memory.
    order: Cell<usize>,
}

/// This thread's, if threads run in parallel.
pub fn stock() -> Option<&'static Stock> {
    IS_PARALLEL.load(Ordering::Relaxed).then(|| &Thread::current().stock)
}

impl Stock {
    pub const fn new() -> Stock {
        Stock([const { [const { Shelf { lists: Cell::new(null_mut()), order: Cell::new(0) } }; SIZE_CLASSES] }; 2])
    }

    /// Fills an empty list, as `fill` does from the collector. A collection may come between any two steps.
    pub fn refill(&self, list: &Cell<*mut u8>, class: usize, contents: Contents, fill: impl Fn()) {
        const LARGEST_ORDER: usize = 32;
        let Shelf { lists, order } = &self.0[contents as usize][class];
        let step = |target: &Cell<*mut u8>, object| {
            target.set(object);
            compiler_fence(Ordering::SeqCst);
        };
        if lists.get().is_null() {
            order.set((order.get() + 1).min(LARGEST_ORDER));
            let _visit = Visit::begin();
            for _ in 0..order.get() {
                fill();
                if list.get().is_null() {
                    break;
                }
                // SAFETY: the collector has just given this object.
                step(unsafe { link(list.get(), NEXT_LIST) }, lists.get());
                step(lists, list.get());
                step(list, null_mut());
            }
        }
        if !lists.get().is_null() {
            // SAFETY: it is in stock.
            let next = unsafe { link(lists.get(), NEXT_LIST) };
            step(list, lists.get());
            step(lists, next.get());
            step(next, null_mut());
        }
    }
}

/// Keeps other threads from fetching at the same time, unless they would have to wait for long. Two batches that met at
/// the collector's lock would put each other to sleep.
struct Visit;

static IS_VISITED: AtomicBool = AtomicBool::new(false);

impl Visit {
    fn begin() -> Option<Visit> {
        const SPINS: usize = 1000;
        let enter = |_| {
            std::hint::spin_loop();
            !IS_VISITED.load(Ordering::Relaxed) && !IS_VISITED.swap(true, Ordering::Relaxed)
        };
        if (0..SPINS).any(enter) { Some(Visit) } else { None }
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        IS_VISITED.store(false, Ordering::Relaxed);
    }
}

/// Starts a detached thread whose stack the collector scans.
///
/// # Safety
/// `run` accepts `data`.
pub unsafe fn start_thread(stack: usize, guard: usize, run: ThreadMain, data: *mut c_void) -> io::Result<()> {
    // SAFETY: the attributes are initialised before their use, and the rest is the caller's promise.
    let code = unsafe {
        let mut attributes = std::mem::zeroed();
        libc::pthread_attr_init(&mut attributes);
        libc::pthread_attr_setstacksize(&mut attributes, stack);
        libc::pthread_attr_setguardsize(&mut attributes, guard);
        libc::pthread_attr_setdetachstate(&mut attributes, libc::PTHREAD_CREATE_DETACHED);
        let code = GC_pthread_create(&mut 0, &attributes, run, data);
        libc::pthread_attr_destroy(&mut attributes);
        code
    };
    if code == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(code)) }
}
