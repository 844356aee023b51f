//! What `docs/limits.md` promises: large programs compile, and absurd ones get a short error with a place.

use libtest_mimic::Trial;

use crate::workspace::{Ending, Workspace, trial};

const NESTING: usize = 1000;
const OPERANDS: usize = 10_000;
const ELEMENTS: usize = 100_000;
const OPEN_BRACKETS: usize = 200_000;
const PAST_EVERY_LIMIT: usize = 51_000;

/// Templates in which `@` stands for what varies.
struct Language {
    extension: &'static str,
    /// A program that prints an expression, in which `x` is 1 and `same` gives back its argument.
    printing: &'static str,
    call: &'static str,
    /// The length of a literal with these elements.
    length: &'static str,
    /// A program of statements, the statement that prints 1, and a conditional that always runs its body.
    blocks: [&'static str; 3],
    /// Each of these opens something, and is repeated without end. Some are the language's own, and some are not.
    openers: &'static [&'static str],
}

const LANGUAGES: [Language; 5] = [
    Language {
        extension: "keen",
        printing: "import\n\tkeen/io/print\nsame nat(n nat) = n\nmain void() global\n\tx mut = 1\n\tprint \"{@}\"\n",
        call: "same (@)",
        length: "(@)::nat[].size",
        blocks: ["import\n\tkeen/io/print\nmain void() global\n\t@\n", "print \"1\"", "if true\n\t@"],
        openers: &["same ", "if true then ", "of y then ", "throw ", "x.", "x 'same ", "a: ", "\"{", "!"],
    },
    Language {
        extension: "kiwi",
        printing: "fn same(n)\n  n\nend\nx = 1\nprintln (@)\n",
        call: "same(@)",
        length: "[@].size()",
        blocks: ["@", "println 1", "if true\n@\nend"],
        openers: &["x ** ", "x = ", "x ? 1 : ", "do (y) => ", "if x ", "\"${", "x.", "not ", "x ?? "],
    },
    Language {
        extension: "kl",
        printing: "fn same(n: i32) -> i32 { return n }\nfn main() -> void { var x: i32 = 1\nlet y: i32 = @\nprintln(\"{y}\") }",
        call: "same(@)",
        length: "[@].len()",
        blocks: ["fn main() -> void {\n@\n}", "println(\"1\")", "if true {\n@\n}"],
        openers: &["x ?? ", "not ", "x = ", "x.", "|y: i32| -> i32 ", "ref ", "same#[", "@same("],
    },
    Language {
        extension: "mochi",
        printing: "fun same(n: int): int { return n }\nvar x = 1\nprint(@)\n",
        call: "same(@)",
        length: "len([@])",
        blocks: ["@", "print(1)", "if true {\n@\n}"],
        openers: &["x ** ", "x = ", "x ?? ", "fun() => ", "if x then ", "from y in ", "x.", "!"],
    },
    Language {
        extension: "neko",
        printing: "var same = function(n) n, x = 1;\n$print(@, \"\\n\");\n",
        call: "same(@)",
        length: "$asize($array(@))",
        blocks: ["@", "$print(1, \"\\n\");", "if true {\n@\n}"],
        openers: &["function() ", "if x ", "if x 1 else ", "try ", "while x ", "return ", "x.", "x = "],
    },
];

/// Programs that would keep the compiler busy for ever, each with words from its error.
const ENDLESS: [(&str, &str, &str); 9] = [
    ("doubling.mochi", "fun f<T>(x: T): int { return f({left: x, right: x}) + f([typo]) }\nprint(f(1))", "`typo`"),
    ("instances.kl", "fn f#[T](x: T) -> void { f((x, x)) }\nfn main() -> void { f(1) }", "does not end"),
    ("instances.mochi", "fun f<T>(x: T): int { return f([x]) }\nprint(f(1))", "does not end"),
    ("instances.keen", "f[t] void(x t)\n\tf ((x, x)::(t, t))\nmain void()\n\tf 1\n", "does not end"),
    (
        "types.kl",
        "enum E#[T] { A, B(List#[E#[(T, T)]]) }\nfn main() -> void { let e: E#[i32] = E::A println(\"{e}\") }",
        "",
    ),
    ("types.keen", "e[t] record(next (t, t) e?)\nmain void()\n\tx nat e = e ()\n\tlog x\n", ""),
    ("recursion.kl", "fn @f(n: i32) -> i32 { return @f(n) }\nfn main() -> i32 { return @f(0) }", "nest more than"),
    ("loop.kl", "fn @f() -> i32 { while true { } return 1 }\nfn main() -> i32 { return @f() }", "steps"),
    ("cycle.keen", "import\n\t./cycle\nmain void()\n\t()\n", "cycle"),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for language in &LANGUAGES {
        let file = format!("main.{}", language.extension);
        for (name, source, printed) in language.large_programs() {
            for level in ["-O0", "-O2"] {
                let (file, source) = (file.clone(), source.clone());
                let test = trial(format!("limits {name} {file} {level}"), move || {
                    let workspace = Workspace::new();
                    workspace.write(&file, source);
                    assert_eq!(workspace.run(&file, level), Ending::success(&format!("{printed}\n")));
                });
                trials.push(test.with_ignored_flag(level == "-O2"));
            }
        }
        for opener in ["(", "[", "{", "- ", "x + "].iter().chain(language.openers) {
            let count = if opener.len() == 1 { OPEN_BRACKETS } else { PAST_EVERY_LIMIT };
            let (file, source) = (file.clone(), language.printing.replace('@', &(opener.repeat(count) + "x")));
            trials.push(trial(format!("limits endless `{opener}` {file}"), move || is_refused(&file, &source, "")));
        }
        trials.push(trial(format!("limits many errors {file}"), move || errors_are_capped(&file, language)));
    }
    for (file, source, words) in ENDLESS {
        trials.push(trial(format!("limits {file}"), move || is_refused(file, source, words)));
    }
    trials.push(trial("limits doubling types".to_owned(), doubling_types_end));
    trials.push(trial("limits import cycles".to_owned(), import_cycles_end));
    trials
}

