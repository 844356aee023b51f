//! Types. They are interned, so two types are the same exactly when their handles are equal.

use indexmap::IndexSet;
use quince_abi::Abi;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);

impl Type {
    /// The record without fields. It takes no space.
    pub const UNIT: Type = Type(0);
    /// The type of an expression that does not finish.
    pub const NEVER: Type = Type(1);
    pub const BOOL: Type = Type(2);
    pub const F32: Type = Type(3);
    pub const F64: Type = Type(4);
    pub const STR: Type = Type(5);
    pub const DYN: Type = Type(6);
    /// An opaque pointer without a more specific name.
    pub const POINTER: Type = Type(7);
    pub const I32: Type = Type::int(32, true);
    pub const I64: Type = Type::int(64, true);
    pub const I128: Type = Type::int(128, true);
    pub const U8: Type = Type::int(8, false);
    pub const U32: Type = Type::int(32, false);
    pub const U64: Type = Type::int(64, false);

    /// An integer of 8, 16, 32, 64 or 128 bits.
    pub const fn int(bits: u32, signed: bool) -> Type {
        Type(8 + 2 * (bits.ilog2() - 3) + signed as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<Abi> for Type {
    fn from(abi: Abi) -> Type {
        match abi {
            Abi::Unit => Type::UNIT,
            Abi::Never => Type::NEVER,
            Abi::Bool => Type::BOOL,
            Abi::U8 => Type::U8,
            Abi::I32 => Type::I32,
            Abi::U32 => Type::U32,
            Abi::I64 => Type::I64,
            Abi::U64 => Type::U64,
            Abi::F32 => Type::F32,
            Abi::F64 => Type::F64,
            Abi::Str => Type::STR,
            Abi::Dyn => Type::DYN,
            Abi::Pointer => Type::POINTER,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Never,
    Bool,
    Int {
        bits: u32,
        signed: bool,
    },
    Float {
        bits: u32,
    },
    /// A pointer to a string of bytes.
    Str,
    /// A tag and a payload: see [`super::Tag`].
    Dyn,
    /// Fields held by value. The number tells apart declared records of the same name.
    Record(String, u32),
    /// One of several variants, each with a payload held by value.
    Union(String, u32),
    /// A record that is identified by the types of its fields alone.
    Tuple(Vec<Type>),
    /// A fixed number of elements held by value.
    Array(Type, u64),
    /// A pointer to a growable list.
    List(Type),
    /// A pointer to a hash map that keeps insertion order.
    Map(Type, Type),
    /// Code and its environment.
    Closure(Signature),
    /// A pointer to a value on the heap, on the stack or inside another value.
    Ref(Type),
    /// A pointer to something that only the runtime looks into, such as a file or a big integer.
    Opaque(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub params: Vec<Type>,
    pub result: Type,
}

/// A field of a record or a variant of a union. A variant without data has the payload [`Type::UNIT`].
#[derive(Clone, Debug)]
pub struct Member {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone)]
pub struct Types {
    kinds: IndexSet<TypeKind, FxBuildHasher>,
    members: FxHashMap<Type, Vec<Member>>,
    /// The records without padding, whose fields may lie at any address.
    pub packed: FxHashSet<Type>,
}

impl Default for Types {
    fn default() -> Types {
        use TypeKind::*;
        let (unit, pointer) = (Tuple(Vec::new()), Opaque("pointer".to_owned()));
        let fixed = [unit, Never, Bool, Float { bits: 32 }, Float { bits: 64 }, Str, Dyn, pointer];
        let integers =
            [8, 16, 32, 64, 128].into_iter().flat_map(|bits| [false, true].map(|signed| Int { bits, signed }));
        let kinds = fixed.into_iter().chain(integers).collect();
        Types { kinds, members: FxHashMap::default(), packed: FxHashSet::default() }
    }
}

impl Types {
    pub fn intern(&mut self, kind: TypeKind) -> Type {
        let (index, is_new) = self.kinds.insert_full(kind);
        let ty = Type(index as u32);
        if let (true, TypeKind::Tuple(fields)) = (is_new, &self.kinds[index]) {
            let members = fields.iter().enumerate().map(|(at, &ty)| Member { name: at.to_string(), ty }).collect();
            self.members.insert(ty, members);
        }
        ty
    }

    /// Makes a new record or union. Its members come later, so that they can refer to it through a pointer.
    pub fn declare(&mut self, name: &str, kind: fn(String, u32) -> TypeKind) -> Type {
        self.intern(kind(name.to_owned(), self.kinds.len() as u32))
    }

    pub fn define(&mut self, ty: Type, members: Vec<Member>) {
        self.members.insert(ty, members);
    }

    pub fn all(&self) -> impl Iterator<Item = Type> + use<> {
        (0..self.kinds.len() as u32).map(Type)
    }

    /// The fields of a record or tuple, or the variants of a union.
    pub fn members(&self, ty: Type) -> &[Member] {
        self.members.get(&ty).map_or(&[], Vec::as_slice)
    }

    /// What a list or array holds, or what a reference points to.
    pub fn element(&self, ty: Type) -> Option<Type> {
        match self[ty] {
            TypeKind::List(element) | TypeKind::Array(element, _) | TypeKind::Ref(element) => Some(element),
            _ => None,
        }
    }

    /// The width and signedness of an integer type.
    pub fn integer(&self, ty: Type) -> Option<(u32, bool)> {
        match self[ty] {
            TypeKind::Int { bits, signed } => Some((bits, signed)),
            _ => None,
        }
    }

    pub fn is_float(&self, ty: Type) -> bool {
        matches!(self[ty], TypeKind::Float { .. })
    }

    pub fn is_pointer(&self, ty: Type) -> bool {
        use TypeKind::*;
        matches!(self[ty], Str | List(_) | Map(..) | Ref(_) | Opaque(_))
    }
}

impl std::ops::Index<Type> for Types {
    type Output = TypeKind;

    fn index(&self, ty: Type) -> &TypeKind {
        &self.kinds[ty.index()]
    }
}
