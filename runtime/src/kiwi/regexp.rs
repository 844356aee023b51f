//! Regular expressions. A group that takes no part in a match is an empty string.

use super::raise;
use crate::regex::{Alphabet, Groups, Regex};
use crate::{List, Str};

/// As in .NET, `\w` and its kin cover all of Unicode. Every text gets the same engine, and so the same limits.
fn compile(pattern: Str) -> &'static Regex {
    let source = if pattern.find(b"\\u").is_some() { Str::new(with_code_points(&pattern.text())) } else { pattern };
    Regex::new(&source, "", Alphabet::Unicode)
        .unwrap_or_else(|problem| raise("RegexError", format_args!("in `{pattern}`: {problem}")))
}

/// Respells `\u00e9` for PCRE2.
fn with_code_points(pattern: &str) -> String {
    let (mut source, mut symbols) = (String::new(), pattern.chars());
    while let Some(symbol) = symbols.next() {
        source.push(symbol);
        match (symbol == '\\').then(|| symbols.next()).flatten() {
            Some('u') => source += &format!("x{{{}}}", String::from_iter(symbols.by_ref().take(4))),
            escaped => source.extend(escaped),
        }
    }
    source
}

/// After an empty match, the search goes on from the next character.
fn matches(text: Str, pattern: Str) -> impl Iterator<Item = Groups> {
    let (regex, mut start) = (compile(pattern), 0);
    std::iter::from_fn(move || {
        let found = (start <= text.len()).then(|| regex.find_at(&text, start))?;
        let groups = found.unwrap_or_else(|problem| raise("RegexError", problem))?;
        let whole = groups[0].clone()?;
        let next_character = || 1 + text.iter().skip(whole.end + 1).take_while(|&&byte| byte & 0xC0 == 0x80).count();
        start = whole.end + if whole.is_empty() { next_character() } else { 0 };
        Some(groups)
    })
}

fn group(text: Str, groups: &Groups, index: usize) -> Str {
    groups.get(index).cloned().flatten().map_or_else(|| Str::new(""), |range| text.slice(range.start, range.end))
}

/// The name of each group, or an empty string. The whole match is the first.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_regex_groups(pattern: Str) -> List<Str> {
    compile(pattern).group_names().iter().map(|name| Str::new(name.as_deref().unwrap_or_default())).collect()
}

/// All the groups of the first match, or of every match in a row.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_regex_search(text: Str, pattern: Str, finds_all: bool) -> List<Str> {
    let found = matches(text, pattern).take(if finds_all { usize::MAX } else { 1 });
    found.flat_map(|groups| (0..groups.len()).map(move |index| group(text, &groups, index))).collect()
}

/// The pieces between matches, with what the groups captured. There are at most `limit` pieces, if that is positive.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_regex_split(text: Str, pattern: Str, limit: i64) -> List<Str> {
    let (pieces, mut start) = (List::default(), 0);
    for groups in matches(text, pattern).take(if limit > 0 { limit as usize - 1 } else { usize::MAX }) {
        let whole = groups[0].clone().unwrap_or_default();
        pieces.push(text.slice(std::mem::replace(&mut start, whole.end), whole.start));
        groups.into_iter().skip(1).flatten().for_each(|range| pieces.push(text.slice(range.start, range.end)));
    }
    pieces.push(text.slice(start, text.len()));
    pieces
}

/// In the replacement, `$1` and `${name}` stand for groups, `$&` for the match and `$$` for a dollar sign.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_regex_replace(text: Str, pattern: Str, replacement: Str) -> Str {
    let (names, replacement) = (compile(pattern).group_names(), replacement.text());
    let (mut result, mut start) = (Vec::new(), 0);
    for groups in matches(text, pattern) {
        let whole = groups[0].clone().unwrap_or_default();
        result.extend_from_slice(&text[start..whole.start.max(start)]);
        start = whole.end;
        let mut rest = &*replacement;
        while let Some((before, after)) = rest.split_once('$') {
            result.extend_from_slice(before.as_bytes());
            let reference = reference(after, names);
            result.extend_from_slice(&reference.map_or(Str::from_char('$'), |(index, _)| group(text, &groups, index)));
            rest = reference.map_or(after.strip_prefix('$').unwrap_or(after), |(_, rest)| rest);
        }
        result.extend_from_slice(rest.as_bytes());
    }
    Str::join(&[&result, &text[start..]])
}

/// The group that the text after a `$` refers to, and the text after the reference.
fn reference<'t>(text: &'t str, names: &[Option<String>]) -> Option<(usize, &'t str)> {
    let (name, rest) = match text.strip_prefix('{') {
        Some(braced) => braced.split_once('}')?,
        None if text.starts_with('&') => ("0", &text[1..]),
        None => text.split_at(text.bytes().take_while(u8::is_ascii_digit).count()),
    };
    let index = name.parse().ok().or_else(|| names.iter().position(|known| known.as_deref() == Some(name)))?;
    (index < names.len()).then_some((index, rest))
}
