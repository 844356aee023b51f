//! `quince build`

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use quince_driver::output::{self, Output};
use quince_driver::report::ErrorFormat;
use quince_driver::{Artifact, Compilation, Failure, dep_file};
use quince_front::Goal;

use crate::Session;
use crate::arguments::Build;

pub fn build(build: &Build, format: ErrorFormat) -> Result<u8, Failure> {
    let artifacts = Vec::from_iter(IndexSet::<Artifact>::from_iter(build.emit.iter().copied()));
    let to_standard_output = build.output.as_deref() == Some(Path::new("-"));
    if to_standard_output && !artifacts.iter().all(|artifact| artifact.is_text()) {
        let advice = "only text goes to standard output: choose it with --emit, or name a file with -o";
        return Err(Failure::Usage(advice.into()));
    }
    if to_standard_output && build.dep_file.is_some() {
        return Err(Failure::Usage("--dep-file needs an output file: name one with -o".into()));
    }
    let goal = if build.test { Goal::Test } else { Goal::Run };
    let mut session = Session::open(&build.file, goal, &build.flags, format)?;
    // Every artifact is produced before any is written, so that an error changes no file.
    let outcome = produce(&mut session.compilation, build, &artifacts).and_then(|outputs| {
        if to_standard_output {
            return outputs.iter().try_for_each(|it| output::print(&it.contents));
        }
        outputs.iter().try_for_each(|it| output::protect_sources(&it.path, session.compilation.inputs()))?;
        output::write(&outputs)
    });
    Ok(session.report(outcome.err().as_ref()))
}

fn produce(compilation: &mut Compilation, build: &Build, artifacts: &[Artifact]) -> Result<Vec<Output>, Failure> {
    let mut outputs = Vec::new();
    for &artifact in artifacts {
        let path = output_path(build, artifact, artifacts.len() == 1);
        outputs.push(Output {
            path,
            contents: compilation.produce(artifact)?,
            is_executable: artifact == Artifact::Exe,
        });
    }
    if let Some(path) = &build.dep_file {
        let targets: Vec<&Path> = outputs.iter().map(|output| output.path.as_path()).collect();
        outputs.push(Output::data(path, dep_file::rules(compilation, &targets, path)?));
    }
    Ok(outputs)
}

/// With several artifacts, `-o` gives the name that each adds its extension to.
fn output_path(build: &Build, artifact: Artifact, is_alone: bool) -> PathBuf {
    let stem = match &build.output {
        Some(path) if is_alone => return path.clone(),
        Some(path) => path.clone(),
        None => build.file.file_stem().filter(|stem| *stem != "-").unwrap_or("program".as_ref()).into(),
    };
    stem.with_added_extension(artifact.extension())
}
