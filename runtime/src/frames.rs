//! Walks the stack quickly, for programs that ask for it at every error, and finds the lines of its calls.
//!
//! The system's unwinder interprets a table for each frame. But a frame has one size at each return address, so the unwinder
//! is needed only for a stack with an address that is new. Any other takes a load and a look-up for each frame.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::{c_int, c_void};

use foldhash::fast::FixedState;

use crate::threads::per_thread;

/// Outer frames are left out, so that a walk is cheap at any depth.
const MOST_FRAMES: usize = 500;

#[derive(Clone, Copy)]
pub struct Frame {
    /// Where the call that it is making returns to.
    pub address: usize,
    /// The stack pointer during that call.
    pub bottom: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Bytes(usize),
    Outermost,
    /// It has been seen with two sizes, as one that aligns the stack anew may be.
    Varying,
}

#[derive(Default)]
struct Known {
    extents: HashMap<usize, Extent, FixedState>,
    /// The stack reaches at least this far.
    highest: usize,
}

per_thread!(static KNOWN: RefCell<Known>);

unsafe extern "C" {
    #[allow(clashing_extern_declarations, reason = "each caller passes its own kind of data along")]
    fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, *mut c_void) -> c_int, data: *mut c_void) -> c_int;
    fn _Unwind_GetIP(context: *mut c_void) -> usize;
    fn _Unwind_GetCFA(context: *mut c_void) -> usize;
    // The linker puts these around the executable's code.
    static __executable_start: u8;
    static etext: u8;
}

/// The frame of the function that calls this.
#[unsafe(naked)]
extern "C" fn here() -> Here {
    #[cfg(target_arch = "x86_64")]
    std::arch::naked_asm!("mov rax, [rsp]", "lea rdx, [rsp + 8]", "ret");
    #[cfg(target_arch = "aarch64")]
    std::arch::naked_asm!("mov x0, x30", "mov x1, sp", "ret");
}

#[repr(C)]
struct Here(usize, usize);

/// Replaces `frames` by those of this thread, innermost first, starting with that of this function.
pub fn walk(frames: &mut Vec<Frame>) {
    walk_up_to(MOST_FRAMES, frames);
}

#[inline(never)]
pub fn walk_up_to(most: usize, frames: &mut Vec<Frame>) {
    let Here(address, bottom) = here();
    let (start, mut known) = (Frame { address, bottom }, KNOWN.borrow_mut());
    // Only x86 keeps the return address at the very top of a frame.
    if !cfg!(target_arch = "x86_64") || known.follow(start, most, frames).is_none() {
        unwind(start, frames);
        known.learn(frames);
        frames.truncate(most);
    }
}

impl Known {
    fn follow(&self, mut frame: Frame, most: usize, frames: &mut Vec<Frame>) -> Option<()> {
        frames.clear();
        while frames.len() < most {
            frames.push(frame);
            let bottom = match self.extents.get(&frame.address)? {
                Extent::Bytes(size) => Some(frame.bottom + size).filter(|&bottom| bottom <= self.highest)?,
                Extent::Outermost => break,
                Extent::Varying => return None,
            };
            // SAFETY: the word lies between this function's frame and one that the unwinder has found on this stack.
            frame = Frame { address: unsafe { (bottom as *const usize).sub(1).read() }, bottom };
        }
        Some(())
    }

    fn learn(&mut self, frames: &[Frame]) {
        let inner = frames.windows(2).map(|pair| (pair[0].address, Extent::Bytes(pair[1].bottom - pair[0].bottom)));
        let last = frames.last().filter(|_| frames.len() <= MOST_FRAMES).map(|last| (last.address, Extent::Outermost));
        for (address, extent) in inner.chain(last) {
            let known = self.extents.entry(address).or_insert(extent);
            *known = if *known == extent { extent } else { Extent::Varying };
        }
        self.highest = frames.last().map_or(0, |last| last.bottom).max(self.highest);
    }
}

/// Finds one frame more than is kept, which tells the size of the last.
#[inline(never)]
fn unwind(start: Frame, frames: &mut Vec<Frame>) {
    extern "C" fn visit(context: *mut c_void, frames: *mut c_void) -> c_int {
        // SAFETY: these are the unwinder's own context, and the list that is passed below.
        let (frames, address, bottom) =
            unsafe { (&mut *frames.cast::<Vec<Frame>>(), _Unwind_GetIP(context), _Unwind_GetCFA(context)) };
        if address != 0 && frames.last().is_some_and(|last| last.bottom < bottom) {
            frames.push(Frame { address, bottom });
        }
        c_int::from(frames.len() > MOST_FRAMES)
    }
    frames.clear();
    frames.push(start);
    // SAFETY: the list outlives the call, and nothing else uses it meanwhile.
    unsafe { _Unwind_Backtrace(visit, std::ptr::from_mut(frames).cast()) };
}

/// The file and line of the call that returns to an address, and then those of the calls that were inlined around it. The
/// runtime and the compiler's own code have none, and nor has a stripped executable.
pub fn lines_at(address: usize) -> Vec<(String, u32)> {
    let mut lines = Vec::new();
    if (&raw const __executable_start as usize..&raw const etext as usize).contains(&address) {
        backtrace::resolve(address as *mut c_void, |symbol| {
            let file = symbol.filename().map(|path| path.strip_prefix(".").unwrap_or(path).display().to_string());
            lines.extend(file.zip(symbol.lineno().filter(|&line| line > 0)));
        });
    }
    lines
}
