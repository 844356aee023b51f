//! The primitives of Neko's libraries.

mod dates;
mod digests;
mod files;
mod numbers;
pub mod optional;
mod polling;
mod processes;
mod random;
mod regexp;
mod serialization;
mod sockets;
mod sqlite;
mod ssl;
mod strings;
mod system;
mod threads;
mod unicode;
mod utf8;
mod xml;
mod zlib;

use super::primitive::Primitive;
use crate::{List, Value};

/// The VM's libraries that quince lacks.
const SYSTEM_LIBRARIES: &str = "mysql mysql5 ui";
/// How the names of such primitives in `std` start.
const SYSTEM_PREFIXES: &str = "thread_stack socket_epoll_ module_ mem_ print_redirect gc_stats elf_update_";

pub fn find(library: &str, name: &str) -> Option<Primitive> {
    match library {
        "std" => find_standard(name),
        _ => optional::find(library, name),
    }
}

pub fn find_standard(name: &str) -> Option<Primitive> {
    let tables = [
        strings::find,
        numbers::find,
        random::find,
        utf8::find,
        dates::find,
        files::find,
        system::find,
        threads::find,
        digests::find,
        serialization::find,
    ];
    tables.into_iter().find_map(|find| find(name)).or_else(|| optional::find("std", name))
}

pub fn is_system_primitive(library: &str, name: &str) -> bool {
    SYSTEM_LIBRARIES.split(' ').any(|system| system == library)
        || library == "std" && SYSTEM_PREFIXES.split(' ').any(|prefix| name.starts_with(prefix))
}

/// Neko's linked list: each item's values and then the rest, in one array, and null at the end.
fn linked_list<const WIDTH: usize>(items: Vec<[Value; WIDTH]>) -> Value {
    items
        .into_iter()
        .rev()
        .fold(Value::Null, |rest, item| item.into_iter().chain([rest]).collect::<List<Value>>().into())
}
