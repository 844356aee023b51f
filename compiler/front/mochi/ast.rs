//! The syntax tree, as the grammar builds it.

use quince_source::Span;

use crate::operators::{Arithmetic, Comparison, SetOperation};

#[derive(Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Expr(Expr),
    Let {
        mutable: bool,
        pattern: Pattern,
        ty: Option<Type>,
        value: Option<Expr>,
    },
    Function(Name, Function),
    Type(TypeDeclaration),
    Import {
        path: String,
        alias: Option<Name>,
    },
    Export(Box<Statement>),
    /// The name only documents: an import decides what a package is called.
    Package,
    Block(Block),
    While(Expr, Block),
    /// With a second name, a map's keys and values.
    For {
        name: Name,
        second: Option<Name>,
        source: Expr,
        body: Block,
    },
    Return(Option<Expr>),
    Break,
    Continue,
    Try {
        body: Block,
        message: Option<Name>,
        handler: Block,
    },
    Test(String, Block),
    Bench(String, Block),
    Expect(Expr),
    Update {
        list: Expr,
        changes: Vec<(Name, Expr)>,
        condition: Option<Expr>,
    },
    Save {
        rows: Expr,
        path: Option<Expr>,
        options: Option<Expr>,
    },
}

#[derive(Debug)]
pub struct Function {
    pub type_params: Vec<Name>,
    pub params: Vec<Param>,
    pub result: Option<Type>,
    pub effects: Option<Vec<Name>>,
    pub body: Body,
    pub span: Span,
}

#[derive(Debug)]
pub enum Body {
    Block(Block),
    Expr(Box<Expr>),
}

#[derive(Debug)]
pub struct Param {
    pub name: Name,
    pub ty: Option<Type>,
    /// Written `name: ...T`: collects the remaining arguments into a list.
    pub is_rest: bool,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub params: Vec<Name>,
    pub body: TypeBody,
}

#[derive(Debug)]
pub enum TypeBody {
    Struct(Vec<Member>),
    /// `A | B`, which declares variants unless every alternative is a type already.
    Alternatives(Vec<Alternative>),
}

#[derive(Debug)]
pub enum Member {
    Field(Name, Type),
    Method(Name, Function),
}

#[derive(Debug)]
pub enum Alternative {
    Plain(Type),
    Variant(Name, Vec<(Name, Type)>),
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Named(Path),
    Optional(Box<Type>),
    OneOf(Vec<Type>),
    Function(Vec<Type>, Option<Box<Type>>),
    Record(Vec<(Name, Type)>),
}

/// The name of a type or a variant, perhaps from another package and perhaps with type arguments.
#[derive(Debug)]
pub struct Path {
    pub package: Option<Name>,
    pub name: Name,
    pub arguments: Vec<Type>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Int(i128),
    Float(f64),
    Bool(bool),
    Str(String),
    Name(Name, Vec<Type>),
    List(Vec<Expr>),
    Set(Vec<Expr>),
    Map(Vec<(Expr, Expr)>),
    Struct {
        path: Path,
        base: Option<Expr>,
        fields: Vec<(Name, Expr)>,
    },
    Function(Function),

    Field(Expr, Name),
    Index(Expr, Expr),
    Slice(Expr, Option<Expr>, Option<Expr>),
    Call(Expr, Vec<Argument>),
    /// The receiver of `?.` or `?[`, which ends the chain of accesses around it when it is nil.
    Safe(Expr),
    Cast(Expr, Type),

    Negate(Expr),
    Not(Expr),
    Binary(Operator, Expr, Expr),
    Is(Expr, Type),
    Assign(Option<Arithmetic>, Expr, Expr),

    If(Vec<(Expr, Body)>, Option<Body>),
    Match(Expr, Vec<Arm>),
    Query(Box<Query>),
    Load {
        path: Option<Expr>,
        row: Type,
        options: Option<Expr>,
    },
    /// A URL and its options.
    Fetch(Expr, Option<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Arithmetic(Arithmetic),
    Compare(Comparison),
    Set(SetOperation),
    Range { inclusive: bool },
    In,
    And,
    Or,
    Coalesce,
    Pipe,
}

#[derive(Debug)]
pub struct Argument {
    pub label: Option<Name>,
    /// Written `...list`.
    pub is_spread: bool,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Statement,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Literal(Expr),
    /// `_`, `nil`, a variant without fields, or else a binding.
    Name(Name),
    Typed(Name, Type),
    Variant(Path, Vec<Pattern>),
    List(Vec<Pattern>, Option<Name>),
    Map(Vec<(Expr, Pattern)>),
}

#[derive(Debug)]
pub struct Query {
    pub sources: Vec<Source>,
    pub filters: Vec<Expr>,
    pub group: Option<Grouping>,
    pub sort: Vec<Expr>,
    pub skip: Option<Expr>,
    pub take: Option<Expr>,
    pub distinct: bool,
    pub select: Expr,
}

/// A `from` clause, or with a condition a `join`.
#[derive(Debug)]
pub struct Source {
    pub name: Name,
    pub rows: Expr,
    pub join: Option<(Side, Expr)>,
}

/// Which rows a join keeps when they match nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Side {
    pub left: bool,
    pub right: bool,
}

#[derive(Debug)]
pub struct Grouping {
    pub keys: Vec<Expr>,
    pub name: Name,
    pub having: Option<Expr>,
}

impl Expr {
    pub fn new(start: usize, kind: ExprKind, end: usize) -> Expr {
        Expr { kind: Box::new(kind), span: Span::new(start, end) }
    }

    pub fn binary(left: Expr, operator: Operator, right: Expr) -> Expr {
        Expr { span: left.span.to(right.span), kind: Box::new(ExprKind::Binary(operator, left, right)) }
    }

    /// The name that the expression consists of, if it does.
    pub fn as_name(&self) -> Option<&Name> {
        match &*self.kind {
            ExprKind::Name(name, arguments) if arguments.is_empty() => Some(name),
            _ => None,
        }
    }
}

impl Statement {
    /// The statement without its `export`, and whether it had one.
    pub fn unexported(&self) -> (&StatementKind, bool) {
        match &self.kind {
            StatementKind::Export(inner) => (&inner.kind, true),
            kind => (kind, false),
        }
    }
}
