//! `--check-inference` passes a sound program, and names each kind of fault that is planted in inference. Only a
//! development build can have one planted.
#![cfg(debug_assertions)]

mod support;

fn assert_catches(kind: &str, source: &str, sound_output: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("case.neko"), source).unwrap();
    let run = |planted: Option<&str>| {
        let mut quince = support::quince_in(&folder);
        quince.args(["run", "--no-cache", "-O0", "--check-inference", "case.neko"]);
        quince.envs(planted.map(|kind| ("QUINCE_PLANTED_FAULT", kind))).output().unwrap()
    };
    let sound = run(None);
    assert!(sound.status.success() && sound.stdout == sound_output.as_bytes(), "{sound:?}");
    let misled = run(Some(kind));
    let report = String::from_utf8_lossy(&misled.stderr);
    assert!(report.contains(&format!("inference was wrong about {kind} at case.neko:")), "{report}");
    assert_eq!(misled.status.code(), Some(101));
}

#[test]
fn a_wrong_tag() {
    assert_catches("tags", "$print(if $asize($loader.args) == 0 2.5 else 1);", "2.5");
}

#[test]
fn a_wrong_site() {
    let source = "var a = { x => 1 }, b = { x => 2 }; $print((if $asize($loader.args) > 0 a else b).x);";
    assert_catches("sites", source, "2");
}

#[test]
fn a_wrong_callee() {
    let source = "var f = function() 1, g = function() 2; $print((if $asize($loader.args) > 0 f else g)());";
    assert_catches("callees", source, "2");
}

#[test]
fn a_wrong_singleton() {
    let source = r#"var base = { x => 1 }; $objset(base, $hash("y"), 2); $print($new(base).y);"#;
    assert_catches("singletons", source, "2");
}

#[test]
fn a_wrong_shape() {
    let source = r#"var it = { x => 1 }; $objremove(it, $hash("x")); $print(it.x);"#;
    assert_catches("shapes", source, "null");
}

#[test]
fn a_wrong_record() {
    assert_catches("records", "var it = { x => 1 }; $print($string(it));", "{ x => 1 }");
}
