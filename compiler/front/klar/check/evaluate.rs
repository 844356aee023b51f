//! Runs typed trees at compile time.
//!
//! It knows numbers, strings, tuples, structs, enums and arrays, all statements, and calls of functions over those.
//! What needs the heap or the outside world is refused by name, and a budget stops what does not end.

use std::rc::Rc;

use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::values::{self, Value};
use super::{Checked, Checker};
use crate::intrinsics::Intrinsic;
use crate::operators::{Binary, Meaning};
use crate::program::{Definition, Owner};
use crate::typed::{Arm, Callee, Expr, ExprKind, LocalId, Pattern, Source};
use crate::types::{Head, ParamId, Ty};

const MOST_STEPS: u64 = 20_000_000;
const DEEPEST_CALL: usize = 2000;

/// The literal that an expression comes to.
pub(super) fn evaluate(checker: &mut Checker, expr: &Expr) -> Checked<Expr> {
    let mut machine = Machine { checker, frame: Frame::default(), steps: 0, depth: 0 };
    match machine.run(expr) {
        Ok(value) | Err(Stop::Return(value)) => Ok(value.to_literal(expr.ty, &checker.program, expr.span)),
        Err(Stop::Failed(message, span)) if checker.sources.is_user_code(span) && span != expr.span => {
            Err(Some(Diagnostic::error(message, span).also(expr.span, "while this was run at compile time")))
        }
        Err(Stop::Failed(message, _)) => {
            Err(Some(Diagnostic::error(message, expr.span).label("this is run at compile time")))
        }
        Err(Stop::Break | Stop::Continue | Stop::Invalid) => Err(None),
    }
}

struct Machine<'c, 'a> {
    checker: &'c mut Checker<'a>,
    frame: Frame,
    steps: u64,
    depth: usize,
}

#[derive(Default)]
struct Frame {
    locals: FxHashMap<LocalId, Value>,
    generics: Vec<ParamId>,
    arguments: Vec<Ty>,
}

/// Why an expression gave no value.
enum Stop {
    Break,
    Continue,
    Return(Value),
    Failed(String, Span),
    /// It has an error that was reported when it was checked.
    Invalid,
}

type Run<T = Value> = Result<T, Stop>;

fn unavailable<T>(what: &str, span: Span) -> Run<T> {
    Err(Stop::Failed(format!("{what} is not available at compile time"), span))
}

