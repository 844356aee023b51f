//! A checked program: its declared types and functions, and the bodies of those that it reaches.

mod matching;
pub mod tree;
mod types;

use std::rc::Rc;

use index_vec::IndexVec;
use quince_source::Span;
use rustc_hash::FxHashMap;

pub use self::matching::{Fit, Matcher, Slots};
pub use self::types::{DeclId, Ty, TyKind, Types};
pub use super::syntax::ast::{Ident, Mutability, Name, Visibility};
use crate::modules::ModuleId;
use tree::{Callee, Code};

index_vec::define_index_type! { pub struct FunctionId = u32; }

/// How many names a type may take to write. One that is larger comes from instantiation without end.
pub const LARGEST_TYPE: u32 = 5000;

pub struct Program {
    pub types: Types,
    pub known: Known,
    pub decls: IndexVec<DeclId, TypeDecl>,
    pub functions: IndexVec<FunctionId, Rc<Function>>,
    pub bodies: FxHashMap<FunctionId, Body>,
    /// For a sum type and one of its cases, a function for each method. Their type parameters are the union's, or for
    /// an interface or variant the case's.
    pub methods: FxHashMap<(DeclId, DeclId), Vec<Callee>>,
    /// The library functions that generated code calls unasked, by name.
    pub hooks: FxHashMap<&'static str, FunctionId>,
    pub entry: Entry,
}

pub enum Entry {
    Main(FunctionId),
    Tests(Vec<FunctionId>),
}

/// The library's types that the language itself refers to.
pub struct Known {
    pub void: Ty,
    pub bool: Ty,
    pub nat: Ty,
    pub int: Ty,
    pub float: Ty,
    pub char8: Ty,
    pub char32: Ty,
    pub string: Ty,
    pub symbol: Ty,
    pub json: Ty,
    pub comparison: Ty,
    pub exception: Ty,
    pub hash_state: Ty,
    pub option: DeclId,
    pub array: DeclId,
    pub array_view: DeclId,
    pub buffer: DeclId,
    pub buffer_view: DeclId,
    pub lambda: DeclId,
    pub lens: DeclId,
    /// Those of two to eight parts.
    pub tuples: [DeclId; 7],
}

pub struct TypeDecl {
    pub name: Ident,
    pub is_library: bool,
    pub params: Vec<Name>,
    pub mutability: Mutability,
    pub shape: Shape,
    /// The interfaces and variants of which it is a case.
    pub parents: Vec<Ty>,
    /// Without the value itself as a parameter.
    pub methods: Vec<Signature>,
}

pub enum Shape {
    Builtin(Builtin),
    Record(Vec<Field>),
    Enum { is_flags: bool, members: Vec<(Name, i128)> },
    Union(Vec<Ty>),
    Open { is_variant: bool },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    Void,
    Bool,
    Integer {
        bits: u32,
        signed: bool,
    },
    Float {
        bits: u32,
    },
    Character {
        bits: u32,
    },
    /// A string or a symbol.
    Text,
    Option,
    /// An array, a buffer or a mutable array.
    List,
    /// The hash table inside maps and sets.
    Table,
    /// Its arguments are the result and the parameter.
    Lambda(Mutability),
}

#[derive(Clone)]
pub struct Field {
    pub name: Name,
    pub ty: Ty,
    pub is_mutable: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Signature {
    pub name: Name,
    pub params: Vec<Ty>,
    pub result: Ty,
}

#[derive(Clone)]
pub struct Function {
    pub signature: Signature,
    pub span: Span,
    pub module: ModuleId,
    pub visibility: Visibility,
    pub origin: Origin,
    pub role: Role,
    pub type_params: Vec<Name>,
    /// For each parameter its name, and the function that gives its default.
    pub params: Vec<(Name, Option<FunctionId>)>,
    pub needs: Needs,
}

/// Where a function comes from. When nothing else tells two functions apart, the later origin wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    LibraryImplied,
    Library,
    /// Implied by a type of the program's own.
    Implied,
    Written,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// Reads a field that never changes.
    Getter,
    CaseGetter,
    Lens,
}

/// What a function asks of its callers: its specs, with all that those inherit.
#[derive(Clone, Default)]
pub struct Needs {
    pub signatures: Vec<Signature>,
    pub contexts: Vec<Ty>,
    pub bounds: Vec<(Ty, Mutability)>,
    pub is_global: bool,
    pub is_unsafe: bool,
}

pub enum Body {
    Code(Code),
    /// The compiler knows it by its name.
    Intrinsic,
    /// Calls the method at this position for whichever case its first argument holds.
    Dispatch(usize),
    /// Makes an interface from a lambda for each method.
    FromLambdas,
    /// Reads or writes the global whose first value this function gives.
    Global {
        initial: FunctionId,
        is_thread_local: bool,
    },
}

