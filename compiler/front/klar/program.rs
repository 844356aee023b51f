//! A checked program: its declarations, and the questions about them that both checking and lowering ask.

use std::rc::Rc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::ast::{Name, Symbol};
use crate::foreign::Foreign;
use crate::intrinsics::Intrinsic;
use crate::typed::{Body, Callee, ConstantId, Expr, FunctionId};
use crate::types::{AdtId, AssociatedId, Head, ParamId, Ty, Types};

index_vec::define_index_type! { pub struct TraitId = u32; }
index_vec::define_index_type! { pub struct ImplId = u32; }

/// The variants of an optional and of a `Result`. In both, the second holds the value.
pub const FAILURE: u32 = 0;
pub const SUCCESS: u32 = 1;

#[derive(Default)]
pub struct Program {
    pub types: Types,
    pub adts: IndexVec<AdtId, Adt>,
    pub functions: IndexVec<FunctionId, Function>,
    pub traits: IndexVec<TraitId, Trait>,
    pub impls: IndexVec<ImplId, Impl>,
    pub params: IndexVec<ParamId, Bounded>,
    pub associated: IndexVec<AssociatedId, (TraitId, Bounded)>,
    /// The value of each, as a literal.
    pub constants: IndexVec<ConstantId, Expr>,
    /// Blanket impls are under [`Head::Unknown`].
    pub impls_by_head: FxHashMap<Head, Vec<ImplId>>,
    /// The prelude's declarations by name, private ones too.
    pub prelude_functions: FxHashMap<Symbol, FunctionId>,
    pub prelude_adts: FxHashMap<Symbol, AdtId>,
    pub prelude_traits: FxHashMap<Symbol, TraitId>,
    pub main: Option<FunctionId>,
    pub tests: Vec<FunctionId>,
}

pub struct Adt {
    pub name: Name,
    pub generics: Vec<ParamId>,
    pub is_enum: bool,
    pub is_library: bool,
    pub members: Rc<[Member]>,
    /// What it is to C, if it was declared `extern`.
    pub foreign: Option<Foreign>,
}

impl Adt {
    /// Whether it is an enum in which no variant holds anything.
    pub fn is_plain_enum(&self) -> bool {
        self.is_enum && self.members.iter().all(|member| member.parts.is_empty())
    }
}

/// A field or a variant.
pub struct Member {
    pub name: Name,
    /// A variant's payload is a tuple unless it has exactly one part.
    pub ty: Ty,
    /// The parts of a variant's payload, with their names if they have any.
    pub parts: Vec<Option<Name>>,
    pub is_public: bool,
}

pub struct Function {
    pub name: Name,
    pub owner: Owner,
    /// Those of its impl, or `Self` and those of its trait; and then its own.
    pub generics: Vec<ParamId>,
    pub params: Vec<Ty>,
    pub result: Ty,
    pub has_receiver: bool,
    pub is_library: bool,
    pub definition: Definition,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Module,
    Impl(ImplId),
    Trait(TraitId),
}

#[derive(Clone)]
pub enum Definition {
    /// A trait's required method, or a body that has not been checked.
    Absent,
    Body(Rc<Body>),
    Intrinsic(Intrinsic),
    /// The C function of its name.
    Foreign {
        is_variadic: bool,
    },
}

pub struct Trait {
    pub name: Name,
    /// `Self`, and then the declared ones.
    pub generics: Vec<ParamId>,
    pub supertraits: Vec<Bound>,
    pub methods: Vec<FunctionId>,
    pub associated: Vec<AssociatedId>,
}

pub struct Impl {
    pub generics: Vec<ParamId>,
    pub target: Ty,
    pub implemented: Option<Bound>,
    pub methods: Vec<FunctionId>,
    pub associated: Vec<(Symbol, Ty)>,
}

/// A generic parameter or an associated type.
pub struct Bounded {
    pub name: Name,
    pub bounds: Vec<Bound>,
}

#[derive(Clone, PartialEq)]
pub struct Bound {
    pub id: TraitId,
    pub arguments: Vec<Ty>,
}

impl Program {
    /// A type of the prelude.
    pub fn builtin(&self, name: &str, arguments: &[Ty]) -> Ty {
        self.types.make(Head::Adt(self.prelude_adts[name]), arguments)
    }

    /// A function of the prelude.
    pub fn helper(&self, name: &str, arguments: &[Ty]) -> Callee {
        Callee { function: self.prelude_functions[name], arguments: arguments.to_vec() }
    }

    pub fn is_builtin(&self, ty: Ty, name: &str) -> bool {
        matches!(self.types.head(ty), Head::Adt(adt) if self.adts[adt].is_library && &*self.adts[adt].name.text == name)
    }

