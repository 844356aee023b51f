//! Neko's objects: copies, prototypes, methods, and what the runtime does with them.

use super::Vocabulary;

pub const NEKO: Vocabulary = Vocabulary {
    preamble: r#"show = function(it) { var kind = $typeof(it); $print(if kind < $tobject $string(it) else "type " + kind, "\n"); };
table = $hnew(0);
launder = function(it) { $hset(table, 0, it, null); $hget(table, 0, null) };"#,
    declarations: &[
        ("make~N", "make~N = function(class, it) { var made = { ~F => it }; $objsetproto(made, class); made };"),
        (
            "stamp~N",
            "stamp~N = function(class, it) { var made = $new(class); made.~F = it; made.~G = made.c~N; made };",
        ),
        ("copy~N", "copy~N = function(it) $new(it);"),
        (
            "Class~N",
            "Class~N = { construct => function(it) { this.items = $amake(2); this.items[0] = it; } };
Class~N.new = function(it) { var made = $new(null); $call(this.construct, made, $array(it)); made };",
        ),
    ],
    shared: &[
        "{ a~N => ~X, b~N => ~Y, c~N => function(it) ~X }",
        "{ ~F => ~X }",
        "$new(~L)",
        "{ var made = $new(~L); made.~F = ~X; made }",
        "{ var made = $new(~L); made.a~N = ~X; made.b~N = ~Y; made.c~N = function(it) this.~F; made }",
        "{ var made = $new(null); $objsetproto(made, ~L); made.~F = ~X; made }",
    ],
    instances: &[
        "{ a~N => ~X, b~N => ~Y }",
        "{ ~F => ~X }",
        "$new(null)",
        "$new(~K)",
        "make~N(~K, ~X)",
        "make~N(~K, 1)",
        "make~N(~K, 2)",
        "stamp~N(~K, ~X)",
        "Class~N.new(~X)",
        "{ a~N => ~X, c~N => ~K.c~N }",
    ],
    observations: &["show(~V.~F)", "show(~V.~F + 1)", "show(~V.c~N(~X))"],
    summary: "show(~V.a~N); show(~V.b~N); show(~V.c~N)",
    declares_globals: false,
    escapes: &["launder(~K)", "launder(~A)", "$hset($hnew(0), 0, ~K, null)", "try $throw(~A) catch thrown null"],
    families: &[
        &["~V.~F = ~X", "~V = ~W", "if ~X == 1 ~V = ~W"],
        &["~V.~F = ~W", "if $typeof(~W.~F) == $tobject ~V = ~W.~F", "show(~V.~F.~G)"],
        &["~V = $new(~W)", "~V = copy~N(~A)", "~V = $new(~K); ~V.~F = ~X; ~V.~G = ~V.a~N"],
        &["~K.~F = ~X", "~K = $new(null); ~K.~F = ~X; show(~K.~G); ~K.~G = ~Y", "~K = $new(~L)", "~V = ~K"],
        // A new object is in no chain of prototypes, so these never make a cycle.
        &[
            "~V = { ~F => ~X }; $objsetproto(~V, ~K)",
            "~V = { ~F => ~X }; $objsetproto(~V, ~Y)",
            "~V = $new(null); $objsetproto(~V, ~X); ~V.~F = ~Y",
        ],
        &["~V = make~N(~A, ~X)", "show($objgetproto(~V).~F)", "$objsetproto(~V, null)"],
        &["~V.~F = function(it) { this.~G = it; ~X }", "~K.~F = function(it) it", "show(~V.~F(~X))"],
        &["launder(~V)", "~V = launder(~W)", "launder(~A).~F = ~X", "show(launder(~V).~F(~X))"],
        &["try $throw(~W) catch thrown ~V = thrown", "~V = { ~F => ~X }; if ~Y != 1 $throw(~V); ~V.~G = ~Y"],
        &[
            r#"$objset(~V, $hash("~F"), ~X)"#,
            r#"show($objcall(~V, $hash("~F"), $array(~X)))"#,
            r#"show($objget(~V, $hash("~F"))(~X))"#,
            r#"$objremove(~A, $hash("~F"))"#,
            r#"show($objfield(~V, $hash("~F"))); show($asize($objfields(~V)))"#,
        ],
        &[r#"~V.__string = function() { this.~F = ~X; "own" }"#, "show($string(~V))", r#"show("is " + ~V)"#],
        &[
            "~K.__add = function(it) this.~F",
            "~V.__get = function(it) { this.~F = it; ~X }",
            "show(~V + ~A)",
            "show(~V[1])",
        ],
        &[
            "~V = Class~N.new(~X)",
            "~V.items[1] = ~X",
            "~V.items[0] = ~W",
            "show(~V.items[0]); show(~W.items[1])",
            "~V.items = ~W.items",
        ],
        &["show(~A(~X))", "show(~V.c~N())", "show($closure(~K.c~N, ~V)(~X))", "show($call(~K.~F, ~V, $array(~X)))"],
    ],
    // A cycle of prototypes is refused by quince, and hangs the VM.
    departures: &["$objsetproto(~V, ~A)", "$objsetproto(~K, ~A)"],
};
