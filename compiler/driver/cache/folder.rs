//! The cache's folder. What it holds gets run, so it must belong to the user and be closed to others' writes, and so must
//! each file. A file ends with a checksum of its name and its contents, so it is good under no other name.

use std::fs::{self, DirBuilder, File, Metadata, Permissions};
use std::hash::Hash;
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::Xxh3;

use crate::cleanup::postpone_signals;

/// Beyond so many bytes, the files that have gone unused the longest are removed.
const SIZE_LIMIT: u64 = 256 << 20;
const SMALLEST_FILE: u64 = 4096;
const FOR_THE_OWNER_ALONE: u32 = 0o700;

/// It is held open and reached through its descriptor, so whoever may write to a folder above cannot swap it for another.
pub struct Folder(File);

impl Folder {
    /// Creates the folder if it is missing.
    pub fn open(path: &Path) -> Option<Folder> {
        DirBuilder::new().recursive(true).mode(FOR_THE_OWNER_ALONE).create(path).ok()?;
        // Another user's link could lead to a folder of ours that is no cache, whose files would be evicted.
        path.symlink_metadata().ok().filter(is_owned)?;
        let folder = File::options().read(true).custom_flags(libc::O_DIRECTORY).open(path).ok()?;
        is_private(&folder.metadata().ok()?).then_some(Folder(folder))
    }

    pub fn path_of(&self, name: &str) -> PathBuf {
        format!("/proc/self/fd/{}/{name}", self.0.as_raw_fd()).into()
    }

    /// The contents of a sound file, which then counts as just used.
    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        let flags = libc::O_NOFOLLOW | libc::O_NONBLOCK;
        let mut file = File::options().read(true).custom_flags(flags).open(self.path_of(name)).ok()?;
        file.metadata().ok().filter(|about| about.is_file() && is_private(about))?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        let (contents, _) = bytes.split_last_chunk().filter(|&(contents, end)| *end == checksum(name, contents))?;
        bytes.truncate(contents.len());
        // A cache that cannot be written is still good to read.
        let _ = file.set_modified(SystemTime::now());
        Some(bytes)
    }

    /// Makes room for the files, and puts each in place whole.
    pub fn write(&self, files: &[(&str, &[u8])]) -> Option<()> {
        let needed = files.iter().map(|(_, contents)| SMALLEST_FILE.max(contents.len() as u64)).sum();
        self.shrink_to(SIZE_LIMIT.checked_sub(needed)?);
        let _uninterrupted = postpone_signals();
        files.iter().try_for_each(|&(name, contents)| {
            let permissions = Permissions::from_mode(FOR_THE_OWNER_ALONE);
            let mut builder = tempfile::Builder::new();
            let mut draft = builder.prefix(".quince-").permissions(permissions).tempfile_in(self.path_of("")).ok()?;
            draft.write_all(contents).and_then(|()| draft.write_all(&checksum(name, contents))).ok()?;
            draft.persist(self.path_of(name)).ok().map(drop)
        })
    }

    fn shrink_to(&self, limit: u64) {
        let describe = |entry: fs::DirEntry| {
            let file = entry.metadata().ok()?;
            Some((file.modified().ok()?, file.len().max(SMALLEST_FILE), entry.path()))
        };
        let entries = self.path_of("").read_dir().into_iter().flatten().flatten();
        let mut files: Vec<_> = entries.filter_map(describe).collect();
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

fn is_owned(about: &Metadata) -> bool {
    // SAFETY: the call touches no memory, and cannot fail.
    about.uid() == unsafe { libc::geteuid() }
}

fn is_private(about: &Metadata) -> bool {
    is_owned(about) && about.mode() & (libc::S_IWGRP | libc::S_IWOTH) == 0
}

fn checksum(name: &str, contents: &[u8]) -> [u8; 16] {
    let mut hasher = Xxh3::new();
    (name, contents).hash(&mut hasher);
    hasher.digest128().to_le_bytes()
}
