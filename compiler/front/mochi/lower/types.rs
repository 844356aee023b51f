//! How Mochi's types are held.
//!
//! A struct or a record is a pointer to its fields, unless `inline_records` says otherwise. A union is a tag and a
//! pointer to its variant's fields, or just the pointer if its only other variant is empty. A set is a map without
//! values. The runtime's `mochi::shape` reads all of these back from their descriptors.

use quince_ir::{self, self as ir, Tag, Value};
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::inline_records::{Family, family};
use crate::types::{Fields, Kind, Type};

#[derive(Default)]
pub(super) struct Known {
    by_type: FxHashMap<Type, ir::Type>,
    /// Types that differ only for the checker, as a soft optional does from a strict one, are held as one.
    by_identity: FxHashMap<(Family, Vec<ir::Type>), ir::Type>,
    /// Every function type so far.
    pub functions: Vec<Type>,
    /// The key types of maps that need the runtime's equality.
    pub dynamic_keys: Vec<Type>,
    pub is_plain: FxHashMap<Type, bool>,
}

impl Lowerer<'_> {
    pub(super) fn ty(&self, ty: Type) -> ir::Type {
        let known = self.types.borrow().by_type.get(&ty).copied();
        known.unwrap_or_else(|| {
            let lowered = self.new_type(ty);
            self.types.borrow_mut().by_type.insert(ty, lowered);
            lowered
        })
    }

    fn new_type(&self, ty: Type) -> ir::Type {
        let (b, kind) = (self.b, self.kind(ty));
        let parts: Vec<ir::Type> = kind.parts().into_iter().map(|part| self.ty(part)).collect();
        match kind {
            Kind::Void => ir::Type::UNIT,
            Kind::Bool => ir::Type::BOOL,
            Kind::Int => ir::Type::I64,
            Kind::Float => ir::Type::F64,
            Kind::Str => ir::Type::STR,
            Kind::BigInt | Kind::BigRat => b.intern(ir::TypeKind::Opaque(self.program.types.show(ty))),
            Kind::List(_) => b.list_type(parts[0]),
            Kind::Set(key) | Kind::Map(key, _) => {
                if !self.is_plain(key) {
                    self.types.borrow_mut().dynamic_keys.push(key);
                }
                b.intern(ir::TypeKind::Map(parts[0], parts.get(1).copied().unwrap_or(ir::Type::UNIT)))
            }
            Kind::Optional { .. } => b.option_type(parts[0]),
            Kind::Function(params, _) => {
                self.types.borrow_mut().functions.push(ty);
                b.closure_type(&parts[..params.len()], parts[params.len()])
            }
            Kind::Struct(nominal) | Kind::Union(nominal) => self.compound(ty, &nominal.name, parts),
            Kind::Record(_) | Kind::Row(_) | Kind::Group { .. } => {
                self.compound(ty, "", self.members(ty).iter().map(|field| self.ty(field.ty)).collect())
            }
            Kind::Any | Kind::Nil | Kind::OneOf(_) | Kind::Unknown => ir::Type::DYN,
            // No value has these types.
            Kind::Never | Kind::Error | Kind::Parameter(_) | Kind::Hole(_) => ir::Type::DYN,
        }
    }

    fn compound(&self, ty: Type, name: &str, parts: Vec<ir::Type>) -> ir::Type {
        let (b, identity) = (self.b, (family(self.program, ty), parts));
        if let Some(&known) = self.types.borrow().by_identity.get(&identity) {
            return known;
        }
        let is_union = matches!(self.kind(ty), Kind::Union(_));
        // The runtime knows an optional by its name, so a program's union of that name gets a space.
        let name = if name == "option" { "option " } else { name };
        let declared = if is_union { b.declare_union(name) } else { b.declare_record(name) };
        let held = if is_union || self.inline_records.contains(ty) { declared } else { b.ref_type(declared) };
        self.types.borrow_mut().by_identity.insert(identity, held);
        let mut members: Vec<_> =
            self.members(ty).iter().map(|member| (member.name.to_string(), self.ty(member.ty))).collect();
        if is_union && self.variant_index(ty, 0) == 1 {
            members.reverse();
        }
        b.define_members(declared, members);
        held
    }

    pub(super) fn members(&self, ty: Type) -> Fields {
        self.program.types.members(ty).unwrap_or_default()
    }

    /// The IR holds a union of two in one pointer if the empty variant comes first.
    pub(super) fn variant_index(&self, union: Type, declared: u32) -> u32 {
        match &self.members(union)[..] {
            [_, second] if second.ty == Type::VOID => 1 - declared,
            _ => declared,
        }
    }

    pub(super) fn default(&self, ty: Type) -> Value {
        let b = self.b;
        match (self.kind(ty), b.kind(self.ty(ty))) {
            (Kind::Str, _) => b.str(""),
            (Kind::BigInt | Kind::BigRat, _) => self.unbox(b.boxed(Tag::Int, b.i64(0)), ty, false),
            (_, ir::TypeKind::List(element)) => b.list(element, &[]),
            (_, ir::TypeKind::Map(key, value)) => b.map(key, value),
            (Kind::Union(_), _) => {
                let empty = self.members(ty).iter().position(|variant| variant.ty == Type::VOID).unwrap_or(0);
                b.variant(self.ty(ty), self.variant_index(ty, empty as u32), b.unit())
            }
            (_, ir::TypeKind::Ref(_) | ir::TypeKind::Record(..)) => {
                let fields: Vec<Value> = self.members(ty).iter().map(|field| self.default(field.ty)).collect();
                self.record_of(ty, &fields)
            }
            _ => b.zero(self.ty(ty)),
        }
    }

    pub(super) fn record(&self, ty: Type, order: &[u32], values: &[Value]) -> Value {
        let mut fields = values.to_vec();
        order.iter().zip(values).for_each(|(&index, &value)| fields[index as usize] = value);
        self.record_of(ty, &fields)
    }

    fn record_of(&self, ty: Type, fields: &[Value]) -> Value {
        let (b, held) = (self.b, self.ty(ty));
        match b.kind(held) {
            ir::TypeKind::Ref(record) => b.allocate(b.aggregate(record, fields)),
            _ => b.aggregate(held, fields),
        }
    }

    pub(super) fn field(&self, record: Value, index: u32) -> Value {
        let b = self.b;
        match b.kind(b.type_of(record)) {
            ir::TypeKind::Ref(_) => b.load(b.field_address(record, index)),
            _ => b.field(record, index),
        }
    }
}
