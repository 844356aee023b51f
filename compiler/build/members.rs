//! Works out which members of the runtime's archives each of its symbols needs, so that a link can leave out the rest.
//!
//! It follows relocations from section to section, as the linker does when it drops what is unused. Grouping members
//! by crate would not do: rustc lets any crate use another's copy of a generic function.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Write;

use object::read::archive::ArchiveFile;
use object::read::elf::ElfFile64;
use object::{Endianness, Object, ObjectSection, ObjectSymbol, RelocationTarget};

use crate::Result;

type Member<'a> = ElfFile64<'a, Endianness>;

/// Sections that the linker keeps in any object that it is given, by how their names start.
const ALWAYS_KEPT: [&str; 4] = [".init_array", ".fini_array", ".ctors", ".dtors"];

struct Section {
    member: usize,
    /// Indices among the sections of all members.
    refers_to: Vec<usize>,
}

/// Gives the members in a row, and the Rust expression for a `quince_driver::Runtime` that describes them.
pub fn describe(runtime: &[u8], libraries: &[Vec<u8>]) -> Result<(Vec<u8>, String)> {
    let mut contents = members_of(runtime)?;
    let own_count = contents.len();
    for library in libraries {
        contents.extend(members_of(library)?);
    }
    let members = contents.iter().map(|&bytes| Ok(Member::parse(bytes)?)).collect::<Result<Vec<_>>>()?;
    let (sections, definitions) = link(&members)?;

    // Programs use no mangled name. Those of the C libraries are left for a program's own choice of library.
    let is_offered = |name: &str, section: usize| {
        sections[section].member < own_count && !["_ZN", "_R", "anon."].iter().any(|start| name.starts_with(start))
    };
    let offered = definitions.into_iter().filter(|&(name, section)| is_offered(name, section));
    let needs: BTreeMap<&str, _> = offered.map(|(name, section)| (name, reached(&sections, section))).collect();
    let used: Vec<usize> = needs.values().flatten().copied().collect::<BTreeSet<_>>().into_iter().collect();

    let (mut bytes, mut offsets) = (Vec::new(), vec![0]);
    for &member in &used {
        append_member(&mut bytes, member, contents[member])?;
        offsets.push(bytes.len());
    }
    let rows = needs.iter().map(|(name, members)| {
        let positions: Vec<usize> = members.iter().map(|member| used.partition_point(|other| other < member)).collect();
        format!("({name:?}, &{positions:?}),\n")
    });
    let (file, rows) = (r#"concat!(env!("OUT_DIR"), "/runtime.bin")"#, rows.collect::<String>());
    Ok((bytes, format!("Runtime {{ bytes: include_bytes!({file}), offsets: &{offsets:?}, needs: &[\n{rows}] }}")))
}

/// Each is copied, because an archive aligns its members to only two bytes.
fn members_of(archive: &[u8]) -> Result<Vec<&'static [u8]>> {
    ArchiveFile::parse(archive)?.members().map(|member| Ok(&*member?.data(archive)?.to_vec().leak())).collect()
}

/// Gives all sections, and the one that defines each global symbol.
fn link<'a>(members: &[Member<'a>]) -> Result<(Vec<Section>, HashMap<&'a str, usize>)> {
    let (mut sections, mut definitions, mut starts) = (Vec::new(), HashMap::new(), Vec::new());
    for (index, member) in members.iter().enumerate() {
        let start = sections.len();
        starts.push(start);
        // An object's first section is empty. It stands for the object itself, which all the others refer to.
        sections
            .extend((0..member.elf_section_table().len()).map(|_| Section { member: index, refers_to: vec![start] }));
        for symbol in member.symbols().filter(|symbol| symbol.is_global()) {
            if let Some(section) = symbol.section_index() {
                definitions.entry(symbol.name()?).or_insert(start + section.0);
            }
        }
    }
    for (member, start) in members.iter().zip(starts) {
        for section in member.sections() {
            let (name, index) = (section.name()?, start + section.index().0);
            if ALWAYS_KEPT.iter().any(|kept| name.starts_with(kept)) {
                sections[start].refers_to.push(index);
            }
            for (_, relocation) in section.relocations() {
                let RelocationTarget::Symbol(symbol) = relocation.target() else { continue };
                let symbol = member.symbol_by_index(symbol)?;
                let defined_here = symbol.section_index().map(|section| start + section.0);
                sections[index].refers_to.extend(defined_here.or(definitions.get(symbol.name()?).copied()));
            }
        }
    }
    Ok((sections, definitions))
}

/// The members that hold a section, and all that it refers to.
fn reached(sections: &[Section], root: usize) -> BTreeSet<usize> {
    let (mut is_seen, mut pending, mut members) = (vec![false; sections.len()], vec![root], BTreeSet::new());
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_seen[index], true) {
            members.insert(sections[index].member);
            pending.extend(&sections[index].refers_to);
        }
    }
    members
}

/// The header's fields are a name, a time, an owner, a group, a mode and a size.
fn append_member(archive: &mut Vec<u8>, number: usize, contents: &[u8]) -> Result<()> {
    writeln!(archive, "{:<16}{:<12}{:<6}{:<6}{:<8}{:<10}`", format!("{number}.o/"), 0, 0, 0, 644, contents.len())?;
    archive.extend(contents);
    archive.resize(archive.len().next_multiple_of(2), b'\n');
    Ok(())
}
