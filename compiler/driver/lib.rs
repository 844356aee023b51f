//! The pipeline: reads a program, takes it through the front end, the passes and the back end, and links it.

pub mod cache;
pub mod cleanup;
pub mod crash;
pub mod dep_file;
mod failure;
mod languages;
mod libraries;
mod link;
pub mod output;
mod progress;
pub mod report;
mod runtime;
mod timings;
pub mod walk;

use std::io::Read;
use std::path::{Path, PathBuf};

use quince_front::{self as front, Goal, Language};
use quince_ir::Module;
use quince_llvm::{self as llvm, DebugInfo, Format};
use quince_passes::{self as passes, Spending};
use quince_source::{Diagnostics, FileId, Origin, SourceFile, Sources};

pub use failure::{Failure, cannot};
use languages::COMPILED_FORMS;
pub use languages::LANGUAGES;
pub use libraries::Libraries;
pub use link::Linking;
pub use passes::Inference;
use progress::Progress;
pub use runtime::{Runtime, provide_runtime};
pub use timings::Timings;

/// What `--emit` can produce.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Artifact {
    /// A standalone executable
    Exe,
    /// LLVM IR as text, after optimisation
    LlvmIr,
    /// LLVM bitcode
    LlvmBc,
    /// Assembly
    Asm,
    /// An object file, without the runtime
    Obj,
    /// quince's own IR, as the back end gets it
    Ir,
    /// The tokens that the parser gets
    Tokens,
    /// The syntax tree
    Ast,
}

impl Artifact {
    pub fn extension(self) -> &'static str {
        match self {
            Artifact::Exe => "",
            Artifact::LlvmIr => "ll",
            Artifact::LlvmBc => "bc",
            Artifact::Asm => "s",
            Artifact::Obj => "o",
            Artifact::Ir => "ir",
            Artifact::Tokens => "tokens",
            Artifact::Ast => "ast",
        }
    }

    pub fn is_text(self) -> bool {
        !matches!(self, Artifact::Exe | Artifact::LlvmBc | Artifact::Obj)
    }
}

/// Everything besides the sources that decides what a compilation produces.
#[derive(Clone, Debug, Hash)]
pub struct Settings {
    pub goal: Goal,
    /// From 0 to 3.
    pub level: u8,
    pub debug_info: bool,
    pub checked: bool,
    pub inference: Inference,
    pub cpu: Option<String>,
    pub linking: Linking,
}

/// The compilation of one program.
pub struct Compilation {
    pub sources: Sources,
    pub timings: Timings,
    /// The operations in loops that stayed dynamic, once the passes have run.
    pub remarks: Diagnostics,
    language: &'static Language,
    entry: FileId,
    settings: Settings,
    module: Option<Module>,
    progress: Progress,
}

/// The language that a file's extension names.
pub fn language_of(path: &Path) -> Option<&'static Language> {
    LANGUAGES.iter().copied().find(|language| path.extension().is_some_and(|end| end == language.extension))
}

/// Reads a program's first file, and settles its language. The path `-` is standard input.
pub fn read_source(
    path: &Path,
    language: Option<&'static Language>,
) -> Result<(Sources, FileId, &'static Language), Failure> {
    let mut sources = Sources::default();
    let is_standard_input = path == Path::new("-");
    let language = language.or_else(|| language_of(path));
    let entry = if is_standard_input {
        language.ok_or_else(|| {
            Failure::Usage("standard input has no extension, so name its language with --lang".into())
        })?;
        let mut bytes = Vec::new();
        std::io::stdin()
            .read_to_end(&mut bytes)
            .and_then(|_| sources.add("<stdin>".into(), Origin::StandardInput, bytes))
    } else {
        sources.load(path)
    };
    let entry = entry.map_err(|error| cannot("read", path, &error))?;
    Ok((sources, entry, language.ok_or_else(|| unknown_language(path))?))
}

impl Compilation {
    pub fn open(path: &Path, language: Option<&'static Language>, settings: Settings) -> Result<Compilation, Failure> {
        let (sources, entry, language) = read_source(path, language)?;
        Ok(Compilation {
            sources,
            timings: Timings::default(),
            remarks: Vec::new(),
            language,
            entry,
            settings,
            module: None,
            progress: Progress::default(),
        })
    }

    /// Runs the front end alone.
    pub fn check(&mut self) -> Result<Option<Module>, Failure> {
        let options = front::Options { goal: self.settings.goal, checked: self.settings.checked };
        let module =
            self.timings.measure("front end", || (self.language.compile)(&mut self.sources, self.entry, options))?;
        module.iter().try_for_each(quince_ir::layout::check_sizes).map_err(|error| vec![error])?;
        module.iter().try_for_each(llvm::check_foreign_calls).map_err(|error| vec![error])?;
        Ok(module)
    }

    /// The contents of an output file.
    pub fn produce(&mut self, artifact: Artifact) -> Result<Vec<u8>, Failure> {
        self.progress = Progress::start();
        let contents = self.contents_of(artifact);
        self.progress = Progress::default();
        contents
    }

