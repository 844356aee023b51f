//! Looks into unboxed values through their descriptors, so that equality, hashing and printing are each written
//! once for all types.

use std::mem::{Discriminant, discriminant};

use quince_abi::{Kind, Member, TypeInfo};

use crate::list::RawList;
use crate::{Map, Str, Value};

/// A Rust type that the program sees too.
pub trait Describe: Copy {
    const INFO: &'static TypeInfo;
}

macro_rules! describe {
    ($($ty:ty: $kind:ident, $has_pointers:literal;)*) => {$(
        impl Describe for $ty {
            const INFO: &'static TypeInfo = &TypeInfo {
                kind: Kind::$kind,
                has_pointers: $has_pointers,
                size: size_of::<$ty>(),
                name: std::ptr::null(),
                members: std::ptr::null(),
                member_count: 0,
                equal: None,
                hash: None,
            };
        }
    )*};
}

describe! {
    bool: Bool, false;
    u8: Unsigned, false;
    u32: Unsigned, false;
    i32: Signed, false;
    i64: Signed, false;
    f64: Float, false;
    Str: Str, true;
    Value: Dyn, true;
}

/// The address of a value, with its type.
#[derive(Clone, Copy)]
pub struct Typed {
    info: &'static TypeInfo,
    address: *mut u8,
}

/// A value, one level deep.
#[derive(Clone, Copy)]
pub enum View {
    Bool(bool),
    Signed(i128),
    Unsigned(u128),
    Float(f64),
    Str(Str),
    /// A record, a tuple or an array: see [`Typed::parts`].
    Aggregate,
    Variant {
        index: usize,
        name: Str,
        payload: Typed,
    },
    List(RawList),
    Map(Map),
    /// The code and the environment.
    Closure([usize; 2]),
    Ref(Option<Typed>),
    Opaque(*mut u8),
    Dyn(Value),
}

pub fn members(info: &TypeInfo) -> &'static [Member] {
    // SAFETY: a descriptor's members are static, and the pointer is null only when there are none.
    if info.member_count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(info.members, info.member_count) } }
}

/// The name of a record, union or opaque type; otherwise empty.
pub fn type_name(info: &TypeInfo) -> Str {
    // SAFETY: a name is a static string or null.
    unsafe { Str::from_header(info.name) }.unwrap_or_else(|| Str::new(""))
}

pub fn member_name(member: &Member) -> Str {
    // SAFETY: a name is a static string or null.
    unsafe { Str::from_header(member.name) }.unwrap_or_else(|| Str::new(""))
}

pub fn member_info(member: &Member) -> &'static TypeInfo {
    // SAFETY: descriptors are static.
    unsafe { &*member.info }
}

impl Typed {
    /// # Safety
    /// The address holds a value of that type for as long as the result is used.
    pub unsafe fn new(info: &'static TypeInfo, address: *mut u8) -> Typed {
        Typed { info, address }
    }

    /// A view of a Rust value.
    ///
    /// # Safety
    /// The view, and every part of it, is only read, and only while the value is borrowed.
    pub unsafe fn of<T: Describe>(value: &T) -> Typed {
        Typed { info: T::INFO, address: std::ptr::from_ref(value).cast_mut().cast() }
    }

