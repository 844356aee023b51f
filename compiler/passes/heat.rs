//! Estimates how often code runs, from its loops, its recursion and its callers. Only speed may depend on an estimate.

use index_vec::{Idx, IndexVec, index_vec};
use quince_ir::graph::Graph;
use quince_ir::loops::Loops;
use quince_ir::{BlockId, Function, Terminator};

/// How many rounds a loop or a recursion is taken to run. A function that unseen code may call gets as many calls.
pub const ROUNDS: f64 = 8.0;
/// Loops inside more loops than this count for no more.
const DEEPEST: u32 = 4;
/// How often code runs that can only end in an error.
const DOOMED: f64 = 1.0 / 4096.0;
const REFINEMENTS: usize = 4;

/// A call, and how often it is made each time that its caller runs.
pub struct Call<Id> {
    pub caller: Id,
    pub callee: Id,
    pub weight: f64,
}

/// How often each block runs each time that its function does.
pub fn block_weights(function: &Function) -> IndexVec<BlockId, f64> {
    let graph = Graph::new(function);
    let depths = Loops::new(&graph).depth;
    let mut weights = index_vec![0.0; function.blocks.len()];
    for &id in graph.order.iter().rev() {
        let block = &function.blocks[id];
        let is_doomed = match block.terminator {
            Terminator::Return(_) => false,
            _ => block.edges().iter().all(|edge| weights[edge.block] == DOOMED),
        };
        weights[id] = if is_doomed { DOOMED } else { ROUNDS.powi(depths[id].min(DEEPEST) as i32) };
    }
    weights
}

/// How often each function runs, given how often it is entered other than by the calls.
///
/// Guesses multiply along a chain of calls, and so do their errors. A caller therefore passes on only the square root of its
/// own estimate, which also makes the estimates of a recursion converge.
pub fn frequencies<Id: Idx>(from_outside: &IndexVec<Id, f64>, calls: &[Call<Id>]) -> IndexVec<Id, f64> {
    let mut outgoing: IndexVec<Id, Vec<Id>> = index_vec![Vec::new(); from_outside.len()];
    calls.iter().for_each(|call| outgoing[call.caller].push(call.callee));
    let order = callers_first(&outgoing);
    let mut rank: IndexVec<Id, usize> = index_vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &id)| rank[id] = position);
    let mut incoming: IndexVec<Id, Vec<(Id, f64)>> = index_vec![Vec::new(); order.len()];
    for &Call { caller, callee, weight } in calls {
        let is_recursive = rank[callee] <= rank[caller];
        incoming[callee].push((caller, if is_recursive { weight * ROUNDS } else { weight }));
    }
    let mut estimates = from_outside.clone();
    for &id in std::iter::repeat_n(&order, REFINEMENTS).flatten() {
        let called: f64 = incoming[id].iter().map(|&(caller, weight)| estimates[caller].sqrt() * weight).sum();
        // A path that seems to end in an error may only end the program, after all its work.
        estimates[id] = (from_outside[id] + called).max(1.0);
    }
    estimates
}

/// A reverse postorder, in which only a call that closes a cycle goes backward.
fn callers_first<Id: Idx>(outgoing: &IndexVec<Id, Vec<Id>>) -> Vec<Id> {
    let (mut order, mut is_seen) = (Vec::new(), index_vec![false; outgoing.len()]);
    let mut pending: Vec<(Id, bool)> = outgoing.indices().rev().map(|id| (id, false)).collect();
    while let Some((id, is_finished)) = pending.pop() {
        if is_finished {
            order.push(id);
        } else if !std::mem::replace(&mut is_seen[id], true) {
            pending.push((id, true));
            pending.extend(outgoing[id].iter().map(|&callee| (callee, false)));
        }
    }
    order.reverse();
    order
}

/// Takes the hottest items that fit a budget. Each is its heat, its cost and itself.
pub fn hottest<Item>(mut items: Vec<(f64, usize, Item)>, mut budget: usize) -> Vec<Item> {
    items.sort_by(|left, right| right.0.total_cmp(&left.0));
    let mut fits = |cost: usize| budget.checked_sub(cost).map(|left| budget = left).is_some();
    items.into_iter().filter(|&(_, cost, _)| fits(cost)).map(|(_, _, item)| item).collect()
}
