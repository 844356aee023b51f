//! An error has a kind and a message. What the shared runtime raises is a plain string, which counts as a message.

use std::fmt::Display;

use quince_abi::Fault;

use crate::{Native, Str, Value, error};

/// The kind of an error that is thrown without one.
const DEFAULT_KIND: &str = "KiwiError";

struct Error {
    kind: Str,
    message: Str,
}

pub fn raise(kind: &str, message: impl Display) -> ! {
    quince_kiwi_raise(Str::new(kind), Str::new(message.to_string()))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_raise(kind: Str, message: Str) -> ! {
    error::raise(Native::new(Error { kind, message }).into())
}

/// The message ends with the names of one or two types.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_unfit(kind: Str, problem: Str, first: Str, second: Str) -> ! {
    let conjunction: &[u8] = if second.is_empty() { b"" } else { b" and " };
    quince_kiwi_raise(kind, Str::join(&[&*problem, b" ", &first, conjunction, &second]))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_no_member(type_name: Str, name: Str) -> ! {
    let kind = if &*type_name == b"null" { "NullObjectError" } else { "InvalidOperationError" };
    raise(kind, format_args!("{type_name} has no member `{name}`"))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_no_method(type_name: Str, name: Str, is_object: bool, is_built_in: bool) -> ! {
    let kind = match (is_object, is_built_in) {
        (_, true) => "TypeError",
        (true, false) => "UnimplementedMethodError",
        (false, false) => "FunctionUndefinedError",
    };
    raise(kind, format_args!("{type_name} has no method `{name}`"))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_fault(fault: Fault, first: i64, second: i64) -> ! {
    let kind = match fault {
        Fault::DivideByZero => "DivideByZeroError",
        Fault::IndexOutOfRange => "IndexError",
        _ => "OverflowError",
    };
    raise(kind, error::describe_fault(fault, first, second))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_error_kind(exception: Value) -> Str {
    exception.as_native::<Error>().map_or_else(|| Str::new(DEFAULT_KIND), |error| error.kind)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_error_message(exception: Value) -> Str {
    match exception {
        Value::Str(message) => message,
        _ => exception.as_native::<Error>().map_or_else(|| Str::new(""), |error| error.message),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_describe_error(exception: Value) -> Str {
    Str::join(&[&*quince_kiwi_error_kind(exception), b": ", &quince_kiwi_error_message(exception)])
}
