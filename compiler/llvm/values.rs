//! How values are held: their leaves, and the operations that only rearrange those.

use std::rc::Rc;

use inkwell::IntPredicate;
use inkwell::values::{InstructionOpcode, InstructionValue};
use quince_ir::layout::UnionShape;
use quince_ir::{Member, Tag, TagSet, Type, TypeKind, Value};
use smallvec::smallvec;

use crate::alias::{Provenance, Region};
use crate::code::{Scalar, ScalarType};
use crate::constants::pointer_to;
use crate::function::Lowering;
use crate::leaf::{Leaf, Leaves};
use crate::unit::Unit;

impl<'c> Unit<'_, 'c> {
    /// The types of the registers that hold a value.
    pub fn scalar_types(&self, ty: Type) -> Vec<ScalarType<'c>> {
        if self.layouts.of(ty).in_memory {
            return vec![self.basics.pointer_type()];
        }
        self.leaves_of(ty).iter().map(|leaf| leaf.ty).collect()
    }

    fn has_packed_records(&self) -> bool {
        !self.module.types.packed.is_empty()
    }

    pub fn leaves_of(&self, ty: Type) -> Rc<[Leaf<'c>]> {
        if let Some(known) = self.leaves.borrow().get(&ty) {
            return Rc::clone(known);
        }
        let leaves: Rc<[Leaf]> = self.find_leaves(ty).into();
        self.leaves.borrow_mut().insert(ty, Rc::clone(&leaves));
        leaves
    }

    fn find_leaves(&self, ty: Type) -> Vec<Leaf<'c>> {
        let basics = self.basics;
        let leaf =
            |offset, scalar, class| Leaf { offset, ty: scalar, region: Region::Scalar(class, Provenance::Unknown) };
        let pointer = |offset| leaf(offset, basics.pointer_type(), Type::POINTER);
        match self.module.types[ty] {
            TypeKind::Never | TypeKind::Array(..) => Vec::new(),
            TypeKind::Bool => vec![leaf(0, basics.int_type(1), ty)],
            TypeKind::Int { bits, .. } => vec![leaf(0, basics.int_type(bits), Type::int(bits, true))],
            TypeKind::Float { bits: 32 } => vec![leaf(0, basics.0.f32_type().into(), ty)],
            TypeKind::Float { .. } => vec![leaf(0, basics.0.f64_type().into(), ty)],
            TypeKind::Str | TypeKind::List(_) | TypeKind::Map(..) | TypeKind::Ref(_) | TypeKind::Opaque(_) => {
                vec![pointer(0)]
            }
            TypeKind::Closure(_) => vec![pointer(0), pointer(8)],
            TypeKind::Dyn => vec![leaf(0, basics.int_type(64), ty), leaf(8, basics.int_type(64), ty)],
            TypeKind::Record(..) | TypeKind::Tuple(_) => {
                let mut leaves = Vec::new();
                for (index, field) in self.module.types.members(ty).iter().enumerate() {
                    let (offset, provenance) =
                        (self.layouts.field_offset(ty, index), Provenance::Field(ty, index as u32));
                    let inner = self.leaves_of(field.ty);
                    leaves.extend(
                        inner.iter().map(|leaf| Leaf { offset: offset + leaf.offset, ..leaf.within(provenance) }),
                    );
                }
                leaves
            }
            TypeKind::Union(..) => match self.layouts.union_shape(ty) {
                UnionShape::Nullable => vec![pointer(0)],
                UnionShape::Tagged { payload_offset, only_payload } => {
                    let payload = self.leaves_of(only_payload.unwrap_or(Type::UNIT));
                    let shifted = payload.iter().map(|&leaf| Leaf { offset: payload_offset + leaf.offset, ..leaf });
                    std::iter::once(leaf(0, basics.int_type(32), Type::I32)).chain(shifted).collect()
                }
            },
        }
    }
}

impl Leaf<'_> {
    /// The innermost field that holds a leaf names it best, since that is how every other access finds it.
    fn within(self, provenance: Provenance) -> Self {
        match self.region {
            Region::Scalar(class, Provenance::Unknown) => Leaf { region: Region::Scalar(class, provenance), ..self },
            _ => self,
        }
    }
}

