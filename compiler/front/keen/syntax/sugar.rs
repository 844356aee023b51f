//! The forms that stand for other forms: postfix calls, `for`, `with`, and lines that govern the rest of a block.

use quince_source::{Diagnostic, Span};

use super::ast::{Call, Catch, Expr, ExprKind, Ident, Part, Pattern, Statement, TryBind, Type, TypeKind};
use super::it::extend_it;
use super::operators::{Parsed, Piece, Run, fold, fold_link};

pub fn postfix(operand: Expr, span: Span, kind: impl FnOnce(Box<Expr>) -> ExprKind) -> Expr {
    extend_it(vec![operand], |mut only| Expr::new(kind(Box::new(only.remove(0))), span))
}

/// `a.f`, `a[i]`, and their optional forms.
pub fn postfix_call(call: Call, span: Span) -> Expr {
    let Call { name, type_arguments, arguments, is_optional } = call;
    extend_it(arguments, |arguments| {
        Expr::new(ExprKind::Call(Box::new(Call { name, type_arguments, arguments, is_optional })), span)
    })
}

pub fn string(written: Vec<Part>, span: Span) -> Expr {
    let (mut texts, mut values) = (vec![Vec::new()], Vec::new());
    for part in written {
        match part {
            Part::Text(text) => texts[values.len()].extend(text),
            Part::Value(value) => {
                values.push(value);
                texts.push(Vec::new());
            }
        }
    }
    extend_it(values, |values| {
        let (mut values, mut parts) = (values.into_iter(), Vec::new());
        for text in texts {
            parts.extend((!text.is_empty()).then_some(Part::Text(text)));
            parts.extend(values.next().map(Part::Value));
        }
        Expr::new(ExprKind::String(parts), span)
    })
}

/// `"a key":`
pub fn string_key(key: Expr) -> Parsed<Piece> {
    match &key.kind {
        ExprKind::String(parts) if parts.is_empty() => Ok(Piece::Key("".into())),
        ExprKind::String(parts) if let [Part::Text(text)] = &parts[..] => {
            Ok(Piece::Key(String::from_utf8_lossy(text).into()))
        }
        _ => Err(Diagnostic::error("a key cannot be interpolated", key.span)),
    }
}

pub fn lambda_type(kind: &'static str, result: Type, param: &Pattern, span: Span) -> Parsed<Type> {
    let param = param.declared_type().map_err(|span| {
        Diagnostic::error("a parameter needs a name and a type", span).hint("write it as in `nat mut(x nat)`")
    })?;
    Ok(Type { kind: TypeKind::Library(kind, vec![result, param]), span })
}

/// `value shared[]` or `value shared[key]`. These are looked up by name, because they must be imported.
pub fn shared_collection(key: Option<Type>, value: Type, span: Span) -> Type {
    let (name, argument) = match key {
        Some(key) => ("shared-map", Type { kind: TypeKind::Tuple(vec![key, value]), span }),
        None => ("shared-array", value),
    };
    Type { kind: TypeKind::Named(Ident::new(name, span), Some(Box::new(argument))), span }
}

/// The head of a `for` or a `with`, which is a call that takes the body as a lambda.
pub struct Each {
    pub function: Ident,
    pub result: Option<Type>,
    pub param: Pattern,
    pub operand: Expr,
}

impl Each {
    pub fn with_body(self, body: Expr) -> Expr {
        let span = self.function.span.to(body.span);
        let lambda_span = self.param.span.to(body.span);
        let call =
            Expr::call(self.function, vec![self.operand, Expr::lambda(self.param, None, body, lambda_span)], span);
        match self.result {
            Some(ty) => Expr::new(ExprKind::Typed(Box::new(call), Box::new(ty)), span),
            None => call,
        }
    }
}

pub fn match_subject(mut head: Run) -> Parsed<(Option<Pattern>, Expr)> {
    if let [(Piece::Unpack(pattern), _), _, ..] = &head[..] {
        let binding = pattern.clone();
        head.remove(0);
        return Ok((Some(binding), fold(head)?));
    }
    Ok((None, fold(head)?))
}

pub enum Line {
    Run(Run),
    Statement(Statement),
    /// A `-` line, or if `true` a `--` line.
    Item(bool, Expr),
    /// `then f x`, perhaps with `if` (`false`) or `unless` (`true`) and a condition.
    Link(Option<(bool, Expr)>, Run),
    Governs(Governor),
}

/// A line that takes the rest of its block as a body.
pub enum Governor {
    If { is_unless: bool, condition: Expr, otherwise: Option<Expr> },
    Each(Each),
    While { is_until: bool, condition: Option<Expr> },
    Trusted,
    Typed(Type),
    Finally(Expr),
    TryBind(Pattern, Expr, Catch),
}

pub fn block(mut lines: Vec<(Line, Span)>) -> Parsed<Expr> {
    let end = lines.last().map_or(Span::NONE, |(_, span)| *span);
    let mut rest = take_listing(&mut lines)?;
    // Going backwards, each governing line finds its body finished.
    while let Some(at) = lines.iter().rposition(|(line, _)| matches!(line, Line::Governs(_))) {
        let body = sequence(lines.split_off(at + 1), rest, end)?;
        let Some((Line::Governs(governor), span)) = lines.pop() else { unreachable!("that line was just found") };
        rest = Some(govern(governor, body, span)?);
    }
    Ok(sequence(lines, rest, end)?.unwrap_or_else(|| Expr::empty(end)))
}

