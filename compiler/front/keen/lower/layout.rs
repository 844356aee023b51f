//! How each type is held in the IR.
//!
//! Records, tuples, unions and options are held by value. A record goes on the heap only if it has a `mut` field, holds
//! itself, or is large.

use indexmap::IndexSet;
use quince_ir::{Type, TypeKind, Value};
use quince_source::Diagnostic;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Lowerer;
use crate::program::{self, Builtin, LARGEST_TYPE, Shape, Ty};

/// The most words of a record that is held by value.
const LARGEST_UNBOXED: u32 = 12;

#[derive(Default)]
pub struct Layouts {
    reprs: FxHashMap<Ty, Type>,
    boxed: FxHashSet<Ty>,
    /// The size in words of each record that has been measured and is not boxed.
    words: FxHashMap<Ty, u32>,
    /// The types that are being measured, each holding the next by value.
    enclosing: IndexSet<Ty, FxBuildHasher>,
    /// For each type of key that has its own `==` and `hash`, a record around it for the runtime's map to recognise.
    keys: FxHashMap<Ty, Type>,
}

impl Lowerer<'_> {
    pub fn repr(&self, ty: Ty) -> Type {
        if let Some(&known) = self.layouts.borrow().reprs.get(&ty) {
            return known;
        }
        let (b, Some(decl)) = (self.b, self.program.decl(ty)) else { return Type::UNIT };
        let argument = |index: usize| self.program.types.arguments(ty)[index];
        let repr = match &decl.shape {
            Shape::Builtin(Builtin::Void) => Type::UNIT,
            Shape::Builtin(Builtin::Bool) => Type::BOOL,
            Shape::Builtin(Builtin::Integer { bits, signed }) => Type::int(*bits, *signed),
            Shape::Builtin(Builtin::Character { bits }) => Type::int(*bits, false),
            Shape::Builtin(Builtin::Float { bits: 32 }) => Type::F32,
            Shape::Builtin(Builtin::Float { .. }) => Type::F64,
            Shape::Builtin(Builtin::Text) => Type::STR,
            Shape::Builtin(Builtin::Option) => b.option_type(self.repr(argument(0))),
            Shape::Builtin(Builtin::List) => b.list_type(self.repr(argument(0))),
            Shape::Builtin(Builtin::Table) => {
                b.intern(TypeKind::Map(self.key_repr(argument(0)), self.repr(argument(1))))
            }
            Shape::Builtin(Builtin::Lambda(_)) => b.closure_type(&[self.repr(argument(1))], self.repr(argument(0))),
            Shape::Enum { members, .. } => Type::int(program::bits_for(members), false),
            Shape::Open { .. } => b.tuple_type(&[Type::U64, Type::POINTER]),
            Shape::Record(fields) => {
                let record = b.declare_record(&decl.name.name);
                let repr = if self.is_boxed(ty) { b.ref_type(record) } else { record };
                return self.define_members(ty, repr, record, fields.iter().map(|field| field.name.clone()).collect());
            }
            Shape::Union(cases) => {
                let (union, name) = (b.declare_union(&decl.name.name), |&case| {
                    self.program.decl(case).map(|decl| decl.name.name.clone())
                });
                return self.define_members(ty, union, union, cases.iter().filter_map(name).collect());
            }
        };
        self.layouts.borrow_mut().reprs.insert(ty, repr);
        repr
    }

    fn define_members(&self, ty: Ty, repr: Type, declared: Type, names: Vec<program::Name>) -> Type {
        self.layouts.borrow_mut().reprs.insert(ty, repr);
        if self.is_manageable(ty) {
            let members: Vec<Type> = self.program.members(ty).into_iter().map(|member| self.repr(member)).collect();
            self.b.define_members(declared, names.iter().map(ToString::to_string).zip(members));
        }
        repr
    }

    /// Stops a type that holds, or a function that calls, ever larger instances of itself.
    pub fn is_manageable(&self, ty: Ty) -> bool {
        if self.program.types.mentions(ty).size > LARGEST_TYPE {
            let user_decl = self.program.decl(ty).filter(|decl| !decl.is_library);
            let error = Diagnostic::error(
                "generic instantiation does not end",
                user_decl.map_or(self.b.span(), |decl| decl.name.span),
            );
            self.fail(error.label(format!("this needs a type of more than {LARGEST_TYPE} parts")));
        }
        !self.has_failed()
    }

    pub fn key_repr(&self, key: Ty) -> Type {
        if matches!(
            self.program.builtin(key),
            Some(Builtin::Integer { .. } | Builtin::Character { .. } | Builtin::Text)
        ) {
            return self.repr(key);
        }
        let known = self.layouts.borrow().keys.get(&key).copied();
        known.unwrap_or_else(|| {
            let wrapper = self.b.declare_record("key");
            self.layouts.borrow_mut().keys.insert(key, wrapper);
            self.b.define_members(wrapper, [("key", self.repr(key))]);
            wrapper
        })
    }

    pub fn is_boxed(&self, record: Ty) -> bool {
        self.measure(record);
        self.layouts.borrow().boxed.contains(&record)
    }

    /// A type's size in words, roughly. On the way it decides which records are boxed.
    pub fn measure(&self, ty: Ty) -> u32 {
        let program = self.program;
        let is_named_record = |ty: Ty| matches!(program.shape(ty), Some(Shape::Record(_))) && !program.is_tuple(ty);
        let members = match program.shape(ty) {
            Some(Shape::Record(fields)) if fields.iter().any(|field| field.is_mutable) => {
                self.layouts.borrow_mut().boxed.insert(ty);
                return 1;
            }
            Some(Shape::Record(_) | Shape::Union(_)) => program.members(ty),
            Some(Shape::Builtin(Builtin::Option)) => return 1 + self.measure(program.types.arguments(ty)[0]),
            Some(Shape::Builtin(Builtin::Void)) => return 0,
            Some(Shape::Builtin(Builtin::Lambda(_)) | Shape::Open { .. }) => return 2,
            _ => return 1,
        };
        {
            let Layouts { boxed, words, enclosing, .. } = &mut *self.layouts.borrow_mut();
            if let Some(known) = boxed.contains(&ty).then_some(1).or(words.get(&ty).copied()) {
                return known;
            }
            if let (start, false) = enclosing.insert_full(ty) {
                // The type holds itself. One pointer on the way round is enough, and a named record is the best place.
                let cycle = || [ty].into_iter().chain(enclosing[start..].iter().rev().copied());
                boxed.extend(
                    cycle().find(|&ty| is_named_record(ty)).or_else(|| cycle().find(|&ty| program.is_tuple(ty))),
                );
                return 1;
            }
        }
        let sizes = members.into_iter().filter(|_| self.is_manageable(ty)).map(|member| self.measure(member));
        let size =
            if let Some(Shape::Union(_)) = program.shape(ty) { 1 + sizes.max().unwrap_or(0) } else { sizes.sum() };
        let Layouts { boxed, words, enclosing, .. } = &mut *self.layouts.borrow_mut();
        enclosing.pop();
        if is_named_record(ty) {
            if size > LARGEST_UNBOXED { _ = boxed.insert(ty) } else { _ = words.insert(ty, size) }
        }
        if boxed.contains(&ty) { 1 } else { size }
    }

    pub fn construct(&self, record: Ty, fields: &[Value]) -> Value {
        let (b, repr) = (self.b, self.repr(record));
        if self.is_pointer(repr) {
            b.allocate(b.aggregate(b.element_type(repr), fields))
        } else {
            b.aggregate(repr, fields)
        }
    }

    pub fn field(&self, record: Value, index: usize) -> Value {
        let b = self.b;
        if self.is_pointer(b.type_of(record)) {
            b.load(b.field_address(record, index as u32))
        } else {
            b.field(record, index as u32)
        }
    }

    pub fn is_pointer(&self, repr: Type) -> bool {
        self.b.module().types.is_pointer(repr)
    }
}
