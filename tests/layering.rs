//! The rules of `docs/architecture.md` that the dependencies between crates cannot hold.

use std::fs;
use std::path::{Path, PathBuf};

const LANGUAGES: [&str; 5] = ["klar", "neko", "kiwi", "mochi", "keen"];

/// The Rust files and grammars under a path, each with its text.
fn files(path: impl AsRef<Path>) -> Vec<(PathBuf, String)> {
    let path = path.as_ref();
    match (path.read_dir(), path.extension().and_then(|extension| extension.to_str())) {
        (Ok(entries), _) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        (_, Some("rs" | "lalrpop")) => vec![(path.to_owned(), fs::read_to_string(path).unwrap())],
        _ => Vec::new(),
    }
}

/// Fails with each line under a path that has the fault.
fn forbid(path: impl AsRef<Path>, is_fault: impl Fn(&Path, &str) -> bool) {
    let files = files(&path);
    assert!(!files.is_empty(), "{} has no source", path.as_ref().display());
    let mut faults = Vec::new();
    for (file, text) in files {
        let lines = (1..).zip(text.lines()).filter(|(_, line)| is_fault(&file, line));
        faults.extend(lines.map(|(number, line)| format!("{}:{number}: {}", file.display(), line.trim())));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn names(line: &str, language: &str) -> bool {
    line.to_lowercase().contains(language)
}

#[test]
fn the_shared_layers_name_no_language() {
    for layer in ["source", "ir", "passes", "llvm", "driver"] {
        forbid(format!("compiler/{layer}"), |file, line| {
            !file.ends_with("driver/languages.rs") && LANGUAGES.iter().any(|language| names(line, language))
        });
    }
}

#[test]
fn no_language_uses_another() {
    for own in LANGUAGES {
        for path in [format!("compiler/front/{own}"), format!("runtime/src/{own}"), format!("grammar/{own}.lalrpop")] {
            forbid(path, |_, line| LANGUAGES.iter().any(|other| *other != own && names(line, other)));
        }
    }
}

#[test]
fn the_shared_runtime_uses_no_language() {
    let belongs_to_language =
        |file: &Path| LANGUAGES.iter().any(|language| file.starts_with(Path::new("runtime/src").join(language)));
    forbid("runtime/src", |file, line| {
        !belongs_to_language(file) && LANGUAGES.iter().any(|language| line.contains(&format!("{language}::")))
    });
}

#[test]
fn names_are_imported_one_by_one() {
    for tree in ["compiler", "runtime"] {
        forbid(tree, |_, line| line.trim() == "use super::*;");
    }
}
