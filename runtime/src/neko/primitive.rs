//! Functions that are written in Rust and called from Neko. One that is given a wrong argument raises its own name.

use std::any::Any;

use crate::{Function, List, Object, Str, Value, error};

/// Makes the function, given the name that it raises.
pub type Primitive = fn(Str) -> Function;

/// `run` takes `this` and the arguments, and gives nothing if one was wrong.
pub fn fixed<const ARITY: usize>(
    name: Str,
    run: impl Fn(Value, [Value; ARITY]) -> Option<Value> + 'static,
) -> Function {
    Function::new(ARITY as i32, move |this, arguments| {
        let arguments = arguments.exactly().unwrap_or_else(|| error::fail("Invalid call"));
        run(this, arguments).unwrap_or_else(|| error::fail(name))
    })
}

pub fn variadic(name: Str, run: fn(Value, &[Value]) -> Option<Value>) -> Function {
    Function::new(Function::VARIADIC, move |this, arguments| {
        run(this, &arguments.all()).unwrap_or_else(|| error::fail(name))
    })
}

/// Defines `find`, which looks up a primitive by name. A body's value is made dynamic, and a `?` in it fails the call.
macro_rules! primitives {
    ($($name:ident($($param:ident: $ty:ty),*) => $body:expr;)*) => {
        pub fn find(name: &str) -> Option<$crate::neko::primitive::Primitive> {
            use $crate::neko::primitive::{Argument, fixed};
            Some(match name {
                $(stringify!($name) => |shown| fixed(shown, |_, [$($param),*]| {
                    $(let $param = <$ty as Argument>::from_value($param)?;)*
                    Some($crate::Value::from($body))
                }),)*
                _ => return None,
            })
        }
    };
}

/// A type that a primitive may ask for.
pub trait Argument: Sized {
    fn from_value(value: Value) -> Option<Self>;
}

macro_rules! arguments {
    ($($ty:ty: $pattern:pat => $result:expr;)*) => {$(
        impl Argument for $ty {
            fn from_value(value: Value) -> Option<$ty> {
                if let $pattern = value { $result } else { None }
            }
        }
    )*};
}

/// A float, where an integer will not do.
pub struct Float(pub f64);

arguments! {
    bool: Value::Bool(flag) => Some(flag);
    i32: Value::Int(number) => Some(number as i32);
    u8: Value::Int(number) => number.try_into().ok();
    usize: Value::Int(number) => number.try_into().ok();
    Float: Value::Float(number) => Some(Float(number));
    Str: Value::Str(text) => Some(text);
    List<Value>: Value::List(elements) => Some(elements);
    Object: Value::Object(object) => Some(object);
    Function: Value::Function(function) => Some(function);
}

impl Argument for Value {
    fn from_value(value: Value) -> Option<Value> {
        Some(value)
    }
}

impl Argument for f64 {
    fn from_value(value: Value) -> Option<f64> {
        value.as_number()
    }
}

/// An abstract value of one kind.
impl<Kind: Any> Argument for &'static Kind {
    fn from_value(value: Value) -> Option<&'static Kind> {
        value.as_native()
    }
}

impl<T: Argument> Argument for Option<T> {
    fn from_value(value: Value) -> Option<Option<T>> {
        if value.is_null() { Some(None) } else { T::from_value(value).map(Some) }
    }
}

/// A function that can take this many arguments.
#[derive(Clone, Copy)]
pub struct Callback<const ARITY: usize>(Function);

impl<const ARITY: usize> Argument for Callback<ARITY> {
    fn from_value(value: Value) -> Option<Self> {
        Function::from_value(value)
            .filter(|function| [ARITY as i32, Function::VARIADIC].contains(&function.arity()))
            .map(Callback)
    }
}

impl<const ARITY: usize> Callback<ARITY> {
    pub fn call(self, arguments: [Value; ARITY]) -> Value {
        self.call_on(Value::Null, arguments)
    }

    pub fn call_on(self, this: Value, arguments: [Value; ARITY]) -> Value {
        self.0.call(this, &arguments)
    }
}

/// A range of a string's bytes, if it lies within the string.
pub fn range(string: Str, start: usize, length: usize) -> Option<&'static [u8]> {
    string.bytes().get(start..start + length)
}
