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
    let mut escaped = Vec::new();
    for &byte in path.as_os_str().as_bytes() {
        match byte {
            b' ' | b'#' | b':' => escaped.extend([b'\\', byte]),
            b'$' => escaped.extend(b"$$"),
            // These would start a recipe, an assignment or another rule, and no escape suits both tools.
            b'\n' | b'\r' | b'\t' | b';' | b'=' | b'|' | b'\\' => {
                let (path, letter) = (path.display(), char::from(byte).escape_default());
                return Err(Failure::Environment(format!(
                    "a dep-file cannot name `{path}`, because of its `{letter}`"
                )));
            }
            _ => escaped.push(byte),
        }
    }
    Ok(escaped)
}
