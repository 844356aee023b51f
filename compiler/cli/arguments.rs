//! The command line's grammar.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{NonEmptyStringValueParser, PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use quince_driver::report::ErrorFormat;
use quince_driver::{Artifact, Inference, LANGUAGES, Libraries, Linking, Settings};
use quince_front::{Goal, Language};

/// Compiles Klar, Neko, Kiwi, Mochi and Keen programs to standalone executables.
#[derive(Parser)]
#[command(name = "quince", version = version(), args_override_self = true)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    /// How errors are written
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human", help_heading = "Errors")]
    pub error_format: ErrorFormat,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program
    Build(Build),
    /// Compile a program and run it
    Run(Run),
    /// Report the errors in programs without compiling them
    Check(Check),
    /// Run test blocks, and check programs against their expectations
    Test(Test),
    /// Print a shell's completions for quince
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Build {
    /// The program's first file, or `-` for standard input
    pub file: PathBuf,
    /// Where to write, or `-` for standard output [default: the file's name, in the current folder]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// What to produce
    #[arg(long, value_name = "KINDS", value_delimiter = ',', default_value = "exe")]
    pub emit: Vec<Artifact>,
    /// Also write the files that the output depends on, for make and ninja
    #[arg(long, value_name = "FILE")]
    pub dep_file: Option<PathBuf>,
    /// Compile the program that runs the file's test blocks
    #[arg(long)]
    pub test: bool,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct Run {
    /// The program's first file, or `-` for standard input; then the program's own arguments
    #[arg(value_names = ["FILE", "ARGS"], value_hint = ValueHint::FilePath)]
    #[arg(required = true, num_args = 1.., trailing_var_arg = true)]
    pub file_and_arguments: Vec<OsString>,
    /// Neither read nor write the cache of executables
    #[arg(long)]
    pub no_cache: bool,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct Check {
    /// Files, folders of them, or `-` for standard input
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct Test {
    /// Files with test blocks or expectations, or folders of them
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// Take only the cases whose path contains this; may be repeated
    #[arg(long, value_name = "TEXT")]
    pub filter: Vec<String>,
    /// How many cases run at once [default: the number of cores]
    #[arg(short, long, value_name = "COUNT")]
    pub jobs: Option<NonZeroUsize>,
    /// Kill a case that takes longer [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Rewrite `.out` files with what the programs print
    #[arg(long)]
    pub bless: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Print the cases' paths instead of running them
    #[arg(long, conflicts_with_all = ["bless", "junit"])]
    pub list: bool,
    #[command(flatten)]
    pub flags: Flags,
}

/// How a program is compiled.
#[derive(Args, Clone)]
#[command(next_help_heading = "Compilation")]
pub struct Flags {
    /// The language, whatever the file's extension
    #[arg(long, value_parser = language_parser())]
    pub lang: Option<&'static Language>,
    /// Optimisation level [default: 2, or 0 with -g]
    #[arg(short = 'O', value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(0..=3))]
    pub level: Option<u8>,
    /// Write DWARF for a debugger
    #[arg(short = 'g')]
    pub debug_info: bool,
    /// Fail on integer overflow and bad shift counts in languages where they wrap
    #[arg(long)]
    pub checked: bool,
    /// Leave dynamic code as it is, without whole-program inference, as -O0 does
    #[arg(long)]
    pub no_specialize: bool,
    /// Test the compiler: infer at any level, and make the program assert each inferred fact as it runs
    #[arg(long, conflicts_with = "no_specialize")]
    pub check_inference: bool,
    /// Tell which operations in loops stayed dynamic, and why
    #[arg(long)]
    pub remarks: bool,
    /// Generate code for this processor, or for this machine's with `native`
    #[arg(long, value_name = "CPU", value_parser = parse_cpu)]
    pub target_cpu: Option<String>,
    /// Link with the C library `libNAME`; may be repeated
    #[arg(short = 'l', value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    pub libraries: Vec<String>,
    /// Look for libraries in this folder first; may be repeated
    #[arg(short = 'L', value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    #[arg(value_parser = PathBufValueParser::new().try_map(std::path::absolute))]
    pub library_folders: Vec<PathBuf>,
    /// Link the C library statically too
    #[arg(long = "static")]
    pub is_static: bool,
    /// Leave out symbols and line tables
    #[arg(long, conflicts_with = "debug_info")]
    pub strip: bool,
    /// Print how long each stage took
    #[arg(long)]
    pub timings: bool,
}

impl Flags {
    pub fn settings(&self, goal: Goal) -> Settings {
        let level = self.level.unwrap_or(if self.debug_info { 0 } else { 2 });
        let inference = match level {
            _ if self.check_inference => Inference::Checked,
            1.. if !self.no_specialize => Inference::WholeProgram,
            _ => Inference::Local,
        };
        let libraries = Libraries { names: self.libraries.clone(), folders: self.library_folders.clone() };
        Settings {
            goal,
            level,
            inference,
            debug_info: self.debug_info,
            checked: self.checked,
            cpu: self.target_cpu.clone(),
            linking: Linking { is_static: self.is_static, strip: self.strip, libraries },
        }
    }

    /// The flags that decide the output, as another `quince` takes them.
    pub fn to_arguments(&self) -> Vec<String> {
        let switches = [
            (self.debug_info, "-g"),
            (self.checked, "--checked"),
            (self.no_specialize, "--no-specialize"),
            (self.check_inference, "--check-inference"),
            (self.is_static, "--static"),
            (self.strip, "--strip"),
        ];
        let switches = switches.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag.to_owned());
        switches
            .chain(self.lang.map(|language| format!("--lang={}", language.name)))
            .chain(self.level.map(|level| format!("-O{level}")))
            .chain(self.target_cpu.as_ref().map(|cpu| format!("--target-cpu={cpu}")))
            .chain(self.library_folders.iter().map(|folder| format!("-L{}", folder.display())))
            .chain(self.libraries.iter().map(|name| format!("-l{name}")))
            .collect()
    }
}

fn version() -> String {
    format!("{} (LLVM {})", env!("CARGO_PKG_VERSION"), quince_llvm::version())
}

fn language_parser() -> impl TypedValueParser<Value = &'static Language> {
    PossibleValuesParser::new(LANGUAGES.iter().map(|language| language.name))
        .try_map(|name| LANGUAGES.iter().copied().find(|language| language.name == name).ok_or("unknown language"))
}

fn parse_cpu(name: &str) -> Result<String, String> {
    quince_llvm::check_cpu(name).map(|()| name.to_owned()).map_err(|choices| format!("choose one of {choices}"))
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give a number above zero")
}
