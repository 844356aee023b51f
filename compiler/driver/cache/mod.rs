//! Keeps the executables that `quince run` has built.
//!
//! What a program imports is known only once it has been compiled, so a program has two files. The first is named by
//! a fingerprint of its first source alone, and lists what the front end looked up. Asking all that again gives the
//! full fingerprint, which names the executable. A wrong list can thus only cause a miss. Files are renamed into place
//! and never changed, so concurrent runs need no lock.

mod folder;

use std::fs;
use std::hash::Hash;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use quince_source::{Lookup, Origin, Sources};
use xxhash_rust::xxh3::Xxh3;

use crate::Compilation;
use folder::Folder;

/// The place of one program in the cache.
pub struct Entry {
    folder: Folder,
    /// Has been fed all that decides the executable, apart from the sources.
    circumstances: Xxh3,
    lookups_name: String,
}

impl Entry {
    /// The place for a compilation that has read only its first file, if the user has a cache that is theirs alone.
    pub fn of(compilation: &Compilation) -> Option<Entry> {
        let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let folder = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")))?.join("quince");
        let (settings, compiler) = (&compilation.settings, fs::metadata("/proc/self/exe").ok()?);
        let mut circumstances = Xxh3::new();
        (env!("CARGO_PKG_VERSION"), quince_llvm::version()).hash(&mut circumstances);
        (compiler.ino(), compiler.size(), compiler.mtime(), compiler.mtime_nsec()).hash(&mut circumstances);
        // A copy over the compiler can keep all of those, but not these.
        (compiler.ctime(), compiler.ctime_nsec()).hash(&mut circumstances);
        (compilation.language.name, settings).hash(&mut circumstances);
        settings.linking.libraries.versions().hash(&mut circumstances);
        if settings.debug_info {
            std::env::current_dir().ok()?.hash(&mut circumstances);
        }
        // Machines may share a home folder.
        if settings.cpu.as_deref() == Some("native") {
            let processors = fs::read_to_string("/proc/cpuinfo").ok()?;
            let features = processors.lines().find(|line| line.starts_with("flags") || line.starts_with("Features"));
            features?.hash(&mut circumstances);
        }
        let lookups_name = fingerprint(&circumstances, &compilation.sources) + ".lookups";
        Some(Entry { folder: Folder::open(&folder)?, circumstances, lookups_name })
    }

    /// Gives the executable if it is whole and up to date. The sources hold only the program's first file. The path is
    /// good for as long as this entry is kept.
    pub fn find(&self, sources: &Sources) -> Option<PathBuf> {
        let lookups: Vec<Lookup> = serde_json::from_slice(&self.folder.read(&self.lookups_name)?).ok()?;
        let mut sources = sources.clone();
        lookups.iter().for_each(|lookup| sources.repeat(lookup));
        let name = fingerprint(&self.circumstances, &sources);
        self.folder.read(&name).map(|_| self.folder.path_of(&name))
    }

    /// Keeps the executable that was made from the sources, if the cache can be written.
    pub fn store(&self, sources: &Sources, executable: &[u8]) -> Option<PathBuf> {
        let lookups: Vec<&Lookup> = sources.lookups().map(|(lookup, _)| lookup).collect();
        let name = fingerprint(&self.circumstances, sources);
        self.folder.write(&[(&name, executable), (&self.lookups_name, &serde_json::to_vec(&lookups).ok()?)])?;
        Some(self.folder.path_of(&name))
    }
}

fn fingerprint(circumstances: &Xxh3, sources: &Sources) -> String {
    let mut hasher = circumstances.clone();
    sources.lookups().for_each(|answered| answered.hash(&mut hasher));
    for file in sources.files().filter(|file| matches!(file.origin, Origin::Disk(_) | Origin::StandardInput)) {
        // Imports may be looked for above the place where the folder really is.
        let folder = Path::new(".").join(file.folder()).canonicalize().ok();
        (&file.name, folder, &file.bytes).hash(&mut hasher);
    }
    format!("{:032x}", hasher.digest128())
}
