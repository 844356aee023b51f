//! The library that is linked into every executable.
//!
//! # Routines
//!
//! Generated code calls the `#[unsafe(no_mangle)] pub extern` functions named `quince_*`. Each is declared in
//! `quince_abi`, with its effects, and `signatures` holds it to that. A routine takes and gives numbers, `bool`, [`Str`],
//! [`Value`], and anything else that is one pointer wide. It is `extern "C-unwind"` if it may raise or call the program,
//! and `extern "C"` otherwise.
//!
//! # Invariants
//!
//! - Threads may run in parallel, except in the routines for dynamic values. See [`Static`] and `threads`.
//! - Rust's heap is the collector's heap, so a `Vec<Value>` keeps its values alive. Thread-locals are not scanned,
//!   except those of `per_thread!`.
//! - Neko's strings change in place, so no routine holds a slice of one while it calls the program.
//! - The linker drops what a program does not reach. Keep tables of functions out of code that every program runs.

mod call_stack;
mod deep_copy;
mod error;
mod foreign;
mod formats;
mod frames;
mod function;
mod gc;
mod inference_checks;
mod io;
mod keen;
mod kiwi;
mod klar;
mod list;
mod map;
mod mochi;
mod neko;
mod number;
mod object;
mod output;
mod panics;
mod reflect;
mod regex;
mod signals;
mod signatures;
mod stack;
mod start;
mod string;
mod system;
mod testing;
mod threads;
mod value;

use function::Function;
use list::List;
use map::Map;
use object::Object;
use string::Str;
use value::{Native, Value};

/// Lets a `static` hold a `Cell`, a `RefCell` or a `LazyCell`. One thread at a time may use it: the one that has the turn,
/// outside `threads::blocking`. A routine that parallel threads can reach needs a lock, or a copy for each thread.
#[repr(transparent)]
struct Static<T>(T);

// SAFETY: the turn, or the lock that a use names, orders all accesses.
unsafe impl<T> Sync for Static<T> {}

impl<T> std::ops::Deref for Static<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
