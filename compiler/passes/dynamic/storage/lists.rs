//! A private class of lists holds its elements unboxed, if they all have one tag or are null.

use index_vec::{IndexVec, index_vec};
use quince_ir::{Op, Routine, TagSet, Type};

use super::{Classes, Encoding};
use crate::dynamic::fact::{SiteId, is_followed};
use crate::dynamic::infer::{SiteKind, Solution};

pub fn encodings(solution: &Solution) -> IndexVec<SiteId, Encoding> {
    let (module, mut classes) = (solution.module, Classes::new(solution));
    for context in &solution.contexts {
        let function = &module.functions[context.function];
        for (fact, &ty) in context.facts.iter().zip(&function.value_types) {
            if !fact.sites.is_empty() && ty != Type::DYN && is_followed(&module.types, ty) {
                classes.meet(&[fact]);
            }
        }
        for instruction in solution.reached(context) {
            if let Op::CallRoutine(Routine::ListConcat | Routine::ListExtend | Routine::ListCopy) = instruction.op {
                classes.meet(&[&context.facts[instruction.operands[0]], &context.facts[instruction.operands[1]]]);
            }
        }
    }
    let mut encodings = index_vec![Encoding::Dynamic; solution.sites.len()];
    for class in classes.private() {
        let sites = class.iter().map(|&site| &solution.sites[site]);
        let tags = sites.fold(TagSet::NONE, |tags, site| {
            tags | if site.kind == SiteKind::List { site.content.tags } else { TagSet::ALL }
        });
        class.into_iter().for_each(|site| encodings[site] = Encoding::holding(tags, &module.dynamic));
    }
    encodings
}
