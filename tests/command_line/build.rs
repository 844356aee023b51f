//! `quince build`: its outputs, and that no mishap loses a file.

use std::fs;
use std::os::unix::process::ExitStatusExt;

use crate::sandbox::*;

#[test]
fn the_default_is_an_executable_named_after_the_file() {
    let sandbox = Sandbox::with(&[("src/greet.neko", HELLO)]);
    assert_eq!(sandbox.shell("quince build src/greet.neko && ./greet").ok(), "hello\n");
    assert_eq!(sandbox.files(), ["greet", "src"]);
}

#[test]
fn the_language_can_be_named_and_the_source_can_be_a_stream() {
    let sandbox = Sandbox::with(&[("wrong.kl", HELLO)]);
    assert_eq!(sandbox.shell("quince build --lang neko wrong.kl && ./wrong").ok(), "hello\n");
    assert_eq!(sandbox.shell("quince build --lang neko - < wrong.kl && ./program").ok(), "hello\n");
    assert_eq!(sandbox.shell("quince run --lang neko <(cat wrong.kl)").ok(), "hello\n");
    assert_has(&sandbox.run(&["build", "-"]).failed(2), &["--lang"]);
}

#[test]
fn every_level_builds() {
    let sandbox = Sandbox::with(&[("a.kl", &hello("kl"))]);
    assert_eq!(sandbox.shell("for n in 0 1 2 3; do quince build -O$n a.kl && ./a; done").ok(), "hello\n".repeat(4));
    let ir = |flags: &str| sandbox.shell(&format!("quince build a.kl --emit=llvm-ir -o - {flags}")).ok();
    assert_eq!(ir(""), ir("-O0 -O2"));
    assert_ne!(ir(""), ir("-O0"));
}

#[test]
fn emit_takes_a_list() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    sandbox.run(&["build", "a.neko", "-o", "b", "--emit=exe,llvm-ir,llvm-bc,asm,obj,ir,tokens,ast,ir"]).ok();
    assert_eq!(sandbox.files(), ["a.neko", "b", "b.ast", "b.bc", "b.ir", "b.ll", "b.o", "b.s", "b.tokens"]);
    assert_eq!(sandbox.shell("./b").ok(), "hello\n");
    assert!(fs::read(sandbox.path("b.bc")).unwrap().starts_with(b"BC\xC0\xDE"));
    assert!(fs::read(sandbox.path("b.o")).unwrap().starts_with(b"\x7FELF"));
    assert_has(&sandbox.read("b.s"), &["quince_program:"]);
    let printed = sandbox.run(&["build", "a.neko", "-o", "-", "--emit=ir,llvm-ir"]).ok();
    assert_eq!(printed, sandbox.read("b.ir") + &sandbox.read("b.ll"));
    assert_has(&sandbox.run(&["build", "a.neko", "-o", "-"]).failed(2), &["only text"]);
}

#[test]
fn a_static_executable_loads_no_library_and_still_unwinds() {
    let sandbox = Sandbox::with(&[("a.neko", "try $throw(\"caught\") catch e $print(e);")]);
    assert_eq!(sandbox.shell("quince build --static a.neko && ./a").ok(), "caught");
    assert!(!sandbox.shell("readelf --program-headers a").ok().contains("INTERP"));
}

#[test]
fn an_executable_needs_only_the_c_library() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    let needed = sandbox.shell("quince build a.neko && readelf --dynamic a | grep NEEDED").ok();
    assert!(
        needed.lines().all(|line| ["[libc.", "[libm.", "[ld-linux"].iter().any(|it| line.contains(it))),
        "{needed}"
    );
}

#[test]
fn a_stripped_executable_has_no_symbols_but_still_names_the_place_of_an_error() {
    let sandbox = Sandbox::with(&[("a.neko", "\n$throw(1);")]);
    assert_has(&sandbox.shell("quince build --strip a.neko && ./a").failed(1), &["a.neko:2:1"]);
    let sections = sandbox.shell("readelf --section-headers a").ok();
    assert!(!sections.contains(".symtab") && !sections.contains(".debug_line"), "{sections}");
}

