//! Neko's syntax tree, in which everything is an expression, and the precedence of its operators.

use std::fmt::{Display, Formatter, Result};

use quince_source::Span;

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub enum Kind {
    Null,
    Bool(bool),
    Int(i32),
    Float(f64),
    Str(Vec<u8>),
    This,
    Name(String),
    /// Without its `$`.
    Builtin(String),
    /// It matters: `(o.f)()` does not pass `o` as `this`.
    Parenthesized(Box<Expr>),
    Block(Vec<Expr>),
    /// Like a block without a scope of its own. Only binary trees have it.
    Sequence(Vec<Expr>),
    Object(Vec<(String, Expr)>),
    Field(Box<Expr>, String),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Binary {
        operator: Operator,
        at: Span,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Var(Vec<(String, Option<Expr>)>),
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    Loop {
        condition: Box<Expr>,
        body: Box<Expr>,
        tests_first: bool,
    },
    Switch {
        subject: Box<Expr>,
        cases: Vec<(Expr, Expr)>,
        default: Option<Box<Expr>>,
    },
    Try {
        body: Box<Expr>,
        name: String,
        handler: Box<Expr>,
    },
    Function {
        params: Vec<String>,
        body: Box<Expr>,
    },
    Return(Option<Box<Expr>>),
    Break(Option<Box<Expr>>),
    Continue,
    Label(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Compute(Operation),
    And,
    Or,
    Assign,
    /// `+=` and its kin, which give the new value.
    Update(Operation),
    /// `++=` and `--=`, which give the old value.
    PostUpdate(Operation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    BitOr,
    BitAnd,
    BitXor,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// Each operation's spelling, and how tightly it binds.
const OPERATIONS: [(Operation, &str, u8); 17] = [
    (Operation::Equal, "==", 3),
    (Operation::NotEqual, "!=", 3),
    (Operation::Less, "<", 3),
    (Operation::LessOrEqual, "<=", 3),
    (Operation::Greater, ">", 3),
    (Operation::GreaterOrEqual, ">=", 3),
    (Operation::Add, "+", 4),
    (Operation::Subtract, "-", 4),
    (Operation::Multiply, "*", 5),
    (Operation::Divide, "/", 5),
    (Operation::BitOr, "|", 6),
    (Operation::BitAnd, "&", 6),
    (Operation::BitXor, "^", 6),
    (Operation::ShiftLeft, "<<", 7),
    (Operation::ShiftRight, ">>", 7),
    (Operation::ShiftRightUnsigned, ">>>", 7),
    (Operation::Remainder, "%", 7),
];

impl Operation {
    pub fn all() -> impl Iterator<Item = Operation> {
        OPERATIONS.iter().map(|(operation, ..)| *operation)
    }

    fn entry(self) -> (Operation, &'static str, u8) {
        *OPERATIONS.iter().find(|(operation, ..)| *operation == self).expect("the table has every operation")
    }

    pub fn spelling(self) -> &'static str {
        self.entry().1
    }

    pub fn is_comparison(self) -> bool {
        self.entry().2 == Operation::Equal.entry().2
    }
}

impl Operator {
    pub fn from_spelling(text: &str) -> Option<Operator> {
        let operation = |text: &str| Operation::all().find(|operation| operation.spelling() == text);
        let update = || operation(text.strip_suffix('=')?).filter(|operation| !operation.is_comparison());
        match text {
            "=" => Some(Operator::Assign),
            "&&" => Some(Operator::And),
            "||" => Some(Operator::Or),
            "++=" => Some(Operator::PostUpdate(Operation::Add)),
            "--=" => Some(Operator::PostUpdate(Operation::Subtract)),
            _ => operation(text).map(Operator::Compute).or_else(|| update().map(Operator::Update)),
        }
    }

    /// Every level groups to the left, even assignment.
    fn precedence(self) -> u8 {
        match self {
            Operator::Assign | Operator::Update(_) => 0,
            Operator::PostUpdate(_) => 1,
            Operator::And | Operator::Or => 2,
            Operator::Compute(operation) => operation.entry().2,
        }
    }
}

/// Operands with operators between them, before precedence groups them.
pub struct Run {
    pub leading: Vec<(Expr, (Operator, Span))>,
    pub last: Expr,
}

impl Run {
    pub fn fold(self) -> Expr {
        let mut waiting: Vec<(Expr, (Operator, Span))> = Vec::new();
        let combine = |right: Expr, (left, (operator, at)): (Expr, (Operator, Span))| Expr {
            span: left.span.to(right.span),
            kind: Kind::Binary { operator, at, left: Box::new(left), right: Box::new(right) },
        };
        for (mut operand, operator) in self.leading {
            while let Some(earlier) =
                waiting.pop_if(|(_, (earlier, _))| earlier.precedence() >= operator.0.precedence())
            {
                operand = combine(operand, earlier);
            }
            waiting.push((operand, operator));
        }
        waiting.into_iter().rev().fold(self.last, combine)
    }

    /// A prefix minus puts `0 -` before the whole run, so `2 * -a + b` is `2 * (0 - a + b)`.
    pub fn negated(mut self, minus: Span) -> Kind {
        self.leading
            .insert(0, (Expr { kind: Kind::Int(0), span: minus }, (Operator::Compute(Operation::Subtract), minus)));
        Kind::Parenthesized(Box::new(self.fold()))
    }
}

impl Expr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Expr> {
        use Kind::*;
        match &self.kind {
            Null | Bool(_) | Int(_) | Float(_) | Str(_) | This | Name(_) | Builtin(_) | Continue | Label(_) => {
                Vec::new()
            }
            Parenthesized(inner) | Field(inner, _) | Function { body: inner, .. } => vec![inner],
            Index(first, second)
            | Binary { left: first, right: second, .. }
            | Loop { condition: first, body: second, .. }
            | Try { body: first, handler: second, .. } => vec![first, second],
            Block(items) | Sequence(items) => items.iter().collect(),
            Object(fields) => fields.iter().map(|(_, value)| value).collect(),
            Call(callee, arguments) => [&**callee].into_iter().chain(arguments).collect(),
            Var(variables) => variables.iter().filter_map(|(_, value)| value.as_ref()).collect(),
            If { condition, then, otherwise } => [&**condition, then].into_iter().chain(otherwise.as_deref()).collect(),
            Switch { subject, cases, default } => {
                let cases = cases.iter().flat_map(|(case, body)| [case, body]);
                [&**subject].into_iter().chain(cases).chain(default.as_deref()).collect()
            }
            Return(value) | Break(value) => value.as_deref().into_iter().collect(),
        }
    }

    fn heading(&self) -> String {
        let names = |names: Vec<&str>| names.join(", ");
        match &self.kind {
            Kind::Str(bytes) => format!("Str \"{}\"", bytes.escape_ascii()),
            Kind::Field(_, name) => format!("Field {name}"),
            Kind::Try { name, .. } => format!("Try, catching {name}"),
            Kind::Binary { operator, .. } => format!("{operator:?}"),
            Kind::Object(fields) => format!("Object {}", names(fields.iter().map(|(name, _)| &**name).collect())),
            Kind::Var(variables) => format!("Var {}", names(variables.iter().map(|(name, _)| &**name).collect())),
            Kind::Function { params, .. } => format!("Function({})", params.join(", ")),
            Kind::Loop { tests_first, .. } => if *tests_first { "While" } else { "DoWhile" }.to_owned(),
            Kind::Parenthesized(_) => "Parenthesized".to_owned(),
            Kind::Block(_) => "Block".to_owned(),
            Kind::Sequence(_) => "Sequence".to_owned(),
            Kind::Index(..) => "Index".to_owned(),
            Kind::Call(..) => "Call".to_owned(),
            Kind::If { .. } => "If".to_owned(),
            Kind::Switch { .. } => "Switch".to_owned(),
            Kind::Return(_) => "Return".to_owned(),
            Kind::Break(_) => "Break".to_owned(),
            leaf => format!("{leaf:?}"),
        }
    }
}

/// One line for each node, indented by its depth.
impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> Result {
        const DEEPEST_INDENT: usize = 100;
        let mut pending = vec![(self, 0)];
        while let Some((expr, depth)) = pending.pop() {
            writeln!(f, "{:indent$}{}", "", expr.heading(), indent = 2 * DEEPEST_INDENT.min(depth))?;
            pending.extend(expr.children().into_iter().rev().map(|child| (child, depth + 1)));
        }
        Ok(())
    }
}
