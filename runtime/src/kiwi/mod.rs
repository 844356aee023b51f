//! What only Kiwi needs. Its library, which is written in Kiwi, calls the routine `quince_kiwi_x` as `__x`.
//!
//! Bytes are a native value, and a date is a described `i64`. Between the library and these routines, binary data
//! travels as a string.

pub mod bytes;
pub mod compare;
pub mod data;
pub mod dates;
pub mod encodings;
pub mod errors;
pub mod files;
mod glob;
pub mod http;
pub mod numbers;
pub mod objects;
pub mod positions;
pub mod processes;
pub mod regexp;
pub mod sockets;
pub mod sqlite;
pub mod strings;
pub mod tasks;
pub mod terminal;
pub mod text;
pub mod traps;

use errors::raise;
