//! The holes of interpolated strings, each of which is parsed as an expression.

use std::ops::Range;

use crate::ast::{Expr, ExprKind};
use crate::literals::{code_point_escape, unescape};
use crate::parse;

/// A string whose text starts at the offset `base`. Braces make a hole only around a complete expression.
pub fn string(raw: &str, base: usize) -> ExprKind {
    let plain = |range: Range<usize>| ExprKind::String(unescape(&raw[range]).into());
    let mut parts = Vec::new();
    let mut done = 0;
    for inside in braced_ranges(raw).unwrap_or_default() {
        let source = &raw[inside.clone()];
        let may_be_hole = source.trim_start().starts_with(|c: char| c.is_ascii_alphanumeric() || "_('".contains(c));
        if let Some(hole) = may_be_hole.then(|| parse::hole(source, base + inside.start)).flatten() {
            let before = done..inside.start - 1;
            parts.extend((!before.is_empty()).then(|| Expr::new(plain(before), base + done, base + inside.start)));
            parts.push(hole);
            done = inside.end + 1;
        }
    }
    if parts.is_empty() {
        return plain(0..raw.len());
    }
    parts.extend((done < raw.len()).then(|| Expr::new(plain(done..raw.len()), base + done, base + raw.len())));
    ExprKind::Interpolation(parts)
}

/// The insides of the outermost pairs of braces, unless a brace is left open.
fn braced_ranges(raw: &str) -> Option<Vec<Range<usize>>> {
    let (mut ranges, mut depth, mut start, mut at) = (Vec::new(), 0, 0, 0);
    while let Some(byte) = raw.as_bytes().get(at) {
        at += 1;
        match (byte, depth) {
            (b'\\', _) => at += code_point_escape(&raw[at..]).map_or(1, |(_, length)| length),
            (b'{', 0) => (depth, start) = (1, at),
            (b'{', _) => depth += 1,
            (b'}', 1) => {
                ranges.push(start..at - 1);
                depth = 0;
            }
            (b'}', 2..) => depth -= 1,
            _ => {}
        }
    }
    (depth == 0).then_some(ranges)
}
