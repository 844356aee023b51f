//! Neko: arrays have a fixed length, and a closure has its own copies of the locals that it uses.

use super::{Captures, Language, Lists, Rules, Stores, Syntax, record_name};
use crate::objects;

const PROGRAM: &str = r#"same = function(it) it;
at = function(items, index) if index < $asize(items) items[index] else $throw("index");
map_of = function(north, south) {
  var made = $hnew(0);
  $hset(made, "north", north, null);
  $hset(made, "south", south, null);
  made
};
@0"#;

pub const NEKO: Language = Language {
    extension: "neko",
    rules: Rules {
        lists: Lists::Fixed,
        captures: Captures::Copied,
        stores: Stores::IntoTheOld,
        records_are_values: false,
        has_function_scope: false,
        throws: true,
        has_globals: true,
        has_jumps: true,
        has_queries: false,
    },
    syntax: Syntax {
        program: PROGRAM,
        main_function: "start = function() {\n  @0\n};\nstart();",
        needs_main_function: false,
        type_name: record_name,
        record: "@0 = function(@2) {\n  var made = $new(null);\n  @1\n  made\n};",
        field: "made.@0 = @0;",
        parameter: "@0",
        global: "@0 = @2;",
        local: "var @0 = @2",
        function: "@0 = function(@1) {\n  @3\n};",
        closure: "function(@0) {\n  @1\n}",
        result: "@0",
        terminator: ";",
        assign: "@0 = @1",
        increase: "@0 += @1",
        set_entry: "$hset(@0, \"@1\", @2, null)",
        push: "",
        show: "$print(@0, \"\\n\")",
        // Without an `else`, the VM would take a bracket on the next line for a call.
        when: "if @0 {\n  @1\n} else null",
        choice: "if @0 {\n  @1\n} else {\n  @2\n}",
        count: "var @0 = -1, @0_end = @1;\nwhile (@0 += 1) < @0_end {\n  @2\n}",
        each: "var @0_at = -1, @0_all = @2;\nwhile (@0_at += 1) < $asize(@0_all) {\n  var @0 = @0_all[@0_at];\n  @3\n}",
        repeat_while: "while @0 {\n  @1\n}",
        attempt: "try {\n  @0\n} catch problem {\n  @1\n}",
        next_round: "continue",
        raise: "$throw(\"raised\")",
        matching: ["@2 = switch @0 {\n  @1\n}", "@0 => {\n  @1\n}", "default => {\n  @1\n}"],
        list: "$array(@0)",
        map: "map_of(@0, @1)",
        new_record: "@0(@1)",
        field_value: "",
        checked_element: "at(@0, @1)",
        entry: "$hget(@0, \"@1\", null)",
        call: "@0(@1)",
        apply: "@0(@1)",
        disguise: "same(@0)",
        divide: "$idiv(@0, @1)",
        and: "(@0 && @1)",
        or: "(@0 || @1)",
        join_texts: "(@0 + @1)",
        join_lists: "$aconcat($array(@0, @1))",
        append: "$aconcat($array(@0, $array(@1)))",
        to_float: "$float(@0)",
        to_int: "$int(@0)",
        list_length: "$asize(@0)",
        text_length: "$ssize(@0)",
    },
    objects: Some(&objects::NEKO),
    has_vm: true,
};