impl Machine<'_, '_> {
    fn run(&mut self, expr: &Expr) -> Run {
        let span = expr.span;
        let failed = |message: &str| Stop::Failed(message.to_owned(), span);
        self.spend(1, span)?;
        let value = match &expr.kind {
            _ if expr.ty == Ty::ERROR => return Err(Stop::Invalid),
            ExprKind::Invalid => return Err(Stop::Invalid),
            ExprKind::Int(value) if let head @ Head::Float(_) = self.head(expr) => Value::float(*value as f64, head),
            ExprKind::Int(value) => Value::Int(*value),
            ExprKind::Float(value) => Value::float(*value, self.head(expr)),
            ExprKind::Str(bytes) => Value::Str(bytes.clone()),
            ExprKind::Interpolate(parts) => {
                let mut bytes = Vec::new();
                for part in parts {
                    let Some(text) = self.run(part)?.text(self.concrete(part.ty)) else {
                        return unavailable("this text", part.span);
                    };
                    bytes.extend(text);
                }
                self.spend(bytes.len() as u64 / 16, span)?;
                values::string(bytes).map_err(failed)?
            }
            ExprKind::Function(callee) => Value::Function(self.instance(callee)),
            ExprKind::Closure(_) => return unavailable("a closure", span),
            ExprKind::Aggregate(parts) => {
                let mut values = vec![Value::Void; parts.len()];
                for (position, part) in parts {
                    *values.get_mut(*position as usize).ok_or(Stop::Invalid)? = self.run(part)?;
                }
                Value::Parts(values.into())
            }
            ExprKind::Repeat(element) => {
                let Head::Array(length) = self.head(expr) else { return Err(Stop::Invalid) };
                self.spend(length, span)?;
                Value::Parts(vec![self.run(element)?; length as usize].into())
            }
            ExprKind::Variant(index, payload) => Value::Variant(*index, self.run(payload)?.into()),
            ExprKind::TypeQuery(query, ty, field) => {
                let ty = self.concrete(*ty);
                if self.checker.program.types.occurrences(ty).param {
                    return unavailable("a type parameter", span);
                }
                self.checker.resolve_all_members();
                self.run(&Expr::new(self.checker.program.answer(*query, ty, field.as_deref()), expr.ty, span))?
            }
            ExprKind::Local(local) => self.local(*local, span)?.clone(),
            ExprKind::Constant(constant) => self.run(&self.checker.program.constants[*constant].clone())?,
            ExprKind::Field(whole, position) => part_of(&self.run(whole)?, (*position).into(), span)?,
            ExprKind::Index(whole, index) => part_of(&self.run(whole)?, self.integer(index)?, span)?,
            ExprKind::Dereference(inner) | ExprKind::Borrow(inner) | ExprKind::Slice(inner) => self.run(inner)?,
            ExprKind::Unary(operator, operand) => {
                values::unary(*operator, &self.run(operand)?, self.head(expr)).map_err(failed)?
            }
            ExprKind::Binary(operator, left, right) => {
                let first = self.run(left)?;
                self.binary(*operator, first, left, right, span)?
            }
            ExprKind::Convert(_) if self.head(expr) == Head::ForeignFunction => return unavailable("`@fn_ptr`", span),
            ExprKind::Convert(operand) => {
                let (value, from) = (self.run(operand)?, self.concrete(operand.ty));
                let number = match value {
                    Value::Variant(index, _) => self.checker.program.foreign_value(from, index).map(Value::Int),
                    _ => None,
                };
                values::convert(&number.unwrap_or(value), from, self.head(expr))
            }
            ExprKind::Call(callee, arguments) => self.call(self.instance(callee), arguments, span)?,
            ExprKind::CallValue(function, arguments) => match self.run(function)? {
                Value::Function(callee) => self.call(callee, arguments, span)?,
                _ => return Err(Stop::Invalid),
            },
            ExprKind::Break => return Err(Stop::Break),
            ExprKind::Continue => return Err(Stop::Continue),
            ExprKind::Return(value) => return Err(Stop::Return(self.run(value)?)),
            ExprKind::Fail(message) => {
                let text = self.run(message)?.text(Ty::STR).unwrap_or_default();
                return Err(failed(&String::from_utf8_lossy(&text)));
            }
            ExprKind::Match(subject, arms) => self.choose(subject, arms)?,
            ExprKind::Block(steps) => steps.iter().try_fold(Value::Void, |_, step| self.run(step))?,
            ExprKind::If(parts) => {
                let is_true = self.run(&parts[0])?.is_true();
                self.run(&parts[if is_true { 1 } else { 2 }])?
            }
            ExprKind::Let(..) | ExprKind::Assign(..) | ExprKind::Loop(_) | ExprKind::For(..) => self.statement(expr)?,
        };
        Ok(if expr.ty == Ty::VOID { Value::Void } else { value })
    }

    fn statement(&mut self, statement: &Expr) -> Run {
        match &statement.kind {
            ExprKind::Let(local, value) => {
                let value = self.run(value)?;
                self.frame.locals.insert(*local, value);
            }
            ExprKind::Assign(operator, target, value) => {
                let mut path = Vec::new();
                let root = self.place(target, &mut path)?;
                let value = match operator {
                    Some(operator) => {
                        let old = self.slot(root, &path, target.span)?.clone();
                        self.binary(*operator, old, target, value, statement.span)?
                    }
                    None => self.run(value)?,
                };
                *self.slot(root, &path, target.span)? = value;
            }
            ExprKind::Loop(body) => while self.round(body)? {},
            ExprKind::For(pattern, source, body) => {
                let elements: Box<dyn Iterator<Item = Value>> = match &**source {
                    Source::Range { start, end, is_inclusive: true } => {
                        Box::new((self.integer(start)?..=self.integer(end)?).map(Value::Int))
                    }
                    Source::Range { start, end, .. } => {
                        Box::new((self.integer(start)?..self.integer(end)?).map(Value::Int))
                    }
                    Source::Elements(elements) => match self.run(elements)? {
                        Value::Parts(parts) => Box::new(Rc::unwrap_or_clone(parts).into_iter()),
                        _ => return Err(Stop::Invalid),
                    },
                };
                for element in elements {
                    if !(self.matches(pattern, &element)? && self.round(body)?) {
                        break;
                    }
                }
            }
            _ => unreachable!("only statements are passed"),
        }
        Ok(Value::Void)
    }

