//! Explains a call that has no match or several, and a value of the wrong type.

use std::cmp::Reverse;

use quince_source::Diagnostic;

use super::Checker;
use super::candidates::Target;
use super::names::plural;
use super::request::{Form, Request};
use super::specs::Unmet;
use crate::program::tree::Expr;
use crate::program::{Builtin, FunctionId, Ident, Name, Role, Signature, Ty, TyKind};

const MOST_LISTED: usize = 6;

pub struct Dropped {
    pub target: Target,
    pub reason: Reason,
}

/// Why a candidate was dropped.
pub enum Reason {
    Arity,
    Names,
    TypeArguments,
    Result,
    /// The argument at this position is not of the parameter's type.
    Argument(usize, Ty),
    /// Another candidate took the argument at this position as it was.
    Converts(usize),
    Spec(Unmet),
}

impl Reason {
    /// How far the candidate got.
    fn progress(&self) -> usize {
        match self {
            Reason::Arity | Reason::TypeArguments => 0,
            Reason::Names => 1,
            Reason::Result => 2,
            Reason::Argument(index, _) | Reason::Converts(index) => 3 + index,
            Reason::Spec(_) => usize::MAX,
        }
    }
}

impl Checker<'_> {
    /// `arguments` are those that were checked before the last candidate was dropped.
    pub fn report_call(
        &mut self,
        request: &Request,
        arguments: &[Expr],
        dropped: Vec<Dropped>,
        rivals: &[Target],
        expected: &[Ty],
    ) -> Expr {
        let is_uninferred = dropped.iter().any(|dropped| matches!(dropped.reason, Reason::Spec(Unmet::Uninferred(_))));
        if expected.contains(&Ty::ERROR) && (is_uninferred || !rivals.is_empty()) {
            // The error that hid the expected type is also why this cannot be decided.
            return Expr::error(request.span);
        }
        let error = if !rivals.is_empty() {
            self.ambiguous(request, rivals)
        } else if dropped.is_empty()
            && self.targets(&request.name.name, None, &[]).iter().all(|&target| self.is_lens(target))
        {
            self.unknown_function(&request.name)
        } else {
            self.unmatched(request, arguments, dropped, expected)
        };
        self.fail(error)
    }

    pub fn is_lens(&self, target: Target) -> bool {
        self.function_of(target).is_some_and(|function| function.role == Role::Lens)
    }

    fn ambiguous(&self, request: &Request, rivals: &[Target]) -> Diagnostic {
        let error = match request.form {
            Form::List(_) | Form::Named(_) => Diagnostic::error("this could make several types", request.span)
                .hint("say which, as in `xs nat[] = 1, 2` or `(1, 2)::nat[]`"),
            _ => Diagnostic::error(format!("this call to `{}` is ambiguous", request.name.name), request.name.span)
                .hint("give the result or an argument a type with `::`"),
        };
        self.list(error, rivals.iter().map(|&target| format!("`{}` matches", self.describe(target))))
    }

    fn unknown_function(&self, Ident { name, span }: &Ident) -> Diagnostic {
        let error = Diagnostic::error(format!("there is no local or function named `{name}`"), *span);
        let hidden = self.hidden(
            self.names
                .functions_named(name)
                .last()
                .map(|&id| &self.program.functions[id])
                .filter(|f| !self.sees(f))
                .map(|f| f.span),
        );
        let locals = self.scope.bindings.names().filter_map(|key| match key {
            super::scope::Key::Local(name) => Some(name),
            _ => None,
        });
        let locals: Vec<&Name> = locals.collect();
        let field = name
            .strip_prefix("set-")
            .and_then(|field| self.targets(field, None, &[]).into_iter().find_map(|target| self.function_of(target)));
        match &**name {
            _ if let Some(declared) = hidden => error.also(declared, "this one is not visible here"),
            _ if let Some(getter) = field.filter(|getter| getter.role == Role::Getter) => {
                let error = Diagnostic::error(format!("the field `{}` is not `mut`", getter.signature.name), *span);
                self.hidden(Some(getter.span))
                    .into_iter()
                    .fold(error, |error, span| error.also(span, "write `mut` after this name"))
            }
            "return" | "break" | "continue" => {
                error.hint(format!("Keen has no `{name}`: a block's value is its last line"))
            }
            "let" | "var" | "val" | "const" => error.hint("a local is declared as `x = 1`, or `x mut = 1`"),
            "println" | "puts" | "printf" | "echo" => error.hint("use `log`, or `print` from `keen/io/print`"),
            "len" | "length" => error.hint("use `size`"),
            "nil" | "none" | "None" => error.hint("an empty option is written `()`"),
            "push" | "append" => error.hint("add to a mutable array with `xs ~= x`"),
            "+=" | "*=" | "/=" | "%=" => error.hint(format!("write `{}:=`", &name[..1])),
            _ if name.len() > 1
                && let Some(local) = name.strip_suffix('=').filter(|_| name.starts_with(char::is_alphabetic))
                && self.names.functions_named(local).is_empty() =>
            {
                error.hint("`=` needs a space before it")
            }
            _ if name.split_once('-').is_some_and(|(first, _)| locals.iter().any(|local| ***local == *first)) => {
                error.hint("a name may hold `-`, so subtraction needs spaces around it")
            }
            _ if let Some(hint) = self.import_hint(name) => error.hint(hint),
            _ => {
                let with_local = error.clone().suggest(name, locals);
                let functions = self
                    .names
                    .functions
                    .iter()
                    .filter(|(_, overloads)| self.sees(&self.program.functions[overloads.all[0]]));
                if with_local == error { error.suggest(name, functions.map(|(name, _)| name)) } else { with_local }
            }
        }
    }

    fn unmatched(
        &self,
        request: &Request,
        arguments: &[Expr],
        mut dropped: Vec<Dropped>,
        expected: &[Ty],
    ) -> Diagnostic {
        let name = &request.name.name;
        let is_new = matches!(request.form, Form::List(_) | Form::Named(_));
        if is_new {
            dropped.retain(|dropped| self.could_give(dropped.target, expected));
        }
        dropped.sort_by_key(|Dropped { target, reason }| {
            let signature = self.signature_of(*target);
            Reverse((
                reason.progress(),
                self.precedence(*target),
                self.width(*signature.params.first().unwrap_or(&signature.result)),
            ))
        });
        let is_close = |dropped: &&Dropped| dropped.reason.progress() > 2;
        // With one candidate in the running, the mistake is in the argument, not in the choice.
        if let [Dropped { target, reason: Reason::Argument(index, param) }] =
            dropped.iter().filter(is_close).collect::<Vec<_>>()[..]
        {
            let error = self.mismatch(&arguments[*index], *param);
            return error.note(format!("this is argument {} of `{}`", index + 1, self.describe(*target)));
        }
        let types: Vec<String> =
            arguments.iter().take(MOST_LISTED).map(|argument| format!("`{}`", self.show(argument.ty))).collect();
        let error = match expected {
            [only] if is_new => {
                Diagnostic::error(format!("`{}` cannot be made from this", self.show(*only)), request.span)
            }
            _ if is_new => Diagnostic::error("no `new` function matches this", request.span),
            _ => Diagnostic::error(format!("no function `{name}` matches this call"), request.name.span),
        };
        let error = if types.is_empty() { error } else { error.label(format!("given {}", types.join(", "))) };
        let error = self.list(
            error,
            dropped
                .iter()
                .map(|dropped| format!("`{}` {}", self.describe(dropped.target), self.because(dropped, arguments))),
        );
        let is_number = |index: usize| arguments.get(index).is_some_and(|argument| self.is_number(argument.ty));
        match &**name {
            _ if dropped.iter().any(|dropped| matches!(dropped.reason, Reason::Spec(Unmet::Uninferred(_)))) => {
                error.hint("give the result a type, as in `map::nat[]` or `xs nat[] = ...`")
            }
            "+" if arguments.first().is_some_and(|first| first.ty == self.program.known.string) => {
                error.hint("`~~` joins strings")
            }
            "-=" if is_number(0) => error.hint("write `-:=`"),
            "-" if arguments.len() == 1 && is_number(0) => {
                error.hint("a `nat` is never negative; convert it first with `.to::int`")
            }
            _ if is_number(0) && is_number(1) && arguments[0].ty != arguments[1].ty => {
                error.hint("`nat`, `int` and `float` never mix; convert with `.to`, or type a literal as in `2::float`")
            }
            "~" | "&" | "|" | "^" if is_number(0) => self.import_hint(name).into_iter().fold(error, Diagnostic::hint),
            _ if arguments
                .first()
                .is_some_and(|first| matches!(self.program.types.kind(first.ty), TyKind::Param(_))) =>
            {
                error
                    .hint("a type parameter has only the functions that its specs promise, as in `t equal` or `t show`")
            }
            _ => error,
        }
    }

    fn could_give(&self, target: Target, expected: &[Ty]) -> bool {
        let decl = self.program.types.decl(self.signature_of(target).result);
        expected.is_empty()
            || expected
                .iter()
                .any(|&ty| self.program.types.decl(self.without_options(ty)).is_none_or(|wanted| Some(wanted) == decl))
    }

    fn is_number(&self, ty: Ty) -> bool {
        matches!(self.program.builtin(ty), Some(Builtin::Integer { .. } | Builtin::Float { .. }))
    }

    fn list(&self, error: Diagnostic, lines: impl ExactSizeIterator<Item = String>) -> Diagnostic {
        let omitted = lines.len().saturating_sub(MOST_LISTED);
        let error = lines.take(MOST_LISTED).fold(error, Diagnostic::note);
        if omitted == 0 { error } else { error.note(format!("{} not shown", plural(omitted, "more candidate"))) }
    }

    fn because(&self, dropped: &Dropped, arguments: &[Expr]) -> String {
        match &dropped.reason {
            Reason::Arity => format!("takes {}", plural(self.signature_of(dropped.target).params.len(), "argument")),
            Reason::Names => "has other parameter names, or has them in another order".to_owned(),
            Reason::TypeArguments => "has other type parameters".to_owned(),
            Reason::Result => "does not return the expected type".to_owned(),
            Reason::Argument(index, param) => {
                format!(
                    "needs `{}` as argument {}, not `{}`",
                    self.show(*param),
                    index + 1,
                    self.show(arguments[*index].ty)
                )
            }
            Reason::Converts(index) => {
                format!("would convert argument {}, which another candidate takes as it is", index + 1)
            }
            Reason::Spec(unmet) => format!("cannot be used: {}", self.explain(unmet)),
        }
    }

    pub fn explain(&self, unmet: &Unmet) -> String {
        let show = |signature| self.show_signature(signature, &self.scope.type_params, &[]);
        match unmet {
            Unmet::Missing(wanted) => format!("there is no `{}`", show(wanted)),
            Unmet::Ambiguous(wanted) => format!("several functions could be `{}`", show(wanted)),
            Unmet::Endless(wanted) => format!("the search for `{}` does not end", show(wanted)),
            Unmet::NeedsContext(wanted) => format!("`{}` needs a context, which a spec cannot pass", show(wanted)),
            Unmet::Uninferred(name) => format!("nothing says what `{name}` is"),
            Unmet::TooMutable(ty) => format!("`{}` is too mutable", self.show(*ty)),
        }
    }

    fn describe(&self, target: Target) -> String {
        match self.function_of(target) {
            Some(function) => self.show_signature(&function.signature, &function.type_params, &function.params),
            None => self.show_signature(self.signature_of(target), &self.scope.type_params, &[]),
        }
    }

    fn show_signature(
        &self,
        signature: &Signature,
        type_params: &[Name],
        names: &[(Name, Option<FunctionId>)],
    ) -> String {
        let param = |(index, &ty): (usize, &Ty)| {
            let name = names.get(index).map(|(name, _)| &**name).filter(|name| !name.is_empty());
            format!("{} {}", name.unwrap_or("_"), self.program.show(ty, type_params))
        };
        let params: Vec<String> = signature.params.iter().enumerate().map(param).collect();
        format!("{} {}({})", signature.name, self.program.show(signature.result, type_params), params.join(", "))
    }

    pub fn mismatch(&self, value: &Expr, wanted: Ty) -> Diagnostic {
        let (expected, found) = (self.show(wanted), self.show(value.ty));
        let error = Diagnostic::error(format!("expected `{expected}`, found `{found}`"), value.span)
            .label(format!("this is `{found}`"));
        let known = &self.program.known;
        if wanted == known.void {
            error.hint("to drop a value, write `_ = ` before it")
        } else if self.program.option_content(value.ty) == Some(wanted) {
            error.hint("unwrap the option with `!`, or give it a default with `else`")
        } else if self.is_number(wanted) && self.is_number(value.ty) {
            error.hint(format!("convert it with `.to::{expected}`"))
        } else if wanted == known.string && self.is_number(value.ty) {
            error.hint("`show` or interpolation makes a string of it")
        } else if wanted == known.exception && value.ty == known.string {
            error.hint("write `error` before the message")
        } else {
            error
        }
    }
}
