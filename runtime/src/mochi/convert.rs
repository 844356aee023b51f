//! Converts a value to the type that a descriptor describes: for `as`, for `any` that meets a type, and for `load`.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use quince_abi::{Kind, TypeInfo};

use super::lists::{boxed, share};
use super::shape::{Shape, describe, fields, innermost, optional_payload};
use super::show::text_of;
use crate::error::fail;
use crate::gc::{self, Contents};
use crate::list::RawList;
use crate::reflect::{Typed, View, member_info, members, type_name};
use crate::value::Described;
use crate::{Map, Str, Value};

/// How far a conversion may go. Each mode allows what those before it do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Mode {
    /// Only the way of holding the value may change, as for `is`.
    Exact,
    /// Numbers widen, and a map becomes a struct.
    Implicit,
    /// Numbers narrow, and strings are parsed.
    Cast,
    /// Like a cast, but a fraction is not dropped, and an empty string is nil.
    Data,
}

/// What is wrong, in words that can follow a colon.
pub type Outcome = Result<(), String>;

/// A typed value made dynamic, as generated code would make it.
pub fn lift(value: Typed) -> Value {
    let Some(value) = innermost(value) else { return Value::Null };
    match value.view() {
        View::Bool(flag) => flag.into(),
        View::Signed(number) => Value::Int(number as i64),
        View::Float(number) => number.into(),
        View::Str(text) => text.into(),
        View::List(list) => boxed(share(list)),
        View::Map(map) => map.into(),
        View::Dyn(value) => value,
        _ => Value::Described(Described::new(value)),
    }
}

/// Room for one value of a type, on the collected heap.
pub fn scratch(info: &'static TypeInfo) -> Typed {
    // SAFETY: the object is large enough, and it is zeroed, as a variable is until it is set.
    unsafe { Typed::new(info, gc::allocate(info.size.max(1), Contents::Pointers)) }
}

pub fn converted(source: Value, info: &'static TypeInfo, mode: Mode) -> Result<Typed, String> {
    let target = scratch(info);
    store_value(source, target, mode).map(|()| target)
}

pub fn store_value(source: Value, target: Typed, mode: Mode) -> Outcome {
    // SAFETY: `store` only reads its source, and copies what it keeps.
    store(unsafe { Typed::of(&source) }, target, mode)
}

/// The runtime has descriptors of its own for the simple types.
pub fn is_same_type(left: &TypeInfo, right: &TypeInfo) -> bool {
    let is_simple = matches!(left.kind, Kind::Bool | Kind::Signed | Kind::Float | Kind::Str | Kind::Dyn);
    std::ptr::eq(left, right) || (is_simple && left.kind == right.kind)
}

/// Overwrites `target`. A container that is already held in the right way is shared, and any other is copied.
fn store(source: Typed, target: Typed, mode: Mode) -> Outcome {
    let (info, shape) = (target.info(), Shape::from(source));
    let part = |index: usize| member_info(&members(info)[index]);
    match (info.kind, shape) {
        (Kind::Dyn, _) => target.write(lift(source)),
        (Kind::List, Shape::List(list)) if is_same_type(list.element_info(), part(0)) => {
            write_pointer(target, share(list))
        }
        (Kind::Map, Shape::Map(map) | Shape::Set(map))
            if is_same_type(map.key_info(), part(0)) && is_same_type(map.value_info(), part(1)) =>
        {
            write_pointer(target, map);
        }
        _ if let Some(held) = innermost(source).filter(|held| is_same_type(held.info(), info)) => target.assign(held),
        _ if let Some(payload) = optional_payload(info) => {
            let is_nil = matches!(shape, Shape::Nil)
                || (mode == Mode::Data && matches!(shape, Shape::Str(text) if text.is_empty()));
            // SAFETY: all zeros is an empty optional. A full one is a pointer, or the tag 1 and then its payload.
            unsafe {
                target.address().write_bytes(0, info.size);
                if !is_nil {
                    store(source, Typed::new(member_info(payload), target.address().add(payload.offset)), mode)?;
                    if info.kind == Kind::Union {
                        target.address().cast::<u32>().write(1);
                    }
                }
            }
        }
        (Kind::List, Shape::List(list)) => write_pointer(target, list_of(list, part(0), mode)?),
        (Kind::List, Shape::Set(set)) if mode >= Mode::Cast => {
            write_pointer(target, list_of(super::lists::quince_mochi_keys(set), part(0), mode)?);
        }
        (Kind::Map, _) if let Some(entries) = entries_for(shape, part(1).size == 0, mode) => {
            write_pointer(target, map_of(entries, part(0), part(1), mode)?);
        }
        (Kind::Ref, Shape::Map(_) | Shape::Record(..)) if is_record_source(shape, part(0), mode) => {
            write_pointer(target, record_of(shape, part(0), mode)?.address());
        }
        (Kind::Record, Shape::Map(_) | Shape::Record(..)) if is_record_source(shape, info, mode) => {
            target.assign(record_of(shape, info, mode)?)
        }
        _ => return store_simple(shape, target, mode).ok_or_else(|| mismatch(shape, &describe(info))),
    }
    Ok(())
}

fn write_pointer<Pointer: Copy>(target: Typed, pointer: Pointer) {
    assert_eq!(target.info().size, size_of::<Pointer>());
    // SAFETY: the sizes agree, and every caller has made the pointer for the target's descriptor.
    unsafe { target.address().cast::<Pointer>().write(pointer) }
}