/// Takes the `-` lines or the `key:` lines that end a block, which together are one value.
fn take_listing(lines: &mut Vec<(Line, Span)>) -> Parsed<Option<Expr>> {
    let is_entry = |line: &Line| matches!(line, Line::Run(run) if matches!(run[..], [(Piece::Key(_), _), _, ..]));
    let Some(first) = lines.iter().position(|(line, _)| matches!(line, Line::Item(..)) || is_entry(line)) else {
        return Ok(None);
    };
    let is_named = is_entry(&lines[first].0);
    if is_named && first + 1 == lines.len() {
        return Ok(None);
    }
    let (mut items, mut entries, mut whole) = (Vec::new(), Vec::new(), lines[first].1);
    for (line, span) in lines.split_off(first) {
        match line {
            Line::Item(is_splice, item) if !is_named => items.push((is_splice, item)),
            Line::Run(mut run) if is_named && is_entry(&line) => {
                if let (Piece::Key(name), key) = run.remove(0) {
                    entries.push((Ident::new(name, key), fold(run)?));
                }
            }
            _ => {
                let start = if is_named { "`name:`" } else { "`-` or `--`" };
                return Err(Diagnostic::error(format!("expected a line that starts with {start}"), span)
                    .also(whole, "these lines run to the end of their block, and make one value"));
            }
        }
        whole = whole.to(span);
    }
    Ok(Some(Expr::new(if is_named { ExprKind::Named(entries) } else { ExprKind::List(items) }, whole)))
}

fn sequence(lines: Vec<(Line, Span)>, rest: Option<Expr>, end: Span) -> Parsed<Option<Expr>> {
    let Some(span) = lines.first().map(|(_, first)| first.to(end)) else { return Ok(rest) };
    let mut statements = Vec::new();
    for (line, span) in lines {
        let statement = match line {
            Line::Run(run) => Statement::Expr(fold(run)?),
            Line::Statement(statement) => statement,
            Line::Link(condition, run) => match statements.pop() {
                Some(Statement::Expr(previous)) => Statement::Expr(link(previous, condition, run, span)?),
                _ => return Err(Diagnostic::error("`then` needs an expression on the line before it", span)),
            },
            Line::Item(..) | Line::Governs(_) => unreachable!("`block` has taken these lines"),
        };
        statements.push(statement);
    }
    let last = rest.or_else(|| match statements.pop_if(|last| matches!(last, Statement::Expr(_))) {
        Some(Statement::Expr(last)) => Some(last),
        _ => None,
    });
    Ok(Some(Expr::new(ExprKind::Block(statements, last.map(Box::new)), span)))
}

fn link(previous: Expr, condition: Option<(bool, Expr)>, run: Run, span: Span) -> Parsed<Expr> {
    let Some((is_unless, condition)) = condition else { return fold_link(previous, run) };
    // No program can spell this name.
    let name = Ident::new("the line before", previous.span);
    let value = || Expr::new(ExprKind::Name(name.clone()), span);
    let choice = Expr::conditional(!is_unless, condition, value(), Some(fold_link(value(), run)?), span);
    let binding = Statement::Bind(Pattern::named(name), previous);
    Ok(Expr::new(ExprKind::Block(vec![binding], Some(Box::new(choice))), span))
}

fn govern(governor: Governor, rest: Option<Expr>, line: Span) -> Parsed<Expr> {
    let rest = match (rest, &governor) {
        (Some(rest), _) => rest,
        (None, Governor::Typed(_) | Governor::TryBind(..)) => Expr::empty(line),
        (None, _) => return Err(Diagnostic::error("this line governs the lines below it, but there are none", line)),
    };
    let span = line.to(rest.span);
    let kind = match governor {
        // The `else` is written first, so it is checked first.
        Governor::If { is_unless, condition, otherwise: Some(otherwise) } => {
            return Ok(Expr::conditional(!is_unless, condition, otherwise, Some(rest), span));
        }
        Governor::If { is_unless, condition, .. } => {
            return Ok(Expr::conditional(is_unless, condition, rest, None, span));
        }
        Governor::Each(each) => return Ok(each.with_body(rest)),
        Governor::While { is_until, condition: Some(condition) } => {
            ExprKind::Block(vec![Statement::While { is_until, condition, body: rest }], None)
        }
        Governor::While { is_until, condition: None } => ExprKind::Repeat { is_until, body: Box::new(rest) },
        Governor::Trusted => ExprKind::Trusted(Box::new(rest)),
        Governor::Typed(ty) => ExprKind::Typed(Box::new(rest), Box::new(ty)),
        Governor::Finally(cleanup) => ExprKind::Finally { cleanup: Box::new(cleanup), rest: Box::new(rest) },
        Governor::TryBind(pattern, value, catch) => {
            ExprKind::TryBind(Box::new(TryBind { pattern, value, catch, rest }))
        }
    };
    Ok(Expr::new(kind, span))
}
