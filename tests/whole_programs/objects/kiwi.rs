//! Kiwi's objects: structs, inheritance, hashmaps that serve as records, and calls of what is no function.

use super::Vocabulary;

pub const KIWI: Vocabulary = Vocabulary {
    preamble: "fn show(it) println it.is_a(hashmap) || it.is_a(list) || it.is_a(object) || it.is_a(lambda) ? typeof(it) : it end
fn either(first, second, which) which == 1 ? first : second end",
    declarations: &[
        (
            "Base~N",
            "struct Base~N
  fn new(it) @a~N = it, @b~N = ~X end
  fn read() @~F end
  fn write(it) @~G = it end
end
struct Derived~N < Base~N
  fn new(it) super.new(it), @c~N = ~Y end
  override fn read() @~G end
end",
        ),
        ("Holder~N", "struct Holder~N\n  fn new(it) @items = [it, it] end\n  fn write(it) @items[1] = it end\nend"),
        ("Shown~N", "struct Shown~N\n  fn to_string() @~F = ~X, \"own\" end\n  fn +(it) @~G = it, @~F end\nend"),
        ("make~N", "fn make~N(first, second) {\"a~N\": first, \"b~N\": second} end"),
    ],
    shared: &[r#"{"a~N": ~X, "b~N": ~Y}"#, "Base~N.new(~X)", "Derived~N.new(~L)", "~L.clone()", "[~L, ~L]", "with (it) do ~L end"],
    instances: &[
        r#"{"a~N": ~X, "b~N": ~Y}"#,
        r#"{"~F": ~K}"#,
        "{}",
        "make~N(~X, ~Y)",
        "Base~N.new(~X)",
        "Base~N.new(1)",
        "Derived~N.new(~X)",
        "Holder~N.new(~X)",
        "Shown~N.new()",
    ],
    observations: &["show(~V.~F)", r#"show(~V["~F"] + 1)"#, "show(~V.read())"],
    summary: "show(~V.a~N), show(~V.b~N), show(~V.c~N)",
    declares_globals: true,
    escapes: &["show([~A].size())", "show(~A == ~K)", "show(either(~K, ~A, 2))"],
    families: &[
        &["~V.~F = ~X", "~V = either(~V, ~W, ~X)", "~V = ~K"],
        &[r#"~V = {"~F": ~W}"#, "~V.~F = ~A", "~V = ~W.~F when ~W.~F.is_a(hashmap)", "show(~V.~F.~G)"],
        &[
            r#"~V[either("~F", "~G", ~Y)] = ~X"#,
            r#"show(~V[either("~F", "~G", ~X)])"#,
            r#"~V = {either("~F", "~G", ~Y): ~X}"#,
        ],
        &[r#"show(~V.has_key("~F"))"#, r#"~V.remove("~F")"#, "~V.clear()", "show(~V.size())"],
        &["~V = ~W.clone()", "held~N = [], held~N.push(~W), ~V = held~N[0]", "~V = ~V.merge(~W)"],
        &["for key~N, value~N in ~V do show(value~N) end", "println ~V", "show(~V == ~W)"],
        &["~V.~F = [~X, ~Y]", "show(~V.~F[1])", "~V.~F[0] = ~A", "~V.~F.push(~X)"],
        &["~V = Holder~N.new(~X)", "~V.write(~X)", "show(~V.items[1])", "~V.items = ~W.items"],
        &["~V = either(Base~N.new(~X), Derived~N.new(~Y), ~X)", "~V.write(~A)", "show(~V.is_a(Base~N))"],
        &["show(~V(~X))", "show(~K(~V))", "show(~V.~F(~X))", "show((~A)(~X))"],
        &["~V.~F = with (it) do ~W.~G = it, ~X end", "show((~V.~F)(~A))", "show(~V.read(~X, ~Y))", "show(~V.missing(~W))"],
        &["~V = Shown~N.new()", r#"show("is ${~V}")"#, "show(~V + ~A)"],
        &[r#"~V.set("~F", ~X)"#, r#"show(~V.get("~F"))"#, "~V.~F = ~X, throw \"raised\" when ~Y != 1, ~V.~G = ~Y"],
    ],
    departures: &[],
};
