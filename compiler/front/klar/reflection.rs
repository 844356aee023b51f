//! The answers of `@typeName`, `@sizeOf` and the other built-ins that ask about a type.

use quince_front::syntax::NESTING_LIMIT;
use rustc_hash::FxHashMap;

use crate::ast::TypeQuery;
use crate::foreign::Foreign;
use crate::program::Program;
use crate::typed::ExprKind;
use crate::types::{Head, Ty};

impl Program {
    /// The literal that answers a query about a concrete type.
    pub fn answer(&self, query: TypeQuery, ty: Ty, field: Option<&str>) -> ExprKind {
        let text = |text: &str| ExprKind::Str(text.as_bytes().into());
        let members = self.adt(ty).into_iter().flat_map(|adt| adt.members.iter());
        let names: Vec<&str> = members.map(|member| &*member.name.text).collect();
        match query {
            TypeQuery::Name => text(&self.show(ty)),
            TypeQuery::Info => text(&self.category(ty)),
            TypeQuery::Fields => text(&names.join(",")),
            TypeQuery::HasField => ExprKind::Int(field.is_some_and(|field| names.contains(&field)).into()),
            TypeQuery::Size => ExprKind::Int(self.size_and_alignment(ty).0.into()),
            TypeQuery::Alignment => ExprKind::Int(self.size_and_alignment(ty).1.into()),
        }
    }

    fn category(&self, ty: Ty) -> String {
        let category = match self.types.head(ty) {
            Head::Adt(adt) if self.adts[adt].is_library => return self.adts[adt].name.text.to_lowercase(),
            Head::Adt(adt) if self.adts[adt].is_enum => "enum",
            Head::Adt(_) => "struct",
            Head::Tuple if ty == Ty::VOID => "void",
            Head::Tuple => "tuple",
            Head::Array(_) => "array",
            Head::Slice => "slice",
            Head::Function | Head::ForeignFunction => "function",
            Head::Reference { .. } => "reference",
            _ => "primitive",
        };
        category.to_owned()
    }

    /// Lays a type out as C would, with a four-byte tag before an enum's payload.
    pub fn size_and_alignment(&self, ty: Ty) -> (u64, u64) {
        self.measure(ty, 0, &mut FxHashMap::default())
    }

    /// A type may hold another many times over, so each is measured once.
    fn measure(&self, ty: Ty, depth: usize, known: &mut FxHashMap<Ty, (u64, u64)>) -> (u64, u64) {
        const HUGE: u64 = 1 << 60;
        let in_sequence = |parts: &mut dyn Iterator<Item = (u64, u64)>| {
            let (mut end, mut widest) = (0u64, 1);
            for (size, alignment) in parts {
                (end, widest) = (end.next_multiple_of(alignment) + size, widest.max(alignment));
                if end >= HUGE {
                    return (HUGE, widest);
                }
            }
            (end.next_multiple_of(widest), widest)
        };
        let mut measure = |part: Ty| {
            let found = known.get(&part).copied().unwrap_or_else(|| self.measure(part, depth + 1, known));
            *known.entry(part).or_insert(found)
        };
        match self.types.head(ty) {
            _ if depth > NESTING_LIMIT => (HUGE, 1),
            Head::Bool => (1, 1),
            Head::Char => (4, 4),
            Head::Int(super::types::Integer { bits, .. }) | Head::Float(bits) => ((bits / 8).into(), (bits / 8).into()),
            Head::Slice | Head::Function => (16, 8),
            Head::Array(length) => {
                let (size, alignment) = measure(self.types.inner(ty));
                (size.saturating_mul(length).min(HUGE), alignment)
            }
            _ if self.is_handle(ty) || self.is_address(ty) || self.is_optional_address(ty) => (8, 8),
            _ if let Some(&Foreign::Enum { integer, .. }) = self.foreign(ty) => measure(integer),
            _ if self.foreign(ty) == Some(&Foreign::Struct { is_packed: true }) => {
                in_sequence(&mut self.parts(ty).into_iter().map(|part| (measure(part).0, 1)))
            }
            Head::Adt(adt) if self.adts[adt].is_enum => {
                let mut payload = (0, 1);
                for (size, alignment) in self.parts(ty).into_iter().map(measure) {
                    payload = (size.max(payload.0), alignment.max(payload.1));
                    if size == HUGE {
                        break;
                    }
                }
                in_sequence(&mut [(4, 4), payload].into_iter())
            }
            Head::Tuple | Head::Adt(_) => in_sequence(&mut self.parts(ty).into_iter().map(measure)),
            _ => (8, 8),
        }
    }

    /// Whether a type is one of the collections that the runtime implements.
    pub fn is_handle(&self, ty: Ty) -> bool {
        self.is_builtin(ty, "List") || self.is_builtin(ty, "Map")
    }
}
