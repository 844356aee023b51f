//! The libraries, and the parts of `std`, that an executable has only if its program seems to load them. The compiler
//! then calls a routine here before anything else.

use std::cell::Cell;

use super::{polling, processes, regexp, sockets, sqlite, ssl, unicode, xml, zlib};
use crate::Static;
use crate::neko::primitive::Primitive;

type Table = fn(&str) -> Option<Primitive>;

#[derive(Clone, Copy)]
enum Part {
    Processes,
    Sockets,
    Regexp,
    Xml,
    Unicode,
    Zlib,
    Sqlite,
    Ssl,
}

static LINKED: Static<[Cell<Option<Table>>; 8]> = Static([const { Cell::new(None) }; 8]);

fn part_of(library: &str, name: &str) -> Option<Part> {
    Some(match library {
        "std" if name.starts_with("process_") || name == "sys_command" => Part::Processes,
        "std" if name.starts_with("socket_") || name.starts_with("host_") => Part::Sockets,
        "regexp" => Part::Regexp,
        "std" if name == "parse_xml" => Part::Xml,
        "std" if name.starts_with("unicode_") => Part::Unicode,
        "zlib" => Part::Zlib,
        "sqlite" => Part::Sqlite,
        "ssl" => Part::Ssl,
        _ => return None,
    })
}

pub fn find(library: &str, name: &str) -> Option<Primitive> {
    LINKED[part_of(library, name)? as usize].get()?(name)
}

/// Whether a primitive belongs to a part that this executable lacks.
pub fn is_left_out(library: &str, name: &str) -> bool {
    part_of(library, name).is_some_and(|part| LINKED[part as usize].get().is_none())
}

fn link(part: Part, table: Table) {
    LINKED[part as usize].set(Some(table));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_processes() {
    link(Part::Processes, processes::find);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_sockets() {
    link(Part::Sockets, |name| sockets::find(name).or_else(|| polling::find(name)));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_xml() {
    link(Part::Xml, xml::find);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_unicode() {
    link(Part::Unicode, unicode::find);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_zlib() {
    link(Part::Zlib, zlib::find);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_sqlite() {
    link(Part::Sqlite, sqlite::find);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_ssl() {
    link(Part::Ssl, ssl::find);
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_link_regexp() {
    link(Part::Regexp, regexp::find);
}