#[test]
fn code_can_be_made_for_a_processor() {
    let sandbox = Sandbox::with(&[("a.kl", &hello("kl"))]);
    assert_eq!(sandbox.run(&["run", "--target-cpu", "native", "a.kl"]).ok(), "hello\n");
    assert_has(&sandbox.run(&["build", "--target-cpu", "abacus", "a.kl"]).failed(2), &["native, generic"]);
    if cfg!(target_arch = "x86_64") {
        sandbox.write("b.neko", "var square = function(x) x * x; $print(square(1.5));");
        let assembly = |flag| sandbox.run(&["build", "-O0", flag, "--emit=asm", "-o", "-", "b.neko"]).ok();
        assert!(assembly("--target-cpu=haswell").contains("vmulsd") && !assembly("-O0").contains("vmulsd"));
    }
}

#[test]
fn any_file_name_is_only_a_name() {
    for name in ["two words", "-dash", "@été", "-Wl,$(x);'"] {
        let source = format!("{name}.neko");
        let sandbox = Sandbox::with(&[(&source, HELLO)]);
        sandbox.run(&["build", "--", &source]).ok();
        assert_eq!(finish(&mut std::process::Command::new(sandbox.path(name))).ok(), "hello\n");
        assert_eq!(sandbox.files(), [name, &source]);
    }
}

#[test]
fn no_output_replaces_a_source() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO), ("other.kl", "kept"), ("script", HELLO)]);
    sandbox.shell("ln -s a.neko soft && ln a.neko hard").ok();
    for flags in ["-o a.neko", "-o ./soft", "-o hard", "-o other.kl", "--dep-file a.neko", "--dep-file soft"] {
        assert_has(&sandbox.shell(&format!("quince build --emit=ir a.neko {flags}")).failed(2), &["replace a source"]);
    }
    assert_has(&sandbox.run(&["build", "--lang=neko", "script"]).failed(2), &["replace a source"]);
    assert_has(&sandbox.shell("quince build --emit=ir a.neko -o x --dep-file ./x").failed(2), &["two outputs"]);
    assert_eq!([sandbox.read("a.neko"), sandbox.read("script"), sandbox.read("other.kl")], [HELLO, HELLO, "kept"]);
    assert_eq!(sandbox.files(), ["a.neko", "hard", "other.kl", "script", "soft"]);
}

#[test]
fn a_failed_build_changes_no_file() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO), ("bad.neko", "("), ("old", "old"), ("old.tokens", "old")]);
    sandbox.run(&["build", "bad.neko", "-o", "old"]).failed(1);
    assert_has(&sandbox.shell("quince build a.neko -o old --dep-file no/a.d").failed(1), &["folder does not exist"]);
    assert_has(&sandbox.shell("quince build a.neko -o /dev/full").failed(1), &["no space left"]);
    // A limit on the size of files stands in for a disk that fills, while linking and then while writing.
    for kinds in ["exe", "tokens,llvm-ir"] {
        let line = format!("ulimit -f 1; quince build a.neko -O0 -o old --emit={kinds}");
        assert_has(&sandbox.shell(&line).failed(1), &["cannot write"]);
    }
    assert_eq!([sandbox.read("old"), sandbox.read("old.tokens")], ["old", "old"]);
    assert_eq!(sandbox.files(), ["a.neko", "bad.neko", "old", "old.tokens"]);
}

#[test]
fn an_interrupted_build_leaves_nothing_behind() {
    for interruption in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let linker = "#!/bin/sh\ncd \"$WORK\"; echo $$ > pid.new; mv pid.new pid; exec sleep 30\n";
        let sandbox = Sandbox::with(&[("a.neko", HELLO), ("a", "old"), ("slow/cc", linker)]);
        sandbox.make_executable("slow/cc");
        let path = format!("{}:/usr/bin:/bin", sandbox.path("slow").display());
        let mut build = sandbox.quince(&["build", "a.neko"]);
        let mut build = sandbox.start(build.env("PATH", path).env("WORK", sandbox.path("")));
        signal(build.id().into(), interruption);
        assert_eq!(build.wait().unwrap().signal(), Some(interruption));
        sandbox.await_end("pid");
        assert_eq!(sandbox.read("a"), "old");
        assert_eq!(sandbox.files(), ["a", "a.neko", "pid", "slow"]);
    }
}

const IMPORTER: &str = "import lib.{ word }\nfn main() -> void {\n    println(word())\n}\n";

