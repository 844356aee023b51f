//! Builds the runtime as a static library, and finds the C libraries that it uses. The compiler embeds them all.

#[path = "compiler/build/members.rs"]
mod members;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Static libraries that the system has built already, each with its Debian package.
const C_LIBRARIES: [(&str, &str); 3] =
    [("libgc.a", "libgc-dev"), ("libsqlite3.a", "libsqlite3-dev"), ("libz.a", "zlib1g-dev")];

fn main() {
    for input in ["runtime/src", "runtime/abi", "runtime/Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    if let Err(error) = build_archives(&out_dir) {
        eprintln!("{error}");
        std::process::exit(1);
    }
}

/// Leaves the archives' members in `runtime.bin` in the output folder, and their description in `runtime.rs`.
fn build_archives(out_dir: &Path) -> Result<()> {
    let runtime = slim_copy(&build_runtime(out_dir)?, out_dir)?;
    let libraries = C_LIBRARIES.iter().map(|(file, package)| slim_copy(&find_library(file, package)?, out_dir));
    let (bytes, description) = members::describe(&runtime, &libraries.collect::<Result<Vec<_>>>()?)?;
    fs::write(out_dir.join("runtime.bin"), bytes)?;
    Ok(fs::write(out_dir.join("runtime.rs"), description)?)
}

fn build_runtime(out_dir: &Path) -> Result<PathBuf> {
    let profile = if env::var("PROFILE")? == "release" { "runtime" } else { "runtime-dev" };
    // Beside the `build` folder and not inside it, so that `cargo build` and `cargo clippy` share one copy.
    let target_dir = out_dir.ancestors().nth(3).ok_or("OUT_DIR is not inside a target folder")?.join("runtime");
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.args(["rustc", "--package=quince-runtime", "--crate-type=staticlib", "--quiet", "--profile", profile]);
    cargo.arg("--target-dir").arg(&target_dir);
    // The flags of the outer build, such as a fuzzer's or a linter's, are not meant for users' executables.
    for variable in ["RUSTC_WORKSPACE_WRAPPER", "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_TARGET"] {
        cargo.env_remove(variable);
    }
    // An executable must not need the system's PCRE2.
    run(cargo.env("PCRE2_SYS_STATIC", "1"))?;
    Ok(target_dir.join(profile).join("libquince_runtime.a"))
}

fn find_library(file: &str, package: &str) -> Result<PathBuf> {
    let answer = Command::new("cc").arg(format!("-print-file-name={file}")).output()?;
    let path = PathBuf::from(String::from_utf8(answer.stdout)?.trim());
    if path.is_file() { Ok(path) } else { Err(format!("{file} is missing: install {package}").into()) }
}

/// Drops debugging information, local symbols and bitcode, which every link would otherwise have to read.
fn slim_copy(archive: &Path, out_dir: &Path) -> Result<Vec<u8>> {
    let (mut objcopy, copy) = (Command::new(llvm_tool("llvm-objcopy")?), out_dir.join("slim.a"));
    objcopy.args(["--strip-debug", "--strip-unneeded", "--remove-section=.llvmbc", "--remove-section=.llvmcmd"]);
    run(objcopy.arg(archive).arg(&copy))?;
    Ok(fs::read(copy)?)
}

/// GNU's tools cannot index objects that carry rustc's bitcode, so LLVM's own are used.
fn llvm_tool(name: &str) -> Result<PathBuf> {
    let version = if env::var_os("CARGO_FEATURE_LLVM19").is_some() { 19 } else { 22 };
    let prefix =
        env::var_os(format!("LLVM_SYS_{version}1_PREFIX")).map(|prefix| Path::new(&prefix).join("bin").join(name));
    let mut candidates = prefix.into_iter().chain([format!("{name}-{version}").into(), name.into()]);
    let found = candidates.find(|tool| Command::new(tool).arg("--version").output().is_ok());
    found.ok_or_else(|| format!("{name} is missing: install llvm-{version}").into())
}

fn run(command: &mut Command) -> Result<()> {
    if command.status()?.success() { Ok(()) } else { Err(format!("{command:?} failed").into()) }
}
