//! The `regexp` library. A regular expression remembers its last match.

use std::cell::RefCell;
use std::ops::Range;

use crate::neko::primitive::{Callback, range};
use crate::neko::{failure, object, text};
use crate::regex::{Alphabet, Groups, Regex};
use crate::{Native, Str, Value, error};

struct Matcher {
    regex: &'static Regex,
    last: RefCell<Option<(Str, Groups)>>,
}

primitives! {
    regexp_new(pattern: Str) => Matcher::compile(pattern, b"")?;
    regexp_new_options(pattern: Str, options: Str) => Matcher::compile(pattern, &options)?;
    regexp_match(matcher: &Matcher, string: Str, start: usize, length: usize) => {
        range(string, start, length)?;
        matcher.find(string, start..start + length).is_some()
    };
    regexp_matched(matcher: &Matcher, group: usize) => {
        let (string, part) = matcher.group(group)?;
        part.map(|part| Str::new(&string[part]))
    };
    regexp_matched_pos(matcher: &Matcher, group: usize) => {
        let (start, length) = matcher.group(group)?.1.map_or((-1, 0), |part| (part.start as i32, part.len() as i32));
        object(&[("pos", start.into()), ("len", length.into())])
    };
    regexp_matched_num(matcher: &Matcher) => matcher.last.borrow().as_ref().map_or(-1, |(_, groups)| groups.len() as i32);
    regexp_replace(matcher: &Matcher, string: Str, by: Str) => matcher.replace(string, 1, || by);
    regexp_replace_all(matcher: &Matcher, string: Str, by: Str) => matcher.replace(string, usize::MAX, || by);
    regexp_replace_fun(matcher: Value, string: Str, by: Callback<1>) =>
        matcher.as_native::<Matcher>()?.replace(string, usize::MAX, || text::of(by.call([matcher])));
}

impl Matcher {
    fn compile(pattern: Str, options: &[u8]) -> Option<Native> {
        let flag = |option: &u8| match option {
            b'i' | b's' | b'm' => Some(char::from(*option)),
            b'g' => Some('U'),
            _ => None,
        };
        let flags: String = options.iter().filter(|&&option| option != b'u').map(flag).collect::<Option<_>>()?;
        let alphabet = if options.contains(&b'u') { Alphabet::Utf8 } else { Alphabet::Bytes };
        let regex = Regex::new(&pattern, &flags, alphabet);
        let regex =
            regex.unwrap_or_else(|problem| failure(format!("Regexp compilation error : {problem} in {pattern}")));
        Some(Native::new(Matcher { regex, last: RefCell::new(None) }))
    }

    /// Gives the whole match.
    fn find(&self, string: Str, within: Range<usize>) -> Option<Range<usize>> {
        let groups =
            self.regex.find_at(&string[..within.end], within.start).unwrap_or_else(|problem| error::fail(problem));
        let whole = groups.as_ref().and_then(|groups| groups[0].clone());
        self.last.replace(groups.map(|groups| (string, groups)));
        whole
    }

    fn group(&self, index: usize) -> Option<(Str, Option<Range<usize>>)> {
        self.last.borrow().as_ref().and_then(|(string, groups)| Some((*string, groups.get(index)?.clone())))
    }

    fn replace(&self, string: Str, most: usize, replacement: impl Fn() -> Str) -> Str {
        let (mut result, mut copied, mut start) = (Vec::new(), 0, 0);
        for _ in 0..most {
            let Some(found) = (start <= string.len()).then(|| self.find(string, start..string.len())).flatten() else {
                break;
            };
            result.extend_from_slice(&string[copied.min(found.start)..found.start]);
            result.extend_from_slice(&replacement());
            // An empty match must not be found again.
            (copied, start) = (found.end, found.end.max(start) + usize::from(found.is_empty()));
        }
        self.last.take();
        Str::join(&[&result, &string[copied..]])
    }
}
