//! The syntax tree. Names are unresolved, so `a.b` may yet be a field, a method, a variant or an item of a module.

use std::rc::Rc;

use quince_source::Span;

use crate::operators::{Binary, Unary};

pub type Symbol = Rc<str>;

#[derive(Clone)]
pub struct Name {
    pub text: Symbol,
    pub span: Span,
}

impl Name {
    /// Capitals mark types and variants where the grammar alone cannot tell.
    pub fn is_capitalised(text: &str) -> bool {
        text.starts_with(|first: char| first.is_ascii_uppercase())
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::fmt::Debug for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.text.fmt(f)
    }
}

pub enum Parsed {
    File(Vec<Item>),
    /// The expression between braces in a string.
    Hole(Expr),
}

#[derive(Debug)]
pub struct Item {
    pub annotations: Vec<Annotation>,
    pub is_public: bool,
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ItemKind {
    Function(Function),
    Struct(Struct),
    Enum(Enum),
    ForeignType(ForeignType),
    Trait(Trait),
    Impl(Impl),
    Alias(Alias),
    Constant(Constant),
    Test(Test),
    Import(Import),
    /// `module a.b`, which only documents: a module is named after its file.
    ModuleName,
    FileAnnotation(FileAnnotation),
}

#[derive(Debug)]
pub struct Function {
    pub qualifiers: Qualifiers,
    pub is_comptime: bool,
    pub name: Name,
    pub generics: Vec<Generic>,
    pub params: Vec<Param>,
    /// Required, but the checker has more to say about its absence than the parser.
    pub result: Option<Type>,
    pub constraints: Vec<Generic>,
    pub body: Option<Block>,
}

impl Function {
    /// A declaration in an `extern` block.
    pub fn foreign(name: Name, params: Vec<Param>, result: Option<Type>, is_variadic: bool) -> ItemKind {
        ItemKind::Function(Function {
            qualifiers: Qualifiers { is_async: false, is_unsafe: true, is_foreign: true, is_variadic },
            is_comptime: false,
            result: result.or(Some(Type { kind: TypeKind::Tuple(Vec::new()), span: name.span })),
            name,
            generics: Vec::new(),
            params,
            constraints: Vec::new(),
            body: None,
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Qualifiers {
    pub is_async: bool,
    pub is_unsafe: bool,
    pub is_foreign: bool,
    pub is_variadic: bool,
}

#[derive(Debug)]
pub struct Param {
    pub is_comptime: bool,
    pub is_out: bool,
    pub name: Name,
    pub ty: Type,
    pub default: Option<Expr>,
}

impl Param {
    /// C gets the address of the caller's variable, as an `inout` parameter would.
    pub fn out(name: Name, written: Type) -> Param {
        let ty =
            Type { span: written.span, kind: TypeKind::Reference { is_mutable: true, referent: Box::new(written) } };
        Param { is_comptime: false, is_out: true, name, ty, default: None }
    }
}

#[derive(Debug)]
pub struct Generic {
    pub name: Name,
    pub bounds: Vec<Type>,
}

#[derive(Debug)]
pub struct Struct {
    pub name: Name,
    pub generics: Vec<Generic>,
    pub traits: Vec<Type>,
    pub fields: Vec<Field>,
    pub layout: Layout,
}

#[derive(Clone, Copy, Debug)]
pub enum Layout {
    Klar,
    C { is_packed: bool },
}

/// `extern type`. Without a size it is opaque.
#[derive(Debug)]
pub struct ForeignType {
    pub size: Option<Expr>,
    pub name: Name,
}

#[derive(Debug)]
pub struct Field {
    pub annotations: Vec<Annotation>,
    pub is_public: bool,
    pub name: Name,
    pub ty: Type,
}

#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub generics: Vec<Generic>,
    pub variants: Vec<Variant>,
    /// The type of an `extern enum`'s values.
    pub integer: Option<Type>,
}

#[derive(Debug)]
pub struct Variant {
    pub annotations: Vec<Annotation>,
    pub name: Name,
    pub payload: Vec<(Option<Name>, Type)>,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub struct Trait {
    pub is_unsafe: bool,
    pub name: Name,
    pub generics: Vec<Generic>,
    pub supertraits: Vec<Type>,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub struct Impl {
    pub is_unsafe: bool,
    pub generics: Vec<Generic>,
    pub target: Type,
    pub implemented: Option<Type>,
    pub constraints: Vec<Generic>,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub enum Member {
    Method { annotations: Vec<Annotation>, is_public: bool, function: Function },
    Type(AssociatedType),
}

#[derive(Debug)]
pub struct AssociatedType {
    pub name: Name,
    pub bounds: Vec<Type>,
    pub value: Option<Type>,
}

#[derive(Debug)]
pub struct Alias {
    pub name: Name,
    pub generics: Vec<Generic>,
    pub target: Type,
}

#[derive(Debug)]
pub struct Constant {
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Test {
    pub name: Name,
    pub body: Block,
}

#[derive(Debug)]
pub struct Import {
    pub path: Vec<Name>,
    pub names: Imported,
}

#[derive(Debug)]
pub enum Imported {
    /// The module itself, perhaps under another name.
    Module(Option<Name>),
    All,
    Names(Vec<(Name, Option<Name>)>),
}

#[derive(Debug)]
pub struct Annotation {
    pub kind: AnnotationKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum AnnotationKind {
    Pure,
    Require(Expr),
    Ensure(Expr),
    InGroup(Name),
    /// A built-in annotation such as `tag`, or one from a `meta define`.
    Applied(Name, Vec<AnnotationArgument>),
}

#[derive(Debug)]
pub enum AnnotationArgument {
    Text(Name),
    Path(Vec<Name>),
}

#[derive(Debug)]
pub enum FileAnnotation {
    Module(Vec<Entry>),
    Guide,
    Group(Name, Vec<Annotation>),
    Define(Definition),
}

#[derive(Debug)]
pub struct Entry {
    pub key: Name,
    pub is_list: bool,
}

#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    pub params: Vec<Constraint>,
    pub scope: Option<Name>,
}

#[derive(Debug)]
pub enum Constraint {
    /// `string` or `path`.
    Named(Name),
    OneOf(Vec<Name>),
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Named(Vec<Name>, Vec<Type>),
    Optional(Box<Type>),
    Reference { is_mutable: bool, referent: Box<Type> },
    Slice(Box<Type>),
    Array(Box<Type>, Box<Expr>),
    Tuple(Vec<Type>),
    Function(Vec<Type>, Box<Type>),
    ForeignFunction(Vec<Type>, Box<Type>),
}

#[derive(Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    /// Whether no `;` follows the last statement, so that it gives the block its value.
    pub has_tail: bool,
    pub span: Span,
}

impl Block {
    pub fn new(terminated: Vec<Option<Statement>>, last: Option<Statement>, span: Span) -> Block {
        Block { has_tail: last.is_some(), statements: terminated.into_iter().chain([last]).flatten().collect(), span }
    }

    /// The body of a function or closure that is written as an expression.
    pub fn of(expr: Expr) -> Block {
        let span = expr.span;
        match expr.kind {
            ExprKind::Block(block) => block,
            _ => Block::new(Vec::new(), Some(Statement { kind: StatementKind::Expr(expr), span }), span),
        }
    }
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Let(Box<Let>),
    If(Expr, Block, Option<Block>),
    Match(Expr, Vec<Arm>),
    While(Expr, Block),
    Loop(Block),
    For(Box<Pattern>, Expr, Block),
    Return(Option<Expr>),
    Break,
    Continue,
    Expr(Expr),
}

#[derive(Debug)]
pub struct Let {
    pub shadows: bool,
    pub is_mutable: bool,
    pub name: Name,
    /// Required, but the checker can say which type to write.
    pub ty: Option<Type>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Arm {
    pub alternatives: Vec<Pattern>,
    pub guard: Option<Expr>,
    pub body: Block,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Wildcard,
    Binding(Name, Option<Type>),
    Literal(Expr),
    Tuple(Vec<Pattern>),
    Variant(Option<Box<Expr>>, Name, Vec<Pattern>),
}

impl PatternKind {
    pub fn named(name: Name) -> PatternKind {
        match &*name.text {
            "_" => PatternKind::Wildcard,
            text if Name::is_capitalised(text) => PatternKind::Variant(None, name, Vec::new()),
            _ => PatternKind::Binding(name, None),
        }
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub fn new(kind: ExprKind, start: usize, end: usize) -> Expr {
        Expr { kind, span: Span::new(start, end) }
    }
}

#[derive(Debug)]
pub enum ExprKind {
    Integer(u128),
    Float(f64),
    Character(char),
    Bool(bool),
    String(Rc<[u8]>),
    /// The pieces of text and the holes of a string, in order.
    Interpolation(Vec<Expr>),
    Name(Name, Vec<Type>),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    Struct {
        ty: Box<Expr>,
        fields: Vec<(Name, Expr)>,
        rest: Option<Box<Expr>>,
    },
    Block(Block),
    Unsafe(Block),
    Closure(Box<Closure>),
    Unary(Unary, Box<Expr>),
    /// With the span of the operator.
    Binary(Binary, Span, Box<Expr>, Box<Expr>),
    Assign(Option<Binary>, Box<Expr>, Box<Expr>),
    Range {
        is_inclusive: bool,
        bounds: Box<[Expr; 2]>,
    },
    Coalesce(Box<Expr>, Box<Expr>),
    Propagate(Box<Expr>),
    Unwrap(Box<Expr>),
    Borrow(Box<Expr>),
    Dereference(Box<Expr>),
    /// The argument for an `out` parameter.
    Out(Box<Expr>),
    Await(Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    /// After `.` or `::`.
    Member(Box<Expr>, Name, Vec<Type>),
    /// Of a tuple.
    Element(Box<Expr>, u128),
    Convert(Box<Expr>, Conversion, Type),
    Comptime(Block),
    ComptimeCall(Name, Vec<Expr>),
    TypeQuery(TypeQuery, Type, Option<Name>),
}

#[derive(Debug)]
pub struct Closure {
    pub params: Vec<(Name, Type)>,
    pub result: Type,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Conversion {
    As,
    To,
    Trunc,
}

/// The built-ins whose first argument is a type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TypeQuery {
    Name,
    Info,
    Fields,
    HasField,
    Size,
    Alignment,
}
