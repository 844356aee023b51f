//! The results as JUnit XML, which CI services read.

use quince_driver::output::folder_of;

use crate::{Case, Outcome};

pub fn document(cases: &[Case], outcomes: &[Outcome]) -> String {
    let failures = outcomes.iter().filter(|outcome| outcome.fault.is_some()).count();
    let time: f64 = outcomes.iter().map(|outcome| outcome.time.as_secs_f64()).sum();
    let totals = format!(r#"name="quince" tests="{}" failures="{failures}" errors="0" time="{time:.3}""#, cases.len());
    let cases: String = cases.iter().zip(outcomes).map(|(case, outcome)| test_case(case, outcome)).collect();
    let header = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    format!("{header}\n<testsuites {totals}>\n  <testsuite {totals}>\n{cases}  </testsuite>\n</testsuites>\n")
}

fn test_case(case: &Case, outcome: &Outcome) -> String {
    let (name, folder) = (escape(&case.name()), escape(&folder_of(&case.path).to_string_lossy()));
    let time = outcome.time.as_secs_f64();
    let opening = format!(r#"    <testcase name="{name}" classname="{folder}" file="{name}" time="{time:.3}""#);
    let Some(fault) = &outcome.fault else { return opening + "/>\n" };
    let (summary, details) = (escape(&fault.summary), escape(&fault.details));
    format!("{opening}>\n      <failure message=\"{summary}\">{details}</failure>\n    </testcase>\n")
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(letter)),
            // XML cannot hold these at all, even as references.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.extend(letter.escape_unicode()),
            _ => escaped.push(letter),
        }
    }
    escaped
}
