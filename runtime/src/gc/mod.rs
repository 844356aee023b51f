//! Memory. This is the only module that knows the Boehm collector.
//!
//! Small objects come from free lists that generated code pops inline. The collector refills them a block at a time.
//! Each thread has its own.

mod threads;

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering, compiler_fence};

use quince_abi::{GRANULE, LARGEST_SMALL_OBJECT};

use crate::threads::context;
pub(crate) use threads::{Stock, prepare_for_threads, start_thread};

unsafe extern "C" {
    static GC_least_plausible_heap_addr: *mut u8;
    static GC_greatest_plausible_heap_addr: *mut u8;

    fn GC_init();
    fn GC_expand_hp(bytes: usize) -> c_int;
    fn GC_set_on_heap_resize(callback: extern "C" fn(usize));
    fn GC_set_markers_count(count: c_uint);
    fn GC_set_suspend_signal(signal: c_int);
    fn GC_set_thr_restart_signal(signal: c_int);
    fn GC_set_min_bytes_allocd(bytes: usize);
    fn GC_set_warn_proc(warn: extern "C" fn(*const c_char, usize));
    fn GC_set_start_callback(callback: Option<extern "C" fn()>);
    fn GC_set_stackbottom(thread: *mut c_void, base: *const *mut u8);
    fn GC_new_free_list() -> *mut c_void;
    fn GC_new_kind(free_list: *mut c_void, descriptor: usize, add_size: c_int, clear: c_int) -> c_uint;
    fn GC_generic_malloc_many(size: usize, kind: c_int, result: *mut *mut u8);
    fn GC_malloc(size: usize) -> *mut u8;
    fn GC_malloc_atomic(size: usize) -> *mut u8;
    fn GC_memalign(align: usize, size: usize) -> *mut u8;
    fn GC_size(object: *mut u8) -> usize;
    fn GC_free(object: *mut u8);
    fn GC_gcollect();
    safe fn GC_get_total_bytes() -> usize;
}

/// Whether an object may hold pointers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    /// It is scanned, and starts zeroed.
    Pointers,
    /// It is never scanned, and starts with arbitrary bytes.
    Plain,
}

/// How much a program may allocate between two collections, however little is live.
const LEAST_BYTES_BETWEEN_COLLECTIONS: usize = 8 << 20;
const PAGE_SIZE: usize = 4096;
/// The collector's own kind for objects without pointers.
const PLAIN_KIND: c_int = 0;

static SCANNED_KIND: AtomicI32 = AtomicI32::new(0);
/// When not zero, a collection is forced after this many allocations, to expose pointers that it cannot see.
static STRESS_INTERVAL: AtomicU64 = AtomicU64::new(0);
static STRESS_COUNT: AtomicU64 = AtomicU64::new(0);

/// The signal with which the collector stops threads. It would otherwise take SIGPWR and SIGXCPU, and outlive `ulimit -t`.
pub fn suspend_signal() -> c_int {
    libc::SIGRTMAX() - 2
}

/// Starts the collector. Nothing may allocate before this.
pub(crate) fn initialize() {
    extern "C" fn ignore_warning(_: *const c_char, _: usize) {}
    // The collector does not follow the links of plain objects, so it would reclaim them under the lists.
    extern "C" fn drop_free_lists() {
        context::MAIN.free_lists.iter().flatten().for_each(|list| list.set(null_mut()));
    }
    // SAFETY: these calls configure the collector before its first use, on the only thread.
    unsafe {
        // One for each core. They start with the program's first thread.
        GC_set_markers_count(0);
        GC_set_suspend_signal(suspend_signal());
        GC_set_thr_restart_signal(suspend_signal() + 1);
        GC_set_warn_proc(ignore_warning);
        GC_set_min_bytes_allocd(LEAST_BYTES_BETWEEN_COLLECTIONS);
        GC_init();
        GC_set_start_callback(Some(drop_free_lists));
        GC_set_on_heap_resize(prefer_huge_pages);
        GC_expand_hp(LEAST_BYTES_BETWEEN_COLLECTIONS);
        // The built-in kind pads each object by a byte and skips its last word. This one scans exactly its size.
        SCANNED_KIND.store(GC_new_kind(GC_new_free_list(), 0, 1, 1) as c_int, Ordering::Relaxed);
    }
    let interval = std::env::var("QUINCE_GC_STRESS").ok().and_then(|text| text.parse().ok());
    STRESS_INTERVAL.store(interval.unwrap_or(0), Ordering::Relaxed);
}

/// Objects are scattered over the whole heap, so large pages save many page faults and misses of the TLB.
extern "C" fn prefer_huge_pages(_heap_size: usize) {
    // SAFETY: the collector changes its bounds only under its lock, which is held. The advice alters no memory, and the kernel skips
    // what is not mapped between them.
    unsafe {
        let (start, end) =
            (GC_least_plausible_heap_addr as usize / PAGE_SIZE * PAGE_SIZE, GC_greatest_plausible_heap_addr as usize);
        libc::madvise(start as *mut c_void, end.saturating_sub(start), libc::MADV_HUGEPAGE);
    }
}

/// Tells the collector which stack to scan.
///
/// # Safety
/// The caller runs on the stack that ends at `bottom`, and stays on it.
pub(crate) unsafe fn set_stack_bottom(bottom: *mut u8) {
    // SAFETY: the collector copies the base, and a null thread means the current one.
    unsafe { GC_set_stackbottom(null_mut(), &bottom) }
}

