//! What only Kiwi needs. Its library, which is written in Kiwi, calls the routine `quince_kiwi_x` as `__x`.
//!
//! Bytes are a native value, and a date is a described `i64`. Between the library and these routines, binary data
//! travels as a string.

mod bytes;
mod compare;
mod data;
mod dates;
mod encodings;
mod errors;
mod files;
mod numbers;
mod objects;
mod positions;
mod processes;
mod regexp;
mod strings;
mod terminal;
mod text;

use errors::raise;
