//! Regular expressions, by PCRE2.
//!
//! PCRE2's memory is not the collector's, so only the patterns in recent use have any. Another is compiled again if the
//! program comes back to it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use pcre2::bytes::{CaptureLocations, RegexBuilder};

use crate::{Static, gc, panics};

const MOST_KEPT: usize = 512;
/// What machine code gets, in turn, for a match that is too deep for the 32 KB that it has at first.
const LARGER_STACKS: [usize; 6] = [1 << 20, 4 << 20, 16 << 20, 64 << 20, 256 << 20, 1 << 30];
const ERROR_JIT_STACK_LIMIT: i32 = -46;
const TOO_DEEP: &str = "the match needs too much memory";

static RECENT: Static<RefCell<Recent>> =
    Static(RefCell::new(Recent { by_source: BTreeMap::new(), loaded: Vec::new() }));

struct Recent {
    by_source: BTreeMap<Source, &'static Regex>,
    /// Those that have an engine.
    loaded: Vec<&'static Regex>,
}

type Source = (String, Alphabet);

/// What a pattern takes text to be made of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Alphabet {
    Bytes,
    /// Characters, of which `\w` and its kin cover only ASCII.
    Utf8,
    /// Characters, all of which `\w` and its kin know. What is not UTF-8 matches nothing.
    Unicode,
}

pub struct Regex {
    source: Source,
    group_names: Vec<Option<String>>,
    engine: RefCell<Option<Engine>>,
}

/// The range of each group that took part in a match. The whole match is first.
pub type Groups = Vec<Option<Range<usize>>>;

impl Regex {
    /// `flags` are letters of PCRE2's inline options, such as `i` and `m`.
    pub fn new(pattern: &[u8], flags: &str, alphabet: Alphabet) -> Result<&'static Regex, String> {
        let mut text = if flags.is_empty() { String::new() } else { format!("(?{flags})") };
        for chunk in pattern.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
        }
        let source = (text, alphabet);
        if let Some(&known) = RECENT.borrow().by_source.get(&source) {
            return Ok(known);
        }
        let engine = Engine::new(&source, None).map_err(describe)?;
        let group_names = engine.compiled.capture_names().to_vec();
        let regex = &*gc::leak(Regex { source, group_names, engine: RefCell::new(None) });
        regex.load(engine);
        Ok(regex)
    }

    fn load(&'static self, engine: Engine) {
        let recent = &mut *RECENT.borrow_mut();
        if recent.loaded.len() == MOST_KEPT {
            recent.loaded.drain(..).for_each(|regex| drop(regex.engine.take()));
            recent.by_source.clear();
        }
        self.engine.replace(Some(engine));
        recent.loaded.push(self);
        recent.by_source.insert(self.source.clone(), self);
    }

    /// The name of each group that has one, in the order of [`Groups`].
    pub fn group_names(&self) -> &[Option<String>] {
        &self.group_names
    }

    /// The first match that starts at or after an offset within the text.
    pub fn find_at(&'static self, text: &[u8], start: usize) -> Result<Option<Groups>, String> {
        if self.engine.borrow().is_none() {
            self.load(Engine::new(&self.source, None).map_err(describe)?);
        }
        let is_too_deep = |error: &pcre2::Error| error.code() == ERROR_JIT_STACK_LIMIT;
        let mut found = self.engine.borrow_mut().as_mut().expect("it has just been loaded").find_at(text, start);
        for size in LARGER_STACKS {
            if !found.as_ref().is_err_and(is_too_deep) {
                break;
            }
            // The crate panics if the stack cannot be mapped.
            let engine = panics::contained(|| Engine::new(&self.source, Some(size))).ok_or(TOO_DEEP)?;
            found = engine.and_then(|mut engine| engine.find_at(text, start));
        }
        found.map_err(|error| if is_too_deep(&error) { TOO_DEEP.to_owned() } else { describe(error) })
    }
}

struct Engine {
    compiled: pcre2::bytes::Regex,
    locations: CaptureLocations,
}

impl Engine {
    fn new((pattern, alphabet): &Source, stack_size: Option<usize>) -> Result<Engine, pcre2::Error> {
        // Only machine code with these options skips checking the text at each match, which makes scans quadratic.
        let is_unicode = *alphabet == Alphabet::Unicode;
        let mut builder = RegexBuilder::new();
        builder.utf(*alphabet != Alphabet::Bytes).ucp(is_unicode).jit_if_available(is_unicode);
        let compiled = builder.max_jit_stack_size(stack_size).build(pattern)?;
        Ok(Engine { locations: compiled.capture_locations(), compiled })
    }

    fn find_at(&mut self, text: &[u8], start: usize) -> Result<Option<Groups>, pcre2::Error> {
        let found = self.compiled.captures_read_at(&mut self.locations, text, start)?;
        // `\K` can end a match before its start.
        let group = |index| self.locations.get(index).map(|(start, end)| start.min(end)..end);
        Ok(found.map(|_| (0..self.locations.len()).map(group).collect()))
    }
}

fn describe(error: pcre2::Error) -> String {
    let message = error.to_string();
    message.splitn(3, ": ").last().unwrap_or_default().to_owned()
}
