//! Kiwi's syntax tree. Every statement is an expression.

use quince_source::Span;

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

pub type Block = Vec<Expr>;

#[derive(Clone, Debug)]
pub struct Name {
    /// With its qualifiers, as in `math::floor`.
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Kind {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(String),
    /// Nothing if the literal is not ASCII, which is an error only when it is evaluated.
    Bytes(Option<Vec<u8>>),
    Interpolation(Vec<Expr>),
    List(Vec<Expr>),
    Range(Box<Expr>, Box<Expr>),
    Hashmap(Vec<(Expr, Expr)>),
    Name(String),
    /// `@`
    Receiver,
    /// `@name`
    Field(String),
    /// `@@name`
    Static(String),
    Super,
    Member(Box<Expr>, Name),
    Index(Box<Expr>, Box<Expr>),
    /// The start, the stop and the step, each null if it is left out.
    Slice(Box<Expr>, Box<[Expr; 3]>),
    Call(Box<Expr>, Vec<Argument>),
    Unary(Unary, Box<Expr>),
    Binary {
        operator: Operator,
        at: Span,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Assign {
        target: Box<Expr>,
        update: Option<Operator>,
        at: Span,
        value: Box<Expr>,
    },
    Unpack(Vec<Name>, Vec<Expr>),
    Var(Vec<Binding>),
    Const(Name, Box<Expr>),
    /// Also the ternary operator and `when` guards.
    If(Vec<(Expr, Block)>, Block),
    Case(Box<Case>),
    While(Box<Expr>, Block),
    For {
        item: Name,
        second: Option<Name>,
        source: Box<Expr>,
        body: Block,
    },
    Repeat {
        count: Box<Expr>,
        counter: Option<Name>,
        body: Block,
    },
    Try(Box<Try>),
    /// A `do` block, or brackets around an expression.
    Group(Block),
    Command(Command, Option<Box<Expr>>),
    Lambda(Box<Function>),
    /// With its decorators, outermost first.
    Function(Box<Function>, Vec<Expr>),
    Struct(Box<Struct>),
    Enum(Name, Vec<Binding>),
    Package(Name, Block),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Remainder,
    Power,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    BitAnd,
    BitOr,
    BitXor,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    And,
    Or,
    Coalesce,
}

/// A keyword that may take one whole expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Print {
        ends_line: bool,
        is_error: bool,
    },
    Return,
    Throw,
    Exit,
    Yield,
    Break,
    Next,
    /// Also `export` and `require`.
    Import,
    Include,
    Eval,
}

#[derive(Debug)]
pub struct Argument {
    pub passing: Passing,
    pub value: Expr,
}

#[derive(Debug, PartialEq)]
pub enum Passing {
    Positional,
    Named(String),
    Splat,
}

/// A parameter, a declared variable, a static variable or a member of an enum.
#[derive(Debug)]
pub struct Binding {
    pub name: Name,
    pub hint: Option<String>,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub params: Vec<Binding>,
    /// The parameter that gathers the other arguments.
    pub rest: Option<Name>,
    pub result_hint: Option<String>,
    pub body: Block,
}

/// A function's parameters, its gathering parameter and the hint for its result.
pub type Signature = (Vec<Binding>, Option<Name>, Option<String>);

#[derive(Debug)]
pub struct Struct {
    pub name: Name,
    pub base: Option<Name>,
    pub is_abstract: bool,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub enum Member {
    Method(Vec<Modifier>, Function),
    Static(Binding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    Static,
    Abstract,
    /// `private` and `override`, which Kiwi does not check.
    Unchecked,
}

#[derive(Debug)]
pub struct Case {
    pub subject: Option<Expr>,
    pub alias: Option<Name>,
    pub arms: Vec<(Vec<Pattern>, Block)>,
    pub otherwise: Block,
}

/// A value, or the two ends of a range.
pub type Pattern = (Expr, Option<Expr>);

#[derive(Debug)]
pub struct Try {
    pub body: Block,
    /// None, one for the whole error, or two for its kind and its message.
    pub caught: Vec<Name>,
    pub handler: Block,
    pub cleanup: Block,
}

impl Operator {
    pub fn spelling(self) -> &'static str {
        const SPELLINGS: [&str; 23] = [
            "+", "-", "*", "/", "//", "%", "**", "<<", ">>", ">>>", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=",
            "in", "&&", "||", "??",
        ];
        SPELLINGS[self as usize]
    }
}

impl Argument {
    pub fn positional(value: Expr) -> Argument {
        Argument { passing: Passing::Positional, value }
    }
}

impl Function {
    pub fn param_names(&self) -> impl Iterator<Item = &Name> {
        self.params.iter().map(|param| &param.name).chain(&self.rest)
    }

    /// The defaults, and then the body.
    pub fn code(&self) -> impl Iterator<Item = &Expr> {
        self.params.iter().filter_map(|param| param.value.as_ref()).chain(&self.body)
    }
}

impl Struct {
    pub fn methods(&self) -> impl Iterator<Item = (&[Modifier], &Function)> {
        self.members.iter().filter_map(|member| match member {
            Member::Method(modifiers, function) => Some((&modifiers[..], function)),
            Member::Static(_) => None,
        })
    }

