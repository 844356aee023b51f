//! The checked form of a function's body: every call resolved, every conversion explicit, and the sugar gone.

use std::rc::Rc;

use index_vec::IndexVec;
use quince_source::Span;

use super::{FunctionId, Name, Ty};

index_vec::define_index_type! { pub struct LocalId = u32; }

pub struct Code {
    pub locals: IndexVec<LocalId, Local>,
    /// The declared parameters, and then the contexts.
    pub params: Vec<Pattern>,
    pub body: Expr,
}

pub struct Local {
    pub name: Name,
    pub ty: Ty,
    pub kind: LocalKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LocalKind {
    /// Bound once, on every path to its uses.
    Fixed,
    /// Bound once, but only on the paths where a test holds.
    Conditional,
    Mutable,
}

#[derive(Clone)]
pub enum Pattern {
    Ignore,
    Local(LocalId),
    Tuple(Vec<Pattern>),
}

#[derive(Clone)]
pub enum Callee {
    Function(Rc<Instantiation>),
    /// One of the signatures that the enclosing function's specs promise.
    Signature(usize),
}

pub struct Instantiation {
    pub function: FunctionId,
    pub type_arguments: Vec<Ty>,
    /// One for each of the function's spec signatures.
    pub implementations: Vec<Callee>,
}

#[derive(Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone)]
pub enum ExprKind {
    /// `void`, an empty option, or something wrong.
    Empty,
    /// Also a `bool`, a character, or a member of an enum.
    Integer(i128),
    Float(f64),
    String(Rc<[u8]>),
    Local(LocalId),
    Assign(LocalId, Box<Expr>),
    /// The contexts follow the written arguments.
    Call(Callee, Vec<Expr>),
    Array(Vec<Expr>),
    /// Strings, joined.
    Concatenate(Vec<Expr>),
    Construct(Vec<Expr>),
    Field(Box<Expr>, usize),
    SetField(Box<Expr>, usize, Box<Expr>),
    /// An implicit conversion.
    Convert(Box<Expr>),
    /// The content of an option, a union or a variant that is known to hold this type.
    Narrow(Box<Expr>),
    /// The same number or string as another type, or the position of a union's case.
    Cast(Box<Expr>),
    Lambda(Pattern, Box<Expr>),
    /// Its value is the last one's.
    Block(Vec<Expr>),
    Bind(Pattern, Box<Expr>),
    /// Whether an option is full. If so, its content is bound.
    Test(Pattern, Box<Expr>),
    /// An option's content, or else the second expression.
    OrElse(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    If(Box<[Expr; 3]>),
    /// Without a last arm, the others cover every value.
    Match(Box<Expr>, Vec<(Vec<Case>, Expr)>, Option<Box<Expr>>),
    While(Box<Expr>, Box<Expr>),
    Throw(Box<Expr>),
    /// The exception is bound to the local. An arm without a type catches all, and what no arm catches goes on.
    Try(Box<Expr>, LocalId, Vec<(Option<Ty>, Expr)>),
    /// The body, and then what runs after it however it ends.
    Finally(Box<Expr>, Box<Expr>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Case {
    Integer(i128),
    String(Rc<[u8]>),
    Type(Ty),
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Ty, span: Span) -> Expr {
        Expr { kind, ty, span }
    }

    pub fn error(span: Span) -> Expr {
        Expr::new(ExprKind::Empty, Ty::ERROR, span)
    }

    /// Makes this the operand of a unary form.
    pub fn wrap(self, kind: impl FnOnce(Box<Expr>) -> ExprKind, ty: Ty) -> Expr {
        let span = self.span;
        Expr::new(kind(Box::new(self)), ty, span)
    }

    pub fn conditional(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        let (ty, span) = (if then.ty == Ty::NEVER { otherwise.ty } else { then.ty }, condition.span.to(then.span));
        Expr::new(ExprKind::If(Box::new([condition, then, otherwise])), ty, span)
    }

    pub fn after(mut statements: Vec<Expr>, last: Expr) -> Expr {
        if statements.is_empty() {
            return last;
        }
        let (ty, span) = (last.ty, last.span);
        statements.push(last);
        Expr::new(ExprKind::Block(statements), ty, span)
    }

    pub fn for_each_child<'e>(&'e self, mut visit: impl FnMut(&'e Expr)) {
        use ExprKind::*;
        match &self.kind {
            Empty | Integer(_) | Float(_) | String(_) | Local(_) => {}
            Assign(_, inner) | Field(inner, _) | Lambda(_, inner) | Bind(_, inner) | Test(_, inner) => visit(inner),
            Convert(inner) | Narrow(inner) | Cast(inner) | Not(inner) | Throw(inner) => visit(inner),
            Call(_, all) | Array(all) | Concatenate(all) | Construct(all) | Block(all) => all.iter().for_each(visit),
            SetField(first, _, second) | OrElse(first, second) | While(first, second) | Finally(first, second) => {
                visit(first);
                visit(second);
            }
            If(parts) => parts.iter().for_each(visit),
            Match(subject, arms, otherwise) => {
                visit(subject);
                arms.iter().map(|(_, body)| body).chain(otherwise.as_deref()).for_each(visit);
            }
            Try(body, _, arms) => {
                visit(body);
                arms.iter().for_each(|(_, body)| visit(body));
            }
        }
    }
}
