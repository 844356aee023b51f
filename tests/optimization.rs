//! Guards the optimisations by reading the optimised LLVM IR of the benchmarks: what their loops call, and what they hold.

mod support;

use std::collections::{BTreeSet, HashMap};

use regex_lite::Regex;

const EXTENSIONS: [&str; 5] = ["kl", "keen", "mochi", "kiwi", "neko"];
/// The slow paths of inline allocation and of appending, and routines that make a whole list.
const ALLOCATION: [&str; 8] = [
    "quince_allocate",
    "quince_list_expect",
    "quince_list_filled",
    "quince_list_reserve",
    "quince_list_set_capacity",
    "quince_list_with_capacity",
    "quince_mochi_list_copy",
    "quince_mochi_list_slice",
];

fn llvm_ir(benchmark: &str, extension: &str, flags: &[&str]) -> String {
    llvm_ir_of(&format!("benches/{benchmark}/{benchmark}.{extension}"), flags)
}

fn llvm_ir_of(source: &str, flags: &[&str]) -> String {
    let output =
        support::quince_in(".").args(["build", "--emit=llvm-ir", "-o", "-", source]).args(flags).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The text of every block that can reach itself.
fn loops(ir: &str) -> String {
    let target = Regex::new(r#"label %("[^"]*"|[^\s,]+)"#).unwrap();
    let mut found = String::new();
    for function in ir.split("\ndefine ").skip(1) {
        let body = function.split("\n}\n").next().unwrap();
        let blocks: HashMap<&str, &str> = body.split("\n\n").skip(1).map(|block| (label_of(block), block)).collect();
        let targets = |block| target.captures_iter(block).map(|edge| edge.get(1).unwrap().as_str()).collect();
        let successors: HashMap<&str, Vec<&str>> =
            blocks.iter().map(|(&label, &block)| (label, targets(block))).collect();
        for (label, block) in &blocks {
            let (mut reached, mut pending) = (BTreeSet::new(), successors[label].clone());
            while let Some(next) = pending.pop() {
                if reached.insert(next) {
                    pending.extend(&successors[next]);
                }
            }
            found.extend(reached.contains(label).then_some(*block));
        }
    }
    assert!(!found.is_empty());
    found
}

fn label_of(block: &str) -> &str {
    block.split("; preds").next().unwrap().trim_end().strip_suffix(':').unwrap()
}

/// The runtime's routines, and the shared functions through which code that is not hot reaches fields.
fn routines_in(code: &str) -> BTreeSet<&str> {
    let call = Regex::new(r#"@"?(quince_\w+|[gs]et field)"?\("#).unwrap();
    call.captures_iter(code)
        .map(|call| call.get(1).unwrap().as_str())
        .filter(|name| !ALLOCATION.contains(name))
        .collect()
}

#[test]
fn loops_over_numbers_lists_and_objects_call_no_routine() {
    for benchmark in ["fannkuch", "sieve", "spectral_norm", "simulation", "recursion"] {
        for extension in EXTENSIONS {
            let loops = loops(&llvm_ir(benchmark, extension, &[]));
            assert_eq!(routines_in(&loops), BTreeSet::new(), "{benchmark}.{extension}");
        }
    }
}

#[test]
fn without_specialisation_the_same_loops_do() {
    for extension in ["kiwi", "neko"] {
        assert_ne!(routines_in(&loops(&llvm_ir("simulation", extension, &["--no-specialize"]))), BTreeSet::new());
    }
}

#[test]
fn floats_of_dynamic_languages_stay_unboxed() {
    // A boxed float is moved to and from its payload, which is an integer.
    let boxing = Regex::new(r"bitcast (double .* to i64|i64 .* to double)").unwrap();
    for (benchmark, extension) in [("spectral_norm", "kiwi"), ("nbody", "neko")] {
        let specialized = loops(&llvm_ir(benchmark, extension, &[]));
        assert!(specialized.contains("fdiv") && !boxing.is_match(&specialized), "{extension}");
        assert!(boxing.is_match(&llvm_ir(benchmark, extension, &["--no-specialize"])), "{extension}");
    }
}

#[test]
fn calls_of_closures_and_methods_are_direct_in_dynamic_languages() {
    let indirect_call = Regex::new(r"(call|invoke) [^@\n]*%[\w.]+\(").unwrap();
    for extension in ["kiwi", "neko"] {
        assert!(!indirect_call.is_match(&loops(&llvm_ir("simulation", extension, &[]))), "{extension}");
    }
}

#[test]
fn counting_loops_vectorise() {
    let vector_sum = Regex::new(r"add (\w+ )*<\d+ x i\d+>").unwrap();
    for extension in ["mochi", "kiwi", "neko"] {
        assert!(vector_sum.is_match(&loops(&llvm_ir("sieve", extension, &[]))), "{extension}");
    }
}

#[test]
fn an_object_with_two_fields_takes_two_words() {
    let ir = llvm_ir("binary_trees", "kiwi", &[]);
    let grow = ir.split("\ndefine ").find(|function| function.lines().next().unwrap().contains("@grow")).unwrap();
    assert!(grow.contains("@quince_allocate(i64 16,") && !grow.contains("@quince_allocate(i64 32,"), "{grow}");
}

#[test]
fn a_container_keeps_its_types_when_its_class_and_another_container_escape() {
    let ir = llvm_ir_of("tests/programs/neko/containers.neko", &[]);
    let loops = loops(&ir);
    let arithmetic = Regex::new(r"@.?operator [+/]").unwrap();
    assert!(loops.contains("fdiv") && !arithmetic.is_match(&ir), "{loops}");
    assert_eq!(routines_in(&loops), BTreeSet::new());
}

#[test]
fn a_field_of_an_unknown_object_is_tried_in_its_likely_slot() {
    let key = quince_neko_abi::field_key(b"size");
    let guess = Regex::new(&format!(r"icmp eq i32 %[\w.]+, {key}\b")).unwrap();
    assert!(guess.is_match(&loops(&llvm_ir_of("tests/programs/neko/escaped_fields.neko", &[]))));
}

#[test]
fn loops_of_pushes_vectorise() {
    let vector_store = Regex::new(r"store <\d+ x i\d+>").unwrap();
    for program in ["klar/pushes.kl", "keen/language/pushes.keen", "mochi/pushes.mochi", "kiwi/pushes.kiwi"] {
        assert!(vector_store.is_match(&loops(&llvm_ir_of(&format!("tests/programs/{program}"), &[]))), "{program}");
    }
}

#[test]
fn hashmaps_with_literal_keys_are_records() {
    let loops = loops(&llvm_ir_of("tests/programs/kiwi/hashmap_records.kiwi", &[]));
    assert!(loops.contains("fadd") && !loops.contains("@quince_map_"), "{loops}");
}

#[test]
fn copies_of_a_template_are_records_even_if_they_are_printed() {
    let loops = loops(&llvm_ir_of("tests/programs/neko/templates.neko", &[]));
    assert!(loops.contains("fadd") && !loops.contains("@quince_"), "{loops}");
}
