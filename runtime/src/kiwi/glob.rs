//! Finds files by patterns, which mean what they do to .NET's `Matcher`.
//!
//! `*` is any part of a name and `**` any number of folders. Case does not matter, and brackets are plain characters. A
//! pattern that ends with a slash takes all that is in that folder, and a folder that is excluded takes its files along.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub fn find(root: &Path, included: &[String], excluded: &[String]) -> io::Result<BTreeSet<OsString>> {
    let excluded = excluded.iter().map(|text| Pattern::new(root, text)).collect::<io::Result<_>>()?;
    let mut search = Search { excluded, open: Vec::new(), found: BTreeSet::new() };
    for text in included {
        let pattern = Pattern::new(root, text)?;
        search.folder(&pattern.start, &pattern.steps)?;
    }
    Ok(search.found)
}

struct Pattern {
    start: PathBuf,
    steps: Vec<Step>,
}

enum Step {
    AnyFolders,
    Name(glob::Pattern),
}

impl Pattern {
    fn new(root: &Path, text: &str) -> io::Result<Pattern> {
        let text = text.replace('\\', "/");
        let relative = Path::new(&text).strip_prefix(root).ok().and_then(Path::to_str).unwrap_or(&text);
        let mut pattern = Pattern { start: root.to_owned(), steps: Vec::new() };
        for part in relative.split('/').chain(text.ends_with('/').then_some("**")) {
            match part {
                "" | "." => {}
                ".." if pattern.steps.is_empty() => _ = pattern.start.pop(),
                ".." => return Err(io::Error::other(format!("`..` may stand only at the start of `{text}`"))),
                "**" => pattern.steps.push(Step::AnyFolders),
                "*.*" => pattern.steps.push(Step::name("*")?),
                _ if part.starts_with("**.") => pattern.steps.extend([Step::AnyFolders, Step::name(part)?]),
                _ => pattern.steps.push(Step::name(part)?),
            }
        }
        if let Some(Step::AnyFolders) = pattern.steps.last() {
            pattern.steps.push(Step::name("*")?);
        }
        Ok(pattern)
    }

    fn fits(&self, path: &Path) -> bool {
        fn fit(steps: &[Step], names: &[&OsStr]) -> bool {
            match (steps, names) {
                ([Step::AnyFolders, rest @ ..], _) => (0..names.len()).any(|skipped| fit(rest, &names[skipped..])),
                ([step, steps @ ..], [name, names @ ..]) => step.fits(name) && fit(steps, names),
                _ => steps.is_empty() && names.is_empty(),
            }
        }
        path.strip_prefix(&self.start).is_ok_and(|relative| fit(&self.steps, &Vec::from_iter(relative)))
    }
}

impl Step {
    fn name(text: &str) -> io::Result<Step> {
        let mut symbols = Vec::from_iter(text.to_lowercase().replace('[', "[[]").chars());
        symbols.dedup_by(|next, earlier| [*earlier, *next] == ['*'; 2]);
        glob::Pattern::new(&String::from_iter(symbols)).map(Step::Name).map_err(io::Error::other)
    }

    fn fits(&self, name: &OsStr) -> bool {
        matches!(self, Step::Name(pattern) if pattern.matches(&name.to_string_lossy().to_lowercase()))
    }
}

struct Search {
    excluded: Vec<Pattern>,
    /// The folders that `**` has led into, since a link may lead back to one.
    open: Vec<(u64, u64)>,
    found: BTreeSet<OsString>,
}

impl Search {
    fn folder(&mut self, folder: &Path, steps: &[Step]) -> io::Result<()> {
        let Some(about) = folder.metadata().ok().filter(|about| about.is_dir()) else { return Ok(()) };
        let identity = (about.dev(), about.ino());
        if self.open.contains(&identity) {
            return Ok(());
        }
        let depth = self.open.len();
        self.open.extend(matches!(steps, [Step::AnyFolders, ..]).then_some(identity));
        for entry in folder.read_dir()? {
            let path = entry?.path();
            if !self.excluded.iter().any(|pattern| pattern.fits(&path)) {
                self.entry(&path, steps)?;
            }
        }
        self.open.truncate(depth);
        Ok(())
    }

    fn entry(&mut self, path: &Path, steps: &[Step]) -> io::Result<()> {
        match steps {
            [Step::AnyFolders, rest @ ..] => self.entry(path, rest).and_then(|()| self.folder(path, steps))?,
            [step, ..] if !step.fits(path.file_name().unwrap_or_default()) => {}
            [_] if path.exists() && !path.is_dir() => _ = self.found.insert(path.into()),
            [] | [_] => {}
            [_, rest @ ..] => self.folder(path, rest)?,
        }
        Ok(())
    }
}
