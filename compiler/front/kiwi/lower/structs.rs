//! Structs. An instance has a slot for each field that its struct's methods assign, and a prototype that holds all the
//! methods, inherited ones too. A struct used as a value is an object of its own, which holds the static variables.

use indexmap::IndexMap;
use quince_ir::{FieldId, Value};
use quince_source::{Diagnostic, Span};
use rustc_hash::FxBuildHasher;

use super::calls::Arguments;
use super::names::Storage;
use super::symbols::{self, ItemId, StructId, Symbol};
use super::{Frame, Job, Lowering, Slot};
use crate::ast::{self, Command, Expr, Kind};
use crate::operators::TYPE_NAME;
use crate::resolve::RECEIVER;

type Fields<'l> = IndexMap<&'l str, Value, FxBuildHasher>;

impl<'l> Lowering<'l> {
    /// The struct and then its ancestors. A cycle is cut short, and reported at the declaration.
    pub(super) fn lineage(&mut self, id: StructId) -> Vec<StructId> {
        let mut lineage = vec![id];
        while let Some(base) = self.base_of(lineage[lineage.len() - 1]).filter(|base| !lineage.contains(base)) {
            lineage.push(base);
        }
        lineage
    }

    pub(super) fn base_of(&mut self, id: StructId) -> Option<StructId> {
        let symbols::Struct { declaration, home, .. } = &self.symbols.structs[id];
        match self.symbol_from(&declaration.base.as_ref()?.text, &home.clone())? {
            Symbol::Struct(base) => Some(base),
            _ => None,
        }
    }

    pub(super) fn method_of(&mut self, id: StructId, name: &str) -> Option<ItemId> {
        self.lineage(id).into_iter().find_map(|ancestor| self.symbols.structs[ancestor].methods.get(name).copied())
    }