    /// Runs a loop's body once, and says whether the loop goes on.
    fn round(&mut self, body: &Expr) -> Run<bool> {
        match self.run(body) {
            Ok(_) | Err(Stop::Continue) => Ok(true),
            Err(Stop::Break) => Ok(false),
            Err(other) => Err(other),
        }
    }

    fn binary(&mut self, operator: Binary, first: Value, left: &Expr, right: &Expr, span: Span) -> Run {
        match operator.meaning() {
            Meaning::ShortCircuit { decisive } if first.is_true() == decisive => Ok(first),
            Meaning::ShortCircuit { .. } => self.run(right),
            Meaning::Compare(_) if self.has_own_comparison(left.ty) => {
                unavailable("an operator that a trait defines", span)
            }
            meaning => {
                if let Value::Str(bytes) = &first {
                    self.spend(bytes.len() as u64 / 16, span)?;
                }
                values::binary(meaning, &first, &self.run(right)?, self.head(left))
                    .map_err(|why| Stop::Failed(why.to_owned(), span))
            }
        }
    }

    fn has_own_comparison(&self, ty: Ty) -> bool {
        let (program, ty) = (&self.checker.program, self.concrete(ty));
        program.adt(ty).is_some()
            && ["eq", "lt", "cmp"].iter().any(|name| !program.own_methods_named(ty, name).is_empty())
    }

    fn choose(&mut self, subject: &Expr, arms: &[Arm]) -> Run {
        let subject = self.run(subject)?;
        for arm in arms {
            if self.matches(&arm.pattern, &subject)?
                && arm.guard.as_ref().map_or(Ok(true), |it| self.run(it).map(|it| it.is_true()))?
            {
                return self.run(&arm.body);
            }
        }
        Ok(Value::Void)
    }

    fn matches(&mut self, pattern: &Pattern, value: &Value) -> Run<bool> {
        match (pattern, value) {
            (Pattern::Wildcard, _) => Ok(true),
            (Pattern::Binding(local), _) => {
                self.frame.locals.insert(*local, value.clone());
                Ok(true)
            }
            (Pattern::Literal(literal), _) => Ok(self.run(literal)? == *value),
            (Pattern::Tuple(patterns), Value::Parts(parts)) => patterns
                .iter()
                .zip(parts.iter())
                .try_fold(true, |all, (pattern, part)| Ok(all && self.matches(pattern, part)?)),
            (Pattern::Variant(wanted, pattern), Value::Variant(index, payload)) => {
                Ok(wanted == index && self.matches(pattern, payload)?)
            }
            (Pattern::Any(patterns), _) => {
                patterns.iter().try_fold(false, |any, pattern| Ok(any || self.matches(pattern, value)?))
            }
            _ => Err(Stop::Invalid),
        }
    }

