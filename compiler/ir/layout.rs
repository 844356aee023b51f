//! How types lie in memory. Records follow C's rules, so the runtime can read them through `#[repr(C)]` twins.

use std::cell::RefCell;

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::{Module, Type, TypeKind, Types};

/// Larger values are kept in memory and copied with `memcpy`, since LLVM is slow on large aggregates in registers.
const LARGEST_IN_REGISTERS: u64 = 64;

/// No stack frame can hold a larger value.
const LARGEST_VALUE: u64 = u32::MAX as u64;
/// Sizes stop growing here, so that they cannot overflow.
const HUGE: u64 = 1 << 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub size: u64,
    pub align: u64,
    pub has_pointers: bool,
    /// Whether a value is handled through its address rather than in registers.
    pub in_memory: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnionShape {
    /// One pointer: null for the first variant, which is empty, and otherwise the second variant's payload.
    Nullable,
    /// A `u32` index, then the payload. If all the payloads that take space have one type, this is it.
    Tagged { payload_offset: u64, only_payload: Option<Type> },
}

pub struct Layouts<'m> {
    types: &'m Types,
    known: RefCell<FxHashMap<Type, Layout>>,
    offsets: RefCell<FxHashMap<Type, Vec<u64>>>,
    unions: RefCell<FxHashMap<Type, UnionShape>>,
}

impl<'m> Layouts<'m> {
    pub fn new(types: &'m Types) -> Layouts<'m> {
        Layouts { types, known: RefCell::default(), offsets: RefCell::default(), unions: RefCell::default() }
    }

    pub fn of(&self, ty: Type) -> Layout {
        if let Some(&known) = self.known.borrow().get(&ty) {
            return known;
        }
        let mut layout = self.compute(ty);
        layout.in_memory = layout.size > 0 && (layout.in_memory || layout.size > LARGEST_IN_REGISTERS);
        self.known.borrow_mut().insert(ty, layout);
        layout
    }

    pub fn field_offset(&self, record: Type, index: usize) -> u64 {
        self.of(record);
        self.offsets.borrow()[&record][index]
    }

    pub fn union_shape(&self, union: Type) -> UnionShape {
        self.of(union);
        self.unions.borrow()[&union]
    }

    fn compute(&self, ty: Type) -> Layout {
        let scalar = |size, has_pointers| Layout { size, align: size.clamp(1, 16), has_pointers, in_memory: false };
        match self.types[ty] {
            TypeKind::Never => scalar(0, false),
            TypeKind::Bool => scalar(1, false),
            TypeKind::Int { bits, .. } | TypeKind::Float { bits } => scalar(u64::from(bits) / 8, false),
            TypeKind::Str | TypeKind::List(_) | TypeKind::Map(..) | TypeKind::Ref(_) | TypeKind::Opaque(_) => {
                scalar(8, true)
            }
            TypeKind::Dyn | TypeKind::Closure(_) => Layout { size: 16, ..scalar(8, true) },
            TypeKind::Array(element, count) => {
                let element = self.of(element);
                Layout { size: element.size.saturating_mul(count).min(HUGE), in_memory: true, ..element }
            }
            TypeKind::Record(..) | TypeKind::Tuple(_) => self.record(ty),
            TypeKind::Union(..) => self.union(ty),
        }
    }

    fn record(&self, ty: Type) -> Layout {
        let mut layout = Layout { size: 0, align: 1, has_pointers: false, in_memory: false };
        let mut offsets = Vec::new();
        for member in self.types.members(ty) {
            let field = self.of(member.ty);
            let field = if self.types.packed.contains(&ty) { Layout { align: 1, ..field } } else { field };
            let offset = layout.size.next_multiple_of(field.align);
            offsets.push(offset);
            layout = Layout { size: (offset + field.size).min(HUGE), ..covering(layout, field) };
        }
        self.offsets.borrow_mut().insert(ty, offsets);
        Layout { size: layout.size.next_multiple_of(layout.align), ..layout }
    }

    fn union(&self, ty: Type) -> Layout {
        let variants = self.types.members(ty);
        if let [empty, pointer] = variants
            && self.of(empty.ty).size == 0
            && self.types.is_pointer(pointer.ty)
        {
            self.unions.borrow_mut().insert(ty, UnionShape::Nullable);
            return self.of(pointer.ty);
        }
        let payloads = || variants.iter().map(|variant| variant.ty).filter(|&payload| self.of(payload).size > 0);
        let only_payload = payloads().next().filter(|&first| payloads().all(|payload| payload == first));
        let all = payloads().fold(self.of(Type::U32), |all, payload| covering(all, self.of(payload)));
        let largest = payloads().map(|payload| self.of(payload).size).max().unwrap_or(0);
        self.unions.borrow_mut().insert(ty, UnionShape::Tagged { payload_offset: all.align, only_payload });
        let in_memory = all.in_memory || (largest > 0 && only_payload.is_none());
        Layout { size: (all.align + largest).next_multiple_of(all.align), in_memory, ..all }
    }
}

/// Refuses a program that computes a value too large for any machine code.
pub fn check_sizes(module: &Module) -> Result<(), Diagnostic> {
    let layouts = Layouts::new(&module.types);
    let oversized = module.functions.iter().flat_map(|function| {
        let instructions = function.instructions().filter(|instruction| instruction.span != Span::NONE);
        instructions.filter(|instruction| layouts.of(function.value_types[instruction.result]).size > LARGEST_VALUE)
    });
    oversized.map(|instruction| instruction.span).min().map_or(Ok(()), |span| {
        Err(Diagnostic::error("this value is too large", span)
            .hint("a value takes at most 4 GB; keep its parts in a list"))
    })
}

/// A layout that is as demanding as both, in all but its size.
fn covering(left: Layout, right: Layout) -> Layout {
    Layout {
        size: left.size,
        align: left.align.max(right.align),
        has_pointers: left.has_pointers || right.has_pointers,
        in_memory: left.in_memory || right.in_memory,
    }
}

#[cfg(test)]
mod tests {
    use super::Layouts;
    use crate::{Builder, Type};

    #[test]
    fn records_follow_c_and_optional_pointers_are_one_word() {
        let b = Builder::default();
        let record = b.tuple_type(&[Type::BOOL, Type::I64, Type::I32]);
        let (name, count) = (b.option_type(Type::STR), b.option_type(Type::I64));
        let module = b.into_module();
        let layouts = Layouts::new(&module.types);
        assert_eq!([0, 1, 2].map(|index| layouts.field_offset(record, index)), [0, 8, 16]);
        assert_eq!([record, name, count].map(|ty| layouts.of(ty).size), [24, 8, 16]);
        assert_eq!([record, name].map(|ty| layouts.of(ty).has_pointers), [false, true]);
    }
}