/// Allocates collected memory, aligned to 16 bytes. It ends the program if there is none left.
#[inline]
pub fn allocate(size: usize, contents: Contents) -> *mut u8 {
    if size > LARGEST_SMALL_OBJECT {
        return allocate_large(size, contents);
    }
    let class = size.div_ceil(GRANULE).max(1);
    let list = &context::current().free_lists[contents as usize][class];
    let object = if list.get().is_null() { refill(list, class, contents) } else { list.get() };
    // SAFETY: a free object is at least a granule long, and its first word links to the next.
    unsafe {
        list.set(object.cast::<*mut u8>().read());
        // Another thread's collection may stop this one here, and must find the list whole.
        compiler_fence(Ordering::Release);
        object.cast::<*mut u8>().write(null_mut());
    }
    object
}

/// Like [`allocate`], for the elements of a list. The collector starts every large object on a page, so the rows of a
/// matrix would all compete for the same few lines of the cache. Each starts at another line of its spare room instead.
#[inline]
pub fn allocate_staggered(size: usize, contents: Contents) -> *mut u8 {
    const SMALLEST_STAGGERED: usize = 1024;
    const LINE: usize = 64;
    thread_local!(static COUNT: Cell<usize> = const { Cell::new(0) });
    if size < SMALLEST_STAGGERED {
        return allocate(size, contents);
    }
    let least_spare = if size > PAGE_SIZE / 2 { 8 * LINE } else { 0 };
    let object = allocate_large(size.saturating_add(least_spare), contents);
    // SAFETY: the collector gave this very address. It pads an object, and does not scan the last word.
    let spare = (unsafe { GC_size(object) } - size).saturating_sub(GRANULE);
    object.wrapping_add(COUNT.replace(COUNT.get() + 1) % (spare / LINE + 1) * LINE)
}

/// Moves a value to the collected heap. It is never dropped, but what it owns on the heap is collected with it.
pub fn leak<T>(value: T) -> &'static mut T {
    Box::leak(Box::new(value))
}

/// How many bytes the program has allocated so far.
pub fn total_allocated() -> usize {
    GC_get_total_bytes()
}

/// Fills an empty list, and gives its first object.
#[cold]
fn refill(list: &Cell<*mut u8>, class: usize, contents: Contents) -> *mut u8 {
    let kind = if contents == Contents::Plain { PLAIN_KIND } else { SCANNED_KIND.load(Ordering::Relaxed) };
    let is_stressed = stress();
    // SAFETY: the size is a positive multiple of the granule, and the kind exists. The objects go straight to where
    // the next collection looks for them.
    let fill = || unsafe { GC_generic_malloc_many(class * GRANULE, kind, list.as_ptr()) };
    match threads::stock() {
        Some(stock) => stock.refill(list, class, contents, fill),
        None => fill(),
    }
    let list = or_out_of_memory(list.get());
    if is_stressed {
        // SAFETY: the first word is the link. Cutting it brings the next allocation back here.
        unsafe { list.cast::<*mut u8>().write(null_mut()) };
    }
    list
}

#[inline(never)]
fn allocate_large(size: usize, contents: Contents) -> *mut u8 {
    stress();
    // SAFETY: the collector has been started, and gives null for a size that it cannot serve.
    or_out_of_memory(unsafe { if contents == Contents::Plain { GC_malloc_atomic(size) } else { GC_malloc(size) } })
}

fn stress() -> bool {
    let interval = STRESS_INTERVAL.load(Ordering::Relaxed);
    if interval != 0 && STRESS_COUNT.fetch_add(1, Ordering::Relaxed).is_multiple_of(interval) {
        // SAFETY: a collection may happen at any allocation.
        unsafe { GC_gcollect() };
    }
    interval != 0
}

/// Forces no more collections. Reading line tables allocates too often for them, and holds nothing of the program's.
pub(crate) fn end_stress() {
    STRESS_INTERVAL.store(0, Ordering::Relaxed);
}

fn or_out_of_memory(object: *mut u8) -> *mut u8 {
    if object.is_null() { out_of_memory() } else { object }
}

pub fn out_of_memory() -> ! {
    crate::error::fatal(b"out of memory")
}

/// The slow path of an inline allocation.
#[unsafe(no_mangle)]
pub extern "C" fn quince_allocate(size: usize, has_pointers: bool) -> *mut u8 {
    allocate(size, if has_pointers { Contents::Pointers } else { Contents::Plain })
}

struct Collected;

#[global_allocator]
static ALLOCATOR: Collected = Collected;

// SAFETY: every block is large enough and aligned, and the collector keeps it while Rust holds a pointer into it.
unsafe impl GlobalAlloc for Collected {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.align() {
            // A pointer needs alignment, so bytes hold none.
            1 => allocate(layout.size(), Contents::Plain),
            2..=GRANULE => allocate(layout.size(), Contents::Pointers),
            // SAFETY: the alignment is a power of two.
            align => or_out_of_memory(unsafe { GC_memalign(align, layout.size()) }),
        }
    }

    unsafe fn dealloc(&self, object: *mut u8, layout: Layout) {
        // Small objects are cheaper to leave to the next collection.
        if layout.size() > LARGEST_SMALL_OBJECT && layout.align() <= GRANULE {
            // SAFETY: the collector gave this very address, and its owner is done with it.
            unsafe { GC_free(object) }
        }
    }
}
