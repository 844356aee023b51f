//! Klar's types. Each is a head with arguments, so substitution and matching treat them all alike.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

index_vec::define_index_type! {
    /// A struct or an enum.
    pub struct AdtId = u32;
}
index_vec::define_index_type! { pub struct ParamId = u32; }
index_vec::define_index_type! { pub struct AssociatedId = u32; }

/// An interned type: two are the same exactly when they are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// The type of something whose error has been reported. It suits every use.
    Error,
    /// A part of an expected type that is not known.
    Unknown,
    Never,
    Bool,
    Char,
    Str,
    Float(u32),
    Int(Integer),
    /// `void` is the empty tuple.
    Tuple,
    Array(u64),
    Slice,
    /// Its arguments are the parameters and then the result.
    Function,
    /// `extern fn`, with the same arguments.
    ForeignFunction,
    Reference {
        is_mutable: bool,
    },
    Adt(AdtId),
    Param(ParamId),
    /// An associated type of its one argument, which is generic.
    Associated(AssociatedId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    pub bits: u32,
    pub is_signed: bool,
    /// `isize` and `usize` are not `i64` and `u64`.
    is_size: bool,
}

impl Integer {
    /// The value that has these low bits. A `u128` keeps its bits as they are.
    pub fn wrap(self, value: i128) -> i128 {
        let unused = 128 - self.bits;
        if self.is_signed { (value << unused) >> unused } else { ((value as u128) << unused >> unused) as i128 }
    }

    pub fn max(self) -> u128 {
        u128::MAX >> (128 - self.bits + u32::from(self.is_signed))
    }

    pub fn min(self) -> i128 {
        if self.is_signed { !(self.max() as i128) } else { 0 }
    }
}

const fn int(bits: u32, is_signed: bool, is_size: bool) -> Head {
    Head::Int(Integer { bits, is_signed, is_size })
}

/// The types without arguments, in the order of their constants in [`Ty`].
const SIMPLE: [(&str, Head); 21] = [
    ("{error}", Head::Error),
    ("_", Head::Unknown),
    ("!", Head::Never),
    ("void", Head::Tuple),
    ("bool", Head::Bool),
    ("char", Head::Char),
    ("string", Head::Str),
    ("f64", Head::Float(64)),
    ("i32", int(32, true, false)),
    ("i64", int(64, true, false)),
    ("i128", int(128, true, false)),
    ("u128", int(128, false, false)),
    ("f32", Head::Float(32)),
    ("i8", int(8, true, false)),
    ("i16", int(16, true, false)),
    ("isize", int(64, true, true)),
    ("u8", int(8, false, false)),
    ("u16", int(16, false, false)),
    ("u32", int(32, false, false)),
    ("u64", int(64, false, false)),
    ("usize", int(64, false, true)),
];

impl Ty {
    pub const ERROR: Ty = Ty(0);
    pub const UNKNOWN: Ty = Ty(1);
    pub const NEVER: Ty = Ty(2);
    pub const VOID: Ty = Ty(3);
    pub const BOOL: Ty = Ty(4);
    pub const CHAR: Ty = Ty(5);
    pub const STR: Ty = Ty(6);
    pub const F64: Ty = Ty(7);
    pub const I32: Ty = Ty(8);
    pub const I64: Ty = Ty(9);
    pub const I128: Ty = Ty(10);
    pub const U128: Ty = Ty(11);

    /// The primitive types that a program can name.
    pub fn primitives() -> impl Iterator<Item = (&'static str, Ty)> {
        (0..).zip(SIMPLE).skip(Ty::VOID.0 as usize).map(|(index, (name, _))| (name, Ty(index)))
    }

    pub fn simple_name(self) -> Option<&'static str> {
        SIMPLE.get(self.0 as usize).map(|&(name, _)| name)
    }
}

/// What occurs anywhere in a type.
#[derive(Clone, Copy)]
pub struct Occurrences {
    pub error: bool,
    pub unknown: bool,
    pub param: bool,
}

