//! Generates the parsers and the table of runtime routines, and builds the archives that the compiler embeds.

#[path = "build/archives.rs"]
mod archives;
#[path = "build/routines.rs"]
mod routines;

use std::path::{Path, PathBuf};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() {
    for input in ["grammar", "runtime/src", "runtime/abi", "runtime/Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let out_dir = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    if let Err(error) = generate(&out_dir) {
        eprintln!("{error}");
        std::process::exit(1);
    }
}

fn generate(out_dir: &Path) -> Result<()> {
    lalrpop::Configuration::new().set_in_dir("grammar").set_out_dir(out_dir).process()?;
    archives::build(out_dir)?;
    write_if_changed(&out_dir.join("routines.rs"), routines::table(Path::new("runtime/src"))?.as_bytes())
}

fn write_if_changed(path: &Path, contents: &[u8]) -> Result<()> {
    if !std::fs::read(path).is_ok_and(|old| old == contents) {
        std::fs::write(path, contents)?;
    }
    Ok(())
}
