//! The builtins that the compiler does not write inline. It lists their names in `front/neko/lower/builtins.rs`.

use std::any::TypeId;

use super::bytes::{self, ordered};
use super::hash_table::{self, HashTable};
use super::primitive::{Argument, Callback, Float, Primitive, fixed, range, variadic};
use super::{array, failure, fields, quince_neko_call};
use crate::function::Arguments;
use crate::{Function, List, Native, Object, Str, Value, error};

/// The release of the VM whose behaviour this follows, and its year.
const VERSION: i32 = 230;
const YEAR: i32 = 2019;

type Comparison = Option<Callback<2>>;

/// The kind of an abstract value.
struct Kind(TypeId);

primitives! {
    aconcat(arrays: List<Value>) => concatenate(arrays)?;

    smake(length: i32) => Str::build(length.try_into().unwrap_or_else(|_| failure("max_string_size reached")), |bytes| bytes.fill(0));
    scopy(string: Str) => Str::new(string);
    ssub(string: Str, start: usize, length: usize) => Str::new(range(string, start, length)?);
    sblit(target: Str, to: usize, source: Str, from: usize, length: usize) =>
        // SAFETY: only the program calls a builtin, so no slice of a string is held.
        unsafe { bytes::copy(target, to, source, from, length) }?;
    sfind(string: Str, start: usize, needle: Str) =>
        memchr::memmem::find(string.get(start..).filter(|rest| !rest.is_empty())?, &needle).map(|offset| start + offset);

    sget16(string: Str, at: i32, order: Value) => bytes::read(string, at, order).map(|bytes| i32::from(u16::from_le_bytes(bytes)));
    sget32(string: Str, at: i32, order: Value) => bytes::read(string, at, order).map(i32::from_le_bytes);
    sgetf(string: Str, at: i32, order: Value) => bytes::read(string, at, order).map(|bytes| f64::from(f32::from_le_bytes(bytes)));
    sgetd(string: Str, at: i32, order: Value) => bytes::read(string, at, order).map(f64::from_le_bytes);
    sset16(string: Str, at: usize, number: i32, order: Value) =>
        // SAFETY: only the program calls a builtin, so no slice of a string is held.
        unsafe { bytes::write(string, at, (number as u16).to_le_bytes(), order) }?;
    sset32(string: Str, at: usize, number: i32, order: Value) =>
        // SAFETY: only the program calls a builtin, so no slice of a string is held.
        unsafe { bytes::write(string, at, number.to_le_bytes(), order) }?;
    ssetf(string: Str, at: usize, number: Float, order: Value) =>
        // SAFETY: only the program calls a builtin, so no slice of a string is held.
        unsafe { bytes::write(string, at, (number.0 as f32).to_le_bytes(), order) }?;
    ssetd(string: Str, at: usize, number: Float, order: Value) =>
        // SAFETY: only the program calls a builtin, so no slice of a string is held.
        unsafe { bytes::write(string, at, number.0.to_le_bytes(), order) }?;
    itof(bits: i32, order: Value) => f64::from(f32::from_le_bytes(ordered(bits.to_le_bytes(), order)));
    ftoi(number: Float, order: Value) => i32::from_le_bytes(ordered((number.0 as f32).to_le_bytes(), order));
    itod(low: i32, high: i32, order: Value) =>
        f64::from_le_bytes(ordered((i64::from(high) << 32 | i64::from(low as u32)).to_le_bytes(), order));
    dtoi(number: Float, halves: List<Value>, order: Value) => {
        let bits = i64::from_le_bytes(ordered(number.0.to_le_bytes(), order));
        (halves.set(1, ((bits >> 32) as i32).into()) && halves.set(0, (bits as i32).into())).then_some(())?
    };
    isbigendian() => cfg!(target_endian = "big");

    objfield(object: Value, key: i32) => object.as_object().is_some_and(|object| object.get_own(key).is_some());
    objfields(object: Object) => fields::sorted(object).into_iter().map(|(key, _)| key.into()).collect::<List<Value>>();
    hash(name: Str) => fields::register(&name);
    fasthash(name: Str) => quince_neko_abi::field_key(&name);
    field(key: i32) => fields::name_of(key);
    setresolver(resolver: Comparison) => fields::RESOLVER.set(resolver);

    nargs(function: Function) => function.arity();
    call(function: Value, this: Value, arguments: List<Value>) => quince_neko_call(function, this, arguments);
    varargs(function: Callback<1>) => Function::new(Function::VARIADIC, move |this, arguments| function.call_on(this, [array(&arguments.all())]));

    pcompare(left: Value, right: Value) => match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(&right) as i32,
        _ => (left.tag(), left.identity()).cmp(&(right.tag(), right.identity())) as i32,
    };
    getkind(value: Value) => Native::new(Kind(kind_of(value)?));
    iskind(value: Value, kind: &Kind) => kind_of(value) == Some(kind.0);

    hnew(buckets: i32) => Native::new(HashTable::new(buckets));
    hget(table: &HashTable, key: Value, comparison: Comparison) => table.find(key, comparison).map(|entry| entry.value.get());
    hmem(table: &HashTable, key: Value, comparison: Comparison) => table.find(key, comparison).is_some();
    hset(table: &HashTable, key: Value, value: Value, comparison: Comparison) => table.set(key, value, comparison);
    hadd(table: &HashTable, key: Value, value: Value) => table.add(key, value);
    hremove(table: &HashTable, key: Value, comparison: Comparison) => table.remove(key, comparison);
    hresize(table: &HashTable, buckets: i32) => table.resize(buckets);
    hkey(value: Value) => hash_table::hash(value) as i32;
    hcount(table: &HashTable) => table.count();
    hsize(table: &HashTable) => table.bucket_count();

    version() => VERSION;
    neko_build_year() => YEAR;
}