fn store_simple(shape: Shape, target: Typed, mode: Mode) -> Option<()> {
    let (widens, casts) = (mode >= Mode::Implicit, mode >= Mode::Cast);
    let whole = || {
        shape.as_rational().filter(|number| mode == Mode::Cast || number.is_integer()).map(|number| number.to_integer())
    };
    let is_bigint = target.info().kind == Kind::Opaque && *type_name(target.info()) == *b"bigint";
    match (target.info().kind, shape) {
        (Kind::Bool, Shape::Bool(flag)) => target.write(flag),
        (Kind::Signed, Shape::Int(number)) => target.write(number),
        (Kind::Float, Shape::Float(number)) => target.write(number),
        (Kind::Str, Shape::Str(text)) => target.write(text),
        (Kind::Str, Shape::Int(_) | Shape::Float(_) | Shape::Bool(_)) if mode == Mode::Data => {
            target.write(Str::new(text_of(shape, true)))
        }
        (Kind::Bool, Shape::Str(text)) if casts => target.write(parse::<bool>(text)?),
        (Kind::Signed, Shape::Str(text)) if casts => target.write(parse::<i64>(text)?),
        (Kind::Float, Shape::Str(text)) if casts => target.write(parse::<f64>(text)?),
        (Kind::Signed, _) if casts => target.write(whole()?.to_i64()?),
        (Kind::Float, _) if widens => target.write(shape.as_float()?),
        (Kind::Opaque, Shape::Str(text)) if casts && is_bigint => {
            write_pointer(target, &*gc::leak(parse::<BigInt>(text)?))
        }
        (Kind::Opaque, Shape::Str(text)) if casts => write_pointer(target, &*gc::leak(parse::<BigRational>(text)?)),
        (Kind::Opaque, _) if widens && is_bigint => write_pointer(target, &*gc::leak(whole()?)),
        (Kind::Opaque, _) if widens => write_pointer(target, &*gc::leak(shape.as_rational()?)),
        _ => return None,
    }
    Some(())
}

fn parse<Parsed: std::str::FromStr>(text: Str) -> Option<Parsed> {
    text.text().trim().parse().ok()
}

fn mismatch(found: Shape, wanted: &str) -> String {
    const LONGEST: usize = 40;
    let text = text_of(found, true);
    match found {
        Shape::Str(_) => {
            format!("expected `{wanted}`, found the string {:?}", &text[..text.floor_char_boundary(LONGEST)])
        }
        Shape::Int(_) | Shape::Float(_) => format!("expected `{wanted}`, found the {} {text}", found.type_name()),
        _ => format!("expected `{wanted}`, found `{}`", found.type_name()),
    }
}

fn list_of(source: RawList, element: &'static TypeInfo, mode: Mode) -> Result<RawList, String> {
    let (list, slot) = (RawList::with_capacity(element, source.len()), scratch(element));
    source.iter().try_for_each(|value| store(value, slot, mode).map(|()| list.push(slot)))?;
    Ok(list)
}

/// The keys and values from which a map or a set can be made.
fn entries_for(source: Shape, wants_set: bool, mode: Mode) -> Option<Vec<(Value, Typed)>> {
    match (source, wants_set) {
        (Shape::Map(map), false) | (Shape::Set(map), true) => {
            Some(map.iter().map(|(key, value)| (lift(key), value)).collect())
        }
        (Shape::Map(map), true) if map.is_empty() => Some(Vec::new()),
        (Shape::List(list), true) if mode >= Mode::Cast => {
            Some(list.iter().map(|member| (lift(member), member)).collect())
        }
        (Shape::Record(name, record), false) if name.is_empty() || mode >= Mode::Cast => {
            Some(fields(record).map(|(name, value)| (name.into(), value)).collect())
        }
        _ => None,
    }
}

fn map_of(
    entries: Vec<(Value, Typed)>,
    key: &'static TypeInfo,
    value: &'static TypeInfo,
    mode: Mode,
) -> Result<Map, String> {
    let (map, key_slot) = (Map::new(key, value), scratch(key));
    for (source_key, source_value) in entries {
        store_value(source_key, key_slot, mode)?;
        let slot = map.entry(key_slot);
        if value.size > 0 {
            store(source_value, slot, mode)?;
        }
    }
    Ok(map)
}

/// One struct never becomes another, and `is` takes nothing else for a struct.
fn is_record_source(source: Shape, record: &TypeInfo, mode: Mode) -> bool {
    type_name(record).is_empty()
        || (mode > Mode::Exact && !matches!(source, Shape::Record(name, _) if !name.is_empty()))
}

/// A field that is missing counts as nil, and entries that are no fields are left out.
fn record_of(source: Shape, info: &'static TypeInfo, mode: Mode) -> Result<Typed, String> {
    let record = scratch(info);
    for (name, field) in fields(record) {
        let value = super::dynamic::entry(source, name.into());
        let outcome = value.map_or_else(|| store_value(Value::Null, field, mode), |value| store(value, field, mode));
        outcome.map_err(|problem| match value {
            Some(_) => format!("in the field `{name}`: {problem}"),
            None => format!("the field `{name}` is missing"),
        })?;
    }
    Ok(record)
}

/// # Safety
/// `target` has room for a value of that type.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn quince_mochi_convert(
    value: Value,
    info: &'static TypeInfo,
    target: *mut u8,
    is_cast: bool,
) {
    // SAFETY: the caller's promise; the target is only written.
    let target = unsafe { Typed::new(info, target) };
    store_value(value, target, if is_cast { Mode::Cast } else { Mode::Implicit })
        .unwrap_or_else(|problem| fail(problem));
}

/// For `is`: whether a container holds only what the type allows.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_conforms(value: Value, info: &'static TypeInfo) -> bool {
    Shape::from(value).address().is_some() && converted(value, info, Mode::Exact).is_ok()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_mismatch(found: Value, wanted: Str) -> ! {
    fail(mismatch(found.into(), &wanted.text()))
}
