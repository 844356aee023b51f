//! The syntax tree.
//!
//! Nearly everything in Keen is a call, and the tree says so: operators, subscripts, setters, `for` and `with` are
//! already calls here, and a `do` line already holds the rest of its block.

use std::rc::Rc;

use quince_source::Span;

pub type Name = Rc<str>;

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

impl Ident {
    pub fn new(name: impl Into<Name>, span: Span) -> Ident {
        Ident { name: name.into(), span }
    }
}

#[derive(Debug, Default)]
pub struct File {
    pub omits_std: bool,
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
    pub tests: Vec<Test>,
}

pub enum Item {
    NoStd,
    Imports(Vec<Import>),
    Declaration(Box<Declaration>),
    Test(Test),
}

#[derive(Debug)]
pub struct Import {
    pub path: Ident,
    pub is_export: bool,
    pub selection: Selection,
}

#[derive(Debug)]
pub enum Selection {
    Everything,
    Names(Vec<Ident>),
    /// The file's bytes, as a function of this name and type.
    Content(Ident, Type),
}

#[derive(Debug)]
pub struct Test {
    pub keyword: Span,
    pub modifiers: Vec<Modifier>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Visibility {
    Private,
    Internal,
    Public,
}

#[derive(Debug)]
pub struct Declaration {
    pub visibility: Visibility,
    pub name: Ident,
    pub type_params: Vec<Ident>,
    pub modifiers: Vec<Modifier>,
    pub kind: DeclarationKind,
}

#[derive(Debug)]
pub enum DeclarationKind {
    /// Without a body, it is generated, or in the library built in.
    Function {
        result: Type,
        params: Vec<Param>,
        body: Option<Expr>,
    },
    Record {
        fields: Vec<Field>,
        preconstructor: Option<Expr>,
    },
    Enum {
        is_flags: bool,
        members: Vec<(Ident, Option<Number>)>,
    },
    Union {
        cases: Vec<Type>,
        methods: Vec<Signature>,
    },
    /// An interface, or a variant, which also allows `match`.
    Open {
        is_variant: bool,
        methods: Vec<Signature>,
    },
    Spec(Vec<Signature>),
    Alias(Type),
    Global {
        ty: Type,
        initial: Option<Expr>,
        is_thread_local: bool,
    },
    Builtin,
}

#[derive(Debug)]
pub struct Signature {
    pub name: Ident,
    pub result: Type,
    pub params: Vec<Param>,
}

#[derive(Debug)]
pub struct Param {
    pub pattern: Pattern,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub struct Field {
    pub visibility: Option<Visibility>,
    pub name: Ident,
    /// Present if the field is `mut`, with the setter's own visibility if it has one.
    pub setter: Option<Option<Visibility>>,
    pub ty: Type,
    pub default: Option<Expr>,
}

/// How much a value may change, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mutability {
    Data,
    Shared,
    Mut,
}

#[derive(Debug)]
pub enum Modifier {
    Mutability(Mutability),
    Global,
    /// `-new`
    Constructor(Visibility),
    /// `shape case`
    Case(Type),
    /// `t data` or `t shared`
    AtMost(Type, Mutability),
    /// A spec with its type arguments, a context, or a word such as `unsafe`.
    Named(Type),
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `nat`, or `nat set`. Several arguments are written as a tuple.
    Named(Ident, Option<Box<Type>>),
    Tuple(Vec<Type>),
    /// A library type that has a syntax of its own, such as `nat[]`.
    Library(&'static str, Vec<Type>),
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    /// A name, or `_`.
    Single { name: Option<Ident>, is_mutable: bool, ty: Option<Type> },
    /// The parts of a tuple, or with none `void`.
    Tuple(Vec<Pattern>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub is_negative: bool,
    /// Absent if it is written with a fraction or an exponent.
    pub integer: Option<i128>,
    pub float: f64,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(Number),
    String(Vec<Part>),
    /// A local, or else a call without arguments.
    Name(Ident),
    /// `the::t`
    Context(Box<Type>),
    Call(Box<Call>),
    /// `()`, `a, b` or `-` lines. An item marked `true` is a `--` line.
    List(Vec<(bool, Expr)>),
    /// `x: 1, y: 2`
    Named(Vec<(Ident, Expr)>),
    Typed(Box<Expr>, Box<Type>),
    Force(Box<Expr>),
    Not(Box<Expr>),
    Logical(Logical, Box<Expr>, Box<Expr>),
    /// `x = option`, as a condition.
    Unpack(Box<Pattern>, Box<Expr>),
    /// `x := value`
    Assign(Ident, Box<Expr>),
    If(Box<If>),
    Match(Box<Match>),
    Lambda(Box<Lambda>),
    /// `while` or `until` with a body that is its own condition.
    Repeat {
        is_until: bool,
        body: Box<Expr>,
    },
    Throw(Box<Expr>),
    Trusted(Box<Expr>),
    /// A lambda that other threads may call, whatever it captures.
    Shared(Box<Expr>),
    Try(Box<Expr>, Vec<Catch>),
    /// `try x = value catch ...`, and the rest of its block.
    TryBind(Box<TryBind>),
    Finally {
        cleanup: Box<Expr>,
        rest: Box<Expr>,
    },
    /// Statements, and the last line if that is an expression.
    Block(Vec<Statement>, Option<Box<Expr>>),
}

/// A piece of a string literal.
#[derive(Clone, Debug)]
pub enum Part {
    Text(Vec<u8>),
    Value(Expr),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub name: Ident,
    pub type_arguments: Option<Type>,
    pub arguments: Vec<Expr>,
    /// `?f`, which is skipped if an argument is an empty option.
    pub is_optional: bool,
}

/// The operators that are syntax, not functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logical {
    And,
    Or,
    Else,
    Is,
    Isnt,
}

#[derive(Clone, Debug)]
pub struct If {
    pub is_unless: bool,
    pub condition: Expr,
    pub then: Expr,
    pub otherwise: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Match {
    pub binding: Option<Pattern>,
    pub subject: Expr,
    /// Each arm's cases are names or literals.
    pub arms: Vec<(Vec<Expr>, Expr)>,
    pub otherwise: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Lambda {
    pub param: Pattern,
    pub result: Option<Type>,
    pub body: Expr,
    /// Whether an `it` outside braces made it.
    pub is_implicit: bool,
}

#[derive(Clone, Debug)]
pub struct Catch {
    pub binding: Option<Ident>,
    pub case: Option<Ident>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct TryBind {
    pub pattern: Pattern,
    pub value: Expr,
    pub catch: Catch,
    pub rest: Expr,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Expr(Expr),
    Bind(Pattern, Expr),
    /// `the t = value`
    Context(Type, Expr),
    Assert {
        is_forbid: bool,
        condition: Expr,
        thrown: Option<Expr>,
    },
    While {
        is_until: bool,
        condition: Expr,
        body: Expr,
    },
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        Expr { kind, span }
    }

    pub fn call(name: Ident, arguments: Vec<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::Call(Box::new(Call { arguments, ..Call::of(name) })), span)
    }

    /// `()`
    pub fn empty(span: Span) -> Expr {
        Expr::new(ExprKind::List(Vec::new()), span)
    }

    pub fn conditional(is_unless: bool, condition: Expr, then: Expr, otherwise: Option<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::If(Box::new(If { is_unless, condition, then, otherwise })), span)
    }

