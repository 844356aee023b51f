//! The cache of `quince run`. `--timings` tells whether a run compiled anything.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::SystemTime;

use crate::sandbox::*;

/// Checks that a run compiles and that the next does not, and gives what both print.
#[track_caller]
fn misses_once(command: &mut Command) -> String {
    let (first, second) = (finish(command), finish(command));
    assert!(first.code == Some(0) && first.stderr.contains("link"), "{first:?}");
    assert!(second.code == Some(0) && !second.stderr.contains("front end"), "{second:?}");
    assert_eq!(first.stdout, second.stdout);
    first.stdout
}

fn timed(sandbox: &Sandbox, arguments: &[&str]) -> Command {
    sandbox.quince(&[&["run", "--timings", "-O0"], arguments].concat())
}

fn entries(sandbox: &Sandbox) -> Vec<PathBuf> {
    let folder = sandbox.outside("cache/quince");
    names_in(&folder).iter().map(|name| folder.join(name)).collect()
}

fn word(word: &str) -> String {
    format!("pub fn word() -> string {{ return \"{word}\" }}")
}

fn importer(module: &str) -> String {
    format!("import {module}.{{ word }}\nfn main() -> void {{ print(word()) }}")
}

#[test]
fn the_key_covers_the_source_and_the_flags() {
    let sandbox = Sandbox::with(&[("a.neko", "$print(1);")]);
    assert_eq!(misses_once(&mut timed(&sandbox, &["a.neko"])), "1");
    sandbox.write("a.neko", "$print(2);");
    for flag in ["-O0", "-O1", "-g", "--checked", "--strip", "--target-cpu=native"] {
        assert_eq!(misses_once(&mut timed(&sandbox, &[flag, "a.neko"])), "2");
    }
}

#[test]
fn the_key_covers_the_compiler() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    let run = "./copy run --timings a.neko 2>&1 | grep -c link";
    assert_eq!(
        sandbox.shell(&format!("cp \"$(type -p quince)\" copy; {run}; {run}; touch copy; {run}")).ok(),
        "1\n0\n1\n"
    );
}

#[test]
fn the_key_covers_imports_that_were_found_and_those_that_were_not() {
    let sandbox = Sandbox::with(&[("src/a.kl", &importer("lib")), ("lib.kl", &word("far"))]);
    let mut run = timed(&sandbox, &["src/a.kl"]);
    assert_eq!(misses_once(&mut run), "far");
    sandbox.write("lib.kl", &word("new"));
    assert_eq!(misses_once(&mut run), "new");
    sandbox.write("src/lib.kl", &word("near"));
    assert_eq!(misses_once(&mut run), "near");
    sandbox.shell("rm src/lib.kl lib.kl").ok();
    assert_has(&finish(&mut run).failed(1), &["cannot find the module"]);
}

#[test]
fn the_key_covers_variables() {
    let (one, two) = (word("one"), word("two"));
    let sandbox = Sandbox::with(&[("a.kl", &importer("stdlib.w")), ("1/stdlib/w.kl", &one), ("2/stdlib/w.kl", &two)]);
    assert_eq!(misses_once(timed(&sandbox, &["a.kl"]).env("KLAR_HOME", "1")), "one");
    assert_eq!(misses_once(timed(&sandbox, &["a.kl"]).env("KLAR_HOME", "2")), "two");
}

#[test]
fn the_key_covers_listed_folders() {
    let package = Sandbox::with(&[("a.mochi", "import \"./lib\""), ("lib.mochi", "print(0)")]);
    assert_eq!(misses_once(&mut timed(&package, &["a.mochi"])), "0\n");
    package.write("lib/b.mochi", "print(1)");
    assert_eq!(misses_once(&mut timed(&package, &["a.mochi"])), "1\n");
    package.write("lib/c.mochi", "print(2)");
    assert_eq!(misses_once(&mut timed(&package, &["a.mochi"])), "1\n2\n");

    let program = "name = \"c\"\ntry\n  include \"lib/${name}\"\nend\n";
    let plugins = Sandbox::with(&[("a.kiwi", program), ("lib/b.kiwi", "println 1")]);
    assert_eq!(misses_once(&mut timed(&plugins, &["a.kiwi"])), "");
    plugins.write("lib/c.kiwi", "println 2");
    assert_eq!(misses_once(&mut timed(&plugins, &["a.kiwi"])), "2\n");
}

#[test]
fn a_script_is_cached_for_every_working_folder() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    let mut run = timed(&sandbox, &[sandbox.path("a.neko").to_str().unwrap()]);
    misses_once(&mut run);
    assert!(!finish(run.current_dir("/")).stderr.contains("link"));
}

