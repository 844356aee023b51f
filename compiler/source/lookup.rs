//! What a front end asks of the machine. It asks only through [`Sources`], which keeps each question with its answer,
//! so that a cache can ask again and learn whether the program still means the same.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use crate::Sources;

#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Lookup {
    /// Which file a path leads to, if any.
    File(OsString),
    /// Which files in a folder have an extension.
    Folder { path: OsString, extension: String },
    /// The value of an environment variable.
    Variable(String),
    /// What a relative path is once the working folder is put before it.
    Absolute(OsString),
}

/// In the order of asking. What was not there has no answer.
pub(super) type Answers = indexmap::IndexMap<Lookup, Option<Vec<PathBuf>>>;

impl Sources {
    /// The files in a folder that have an extension, in order.
    pub fn list(&mut self, folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
        let listing = Path::new(".").join(folder).read_dir().and_then(|entries| {
            let mut paths = entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect::<io::Result<Vec<_>>>()?;
            paths.retain(|path| path.extension() == Some(extension.as_ref()));
            paths.sort();
            Ok(paths)
        });
        let lookup = Lookup::Folder { path: folder.into(), extension: extension.to_owned() };
        self.lookups.entry(lookup).or_insert_with(|| listing.as_ref().ok().cloned());
        listing
    }

    pub fn variable(&mut self, name: &str) -> Option<OsString> {
        let value = std::env::var_os(name);
        self.lookups.insert(Lookup::Variable(name.to_owned()), value.as_ref().map(|value| vec![value.into()]));
        value
    }

    /// A path that does not depend on the working folder, with its links left as they are.
    pub fn absolute(&mut self, path: &Path) -> PathBuf {
        let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        self.lookups.insert(Lookup::Absolute(path.into()), Some(vec![absolute.clone()]));
        absolute
    }

    /// The one name of a file that has several. A pipe has none but the path that was given.
    pub(super) fn identify(&mut self, path: &Path) -> PathBuf {
        let identity = path.canonicalize().ok();
        self.lookups.entry(Lookup::File(path.into())).or_insert_with(|| identity.clone().map(|found| vec![found]));
        identity.unwrap_or_else(|| path.to_owned())
    }

    pub fn lookups(&self) -> impl Iterator<Item = (&Lookup, Option<&[PathBuf]>)> {
        self.lookups.iter().map(|(lookup, answer)| (lookup, answer.as_deref()))
    }

    /// Asks what another compilation asked. A failure is recorded like any other answer.
    pub fn repeat(&mut self, lookup: &Lookup) {
        match lookup {
            Lookup::File(path) => _ = self.load(path.as_ref()),
            Lookup::Folder { path, extension } => _ = self.list(path.as_ref(), extension),
            Lookup::Variable(name) => _ = self.variable(name),
            Lookup::Absolute(path) => _ = self.absolute(path.as_ref()),
        }
    }
}
