//! Holds the layers of `docs/architecture.md` apart.

use std::fs;
use std::path::{Path, PathBuf};

const LANGUAGES: [&str; 5] = ["klar", "neko", "kiwi", "mochi", "keen"];

/// Each layer of the compiler, and the others that it may use.
const LAYERS: [(&str, &[&str]); 8] = [
    ("source", &[]),
    ("ir", &["source"]),
    ("front", &["source", "ir"]),
    ("passes", &["source", "ir"]),
    ("llvm", &["source", "ir", "parallel"]),
    ("driver", &["source", "ir", "front", "passes", "llvm", "parallel"]),
    ("testing", &["source", "front", "driver", "parallel"]),
    ("cli", &["source", "front", "llvm", "driver", "testing", "parallel"]),
];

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
fn a_layer_uses_only_those_below_it() {
    for (layer, allowed) in LAYERS {
        let is_forbidden = |other: &&str| *other != layer && !allowed.contains(other);
        let forbidden: Vec<&str> =
            LAYERS.iter().map(|(other, _)| *other).chain(["parallel"]).filter(is_forbidden).collect();
        forbid(format!("compiler/{layer}"), |_, line| {
            let grouped = line.strip_prefix("use crate::{").unwrap_or("");
            forbidden.iter().any(|other| line.contains(&format!("crate::{other}")) || grouped.contains(other))
        });
    }
}

#[test]
fn only_the_back_end_uses_inkwell() {
    forbid("compiler", |file, line| !file.starts_with("compiler/llvm") && line.contains("inkwell::"));
}

#[test]
fn the_shared_layers_name_no_language() {
    for layer in ["source", "ir", "passes", "llvm", "driver"] {
        forbid(format!("compiler/{layer}"), |_, line| LANGUAGES.iter().any(|language| names(line, language)));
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
fn shared_code_uses_no_language() {
    // Only the roots of the two trees list the languages.
    for (tree, root) in [("compiler/front", "mod.rs"), ("runtime/src", "lib.rs")] {
        let belongs_to_language =
            |file: &Path| LANGUAGES.iter().any(|language| file.starts_with(Path::new(tree).join(language)));
        forbid(tree, |file, line| {
            let is_shared = !belongs_to_language(file) && file != Path::new(tree).join(root);
            is_shared && LANGUAGES.iter().any(|language| line.contains(&format!("{language}::")))
        });
    }
}
