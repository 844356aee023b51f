//! The embedded runtime, of which a link writes out only the objects that the program reaches.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

use object::read::elf::ElfFile64;
use object::{Endianness, Object, ObjectSymbol};

use crate::{Failure, cannot};

/// The objects of the runtime and of the libraries that it uses, as `build.rs` describes them.
pub struct Runtime {
    /// The objects in a row, each with the header that makes it a member of an archive.
    pub bytes: &'static [u8],
    /// Where each member starts, and where the last one ends.
    pub offsets: &'static [usize],
    /// Each symbol that a program may use, in order, with all the members that it needs.
    pub needs: &'static [(&'static str, &'static [u16])],
}

/// What the C library and the unwinder call, although no program names it.
const ROOTS: [&str; 2] = ["main", "rust_eh_personality"];

static RUNTIME: OnceLock<&Runtime> = OnceLock::new();

/// Sets the runtime for every link. It comes from outside, so that a change to it rebuilds none of the compiler.
pub fn provide_runtime(runtime: &'static Runtime) {
    RUNTIME.get_or_init(|| runtime);
}

/// Writes an archive of what a program's objects need. It has no index, so it must be linked whole.
pub fn write_archive(objects: &[Vec<u8>], path: &Path) -> Result<(), Failure> {
    let runtime = RUNTIME.get().ok_or_else(|| Failure::Internal("there is no runtime to link with".into()))?;
    let mut members: BTreeSet<u16> = ROOTS.iter().flat_map(|root| runtime.needs_of(root)).copied().collect();
    for bytes in objects {
        let object = ElfFile64::<Endianness>::parse(&bytes[..])
            .map_err(|error| Failure::Internal(format!("an object cannot be read: {error}")))?;
        let used = object.symbols().filter(|symbol| symbol.is_undefined()).filter_map(|symbol| symbol.name().ok());
        members.extend(used.flat_map(|name| runtime.needs_of(name)));
    }
    let mut parts = [&b"!<arch>\n"[..]].into_iter().chain(members.into_iter().map(|index| runtime.member(index)));
    let written = File::create(path).and_then(|mut file| parts.try_for_each(|part| file.write_all(part)));
    written.map_err(|error| cannot("write", path, &error))
}

impl Runtime {
    /// Nothing for a symbol of the C library.
    fn needs_of(&self, symbol: &str) -> &[u16] {
        self.needs.binary_search_by_key(&symbol, |(name, _)| name).map_or(&[], |index| self.needs[index].1)
    }

    fn member(&self, index: u16) -> &[u8] {
        &self.bytes[self.offsets[usize::from(index)]..self.offsets[usize::from(index) + 1]]
    }
}
