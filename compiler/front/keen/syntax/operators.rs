//! Folds a flat run of operands and operators into calls.
//!
//! Precedence tiers cannot describe Keen's prefix calls: their arguments inherit the level of what surrounds them and
//! take every comma, so `f a + b` is `f(a + b)` but `x * f a + b` is `(x * f(a)) + b`. The grammar therefore hands over
//! a run of [`Piece`]s, and precedence climbing does the rest. Every binary level groups to the left.

use std::iter::Peekable;

use quince_front::syntax::{NESTING_LIMIT, too_deep};
use quince_source::{Diagnostic, Span};

use super::ast::{Call, Expr, ExprKind, Ident, Logical, Name, Pattern, Type};
use super::it::extend_it;

pub type Parsed<T> = Result<T, Diagnostic>;
pub type Run = Vec<(Piece, Span)>;

pub enum Piece {
    // These may start an expression.
    Operand(Expr),
    /// `-` or `~`
    Prefix(&'static str),
    Not,
    Throw,
    Trusted,
    Shared,
    Key(Name),
    /// `pattern =`
    Unpack(Pattern),

    // These need something on their left.
    Operator(Name),
    Logical(Logical),
    Comma,
    /// `'f`, or `'f::result`
    Infix(Name, Option<Box<Type>>),
    /// `f=`
    Assigner(Name),
    /// `:=`, or `f:=`
    Assign(Option<Name>),
}

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Any,
    Is,
    Assignment,
    Else,
    Or,
    And,
    Comma,
    Range,
    Append,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Power,
}

impl Piece {
    /// How tightly it binds, if it is binary.
    fn level(&self) -> Option<Level> {
        Some(match self {
            Piece::Logical(Logical::Is | Logical::Isnt) => Level::Is,
            Piece::Assign(_) | Piece::Assigner(_) => Level::Assignment,
            Piece::Logical(Logical::Else) => Level::Else,
            Piece::Logical(Logical::Or) => Level::Or,
            Piece::Logical(Logical::And) => Level::And,
            Piece::Comma | Piece::Infix(..) => Level::Comma,
            Piece::Operator(name) => match &**name {
                ".." => Level::Range,
                "~" | "~~" => Level::Append,
                "|" => Level::BitOr,
                "^" => Level::BitXor,
                "&" => Level::BitAnd,
                "<<" | ">>" => Level::Shift,
                "+" | "-" => Level::Sum,
                "*" | "/" | "%" => Level::Product,
                "**" => Level::Power,
                _ => Level::Comparison,
            },
            _ => return None,
        })
    }
}

pub fn fold(run: Run) -> Parsed<Expr> {
    Folder::new(run).finish(|folder| folder.expression(Level::Any))
}

/// Folds the two sides of the first `else`, where that belongs to an `if` or an `assert`.
pub fn fold_around_else(mut run: Run) -> Parsed<(Expr, Option<Expr>)> {
    let Some(at) = run.iter().position(|(piece, _)| matches!(piece, Piece::Logical(Logical::Else))) else {
        return Ok((fold(run)?, None));
    };
    let mut after = Folder::new(run.split_off(at));
    after.next();
    Ok((fold(run)?, Some(after.finish(|folder| folder.expression(Level::Any))?)))
}

/// Folds what follows a line's `then`: an operator or a function that takes `first` as its first argument.
pub fn fold_link(first: Expr, run: Run) -> Parsed<Expr> {
    Folder::new(run).finish(|folder| {
        if !folder.starts_expression() {
            return folder.operators(first, Level::Any);
        }
        match folder.next() {
            Some((Piece::Operand(function), _)) if is_callable(&function) => {
                let arguments = folder.arguments(vec![first], Level::Any)?;
                Ok(apply(function, arguments, folder.last))
            }
            _ => Err(Diagnostic::error("expected a function or an operator after `then`", folder.last)),
        }
    })
}

struct Folder {
    pieces: Peekable<std::vec::IntoIter<(Piece, Span)>>,
    /// The span of the last piece that was taken.
    last: Span,
    depth: usize,
}

impl Folder {
    fn new(run: Run) -> Folder {
        Folder { pieces: run.into_iter().peekable(), last: Span::NONE, depth: 0 }
    }