/// The width of the narrowest `nat` that holds every member of an enum.
pub fn bits_for(members: &[(Name, i128)]) -> u32 {
    let all = members.iter().fold(0, |all, (_, value)| all | value.max(&0));
    (i128::BITS - all.leading_zeros()).next_power_of_two().max(8)
}

impl Builtin {
    pub fn widens_to(self, other: Builtin) -> bool {
        use Builtin::*;
        match (self, other) {
            (Integer { bits, signed }, Integer { bits: more, signed: same }) => bits < more && signed == same,
            (Float { bits }, Float { bits: more }) => bits < more,
            (Lambda(kind), Lambda(looser)) => kind < looser,
            _ => false,
        }
    }
}

impl Signature {
    pub fn substitute(&self, types: &Types, arguments: &[Ty]) -> Signature {
        self.map(|ty| types.substitute(ty, arguments))
    }

    pub fn map(&self, change: impl Fn(Ty) -> Ty) -> Signature {
        let params = self.params.iter().copied().map(&change).collect();
        Signature { name: self.name.clone(), params, result: change(self.result) }
    }

    pub fn types(&self) -> impl Iterator<Item = Ty> {
        self.params.iter().copied().chain([self.result])
    }
}

impl Program {
    pub fn decl(&self, ty: Ty) -> Option<&TypeDecl> {
        self.types.decl(ty).map(|decl| &self.decls[decl])
    }

    pub fn shape(&self, ty: Ty) -> Option<&Shape> {
        self.decl(ty).map(|decl| &decl.shape)
    }

    pub fn builtin(&self, ty: Ty) -> Option<Builtin> {
        match self.shape(ty) {
            Some(Shape::Builtin(builtin)) => Some(*builtin),
            _ => None,
        }
    }

    pub fn option(&self, content: Ty) -> Ty {
        self.types.named(self.known.option, &[content])
    }

    pub fn option_content(&self, ty: Ty) -> Option<Ty> {
        self.types.inside(self.known.option, ty)
    }

    pub fn array(&self, element: Ty) -> Ty {
        self.types.named(self.known.array, &[element])
    }

    /// The one type that stands for up to eight: `void`, the type itself, or a tuple.
    pub fn pack(&self, parts: &[Ty]) -> Option<Ty> {
        match parts {
            [] => Some(self.known.void),
            [only] => Some(*only),
            _ => Some(self.types.named(*self.known.tuples.get(parts.len() - 2)?, parts)),
        }
    }

    pub fn is_tuple(&self, ty: Ty) -> bool {
        self.types.decl(ty).is_some_and(|decl| self.known.tuples.contains(&decl))
    }

    /// A lambda's result and parameter.
    pub fn lambda_parts(&self, ty: Ty) -> Option<(Ty, Ty)> {
        let arguments = self.types.arguments(ty);
        matches!(self.builtin(ty), Some(Builtin::Lambda(_))).then(|| (arguments[0], arguments[1]))
    }

    /// The types of a record's fields or a union's cases.
    pub fn members(&self, ty: Ty) -> Vec<Ty> {
        let arguments = self.types.arguments(ty);
        let substitute = |member| self.types.substitute(member, &arguments);
        match self.shape(ty) {
            Some(Shape::Record(fields)) => fields.iter().map(|field| substitute(field.ty)).collect(),
            Some(Shape::Union(cases)) => cases.iter().copied().map(substitute).collect(),
            _ => Vec::new(),
        }
    }

    /// A type as a program would write it. `params` names the type parameters.
    pub fn show(&self, ty: Ty, params: &[Name]) -> String {
        const LONGEST: u32 = 60;
        let (decl, arguments) = match self.types.kind(ty) {
            TyKind::Named(decl, arguments) => (&self.decls[decl], arguments),
            TyKind::Param(index) if index < params.len() => return params[index].to_string(),
            _ => return "_".to_owned(),
        };
        if self.types.mentions(ty).size > LONGEST {
            return format!("... {}", decl.name.name);
        }
        let shown: Vec<String> = arguments.iter().map(|&argument| self.show(argument, params)).collect();
        let name = &*decl.name.name;
        match (if decl.is_library { name } else { "" }, &shown[..]) {
            ("nat64" | "int64" | "float64", _) => name.trim_end_matches("64").to_owned(),
            ("option", [content]) => format!("{content}?"),
            ("array", [element]) => format!("{element}[]"),
            ("mut-array", [element]) => format!("{element} mut[]"),
            ("map", [key, value]) => format!("{value}[{key}]"),
            ("mut-map", [key, value]) => format!("{value} mut[{key}]"),
            (lambda, [result, param]) if let Some(kind) = lambda.strip_prefix("lambda-") => {
                format!("{result} {kind}({})", if param == "void" { String::new() } else { format!("_ {param}") })
            }
            (_, []) => name.to_owned(),
            (_, [only]) => format!("{only} {name}"),
            _ if self.is_tuple(ty) => format!("({})", shown.join(", ")),
            _ => format!("({}) {name}", shown.join(", ")),
        }
    }
}
