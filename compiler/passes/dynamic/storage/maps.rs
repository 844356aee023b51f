//! A private class of maps that are only ever used with literal keys is a plain record, with a part for each key.

use indexmap::IndexSet;
use quince_ir::{Op, Routine, StringId, Tag, TagSet, TypeKind};
use rustc_hash::FxHashMap;

use super::{Classes, Encoding, Record};
use crate::dynamic::fact::SiteId;
use crate::dynamic::infer::{Part, Solution};

/// With more keys than this among them, the maps would be mostly empty room.
const MOST_KEYS: usize = 32;

pub fn records(solution: &Solution) -> Vec<(Vec<SiteId>, Record)> {
    let mut classes = Classes::new(solution);
    for context in &solution.contexts {
        let function = &solution.module.functions[context.function];
        for instruction in solution.reached(context) {
            let (Op::CallRoutine(routine), [first, others @ ..]) = (instruction.op, &instruction.operands[..]) else {
                continue;
            };
            let maps = &context.facts[*first];
            let key = others.first().and_then(|&key| context.facts[key].only_literal());
            match (routine, key) {
                _ if !matches!(solution.module.types[function.value_types[*first]], TypeKind::Map(..)) => {}
                (Routine::MapGet | Routine::MapSet, Some(_)) | (Routine::MapCopy, _) => classes.meet(&[maps]),
                (Routine::MapIsNested, _) if !context.facts[instruction.result].may_be_true => classes.meet(&[maps]),
                // A record cannot tell a key that is missing from one whose value is null.
                (Routine::MapHas, Some(key)) if maps.sites.iter().all(|&map| solution.starts_with(map, key)) => {
                    classes.meet(&[maps])
                }
                _ => classes.expose(maps),
            }
        }
    }
    classes.private().into_iter().filter_map(|class| Some((class.clone(), record(solution, &class)?))).collect()
}

fn record(solution: &Solution, class: &[SiteId]) -> Option<Record> {
    let mut keys = IndexSet::new();
    for &map in class {
        solution.initial_keys(map)?;
        keys.extend(solution.sites[map].parts.keys().filter_map(|&part| match part {
            Part::Entry(key) if !solution.content(map, part).is_empty() => Some(key),
            _ => None,
        }));
    }
    let encode = |&key: &StringId| {
        let tags = class.iter().fold(TagSet::NONE, |tags, &map| {
            let missing = if solution.starts_with(map, key) { TagSet::NONE } else { Tag::Null.into() };
            tags | solution.content(map, Part::Entry(key)).tags | missing
        });
        (Part::Entry(key), Encoding::holding(tags, &solution.module.dynamic))
    };
    (keys.len() <= MOST_KEYS).then(|| Record {
        parts: keys.iter().map(encode).collect(),
        methods: FxHashMap::default(),
        shares_prototype: false,
    })
}
