//! Builds and runs a program of cases, and compares its output with the model's.

use crate::generated::Implementation;
use crate::languages::Language;
use crate::model::{self, FAULT, Line};
use crate::program::Case;
use crate::render::{self, HEADING};
use crate::value::Value;

pub struct Mismatch {
    /// The case at fault, where one can be named.
    pub case: Option<usize>,
    pub problem: String,
    pub source: String,
}

pub fn check(language: &dyn Language, implementation: &Implementation, cases: &[Case]) -> Result<(), Mismatch> {
    let source = render::program(language, cases);
    let mismatch = |case, problem| Mismatch { case, problem, source: source.clone() };
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cases").with_extension(language.syntax().extension);
    std::fs::write(&file, &source).unwrap();
    let build = implementation.build(&file).output().unwrap();
    if !build.status.success() {
        let is_refused = |case| check(language, implementation, std::slice::from_ref(case)).is_err();
        let case = if cases.len() == 1 { Some(0) } else { cases.iter().position(is_refused) };
        return Err(mismatch(case, String::from_utf8_lossy(&build.stderr).into_owned()));
    }
    // Where a fault cannot be caught, the program starts again at the next case.
    let mut next = 0;
    while next < cases.len() {
        let run = implementation.run(&file).arg(next.to_string()).output().unwrap();
        let (mut output, errors) = (String::from_utf8(run.stdout).unwrap(), String::from_utf8_lossy(&run.stderr));
        match run.status.code() {
            Some(0) => {}
            Some(1) if language.syntax().attempt.is_none() && errors.contains(": error: ") => output += FAULT,
            _ => output += &format!("{}: {errors}", run.status),
        }
        if !output.starts_with(HEADING) {
            return Err(mismatch(None, output));
        }
        for printed in output.split(&format!("{HEADING}\n")).skip(1) {
            let expected = model::expected_output(language, &cases[next]);
            let lines: Vec<&str> = printed.lines().collect();
            let agrees = |&index: &usize| match (expected.get(index), lines.get(index)) {
                (Some(Line::Value(value)), Some(line)) => shows(language, value, line),
                (Some(Line::Fault), Some(line)) => *line == FAULT,
                _ => false,
            };
            if let Some(index) = (0..expected.len().max(lines.len())).find(|index| !agrees(index)) {
                let (wanted, found) = (expected.get(index), lines.get(index));
                let problem = format!("line {} should show {wanted:?}, but is {found:?}\n{errors}", index + 1);
                return Err(mismatch(Some(next), problem));
            }
            next += 1;
        }
    }
    Ok(())
}

/// Numbers are read back, so that the models need not know how each language formats them.
fn shows(language: &dyn Language, value: &Value, line: &str) -> bool {
    let Some(text) = line.strip_prefix(language.label(value)) else { return false };
    let digits = |float: f64| format!("{float:.*e}", language.syntax().float_digits - 1);
    match value {
        Value::Float(float) => {
            // A narrow float may be printed with only the digits that tell it from other narrow ones.
            let narrow = Some(*float as f32).filter(|&narrow| f64::from(narrow) == *float);
            let shortest = narrow.map_or(*float, |narrow| narrow.to_string().parse().unwrap());
            text.parse().is_ok_and(|printed| [digits(*float), digits(shortest)].contains(&digits(printed)))
        }
        Value::Ratio(ratio) => text.parse().as_ref() == Ok(ratio),
        _ => value.text().is_ok_and(|expected| expected == text),
    }
}
