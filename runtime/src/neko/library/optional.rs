//! The libraries, and the parts of `std`, that an executable has only if its program seems to load them. The compiler
//! then calls a routine here before anything else.

use std::cell::Cell;

use quince_neko_abi::OptionalPart as Part;

use super::{polling, processes, regexp, sockets, sqlite, ssl, unicode, xml, zlib};
use crate::Static;
use crate::neko::primitive::Primitive;

type Table = fn(&str) -> Option<Primitive>;

static LINKED: Static<[Cell<Option<Table>>; 8]> = Static([const { Cell::new(None) }; 8]);

fn part_of(library: &str, name: &str) -> Option<Part> {
    if library == "std" { Part::of_std_primitive(name.as_bytes()) } else { Part::of_library(library.as_bytes()) }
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