impl<'c> Lowering<'_, 'c> {
    // Memory

    pub fn slot(&self, ty: Type) -> Scalar<'c> {
        let layout = self.unit.layouts.of(ty);
        self.code.slot(layout.size, layout.align, "")
    }

    pub fn tag(&self, access: InstructionValue<'c>, region: Region) {
        // Any reference may point into a packed record.
        if self.unit.has_packed_records() && matches!(region, Region::Scalar(..)) {
            _ = access.set_alignment(1);
        }
        if self.unit.options.level > 0 {
            self.unit.aliases.tag(self.unit.basics, &self.unit.module.types, access, region);
        }
    }

    pub fn mark_invariant(&self, load: InstructionValue<'c>) {
        self.code.annotate(load, "invariant.load", self.code.0.metadata_node(&[]));
    }

    pub fn load(&self, ty: Type, address: Scalar<'c>, provenance: Provenance) -> Leaves<'c> {
        let (code, layout) = (&self.code, self.unit.layouts.of(ty));
        if layout.in_memory {
            let copy = self.slot(ty);
            self.copy(copy, address, ty);
            return smallvec![copy];
        }
        let load = |leaf: &Leaf<'c>| {
            let (value, load) = code.load(self.code.stored_type(leaf.ty), code.offset(address, leaf.offset));
            self.tag(load, leaf.within(provenance).region);
            code.cast(InstructionOpcode::Trunc, value, leaf.ty)
        };
        self.unit.leaves_of(ty).iter().map(load).collect()
    }

    pub fn store(&self, value: Value, address: Scalar<'c>, provenance: Provenance) {
        self.store_leaves(self.type_of(value), &self.leaves(value), address, provenance);
    }

    pub fn store_leaves(&self, ty: Type, values: &[Scalar<'c>], address: Scalar<'c>, provenance: Provenance) {
        if self.unit.layouts.of(ty).in_memory {
            return self.copy(address, values[0], ty);
        }
        for (leaf, &value) in self.unit.leaves_of(ty).iter().zip(values) {
            let stored = self.code.cast(InstructionOpcode::ZExt, value, self.code.stored_type(leaf.ty));
            self.tag(self.code.store(self.code.offset(address, leaf.offset), stored), leaf.within(provenance).region);
        }
    }

    /// Stores values of one type in a row. Constants are copied from a table, which keeps long literals cheap.
    pub fn store_elements(&self, element: Type, values: &[Value], address: Scalar<'c>) {
        const SHORTEST_TABLE: usize = 16;
        let layout = self.unit.layouts.of(element);
        let is_constant = |leaf: &Scalar| match leaf {
            Scalar::IntValue(int) => int.is_const(),
            Scalar::FloatValue(float) => float.is_const(),
            _ => leaf.into_pointer_value().is_const(),
        };
        let is_flat = element == Type::DYN || (layout.size == layout.align && self.unit.leaves_of(element).len() == 1);
        let leaves: Vec<Scalar> = values.iter().flat_map(|&value| self.leaves(value)).collect();
        if values.len() >= SHORTEST_TABLE && is_flat && !layout.in_memory && leaves.iter().all(is_constant) {
            let stored = |leaf: &Scalar<'c>| {
                self.code.cast(InstructionOpcode::ZExt, *leaf, self.code.stored_type(leaf.get_type()))
            };
            let table = self.unit.structure(&leaves.iter().map(stored).collect::<Vec<_>>());
            let table = pointer_to(self.unit.private_constant(".elements", table));
            return self.code.copy(address, table, layout.size * values.len() as u64, layout.align);
        }
        for (index, &value) in (0..).zip(values) {
            self.store(value, self.code.offset(address, index * layout.size), Provenance::Element);
        }
    }

    fn copy(&self, target: Scalar<'c>, source: Scalar<'c>, ty: Type) {
        let layout = self.unit.layouts.of(ty);
        self.code.copy(target, source, layout.size, if self.unit.has_packed_records() { 1 } else { layout.align });
        self.code.block().get_last_instruction().into_iter().for_each(|copy| self.tag(copy, Region::Data));
    }

    // Records and unions

    pub fn zero(&self, ty: Type) -> Leaves<'c> {
        let layout = self.unit.layouts.of(ty);
        if !layout.in_memory {
            return self.unit.leaves_of(ty).iter().map(|leaf| leaf.ty.const_zero()).collect();
        }
        let slot = self.slot(ty);
        self.code.clear(slot, layout.size, layout.align);
        smallvec![slot]
    }

    pub fn aggregate(&self, ty: Type, parts: &[Value]) -> Leaves<'c> {
        if !self.unit.layouts.of(ty).in_memory {
            return parts.iter().flat_map(|&part| self.leaves(part)).collect();
        }
        let slot = self.slot(ty);
        if let TypeKind::Array(element, _) = self.unit.module.types[ty] {
            self.store_elements(element, parts, slot);
        } else {
            for (index, &part) in parts.iter().enumerate() {
                self.store(
                    part,
                    self.code.offset(slot, self.unit.layouts.field_offset(ty, index)),
                    Provenance::Unknown,
                );
            }
        }
        smallvec![slot]
    }

    pub fn field(&self, record: Value, index: usize) -> Leaves<'c> {
        let ty = self.type_of(record);
        let fields = self.unit.module.types.members(ty);
        if self.unit.layouts.of(ty).in_memory {
            return self.part_in_memory(record, self.unit.layouts.field_offset(ty, index), fields[index].ty);
        }
        let count = |field: &Member| self.unit.leaves_of(field.ty).len();
        self.leaves(record)[fields[..index].iter().map(count).sum()..][..count(&fields[index])].into()
    }

    /// A value never changes, so a part that is kept in memory needs no copy.
    fn part_in_memory(&self, whole: Value, offset: u64, ty: Type) -> Leaves<'c> {
        let address = self.code.offset(self.scalar(whole), offset);
        if self.unit.layouts.of(ty).in_memory {
            smallvec![address]
        } else {
            self.load(ty, address, Provenance::Unknown)
        }
    }

    pub fn variant(&self, ty: Type, index: u32, payload: Value) -> Leaves<'c> {
        let is_empty = self.unit.layouts.of(self.type_of(payload)).size == 0;
        match self.unit.layouts.union_shape(ty) {
            UnionShape::Nullable if is_empty => self.zero(ty),
            UnionShape::Nullable => self.leaves(payload),
            UnionShape::Tagged { payload_offset, .. } if self.unit.layouts.of(ty).in_memory => {
                let slot = self.slot(ty);
                self.code.store(slot, self.code.i32(index));
                self.store(payload, self.code.offset(slot, payload_offset), Provenance::Unknown);
                smallvec![slot]
            }
            UnionShape::Tagged { only_payload, .. } => {
                let mut leaves =
                    if is_empty { self.zero(only_payload.unwrap_or(Type::UNIT)) } else { self.leaves(payload) };
                leaves.insert(0, self.code.i32(index));
                leaves
            }
        }
    }

    pub fn variant_index(&self, union: Value) -> Scalar<'c> {
        let (code, ty, first) = (&self.code, self.type_of(union), self.scalar(union));
        match self.unit.layouts.union_shape(ty) {
            UnionShape::Nullable => {
                code.resize(code.compare(IntPredicate::NE, first, code.null()), false, code.int_type(32))
            }
            UnionShape::Tagged { .. } if self.unit.layouts.of(ty).in_memory => code.load(code.int_type(32), first).0,
            UnionShape::Tagged { .. } => first,
        }
    }

    pub fn payload(&self, union: Value, payload: Type) -> Leaves<'c> {
        let ty = self.type_of(union);
        match self.unit.layouts.union_shape(ty) {
            _ if self.unit.layouts.of(payload).size == 0 => Leaves::new(),
            UnionShape::Nullable => self.leaves(union),
            UnionShape::Tagged { payload_offset, .. } if self.unit.layouts.of(ty).in_memory => {
                self.part_in_memory(union, payload_offset, payload)
            }
            UnionShape::Tagged { .. } => self.leaves(union)[1..].into(),
        }
    }

    // Dynamic values: a tag, and a payload whose unused bits are arbitrary.

    pub fn boxed(&self, tag: Tag, value: Value) -> Leaves<'c> {
        let (code, word, scalar) = (&self.code, self.code.int_type(64), self.scalar(value));
        let is_signed = self.unit.module.types.integer(self.type_of(value)).is_some_and(|(_, signed)| signed);
        let payload =
            if scalar.is_int_value() { code.resize(scalar, is_signed, word) } else { code.reinterpret(scalar, word) };
        smallvec![code.i64(tag as u64), payload]
    }

    pub fn unbox(&self, value: Value, ty: Type) -> Scalar<'c> {
        let (payload, target) = (self.leaves(value)[1], self.unit.scalar_types(ty)[0]);
        if target.is_int_type() {
            self.code.resize(payload, false, target)
        } else {
            self.code.reinterpret(payload, target)
        }
    }

    pub fn has_tag(&self, value: Value, tags: TagSet) -> Scalar<'c> {
        let (code, tag) = (&self.code, self.scalar(value));
        match (tags.single(), (!tags).single()) {
            (Some(only), _) => code.compare_to(IntPredicate::EQ, tag, only as i128),
            (_, Some(excluded)) => code.compare_to(IntPredicate::NE, tag, excluded as i128),
            _ => {
                let bits = code.binary(InstructionOpcode::LShr, code.i64(tags.bits().into()), tag);
                code.resize(bits, false, code.int_type(1))
            }
        }
    }
}