    pub fn info(self) -> &'static TypeInfo {
        self.info
    }

    pub fn address(self) -> *mut u8 {
        self.address
    }

    /// The value, which must have that type.
    #[inline]
    pub fn read<T: Describe>(self) -> T {
        assert!(self.info.kind == T::INFO.kind && self.info.size == size_of::<T>());
        self.load()
    }

    /// Overwrites the value, which must have that type.
    #[inline]
    pub fn write<T: Describe>(self, value: T) {
        assert!(self.info.kind == T::INFO.kind && self.info.size == size_of::<T>());
        // SAFETY: the types agree.
        unsafe { self.address.cast::<T>().write(value) }
    }

    /// Overwrites the value with one of the same type.
    pub fn assign(self, source: Typed) {
        assert!(self.info.kind == source.info.kind && self.info.size == source.info.size);
        // SAFETY: the sizes agree.
        unsafe { source.copy_to(self.address) }
    }

    /// # Safety
    /// The target has room for the value.
    pub unsafe fn copy_to(self, target: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe { target.copy_from(self.address, self.info.size) }
    }

    fn load<T: Copy>(self) -> T {
        // SAFETY: every caller has chosen `T` by the descriptor's kind and size.
        unsafe { self.address.cast::<T>().read() }
    }

    /// An integer of at most 64 bits, extended by its sign.
    #[inline]
    pub fn integer_bits(self) -> i64 {
        match (self.info.size, self.info.kind == Kind::Signed) {
            (8, _) => self.load(),
            (4, true) => self.load::<i32>().into(),
            (4, false) => self.load::<u32>().into(),
            (2, true) => self.load::<i16>().into(),
            (2, false) => self.load::<u16>().into(),
            (_, true) => self.load::<i8>().into(),
            (_, false) => self.load::<u8>().into(),
        }
    }

    fn member(self, member: &Member, extra_offset: usize) -> Typed {
        Typed { info: member_info(member), address: self.address.wrapping_add(member.offset + extra_offset) }
    }

    /// The fields of a record or tuple, in the order of [`members`], or the elements of an array.
    pub fn parts(self) -> impl Iterator<Item = Typed> {
        let members = members(self.info);
        let stride = if self.info.kind == Kind::Array { member_info(&members[0]).size } else { 0 };
        let count = self.info.size.checked_div(stride).unwrap_or(members.len());
        (0..count).map(move |index| self.member(&members[if stride == 0 { index } else { 0 }], index * stride))
    }

    pub fn view(self) -> View {
        let variant = |index: usize| {
            let member = &members(self.info)[index];
            View::Variant { index, name: member_name(member), payload: self.member(member, 0) }
        };
        match (self.info.kind, self.info.size) {
            (Kind::Bool, _) => View::Bool(self.load()),
            (Kind::Signed, 16) => View::Signed(self.load()),
            (Kind::Signed, _) => View::Signed(self.integer_bits().into()),
            (Kind::Unsigned, 16) => View::Unsigned(self.load()),
            (Kind::Unsigned, _) => View::Unsigned((self.integer_bits() as u64).into()),
            (Kind::Float, 4) => View::Float(self.load::<f32>().into()),
            (Kind::Float, _) => View::Float(self.load()),
            (Kind::Record | Kind::Array, _) => View::Aggregate,
            (Kind::Union, _) => variant(self.load::<u32>() as usize),
            (Kind::NullableUnion, _) => variant(usize::from(self.load::<usize>() != 0)),
            (Kind::Closure, _) => View::Closure(self.load()),
            (Kind::Opaque, _) => View::Opaque(self.load()),
            (Kind::Dyn, _) => View::Dyn(self.load()),
            // A zeroed variable of a pointer type that the program has not set yet.
            (Kind::Str | Kind::List | Kind::Map | Kind::Ref, _) if self.load::<usize>() == 0 => View::Ref(None),
            (Kind::Str, _) => View::Str(self.load()),
            (Kind::List, _) => View::List(self.load()),
            (Kind::Map, _) => View::Map(self.load()),
            (Kind::Ref, _) => {
                View::Ref(Some(Typed { info: member_info(&members(self.info)[0]), address: self.load() }))
            }
        }
    }

    /// Like `view`, but it sees through a dynamic value to what that holds, where another view can show it.
    fn contents(self) -> View {
        match self.view() {
            View::Dyn(Value::Bool(flag)) => View::Bool(flag),
            View::Dyn(Value::Int(number)) => View::Signed(number.into()),
            View::Dyn(Value::Float(number)) => View::Float(number),
            View::Dyn(Value::Str(text)) => View::Str(text),
            View::Dyn(Value::List(list)) => View::List(list.erased()),
            View::Dyn(Value::Map(map)) => View::Map(map),
            View::Dyn(Value::Described(described)) => View::Ref(Some(described.get())),
            view => view,
        }
    }

    /// Structural equality with a value of the same type. References are followed. Dynamic values with different tags
    /// differ, and those that have no structure are equal only to themselves.
    pub fn equal(self, other: Typed) -> bool {
        if let (Some(equal), true) = (self.info.equal, std::ptr::eq(self.info, other.info)) {
            // SAFETY: the function takes two values of this type.
            return unsafe { equal(self.address, other.address) };
        }
        match (self.contents(), other.contents()) {
            (View::Str(left), View::Str(right)) => left == right,
            (View::Float(left), View::Float(right)) => left == right,
            (View::Aggregate, View::Aggregate) => {
                std::ptr::eq(self.info, other.info) && self.parts().zip(other.parts()).all(|(a, b)| a.equal(b))
            }
            (
                View::Variant { index, payload, .. },
                View::Variant { index: other_index, payload: other_payload, .. },
            ) => index == other_index && payload.equal(other_payload),
            (View::List(left), View::List(right)) => {
                left == right || left.len() == right.len() && left.iter().zip(right.iter()).all(|(a, b)| a.equal(b))
            }
            (View::Map(left), View::Map(right)) => {
                let is_in_right =
                    |(key, value): (Typed, Typed)| right.find(key).is_some_and(|found| value.equal(found));
                left.is_same(right) || left.len() == right.len() && left.iter().all(is_in_right)
            }
            (View::Ref(Some(left)), View::Ref(Some(right))) => left.address == right.address || left.equal(right),
            (left, right) => scalar_key(left).is_some_and(|key| Some(key) == scalar_key(right)),
        }
    }

    /// Mixes the value into a hash, so that equal values agree.
    pub fn hash(self, seed: u64) -> u64 {
        self.hash_to_depth(seed, 6)
    }

    /// The depth is limited so that a cyclic value has a hash too.
    fn hash_to_depth(self, seed: u64, depth: u32) -> u64 {
        if let Some(hash) = self.info.hash {
            // SAFETY: the function takes a value of this type.
            return mix(seed, unsafe { hash(self.address) } as u64);
        }
        let inside = |seed: u64, part: Typed| part.hash_to_depth(seed, depth);
        let behind = |seed: u64, part: Typed| if depth == 0 { seed } else { part.hash_to_depth(seed, depth - 1) };
        match self.contents() {
            View::Str(text) => mix(seed, text.hash_code().into()),
            // Adding zero makes the two zeros one.
            View::Float(number) => mix(seed, (number + 0.0).to_bits()),
            View::Aggregate => self.parts().fold(seed, inside),
            View::Variant { index, payload, .. } => inside(mix(seed, index as u64), payload),
            View::List(list) => list.iter().fold(mix(seed, list.len() as u64), behind),
            View::Map(map) => {
                map.iter().fold(seed, |sum, (key, value)| sum.wrapping_add(behind(behind(0, key), value)))
            }
            View::Ref(Some(referent)) => behind(seed, referent),
            view => mix(seed, scalar_key(view).map_or(0, |(_, bits)| bits as u64)),
        }
    }
}

/// What identifies a value that is compared by its bits.
fn scalar_key(view: View) -> Option<(Discriminant<View>, u128)> {
    let bits = match view {
        View::Ref(None) => 0,
        View::Bool(flag) => flag.into(),
        View::Signed(number) => number as u128,
        View::Unsigned(number) => number,
        View::Closure([code, environment]) => (code as u128) << 64 | environment as u128,
        View::Opaque(address) => address as u128,
        View::Dyn(value) => value.identity().into(),
        _ => return None,
    };
    Some((discriminant(&view), bits))
}

/// One folded multiplication, as in `foldhash`.
#[inline]
pub fn mix(seed: u64, word: u64) -> u64 {
    let product = u128::from(seed.rotate_left(23) ^ word ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}

/// A structural hash.
///
/// # Safety
/// The address holds a value of that type.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn quince_value_hash(info: &'static TypeInfo, address: *mut u8) -> i64 {
    Typed { info, address }.hash(0) as i64
}
