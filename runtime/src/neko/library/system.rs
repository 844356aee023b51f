//! The file system, the environment, clocks, and the odds and ends of `std`.

use std::ffi::OsStr;
use std::fs;
use std::io::Read;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::time::Duration;

use super::linked_list;
use crate::list::merge_sort;
use crate::neko::loader::{Module, quince_neko_exports};
use crate::neko::object;
use crate::neko::primitive::Callback;
use crate::system::terminal;
use crate::{Function, List, Object, Str, Value, io, system, threads};

primitives! {
    sys_exists(name: Str) => name.path().exists();
    file_exists(name: Str) => name.path().exists();
    sys_file_type(name: Str) => file_type(name.path().metadata().ok()?.file_type());
    sys_stat(name: Str) => describe(&name.path().metadata().ok()?);
    file_delete(name: Str) => succeeded(fs::remove_file(name.path()))?;
    sys_rename(from: Str, to: Str) => succeeded(fs::rename(from.path(), to.path()))?;
    sys_create_dir(name: Str, mode: i32) => succeeded(fs::DirBuilder::new().mode(mode as u32).create(name.path()))?;
    sys_remove_dir(name: Str) => succeeded(fs::remove_dir(name.path()))?;
    sys_read_dir(name: Str) => linked_list(system::names_in(name.path()).ok()?.into_iter().map(|name| [name.into()]).collect());
    file_full_path(name: Str) => string(name.path().canonicalize().ok()?);
    get_cwd() => string(std::env::current_dir().ok()?.join(""));
    set_cwd(name: Str) => succeeded(std::env::set_current_dir(name.path()))?;
    sys_exe_path() => string(std::env::current_exe().ok()?);

    get_env(name: Str) => system::variable(name);
    put_env(name: Str, value: Option<Str>) => system::set_variable(name, value).then_some(true)?;
    sys_env() => linked_list(std::env::vars_os().map(|(name, value)| [string(name), string(value)]).collect());
    sys_string() => "Linux";
    sys_is64() => true;
    sys_cpu_arch() => if cfg!(target_arch = "aarch64") { "arm64" } else { std::env::consts::ARCH };
    sys_get_pid() => std::process::id() as i32;
    sys_exit(status: i32) => exit(status);
    sys_getch(echoes: bool) => {
        let mut key = [0];
        let has_read = terminal::key_by_key(true, || io::input().read_exact(&mut key)).is_ok();
        if has_read && echoes {
            io::write(&key);
        }
        if has_read { key[0].into() } else { -1 }
    };
    set_time_locale(name: Str) => [&b"C"[..], b"POSIX"].contains(&name.bytes());
    win_env_changed() => ();

    sys_time() => system::now().as_secs_f64();
    sys_cpu_time() => processor_time();
    sys_thread_cpu_time() => processor_time();
    sys_sleep(seconds: f64) => {
        threads::sleep(Duration::try_from_secs_f64(seconds).ok()?);
        true
    };

    module_name(_module: &Module) => string(std::env::current_exe().ok()?);
    module_exports(_module: &Module) => quince_neko_exports();
    // These only tune the VM.
    run_gc(_is_major: bool) => ();
    enable_jit(setting: Option<bool>) => setting.is_none().then_some(false);
    set_trusted(_is_trusted: bool) => ();

    test() => io::write(b"Calling a function inside std library...\n");
    merge_sort(array: List<Value>, length: usize, compare: Callback<2>) => sort(array, length, compare)?;
    same_closure(left: Value, right: Value) => match (left, right) {
        (Value::Function(first), Value::Function(second)) => left.is_identical(right) || are_alike(first, second),
        _ => false,
    };
}

fn string(text: impl AsRef<OsStr>) -> Value {
    Str::from_os(text).into()
}

fn succeeded(outcome: std::io::Result<()>) -> Option<bool> {
    outcome.ok().map(|()| true)
}

fn exit(status: i32) -> Value {
    io::quince_exit(status)
}

fn file_type(kind: fs::FileType) -> &'static str {
    let names = [
        (kind.is_dir(), "dir"),
        (kind.is_char_device(), "char"),
        (kind.is_block_device(), "block"),
        (kind.is_fifo(), "fifo"),
        (kind.is_socket(), "sock"),
    ];
    names.into_iter().find(|(applies, _)| *applies).map_or("file", |(_, name)| name)
}

fn describe(file: &fs::Metadata) -> Object {
    let fields = [
        ("gid", file.gid() as i32),
        ("uid", file.uid() as i32),
        ("atime", file.atime() as i32),
        ("mtime", file.mtime() as i32),
        ("ctime", file.ctime() as i32),
        ("dev", file.dev() as i32),
        ("ino", file.ino() as i32),
        ("mode", file.mode() as i32),
        ("nlink", file.nlink() as i32),
        ("rdev", file.rdev() as i32),
        ("size", file.size() as i32),
    ];
    object(&fields.map(|(name, number)| (name, number.into())))
}

fn processor_time() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes the structure.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// An answer that is no integer counts as "less".
fn sort(array: List<Value>, length: usize, compare: Callback<2>) -> Option<()> {
    let mut elements = array.to_vec().get(..length)?.to_vec();
    merge_sort(&mut elements, &mut |left, right| !matches!(compare.call([left, right]), Value::Int(0..)));
    array.splice(0..length, &elements);
    Some(())
}

/// Whether two closures have the same code and have captured the very same values.
fn are_alike(first: Function, second: Function) -> bool {
    // SAFETY: Neko's closures capture only dynamic values.
    first.has_same_code(second)
        && unsafe { first.captures().iter().zip(second.captures()).all(|(a, b)| a.is_identical(*b)) }
}
