//! A typed or dynamic value as Mochi sees it, one level deep.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use quince_abi::{Kind, TypeInfo};

use super::compare::order;
use crate::list::{RawList, merge_sort};
use crate::reflect::{Typed, View, member_info, member_name, members, type_name};
use crate::{Map, Str, Value};

#[derive(Clone, Copy)]
pub enum Shape {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Str),
    BigInt(&'static BigInt),
    BigRat(&'static BigRational),
    List(RawList),
    Set(Map),
    Map(Map),
    /// A struct or a variant with its name, or a record with an empty one.
    Record(Str, Typed),
    Function([usize; 2]),
}

pub type Address = (u64, u64);

/// The key under which a struct shows its name.
const NAME_KEY: &str = "__name";

/// What an optional type holds.
pub fn optional_payload(info: &TypeInfo) -> Option<&'static quince_abi::Member> {
    let is_optional = matches!(info.kind, Kind::Union | Kind::NullableUnion) && *type_name(info) == *b"option";
    is_optional.then(|| &members(info)[1])
}

/// The value inside any optional or described ones, or nothing for an empty optional.
pub fn innermost(value: Typed) -> Option<Typed> {
    match value.view() {
        View::Dyn(Value::Described(described)) => innermost(described.get()),
        View::Variant { index, payload, .. } if optional_payload(value.info()).is_some() => {
            (index == 1).then(|| innermost(payload))?
        }
        _ => Some(value),
    }
}

impl From<Value> for Shape {
    fn from(value: Value) -> Shape {
        match value {
            Value::Bool(flag) => Shape::Bool(flag),
            Value::Int(number) => Shape::Int(number),
            Value::Float(number) => Shape::Float(number),
            Value::Str(text) => Shape::Str(text),
            Value::List(list) => Shape::List(list.erased()),
            Value::Map(map) if map.value_info().size == 0 => Shape::Set(map),
            Value::Map(map) => Shape::Map(map),
            Value::Described(described) => described.get().into(),
            _ => Shape::Nil,
        }
    }
}

impl From<Typed> for Shape {
    fn from(value: Typed) -> Shape {
        let Some(value) = innermost(value) else { return Shape::Nil };
        match value.view() {
            View::Bool(flag) => Shape::Bool(flag),
            View::Signed(number) => Shape::Int(number as i64),
            View::Float(number) => Shape::Float(number),
            View::Str(text) => Shape::Str(text),
            View::List(list) => Shape::List(list),
            View::Map(map) => Value::Map(map).into(),
            View::Dyn(value) => value.into(),
            View::Closure(identity) => Shape::Function(identity),
            View::Ref(Some(record)) => Shape::Record(type_name(record.info()), record),
            View::Variant { name, payload, .. } if payload.info().size == 0 => Shape::Record(name, payload),
            View::Variant { payload, .. } => payload.into(),
            // SAFETY: Mochi's only opaque types are these two, and `big` makes their values.
            View::Opaque(number) => unsafe {
                if *type_name(value.info()) == *b"bigint" {
                    Shape::BigInt(&*number.cast())
                } else {
                    Shape::BigRat(&*number.cast())
                }
            },
            View::Aggregate if value.info().size > 0 => Shape::Record(type_name(value.info()), value),
            View::Unsigned(_) | View::Aggregate | View::Ref(None) => Shape::Nil,
        }
    }
}

/// The fields of a record, with their names.
pub fn fields(record: Typed) -> impl Iterator<Item = (Str, Typed)> {
    members(record.info()).iter().map(member_name).zip(record.parts())
}

impl Shape {
    /// The entries of a map or a record in no particular order, or the members of a set, each with nil.
    pub fn entries(self) -> Vec<(Shape, Shape)> {
        match self {
            Shape::Map(map) | Shape::Set(map) => map.iter().map(|(key, value)| (key.into(), value.into())).collect(),
            Shape::Record(name, record) => {
                let name = (!name.is_empty()).then(|| (Shape::Str(Str::new(NAME_KEY)), Shape::Str(name)));
                fields(record).map(|(name, value)| (Shape::Str(name), value.into())).chain(name).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn sorted_entries(self) -> Vec<(Shape, Shape)> {
        let mut entries = self.entries();
        merge_sort(&mut entries, &mut |left, right| order(left.0, right.0).is_lt());
        entries
    }

    /// What tells a container from every other, for finding cycles. A record may start where its first field does, so
    /// its descriptor is part of that.
    pub fn address(self) -> Option<Address> {
        match self {
            Shape::List(list) => Some((super::lists::boxed(list).identity(), 0)),
            Shape::Map(map) | Shape::Set(map) => Some((Value::Map(map).identity(), 0)),
            Shape::Record(_, record) if record.info().size > 0 => {
                Some((record.address() as u64, std::ptr::from_ref(record.info()) as u64))
            }
            _ => None,
        }
    }

    pub fn as_float(self) -> Option<f64> {
        match self {
            Shape::Int(number) => Some(number as f64),
            Shape::Float(number) => Some(number),
            Shape::BigInt(number) => number.to_f64(),
            Shape::BigRat(number) => number.to_f64(),
            _ => None,
        }
    }

    /// Any finite number, exactly.
    pub fn as_rational(self) -> Option<BigRational> {
        match self {
            Shape::Int(number) => Some(BigInt::from(number).into()),
            Shape::Float(number) => BigRational::from_float(number),
            Shape::BigInt(number) => Some(number.clone().into()),
            Shape::BigRat(number) => Some(number.clone()),
            _ => None,
        }
    }

    pub fn type_name(self) -> Str {
        Str::new(match self {
            Shape::Nil => "nil",
            Shape::Bool(_) => "bool",
            Shape::Int(_) => "int",
            Shape::Float(_) => "float",
            Shape::Str(_) => "string",
            Shape::BigInt(_) => "bigint",
            Shape::BigRat(_) => "bigrat",
            Shape::List(_) => "list",
            Shape::Set(_) => "set",
            Shape::Record(name, _) if !name.is_empty() => return name,
            Shape::Map(_) | Shape::Record(..) => "map",
            Shape::Function(_) => "function",
        })
    }
}

/// The type's name in a message.
pub fn describe(info: &TypeInfo) -> String {
    let part = |index: usize| describe(member_info(&members(info)[index]));
    match info.kind {
        Kind::Bool => "bool".to_owned(),
        Kind::Signed | Kind::Unsigned => "int".to_owned(),
        Kind::Float => "float".to_owned(),
        Kind::Str => "string".to_owned(),
        Kind::Dyn => "any".to_owned(),
        Kind::Closure => "function of this type".to_owned(),
        Kind::List | Kind::Array => format!("list<{}>", part(0)),
        Kind::Map if member_info(&members(info)[1]).size == 0 => format!("set<{}>", part(0)),
        Kind::Map => format!("map<{}, {}>", part(0), part(1)),
        Kind::Ref => part(0),
        _ if optional_payload(info).is_some() => format!("{}?", part(1)),
        Kind::Record if type_name(info).is_empty() => "record".to_owned(),
        Kind::Record | Kind::Union | Kind::NullableUnion | Kind::Opaque => type_name(info).to_string(),
    }
}
