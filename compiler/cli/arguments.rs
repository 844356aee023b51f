//! The command line's grammar.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use crate::driver::{Artifact, Linking, Settings};
use crate::front::{Goal, LANGUAGES, Language};

/// Compiles Klar, Neko, Kiwi, Mochi and Keen programs to standalone executables.
#[derive(Parser)]
#[command(name = "quince", version = version())]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program
    Build(Build),
    /// Compile a program and run it
    Run(Run),
    /// Report a program's errors without compiling it
    Check(Check),
    /// Run a file's test blocks
    Test(Test),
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
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub flags: Flags,
    /// The program's first file, or `-` for standard input; then the program's own arguments
    #[arg(value_names = ["FILE", "ARGS"], required = true, num_args = 1.., trailing_var_arg = true)]
    pub file_and_arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct Check {
    /// The program's first file, or `-` for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct Test {
    /// A file with test blocks
    pub file: PathBuf,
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
    #[arg(short = 'O', value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(0..=3), overrides_with = "level")]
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
    /// Tell which operations in loops stayed dynamic, and why
    #[arg(long)]
    pub remarks: bool,
    /// Generate code for this processor, or for this machine's with `native`
    #[arg(long, value_name = "CPU", value_parser = parse_cpu)]
    pub target_cpu: Option<String>,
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
        Settings {
            goal,
            level,
            specialize: level > 0 && !self.no_specialize,
            debug_info: self.debug_info,
            checked: self.checked,
            cpu: self.target_cpu.clone(),
            linking: Linking { is_static: self.is_static, strip: self.strip },
        }
    }
}

fn version() -> String {
    format!("{} (LLVM {})", env!("CARGO_PKG_VERSION"), crate::llvm::version())
}

fn language_parser() -> impl TypedValueParser<Value = &'static Language> {
    PossibleValuesParser::new(LANGUAGES.iter().map(|language| language.name))
        .try_map(|name| LANGUAGES.iter().copied().find(|language| language.name == name).ok_or("unknown language"))
}

fn parse_cpu(name: &str) -> Result<String, String> {
    crate::llvm::check_cpu(name).map(|()| name.to_owned()).map_err(|choices| format!("choose one of {choices}"))
}
