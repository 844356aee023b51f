//! A typed program in no particular language.
//!
//! Numbers are small and never negative, so that they mean the same in every language. Every name is declared once.

#[derive(Clone, Default)]
pub struct Program {
    /// Declarations that the model does not describe, as source text.
    pub preamble: Vec<String>,
    pub globals: Vec<(Variable, Expr)>,
    pub functions: Vec<Function>,
    pub main: Vec<Statement>,
    /// Whether the main statements stand in a function, in a language where they need not.
    pub has_main_function: bool,
    /// Whether it does something that quince and the Neko VM differ on by design.
    pub departs_from_vm: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Int,
    Float,
    Text,
    /// From an integer to an integer.
    Closure,
    List(&'static Type),
    /// It always has exactly the [`KEYS`].
    Map(&'static Type),
    Record(&'static Record),
    /// The type of verbatim code, in a language that does not write types.
    Unknown,
}

#[derive(PartialEq)]
pub struct Record {
    pub name: &'static str,
    pub fields: &'static [(&'static str, Type)],
}

pub const KEYS: [&str; 2] = ["north", "south"];
pub const INTS: Type = Type::List(&Type::Int);
pub const POINT: Record = Record { name: "Point", fields: &[("across", Type::Int), ("weight", Type::Float)] };
pub const BAG: Record = Record { name: "Bag", fields: &[("amount", Type::Int), ("parts", INTS)] };
pub const CRATE: Record = Record {
    name: "Crate",
    fields: &[("action", Type::Closure), ("inner", Type::Record(&BAG)), ("label", Type::Text)],
};
pub const RECORDS: [&Record; 3] = [&POINT, &BAG, &CRATE];

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Variable>,
    pub result: Type,
    /// Whether it gives its errors as results, in a language that cannot throw.
    pub is_fallible: bool,
    pub body: Block,
}

/// Statements, and then a value.
#[derive(Clone)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub value: Expr,
}

/// A *place* is a variable, or a field, an element or an entry of a place. Finding one has no effects.
#[derive(Clone)]
pub enum Statement {
    Let(Variable, Expr),
    Assign(Expr, Expr),
    /// Assigns a variable the value of the arm with the selector's number, or else of the last.
    Match(Expr, Expr, Vec<Block>),
    /// `+=` on an integer.
    Increase(Expr, Expr),
    /// Grows a list in place.
    Push(Expr, Expr),
    Show(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// Counts from zero to below a bound, which is at least one.
    Count(String, Expr, Vec<Statement>),
    Each(Variable, Expr, Vec<Statement>),
    While(Expr, Vec<Statement>),
    Try(Vec<Statement>, Vec<Statement>),
    Break,
    Continue,
    Return(Expr),
    Raise,
    Verbatim(String),
}

#[derive(Clone)]
pub enum Expr {
    Int(usize),
    Float(f64),
    Text(String),
    Variable(String),
    Field(Box<Expr>, &'static str),
    Element(Box<Expr>, Box<Expr>),
    Entry(Box<Expr>, &'static str),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Unary(Conversion, Box<Expr>),
    /// A list, a map or a record of these parts.
    Make(Type, Vec<Expr>),
    /// The same value, after a trip through a generic or a dynamic type.
    Disguise(Type, Box<Expr>),
    Call(String, Vec<Expr>, OnError),
    Apply(Box<Expr>, Box<Expr>),
    /// Only as the whole right side of a statement, since Keen has no blocks inside brackets.
    Closure(Box<Function>),
    Query(Box<Query>),
    Verbatim(String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Of integers. A zero divisor is a fault.
    Divide,
    Remainder,
    Less,
    Equal,
    NotEqual,
    And,
    Or,
    JoinTexts,
    /// A new list with the elements of two.
    JoinLists,
    /// A new list with one more element.
    Append,
}

#[derive(Clone, Copy)]
pub enum Conversion {
    ToFloat,
    ToInt,
    ListLength,
    TextLength,
}

/// What a call does with an error that it gets as a result.
#[derive(Clone)]
pub enum OnError {
    GetsNone,
    PassesItOn,
    Gives(Box<Expr>),
}

/// Mochi's `from`, with a second source that is joined on a condition, or else crossed and filtered by it.
#[derive(Clone)]
pub struct Query {
    pub sources: [(Variable, Expr); 2],
    pub is_join: bool,
    pub condition: Expr,
    pub filter: Option<Expr>,
    pub sort_key: Option<Expr>,
    pub most_rows: Option<usize>,
    pub selection: Expr,
}

impl Type {
    pub fn is_container(self) -> bool {
        matches!(self, Type::List(_) | Type::Map(_) | Type::Record(_))
    }
}

impl Variable {
    pub fn read(&self) -> Expr {
        Expr::Variable(self.name.clone())
    }
}

impl Expr {
    pub fn with(self, operator: Operator, right: Expr) -> Expr {
        Expr::Binary(operator, Box::new(self), Box::new(right))
    }

    pub fn modulo(self, divisor: usize) -> Expr {
        self.with(Operator::Remainder, Expr::Int(divisor))
    }

    pub fn converted(self, conversion: Conversion) -> Expr {
        Expr::Unary(conversion, Box::new(self))
    }

    pub fn length(&self) -> Expr {
        self.clone().converted(Conversion::ListLength)
    }

    pub fn element(&self, index: Expr) -> Expr {
        Expr::Element(Box::new(self.clone()), Box::new(index))
    }

    pub fn field(&self, name: &'static str) -> Expr {
        Expr::Field(Box::new(self.clone()), name)
    }

    pub fn entry(&self, key: &'static str) -> Expr {
        Expr::Entry(Box::new(self.clone()), key)
    }

    pub fn call(name: &str, arguments: Vec<Expr>) -> Expr {
        Expr::Call(name.to_owned(), arguments, OnError::GetsNone)
    }
}
