//! The C libraries that the user names with `-l` and `-L`, and the errors for what they lack.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::hash::Hash;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use quince_ir::{Constant, Function, Module, Op};
use quince_source::{Diagnostic, Diagnostics, Span};

use crate::Failure;

#[derive(Clone, Debug, Default, Hash)]
pub struct Libraries {
    /// Without `lib` and the extension, or a whole file name after `:`.
    pub names: Vec<String>,
    /// They are absolute, since the linker runs elsewhere.
    pub folders: Vec<PathBuf>,
}

impl Libraries {
    /// Each is joined to its flag or follows `-Xlinker`, so none is read as an option of its own.
    pub(crate) fn linker_arguments(&self, is_static: bool) -> Vec<OsString> {
        let mut arguments = Vec::new();
        for folder in &self.folders {
            arguments.push(OsString::from_iter(["-L".as_ref(), folder.as_os_str()]));
            // The executable must find a shared library where the linker did.
            let is_shared = |file: &PathBuf| file.extension() != Some("a".as_ref()) && file.exists();
            if !is_static && self.candidates_in(folder).any(|file| is_shared(&file)) {
                arguments.extend(["-Xlinker".into(), "-rpath".into(), "-Xlinker".into(), folder.into()]);
            }
        }
        arguments.extend(self.names.iter().map(|name| format!("-l{name}").into()));
        arguments
    }

    fn candidates_in(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        let files = self.names.iter().flat_map(|name| match name.strip_prefix(':') {
            Some(file) => vec![file.to_owned()],
            None => vec![format!("lib{name}.so"), format!("lib{name}.a")],
        });
        files.map(move |file| folder.join(file))
    }

    /// Changes whenever a file that the linker might take does.
    pub(crate) fn versions(&self) -> impl Hash {
        let listed = std::env::var_os("LIBRARY_PATH").unwrap_or_default();
        let usual =
            ["/usr/local/lib", "/usr/lib64", "/usr/lib", &format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH)]
                .map(PathBuf::from);
        let folders: Vec<PathBuf> =
            self.folders.iter().cloned().chain(std::env::split_paths(&listed)).chain(usual).collect();
        let version = |file: PathBuf| file.metadata().ok().map(|it| (it.ino(), it.size(), it.ctime(), it.ctime_nsec()));
        Vec::from_iter(folders.iter().flat_map(|folder| self.candidates_in(folder)).map(version))
    }

    /// Puts a failure of the linker in the user's terms, if it comes from their C functions or libraries.
    pub(crate) fn explain(&self, failure: Failure, module: &Module) -> Failure {
        let (Failure::Internal(complaint) | Failure::Environment(complaint)) = &failure else { return failure };
        let mentions = |phrases: [String; 2]| {
            let is_whole = |rest: &str| rest.is_empty() || rest.starts_with(['\n', ':', '\'']);
            phrases.iter().any(|phrase| complaint.split(phrase).skip(1).any(is_whole))
        };
        // In the words of lld, and of the GNU linker.
        let is_absent = |name: &&String| mentions([format!("find library -l{name}"), format!("cannot find -l{name}")]);
        if let Some(name) = self.names.iter().find(is_absent) {
            return Failure::Environment(format!("cannot find the library of `-l{name}`: name its folder with -L"));
        }
        let missing = c_functions(module).into_iter().filter(|(name, _)| {
            mentions([format!("undefined symbol: {name}"), format!("undefined reference to `{name}")])
        });
        let error = |(name, span)| {
            Diagnostic::error(format!("no library has the C function `{name}`"), span)
                .hint("name its library with `-lNAME`, and that library's folder with `-LFOLDER`")
        };
        let mut errors: Diagnostics = missing.map(error).collect();
        errors.sort_by_key(|error| error.primary.span);
        match failure {
            _ if !errors.is_empty() => Failure::Program(errors),
            Failure::Internal(complaint) if !self.names.is_empty() => Failure::Environment(complaint),
            other => other,
        }
    }
}

/// The C functions that a program uses, each with the first place where it does.
fn c_functions(module: &Module) -> BTreeMap<String, Span> {
    let mut functions = BTreeMap::new();
    for instruction in module.functions.iter().flat_map(Function::instructions) {
        if let Op::Constant(Constant::Symbol(name)) = instruction.op {
            let first =
                functions.entry(String::from_utf8_lossy(module.string(name)).into()).or_insert(instruction.span);
            *first = instruction.span.min(*first);
        }
    }
    functions
}
