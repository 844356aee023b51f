//! The typed intermediate representation that every front end emits.
//!
//! A function is a control-flow graph in SSA form, with block parameters. Front ends use mutable [`Variable`]s instead
//! of building SSA, and the first pass promotes them. The IR names no language: what an operator does on overflow, on
//! a zero divisor or on a bad shift count is data on its instruction.

mod builder;
mod dynamic;
mod function;
pub mod graph;
pub mod layout;
pub mod loops;
mod op;
mod print;
mod tags;
mod types;
mod verify;

use index_vec::IndexVec;
use indexmap::IndexSet;
pub use print::mnemonic;
pub use quince_abi::{Abi, Effects, Fault, Routine, Tag, Threading};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use builder::{Builder, Loop, Operand};
pub use dynamic::{Arity, Callable, Dynamic, Field, FieldId, FieldListId, Operator, OperatorId, Rule};
pub use function::{
    Block, BlockId, ENTRY_BLOCK, Edge, Effort, Function, Instruction, Operands, Terminator, Value, VariableData,
};
pub use op::{
    Arithmetic, Bits, Bitwise, Comparison, Constant, Conversion, Division, HeaderField, Math, Op, Overflow, Rounding,
    Shift, ShiftRange,
};
pub use tags::TagSet;
pub use types::{Member, Signature, Type, TypeKind, Types};
pub use verify::verify;

index_vec::define_index_type! { pub struct FunctionId = u32; }
index_vec::define_index_type! { pub struct GlobalId = u32; }
index_vec::define_index_type! { pub struct StringId = u32; }
index_vec::define_index_type! {
    /// A mutable local of one function.
    pub struct Variable = u32;
}

/// A whole program.
#[derive(Clone, Default)]
pub struct Module {
    pub types: Types,
    pub functions: IndexVec<FunctionId, Function>,
    pub globals: IndexVec<GlobalId, Global>,
    /// String literals. Equal literals are one string at run time.
    pub strings: IndexSet<Box<[u8]>, FxBuildHasher>,
    pub dynamic: Dynamic,
    /// Where the program starts: `() -> i32`, giving the exit status.
    pub entry: Option<FunctionId>,
    /// Raises the language's own error for a failed check: `(fault: u32, first: i64, second: i64) -> never`, with the
    /// details that [`Fault`] describes. Without one, a failed check throws its message as a string.
    pub fault_handler: Option<FunctionId>,
    /// Whether running out of stack is a [`Fault`] that the program can catch, rather than its end.
    pub catches_stack_overflow: bool,
    /// Whether a call whose result is returned must use no stack.
    pub has_tail_calls: bool,
    /// Whether the program may write to the bytes of string literals.
    pub strings_are_mutable: bool,
    /// How the language's threads run, if the program starts any.
    pub threading: Threading,
    /// The mark that a list nearly always has when it is pushed onto, in a language that tests marks. Passes may make a
    /// faster path for such lists.
    pub usual_list_mark: Option<u32>,
    /// The types that maps compare and hash with the program's own functions.
    pub key_functions: FxHashMap<Type, KeyFunctions>,
}

/// A variable that lives as long as the program. It starts zeroed.
#[derive(Clone)]
pub struct Global {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone, Copy)]
pub struct KeyFunctions {
    /// `(ref T, ref T) -> bool`
    pub equal: FunctionId,
    /// `(ref T) -> i64`
    pub hash: FunctionId,
}

impl Module {
    /// The functions that run without any instruction naming them.
    pub fn roots(&self) -> impl Iterator<Item = FunctionId> {
        let key_functions = self.key_functions.values().flat_map(|keys| [keys.equal, keys.hash]);
        self.entry
            .into_iter()
            .chain(self.fault_handler)
            .chain(self.dynamic.bad_call)
            .chain(self.dynamic.bad_receiver)
            .chain(key_functions)
    }

    /// Whether a thread may be started. Functions that nothing reaches count until they have been dropped.
    pub fn starts_threads(&self) -> bool {
        let spawns = |op| matches!(op, Op::CallRoutine(routine) if routine.info().may_spawn);
        self.functions.iter().flat_map(Function::instructions).any(|instruction| spawns(instruction.op))
    }

    /// Whether each function can be reached other than by a direct call.
    pub fn functions_with_addresses(&self) -> IndexVec<FunctionId, bool> {
        let mut has_address = index_vec::index_vec![false; self.functions.len()];
        let ops = self.functions.iter().flat_map(Function::instructions).map(|instruction| instruction.op);
        let named = ops.filter(|op| !matches!(op, Op::Call(_))).filter_map(Op::function);
        named.chain(self.roots()).for_each(|function| has_address[function] = true);
        has_address
    }

    pub fn string(&self, id: StringId) -> &[u8] {
        &self.strings[id.index()]
    }

    pub fn intern_string(&mut self, bytes: &[u8]) -> StringId {
        let known = self.strings.get_index_of(bytes);
        StringId::new(known.unwrap_or_else(|| self.strings.insert_full(bytes.into()).0))
    }
}