    pub fn statics(&self) -> impl Iterator<Item = &Binding> {
        self.members.iter().filter_map(|member| match member {
            Member::Static(binding) => Some(binding),
            Member::Method(..) => None,
        })
    }
}

impl Kind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }

    /// `statement when condition else otherwise`. After an assignment to a variable, the last part is a value.
    pub fn guarded(statement: Expr, condition: Expr, otherwise: Option<Expr>) -> Kind {
        match (statement.kind, otherwise) {
            (Kind::Assign { target, update, at, value }, Some(otherwise))
                if matches!(target.kind, Kind::Name(_) | Kind::Field(_) | Kind::Static(_)) =>
            {
                let span = value.span.to(otherwise.span);
                let value = Box::new(Kind::If(vec![(condition, vec![*value])], vec![otherwise]).at(span));
                Kind::Assign { target, update, at, value }
            }
            (kind, otherwise) => Kind::If(vec![(condition, vec![kind.at(statement.span)])], Vec::from_iter(otherwise)),
        }
    }

    pub fn lambda(keyword: Span, signature: Option<Signature>, body: Block) -> Kind {
        let (params, rest, result_hint) = signature.unwrap_or_default();
        let name = Name { text: "<lambda>".to_owned(), span: keyword };
        Kind::Lambda(Box::new(Function { name, params, rest, result_hint, body }))
    }

    /// A statement about events, which is a call to the library.
    pub fn event(action: &str, span: Span, arguments: impl IntoIterator<Item = Argument>) -> Kind {
        Kind::Call(Box::new(Kind::Name(format!("__events::{action}")).at(span)), arguments.into_iter().collect())
    }
}

impl Expr {
    /// The parts that run as part of the same function, in the order of their evaluation.
    pub fn children(&self) -> Vec<&Expr> {
        fn values<'e>(bindings: impl IntoIterator<Item = &'e Binding>) -> Vec<&'e Expr> {
            bindings.into_iter().filter_map(|binding| binding.value.as_ref()).collect()
        }
        use Kind::*;
        match &self.kind {
            Null | Bool(_) | Int(_) | Float(_) | Str(_) | Bytes(_) | Lambda(_) => Vec::new(),
            Name(_) | Receiver | Field(_) | Static(_) | Super => Vec::new(),
            Interpolation(parts) | List(parts) | Unpack(_, parts) | Group(parts) => parts.iter().collect(),
            Function(_, parts) | Package(_, parts) => parts.iter().collect(),
            Range(left, right) | Index(left, right) | Binary { left, right, .. } => vec![left, right],
            Assign { target, value, .. } => vec![target, value],
            Hashmap(entries) => entries.iter().flat_map(|(key, value)| [key, value]).collect(),
            Member(inner, _) | Unary(_, inner) | Const(_, inner) => vec![inner],
            Command(_, operand) => operand.as_deref().into_iter().collect(),
            Slice(source, bounds) => [&**source].into_iter().chain(&**bounds).collect(),
            Call(callee, arguments) => [&**callee].into_iter().chain(arguments.iter().map(|it| &it.value)).collect(),
            Var(bindings) | Enum(_, bindings) => values(bindings),
            Struct(declaration) => values(declaration.statics()),
            If(arms, otherwise) => {
                arms.iter().flat_map(|(test, body)| [test].into_iter().chain(body)).chain(otherwise).collect()
            }
            Case(case) => {
                let arms = case.arms.iter().flat_map(|(patterns, body)| {
                    patterns.iter().flat_map(|(first, last)| [first].into_iter().chain(last)).chain(body)
                });
                case.subject.iter().chain(arms).chain(&case.otherwise).collect()
            }
            While(head, body) | For { source: head, body, .. } | Repeat { count: head, body, .. } => {
                [&**head].into_iter().chain(body).collect()
            }
            Try(parts) => parts.body.iter().chain(&parts.handler).chain(&parts.cleanup).collect(),
        }
    }

    /// The variables that it declares. A plain assignment declares none.
    pub fn declared_names(&self) -> Vec<&Name> {
        match &self.kind {
            Kind::Unpack(names, _) => names.iter().collect(),
            Kind::Var(bindings) => bindings.iter().map(|binding| &binding.name).collect(),
            Kind::For { item, second, .. } => [item].into_iter().chain(second).collect(),
            Kind::Repeat { counter, .. } => counter.iter().collect(),
            Kind::Case(case) => case.alias.iter().collect(),
            Kind::Try(parts) => parts.caught.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The variable that it assigns to, if that may be the variable's first value.
    pub fn assigned_name(&self) -> Option<&str> {
        match &self.kind {
            Kind::Assign { target, update: None | Some(Operator::Or), .. } => target.as_name(),
            _ => None,
        }
    }

    pub fn as_name(&self) -> Option<&str> {
        if let Kind::Name(name) = &self.kind { Some(name) } else { None }
    }

    /// Visits it and all that runs as part of the same function.
    pub fn walk<'e>(&'e self, visit: &mut impl FnMut(&'e Expr)) {
        visit(self);
        self.children().into_iter().for_each(|child| child.walk(visit));
    }
}
