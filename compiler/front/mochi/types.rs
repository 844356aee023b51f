//! Mochi's types. They are interned, and every method takes `&self`, so that calls nest.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);

index_vec::define_index_type! {
    /// A `type` declaration, or one of its variants.
    pub struct DeclarationId = u32;
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Stands in after a mistake, and fits everywhere.
    Error,
    Never,
    Void,
    Nil,
    Bool,
    Int,
    Float,
    Str,
    BigInt,
    BigRat,
    Any,
    /// The element of an empty literal that nothing has given a type. It is held as `any` is.
    Unknown,
    List(Type),
    Set(Type),
    Map(Type, Type),
    /// A soft one, such as `m[k]` has, unwraps wherever its value is needed.
    Optional {
        inner: Type,
        soft: bool,
    },
    /// `A | B`, held as `any` is.
    OneOf(Rc<[Type]>),
    Function(Rc<[Type]>, Type),
    /// The type of `{a: 1}`, with its fields sorted by name.
    Record(Fields),
    /// A record of a query's range variables, which also exposes their fields.
    Row(Fields),
    Group {
        key: Type,
        item: Type,
    },
    Struct(Nominal),
    Union(Nominal),
    /// A type parameter in the signature of a generic declaration.
    Parameter(usize),
    /// A type that later uses decide: see `check::inference`.
    Hole(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Nominal {
    pub declaration: DeclarationId,
    pub name: Rc<str>,
    pub arguments: Rc<[Type]>,
}

/// A field, or a union's variant, whose type is a struct or `void`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: Rc<str>,
    pub ty: Type,
}

pub type Fields = Rc<[Field]>;

impl Type {
    pub const ERROR: Type = Type(0);
    pub const NEVER: Type = Type(1);
    pub const VOID: Type = Type(2);
    pub const NIL: Type = Type(3);
    pub const BOOL: Type = Type(4);
    pub const INT: Type = Type(5);
    pub const BIGINT: Type = Type(6);
    pub const BIGRAT: Type = Type(7);
    pub const FLOAT: Type = Type(8);
    pub const STR: Type = Type(9);
    pub const ANY: Type = Type(10);
    pub const UNKNOWN: Type = Type(11);

    /// Numbers are ordered so that each type absorbs those before it.
    pub fn is_number(self) -> bool {
        (Type::INT..=Type::FLOAT).contains(&self)
    }

    /// Whether no mistake need be reported about a value of this type.
    pub fn is_excused(self) -> bool {
        self <= Type::NEVER
    }
}

pub struct Types {
    /// Each kind, and how often an unknown, a hole, a parameter or an error occurs in it.
    kinds: RefCell<IndexMap<Kind, u32, FxBuildHasher>>,
    members: RefCell<FxHashMap<Type, Fields>>,
}

impl Default for Types {
    fn default() -> Types {
        use Kind::*;
        let types = Types { kinds: RefCell::default(), members: RefCell::default() };
        for kind in [Error, Never, Void, Nil, Bool, Int, BigInt, BigRat, Float, Str, Any, Unknown] {
            types.intern(kind);
        }
        types
    }
}

impl Types {
    pub fn intern(&self, kind: Kind) -> Type {
        let own = u32::from(matches!(kind, Kind::Unknown | Kind::Hole(_) | Kind::Parameter(_) | Kind::Error));
        let open_parts = kind.parts().into_iter().map(|part| self.open_parts(part)).fold(own, u32::saturating_add);
        Type(self.kinds.borrow_mut().insert_full(kind, open_parts).0 as u32)
    }

    pub fn kind(&self, ty: Type) -> Kind {
        self.kinds.borrow().get_index(ty.0 as usize).expect("types come from `intern`").0.clone()
    }

    /// Whether some part of the type is still to be decided.
    pub fn is_open(&self, ty: Type) -> bool {
        self.open_parts(ty) > 0
    }

    pub fn open_parts(&self, ty: Type) -> u32 {
        self.kinds.borrow()[ty.0 as usize]
    }

    /// Every type, including those that are added on the way.
    pub fn all(&self) -> impl Iterator<Item = Type> {
        (0..).map(Type).take_while(|ty| (ty.0 as usize) < self.kinds.borrow().len())
    }

    pub fn list(&self, element: Type) -> Type {
        self.intern(Kind::List(element))
    }

    pub fn map(&self, key: Type, value: Type) -> Type {
        self.intern(Kind::Map(key, value))
    }

    pub fn function(&self, params: impl IntoIterator<Item = Type>, result: Type) -> Type {
        self.intern(Kind::Function(params.into_iter().collect(), result))
    }

    /// The type that holds `inner` or nil.
    pub fn optional(&self, inner: Type, soft: bool) -> Type {
        match self.kind(inner) {
            Kind::Unknown => Type::ANY,
            Kind::Error | Kind::Nil | Kind::Any | Kind::Optional { .. } => inner,
            Kind::OneOf(_) => self.one_of([inner, Type::NIL]),
            _ => self.intern(Kind::Optional { inner, soft }),
        }
    }

    pub fn one_of(&self, choices: impl IntoIterator<Item = Type>) -> Type {
        let mut choices: Vec<Type> = choices.into_iter().flat_map(|choice| self.choices(choice)).collect();
        choices.sort();
        choices.dedup();
        match choices[..] {
            [] => Type::NEVER,
            [only] | [only @ Type::ERROR, ..] => only,
            _ if choices.contains(&Type::ANY) => Type::ANY,
            [Type::NIL, inner] => self.optional(inner, false),
            _ => self.intern(Kind::OneOf(choices.into())),
        }
    }

    /// The types that a value of this one may have.
    pub fn choices(&self, ty: Type) -> Vec<Type> {
        match self.kind(ty) {
            Kind::OneOf(choices) => choices.to_vec(),
            Kind::Optional { inner, .. } => vec![inner, Type::NIL],
            _ => vec![ty],
        }
    }

    /// Whether its values carry their types with them.
    pub fn is_dynamic(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Any | Kind::Unknown | Kind::OneOf(_))
    }

    /// The fields of a record or the variants of a union, unless it is a declared type that is not expanded yet.
    pub fn members(&self, ty: Type) -> Option<Fields> {
        match self.kind(ty) {
            Kind::Record(fields) | Kind::Row(fields) => Some(fields),
            Kind::Group { key, item } => Some(
                [Field { name: "key".into(), ty: key }, Field { name: "items".into(), ty: self.list(item) }].into(),
            ),
            _ => self.members.borrow().get(&ty).cloned(),
        }
    }

    pub fn set_members(&self, ty: Type, members: Fields) {
        self.members.borrow_mut().insert(ty, members);
    }

    pub fn forget_members(&self) {
        self.members.borrow_mut().clear();
    }

    /// The type with each of its immediate parts replaced.
    pub fn with_parts(&self, ty: Type, mut replace: impl FnMut(Type) -> Type) -> Type {
        let mut fields = |fields: &Fields| -> Fields {
            fields.iter().map(|field| Field { name: field.name.clone(), ty: replace(field.ty) }).collect()
        };
        let kind = match self.kind(ty) {
            Kind::Record(old) => Kind::Record(fields(&old)),
            Kind::Row(old) => Kind::Row(fields(&old)),
            Kind::List(element) => Kind::List(replace(element)),
            Kind::Set(element) => Kind::Set(replace(element)),
            Kind::Map(key, value) => Kind::Map(replace(key), replace(value)),
            Kind::Group { key, item } => Kind::Group { key: replace(key), item: replace(item) },
            Kind::Optional { inner, soft } => return self.optional(replace(inner), soft),
            Kind::OneOf(choices) => return self.one_of(choices.iter().copied().map(replace)),
            Kind::Function(params, result) => {
                Kind::Function(params.iter().copied().map(&mut replace).collect(), replace(result))
            }
            Kind::Struct(old) => Kind::Struct(old.with_arguments(replace)),
            Kind::Union(old) => Kind::Union(old.with_arguments(replace)),
            _ => return ty,
        };
        self.intern(kind)
    }

    /// The type as a program would write it, cut short if it is very deep.
    pub fn show(&self, ty: Type) -> String {
        self.show_to_depth(ty, 5)
    }

    fn show_to_depth(&self, ty: Type, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return "...".to_owned() };
        let show = |ty: Type| self.show_to_depth(ty, depth);
        let all = |types: &[Type], between| types.iter().copied().map(show).collect::<Vec<_>>().join(between);
        match self.kind(ty) {
            Kind::Error | Kind::Unknown | Kind::Hole(_) | Kind::Parameter(_) => "_".to_owned(),
            Kind::Never => "never".to_owned(),
            Kind::List(element) => format!("list<{}>", show(element)),
            Kind::Set(element) => format!("set<{}>", show(element)),
            Kind::Map(key, value) => format!("map<{}, {}>", show(key), show(value)),
            Kind::Optional { inner, .. } => format!("{}?", show(inner)),
            Kind::OneOf(choices) => all(&choices, " | "),
            Kind::Function(params, result) => format!("fun({}): {}", all(&params, ", "), show(result)),
            Kind::Group { key, item } => format!("group<{}, {}>", show(key), show(item)),
            Kind::Record(fields) | Kind::Row(fields) => {
                let fields: Vec<_> = fields.iter().map(|field| format!("{}: {}", field.name, show(field.ty))).collect();
                format!("{{{}}}", fields.join(", "))
            }
            Kind::Struct(nominal) | Kind::Union(nominal) => match &nominal.arguments[..] {
                [] => nominal.name.to_string(),
                arguments => format!("{}<{}>", nominal.name, all(arguments, ", ")),
            },
            _ => PRIMITIVES.iter().find(|primitive| primitive.1 == ty).map_or("_", |primitive| primitive.0).to_owned(),
        }
    }
}

