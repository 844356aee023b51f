//! Splits a large program into parts that LLVM compiles side by side. The split depends on the program alone, so the
//! executable is the same on any machine.

use index_vec::{IndexVec, index_vec};
use quince_ir::{Function, FunctionId, Module, Op, Type};

/// About how many instructions a part has. Smaller programs are optimised as a whole.
const PART_SIZE: usize = 20_000;
/// A function this small is copied into each part that calls it, so that it can still be inlined.
const LARGEST_COPIED: usize = 60;
/// Unless its only caller has more than this many such functions to itself, which would all land in one part.
const MOST_OWN_COPIES: usize = 50;

pub struct Partitions {
    homes: IndexVec<FunctionId, Home>,
    count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// Defined by whichever part uses it, unseen by the others.
    Private,
    /// Defined by this part, for the others too.
    Shared(usize),
}

impl Partitions {
    pub fn whole(module: &Module) -> Partitions {
        Partitions { homes: index_vec![Home::Private; module.functions.len()], count: 1 }
    }

    pub fn by_size(module: &Module) -> Partitions {
        let sizes: IndexVec<FunctionId, usize> = module.functions.iter().map(Function::size).collect();
        let total: usize = sizes.iter().sum();
        let count = total / PART_SIZE;
        if count < 2 {
            return Partitions::whole(module);
        }
        let may_copy = copyable(module);
        let mut before = 0;
        let homes = sizes.iter_enumerated().map(|(id, &size)| {
            let part = before * count / total;
            before += size;
            if size == 0 || may_copy[id] { Home::Private } else { Home::Shared(part) }
        });
        Partitions { homes: homes.collect(), count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn home(&self, function: FunctionId) -> Home {
        self.homes[function]
    }
}

/// A copy must not drag in a tree of further copies, and a function whose address is taken must stay one function.
fn copyable(module: &Module) -> IndexVec<FunctionId, bool> {
    let is_small_leaf = |function: &Function| {
        let returns = |callee: FunctionId| module.functions[callee].signature.result != Type::NEVER;
        function.size() <= LARGEST_COPIED && !callees(function).any(returns)
    };
    let is_wanted = |function: &Function| function.always_inline || function.prefers_inline || is_small_leaf(function);
    let mut may_copy: IndexVec<FunctionId, bool> = module.functions.iter().map(is_wanted).collect();
    let mut call_counts: IndexVec<FunctionId, usize> = index_vec![0; module.functions.len()];
    module.functions.iter().flat_map(callees).for_each(|callee| call_counts[callee] += 1);
    for caller in &module.functions {
        let is_own = |&callee: &FunctionId| {
            may_copy[callee] && call_counts[callee] == 1 && !module.functions[callee].always_inline
        };
        let own: Vec<FunctionId> = callees(caller).filter(is_own).collect();
        if own.len() > MOST_OWN_COPIES {
            own.into_iter().for_each(|callee| may_copy[callee] = false);
        }
    }
    let instructions = module.functions.iter().flat_map(Function::instructions);
    let taken = instructions
        .filter(|instruction| !matches!(instruction.op, Op::Call(_)))
        .filter_map(|instruction| instruction.op.function());
    taken.chain(module.roots()).for_each(|function| may_copy[function] = false);
    may_copy
}

fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.instructions().filter_map(|call| if let Op::Call(callee) = call.op { Some(callee) } else { None })
}
