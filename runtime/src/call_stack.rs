//! The call stack of an uncaught error.
//!
//! The unwinder searches for a handler before it unwinds anything. When that search reaches the program's outermost
//! handler, the stack is still whole, so it is recorded there and caught exceptions pay nothing. Names and lines come
//! from the line tables that every executable has unless it is stripped.
//!
//! An error that passes through a `finally`, or a `catch` of other errors, has lost its inner frames by then. So the
//! stack is also recorded at each raise, until a small budget for the whole run is spent.

use std::backtrace::Backtrace;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::threads::per_thread;

/// A deeper stack is not recorded, since resolving it would take longer than the program may have run.
const MOST_RECORDED: usize = 20_000;
const MOST_SHOWN: usize = 20;
/// Below this function are only the frames that start a thread.
const THREAD_START: &str = ": quince_attempt";
const SEARCH_PHASE: c_int = 1;

per_thread!(static RECORDED: Cell<Option<Backtrace>>);
per_thread!(static AT_LAST_RAISE: Cell<Option<Backtrace>>);
/// How many more frames may be walked for errors that might yet be caught.
static BUDGET: AtomicUsize = AtomicUsize::new(2000);

unsafe extern "C" {
    fn rust_eh_personality(
        version: c_int,
        actions: c_int,
        class: u64,
        exception: *mut c_void,
        context: *mut c_void,
    ) -> c_int;
    fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, &mut usize) -> c_int, allowance: &mut usize) -> c_int;
}

#[unsafe(export_name = "quince_outermost_personality")]
unsafe extern "C" fn outermost_personality(
    version: c_int,
    actions: c_int,
    class: u64,
    exception: *mut c_void,
    context: *mut c_void,
) -> c_int {
    if actions & SEARCH_PHASE != 0 {
        RECORDED.set(AT_LAST_RAISE.take().or_else(|| capture(&mut { MOST_RECORDED })));
    }
    // SAFETY: the unwinder's own arguments are passed on unchanged.
    unsafe { rust_eh_personality(version, actions, class, exception, context) }
}

/// Gives a debugger somewhere to stop on a line that has no other code.
#[unsafe(no_mangle)]
pub extern "C" fn quince_stop_point() {}

pub fn note_raise() {
    let budget = BUDGET.load(Ordering::Relaxed);
    let mut allowance = budget;
    AT_LAST_RAISE.set(capture(&mut allowance));
    if allowance < budget {
        BUDGET.fetch_min(allowance, Ordering::Relaxed);
    }
}

/// The stack, if it has fewer frames than the allowance, from which they are deducted.
fn capture(allowance: &mut usize) -> Option<Backtrace> {
    extern "C" fn count(_: *mut c_void, allowance: &mut usize) -> c_int {
        *allowance -= 1;
        c_int::from(*allowance == 0)
    }
    if *allowance > 0 {
        // SAFETY: the callback only counts, through the reference that is passed along.
        unsafe { _Unwind_Backtrace(count, allowance) };
    }
    (*allowance > 0).then(Backtrace::force_capture)
}

/// One line for each call in the program's own code, innermost first. `place` is where the error was raised.
pub fn describe(place: &str) -> String {
    crate::gc::end_stress();
    let text = RECORDED.take().map(|trace| trace.to_string()).unwrap_or_default();
    let lines: Vec<&str> = text.lines().map(str::trim).take_while(|line| !line.ends_with(THREAD_START)).collect();
    let mut frames: Vec<(&str, &str, usize)> = Vec::new();
    for pair in lines.windows(2) {
        let Some(position) = pair[1].strip_prefix("at ") else { continue };
        let name = pair[0]
            .split_once(": ")
            .filter(|(index, _)| index.parse::<u32>().is_ok())
            .map_or(pair[0], |(_, name)| name);
        if name == "<program>" {
            break;
        }
        // A call without a line is the compiler's own, as between the pieces of a long function.
        if position.ends_with(":0") && !frames.is_empty() {
            continue;
        }
        match frames.last_mut() {
            Some((last_name, last_position, count)) if (*last_name, *last_position) == (name, position) => *count += 1,
            _ => frames.push((name, position.trim_start_matches("./"), 1)),
        }
    }
    // The optimiser may have merged the failing call with others, but the place is exact.
    if let Some((_, position, _)) = frames.first_mut().filter(|(_, position, _)| position.ends_with(":0")) {
        *position = place;
    }
    let line = |(name, position, count): &(&str, &str, usize)| match count {
        1 => format!("  in {name} at {position}\n"),
        _ => format!("  in {name} at {position} ({count} times)\n"),
    };
    let rest = frames.len().checked_sub(MOST_SHOWN + 1).map(|more| format!("  and {} more\n", more + 1));
    frames.iter().take(MOST_SHOWN).map(line).chain(rest).collect()
}
