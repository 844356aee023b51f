//! Builds the runtime as a static library, and finds the collector's. The compiler embeds both.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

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

/// Leaves `runtime.a` and `gc.a` in the output folder.
fn build_archives(out_dir: &Path) -> Result<()> {
    slim_copy(&build_runtime(out_dir)?, &out_dir.join("runtime.a"))?;
    slim_copy(&find_collector()?, &out_dir.join("gc.a"))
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

fn find_collector() -> Result<PathBuf> {
    let answer = Command::new("cc").arg("-print-file-name=libgc.a").output()?;
    let path = PathBuf::from(String::from_utf8(answer.stdout)?.trim());
    if path.is_file() { Ok(path) } else { Err("the collector's libgc.a is missing: install libgc-dev".into()) }
}

/// Drops debugging information and bitcode, which every link would otherwise have to read.
fn slim_copy(archive: &Path, target: &Path) -> Result<()> {
    let mut objcopy = Command::new(llvm_tool("llvm-objcopy")?);
    run(objcopy
        .args(["--strip-debug", "--remove-section=.llvmbc", "--remove-section=.llvmcmd"])
        .arg(archive)
        .arg(target))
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