impl Language {
    /// Each with its name and what it prints.
    fn large_programs(&self) -> [(&'static str, String, usize); 5] {
        let printing = |expression: &str| self.printing.replace('@', expression);
        let nested = |template: &str, core: &str| {
            let (before, after) = template.split_once('@').unwrap();
            before.repeat(NESTING) + core + &after.repeat(NESTING)
        };
        let [program, statement, conditional] = self.blocks;
        let blocks = match conditional.strip_suffix("\t@") {
            Some(head) => {
                (2..NESTING + 2).map(|depth| head.to_owned() + &"\t".repeat(depth)).collect::<String>() + statement
            }
            None => nested(conditional, statement),
        };
        let elements: Vec<String> = (0..ELEMENTS).map(|element| element.to_string()).collect();
        [
            ("brackets", printing(&nested("x + (@)", "x")), NESTING + 1),
            ("calls", printing(&nested(self.call, "x")), 1),
            ("blocks", program.replace('@', &blocks), 1),
            ("chain", printing(&vec!["x"; OPERANDS].join(" + ")), OPERANDS),
            ("literal", printing(&self.length.replace('@', &elements.join(", "))), ELEMENTS),
        ]
    }
}

fn is_refused(file: &str, source: &str, words: &str) {
    let workspace = Workspace::new();
    workspace.write(file, source);
    let ending = workspace.run(file, "-O0");
    ending.assert_fails_with(&format!("┌─ {file}:"));
    ending.assert_fails_with(words);
    // Even the most errors that are shown fit, if each quotes only a part of the line.
    assert!(ending.errors.len() < 30 * 500, "the error is too long: {ending:.4000?}");
}

fn errors_are_capped(file: &str, language: &Language) {
    let workspace = Workspace::new();
    workspace.write(file, language.blocks[0].replace('@', &"§\n".repeat(5000)));
    let ending = workspace.check(file);
    ending.assert_fails_with("unexpected character");
    assert!(ending.errors.matches("error: ").count() <= 31, "{ending:.4000?}");
}

/// Each line doubles the size of a type.
fn doubling_types_end() {
    let doubled = |line: &str| {
        let numbered = |n: usize| line.replace("@old", &n.to_string()).replace("@new", &(n + 1).to_string()) + "\n";
        (0..45).map(numbered).collect::<String>()
    };
    let records = doubled("let a@new = {left: a@old, right: a@old}");
    is_refused("open.mochi", &format!("let a0 = []\n{records}"), "this type is too large");
    let pairs = doubled("let a@new: T@new = (a@old, a@old)");
    let tuples = "type T0 = i32\n".to_owned() + &doubled("type T@new = (T@old, T@old)");
    is_refused("value.kl", &format!("{tuples}fn main() -> void {{ let a0: T0 = 1\n{pairs} }}"), "value is too large");

    let aliases = doubled("type T@new = map<string, fun(T@old): T@old>");
    let programs = [
        ("aliases.mochi", format!("type T0 = int\n{aliases}var x: T45 = {{}}\nprint(len(x))")),
        ("sorted.mochi", format!("let a0 = 1\n{records}print(len(from x in [a45] where false sort by x select 1))")),
        ("empty.kl", format!("{tuples}fn main() -> void {{ println(\"{{List.new#[T45]().len()}}\") }}")),
    ];
    for (file, source) in programs {
        let workspace = Workspace::new();
        workspace.write(file, source);
        assert_eq!(workspace.run(file, "-O0"), Ending::success("0\n"), "{file}");
    }
}

/// Klar and Kiwi allow a cycle, and Mochi does not.
fn import_cycles_end() {
    let workspace = Workspace::new();
    workspace.write(
        "a.kl",
        "import b.{ two }\npub fn one() -> i32 { return 1 }\nfn main() -> void { println(\"{two()}\") }",
    );
    workspace.write("b.kl", "import a.{ one }\npub fn two() -> i32 { return one() + 1 }");
    assert_eq!(workspace.run("a.kl", "-O0"), Ending::success("2\n"));
    workspace.write("a.kiwi", "include \"b\"\nprintln 2");
    workspace.write("b.kiwi", "include \"c\"");
    workspace.write("c.kiwi", "include \"b\"\nprintln 1");
    assert_eq!(workspace.run("a.kiwi", "-O0"), Ending::success("1\n2\n"));
    workspace.write("a.mochi", "import \"./b\" as b");
    workspace.write("b.mochi", "import \"./a\" as a");
    workspace.run("a.mochi", "-O0").assert_fails_with("┌─ ");
}
