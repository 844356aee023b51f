//! Matches `CHECK` and `CHECK-NOT` against LLVM IR, as FileCheck does.
//!
//! Each `CHECK` must match after the one before. A `CHECK-NOT` must not match between the `CHECK`s around it. A run of
//! blanks matches any other, and `{{...}}` holds a regular expression.

use std::ops::Range;

use regex_lite::{Regex, RegexBuilder};

pub struct Check {
    pub is_wanted: bool,
    pub text: String,
    pub line: u32,
    pattern: Regex,
}

impl Check {
    pub fn new(is_wanted: bool, text: &str, line: u32) -> Result<Check, String> {
        if text.is_empty() {
            return Err("this directive needs text to look for".into());
        }
        let (mut pattern, mut rest) = (String::new(), &*squeeze(text));
        while let Some((literal, after)) = rest.split_once("{{") {
            let end = after.find("}}").ok_or("this `{{` has no `}}`")?;
            // The last two of several braces close it, so that a count such as `{2}` may come last.
            let end = end + after[end..].bytes().take_while(|&byte| byte == b'}').count() - 2;
            pattern += &format!("{}(?:{})", regex_lite::escape(literal), &after[..end]);
            rest = &after[end + 2..];
        }
        let pattern = RegexBuilder::new(&(pattern + &regex_lite::escape(rest))).multi_line(true).build();
        let pattern = pattern.map_err(|error| format!("this regular expression is wrong: {error}"))?;
        Ok(Check { is_wanted, text: text.to_owned(), line, pattern })
    }
}

/// Gives the first check that fails, and the lines of the IR that show it.
pub fn first_mismatch<'c>(checks: &'c [Check], ir: &str) -> Option<(&'c Check, String)> {
    let ir = squeeze(ir);
    let mut position = 0;
    for group in checks.split_inclusive(|check| check.is_wanted) {
        let found = match group.last().filter(|check| check.is_wanted) {
            Some(wanted) => match wanted.pattern.find_at(&ir, position) {
                Some(found) => found.range(),
                None => return Some((wanted, format!("the search began here:\n{}", lines_from(&ir, position, 12)))),
            },
            None => ir.len()..ir.len(),
        };
        let Range { start, end } = found;
        for unwanted in group.iter().filter(|check| !check.is_wanted) {
            if let Some(found) = unwanted.pattern.find_at(&ir[..start], position) {
                return Some((unwanted, lines_from(&ir, found.start(), 1)));
            }
        }
        position = end;
    }
    None
}

fn squeeze(text: &str) -> String {
    let mut letters: Vec<char> = text.chars().map(|letter| if letter == '\t' { ' ' } else { letter }).collect();
    letters.dedup_by(|next, last| (*next, *last) == (' ', ' '));
    letters.into_iter().collect()
}

/// Numbered lines, from the one that holds an offset.
fn lines_from(text: &str, offset: usize, count: usize) -> String {
    let lines = (1..).zip(text.lines()).skip(text[..offset].matches('\n').count()).take(count);
    lines.map(|(number, line)| format!("{number:>5} | {line}\n")).collect()
}

#[cfg(test)]
mod tests {
    use super::{Check, first_mismatch};

    /// A `!` marks a `CHECK-NOT`. Gives the index of the check that fails.
    fn mismatch(checks: &[&str]) -> Option<u32> {
        let check =
            |(index, text): (u32, &&str)| Check::new(!text.starts_with('!'), text.trim_start_matches('!'), index);
        let checks: Vec<Check> = (0..).zip(checks).map(|pair| check(pair).unwrap()).collect();
        first_mismatch(&checks, "define f(i64 %a) {\n  %b = add  i64 %a, 11\n  ret i64 %b\n}\n").map(|(it, _)| it.line)
    }

    #[test]
    fn checks_match_in_order() {
        assert_eq!(mismatch(&["f(", "add i64", "%a,", "ret"]), None);
        assert_eq!(mismatch(&["ret", "add"]), Some(1));
        assert_eq!(mismatch(&["add", "add"]), Some(1));
    }

    #[test]
    fn a_negative_check_covers_the_gap_between_its_neighbours() {
        assert_eq!(mismatch(&["!ret", "add", "!define", "ret", "!add"]), None);
        assert_eq!(mismatch(&["define", "!mul", "!add", "ret"]), Some(2));
        assert_eq!(mismatch(&["add", "!ret"]), Some(1));
    }

    #[test]
    fn braces_hold_a_regular_expression() {
        assert_eq!(mismatch(&["%{{[a-z]+}} = {{add|sub}} i64 {{.*}} {{1{2}}}{{$}}"]), None);
        assert_eq!(mismatch(&["add{{.*}}ret"]), Some(0));
        assert_eq!(mismatch(&["i.4"]), Some(0));
        assert!(["", "{{a", "{{(}}"].iter().all(|text| Check::new(true, text, 1).is_err()));
    }
}
