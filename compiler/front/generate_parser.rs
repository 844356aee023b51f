//! The build script of every front end: `quince-NAME` gets a parser from `grammar/NAME.lalrpop`.

use std::env;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let grammar = format!("{}.lalrpop", env::var("CARGO_PKG_NAME")?.trim_start_matches("quince-"));
    let folder = "../../../grammar";
    println!("cargo::rerun-if-changed={folder}/{grammar}");
    env::set_current_dir(folder)?;
    lalrpop::Configuration::new().set_out_dir(env::var("OUT_DIR")?).process_file(grammar)
}