    fn finish(mut self, fold: impl FnOnce(&mut Folder) -> Parsed<Expr>) -> Parsed<Expr> {
        let expr = fold(&mut self)?;
        let before = self.last;
        let Some((piece, span)) = self.next() else { return Ok(expr) };
        let error = Diagnostic::error("expected an operator or a comma before this", span);
        Err(match piece {
            Piece::Operand(Expr { kind: ExprKind::Block(..), .. }) => {
                Diagnostic::error("this block is indented, but the line above does not take a block", span)
            }
            Piece::Prefix(operator) => error.hint(format!("a binary `{operator}` needs a space after it")),
            _ => error.also(before, "this is not the name of a function, so it takes no arguments"),
        })
    }

    fn expression(&mut self, floor: Level) -> Parsed<Expr> {
        let operand = self.operand(floor)?;
        self.operators(operand, floor)
    }

    /// An operand with its prefixes, or a prefix call.
    fn operand(&mut self, floor: Level) -> Parsed<Expr> {
        let before = self.last;
        let Some((piece, start)) = self.next() else {
            return Err(Diagnostic::error("expected an expression after this", before));
        };
        self.depth += 1;
        if self.depth > NESTING_LIMIT {
            return Err(too_deep(start));
        }
        let mut around = |floor, kind: &dyn Fn(Box<Expr>) -> ExprKind| {
            let inner = self.expression(floor)?;
            Ok::<_, Diagnostic>(Expr::new(kind(Box::new(inner)), start.to(self.last)))
        };
        let expr = match piece {
            Piece::Throw => around(floor, &ExprKind::Throw)?,
            Piece::Trusted => around(floor, &ExprKind::Trusted)?,
            Piece::Unpack(pattern) => around(Level::And, &|value| ExprKind::Unpack(Box::new(pattern.clone()), value))?,
            Piece::Shared => around(floor, &ExprKind::Shared)?,
            Piece::Operand(function) if is_callable(&function) && self.starts_expression() => {
                let arguments = self.arguments(Vec::new(), floor)?;
                apply(function, arguments, self.last)
            }
            Piece::Operand(expr) => expr,
            Piece::Prefix(name) => {
                let operand = self.operand(floor)?;
                extend_it(vec![operand], |operands| Expr::call(Ident::new(name, start), operands, start.to(self.last)))
            }
            Piece::Not => {
                let operand = self.operand(floor)?;
                extend_it(vec![operand], |mut only| {
                    Expr::new(ExprKind::Not(Box::new(only.remove(0))), start.to(self.last))
                })
            }
            Piece::Key(name) => self.named(Ident::new(name, start))?,
            _ => return Err(Diagnostic::error("expected an expression before this", start)),
        };
        self.depth -= 1;
        Ok(expr)
    }

    fn operators(&mut self, mut left: Expr, floor: Level) -> Parsed<Expr> {
        while let Some((piece, at)) = self.pieces.next_if(|(piece, _)| piece.level().is_some_and(|level| level > floor))
        {
            self.last = at;
            let (start, level) = (left.span, piece.level().unwrap_or(floor));
            let operands = match level {
                Level::Comma => self.arguments(vec![left], level)?,
                _ => vec![left, self.expression(level)?],
            };
            let span = start.to(self.last);
            left = match piece {
                Piece::Operator(name) => {
                    extend_it(operands, |operands| Expr::call(Ident::new(name, at), operands, span))
                }
                Piece::Infix(name, Some(result)) => {
                    Expr::new(ExprKind::Typed(Box::new(Expr::call(Ident::new(name, at), operands, span)), result), span)
                }
                Piece::Infix(name, None) | Piece::Assigner(name) => Expr::call(Ident::new(name, at), operands, span),
                Piece::Logical(operator) => {
                    let [left, right] = pair(operands);
                    Expr::new(ExprKind::Logical(operator, Box::new(left), Box::new(right)), span)
                }
                Piece::Assign(function) => {
                    let [target, value] = pair(operands);
                    assignment(target, function.map(|name| Ident::new(name, at)), value, span)?
                }
                _ => list(operands, span),
            };
        }
        Ok(left)
    }

