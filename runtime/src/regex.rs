//! Regular expressions, by PCRE2.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use pcre2::bytes::{CaptureLocations, RegexBuilder};

use crate::{Static, gc};

const JIT_STACK_SIZE: usize = 16 << 20;

/// PCRE2's memory is not the collector's, so each pattern is compiled once and kept.
static COMPILED: Static<RefCell<BTreeMap<Source, &'static Regex>>> = Static(RefCell::new(BTreeMap::new()));

/// A pattern, and whether it is for Unicode text.
type Source = (String, bool);

pub struct Regex {
    compiled: pcre2::bytes::Regex,
    locations: RefCell<CaptureLocations>,
}

/// The range of each group that took part in a match. The whole match is first.
pub type Groups = Vec<Option<Range<usize>>>;

impl Regex {
    /// `flags` are letters of PCRE2's inline options, such as `i` and `m`. Without `is_unicode`, it works on bytes.
    pub fn new(pattern: &[u8], flags: &str, is_unicode: bool) -> Result<&'static Regex, String> {
        let mut source = if flags.is_empty() { String::new() } else { format!("(?{flags})") };
        for chunk in pattern.utf8_chunks() {
            source.push_str(chunk.valid());
            source.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
        }
        let key = (source.clone(), is_unicode);
        if let Some(&known) = COMPILED.borrow().get(&key) {
            return Ok(known);
        }
        // Only compiled code with these options skips checking the text at each match, which makes scans quadratic.
        let has_unicode_classes = source.starts_with("(*UCP)");
        let mut builder = RegexBuilder::new();
        builder.utf(is_unicode).ucp(has_unicode_classes).jit_if_available(has_unicode_classes);
        let compiled = builder.max_jit_stack_size(Some(JIT_STACK_SIZE)).build(&source).map_err(describe)?;
        let regex = &*gc::leak(Regex { locations: RefCell::new(compiled.capture_locations()), compiled });
        COMPILED.borrow_mut().insert(key, regex);
        Ok(regex)
    }

    /// The name of each group that has one, in the order of [`Groups`].
    pub fn group_names(&self) -> &[Option<String>] {
        self.compiled.capture_names()
    }

    /// The first match that starts at or after an offset within the text.
    pub fn find_at(&self, text: &[u8], start: usize) -> Result<Option<Groups>, String> {
        let mut locations = self.locations.borrow_mut();
        let found = self.compiled.captures_read_at(&mut locations, text, start).map_err(describe)?;
        // `\K` can end a match before its start.
        let group = |index| locations.get(index).map(|(start, end)| start.min(end)..end);
        Ok(found.map(|_| (0..locations.len()).map(group).collect()))
    }
}

fn describe(error: pcre2::Error) -> String {
    let message = error.to_string();
    message.splitn(3, ": ").last().unwrap_or_default().to_owned()
}
