//! Errors, the clock, standard input, files and digests.

use std::path::Path;

use super::shape::Shape;
use super::show::INDENTED_JSON;
use crate::error::{fail, raise};
use crate::formats::digest;
use crate::{List, Str, Value, gc, io, system};

/// Raises the message inside a list, because `try` catches only strings.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_panic(message: Str) -> ! {
    raise(List::from_slice(&[Value::Str(message)]).into())
}

/// The message of an error or of a panic.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_message(exception: Value) -> Str {
    match exception {
        Value::Str(message) => message,
        Value::List(panic) => quince_mochi_message(panic.get(0).unwrap_or_default()),
        _ => Str::new(""),
    }
}

/// Nanoseconds since 1970.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_now() -> i64 {
    system::now().as_nanos() as i64
}

/// How many bytes the program has allocated so far.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_allocated() -> i64 {
    gc::total_allocated() as i64
}

/// Ends a `bench` block that started at this time, with this much allocated.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_report_bench(name: Str, time: i64, allocated: i64) {
    let report: [(Value, Value); 3] = [
        ("duration_us".into(), ((quince_mochi_now() - time) / 1000).into()),
        ("memory_bytes".into(), (quince_mochi_allocated() - allocated).into()),
        ("name".into(), name.into()),
    ];
    io::write((INDENTED_JSON.write(Value::Map(report.into_iter().collect())) + "\n").as_bytes());
}

/// The next line, or an empty string at the end.
#[unsafe(no_mangle)]
pub extern "C" fn quince_mochi_input() -> Str {
    io::quince_read_line().map_or_else(|| Str::new(""), as_utf8)
}

fn as_utf8(text: Str) -> Str {
    if text.is_ascii() { text } else { Str::new(&*text.text()) }
}

/// The system's words for an error, without its number.
pub fn reason(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// The text, or nil if there is no such file.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_read_file(path: Str) -> Value {
    match std::fs::read(&*path.text()) {
        Ok(bytes) => as_utf8(Str::new(bytes)).into(),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Value::Null,
        Err(error) => fail(format!("cannot read `{path}`: {}", reason(&error))),
    }
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_write_file(path: Str, contents: Str) {
    replace_file(Path::new(&*path.text()), &contents)
        .unwrap_or_else(|error| fail(format!("cannot write `{path}`: {}", reason(&error))));
}

/// Writes beside the file and renames, so that a failure leaves the old contents. A device is written directly.
fn replace_file(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return std::fs::write(path, contents);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if old.is_some() {
        // Renaming would also replace a file that may not be written.
        std::fs::File::options().append(true).open(&path)?;
    }
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let outcome = std::fs::write(&draft, contents)
        .and_then(|()| old.map_or(Ok(()), |old| std::fs::set_permissions(&draft, old.permissions())))
        .and_then(|()| std::fs::rename(&draft, &path));
    outcome.inspect_err(|_| _ = std::fs::remove_file(&draft))
}

/// The digest of a string, or of a list of bytes.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_sha256(data: Value) -> List<i64> {
    let byte = |element: Shape| if let Shape::Int(number) = element { Some(number as u8) } else { None };
    let bytes = match data.into() {
        Shape::Str(text) => Some(text.to_vec()),
        Shape::List(list) => list.iter().map(|element| byte(element.into())).collect(),
        _ => None,
    };
    digest::sha256(&bytes.unwrap_or_else(|| fail("`sha256` takes a string or a list of ints")))
        .into_iter()
        .map(i64::from)
        .collect()
}
