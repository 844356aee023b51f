//! However an editor saves a program, it means the same, and its errors are at the same line and column.

use libtest_mimic::Trial;

use crate::workspace::{Ending, Workspace, trial};

#[derive(Clone, Copy)]
struct Sample {
    extension: &'static str,
    /// It prints [`GREETING`] through functions that are named like C's, and then fails on a line with such text.
    program: &'static str,
    failure_place: &'static str,
}

const GREETING: &str = "café \"%s\" \\00\n";

const SAMPLES: [Sample; 5] = [
    Sample {
        extension: "keen",
        program: r#"import
    keen/io/print
# déjà vu
malloc string(text string) = text
write void(text string) global
    print malloc text
main void() global
    write "café \"%s\" \\00"
    log "é".size + 1 / 0
"#,
        failure_place: "9:20",
    },
    Sample {
        extension: "kiwi",
        program: r#"# déjà vu
fn malloc(words)
    words
end
fn write(words)
    println malloc(words)
end
fn main()
    write("café \"%s\" \\00")
    println "é".size() / 0
end
main()
"#,
        failure_place: "10:24",
    },
    Sample {
        extension: "kl",
        program: r#"// déjà vu
fn malloc(text: string) -> string { return text }
fn write(text: string) -> void { println(malloc(text)) }
fn main() -> i32 {
    write("café \"%s\" \\00")
    return "é".len() + 1 / 0
}
"#,
        failure_place: "6:24",
    },
    Sample {
        extension: "mochi",
        program: r#"// déjà vu
fun malloc(text: string): string { return text }
fun write(text: string) { print(malloc(text)) }
fun main() {
    write("café \"%s\" \\00")
    print(len("é") + 1 / 0)
}
main()
"#,
        failure_place: "6:22",
    },
    Sample {
        extension: "neko",
        program: r#"// déjà vu
malloc = function(text) text;
write = function(text) $print(malloc(text), "\n");
main = function() {
    write("café \"%s\" \\00");
    $print("é", $idiv(1, 0));
};
main();
"#,
        failure_place: "6:17",
    },
];

type Save = fn(&str) -> Vec<u8>;

pub const WAYS_TO_SAVE: [(&str, Save); 6] = [
    ("clean", |text| text.into()),
    ("a byte-order mark", |text| format!("\u{FEFF}{text}").into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("no last newline", |text| text.trim_end().into()),
    ("UTF-16LE with CRLF", |text| utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes)),
    ("UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
];

const AWKWARD_NAMES: [&str; 3] = ["my programs/déjà vu", "-O0", "it's \"100%\" $HOME; `a` \\ b"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(bytes).collect()
}

pub fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

pub fn trials() -> Vec<Trial> {
    type Test = fn(Sample);
    let tests: [(&str, Test); 4] =
        [("encodings", encodings), ("names", names), ("not Unicode", not_unicode), ("pasted text", pasted_text)];
    let for_sample = |sample: Sample| {
        tests.map(|(name, test)| trial(format!("saved_files {name} {}", sample.extension), move || test(sample)))
    };
    SAMPLES.into_iter().flat_map(for_sample).collect()
}

impl Sample {
    fn file(self) -> String {
        format!("main.{}", self.extension)
    }

    #[track_caller]
    fn assert_runs(self, file: &str, contents: &[u8], place: &str) {
        let workspace = Workspace::new();
        workspace.write(file, contents);
        let ending = workspace.run(file, "-O0");
        assert!(
            ending.output == GREETING && ending.errors.starts_with(&format!("{file}:{place}: error: ")),
            "{ending:?}"
        );
    }

    fn check(self, contents: &[u8]) -> Ending {
        let workspace = Workspace::new();
        workspace.write(&self.file(), contents);
        workspace.check(&self.file())
    }

    /// The place of a character's first appearance, as errors give it.
    fn place_of(self, character: char, text: &str) -> String {
        let before: Vec<&str> = text[..text.find(character).unwrap()].split('\n').collect();
        format!("{}:{}:{}\n", self.file(), before.len(), before.last().unwrap().chars().count() + 1)
    }
}

fn encodings(sample: Sample) {
    let mistaken = sample.program.replace("\"é\"", "\"é\" §");
    for (_, save) in WAYS_TO_SAVE {
        sample.assert_runs(&sample.file(), &save(sample.program), sample.failure_place);
        sample.check(&save(&mistaken)).assert_fails_with(&sample.place_of('§', &mistaken));
    }
    // A tab counts as one column.
    let (line, column) = sample.failure_place.split_once(':').unwrap();
    let place = format!("{line}:{}", column.parse::<usize>().unwrap() - 3);
    sample.assert_runs(&sample.file(), sample.program.replace("    ", "\t").as_bytes(), &place);
}

fn names(sample: Sample) {
    for name in AWKWARD_NAMES {
        sample.assert_runs(&format!("{name}.{}", sample.extension), sample.program.as_bytes(), sample.failure_place);
    }
}

fn not_unicode(sample: Sample) {
    if sample.extension == "neko" {
        // Its strings are bytes, so they pass through as they are.
        let workspace = Workspace::new();
        workspace.write("main.neko", latin1(r#"/* déjà vu */ $print($ssize("é"), " ", $sget("é", 0))"#));
        assert_eq!(workspace.run("main.neko", "-O0"), Ending::success("1 233"));
    } else {
        let ending = sample.check(&latin1(sample.program));
        ending.assert_fails_with("not valid UTF-8");
        ending.assert_fails_with(&sample.place_of('é', sample.program));
    }
    let ending = sample.check(b"\x7FELF\x02\x01\x01\0\0\0\xFF\xFE");
    ending.assert_fails_with("binary file");
    ending.assert_fails_with(&format!("{}:1:8\n", sample.file()));
}

fn pasted_text(sample: Sample) {
    for (plain, pasted, character, hint) in
        [("\"é\"", "“é”", '“', "curly quote"), ("\"é\"", "\u{A0}\"é\"", '\u{A0}', "no-break space")]
    {
        let text = sample.program.replace(plain, pasted);
        let ending = sample.check(text.as_bytes());
        ending.assert_fails_with(hint);
        ending.assert_fails_with(&sample.place_of(character, &text));
    }
}
