//! Exceptions, and the errors that end a program.
//!
//! An exception is a dynamic value. It travels as a foreign exception of the system's unwinder, so Rust frames on the
//! way run their destructors, and only generated code catches it.

use std::cell::{Cell, UnsafeCell};
use std::ffi::CStr;
use std::sync::OnceLock;

use quince_abi::{Fault, Place};

use crate::threads::{context, per_thread};
use crate::{Str, Value, io, signals};

pub const STACK_OVERFLOW: &str = "stack overflow: the recursion is too deep";

per_thread! {
    /// The exception that was raised last, and where.
    static RAISED: Cell<(Value, Option<&'static Place>)>
}

static WATCHER: OnceLock<fn(bool)> = OnceLock::new();

/// Has a function called before each raise, and told whether the exception is only being raised again.
pub fn watch_raises(watcher: fn(bool)) {
    WATCHER.get_or_init(|| watcher);
}

/// The unwinder's header: a class, a destructor and its private words.
#[repr(C, align(16))]
struct UnwindException([u64; 8]);

unsafe extern "C-unwind" {
    fn _Unwind_RaiseException(exception: *mut UnwindException) -> u32;
}

/// Where the user's code last called something that may raise.
#[inline]
pub fn place() -> Option<&'static Place> {
    context::current().place.get()
}

/// Raises an exception at the current place.
pub fn raise(exception: Value) -> ! {
    RAISED.set((exception, place()));
    crate::call_stack::note_raise();
    unwind(false)
}

/// Raises what another thread has raised.
pub fn raise_at(exception: Value, place: Option<&'static Place>) -> ! {
    context::current().place.set(place);
    raise(exception)
}

/// Raises a string.
pub fn fail(message: impl AsRef<[u8]>) -> ! {
    raise(Value::Str(Str::new(message)))
}

fn unwind(is_again: bool) -> ! {
    thread_local! {
        // One serves all of a thread's exceptions, because nothing raises while another is in flight.
        static HEADER: UnsafeCell<UnwindException> = const { UnsafeCell::new(UnwindException([0; 8])) };
    }
    WATCHER.get().inspect(|watcher| watcher(is_again));
    let header = HEADER.with(UnsafeCell::get);
    // SAFETY: the header lives as long as the thread, and its class tells Rust's personality routine that it is foreign.
    unsafe {
        header.write(UnwindException([u64::from_be_bytes(*b"QUINCE\0\0"), 0, 0, 0, 0, 0, 0, 0]));
        _Unwind_RaiseException(header);
    }
    internal("an exception found no handler")
}

/// Runs the program's own code from a routine, so that an error raised afterwards is still at the routine's place.
pub fn keeping_place<Result>(call: impl FnOnce() -> Result) -> Result {
    let place = place();
    let result = call();
    context::current().place.set(place);
    result
}

/// The words for a failed check.
pub fn describe_fault(fault: Fault, first: i64, second: i64) -> String {
    let overflow = |operation: &str| format!("integer overflow in {operation}");
    match fault {
        Fault::AddOverflow => overflow("addition"),
        Fault::SubtractOverflow => overflow("subtraction"),
        Fault::MultiplyOverflow => overflow("multiplication"),
        Fault::DivideOverflow => overflow("division"),
        Fault::NegateOverflow => overflow("negation"),
        Fault::PowerOverflow => overflow("exponentiation"),
        Fault::NegativeExponent => "an integer cannot be raised to a negative power".to_owned(),
        Fault::DivideByZero => "division by zero".to_owned(),
        Fault::ShiftOutOfRange => format!("shift count {first} is out of range for a {second}-bit integer"),
        Fault::ConversionOutOfRange => "the number does not fit the type that it is converted to".to_owned(),
        Fault::IndexOutOfRange => format!("index {first} is out of range for length {second}"),
        Fault::StackOverflow => STACK_OVERFLOW.to_owned(),
    }
}

/// `FILE:LINE:COLUMN: `, or nothing where the place is unknown.
pub fn place_prefix(place: Option<&Place>) -> String {
    place.map_or_else(String::new, |place| {
        // SAFETY: only the compiler makes places, and it ends every file name with a zero byte.
        let file = unsafe { CStr::from_ptr((std::ptr::from_ref(place) as isize + place.file as isize) as *const _) };
        format!("{}:{}:{}: ", file.to_string_lossy(), place.line, place.column)
    })
}

/// Ends the program with an error that nothing can catch. It does not allocate.
pub fn fatal(message: &[u8]) -> ! {
    signals::postponed(|| {
        report(message);
        io::quince_exit(1)
    })
}

pub fn report(message: &[u8]) {
    [b"error: ", message, b"\n"].into_iter().for_each(io::write_error);
}

/// Ends the program because quince itself is at fault.
pub fn internal(what: &str) -> ! {
    for part in ["internal error: ", what, "\nThis is a bug in quince. Please report it, with the program.\n"] {
        io::write_error(part.as_bytes());
    }
    io::quince_exit(101)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_throw(exception: Value) -> ! {
    raise(exception)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_rethrow(exception: Value) -> ! {
    RAISED.set((exception, RAISED.get().1));
    unwind(true)
}

/// The default fault handler.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_fail(fault: Fault, first: i64, second: i64) -> ! {
    fail(describe_fault(fault, first, second))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_describe_fault(fault: Fault, first: i64, second: i64) -> Str {
    Str::new(describe_fault(fault, first, second))
}

/// The exception that a handler has just been entered for.
#[unsafe(no_mangle)]
pub extern "C" fn quince_caught() -> Value {
    RAISED.get().0
}

/// Where the last exception was raised.
#[unsafe(no_mangle)]
pub extern "C" fn quince_raised_place() -> Option<&'static Place> {
    RAISED.get().1
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_uncaught(message: Str, place: Option<&Place>) -> ! {
    let prefix = place_prefix(place);
    let calls = crate::call_stack::describe(prefix.trim_end_matches(": "));
    // No other thread gets a word in between.
    signals::postponed(|| {
        io::write_error(&[prefix.as_bytes(), b"error: ", &message, b"\n", calls.as_bytes()].concat());
        io::quince_exit(1)
    })
}
