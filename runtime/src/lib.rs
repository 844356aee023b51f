//! The library that is linked into every executable.
//!
//! # Routines
//!
//! Generated code calls the `#[unsafe(no_mangle)] pub extern` functions named `quince_*`. The compiler's build script
//! reads their signatures from this source. A routine takes and gives numbers, `bool`, [`Str`], [`Value`], and anything
//! else that is one pointer wide. It is `extern "C-unwind"` if it may raise or call the program, and `extern "C"`
//! otherwise. A line such as `Effects: reads` in its doc comment lets callers be optimised around it: see
//! `Effects` in the compiler.
//!
//! # Invariants
//!
//! - A program has one thread, so a [`Static`] needs no lock.
//! - Rust's heap is the collector's heap, so a `Vec<Value>` keeps its values alive. Thread-locals are not scanned.
//! - The linker drops what a program does not reach. Keep tables of functions out of code that every program runs.

mod call_stack;
mod deep_copy;
pub mod error;
pub mod formats;
pub mod function;
pub mod gc;
pub mod io;
pub mod keen;
pub mod kiwi;
pub mod klar;
pub mod list;
pub mod map;
pub mod mochi;
pub mod neko;
pub mod number;
pub mod object;
pub mod reflect;
pub mod regex;
mod start;
pub mod string;
pub mod testing;
pub mod value;

pub use function::Function;
pub use list::List;
pub use map::Map;
pub use object::Object;
pub use string::Str;
pub use value::{Native, Value};

/// Lets a `static` hold a `Cell`, a `RefCell` or a `LazyCell`.
#[repr(transparent)]
pub struct Static<T>(pub T);

// SAFETY: a program never starts a second thread.
unsafe impl<T> Sync for Static<T> {}

impl<T> std::ops::Deref for Static<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