    /// Adds as many expressions as there are, separated by commas.
    fn arguments(&mut self, mut arguments: Vec<Expr>, floor: Level) -> Parsed<Vec<Expr>> {
        while self.starts_expression() {
            arguments.push(self.expression(floor.max(Level::Comma))?);
            if !self.takes_comma() {
                break;
            }
        }
        Ok(arguments)
    }

    /// `x: 1, y: 2`, after its first key. A single key takes all that follows, commas included.
    fn named(&mut self, first: Ident) -> Parsed<Expr> {
        let start = first.span;
        if self.pieces.peek().is_none() {
            return Err(Diagnostic::error(format!("expected a value after `{}:`", first.name), start)
                .hint("a block needs no `:` before it"));
        }
        let mut value = self.expression(Level::Comma)?;
        let mut others = Vec::new();
        while self.takes_comma() {
            match self.pieces.next_if(|(piece, _)| matches!(piece, Piece::Key(_))) {
                Some((Piece::Key(name), span)) => {
                    self.last = span;
                    others.push((Ident::new(name, span), self.expression(Level::Comma)?));
                }
                _ if others.is_empty() => {
                    let first_item = value.span;
                    value = list(self.arguments(vec![value], Level::Comma)?, first_item.to(self.last));
                }
                _ => return Err(Diagnostic::error("expected another `name:` after this comma", self.last)),
            }
        }
        if others.is_empty() {
            value = self.operators(value, Level::Assignment)?;
        }
        others.insert(0, (first, value));
        Ok(Expr::new(ExprKind::Named(others), start.to(self.last)))
    }

    fn next(&mut self) -> Option<(Piece, Span)> {
        self.pieces.next().inspect(|(_, span)| self.last = *span)
    }

    fn takes_comma(&mut self) -> bool {
        matches!(self.pieces.peek(), Some((Piece::Comma, _))) && self.next().is_some()
    }

    fn starts_expression(&mut self) -> bool {
        self.pieces.peek().is_some_and(|(piece, _)| piece.level().is_none())
    }
}

fn pair(operands: Vec<Expr>) -> [Expr; 2] {
    operands.try_into().expect("a binary operator has two operands")
}

fn list(items: Vec<Expr>, span: Span) -> Expr {
    extend_it(items, |items| Expr::new(ExprKind::List(items.into_iter().map(|item| (false, item)).collect()), span))
}

/// Whether it is a function's name, perhaps decorated as in `f!`, `?f`, `f@t` or `f::t`.
fn is_callable(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Name(name) => &*name.name != "it",
        ExprKind::Call(call) => call.arguments.is_empty(),
        ExprKind::Force(inner) | ExprKind::Typed(inner, _) => is_callable(inner),
        _ => false,
    }
}

/// Gives arguments to a callable. Its decorations then apply to the call's result.
fn apply(function: Expr, arguments: Vec<Expr>, end: Span) -> Expr {
    let span = function.span.to(end);
    let kind = match function.kind {
        ExprKind::Name(name) => return Expr::call(name, arguments, span),
        ExprKind::Call(call) => ExprKind::Call(Box::new(Call { arguments, ..*call })),
        ExprKind::Force(inner) => ExprKind::Force(Box::new(apply(*inner, arguments, end))),
        ExprKind::Typed(inner, ty) => ExprKind::Typed(Box::new(apply(*inner, arguments, end)), ty),
        other => other,
    };
    Expr::new(kind, span)
}

/// `target := value`, or with a function `target f:= value`, which evaluates the target's operands twice.
fn assignment(target: Expr, function: Option<Ident>, value: Expr, span: Span) -> Parsed<Expr> {
    let value = match function {
        Some(function) => Expr::call(function, vec![target.clone(), value], span),
        None => value,
    };
    match target.kind {
        ExprKind::Name(name) => Ok(Expr::new(ExprKind::Assign(name, Box::new(value)), span)),
        ExprKind::Call(mut call) => {
            call.name.name = format!("set-{}", call.name.name).into();
            call.arguments.push(value);
            Ok(Expr::new(ExprKind::Call(call), span))
        }
        _ => Err(Diagnostic::error("this cannot be assigned to", target.span)
            .note("the left of `:=` is a name, `a.field` or `a[index]`")),
    }
}