    /// With those of the oldest ancestor first, so that related structs agree on their slots.
    pub(super) fn all_methods(&mut self, id: StructId) -> IndexMap<&'l str, ItemId> {
        self.lineage(id).into_iter().rev().flat_map(|ancestor| self.symbols.structs[ancestor].methods.clone()).collect()
    }

    /// A method of the struct whose code this is.
    pub(super) fn own_method(&mut self, name: &str) -> Option<ItemId> {
        self.method_of(self.frame.home.owner?, name)
    }

    pub(super) fn initializer_of(&mut self, id: StructId) -> Option<&'l ast::Function> {
        self.method_of(id, "new").map(|item| self.symbols.items[item].function)
    }

    /// In a static method, `@` is the struct.
    pub(super) fn receiver(&mut self, span: Span) -> Value {
        match self.frame.home.owner {
            _ if self.frame.slots.contains_key(RECEIVER) => self.read(Storage::Local(RECEIVER)),
            Some(id) => self.struct_value(id),
            None => self.error(Diagnostic::error("`@` is outside any struct", span).label("there is no receiver here")),
        }
    }

    pub(super) fn holder_of_static(&mut self, name: &str, span: Span) -> Value {
        let Some(owner) = self.frame.home.owner else {
            return self.error(
                Diagnostic::error(format!("`@@{name}` is outside any struct"), span)
                    .hint(format!("write `Struct.{name}`")),
            );
        };
        let lineage = self.lineage(owner);
        let declares = |id: &StructId| self.symbols.structs[*id].declaration.statics().any(|it| it.name.text == name);
        self.struct_value(lineage.into_iter().find(declares).unwrap_or(owner))
    }

    pub(super) fn call_super(&mut self, name: &str, arguments: Arguments<'l>, span: Span) -> Value {
        let Some(base) = self.frame.home.owner.and_then(|owner| self.base_of(owner)) else {
            return self
                .late_error("KiwiError", Diagnostic::error("`super` is outside any struct that has a base", span));
        };
        match self.method_of(base, name) {
            Some(item) if self.frame.early_fields.is_some() => {
                let arguments = self.match_parameters(self.symbols.items[item].function, arguments, span);
                let fields = self.frame.early_fields.take().unwrap_or_default();
                let outer = std::mem::take(&mut self.frame);
                self.start_initializer(item, &arguments, fields);
                self.frame = Frame { early_fields: self.frame.early_fields.take(), ..outer };
                self.b.null()
            }
            Some(item) if self.symbols.items[item].has_receiver => {
                let arguments = arguments.after(self.receiver(span));
                self.call_item(item, arguments, span)
            }
            Some(item) => self.call_item(item, arguments, span),
            None if name == "new" => self.b.null(),
            None => {
                let error = Diagnostic::error(format!("the base struct has no method `{name}`"), span);
                let error = error.suggest(name, self.all_methods(base).keys());
                self.late_error("KiwiError", error)
            }
        }
    }

    pub(super) fn construct(&mut self, id: StructId, arguments: Arguments<'l>, span: Span) -> Value {
        let arguments =
            self.initializer_of(id).map_or_else(Vec::new, |function| self.match_parameters(function, arguments, span));
        self.b.at(span).call(self.request(Job::Constructor(id)), &arguments)
    }

    /// The object is made as late as it can be, so that it starts with its fields set and they are never seen as null.
    pub(super) fn constructor(&mut self, id: StructId, arguments: &[Value]) -> Value {
        let declaration = self.symbols.structs[id].declaration;
        if declaration.is_abstract {
            return self.ops.raise("AbstractInstantiationError", &format!("`{}` is abstract", declaration.name.text));
        }
        let Some(item) = self.method_of(id, "new") else { return self.instantiate(id, Fields::default()) };
        if !self.defaults_can_be_early(item) {
            let object = self.instantiate(id, Fields::default());
            self.b.call(self.request(Job::Function(item)), &[&[object], arguments].concat());
            return object;
        }
        let rest = self.start_initializer(item, arguments, Fields::default());
        let fields = self.frame.early_fields.take().unwrap_or_default();
        let object = self.instantiate(id, fields);
        self.frame.slots.insert(RECEIVER, Slot::Plain(self.b.variable_with(RECEIVER, object)));
        self.statements(rest);
        object
    }

    /// Starts a frame for `new`, and runs the statements that need no object. Gives the others.
    fn start_initializer(&mut self, item: ItemId, arguments: &[Value], fields: Fields<'l>) -> &'l [Expr] {
        let (function, home) = (self.symbols.items[item].function, self.symbols.items[item].home.clone());
        let (early, rest) = function.body.split_at(self.early_statements(item));
        self.frame = Frame { home, is_constructor: true, early_fields: Some(fields), ..Frame::default() };
        let captured = self.item_captures(item);
        self.enter(function, &captured, arguments);
        self.statements(early);
        rest
    }

    fn defaults_can_be_early(&mut self, item: ItemId) -> bool {
        self.resolve_item(item);
        let function = self.symbols.items[item].function;
        function
            .params
            .iter()
            .filter_map(|param| param.value.as_ref())
            .all(|default| self.needs_no_object(default, item))
    }

    /// How many statements at the start of `new` can run before the object exists.
    fn early_statements(&mut self, item: ItemId) -> usize {
        let function = self.symbols.items[item].function;
        let is_early = |statement: &&'l Expr| match &statement.kind {
            Kind::Assign { target, update: None, value, .. } if matches!(target.kind, Kind::Field(_)) => {
                self.needs_no_object(value, item)
            }
            Kind::Call(callee, arguments) if is_super_new(callee) => {
                arguments.iter().all(|argument| self.needs_no_object(&argument.value, item)) && self.base_is_early(item)
            }
            _ => self.needs_no_object(statement, item),
        };
        function.body.iter().take_while(is_early).count()
    }

    fn base_is_early(&mut self, item: ItemId) -> bool {
        let Some(owner) = self.symbols.items[item].home.owner else { return false };
        let Some(base) = self.base_of(owner).filter(|&base| !self.lineage(base).contains(&owner)) else { return false };
        self.method_of(base, "new").is_none_or(|new| {
            self.defaults_can_be_early(new) && self.early_statements(new) == self.symbols.items[new].function.body.len()
        })
    }

    /// Whether code in `new` at most reads fields, and does not leave.
    fn needs_no_object(&mut self, code: &'l Expr, item: ItemId) -> bool {
        let (owner, mut is_free) = (self.symbols.items[item].home.owner, true);
        code.walk(&mut |expr| {
            is_free &= match &expr.kind {
                Kind::Receiver | Kind::Super | Kind::Command(Command::Return, _) => false,
                Kind::Assign { target, .. } => !matches!(target.kind, Kind::Field(_)),
                Kind::Call(callee, _) => {
                    owner.zip(callee.as_name()).is_none_or(|(id, name)| self.method_of(id, name).is_none())
                }
                Kind::Lambda(function) | Kind::Function(function, _) => {
                    !self.resolution.scope(function).captures.contains(RECEIVER)
                }
                Kind::Package(..) | Kind::Struct(_) => false,
                _ => true,
            }
        });
        is_free
    }

    pub(super) fn instantiate(&mut self, id: StructId, initial: Fields<'l>) -> Value {
        let mut names: indexmap::IndexSet<&str> = initial.keys().copied().collect();
        for ancestor in self.lineage(id).into_iter().rev() {
            let code = self.symbols.structs[ancestor].declaration.methods().flat_map(|(_, method)| method.code());
            for statement in code {
                statement.walk(&mut |expr| {
                    if let Kind::Assign { target, .. } = &expr.kind
                        && let Kind::Field(name) = &target.kind
                    {
                        names.insert(name);
                    }
                });
            }
        }
        self.request(Job::Prototype(id));
        let fields: Vec<FieldId> = names.iter().map(|name| self.ops.field(name)).collect();
        let prototype = self.b.get_global(self.symbols.structs[id].prototype);
        self.b.new_object(prototype, &fields, &Vec::from_iter(initial.into_values()))
    }

    pub(super) fn make_prototype(&mut self, id: StructId) -> Value {
        let lineage = self.lineage(id);
        let names: Vec<&str> =
            lineage.iter().map(|&id| self.symbols.structs[id].declaration.name.text.as_str()).collect();
        let methods = self.all_methods(id).into_iter().filter(|(name, _)| *name != "new");
        let methods = methods.map(|(name, item)| (name, self.function_value(item))).collect();
        let prototype =
            self.prototype(&[(TYPE_NAME, names[0]), ("__lineage", &format!(" {} ", names.join(" ")))], methods);
        self.b.set_global(self.symbols.structs[id].prototype, prototype);
        prototype
    }

    /// An object with these strings as its fields, and with these methods.
    pub(super) fn prototype(&self, facts: &[(&str, &str)], methods: Vec<(&str, Value)>) -> Value {
        let (b, ops) = (self.b, self.ops);
        let facts = facts.iter().map(|(name, text)| (ops.field(name), b.dynamic(b.str(text))));
        let methods = methods.into_iter().map(|(name, method)| (ops.method_field(name), method));
        let (fields, values): (Vec<FieldId>, Vec<Value>) = facts.chain(methods).unzip();
        b.new_object(b.null(), &fields, &values)
    }

    pub(super) fn struct_value(&mut self, id: StructId) -> Value {
        self.request(Job::StructValue(id));
        self.b.get_global(self.symbols.structs[id].value)
    }

    pub(super) fn make_struct_value(&mut self, id: StructId) -> Value {
        let (declaration, initializer) = (self.symbols.structs[id].declaration, self.initializer_of(id));
        let mut methods = vec![("new", self.callable(Job::ConstructorValue(id), initializer))];
        for (name, item) in self.all_methods(id) {
            if !self.symbols.items[item].has_receiver && name != "new" {
                methods.push((name, self.function_value(item)));
            }
        }
        let prototype = self.prototype(&[(TYPE_NAME, "struct"), ("__denotes", &declaration.name.text)], methods);
        let value = self.b.new_object(prototype, &[], &[]);
        self.b.set_global(self.symbols.structs[id].value, value);
        value
    }
}

fn is_super_new(callee: &Expr) -> bool {
    matches!(&callee.kind, Kind::Member(owner, name) if matches!(owner.kind, Kind::Super) && name.text == "new")
}
