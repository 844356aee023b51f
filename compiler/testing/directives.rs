//! Finds directives and test blocks in a file's text, so that a file with a syntax error is still a case. Where the
//! file can be lexed, its tokens then tell comments from strings and from code.

use quince_front::Language;
use quince_source::{FileId, Origin, Sources};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Error,
    Check,
    CheckNot,
    /// One of FileCheck's that is not supported. Ignoring it would pass a test that checks nothing.
    OtherCheck,
    Flags,
    Args,
    Exit,
}

pub struct Directive {
    pub keyword: Keyword,
    pub text: String,
    pub line: u32,
}

pub fn find(language: &Language, sources: &Sources, file: FileId) -> Vec<Directive> {
    let (source, mut directives) = (&sources[file], Vec::new());
    let mut listing = None;
    let markers = language.line_comments.iter().flat_map(|marker| source.text.match_indices(marker));
    let mut markers: Vec<(usize, &str)> = markers.collect();
    markers.sort_unstable();
    // From the back, so that a directive ends where the next one on its line starts.
    let mut end = source.text.len();
    for (start, marker) in markers.into_iter().rev() {
        let comment = source.text.get(start + marker.len()..end).unwrap_or_default().trim_start_matches([' ', '\t']);
        let name = &comment[..comment.find(|it: char| !it.is_ascii_uppercase() && it != '-').unwrap_or(comment.len())];
        let (Some(keyword), Some(text)) = (keyword(name), comment[name.len()..].strip_prefix(':')) else { continue };
        // Text is in a comment if changing it changes no token.
        let (before, name_start) = (listing.get_or_insert_with(|| tokens(language, &source.text)), end - comment.len());
        let mut altered = source.text.clone();
        altered[name_start..name_start + name.len()].make_ascii_lowercase();
        if *before == tokens(language, &altered) {
            let text = text.lines().next().unwrap_or_default().trim().to_owned();
            directives.push(Directive { keyword, text, line: source.line_index(start) as u32 + 1 });
            end = start;
        }
    }
    directives.reverse();
    directives
}

fn keyword(name: &str) -> Option<Keyword> {
    Some(match name {
        "ERROR" => Keyword::Error,
        "CHECK" => Keyword::Check,
        "CHECK-NOT" => Keyword::CheckNot,
        "FLAGS" => Keyword::Flags,
        "ARGS" => Keyword::Args,
        "EXIT" => Keyword::Exit,
        _ if name.starts_with("CHECK-") => Keyword::OtherCheck,
        _ => return None,
    })
}

pub fn has_test_blocks(language: &Language, sources: &Sources, file: FileId) -> bool {
    let (text, mut listing) = (&sources[file].text, None);
    let mut lines = (1..).zip(text.split_inclusive('\n'));
    lines.any(|(number, line)| {
        let code = line.trim_start_matches([' ', '\t']);
        language.test_openers.iter().any(|opener| code.starts_with(opener)) && {
            let position = format!("{number}:{}\t", line.len() - code.len() + 1);
            let listing: &Option<String> = listing.get_or_insert_with(|| tokens(language, text));
            listing.as_ref().is_none_or(|listing| listing.lines().any(|token| token.starts_with(&position)))
        }
    })
}

/// Each token's position and contents, if the text can be lexed.
fn tokens(language: &Language, text: &str) -> Option<String> {
    let mut sources = Sources::default();
    let file = sources.add(String::new(), Origin::StandardInput, text.into()).ok()?;
    (language.tokens)(&sources, file).ok()
}
