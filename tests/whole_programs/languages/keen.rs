//! Keen: mutable records and collections are shared, and only an exception leaves a block early.

use super::{Captures, Language, Lists, Rules, Stores, Syntax};
use crate::model::Type;

const PROGRAM: &str = "import
\tkeen/io/print
say[t] void(x t) t show
\ttrusted print x.show
same[t] t(x t) = x
joined[t] t mut[](front t mut[], back t mut[])
\tmade t mut[] = copy front
\tmade ~~= back
\tmade
appended[t] t mut[](front t mut[], item t)
\tmade t mut[] = copy front
\tmade ~= item
\tmade
map-of[t] t mut[string](north t, south t)
\tmade t mut[string] = ()
\tmade[\"north\"] := north
\tmade[\"south\"] := south
\tmade
@0";

pub const KEEN: Language = Language {
    extension: "keen",
    rules: Rules {
        lists: Lists::Grow,
        captures: Captures::Shared,
        stores: Stores::IntoTheOld,
        records_are_values: false,
        has_function_scope: false,
        throws: true,
        has_globals: false,
        has_jumps: false,
        has_queries: false,
    },
    syntax: Syntax {
        program: PROGRAM,
        main_function: "main void()\n\t@0",
        needs_main_function: true,
        type_name,
        record: "@0 record mut\n\t@1",
        field: "@0 mut @1",
        parameter: "@0 mut @1",
        global: "",
        local: "@0 mut @1 = @2",
        function: "@0 @2(@1)\n\t@3",
        closure: "of @0 mut nat\n\t@1",
        result: "@0",
        terminator: "",
        assign: "@0 := @1",
        increase: "@0 +:= @1",
        set_entry: "@0[\"@1\"] := @2",
        push: "@0 ~= @1",
        show: "say @0",
        when: "if @0\n\t@1",
        choice: "if @0\n\t@1\nelse\n\t@2",
        count: "for @0 in 0 .. @1\n\t@2",
        each: "for @0 in @2\n\t@3",
        repeat_while: "while @0\n\t@1",
        attempt: "try\n\t@0\ncatch\n\t@1",
        next_round: "",
        raise: "throw error \"raised\"",
        matching: ["@2 := match @0\n@1", "as @0\n\t@1", "else\n\t@1"],
        list: "(@0,)::(@1)",
        map: "(map-of @0, @1)",
        new_record: "(@0 @1)",
        field_value: "",
        checked_element: "@0[@1]",
        entry: "(@0[\"@1\"]!)",
        call: "(@0 @1)",
        apply: "@0[@1]",
        disguise: "(same @0)",
        divide: "(@0 / @1)",
        and: "(@0 and @1)",
        or: "(@0 or @1)",
        join_texts: "(@0 ~~ @1)::string",
        join_lists: "(joined @0, @1)",
        append: "(appended @0, @1)",
        to_float: "(@0)::nat.to::float",
        to_int: "(@0)::float.round-down.to::nat",
        list_length: "@0.size",
        text_length: "@0.size",
    },
    objects: None,
    has_vm: false,
};

fn type_name(ty: Type) -> String {
    match ty {
        Type::Int => "nat".into(),
        Type::Float => "float".into(),
        Type::Text => "string".into(),
        Type::Closure => "nat mut(x nat)".into(),
        Type::List(&element) => format!("{} mut[]", type_name(element)),
        Type::Map(&value) => format!("{} mut[string]", type_name(value)),
        Type::Record(record) => record.name.to_lowercase(),
        Type::Unknown => unreachable!("Keen has no dynamic values"),
    }
}
