//! `$loader` and `$exports`. The libraries are linked into the executable, so loading a primitive only finds it.

use std::cell::LazyCell;

use super::library::optional;
use super::primitive::{Argument, Primitive, fixed};
use super::{failure, library, object};
use crate::{Function, List, Native, Object, Static, Str, Value, error, io};

/// The program itself, which is the only module.
pub struct Module;

static ARGUMENTS: Static<LazyCell<List<Value>>> =
    Static(LazyCell::new(|| io::arguments().skip(1).map(Value::Str).collect()));
static EXPORTS: Static<LazyCell<Object>> =
    Static(LazyCell::new(|| object(&[("__module", Native::new(Module).into())])));
static LOADER: Static<LazyCell<Object>> = Static(LazyCell::new(|| {
    let load_primitive = fixed(Str::new("loadprim"), |_, [name, arity]| Some(quince_neko_load_primitive(name, arity)));
    object(&[
        ("args", (**ARGUMENTS).into()),
        ("path", Value::Null),
        ("cache", Object::new(None).into()),
        ("loadprim", load_primitive.into()),
        ("loadmodule", failing("quince does not support $loader.loadmodule".into(), 2).into()),
    ])
}));

/// A function that loads, because Haxe loads many that it never calls, and raises if it is called.
fn failing(message: String, arity: i32) -> Function {
    Function::new(arity, move |_, _| error::fail(&message))
}

fn load(name: Value, arity: Value, find: fn(&str, &str) -> Option<Primitive>) -> Value {
    let (Some(full_name), Some(arity)) = (Str::from_value(name), i32::from_value(arity)) else {
        error::fail("loadprim")
    };
    let text = full_name.text();
    let (library, name) = text.split_once('@').unwrap_or_default();
    match find(library, name).map(|primitive| primitive(Str::new(full_name))) {
        Some(function) if function.arity() == arity => function.into(),
        None if library::is_system_primitive(library, name) => {
            failing(format!("quince does not support the primitive {text}"), arity).into()
        }
        None if optional::is_left_out(library, name) => {
            let wanted = if library == "std" { name } else { library };
            failing(format!("{text} was not linked, because the program has no string \"{wanted}\""), arity).into()
        }
        None if !["", "std", "regexp", "zlib", "sqlite", "ssl"].contains(&library) => {
            failure(format!("Failed to load library : {library}.ndll"))
        }
        _ => failure(format!("Primitive not found : {text}({arity})")),
    }
}

/// Loads a primitive without linking any library but `std`.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_load_standard(name: Value, arity: Value) -> Value {
    load(name, arity, |_, name| library::find_standard(name))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_load_primitive(name: Value, arity: Value) -> Value {
    load(name, arity, library::find)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_arguments() -> Value {
    (**ARGUMENTS).into()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_exports() -> Value {
    (**EXPORTS).into()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_loader() -> Value {
    (**LOADER).into()
}
