//! Finds the source files that paths on the command line stand for.

use std::path::PathBuf;

use quince_front::Language;
use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use crate::output::resolve;
use crate::{Failure, cannot, language_of};

/// Gives each file once, in order. A folder stands for the sources under it, or for those of one language, apart from
/// what is hidden. Any other path stands for itself.
pub fn source_files(paths: &[PathBuf], only: Option<&Language>) -> Result<Vec<PathBuf>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let walk = WalkDir::new(path).min_depth(1).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
            let file = entry.map(walkdir::DirEntry::into_path).map_err(|error| {
                let place = error.path().unwrap_or(path).to_owned();
                cannot("read", &place, &error.into())
            })?;
            let is_wanted = language_of(&file).is_some_and(|found| only.is_none_or(|only| only.name == found.name));
            if is_wanted && file.is_file() {
                files.push(file.strip_prefix(".").unwrap_or(&file).to_owned());
            }
        }
    }
    let mut seen = FxHashSet::default();
    files.retain(|file| seen.insert((resolve(file), file.file_name().map(ToOwned::to_owned))));
    Ok(files)
}
