//! Klar: records are values, lists and maps are shared, and errors are results.

use super::{Captures, Language, Lists, Rules, Stores, Syntax};
use crate::model::Type;

const PROGRAM: &str = r#"fn show#[T](it: T) -> void { println("{it}") }
fn same#[T](it: T) -> T { return it }
fn or_else#[T](outcome: Result#[T, i32], other: T) -> T { return outcome.ok() ?? other }
fn list_of#[T](items: [T]) -> List#[T] {
    var made: List#[T] = List.new#[T]()
    for item: T in items { made.push(item) }
    return made
}
fn joined#[T](front: List#[T], back: List#[T]) -> List#[T] {
    var made: List#[T] = front.clone()
    for item: T in back { made.push(item) }
    return made
}
fn map_of#[T](north: T, south: T) -> Map#[string, T] {
    var made: Map#[string, T] = Map.new#[string, T]()
    made.insert("north", north)
    made.insert("south", south)
    return made
}
@0"#;

pub const KLAR: Language = Language {
    extension: "kl",
    rules: Rules {
        lists: Lists::Grow,
        captures: Captures::CopiedReadOnly,
        stores: Stores::Unspecified,
        records_are_values: true,
        has_function_scope: false,
        throws: false,
        has_globals: false,
        has_jumps: true,
        has_queries: false,
    },
    syntax: Syntax {
        program: PROGRAM,
        main_function: "fn main() -> void {\n    @0\n}",
        needs_main_function: true,
        type_name,
        record: "struct @0 {\n    @1\n}",
        field: "@0: @1,",
        parameter: "@0: @1",
        global: "",
        local: "var @0: @1 = @2",
        function: "fn @0(@1) -> @2 {\n    @3\n}",
        closure: "|@0: i32| -> i32 {\n    @1\n}",
        result: "return @0",
        terminator: ";",
        assign: "@0 = @1",
        increase: "@0 += @1",
        set_entry: "@0.insert(\"@1\", @2)",
        push: "@0.push(@1)",
        show: "show(@0)",
        when: "if @0 {\n    @1\n}",
        choice: "if @0 {\n    @1\n} else {\n    @2\n}",
        count: "for @0: i32 in 0..@1 {\n    @2\n}",
        each: "for @0: @1 in @2 {\n    @3\n}",
        repeat_while: "while @0 {\n    @1\n}",
        attempt: "",
        next_round: "continue",
        raise: "return Err(1)",
        // A `match` has no value, but a block has.
        matching: [
            "match @0 {\n    @1\n}",
            "@0 => {\n    @2 = {\n        @1\n    }\n}",
            "_ => {\n    @2 = {\n        @1\n    }\n}",
        ],
        list: "list_of([@0])",
        map: "map_of(@0, @1)",
        new_record: "@0 { @2 }",
        field_value: "@0: @1",
        checked_element: "@0[@1]",
        entry: "@0.get(\"@1\")!",
        call: "@0(@1)",
        apply: "@0(@1)",
        disguise: "same(@0)",
        divide: "(@0 / @1)",
        and: "(@0 and @1)",
        or: "(@0 or @1)",
        join_texts: "(@0 + @1)",
        join_lists: "joined(@0, @1)",
        append: "joined(@0, list_of([@1]))",
        to_float: "(@0).as#[f64]",
        to_int: "(@0).as#[i32]",
        list_length: "@0.len()",
        text_length: "@0.len()",
    },
    objects: None,
    has_vm: false,
};

fn type_name(ty: Type) -> String {
    match ty {
        Type::Int => "i32".into(),
        Type::Float => "f64".into(),
        Type::Text => "string".into(),
        Type::Closure => "fn(i32) -> i32".into(),
        Type::List(&element) => format!("List#[{}]", type_name(element)),
        Type::Map(&value) => format!("Map#[string, {}]", type_name(value)),
        Type::Record(record) => record.name.into(),
        Type::Unknown => unreachable!("Klar has no dynamic values"),
    }
}
