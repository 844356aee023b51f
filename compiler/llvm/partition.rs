//! Splits a large program into parts that LLVM compiles side by side, each with one effort. The split depends on the program
//! alone, so the executable is the same on any machine.

use index_vec::{IndexVec, index_vec};
use quince_ir::{Constant, Effort, Function, FunctionId, GlobalId, Module, Op, StringId, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// About how many instructions a part has. Smaller programs are optimised as a whole.
const PART_SIZE: usize = 20_000;
/// A function this small is copied into each part that calls it, so that it can still be inlined.
const LARGEST_COPIED: usize = 60;
/// Unless its only caller has more than this many such functions to itself, which would all land in one part.
const MOST_OWN_COPIES: usize = 50;

pub struct Partitions {
    efforts: Vec<Effort>,
    /// The part that each function belongs to.
    owners: IndexVec<FunctionId, usize>,
    /// The least effort at which other parts define copies of each function, to inline them.
    copied_from: IndexVec<FunctionId, Option<Effort>>,
    /// Whether a part that has no copy may name each function.
    is_exported: IndexVec<FunctionId, bool>,
    /// The one part that uses each global and each string literal, or nothing if several do.
    data_users: FxHashMap<Data, Option<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Data {
    Global(GlobalId),
    Literal(StringId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// Defined by the part that asks, unseen by the others.
    Private,
    /// Defined by this part, for the others too.
    Shared(usize),
}

impl Partitions {
    pub fn whole(module: &Module) -> Partitions {
        let count = module.functions.len();
        Partitions {
            efforts: vec![Effort::Full],
            owners: index_vec![0; count],
            copied_from: index_vec![None; count],
            is_exported: index_vec![false; count],
            data_users: FxHashMap::default(),
        }
    }

    pub fn by_size_and_effort(module: &Module) -> Partitions {
        let sizes: IndexVec<FunctionId, usize> = module.functions.iter().map(Function::size).collect();
        let is_uniform = module.functions.iter().all(|function| function.effort != Effort::Light);
        if is_uniform && sizes.iter().sum::<usize>() < 2 * PART_SIZE {
            return Partitions::whole(module);
        }
        let (mut efforts, mut owners) = (Vec::new(), index_vec![0; sizes.len()]);
        for effort in [Effort::Full, Effort::Light, Effort::Least] {
            let members =
                || sizes.iter_enumerated().filter(|&(id, &size)| size > 0 && module.functions[id].effort == effort);
            let total: usize = members().map(|(_, size)| size).sum();
            let (count, mut before) = ((total / PART_SIZE).max(1).min(total), 0);
            for (id, size) in members() {
                owners[id] = efforts.len() + before * count / total;
                before += size;
            }
            efforts.extend(std::iter::repeat_n(effort, count));
        }
        let mut partitions = Partitions { efforts, owners, copied_from: copies(module), ..Partitions::whole(module) };
        partitions.find_exports(module);
        partitions
    }

    /// Follows what each part defines, starting from the program's roots.
    fn find_exports(&mut self, module: &Module) {
        // Descriptors and failed checks name the other roots, in any part.
        module.roots().for_each(|root| self.is_exported[root] = true);
        let mut pending: Vec<(usize, FunctionId)> = module.roots().map(|root| (self.owners[root], root)).collect();
        let mut defined = FxHashSet::default();
        while let Some((part, id)) = pending.pop() {
            if defined.insert((part, id)) {
                for data in module.functions[id].instructions().filter_map(|instruction| data_of(instruction.op)) {
                    self.data_users.entry(data).or_insert(Some(part)).take_if(|other| *other != part);
                }
                for named in module.functions[id].instructions().filter_map(|instruction| instruction.op.function()) {
                    let definer = if self.has_copy(part, named) { part } else { self.owners[named] };
                    self.is_exported[named] |= definer != part;
                    pending.push((definer, named));
                }
            }
        }
    }

    fn has_copy(&self, part: usize, function: FunctionId) -> bool {
        self.owners[function] != part && self.copied_from[function].is_some_and(|least| self.efforts[part] <= least)
    }

    pub fn has_one_user(&self, data: Data) -> bool {
        self.data_users.get(&data).is_some_and(Option::is_some)
    }

    pub fn count(&self) -> usize {
        self.efforts.len()
    }

    pub fn effort(&self, part: usize) -> Effort {
        self.efforts[part]
    }

    /// Where a part finds a function.
    pub fn home(&self, part: usize, function: FunctionId) -> Home {
        if self.is_exported[function] && !self.has_copy(part, function) {
            Home::Shared(self.owners[function])
        } else {
            Home::Private
        }
    }
}

/// A copy must not drag in a tree of further copies, and a function whose address is taken must stay one function.
fn copies(module: &Module) -> IndexVec<FunctionId, Option<Effort>> {
    let has_address = module.functions_with_addresses();
    let is_small_leaf = |function: &Function| {
        let returns = |callee: FunctionId| module.functions[callee].signature.result != Type::NEVER;
        function.size() <= LARGEST_COPIED && !callees(function).any(returns)
    };
    let least_effort = |(id, function): (FunctionId, &Function)| match function {
        _ if has_address[id] || function.never_inline || function.signature.result == Type::NEVER => None,
        _ if function.always_inline || is_small_leaf(function) => Some(Effort::Light),
        _ => function.prefers_inline.then_some(Effort::Full),
    };
    let mut copies: IndexVec<FunctionId, Option<Effort>> =
        module.functions.iter_enumerated().map(least_effort).collect();
    let mut call_counts: IndexVec<FunctionId, usize> = index_vec![0; module.functions.len()];
    module.functions.iter().flat_map(callees).for_each(|callee| call_counts[callee] += 1);
    for caller in &module.functions {
        let is_own = |&callee: &FunctionId| {
            copies[callee].is_some() && call_counts[callee] == 1 && !module.functions[callee].always_inline
        };
        let own: Vec<FunctionId> = callees(caller).filter(is_own).collect();
        if own.len() > MOST_OWN_COPIES {
            own.into_iter().for_each(|callee| copies[callee] = None);
        }
    }
    copies
}

fn data_of(op: Op) -> Option<Data> {
    match op {
        Op::GetGlobal(id) | Op::SetGlobal(id) | Op::GlobalAddress(id) => Some(Data::Global(id)),
        Op::Constant(Constant::Str(id)) => Some(Data::Literal(id)),
        _ => None,
    }
}

fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.instructions().filter_map(|call| if let Op::Call(callee) = call.op { Some(callee) } else { None })
}