/// The builtins that take any number of arguments, pass on `this` or do not return.
fn find_special(name: &str) -> Option<Primitive> {
    Some(match name {
        "array" => |shown| variadic(shown, |_, elements| Some(array(elements))),
        "closure" => |shown| variadic(shown, |_, arguments| closure(arguments)),
        "apply" => |shown| variadic(shown, apply),
        "throw" => |shown| fixed(shown, |_, [exception]| error::raise(exception)),
        "rethrow" => |shown| fixed(shown, |_, [exception]| error::quince_rethrow(exception)),
        "hiter" => |shown| fixed(shown, iterate),
        _ => return None,
    })
}

fn iterate(this: Value, [table, visit]: [Value; 2]) -> Option<Value> {
    let (table, visit) = (<&HashTable>::from_value(table)?, Callback::from_value(visit)?);
    for entry in table.entries() {
        visit.call_on(this, [entry.key, entry.value.get()]);
    }
    Some(Value::Null)
}

fn kind_of(value: Value) -> Option<TypeId> {
    if let Value::Native(native) = value { Some(native.rust_type()) } else { None }
}

fn concatenate(arrays: List<Value>) -> Option<List<Value>> {
    let arrays: Vec<List<Value>> = arrays.iter().map(List::from_value).collect::<Option<_>>()?;
    Some(arrays.into_iter().flat_map(List::iter).collect())
}

/// Binds `this` and leading arguments. A call with a wrong number of further arguments gives null.
fn closure(arguments: &[Value]) -> Option<Value> {
    let [function, this, leading @ ..] = arguments else { failure("Invalid closure arguments number") };
    let (function, this, leading) = (Function::from_value(*function)?, *this, leading.to_vec());
    let arity = usize::try_from(function.arity()).ok();
    if arity.is_some_and(|arity| arity < leading.len()) {
        failure("Invalid closure arguments number");
    }
    let bound = move |_, rest: Arguments| match [&leading[..], &rest.all()].concat() {
        all if arity.is_some_and(|arity| arity != all.len()) => Value::Null,
        all => function.call(this, &all),
    };
    Some(Function::new(Function::VARIADIC, bound).into())
}

/// Calls a function, or gives one that waits for the arguments that are missing.
fn apply(this: Value, arguments: &[Value]) -> Option<Value> {
    let (&callee, given) = arguments.split_first()?;
    if given.is_empty() {
        return Some(callee);
    }
    let function = Function::from_value(callee)?;
    let missing = usize::try_from(function.arity()).map_or(Some(0), |arity| arity.checked_sub(given.len()))?;
    if missing == 0 {
        return Some(function.call(this, given));
    }
    let given = given.to_vec();
    Some(
        Function::new(missing as i32, move |this, rest| function.call(this, &[&given[..], &rest.all()].concat()))
            .into(),
    )
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_builtin(name: Str) -> Function {
    let builtin = find(&name.text()).or_else(|| find_special(&name.text()));
    builtin.expect("the compiler lists only builtins that exist")(Str::join(&[b"$", name.bytes()]))
}
