//! The checked tree: names are resolved, generic functions are instantiated and every conversion is explicit.
//!
//! Patterns, queries and the higher-order built-ins have already become loops and conditionals. Every node has the
//! same shape, an operation with its operands, so that a pass can walk the tree without knowing all of it.

use std::rc::Rc;

use index_vec::IndexVec;
use quince_ir::{Math, Routine};
use quince_source::Span;

use crate::operators::{Arithmetic, Comparison};
use crate::types::{Type, Types};

index_vec::define_index_type! { pub struct FunctionId = u32; }
index_vec::define_index_type! { pub struct VariableId = u32; }

/// The function that holds the top-level statements.
pub const MAIN: FunctionId = FunctionId::from_raw_unchecked(0);

pub struct Program {
    pub types: Types,
    pub functions: IndexVec<FunctionId, Function>,
    pub variables: IndexVec<VariableId, Variable>,
}

pub struct Function {
    pub name: Rc<str>,
    pub span: Span,
    pub params: Vec<VariableId>,
    pub result: Type,
    /// For a function that is written inside other code, the outer variables that it uses.
    pub captures: Option<Vec<VariableId>>,
    /// The name by which a nested function calls itself.
    pub own_name: Option<VariableId>,
    pub body: Expr,
}

pub struct Variable {
    pub name: Rc<str>,
    pub span: Span,
    pub ty: Type,
    pub owner: FunctionId,
    pub is_mutable: bool,
    /// Whether it is declared outside every block.
    pub is_top_level: bool,
    /// Whether something assigns to the variable itself.
    pub is_assigned: bool,
    /// Whether a function other than its owner uses it.
    pub is_captured: bool,
    /// Whether a function might use this top-level variable before its declaration has run.
    pub may_be_early: bool,
    /// The number or string that an immutable variable was given.
    pub constant: Option<Op>,
}

#[derive(Clone)]
pub struct Expr {
    pub op: Op,
    pub operands: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
}

/// The comments list each operation's operands.
#[derive(Clone, PartialEq)]
pub enum Op {
    Int(i64),
    Float(f64),
    Bool(bool),
    Str(Rc<str>),
    /// What a declaration without a value starts as: zero, nil or empty.
    Default,
    List,
    Set,
    /// Keys and values in turn.
    Map,
    /// The values in the order written. The indices say which field each one is for.
    Record(Rc<[u32]>),
    /// The variant's struct, if it has fields.
    Variant(u32),
    Function(FunctionId),

    Variable(VariableId),
    /// A variable's last use, which hands over the list that it holds.
    Move(VariableId),
    /// What the place of the innermost assignment holds.
    Current,
    Field(u32),
    /// A list and an index.
    Element,
    /// A string and an index.
    Character,
    /// A map and a key. Gives nil for a missing key.
    Entry,
    /// A dynamic value and a dynamic index or key.
    Item,
    /// A union that holds this variant.
    Payload(u32),

    /// A value, made optional.
    Wrap,
    /// An optional value. Fails for nil.
    Unwrap,
    /// Any value, made dynamic.
    Box,
    /// Like `Box`, for a routine that does not keep the value.
    Show,
    /// A dynamic value. Fails unless it has the node's type or widens to it; a cast also narrows and parses.
    Unbox {
        is_cast: bool,
    },
    /// An optional or dynamic place that a test has shown to hold the node's type.
    Narrowed,
    /// An int or a float, as the other.
    Convert,

    /// Two numbers of one type, or two dynamic values. `+` also takes two strings.
    Arithmetic(Arithmetic),
    Negate,
    Math(Math),
    /// Two values of one type.
    Compare(Comparison),
    Not,
    And,
    Or,
    /// An optional or dynamic value, and the value for nil.
    Coalesce,
    IsNil,
    /// A dynamic value.
    Is(Type),
    IsVariant(u32),
    /// A value, and a list, set or map whose elements or keys have its type.
    In,
    /// A string, list, set or map.
    Length,
    /// A list and an element. Gives a separate list.
    Append,
    /// Two lists. Gives a separate list.
    Concat,
    /// A list that only generated code can see, and an element to add in place.
    Push,

    Call(FunctionId),
    /// A function value and the arguments.
    CallValue,
    /// A dynamic value and dynamic arguments.
    CallDynamic,
    Routine(Routine),

    Let(VariableId),
    /// A place and a value.
    Assign,
    /// Statements, the last of which gives the value unless the type is `void`.
    Block,
    /// Conditions and values in turn, and then the value for `else`.
    If,
    /// A condition and a body.
    While,
    /// A list or a string, and a body.
    ForEach(VariableId),
    Break,
    Continue,
    Return,
    /// A body and a handler, which gets the message in the variable.
    Try(VariableId),
    /// A message. `try` catches it.
    Fail,
    /// A function without parameters.
    Test(Rc<str>),
}

impl Expr {
    /// The expression without the narrowing that a test has given it.
    pub fn unnarrowed(mut self) -> Expr {
        if self.op == Op::Narrowed { self.operands.remove(0) } else { self }
    }

    /// The expression whose value it passes on unchanged, but for being optional or not.
    pub fn unwrapped(&self) -> &Expr {
        if matches!(self.op, Op::Wrap | Op::Unwrap | Op::Narrowed) { self.operands[0].unwrapped() } else { self }
    }

    pub fn is_place(&self) -> bool {
        matches!(self.op, Op::Variable(_) | Op::Field(_) | Op::Element | Op::Entry | Op::Item)
    }

    /// Whether the test holds for this node or for one inside it.
    pub fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        test(self) || self.operands.iter().any(|operand| operand.any(test))
    }

    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        self.operands.iter().for_each(|operand| operand.walk(visit));
    }

    /// The operands whose value it may give as its own.
    pub fn passed_on(&self) -> Vec<&Expr> {
        match self.op {
            Op::Wrap | Op::Unwrap | Op::Narrowed | Op::Coalesce => self.operands.iter().collect(),
            Op::Block => self.operands.last().into_iter().collect(),
            Op::If => self.operands.chunks(2).filter_map(<[Expr]>::last).collect(),
            _ => Vec::new(),
        }
    }

    /// A closure counts as using everything, since its captures are not among its operands.
    pub fn may_use(&self, variables: &[VariableId]) -> bool {
        self.any(&mut |node| match node.op {
            Op::Variable(variable) => variables.contains(&variable),
            Op::Function(_) => true,
            _ => false,
        })
    }

    /// Whether evaluating it could change what any place holds.
    pub fn may_assign(&self) -> bool {
        self.any(&mut |part| matches!(part.op, Op::Call(_) | Op::CallValue | Op::CallDynamic | Op::Assign))
    }

    /// Whether it holds a `break` or a `continue` for a loop around it.
    pub fn may_jump(&self) -> bool {
        match self.op {
            Op::Break | Op::Continue => true,
            Op::While | Op::ForEach(_) => self.operands[0].may_jump(),
            _ => self.operands.iter().any(Expr::may_jump),
        }
    }
}