#[test]
fn a_dep_file_tells_make_and_ninja_of_imports() {
    let command = "quince build -O0 'é $$#/main.kl' -o app --dep-file app.d";
    let makefile = format!("app:\n\t{command}\n-include app.d\n");
    let ninja = format!("rule quince\n  command = {command}\n  depfile = app.d\nbuild app: quince\n");
    for (tool, is_idle) in [("make", "make --question"), ("ninja", "ninja -n | grep -q 'no work'")] {
        let sandbox = Sandbox::with(&[("é $#/main.kl", IMPORTER), ("Makefile", &makefile), ("build.ninja", &ninja)]);
        let build = || sandbox.shell(&format!("{tool} >/dev/null && {is_idle} && ./app")).ok();
        for word in ["first", "second"] {
            sandbox.write("é $#/lib.kl", &format!("pub fn word() -> string {{ return \"{word}\" }}"));
            assert_eq!(build(), format!("{word}\n"));
        }
        assert_eq!(sandbox.read("app.d"), "app: é\\ $$\\#/main.kl é\\ $$\\#/lib.kl\né\\ $$\\#/lib.kl:\n");
        fs::remove_file(sandbox.path("é $#/lib.kl")).unwrap();
        sandbox.write("é $#/main.kl", &hello("kl"));
        assert_eq!(build(), "hello\n");
    }
}

#[test]
fn a_dep_file_names_listed_folders_and_refuses_what_make_would_obey() {
    let sandbox = Sandbox::with(&[("a.mochi", "import \"./lib\""), ("lib/b.mochi", ""), ("a;b.neko", HELLO)]);
    assert_has(
        &sandbox.shell("quince build --emit=ir a.mochi --dep-file a.d && cat a.d").ok(),
        &["lib/b.mochi:\n", "lib:\n"],
    );
    let refusal = sandbox.run(&["build", "--emit=ir", "a;b.neko", "--dep-file", "b.d"]).failed(1);
    assert_eq!(refusal, "error: a dep-file cannot name `a;b.neko`, because of its `;`\n");
}

#[test]
fn a_dep_file_refuses_names_that_make_would_expand() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    for (folder, special) in [("a[1]", '['), ("100%", '%'), ("a*", '*'), ("why?", '?'), ("~", '~')] {
        let source = format!("{folder}/a.neko");
        sandbox.write(&source, HELLO);
        for (input, output) in [(&*source, "app"), ("a.neko", &*format!("{folder}/app"))] {
            let refusal = sandbox.run(&["build", "--emit=ir", input, "-o", output, "--dep-file", "app.d"]).failed(1);
            assert_has(&refusal, &["a dep-file cannot name", &format!("because of its `{special}`")]);
            assert!(!sandbox.path(output).exists() && !sandbox.path("app.d").exists());
        }
    }
}

#[test]
fn timings_name_each_stage() {
    let ran = Sandbox::with(&[("a.neko", HELLO)]).run(&["build", "--timings", "a.neko"]);
    let stages: Vec<&str> =
        ran.stderr.lines().filter(|line| line.ends_with(" ms")).map(|line| line[..10].trim()).collect();
    assert_eq!(stages, ["front end", "passes", "LLVM", "link", "total"]);
}

#[test]
fn the_version_names_llvm() {
    let major = if cfg!(feature = "llvm19") { 19 } else { 22 };
    let version = Sandbox::with(&[]).run(&["--version"]).ok();
    assert!(version.starts_with(&format!("quince {} (LLVM {major}.", env!("CARGO_PKG_VERSION"))), "{version}");
}

#[test]
fn completions_work_in_bash_and_exist_for_other_shells() {
    let sandbox = Sandbox::with(&[]);
    let complete = "source <(quince completions bash); COMP_WORDS=(quince build --dep) COMP_CWORD=2
                    _quince quince --dep build; echo ${COMPREPLY[@]}";
    assert_eq!(sandbox.shell(complete).ok(), "--dep-file\n");
    ["zsh", "fish"].iter().for_each(|shell| assert_has(&sandbox.run(&["completions", shell]).ok(), &["dep-file"]));
}

#[test]
fn a_long_build_shows_its_progress_on_a_terminal_alone() {
    let slow_linker = "#!/bin/sh\nsleep 3\nPATH=${PATH#*:} exec cc \"$@\"\n";
    let sandbox = Sandbox::with(&[("a.neko", HELLO), ("slow/cc", slow_linker)]);
    sandbox.make_executable("slow/cc");
    let line = "PATH=$PWD/slow:$PATH quince build -O0 a.neko";
    let shown = sandbox.on_terminal(line);
    assert!(shown.contains("linking (") && shown.ends_with("\r\x1B[K"), "{shown:?}");
    assert_eq!(sandbox.shell(line).ok(), "");
}
