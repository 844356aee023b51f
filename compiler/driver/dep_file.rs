//! Tells make and ninja which files the outputs were made from.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use quince_source::Lookup;

use crate::output::{folder_of, resolve};
use crate::{Compilation, Failure};

/// Gives a rule for the targets, and an empty one for each import, so that removing it does not stop make.
pub fn rules(compilation: &Compilation, targets: &[&Path], dep_file: &Path) -> Result<Vec<u8>, Failure> {
    // A new file in a listed folder changes the program. But a folder that is written to would never be up to date.
    let written: Vec<PathBuf> = targets.iter().chain([&dep_file]).map(|path| resolve(folder_of(path))).collect();
    let listed = compilation.sources.lookups().filter_map(|(lookup, answer)| match lookup {
        Lookup::Folder { path, .. } if answer.is_some() => {
            Some(Path::new(if path.is_empty() { ".".as_ref() } else { path.as_os_str() }))
        }
        _ => None,
    });
    let inputs = compilation.inputs().chain(listed.filter(|folder| !written.contains(&resolve(folder))));
    let inputs = inputs.map(escape).collect::<Result<Vec<_>, _>>()?;

    let mut rules = targets.iter().copied().map(escape).collect::<Result<Vec<_>, _>>()?.join(&b' ');
    rules.push(b':');
    inputs.iter().for_each(|input| rules.extend([b" ", &input[..]].concat()));
    rules.push(b'\n');
    inputs.iter().skip(1).for_each(|import| rules.extend([&import[..], b":\n"].concat()));
    Ok(rules)
}

fn escape(path: &Path) -> Result<Vec<u8>, Failure> {
    let bytes = path.as_os_str().as_bytes();
    if let Some(special) = unescapable(bytes) {
        let (path, letter) = (path.display(), char::from(special).escape_default());
        return Err(Failure::Environment(format!("a dep-file cannot name `{path}`, because of its `{letter}`")));
    }
    let mut escaped = Vec::new();
    for &byte in bytes {
        match byte {
            b' ' | b'#' | b':' => escaped.extend([b'\\', byte]),
            b'$' => escaped.extend(b"$$"),
            _ => escaped.push(byte),
        }
    }
    Ok(escaped)
}

/// A character that make would not read as part of the name, and for which no escape suits both tools.
fn unescapable(name: &[u8]) -> Option<u8> {
    // These would start a recipe, an assignment or another rule, or make the name a pattern.
    let anywhere = name.iter().copied().find(|byte| byte.is_ascii_control() || b";=|\\[%*?".contains(byte));
    anywhere.or(match name.strip_prefix(b"./").unwrap_or(name) {
        // A home folder, a group of targets, and a member of an archive.
        [b'~', ..] => Some(b'~'),
        [.., b'&'] => Some(b'&'),
        [before @ .., b')'] if before.contains(&b'(') => Some(b'('),
        _ => None,
    })
}