    pub fn optional(&self, payload: Ty) -> Ty {
        self.builtin("Optional", &[payload])
    }

    pub fn optional_payload(&self, ty: Ty) -> Option<Ty> {
        self.is_builtin(ty, "Optional").then(|| self.types.inner(ty))
    }

    pub fn adt(&self, ty: Ty) -> Option<&Adt> {
        match self.types.head(ty) {
            Head::Adt(adt) => Some(&self.adts[adt]),
            _ => None,
        }
    }

    /// The types of a tuple's or struct's fields, or of an enum's payloads. Other types give their arguments.
    pub fn parts(&self, ty: Ty) -> Vec<Ty> {
        let arguments = self.types.arguments(ty);
        match self.adt(ty) {
            Some(adt) => {
                adt.members.iter().map(|member| self.substitute(member.ty, &adt.generics, &arguments)).collect()
            }
            None => arguments.to_vec(),
        }
    }

    /// The type of one field or payload.
    pub fn part(&self, ty: Ty, index: u32) -> Ty {
        let arguments = self.types.arguments(ty);
        match self.adt(ty) {
            Some(adt) => self.substitute(adt.members[index as usize].ty, &adt.generics, &arguments),
            None => arguments[index as usize],
        }
    }

    /// Replaces `generics` by `arguments`, and resolves the associated types that this makes known.
    pub fn substitute(&self, ty: Ty, generics: &[ParamId], arguments: &[Ty]) -> Ty {
        if generics.is_empty() || !self.types.occurrences(ty).param {
            return ty;
        }
        let (head, inner) = self.types.shape(ty);
        let inner = self.substitute_all(&inner, generics, arguments);
        match head {
            Head::Param(param) => generics.iter().position(|&other| other == param).map_or(ty, |at| arguments[at]),
            Head::Associated(associated) => self.project(inner[0], associated),
            _ => self.types.make(head, &inner),
        }
    }

    pub fn substitute_all(&self, types: &[Ty], generics: &[ParamId], arguments: &[Ty]) -> Vec<Ty> {
        types.iter().map(|&ty| self.substitute(ty, generics, arguments)).collect()
    }

    /// The parameters and the result of an instance.
    pub fn signature(&self, callee: &Callee) -> (Vec<Ty>, Ty) {
        let Function { generics, params, result, .. } = &self.functions[callee.function];
        (
            self.substitute_all(params, generics, &callee.arguments),
            self.substitute(*result, generics, &callee.arguments),
        )
    }

    /// A type as it is written in Klar.
    pub fn show(&self, ty: Ty) -> String {
        let mut text = String::new();
        self.write_type(ty, &mut text);
        text
    }

    fn write_type(&self, ty: Ty, text: &mut String) {
        // Shared parts can make a type's name exponentially long.
        const LONGEST: usize = 400;
        if text.len() > LONGEST {
            return text.push_str(if text.ends_with("...") { "" } else { "..." });
        }
        let (head, arguments) = self.types.shape(ty);
        let mut list = |open: &str, types: &[Ty], close: &str| {
            text.push_str(open);
            for (index, &ty) in types.iter().enumerate() {
                text.push_str(if index > 0 { ", " } else { "" });
                self.write_type(ty, text);
            }
            text.push_str(close);
        };
        match (ty.simple_name(), head) {
            (Some(name), _) => list(name, &[], ""),
            (_, Head::Array(length)) => list("[", &arguments, &format!("; {length}]")),
            (_, Head::Slice) => list("[", &arguments, "]"),
            (_, Head::Function | Head::ForeignFunction) => {
                let (params, result) = arguments.split_at(arguments.len() - 1);
                list(if head == Head::Function { "fn(" } else { "extern fn(" }, params, ") -> ");
                list("", result, "");
            }
            (_, Head::Reference { is_mutable }) => list(if is_mutable { "inout " } else { "ref " }, &arguments, ""),
            (_, Head::Adt(_)) if self.is_builtin(ty, "Optional") => list("?", &arguments, ""),
            (_, Head::Adt(adt)) if arguments.is_empty() => list(&self.adts[adt].name.text, &[], ""),
            (_, Head::Adt(adt)) => list(&format!("{}#[", self.adts[adt].name), &arguments, "]"),
            (_, Head::Param(param)) => list(&self.params[param].name.text, &[], ""),
            (_, Head::Associated(associated)) => {
                list("", &arguments, &format!(".{}", self.associated[associated].1.name))
            }
            _ => list("(", &arguments, ")"),
        }
    }
}
