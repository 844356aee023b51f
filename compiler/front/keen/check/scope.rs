//! What is in scope inside a function: its locals, its contexts, and what its conditions have shown.

use index_vec::IndexVec;
use quince_front::scopes::Scopes;
use quince_source::{Diagnostic, Span};

use super::Checker;
use crate::modules::ModuleId;
use crate::program::tree::{Expr, ExprKind, Local, LocalId, LocalKind, Pattern};
use crate::program::{Ident, Mutability, Name, Needs, Ty, TyKind};
use crate::syntax::ast;

pub struct Scope {
    pub module: ModuleId,
    pub type_params: Vec<Name>,
    pub needs: Needs,
    pub locals: IndexVec<LocalId, Local>,
    /// The expression that each key stands for. Narrowing a local binds its name again, to the narrowed value.
    pub bindings: Scopes<Key, Expr>,
    pub is_trusted: bool,
    /// In a `data` or `shared` lambda: the first local that is its own, and how mutable the earlier ones may be.
    pub capture_limit: Option<(LocalId, Mutability)>,
    /// How many expressions enclose the current one.
    pub depth: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    Local(Name),
    Context(Ty),
    /// A local and the functions that are applied to it in turn, as in `a.x.y`.
    Path(LocalId, Vec<Name>),
}

/// Bindings that hold in some part of the code.
pub type Facts = Vec<(Key, Expr)>;

impl Scope {
    pub fn new(module: ModuleId, type_params: Vec<Name>, needs: Needs) -> Scope {
        let (locals, bindings) = Default::default();
        Scope { module, type_params, needs, locals, bindings, is_trusted: false, capture_limit: None, depth: 0 }
    }
}

