//! What a declaration does when it is reached. Its name is known to the whole program from the start.

use indexmap::IndexMap;
use quince_ir::{FieldId, Operand, Tag, Value};
use quince_source::Diagnostic;

use super::Lowering;
use super::symbols::{StructId, Symbol};
use crate::ast::{self, Expr, Kind};
use crate::operators::TYPE_NAME;

impl<'l> Lowering<'l> {
    pub(super) fn declaration(&mut self, expr: &'l Expr) {
        match &expr.kind {
            Kind::Const(name, value) => {
                if name.text.contains(char::is_lowercase) {
                    let error = Diagnostic::error("a constant's name has no lower-case letters", name.span);
                    self.error(error.hint(format!("write `{}`", name.text.to_uppercase())));
                }
                let value = self.expr(value);
                self.define_global(name, value);
            }
            Kind::Function(function, decorators) => self.function_declaration(function, decorators),
            Kind::Struct(declaration) if let Symbol::Struct(id) = self.symbols.declared[&declaration.name.span] => {
                self.check_struct(id, declaration);
                self.symbols.structs[id].methods.clone().into_values().for_each(|method| self.share_captures(method));
                let outer = self.frame.home.owner.replace(id);
                for ast::Binding { name, value, .. } in declaration.statics() {
                    let value = value.as_ref().map_or_else(|| self.b.null(), |value| self.expr(value));
                    self.b.set_field(self.struct_value(id), self.ops.field(&name.text), value);
                }
                self.frame.home.owner = outer;
            }
            Kind::Enum(name, members) => {
                let value = self.enumeration(&name.text, members);
                self.define_global(name, value);
            }
            Kind::Package(name, body) => {
                let inner = self.frame.home.in_package(&name.text);
                let outer = std::mem::replace(&mut self.frame.home, inner);
                self.statements(body);
                self.frame.home = outer;
            }
            _ => unreachable!("only declarations come here"),
        }
    }

    fn define_global(&mut self, name: &ast::Name, value: Value) {
        if let Symbol::Global(global) = self.symbols.declared[&name.span] {
            self.b.set_global(self.symbols.globals[global].id, value);
        }
    }

    fn function_declaration(&mut self, function: &'l ast::Function, decorators: &'l [Expr]) {
        let (name, item) = (&function.name, self.symbols.item_at.get(&function.name.span).copied());
        if let Some(repeated) = function.param_names().enumerate().find_map(|(index, param)| {
            function.param_names().take(index).any(|earlier| earlier.text == param.text).then_some(param)
        }) {
            self.error(Diagnostic::error(format!("there are two parameters named `{}`", repeated.text), repeated.span));
        }
        item.into_iter().for_each(|item| self.share_captures(item));
        let mut value = match item {
            Some(item) if self.symbols.declared[&name.span] == Symbol::Function(item) => return,
            Some(item) => self.function_value(item),
            None => self.closure(function),
        };
        for decorator in decorators.iter().rev() {
            value = match &decorator.kind {
                Kind::Call(callee, arguments) => self.call_with(callee, Some(value), arguments, decorator.span),
                _ => self.call_with(decorator, Some(value), &[], decorator.span),
            };
        }
        if item.is_some() { self.define_global(name, value) } else { self.write_name(&name.text, name.span, value) }
    }

    fn check_struct(&mut self, id: StructId, declaration: &ast::Struct) {
        let name = &declaration.name;
        match (&declaration.base, self.base_of(id)) {
            (Some(base), None) => _ = self.unknown("StructUndefinedError", "struct", &base.text, base.span),
            (Some(written), Some(base)) if self.lineage(base).contains(&id) => {
                self.error(Diagnostic::error(format!("`{}` inherits from itself", name.text), written.span));
            }
            _ => {}
        }
        let methods = self.all_methods(id);
        let mut inherited =
            methods.values().map(|&item| &self.symbols.items[item]).filter(|item| item.home.owner != Some(id));
        if let Some(missing) = inherited.find(|item| item.is_abstract && !declaration.is_abstract) {
            let method = &missing.function.name;
            let error =
                Diagnostic::error(format!("`{}` lacks the abstract method `{}`", name.text, method.text), name.span);
            self.late_error("AbstractMethodError", error.also(method.span, "it is declared here"));
        }
    }

    /// An object with a field for each member. One without a value follows the last integer before it.
    fn enumeration(&mut self, name: &str, members: &'l [ast::Binding]) -> Value {
        let b = self.b;
        let (mut values, mut next) = (IndexMap::<FieldId, Value>::new(), b.i64(0));
        for member in members {
            let value = member.value.as_ref().map_or_else(|| b.dynamic(next), |value| self.expr(value));
            let number = b.when(b.has_tag(value, Tag::Int), || b.unpack(value, Operand::Int)).otherwise(|| next);
            next = b.add(number, b.i64(1));
            values.insert(self.ops.field(&member.name.text), value);
        }
        let (fields, values): (Vec<FieldId>, Vec<Value>) = values.into_iter().unzip();
        b.new_object(self.prototype(&[(TYPE_NAME, "enum"), ("__denotes", name)], Vec::new()), &fields, &values)
    }
}
