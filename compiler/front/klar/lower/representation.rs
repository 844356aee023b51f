//! The IR type of each concrete Klar type.

use quince_front::syntax::NESTING_LIMIT;
use quince_ir::{Type, TypeKind, Value};
use quince_source::Diagnostic;

use super::Lowerer;
use crate::foreign::Foreign;
use crate::types::{Head, Ty};

/// Values live on the stack, and a larger one could step over its guard.
const LARGEST_VALUE: u64 = 1 << 29;

impl Lowerer<'_> {
    pub(super) fn represent(&mut self, ty: Ty) -> Type {
        if let Some(&known) = self.representations.get(&ty) {
            return known;
        }
        if !self.errors.is_empty() {
            return Type::UNIT;
        }
        if self.open_types > 2 * NESTING_LIMIT {
            let error = Diagnostic::error("a generic type grows without end here", self.b.span());
            self.errors.push(error.hint("a generic type may not hold itself with ever larger arguments"));
            return Type::UNIT;
        }
        self.open_types += 1;
        let representation = self.represent_anew(ty);
        self.open_types -= 1;
        self.representations.insert(ty, representation);
        representation
    }

    pub(super) fn represent_all(&mut self, types: &[Ty]) -> Vec<Type> {
        types.iter().map(|&ty| self.represent(ty)).collect()
    }

    fn represent_anew(&mut self, ty: Ty) -> Type {
        let (b, program) = (self.b, self.program);
        let (head, arguments) = program.types.shape(ty);
        match program.foreign(ty) {
            _ if program.is_address(ty) => return Type::POINTER,
            Some(&Foreign::Enum { integer, .. }) => return self.represent(integer),
            Some(Foreign::Opaque) => self
                .errors
                .push(Diagnostic::error(format!("the size of `{}` is not known", program.show(ty)), b.span())),
            _ => {}
        }
        if let (Head::Adt(adt), false) = (head, program.is_handle(ty)) {
            let (adt, name) = (&program.adts[adt], program.show(ty));
            let declared = if adt.is_enum { b.declare_union(&name) } else { b.declare_record(&name) };
            self.representations.insert(ty, declared);
            if adt.foreign == Some(Foreign::Struct { is_packed: true }) {
                b.module_mut().types.packed.insert(declared);
            }
            let members = self.represent_all(&program.parts(ty));
            b.define_members(declared, adt.members.iter().map(|member| &*member.name.text).zip(members));
            return declared;
        }
        match (head, &self.represent_all(&arguments)[..]) {
            (Head::Never, _) => Type::NEVER,
            (Head::Bool, _) => Type::BOOL,
            (Head::Char, _) => Type::U32,
            (Head::Str, _) => Type::STR,
            (Head::Float(bits), _) => b.intern(TypeKind::Float { bits }),
            (Head::Int(integer), _) => Type::int(integer.bits, integer.is_signed),
            (Head::Tuple, fields) => b.tuple_type(fields),
            (Head::Array(length), &[element]) => {
                if self.errors.is_empty() && program.size_and_alignment(ty).0 > LARGEST_VALUE {
                    let error = Diagnostic::error(format!("`{}` is too large for a value", program.show(ty)), b.span());
                    self.errors.push(error.hint("an array takes at most 512 MB; use a `List`"));
                }
                b.intern(TypeKind::Array(element, length))
            }
            (Head::Slice, &[element]) => b.tuple_type(&[b.ref_type(element), Type::I64]),
            (Head::Function, [params @ .., result]) => b.closure_type(params, *result),
            (Head::Reference { .. }, &[referent]) => b.ref_type(referent),
            (Head::Adt(_), &[element]) => b.list_type(element),
            (Head::Adt(_), &[key, value]) => b.intern(TypeKind::Map(key, value)),
            _ => unreachable!("`{}` is not a concrete type", program.show(ty)),
        }
    }

    /// A slice is the address of its first element, and its length.
    pub(super) fn slice(&self, sequence: Value, length: Value) -> Value {
        self.b.tuple(&[self.b.element_address(sequence, self.b.i64(0)), length])
    }

    pub(super) fn slice_length(&self, slice: Value) -> Value {
        self.b.field(slice, 1)
    }

    /// The index must be in range.
    pub(super) fn slice_element(&self, slice: Value, index: Value) -> Value {
        self.b.offset(self.b.field(slice, 0), index)
    }
}
