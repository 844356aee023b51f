//! Runs each pass alone on the files in its folder of `tests/passes`, and compares the IR with `NAME.after`.
//!
//! A file whose name starts with `keeps_` has nothing beside it: the pass must leave it as it is. `UPDATE_EXPECT=1` rewrites
//! the others' expectations; read the difference.

use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use quince_ir::{Function, verify};
use quince_passes::{Inference, Pass};
use quince_source::{Origin, Sources, Span};

const PASSES: [(&str, Pass); 19] = [
    ("reachability", Pass::Reachability),
    ("stops", Pass::Stops),
    ("promote", Pass::Promote),
    ("inline", Pass::Inline),
    ("simplify", Pass::Simplify),
    ("initialize", Pass::Initialize),
    ("dynamic", Pass::Dynamic { inference: Inference::WholeProgram, budget: 100, planted_fault: None }),
    ("dynamic_checked", Pass::Dynamic { inference: Inference::Checked, budget: 100, planted_fault: None }),
    ("dynamic_local", Pass::Dynamic { inference: Inference::Local, budget: 100, planted_fault: None }),
    ("dynamic_shared", Pass::Dynamic { inference: Inference::WholeProgram, budget: 0, planted_fault: None }),
    ("merge", Pass::Merge),
    ("share_effort", Pass::ShareEffort { budget: 8 }),
    ("counters", Pass::Counters),
    ("pushes", Pass::Pushes),
    ("split", Pass::Split { piece_size: 4 }),
    ("self_calls", Pass::SelfCalls),
    ("unroll", Pass::Unroll),
    ("tail_calls", Pass::TailCalls),
    ("stack_checks", Pass::StackChecks),
];

fn main() {
    let mut trials = Vec::new();
    for (folder, pass) in PASSES {
        let entries = walkdir::WalkDir::new(Path::new("../../tests/passes").join(folder)).sort_by_file_name();
        let mut files: Vec<PathBuf> = entries.into_iter().map(|entry| entry.unwrap().into_path()).collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "ir"));
        assert!(!files.is_empty(), "`{folder}` has no case");
        let name = |file: &Path| format!("{folder}/{}", file.file_name().unwrap().display());
        trials.extend(files.into_iter().map(|file| Trial::test(name(&file), move || check(&file, pass))));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn check(path: &Path, pass: Pass) -> Result<(), Failed> {
    let mut sources = Sources::default();
    let file = sources.add(
        path.file_name().unwrap().display().to_string(),
        Origin::Disk(path.into()),
        std::fs::read(path)?,
    )?;
    let mut module = quince_filetests::parse(&sources[file])?;
    verify(&module)?;
    // Copies of a function have the same places in the source, which functions in a file cannot.
    if matches!(pass, Pass::Merge) {
        module.functions.iter_mut().for_each(forget_spans);
    }
    let before = module.to_string();
    pass.run(&mut module, &sources);
    verify(&module)?;
    let after = module.to_string();
    match (sources[file].name.starts_with("keeps_"), after == before) {
        (true, true) => {}
        (true, false) => return Err(format!("the pass should leave it alone, but gave\n{after}").into()),
        (false, true) => return Err("the pass changed nothing".into()),
        (false, false) => {
            expect_test::expect_file![std::path::absolute(path.with_extension("after"))?].assert_eq(&after)
        }
    }
    Ok(())
}

fn forget_spans(function: &mut Function) {
    function.span = Span::NONE;
    for block in &mut function.blocks {
        block.terminator_span = Span::NONE;
        block.instructions.iter_mut().for_each(|instruction| instruction.span = Span::NONE);
    }
}