    fn call(&mut self, mut callee: Callee, arguments: &[Expr], span: Span) -> Run {
        let values = arguments.iter().map(|argument| self.run(argument)).collect::<Run<Vec<Value>>>()?;
        if let Owner::Trait(_) = self.checker.program.functions[callee.function].owner {
            callee = self.checker.program.dispatch(&callee).unwrap_or(callee);
        }
        self.checker.check_body(callee.function);
        let function = &self.checker.program.functions[callee.function];
        let body = match (&function.definition, &values[..]) {
            (Definition::Body(body), _) => body.clone(),
            (Definition::Intrinsic(Intrinsic::Length), [Value::Parts(parts)]) => {
                return Ok(Value::Int(parts.len() as i128));
            }
            (Definition::Intrinsic(Intrinsic::Length), [Value::Str(bytes)]) => {
                return Ok(Value::Int(bytes.len() as i128));
            }
            (Definition::Intrinsic(Intrinsic::CodePointCount), [Value::Str(bytes)]) => {
                return Ok(Value::Int(String::from_utf8_lossy(bytes).chars().count() as i128));
            }
            (Definition::Intrinsic(Intrinsic::Panic), [Value::Str(message)]) => {
                return Err(Stop::Failed(String::from_utf8_lossy(message).into(), span));
            }
            (Definition::Foreign { .. }, _) => return unavailable("a C function", span),
            _ if function.is_library => return unavailable("this built-in function", span),
            _ => return Err(Stop::Failed(format!("`{}` is needed to check its own body", function.name), span)),
        };
        if self.depth == DEEPEST_CALL {
            return Err(Stop::Failed(format!("compile-time calls nest more than {DEEPEST_CALL} deep"), span));
        }
        let locals = body.params.iter().copied().zip(values).collect();
        let (is_library, generics) = (function.is_library, function.generics.clone());
        let caller = std::mem::replace(&mut self.frame, Frame { locals, generics, arguments: callee.arguments });
        self.depth += 1;
        let outcome = match (self.run(&body.code), &body.postconditions) {
            (Err(Stop::Return(value)), Some((result, checks))) => {
                self.frame.locals.insert(*result, value.clone());
                self.run(checks).map(|_| value)
            }
            (Err(Stop::Return(value)), None) => Ok(value),
            (Err(Stop::Failed(message, _)), _) if is_library => Err(Stop::Failed(message, span)),
            (other, _) => other,
        };
        self.depth -= 1;
        self.frame = caller;
        outcome
    }

    /// The local that a place lies in. `path` gets the positions that lead from there to the place.
    fn place(&mut self, place: &Expr, path: &mut Vec<i128>) -> Run<LocalId> {
        let (root, position) = match &place.kind {
            ExprKind::Local(local) => return Ok(*local),
            ExprKind::Field(whole, position) => (self.place(whole, path)?, (*position).into()),
            ExprKind::Index(whole, index) if matches!(self.head(whole), Head::Array(_)) => {
                (self.place(whole, path)?, self.integer(index)?)
            }
            _ => return unavailable("writing through a reference or a slice", place.span),
        };
        path.push(position);
        Ok(root)
    }

    fn slot(&mut self, root: LocalId, path: &[i128], span: Span) -> Run<&mut Value> {
        path.iter().try_fold(self.local(root, span)?, |whole, &position| match whole {
            Value::Parts(parts) => {
                let index = checked_index(position, parts.len(), span)?;
                Ok(&mut Rc::make_mut(parts)[index])
            }
            _ => Err(Stop::Invalid),
        })
    }

    fn local(&mut self, local: LocalId, span: Span) -> Run<&mut Value> {
        self.frame.locals.get_mut(&local).map_or_else(|| unavailable("the value of this variable", span), Ok)
    }

    fn integer(&mut self, expr: &Expr) -> Run<i128> {
        match self.run(expr)? {
            Value::Int(value) => Ok(value),
            _ => Err(Stop::Invalid),
        }
    }

    fn spend(&mut self, steps: u64, span: Span) -> Run<()> {
        self.steps += steps;
        if self.steps > MOST_STEPS {
            return Err(Stop::Failed(format!("this takes more than {MOST_STEPS} steps at compile time"), span));
        }
        Ok(())
    }

    fn concrete(&self, ty: Ty) -> Ty {
        self.checker.program.substitute(ty, &self.frame.generics, &self.frame.arguments)
    }

    fn head(&self, expr: &Expr) -> Head {
        self.checker.program.types.head(self.concrete(expr.ty))
    }

    fn instance(&self, callee: &Callee) -> Callee {
        Callee { function: callee.function, arguments: callee.arguments.iter().map(|&ty| self.concrete(ty)).collect() }
    }
}

fn part_of(whole: &Value, position: i128, span: Span) -> Run {
    match whole {
        Value::Parts(parts) => Ok(parts[checked_index(position, parts.len(), span)?].clone()),
        _ => Err(Stop::Invalid),
    }
}

fn checked_index(index: i128, length: usize, span: Span) -> Run<usize> {
    let valid = usize::try_from(index).ok().filter(|&index| index < length);
    valid.ok_or_else(|| Stop::Failed(format!("index {index} is out of range for length {length}"), span))
}