#[test]
fn a_damaged_entry_is_made_again() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    let mut run = timed(&sandbox, &["a.neko"]);
    misses_once(&mut run);
    let damages: [fn(&mut Vec<u8>); 3] = [Vec::clear, |it| it.truncate(it.len() / 2), |it| it[1] ^= 0xFF];
    for file in entries(&sandbox) {
        for damage in damages {
            let mut contents = fs::read(&file).unwrap();
            damage(&mut contents);
            fs::write(&file, contents).unwrap();
            assert_eq!(misses_once(&mut run), "hello\n");
        }
    }
    assert_eq!(sandbox.shell("chmod -x ../cache/quince/*; quince run -O0 a.neko").ok(), "hello\n");
}

#[test]
fn concurrent_runs_share_an_entry() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    let runs = [(); 6].map(|()| sandbox.quince(&["run", "a.neko"]).stdout(Stdio::piped()).spawn().unwrap());
    for run in runs {
        let output = run.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b"hello\n"[..]));
    }
    assert_eq!(entries(&sandbox).len(), 2);
}

#[test]
fn what_has_gone_unused_the_longest_makes_room() {
    let sandbox = Sandbox::with(&[("a.neko", "$print(1);"), ("b.neko", "$print(2);")]);
    misses_once(&mut timed(&sandbox, &["a.neko"]));
    sandbox.shell("touch -d 1970-01-01Z ../cache/quince/*").ok();
    let large = File::create(sandbox.outside("cache/quince/large")).unwrap();
    large.set_len(256 << 20).unwrap();
    large.set_modified(SystemTime::UNIX_EPOCH + std::time::Duration::from_secs(1)).unwrap();
    assert!(!finish(&mut timed(&sandbox, &["a.neko"])).stderr.contains("link"));
    misses_once(&mut timed(&sandbox, &["b.neko"]));
    assert!(!sandbox.outside("cache/quince/large").exists());
    assert_eq!(entries(&sandbox).len(), 4);
}

#[test]
fn the_cache_falls_back_to_the_home_folder_and_then_to_none() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO), ("file", "")]);
    for setting in ["XDG_CACHE_HOME=$PWD/file", "-u XDG_CACHE_HOME -u HOME", "XDG_CACHE_HOME= HOME=$PWD/home"] {
        assert_eq!(sandbox.shell(&format!("env {setting} quince run a.neko")).ok(), "hello\n");
    }
    assert_eq!(names_in(&sandbox.path("home/.cache/quince")).len(), 2);
    assert_eq!(sandbox.run(&["run", "--no-cache", "a.neko"]).ok(), "hello\n");
    assert!(!sandbox.outside("cache").exists());
    assert_eq!(sandbox.files(), ["a.neko", "file", "home"]);
}

#[test]
fn the_key_covers_the_folder_of_the_entry_path() {
    let sandbox = Sandbox::with(&[("a.kiwi", "print __entrypath__()"), ("one/file", ""), ("two/file", "")]);
    for folder in ["one", "two"] {
        let printed = misses_once(timed(&sandbox, &["../a.kiwi"]).current_dir(sandbox.path(folder)));
        assert!(printed.ends_with(&format!("/{folder}/../a.kiwi")), "{printed}");
    }
}

#[test]
fn an_entry_is_good_only_under_its_own_key() {
    let sandbox = Sandbox::with(&[("a.neko", "$print(1);"), ("b.neko", "$print(2);")]);
    misses_once(&mut timed(&sandbox, &["a.neko"]));
    misses_once(&mut timed(&sandbox, &["b.neko"]));
    let swap = "cd ../cache/quince; set -- $(ls | grep -v lookups); mv $1 third; mv $2 $1; mv third $2";
    sandbox.shell(swap).ok();
    assert_eq!(misses_once(&mut timed(&sandbox, &["a.neko"])), "1");
    assert_eq!(misses_once(&mut timed(&sandbox, &["b.neko"])), "2");
}

#[test]
fn what_others_could_have_written_is_not_run() {
    let sandbox = Sandbox::with(&[("a.neko", HELLO)]);
    sandbox.shell("umask 0; quince run -O0 a.neko").ok();
    assert_eq!(sandbox.shell("find ../cache -perm /077").ok(), "");
    let mut run = timed(&sandbox, &["a.neko"]);
    // Only root can give a file away.
    let is_root = sandbox.shell("id -u").ok() == "0\n";
    for opening in ["chmod g+w", "chmod o+w"].into_iter().chain(is_root.then_some("chown 12345")) {
        sandbox.shell(&format!("{opening} ../cache/quince/*")).ok();
        assert_eq!(misses_once(&mut run), "hello\n");

        let listing = || sandbox.shell("ls -il --full-time ../cache/quince").ok();
        sandbox.shell(&format!("{opening} ../cache/quince")).ok();
        let (before, ran) = (listing(), finish(&mut run));
        assert!(ran.stdout == "hello\n" && ran.stderr.contains("link") && listing() == before, "{ran:?}");
        sandbox.shell("chmod 700 ../cache/quince; chown $(id -u) ../cache/quince").ok();
    }
}