    pub fn lambda(param: Pattern, result: Option<Type>, body: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::Lambda(Box::new(Lambda { param, result, body, is_implicit: false })), span)
    }
}

impl Modifier {
    /// The word, if it is a single one such as `unsafe`.
    pub fn word(&self) -> Option<&str> {
        match self {
            Modifier::Named(Type { kind: TypeKind::Named(word, None), .. }) => Some(&word.name),
            _ => None,
        }
    }
}

impl Call {
    pub fn of(name: Ident) -> Call {
        Call { name, type_arguments: None, arguments: Vec::new(), is_optional: false }
    }
}

impl Type {
    pub fn library(name: &'static str, arguments: Vec<Type>, span: Span) -> Type {
        Type { kind: TypeKind::Library(name, arguments), span }
    }

    /// `value[]` or `value[key]`, given the names of the two types.
    pub fn collection([array, map]: [&'static str; 2], key: Option<Type>, value: Type, span: Span) -> Type {
        match key {
            Some(key) => Type::library(map, vec![key, value], span),
            None => Type::library(array, vec![value], span),
        }
    }
}

impl Pattern {
    pub fn named(name: Ident) -> Pattern {
        Pattern { span: name.span, kind: PatternKind::Single { name: Some(name), is_mutable: false, ty: None } }
    }

    /// Patterns that are separated by commas.
    pub fn group(mut parts: Vec<Pattern>, span: Span) -> Pattern {
        if parts.len() == 1 { parts.remove(0) } else { Pattern { kind: PatternKind::Tuple(parts), span } }
    }

    /// The type that it declares, or else the place that lacks one.
    pub fn declared_type(&self) -> Result<Type, Span> {
        let kind = match &self.kind {
            PatternKind::Single { ty, .. } => return ty.clone().ok_or(self.span),
            PatternKind::Tuple(parts) if parts.is_empty() => TypeKind::Library("void", Vec::new()),
            PatternKind::Tuple(parts) => {
                TypeKind::Tuple(parts.iter().map(Pattern::declared_type).collect::<Result<_, _>>()?)
            }
        };
        Ok(Type { kind, span: self.span })
    }

    pub fn name(&self) -> Option<&Ident> {
        match &self.kind {
            PatternKind::Single { name, .. } => name.as_ref(),
            PatternKind::Tuple(_) => None,
        }
    }
}