/// The names of the built-in types, synonyms last.
pub const PRIMITIVES: [(&str, Type); 12] = [
    ("int", Type::INT),
    ("float", Type::FLOAT),
    ("bool", Type::BOOL),
    ("string", Type::STR),
    ("bigint", Type::BIGINT),
    ("bigrat", Type::BIGRAT),
    ("any", Type::ANY),
    ("nil", Type::NIL),
    ("void", Type::VOID),
    ("int64", Type::INT),
    ("none", Type::NIL),
    ("unit", Type::VOID),
];

impl Nominal {
    fn with_arguments(&self, replace: impl FnMut(Type) -> Type) -> Nominal {
        Nominal { arguments: self.arguments.iter().copied().map(replace).collect(), ..self.clone() }
    }
}

impl Kind {
    /// The types that it is made of.
    pub fn parts(&self) -> Vec<Type> {
        match self {
            Kind::List(part) | Kind::Set(part) | Kind::Optional { inner: part, .. } => vec![*part],
            Kind::Map(first, second) | Kind::Group { key: first, item: second } => vec![*first, *second],
            Kind::OneOf(choices) => choices.to_vec(),
            Kind::Function(params, result) => [params, &[*result][..]].concat(),
            Kind::Record(fields) | Kind::Row(fields) => fields.iter().map(|field| field.ty).collect(),
            Kind::Struct(nominal) | Kind::Union(nominal) => nominal.arguments.to_vec(),
            _ => Vec::new(),
        }
    }

    /// If two compound types differ only in their parts, those in pairs.
    pub fn paired_parts(&self, other: &Kind) -> Option<Vec<(Type, Type)>> {
        let agree = match (self, other) {
            (Kind::Record(left), Kind::Record(right)) | (Kind::Row(left), Kind::Row(right)) => {
                left.iter().map(|field| &field.name).eq(right.iter().map(|field| &field.name))
            }
            (Kind::Struct(left), Kind::Struct(right)) | (Kind::Union(left), Kind::Union(right)) => {
                left.declaration == right.declaration
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        };
        let (left, right) = (self.parts(), other.parts());
        (agree && left.len() == right.len() && !left.is_empty()).then(|| left.into_iter().zip(right).collect())
    }
}