type Shape = (Head, Rc<[Ty]>);

pub struct Types(RefCell<IndexMap<Shape, Occurrences, FxBuildHasher>>);

impl Default for Types {
    fn default() -> Types {
        let types = Types(RefCell::default());
        for (_, head) in SIMPLE {
            types.make(head, &[]);
        }
        types
    }
}

impl Types {
    pub fn make(&self, head: Head, arguments: &[Ty]) -> Ty {
        let any = |has: fn(Occurrences) -> bool| arguments.iter().any(|&argument| has(self.occurrences(argument)));
        let occurrences = Occurrences {
            error: head == Head::Error || any(|inner| inner.error),
            unknown: head == Head::Unknown || any(|inner| inner.unknown),
            param: matches!(head, Head::Param(_)) || any(|inner| inner.param),
        };
        Ty(self.0.borrow_mut().insert_full((head, arguments.into()), occurrences).0 as u32)
    }

    pub fn shape(&self, ty: Ty) -> Shape {
        self.0.borrow().keys()[ty.0 as usize].clone()
    }

    pub fn head(&self, ty: Ty) -> Head {
        self.0.borrow().keys()[ty.0 as usize].0
    }

    pub fn arguments(&self, ty: Ty) -> Rc<[Ty]> {
        self.shape(ty).1
    }

    pub fn occurrences(&self, ty: Ty) -> Occurrences {
        self.0.borrow()[ty.0 as usize]
    }

    /// The first argument: an element, a referent or a payload.
    pub fn inner(&self, ty: Ty) -> Ty {
        self.arguments(ty).first().copied().unwrap_or(Ty::UNKNOWN)
    }

    pub fn integer(&self, ty: Ty) -> Option<Integer> {
        match self.head(ty) {
            Head::Int(integer) => Some(integer),
            _ => None,
        }
    }

    pub fn referent(&self, ty: Ty) -> Option<Ty> {
        matches!(self.head(ty), Head::Reference { .. }).then(|| self.inner(ty))
    }

    pub fn reference(&self, referent: Ty, is_mutable: bool) -> Ty {
        self.make(Head::Reference { is_mutable }, &[referent])
    }

    pub fn function(&self, params: &[Ty], result: Ty) -> Ty {
        self.make(Head::Function, &[params, &[result]].concat())
    }

    pub fn params(&self, generics: &[ParamId]) -> Vec<Ty> {
        generics.iter().map(|&param| self.make(Head::Param(param), &[])).collect()
    }

    /// Matches `pattern` against `actual`, filling the unknown ones among `arguments`, which stand for `generics`.
    /// It binds all that it can, and says whether the two agree.
    pub fn bind(&self, pattern: Ty, actual: Ty, generics: &[ParamId], arguments: &mut [Ty]) -> bool {
        if actual == Ty::UNKNOWN || actual == Ty::NEVER {
            return true;
        }
        if !self.occurrences(pattern).param {
            return pattern == actual || self.occurrences(actual).unknown && self.head(pattern) == self.head(actual);
        }
        let ((head, patterns), (actual_head, actuals)) = (self.shape(pattern), self.shape(actual));
        match (head, actual_head) {
            (Head::Param(param), _) => {
                let Some(at) = generics.iter().position(|&generic| generic == param) else { return pattern == actual };
                if self.occurrences(arguments[at]).unknown {
                    arguments[at] = actual;
                }
                return arguments[at] == actual;
            }
            (Head::Associated(_), _) => return true,
            (Head::Reference { .. }, Head::Reference { .. }) | (Head::Slice, Head::Array(_)) => {}
            _ if head == actual_head && patterns.len() == actuals.len() => {}
            _ => return false,
        }
        let pairs = patterns.iter().zip(actuals.iter());
        pairs.filter(|&(&pattern, &actual)| !self.bind(pattern, actual, generics, arguments)).count() == 0
    }
}
