//! Dynamic values: a tag and a payload in two machine words.

use std::any::{Any, TypeId};

use quince_abi::{DESCRIBED_VALUE_OFFSET, Tag, TypeInfo};

use crate::gc::{self, Contents};
use crate::reflect::Typed;
use crate::{Function, List, Map, Object, Str};

#[repr(u64)]
#[derive(Clone, Copy, Default)]
pub enum Value {
    #[default]
    Null = Tag::Null as u64,
    Bool(bool) = Tag::Bool as u64,
    Int(i64) = Tag::Int as u64,
    Float(f64) = Tag::Float as u64,
    Str(Str) = Tag::Str as u64,
    /// Where a language boxes lists of other elements too, look at them through [`List::erased`].
    List(List<Value>) = Tag::List as u64,
    Map(Map) = Tag::Map as u64,
    Object(Object) = Tag::Object as u64,
    Function(Function) = Tag::Function as u64,
    Described(Described) = Tag::Described as u64,
    Native(Native) = Tag::Native as u64,
}

const _: () = assert!(size_of::<Value>() == 16);

impl Value {
    pub fn tag(&self) -> Tag {
        // SAFETY: a `repr(u64)` enum starts with its discriminant, and each of those is a tag.
        unsafe { *std::ptr::from_ref(self).cast::<Tag>() }
    }

    pub fn is_null(self) -> bool {
        matches!(self, Value::Null)
    }

    /// An integer or a float, as a float.
    pub fn as_number(self) -> Option<f64> {
        match self {
            Value::Int(number) => Some(number as f64),
            Value::Float(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_object(self) -> Option<Object> {
        match self {
            Value::Object(object) => Some(object),
            _ => None,
        }
    }

    pub fn as_native<T: Any>(self) -> Option<&'static T> {
        match self {
            Value::Native(native) => native.downcast(),
            _ => None,
        }
    }

    /// The payload's bits. Two values with one tag are the very same exactly when these are equal.
    pub fn identity(self) -> u64 {
        match self {
            Value::Null => 0,
            Value::Bool(flag) => flag.into(),
            // SAFETY: every other payload fills the second word.
            _ => unsafe { std::mem::transmute::<Value, [u64; 2]>(self)[1] },
        }
    }

    pub fn is_identical(self, other: Value) -> bool {
        self.tag() == other.tag() && self.identity() == other.identity()
    }
}

macro_rules! value_from {
    ($($source:ty => |$name:ident| $value:expr,)*) => {$(
        impl From<$source> for Value {
            fn from($name: $source) -> Value {
                $value
            }
        }
    )*};
}

value_from! {
    () => |_unit| Value::Null,
    bool => |flag| Value::Bool(flag),
    i32 => |number| Value::Int(number.into()),
    i64 => |number| Value::Int(number),
    usize => |number| Value::Int(number as i64),
    f64 => |number| Value::Float(number),
    Str => |text| Value::Str(text),
    &str => |text| Value::Str(Str::new(text)),
    String => |text| Value::Str(Str::new(text)),
    List<Value> => |list| Value::List(list),
    Map => |map| Value::Map(map),
    Object => |object| Value::Object(object),
    Function => |function| Value::Function(function),
    Native => |native| Value::Native(native),
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Value {
        option.map_or(Value::Null, Into::into)
    }
}

/// A typed value on the heap, behind its descriptor.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Described(&'static &'static TypeInfo);

impl Described {
    pub fn new(value: Typed) -> Described {
        let object = gc::allocate(DESCRIBED_VALUE_OFFSET + value.info().size, Contents::Pointers);
        // SAFETY: the object has room for the descriptor and then the value.
        unsafe {
            object.cast::<&TypeInfo>().write(value.info());
            value.copy_to(object.add(DESCRIBED_VALUE_OFFSET));
            Described(&*object.cast())
        }
    }

    pub fn get(self) -> Typed {
        let address = (std::ptr::from_ref(self.0) as usize + DESCRIBED_VALUE_OFFSET) as *mut u8;
        // SAFETY: a value of the described type lies at that offset.
        unsafe { Typed::new(self.0, address) }
    }
}

/// A Rust value on the collected heap. It is never dropped.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Native(&'static TypeId);

/// What a [`Native`] points to the start of.
#[repr(C)]
struct Labelled<T> {
    label: TypeId,
    value: T,
}

impl Native {
    pub fn new<T: Any>(value: T) -> Native {
        Native(&gc::leak(Labelled { label: TypeId::of::<T>(), value }).label)
    }

    pub fn rust_type(self) -> TypeId {
        *self.0
    }

    pub fn downcast<T: Any>(self) -> Option<&'static T> {
        let labelled = std::ptr::from_ref(self.0) as usize as *const Labelled<T>;
        // SAFETY: the label says which type of value follows it.
        (*self.0 == TypeId::of::<T>()).then(|| unsafe { &(*labelled).value })
    }
}
