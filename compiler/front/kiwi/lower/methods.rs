//! Method calls. An object's own method comes first. The built-in methods of each type are functions of the library,
//! and so are those of the package that is named after the type. Each call tests the receiver's tag, and inference
//! drops the cases that cannot happen.

use indexmap::IndexMap;
use quince_ir::{Operand, Routine, Tag, TagSet, Value};
use quince_source::{Diagnostic, Span};

use super::Lowering;
use super::calls::Arguments;
use super::expressions::named_tag;
use super::symbols::{ItemId, Symbol};
use crate::ast::{self, Argument, Expr, Kind};
use crate::library;
use crate::operators::TYPES;

impl<'l> Lowering<'l> {
    pub(super) fn call_method(
        &mut self,
        owner: &'l Expr,
        method: &'l ast::Name,
        evaluate: impl FnOnce(&mut Self) -> Arguments<'l>,
    ) -> Value {
        let (name, span) = (method.text.as_str(), method.span);
        if let Kind::Super = owner.kind {
            let arguments = evaluate(self);
            return self.call_super(name, arguments, owner.span.to(span));
        }
        let (receiver, arguments) = match self.static_owner(owner) {
            Some((package, Symbol::Package)) => {
                let arguments = evaluate(self);
                return self.call_declared(&format!("{package}::{name}"), owner.span.to(span), arguments, span);
            }
            Some((_, Symbol::Struct(id))) if name == "new" => {
                let arguments = evaluate(self);
                return self.construct(id, arguments, owner.span.to(span));
            }
            Some((_, Symbol::Struct(id))) if let Some(item) = self.method_of(id, name) => {
                let mut arguments = evaluate(self);
                if self.symbols.items[item].has_receiver {
                    arguments = arguments.after(self.instantiate(id, IndexMap::default()));
                }
                return self.call_item(item, arguments, span);
            }
            _ => (self.expr(owner), evaluate(self)),
        };
        self.send(receiver, name, arguments, span)
    }

    /// The struct or package that an expression names.
    pub(super) fn static_owner(&mut self, owner: &'l Expr) -> Option<(&'l str, Symbol)> {
        let name = owner.as_name().filter(|name| named_tag(owner).is_none() && self.variable(name).is_none())?;
        Some((name, self.symbol(name)?))
    }

    /// Two calls whose argument says enough: a test for a built-in type, and a push of a literal, which needs no copy.
    pub(super) fn shortcut(&mut self, owner: &'l Expr, method: &ast::Name, arguments: &'l [Argument]) -> Option<Value> {
        let (b, name) = (self.b, method.text.as_str());
        let [Argument { passing: ast::Passing::Positional, value }] = arguments else { return None };
        if name != "is_a" && self.symbols.method_names.contains(name) {
            return None;
        }
        match (name, &value.kind) {
            ("is_a", _) => named_tag(value).map(|tag| b.has_tag(self.expr(owner), tag)),
            ("push", Kind::List(_) | Kind::Hashmap(_)) => {
                let (receiver, element) = (self.expr(owner), self.copy_of(value));
                b.set_span(method.span);
                b.push(self.ops.expect(receiver, Operand::List), element);
                Some(receiver)
            }
            _ => None,
        }
    }

    fn copy_of(&mut self, expr: &'l Expr) -> Value {
        let ops = self.ops;
        match &expr.kind {
            Kind::List(elements) => self.list(elements, Lowering::copy_of),
            Kind::Hashmap(entries) => {
                ops.hashmap(entries.iter().map(|(key, value)| (self.expr(key), self.copy_of(value))))
            }
            _ => ops.copy(self.expr(expr)),
        }
    }

