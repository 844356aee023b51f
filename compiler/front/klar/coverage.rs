//! Tells whether a `match` has an arm for every value. Klar allows one that has not, which then does nothing.

use quince_front::exhaustiveness::{self, Pattern as Outline};

use crate::program::Program;
use crate::typed::{Arm, ExprKind, Pattern};
use crate::types::Ty;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Case {
    Bool(bool),
    Tuple,
    Variant { index: u32, count: u32 },
}

impl Case {
    fn family(&self) -> Option<Vec<Case>> {
        Some(match *self {
            Case::Bool(_) => vec![Case::Bool(false), Case::Bool(true)],
            Case::Tuple => vec![Case::Tuple],
            Case::Variant { count, .. } => (0..count).map(|index| Case::Variant { index, count }).collect(),
        })
    }
}

impl Program {
    pub fn is_exhaustive(&self, arms: &[Arm], subject: Ty) -> bool {
        let outline = |arm: &Arm| exhaustiveness::Arm {
            pattern: self.outline(&arm.pattern, subject),
            is_guarded: arm.guard.is_some(),
        };
        let arms: Vec<_> = arms.iter().map(outline).collect();
        exhaustiveness::check(&arms, Case::family).is_some_and(|coverage| coverage.missing.is_empty())
    }

    fn outline(&self, pattern: &Pattern, ty: Ty) -> Outline<Case> {
        match (pattern, self.adt(ty)) {
            (Pattern::Wildcard | Pattern::Binding(_), _) => Outline::Any,
            (Pattern::Literal(literal), _) if let (ExprKind::Int(value), Ty::BOOL) = (&literal.kind, ty) => {
                Outline::Case(Case::Bool(*value != 0), Vec::new())
            }
            (Pattern::Tuple(parts), _) => {
                let parts = parts.iter().zip(self.parts(ty)).map(|(part, ty)| self.outline(part, ty));
                Outline::Case(Case::Tuple, parts.collect())
            }
            (&Pattern::Variant(index, ref payload), Some(adt)) => {
                let case = Case::Variant { index, count: adt.members.len() as u32 };
                Outline::Case(case, vec![self.outline(payload, self.part(ty, index))])
            }
            (Pattern::Any(alternatives), _) => {
                Outline::Or(alternatives.iter().map(|one| self.outline(one, ty)).collect())
            }
            (Pattern::Literal(_) | Pattern::Variant(..), _) => Outline::Opaque,
        }
    }
}
