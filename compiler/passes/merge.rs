//! Merges the copies of one function that came out the same.

use std::hash::{Hash, Hasher};

use index_vec::{IndexVec, index_vec};
use quince_ir::{Function, FunctionId, Module, Op, Terminator, Value};
use rustc_hash::FxHashMap;

pub fn merge_copies(module: &mut Module) {
    let mut groups = copies(module);
    // Merging two callees may make their callers the same.
    loop {
        let mut replacements = FxHashMap::default();
        for group in &mut groups {
            let mut distinct = FxHashMap::default();
            group.retain(|&id| {
                let first = *distinct.entry(Fingerprint::of(&module.functions[id], id)).or_insert(id);
                replacements.extend((first != id).then_some((id, first)));
                first == id
            });
        }
        if replacements.is_empty() {
            return;
        }
        groups.retain(|group| group.len() > 1);
        replacements.keys().for_each(|&id| module.functions[id].discard_body());
        for block in module.functions.iter_mut().flat_map(|function| &mut function.blocks) {
            for instruction in &mut block.instructions {
                if let Op::Call(callee) = &mut instruction.op {
                    *callee = *replacements.get(callee).unwrap_or(callee);
                }
            }
        }
    }
}

/// The groups of functions that have one name and one place in the source. An address could tell two apart, so a function
/// that has one taken is left out.
fn copies(module: &Module) -> Vec<Vec<FunctionId>> {
    let has_address = module.functions_with_addresses();
    let mut groups: FxHashMap<_, Vec<FunctionId>> = FxHashMap::default();
    for (id, function) in module.functions.iter_enumerated() {
        if !function.blocks.is_empty() && !has_address[id] {
            groups.entry((&function.name, function.span)).or_default().push(id);
        }
    }
    groups.into_values().filter(|group| group.len() > 1).collect()
}

/// All that a function does, spelt out, so that two are equal only if the functions are.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Fingerprint(Vec<u8>);

impl Hasher for Fingerprint {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("a fingerprint is compared whole")
    }
}

impl Fingerprint {
    pub fn of(function: &Function, id: FunctionId) -> Fingerprint {
        let mut print = Fingerprint::default();
        // Values are numbered anew, since those that were optimised away have left gaps.
        let (mut numbers, mut count): (IndexVec<Value, u32>, u32) = (index_vec![0; function.value_types.len()], 0);
        for block in &function.blocks {
            for value in block.params.iter().copied().chain(block.instructions.iter().map(|it| it.result)) {
                (numbers[value], count) = (count, count + 1);
                function.value_types[value].hash(&mut print);
            }
        }
        (count, &function.signature, function.variables.len(), function.blocks.len()).hash(&mut print);
        function.variables.iter().for_each(|variable| variable.ty.hash(&mut print));
        for block in &function.blocks {
            (block.params.len(), block.instructions.len(), block.handler.is_some()).hash(&mut print);
            for instruction in &block.instructions {
                let op = Some(instruction.op).filter(|&op| op != Op::Call(id));
                (op, instruction.span, instruction.operands.len() as u32).hash(&mut print);
            }
            (std::mem::discriminant(&block.terminator), block.terminator_span).hash(&mut print);
            match &block.terminator {
                Terminator::Switch { cases, .. } => Vec::from_iter(cases.iter().map(|(case, _)| case)).hash(&mut print),
                Terminator::Throw { again, .. } => again.hash(&mut print),
                Terminator::Fail(fault, _) => fault.hash(&mut print),
                Terminator::Jump(_) | Terminator::Branch { .. } | Terminator::Return(_) | Terminator::Unreachable => {}
            }
            block.edges().iter().for_each(|edge| (edge.block, edge.arguments.len()).hash(&mut print));
            block.for_each_use(|value| numbers[value].hash(&mut print));
        }
        print
    }
}