    pub(super) fn send(&mut self, receiver: Value, name: &str, arguments: Arguments<'l>, span: Span) -> Value {
        let (b, ops) = (self.b.at(span), self.ops);
        let mut join = b.join();
        b.if_then(b.has_tag(receiver, Tag::Object), || {
            let object = b.narrow(receiver, Tag::Object);
            let method = b.get_field(object, ops.method_field(name));
            b.if_then(b.has_tag(method, Tag::Function), || {
                join.arrive(self.call_value(b.narrow(method, Tag::Function), object, arguments.clone()));
            });
            b.if_then(b.has_tag(method, !TagSet::from(Tag::Function)), || {
                let builtin = self.builtin_method("object", name).or_else(|| self.builtin_method("any", name));
                join.arrive(self.call_builtin(builtin, name, object, arguments.clone(), span));
            });
            b.unreachable();
        });
        let mut rest = !TagSet::from(Tag::Object);
        let mut is_known = self.symbols.method_names.contains(name);
        for (type_name, tag) in TYPES {
            if let Some(item) = self.builtin_method(type_name, name) {
                b.if_then(b.has_tag(receiver, tag), || {
                    join.arrive(self.call_builtin(Some(item), name, b.narrow(receiver, tag), arguments.clone(), span));
                });
                (rest, is_known) = (rest & !TagSet::from(tag), true);
            }
        }
        let builtin = self.builtin_method("any", name);
        if !is_known && builtin.is_none() && self.frame.attempts == 0 && self.builtin_method("object", name).is_none() {
            self.unseen_methods.push((name.to_owned(), span));
        }
        join.arrive(self.call_builtin(builtin, name, b.narrow(receiver, rest), arguments, span));
        join.finish()
    }

    /// A built-in method, or else a function of the package that is named after the type.
    fn builtin_method(&mut self, type_name: &str, name: &str) -> Option<ItemId> {
        let (builtin, extension) = (format!("__{type_name}::{name}"), format!("{type_name}::{name}"));
        let mut in_library = |name: &str| library::may_define(name).then(|| self.library_symbol(name)).flatten();
        let (builtin, standard) = (in_library(&builtin), in_library(&extension));
        let own = self.symbols.get(&extension, false, Span::NONE).filter(|_| !self.frame.home.is_library);
        match builtin.or(own).or(standard) {
            Some(Symbol::Function(item)) => Some(item),
            _ => None,
        }
    }

    fn call_builtin(
        &mut self,
        item: Option<ItemId>,
        name: &str,
        receiver: Value,
        arguments: Arguments<'l>,
        span: Span,
    ) -> Value {
        let (b, ops) = (self.b.at(span), self.ops);
        let Some(item) = item else {
            let is_built_in = TYPES.iter().any(|(type_name, _)| library::may_define(&format!("__{type_name}::{name}")));
            let details = [ops.type_name(receiver), b.str(name), b.has_tag(receiver, Tag::Object), b.bool(is_built_in)];
            return b.call_routine(Routine::KiwiNoMethod, &details);
        };
        let (function, arguments) = (self.symbols.items[item].function, arguments.after(receiver));
        let least = function.params.iter().filter(|param| param.value.is_none()).count();
        let most = if function.rest.is_some() { usize::MAX } else { function.params.len() };
        match arguments.plain_count() {
            Some(count) if self.symbols.items[item].home.is_library && !(least..=most).contains(&count) => {
                let wanted = if count < least { least } else { most } - 1;
                let message = format!(
                    "`{name}` takes {wanted} argument{}, and got {}",
                    if wanted == 1 { "" } else { "s" },
                    count - 1
                );
                ops.raise("ParameterCountMismatchError", &message)
            }
            _ => self.call_item(item, arguments, span),
        }
    }

    /// Reports the calls of methods that nothing in the whole program has.
    pub(super) fn check_methods(&mut self) {
        for (name, span) in std::mem::take(&mut self.unseen_methods) {
            let items = self.symbols.items.iter().map(|item| item.function.name.text.as_str());
            if self.sources.is_user_code(span) && !items.clone().any(|known| known == name) {
                let error = Diagnostic::error(format!("no value has a method `{name}`"), span);
                self.errors.push(error.suggest(&name, items.chain(library::builtin_methods())));
            }
        }
    }
}
