//! Keeps the executables that `quince run` has built.
//!
//! What a program imports is known only once it has been compiled, so a program has two files. The first is named by
//! a fingerprint of its first source alone, and lists what the front end looked up. Asking all that again gives the
//! full fingerprint, which names the executable. A wrong list can thus only cause a miss, and an executable ends with
//! its checksum. Files are renamed into place and never changed, so concurrent runs need no lock.

use std::fs::{self, DirBuilder, File};
use std::hash::Hash;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use quince_source::{Lookup, Origin, Sources};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::Compilation;
use crate::output::{self, Output};

/// Beyond so many bytes, the files that have gone unused the longest are removed.
const SIZE_LIMIT: u64 = 256 << 20;
const SMALLEST_FILE: u64 = 4096;

/// The place of one program in the cache.
pub struct Entry {
    folder: PathBuf,
    /// Has been fed all that decides the executable, apart from the sources.
    circumstances: Xxh3,
    lookups_path: PathBuf,
}

impl Entry {
    /// The place for a compilation that has read only its first file, if the user has a folder for caches.
    pub fn of(compilation: &Compilation) -> Option<Entry> {
        let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let folder = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")))?.join("quince");
        let (settings, compiler) = (&compilation.settings, fs::metadata("/proc/self/exe").ok()?);
        let mut circumstances = Xxh3::new();
        (env!("CARGO_PKG_VERSION"), quince_llvm::version()).hash(&mut circumstances);
        (compiler.ino(), compiler.size(), compiler.mtime(), compiler.mtime_nsec()).hash(&mut circumstances);
        (compilation.language.name, settings).hash(&mut circumstances);
        if settings.debug_info {
            std::env::current_dir().ok()?.hash(&mut circumstances);
        }
        // Machines may share a home folder.
        if settings.cpu.as_deref() == Some("native") {
            let processors = fs::read_to_string("/proc/cpuinfo").ok()?;
            let features = processors.lines().find(|line| line.starts_with("flags") || line.starts_with("Features"));
            features?.hash(&mut circumstances);
        }
        let lookups_path = folder.join(fingerprint(&circumstances, &compilation.sources)).with_extension("lookups");
        Some(Entry { folder, circumstances, lookups_path })
    }

    /// Gives the executable if it is whole and up to date. The sources hold only the program's first file.
    pub fn find(&self, sources: &Sources) -> Option<PathBuf> {
        let lookups: Vec<Lookup> = serde_json::from_slice(&read_file(&self.lookups_path)?).ok()?;
        let mut sources = sources.clone();
        lookups.iter().for_each(|lookup| sources.repeat(lookup));
        let path = self.folder.join(fingerprint(&self.circumstances, &sources));
        let contents = read_file(&path)?;
        let (executable, checksum) = contents.split_last_chunk()?;
        if xxh3_128(executable).to_le_bytes() != *checksum {
            return None;
        }
        for used in [&path, &self.lookups_path] {
            // A cache that cannot be written is still good to read.
            let _ = File::open(used).and_then(|file| file.set_modified(SystemTime::now()));
        }
        Some(path)
    }

    /// Keeps the executable that was made from the sources, if the cache can be written.
    pub fn store(&self, sources: &Sources, executable: &[u8]) -> Option<PathBuf> {
        DirBuilder::new().recursive(true).mode(0o700).create(&self.folder).ok()?;
        let lookups: Vec<&Lookup> = sources.lookups().map(|(lookup, _)| lookup).collect();
        let path = self.folder.join(fingerprint(&self.circumstances, sources));
        let outputs = [
            Output::executable(&path, [executable, &xxh3_128(executable).to_le_bytes()].concat()),
            Output::data(&self.lookups_path, serde_json::to_vec(&lookups).ok()?),
        ];
        let needed = outputs.iter().map(|output| SMALLEST_FILE.max(output.contents.len() as u64)).sum();
        self.shrink_to(SIZE_LIMIT.checked_sub(needed)?);
        output::write(&outputs).ok().map(|()| path)
    }

    fn shrink_to(&self, limit: u64) {
        let describe = |entry: fs::DirEntry| {
            let file = entry.metadata().ok()?;
            Some((file.modified().ok()?, file.len().max(SMALLEST_FILE), entry.path()))
        };
        let mut files: Vec<_> = self.folder.read_dir().into_iter().flatten().flatten().filter_map(describe).collect();
        files.sort();
        let mut total = 0;
        for (_, size, path) in files.into_iter().rev() {
            total += size;
            if total > limit {
                // Another run may have removed it first.
                let _ = fs::remove_file(path);
            }
        }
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

fn read_file(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok())?
}
