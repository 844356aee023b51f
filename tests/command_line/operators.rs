//! Compiles the cells of `docs/operators.md`, whose first section says how they are written.

use crate::sandbox::*;

const PAGE: &str = include_str!("../../docs/operators.md");

struct Dialect {
    column: &'static str,
    extension: &'static str,
    comment: &'static str,
    /// A program, with `@` for its statements.
    program: &'static str,
    /// A statement that prints `@` on a line.
    print: &'static str,
}

/// The pieces of code in a cell, and the text after the last.
fn parse(cell: &str) -> (Vec<String>, &str) {
    let code = cell.split('`').skip(1).step_by(2).map(|code| code.replace("\\|", "|"));
    (code.collect(), cell.rsplit('`').next().unwrap().trim())
}

/// Makes a case of all the cells with values, and one of each other cell.
fn check(dialect: Dialect) {
    let sandbox = Sandbox::with(&[]);
    let case = |name: &str, statements: &str, expectation: &str, contents: &str| {
        let directive = format!("{} FLAGS: -O0\n", dialect.comment);
        sandbox
            .write(&format!("{name}.{}", dialect.extension), &(directive + &dialect.program.replace('@', statements)));
        sandbox.write(&format!("{name}.{expectation}"), contents);
    };
    let (mut column, mut statements, mut values, mut cases) = (None, String::new(), String::new(), 1);
    for (number, line) in (1..).zip(PAGE.lines()) {
        let cells: Vec<&str> = line.trim_end_matches(" |").split(" | ").collect();
        if cells[0] == "| Case" || !line.starts_with('|') {
            column = cells.iter().position(|&cell| cell == dialect.column);
        } else if let Some(&cell) = column.filter(|_| cells.len() > 1).map(|column| &cells[column]) {
            let (code, verdict) = parse(cell);
            let statement = || dialect.print.replace('@', &code[0]);
            match (&code[..], verdict) {
                ([], "none") => {}
                ([_, value], "") if cell.contains("` → `") => {
                    statements += &statement();
                    values += &format!("{value}\n");
                }
                ([_], "fails" | "is refused") => {
                    case(
                        &format!("line-{number}"),
                        &statement(),
                        if verdict == "fails" { "fails" } else { "reject" },
                        "",
                    );
                    cases += 1;
                }
                _ => panic!("line {number} has a cell that cannot be tested: {cell}"),
            }
        }
    }
    assert!(values.lines().count() > 20);
    case("values", &statements, "out", &values);
    assert_eq!(sandbox.run(&["test", "."]).ok(), format!("{cases} passed, 0 failed\n"));
}

#[test]
fn kiwi() {
    let program = "MAX = 9223372036854775807\nMIN = -MAX - 1\nx = 1\n@";
    check(Dialect { column: "Kiwi", extension: "kiwi", comment: "#", program, print: "println(@)\n" });
}

#[test]
fn keen() {
    let program = "import\n\tkeen/bits\n\tkeen/io/print\n\tkeen/math/math\n\nmain void() global\n\
                   \tMAX int = 9223372036854775807\n\tMIN int = -MAX - 1\n\tx mut nat = 1\n@";
    check(Dialect { column: "Keen", extension: "keen", comment: "#", program, print: "\tprint \"{@}\"\n" });
}

#[test]
fn klar() {
    let program = "fn main() -> void {\nlet MAX: i32 = 2147483647\nlet MIN: i32 = -MAX - 1\nvar x: i32 = 1\n@}\n";
    check(Dialect { column: "Klar", extension: "kl", comment: "//", program, print: "println((@).to_string())\n" });
}

#[test]
fn mochi() {
    let program = "let MAX = 9223372036854775807\nlet MIN = -MAX - 1\nvar x = 1\n@";
    check(Dialect { column: "Mochi", extension: "mochi", comment: "//", program, print: "print(@)\n" });
}

#[test]
fn neko() {
    let program = "var MAX = 2147483647, MIN = 0 - MAX - 1, x = 1;\n@";
    check(Dialect { column: "Neko", extension: "neko", comment: "//", program, print: "$print((@), \"\\n\");\n" });
}
