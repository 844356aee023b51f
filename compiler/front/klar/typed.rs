//! The typed tree: a checked function body, with names resolved, coercions explicit and sugar removed.
//!
//! Statements are expressions of type `void`. The types may mention the function's generic parameters.

use std::rc::Rc;

use index_vec::IndexVec;
use quince_source::Span;

use crate::ast::{Name, Symbol, TypeQuery};
use crate::operators::{Binary, Unary};
use crate::types::Ty;

index_vec::define_index_type! { pub struct FunctionId = u32; }
index_vec::define_index_type! { pub struct ConstantId = u32; }
index_vec::define_index_type! { pub struct LocalId = u32; }

pub struct Body {
    /// Those of its closures too.
    pub locals: IndexVec<LocalId, Local>,
    pub params: Vec<LocalId>,
    /// Every path through it returns or fails.
    pub code: Expr,
    /// The `meta ensure` contracts, with the local in which they see the result.
    pub postconditions: Option<(LocalId, Expr)>,
}

pub struct Local {
    pub name: Name,
    pub ty: Ty,
    /// Whether it was declared with `let`.
    pub is_fixed: bool,
}

#[derive(Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Callee {
    pub function: FunctionId,
    /// One for each of the function's generic parameters.
    pub arguments: Vec<Ty>,
}

#[derive(Clone)]
pub enum ExprKind {
    /// What stands for code with an error.
    Invalid,
    /// An integer, a `bool` or a `char`.
    Int(i128),
    Float(f64),
    Str(Rc<[u8]>),
    /// The text of each part, joined.
    Interpolate(Vec<Expr>),
    Function(Callee),
    Closure(Box<Closure>),
    /// The fields or elements with their positions, in the order of evaluation.
    Aggregate(Vec<(u32, Expr)>),
    /// An array that holds one value throughout.
    Repeat(Box<Expr>),
    Variant(u32, Box<Expr>),
    TypeQuery(TypeQuery, Ty, Option<Symbol>),

    Local(LocalId),
    Constant(ConstantId),
    Field(Box<Expr>, u32),
    Index(Box<Expr>, Box<Expr>),
    Dereference(Box<Expr>),
    /// A reference to a place, or to a copy of any other value.
    Borrow(Box<Expr>),
    /// A view of the array behind a reference.
    Slice(Box<Expr>),

    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    /// Between primitive types, from an enum to its variant's index or value, or from a function to an `extern fn`.
    Convert(Box<Expr>),
    Call(Callee, Vec<Expr>),
    CallValue(Box<Expr>, Vec<Expr>),

    Let(LocalId, Box<Expr>),
    Assign(Option<Binary>, Box<Expr>, Box<Expr>),
    /// Unless its type is `void`, it has the value of its last expression.
    Block(Vec<Expr>),
    If(Box<[Expr; 3]>),
    /// Does nothing if no arm applies. Only a `void` match may lack an arm for some value.
    Match(Box<Expr>, Vec<Arm>),
    Loop(Box<Expr>),
    For(Box<Pattern>, Box<Source>, Box<Expr>),
    Break,
    Continue,
    Return(Box<Expr>),
    /// Ends the program with a message.
    Fail(Box<Expr>),
}

#[derive(Clone)]
pub struct Closure {
    /// The enclosing function's locals that it copies when it is made.
    pub captures: Vec<LocalId>,
    pub params: Vec<LocalId>,
    pub code: Expr,
}

/// What a `for` loop runs over. Iterators become a `Loop` instead.
#[derive(Clone)]
pub enum Source {
    Range {
        start: Expr,
        end: Expr,
        is_inclusive: bool,
    },
    /// A slice, a list or a map.
    Elements(Expr),
}

#[derive(Clone)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone)]
pub enum Pattern {
    Wildcard,
    Binding(LocalId),
    Literal(Expr),
    Tuple(Vec<Pattern>),
    Variant(u32, Box<Pattern>),
    /// Alternatives, which bind nothing.
    Any(Vec<Pattern>),
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Ty, span: Span) -> Expr {
        Expr { kind, ty, span }
    }

    pub fn void(span: Span) -> Expr {
        Expr::new(ExprKind::Aggregate(Vec::new()), Ty::VOID, span)
    }

    pub fn text(text: &str, span: Span) -> Expr {
        Expr::new(ExprKind::Str(text.as_bytes().into()), Ty::STR, span)
    }

    pub fn aggregate(parts: impl IntoIterator<Item = Expr>, ty: Ty, span: Span) -> Expr {
        Expr::new(ExprKind::Aggregate((0..).zip(parts).collect()), ty, span)
    }

    pub fn fail(message: &str, span: Span) -> Expr {
        Expr::text(message, span).wrap(ExprKind::Fail, Ty::NEVER)
    }

    pub fn unless(condition: Expr, otherwise: Expr) -> Expr {
        let span = condition.span;
        Expr::new(ExprKind::If(Box::new([condition, Expr::void(span), otherwise])), Ty::VOID, span)
    }

    /// Makes this the operand of a new expression in the same place.
    pub fn wrap(self, kind: impl FnOnce(Box<Expr>) -> ExprKind, ty: Ty) -> Expr {
        let span = self.span;
        Expr::new(kind(Box::new(self)), ty, span)
    }

    /// The array, if this is one that has been turned into a slice.
    pub fn sliced_array(&self) -> Option<&Expr> {
        let ExprKind::Slice(reference) = &self.kind else { return None };
        if let ExprKind::Borrow(array) = &reference.kind { Some(array) } else { None }
    }

    /// Visits the direct subexpressions, in the order of evaluation.
    pub fn for_each_child<'e>(&'e self, mut visit: impl FnMut(&'e Expr)) {
        use ExprKind::*;
        match &self.kind {
            Invalid | Int(_) | Float(_) | Str(_) | Function(_) | TypeQuery(..) => {}
            Local(_) | Constant(_) | Break | Continue => {}
            Repeat(only) | Variant(_, only) | Field(only, _) | Dereference(only) | Borrow(only) | Slice(only) => {
                visit(only)
            }
            Unary(_, only) | Convert(only) | Let(_, only) | Loop(only) | Return(only) | Fail(only) => visit(only),
            Index(first, second) | Binary(_, first, second) | Assign(_, first, second) => {
                visit(first);
                visit(second);
            }
            Interpolate(parts) | Call(_, parts) | Block(parts) => parts.iter().for_each(visit),
            Aggregate(parts) => parts.iter().for_each(|(_, part)| visit(part)),
            Closure(closure) => visit(&closure.code),
            CallValue(callee, arguments) => [&**callee].into_iter().chain(arguments).for_each(visit),
            If(parts) => parts.iter().for_each(visit),
            Match(subject, arms) => {
                visit(subject);
                arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body])).for_each(visit);
            }
            For(_, source, body) => match &**source {
                Source::Range { start, end, .. } => [start, end, body].into_iter().for_each(visit),
                Source::Elements(elements) => [elements, body].into_iter().for_each(visit),
            },
        }
    }
}
