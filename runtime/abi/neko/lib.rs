//! What Neko's front end and its part of the runtime agree on. The shared layers see a field's key only as data.

#![no_std]

/// What comparing two values gives when they have no order.
pub const UNORDERED: i64 = i64::MIN;

/// The key of a field: a signed 31-bit hash of its name, up to any zero byte.
pub const fn field_key(mut name: &[u8]) -> i32 {
    let mut hash = 0i32;
    while let [byte @ 1..=255, rest @ ..] = name {
        (hash, name) = (hash.wrapping_mul(223).wrapping_add(*byte as i32), rest);
    }
    hash << 1 >> 1
}

/// The methods that `parse_xml` calls on the object that it is given.
pub const XML_EVENTS: [&str; 6] = ["xml", "done", "pcdata", "cdata", "comment", "doctype"];

/// A library, or a part of `std`, that an executable has only if its program seems to load it.
#[derive(Clone, Copy)]
pub enum OptionalPart {
    Processes,
    Sockets,
    Regexp,
    Xml,
    Unicode,
    Zlib,
    Sqlite,
    Ssl,
}

impl OptionalPart {
    pub fn of_library(library: &[u8]) -> Option<OptionalPart> {
        Some(match library {
            b"regexp" => OptionalPart::Regexp,
            b"zlib" => OptionalPart::Zlib,
            b"sqlite" => OptionalPart::Sqlite,
            b"ssl" => OptionalPart::Ssl,
            _ => return None,
        })
    }

    pub fn of_std_primitive(name: &[u8]) -> Option<OptionalPart> {
        Some(match name {
            _ if name.starts_with(b"process_") || name == b"sys_command" => OptionalPart::Processes,
            _ if name.starts_with(b"socket_") || name.starts_with(b"host_") => OptionalPart::Sockets,
            b"parse_xml" => OptionalPart::Xml,
            _ if name.starts_with(b"unicode_") => OptionalPart::Unicode,
            _ => return None,
        })
    }
}