    fn contents_of(&mut self, artifact: Artifact) -> Result<Vec<u8>, Failure> {
        self.progress.set("reading the program");
        let format = match artifact {
            Artifact::Tokens => return Ok((self.language.tokens)(&self.sources, self.entry)?.into()),
            Artifact::Ast => return Ok((self.language.syntax_tree)(&self.sources, self.entry)?.into()),
            Artifact::Ir => return self.with_module(|_, module| Ok(module.to_string().into())),
            Artifact::Exe => return self.with_module(Compilation::executable),
            Artifact::LlvmIr => Format::Text,
            Artifact::LlvmBc => Format::Bitcode,
            Artifact::Asm => Format::Assembly,
            Artifact::Obj => Format::Object,
        };
        self.with_module(|this, module| {
            let options = this.back_end_options(false);
            this.timings
                .measure("LLVM", || llvm::compile(module, &this.sources, &options, format))
                .map_err(Failure::Internal)
        })
    }

    /// The files on disk that the compilation has read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.sources.files().filter_map(|file| match &file.origin {
            Origin::Disk(path) => Some(path.as_path()),
            Origin::StandardInput | Origin::Mentioned | Origin::Library => None,
        })
    }

    /// Gives the IR after the passes, which is computed once for all artifacts.
    fn with_module<T>(&mut self, work: impl FnOnce(&mut Self, &Module) -> Result<T, Failure>) -> Result<T, Failure> {
        let module = match self.module.take() {
            Some(module) => module,
            None => {
                let mut module =
                    self.check()?.ok_or_else(|| Failure::Internal("the front end gave no program".into()))?;
                self.progress.set("analysing the program");
                let planted_fault = development_setting("QUINCE_PLANTED_FAULT");
                let options = passes::Options {
                    optimize: self.settings.level > 0,
                    spending: match self.settings.level {
                        _ if development_setting("QUINCE_TINY_BUDGETS").is_some() => Spending::Tiny,
                        3 => Spending::Unlimited,
                        _ => Spending::Budgeted,
                    },
                    inference: self.settings.inference,
                    planted_fault: planted_fault.as_deref(),
                    stepping: self.settings.debug_info && self.settings.level == 0,
                    verify_each: cfg!(debug_assertions),
                };
                self.remarks = self
                    .timings
                    .measure("passes", || passes::run(&mut module, &self.sources, options))
                    .map_err(Failure::Internal)?;
                module
            }
        };
        self.progress.set("generating code");
        let outcome = work(self, &module);
        self.module = Some(module);
        outcome
    }

    fn executable(&mut self, module: &Module) -> Result<Vec<u8>, Failure> {
        let options = self.back_end_options(true);
        let report = |done, count| self.progress.set(format!("generating code: {done} of {count} parts done"));
        let objects = self.timings.measure("LLVM", || llvm::compile_objects(module, &self.sources, &options, report));
        let objects = objects.map_err(Failure::Internal)?;
        self.progress.set("linking");
        let linked = self.timings.measure("link", || link::link(&objects, &self.settings.linking));
        linked.map_err(|failure| self.settings.linking.libraries.explain(failure, module))
    }

    fn back_end_options(&self, is_for_executable: bool) -> llvm::Options {
        let settings = &self.settings;
        let debug_info = match (settings.debug_info, is_for_executable && !settings.linking.strip) {
            (true, _) => DebugInfo::Full,
            (false, true) => DebugInfo::Lines,
            (false, false) => DebugInfo::None,
        };
        // An executable names files as the user did. Other outputs must be the same from any folder.
        let keeps_paths = is_for_executable || settings.debug_info;
        let name = |file: &SourceFile| match &file.origin {
            Origin::Disk(path) if !keeps_paths => {
                relative_path(path, self.sources[self.entry].folder()).display().to_string()
            }
            _ => file.name.clone(),
        };
        llvm::Options {
            level: settings.level,
            debug_info,
            cpu: settings.cpu.clone(),
            file_names: self.sources.files().map(name).collect(),
            verify: cfg!(debug_assertions),
        }
    }
}

/// A variable that only the compiler's own tests set, and only a development build heeds.
fn development_setting(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|_| cfg!(debug_assertions))
}

/// The way from a folder to a file, however either is spelt.
fn relative_path(file: &Path, start: &Path) -> PathBuf {
    let (folder, start) = (output::resolve(output::folder_of(file)), output::resolve(&Path::new(".").join(start)));
    let shared = folder.iter().zip(&start).take_while(|(left, right)| left == right).count();
    let upwards = start.iter().skip(shared).map(|_| "..".as_ref());
    upwards.chain(folder.iter().skip(shared)).chain(file.file_name()).collect()
}

fn unknown_language(path: &Path) -> Failure {
    if let Some((_, advice)) = COMPILED_FORMS.iter().find(|(extension, _)| path.extension() == Some(extension.as_ref()))
    {
        return Failure::Environment(format!("cannot compile `{}`: {advice}", path.display()));
    }
    let extensions: Vec<String> = LANGUAGES.iter().map(|language| format!(".{}", language.extension)).collect();
    Failure::Usage(format!(
        "cannot tell the language of `{}`: give it one of the extensions {}, or use --lang",
        path.display(),
        extensions.join(", ")
    ))
}