impl Checker<'_> {
    /// Starts on a declaration, and gives the scope that this replaces.
    pub fn enter(&mut self, module: ModuleId, type_params: &[Ident]) -> Scope {
        let type_params = type_params.iter().map(|param| param.name.clone()).collect();
        std::mem::replace(&mut self.scope, Scope::new(module, type_params, Needs::default()))
    }

    pub fn assume(&mut self, facts: Facts) {
        facts.into_iter().for_each(|(key, value)| self.scope.bindings.declare(key, value));
    }

    /// Checks something in a nested scope.
    pub fn assuming<T>(&mut self, facts: Facts, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.bindings.enter();
        self.assume(facts);
        let outcome = check(self);
        self.scope.bindings.leave();
        outcome
    }

    /// A local that no name refers to, and the expression that reads it.
    pub fn temporary(&mut self, ty: Ty, kind: LocalKind, span: Span) -> (LocalId, Expr) {
        let local = self.scope.locals.push(Local { name: Name::default(), ty, kind });
        (local, Expr::new(ExprKind::Local(local), ty, span))
    }

    /// Gives a statement that stores a value, and an expression that reads it back.
    pub fn store(&mut self, value: Expr, kind: LocalKind) -> (Expr, Expr) {
        let (local, read) = self.temporary(value.ty, kind, value.span);
        (value.wrap(|value| ExprKind::Bind(Pattern::Local(local), value), self.program.known.void), read)
    }

    /// Makes the locals of a pattern, and adds their names to `facts`.
    pub fn pattern(&mut self, written: &ast::Pattern, ty: Ty, kind: LocalKind, facts: &mut Facts) -> Pattern {
        match &written.kind {
            ast::PatternKind::Single { name, is_mutable, ty: declared } => {
                if let Some(declared) = declared.as_ref().map(|declared| self.resolve_type(declared))
                    && !self.matcher(0..0).same(declared, ty)
                {
                    let message =
                        format!("this is declared as `{}`, but gets `{}`", self.show(declared), self.show(ty));
                    self.errors.push(Diagnostic::error(message, written.span));
                }
                let Some(name) = name else { return Pattern::Ignore };
                let key = Key::Local(name.name.clone());
                let earlier = facts
                    .iter()
                    .find(|(other, _)| *other == key)
                    .map(|(_, value)| value)
                    .or(self.scope.bindings.get(&key));
                if let Some(earlier) = earlier.filter(|_| &*name.name != "it") {
                    let error = Diagnostic::error(format!("there is already a local named `{}`", name.name), name.span);
                    self.errors.push(
                        error
                            .also(earlier.span, "it is declared here")
                            .hint("`=` declares a local, and `:=` changes a `mut` one"),
                    );
                }
                let (local, read) = self.temporary(ty, if *is_mutable { LocalKind::Mutable } else { kind }, name.span);
                self.scope.locals[local].name = name.name.clone();
                facts.push((key, read));
                Pattern::Local(local)
            }
            ast::PatternKind::Tuple(parts) => {
                let mut types = if self.program.is_tuple(ty) { self.program.members(ty) } else { Vec::new() };
                if types.len() != parts.len() || (parts.is_empty() && ty != self.program.known.void) {
                    let wanted = if parts.is_empty() {
                        "`void`".to_owned()
                    } else {
                        format!("a tuple of {} parts", parts.len())
                    };
                    if ty != Ty::ERROR {
                        self.errors.push(Diagnostic::error(
                            format!("this takes {wanted}, but gets `{}`", self.show(ty)),
                            written.span,
                        ));
                    }
                    types = vec![Ty::ERROR; parts.len()];
                }
                Pattern::Tuple(parts.iter().zip(types).map(|(part, ty)| self.pattern(part, ty, kind, facts)).collect())
            }
        }
    }

    /// The type that a pattern asks for, with a fresh slot for each part that has no annotation.
    pub fn pattern_type(&mut self, written: &ast::Pattern) -> Ty {
        match &written.kind {
            ast::PatternKind::Single { ty: Some(declared), .. } => self.resolve_type(declared),
            ast::PatternKind::Single { .. } => self.fresh_slot(),
            ast::PatternKind::Tuple(parts) => {
                let parts: Vec<Ty> = parts.iter().map(|part| self.pattern_type(part)).collect();
                self.pack(&parts, written.span)
            }
        }
    }

    pub fn fresh_slot(&mut self) -> Ty {
        self.program.types.intern(TyKind::Slot(self.slots.open(1).start))
    }

    /// Reads what a key stands for.
    pub fn read(&mut self, key: &Key, span: Span) -> Option<Expr> {
        let value = Expr { span, ..self.scope.bindings.get(key)?.clone() };
        if let (Some((first_own, limit)), Some(root)) = (self.scope.capture_limit, root_local(&value))
            && root < first_own
            && (self.scope.locals[root].kind == LocalKind::Mutable
                || self.mutability_here(self.scope.locals[root].ty) > limit)
            && !self.is_in_library()
        {
            let kind = if limit == Mutability::Data { "data" } else { "shared" };
            self.errors.push(Diagnostic::error(
                format!("a `{kind}` lambda cannot use something mutable from outside it"),
                span,
            ));
        }
        Some(value)
    }

    /// A type parameter may stand for anything that the function's specs do not rule out.
    pub fn mutability_here(&self, ty: Ty) -> Mutability {
        let bounds = &self.scope.needs.bounds;
        self.mutability(ty, &|param| {
            bounds.iter().filter(|(ty, _)| *ty == param).map(|(_, limit)| *limit).fold(Mutability::Mut, Ord::min)
        })
    }

    /// The key under which a condition on this expression is remembered.
    pub fn key_of(&self, written: &ast::Expr) -> Option<Key> {
        const LONGEST_PATH: usize = 8;
        let (mut path, mut inner) = (Vec::new(), written);
        while let ast::ExprKind::Call(call) = &inner.kind
            && let ([argument], false) = (&call.arguments[..], call.is_optional || path.len() == LONGEST_PATH)
        {
            path.push(call.name.name.clone());
            inner = argument;
        }
        let ast::ExprKind::Name(name) = &inner.kind else { return None };
        let key = Key::Local(name.name.clone());
        let root = root_local(self.scope.bindings.get(&key)?)?;
        Some(if path.is_empty() { key } else { Key::Path(root, path) })
    }
}

pub fn root_local(value: &Expr) -> Option<LocalId> {
    match &value.kind {
        ExprKind::Local(local) => Some(*local),
        ExprKind::Narrow(inner) | ExprKind::Convert(inner) => root_local(inner),
        _ => None,
    }
}
