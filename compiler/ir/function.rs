//! Functions, their blocks and the edges between those.

use index_vec::IndexVec;
use quince_source::Span;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{Fault, Op, Signature, Type, Variable};

index_vec::define_index_type! {
    /// The result of an instruction, or a parameter of a block. It never changes.
    pub struct Value = u32;
}
index_vec::define_index_type! { pub struct BlockId = u32; }

/// The block that a function starts in. Its parameters are the function's, and no edge leads to it.
pub const ENTRY_BLOCK: BlockId = BlockId::from_raw_unchecked(0);

pub type Operands = SmallVec<[Value; 3]>;

#[derive(Clone)]
pub struct Function {
    /// The name in the source. It need not be unique.
    pub name: String,
    pub span: Span,
    pub signature: Signature,
    /// Whether every direct call is replaced by the body, at every optimisation level.
    pub always_inline: bool,
    /// Whether it stays a call, which is what it was made for.
    pub never_inline: bool,
    pub effort: Effort,
    /// Whether it is worth inlining even if it looks too long for that.
    pub prefers_inline: bool,
    /// Empty until the function is defined.
    pub blocks: IndexVec<BlockId, Block>,
    pub value_types: IndexVec<Value, Type>,
    /// The source's names for values, where it has any.
    pub value_names: FxHashMap<Value, String>,
    pub variables: IndexVec<Variable, VariableData>,
}

/// How much time the back end should spend on a function, if it optimises at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Full,
    /// Clean-ups that take little time.
    Light,
    /// It runs so little that compiling it quickly matters more than its speed.
    Least,
}

#[derive(Clone)]
pub struct VariableData {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone, Default)]
pub struct Block {
    pub params: Vec<Value>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    pub terminator_span: Span,
    /// Where an exception raised in this block goes. The exception is the target's first parameter, and the edge's
    /// arguments, which must exist before anything in the block can raise, fill the rest.
    pub handler: Option<Edge>,
}

#[derive(Clone)]
pub struct Instruction {
    pub result: Value,
    pub op: Op,
    pub operands: Operands,
    pub span: Span,
}

#[derive(Clone)]
pub struct Edge {
    pub block: BlockId,
    pub arguments: Vec<Value>,
}

#[derive(Clone, Default)]
pub enum Terminator {
    Jump(Edge),
    Branch {
        condition: Value,
        then: Edge,
        otherwise: Edge,
    },
    Switch {
        value: Value,
        cases: Vec<(i128, Edge)>,
        default: Edge,
    },
    Return(Value),
    /// Raises a dynamic value. Raising one again keeps the place where it was first raised.
    Throw {
        exception: Value,
        again: bool,
    },
    /// Raises the error for a failed check, with its two `i64` details.
    Fail(Fault, [Value; 2]),
    /// Control never gets here.
    #[default]
    Unreachable,
}

impl Function {
    pub fn new(name: String, signature: Signature, span: Span) -> Function {
        Function {
            name,
            span,
            signature,
            always_inline: false,
            never_inline: false,
            effort: Effort::Full,
            prefers_inline: false,
            blocks: IndexVec::new(),
            value_types: IndexVec::new(),
            value_names: FxHashMap::default(),
            variables: IndexVec::new(),
        }
    }

    /// Makes it undefined, and frees its memory.
    pub fn discard_body(&mut self) {
        (self.blocks, self.value_types, self.value_names, self.variables) = Default::default();
    }

    pub fn params(&self) -> &[Value] {
        &self.blocks[ENTRY_BLOCK].params
    }

    /// The number of its instructions and terminators.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.instructions.len() + 1).sum()
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }
}

impl Edge {
    pub fn to(block: BlockId) -> Edge {
        Edge { block, arguments: Vec::new() }
    }
}

/// Defines a pair of methods that differ only in mutability.
macro_rules! edges_of {
    ($name:ident, $iter:ident $(, $mutable:tt)?) => {
        /// The edges that leave the block, its handler's last.
        pub fn $name(&$($mutable)? self) -> SmallVec<[&$($mutable)? Edge; 3]> {
            let mut edges = SmallVec::new();
            match &$($mutable)? self.terminator {
                Terminator::Jump(edge) => edges.push(edge),
                Terminator::Branch { then, otherwise, .. } => edges.extend([then, otherwise]),
                Terminator::Switch { cases, default, .. } => {
                    edges.extend(cases.$iter().map(|(_, edge)| edge).chain([default]));
                }
                Terminator::Return(_) | Terminator::Throw { .. } | Terminator::Fail(..) | Terminator::Unreachable => {}
            }
            edges.extend(&$($mutable)? self.handler);
            edges
        }
    };
}

impl Block {
    edges_of!(edges, iter);
    edges_of!(edges_mut, iter_mut, mut);

    pub fn may_raise(&self) -> bool {
        matches!(self.terminator, Terminator::Throw { .. } | Terminator::Fail(..))
            || self.instructions.iter().any(|instruction| instruction.op.may_raise())
    }

    /// Visits every use of a value in the block.
    pub fn for_each_use(&self, mut visit: impl FnMut(Value)) {
        self.instructions.iter().flat_map(|instruction| &instruction.operands).copied().for_each(&mut visit);
        self.terminator.operands().iter().copied().for_each(&mut visit);
        self.edges().into_iter().flat_map(|edge| &edge.arguments).copied().for_each(visit);
    }

    /// Replaces every use of a value in the block.
    pub fn map_uses(&mut self, mut map: impl FnMut(Value) -> Value) {
        let mut replace = |value: &mut Value| *value = map(*value);
        self.instructions.iter_mut().flat_map(|instruction| &mut instruction.operands).for_each(&mut replace);
        self.terminator.operands_mut().iter_mut().for_each(&mut replace);
        self.edges_mut().into_iter().flat_map(|edge| &mut edge.arguments).for_each(replace);
    }
}

impl Terminator {
    /// The values that it uses, apart from the arguments of its edges.
    pub fn operands(&self) -> &[Value] {
        use Terminator::*;
        match self {
            Branch { condition: value, .. } | Switch { value, .. } | Return(value) | Throw { exception: value, .. } => {
                std::slice::from_ref(value)
            }
            Fail(_, details) => details,
            Jump(_) | Unreachable => &[],
        }
    }

    fn operands_mut(&mut self) -> &mut [Value] {
        use Terminator::*;
        match self {
            Branch { condition: value, .. } | Switch { value, .. } | Return(value) | Throw { exception: value, .. } => {
                std::slice::from_mut(value)
            }
            Fail(_, details) => details,
            Jump(_) | Unreachable => &mut [],
        }
    }
}
