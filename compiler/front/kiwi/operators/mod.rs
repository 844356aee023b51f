//! Kiwi's operator table, and the other operations that depend on a value's tag. Each is defined when it is first used.
//!
//! Kiwi has two types that the shared machinery lacks: a date is a described `i64`, and bytes are a native value.

mod arithmetic;
mod containers;
mod values;

use std::cell::RefCell;

use indexmap::IndexSet;
use quince_ir::{Builder, Dynamic, FieldId, Operand, OperatorId, Routine, Tag, TagSet, Type, Value};
use quince_source::Span;
use rustc_hash::FxHashMap;

pub const DATE: Tag = Tag::Described;
pub const BYTES: Tag = Tag::Native;

/// The name of each type whose values have one tag.
pub const TYPES: [(&str, Tag); 10] = [
    ("null", Tag::Null),
    ("boolean", Tag::Bool),
    ("integer", Tag::Int),
    ("float", Tag::Float),
    ("string", Tag::Str),
    ("list", Tag::List),
    ("hashmap", Tag::Map),
    ("lambda", Tag::Function),
    ("date", DATE),
    ("bytes", BYTES),
];

/// The field of a prototype that holds what `typeof` gives.
pub const TYPE_NAME: &str = "__name";

const ANY: Operand = Operand::ANY;

const fn tagged(tags: &[Tag]) -> Operand {
    Operand::Tagged(TagSet::of(tags))
}

pub struct Operators<'b> {
    b: &'b Builder,
    defined: RefCell<FxHashMap<(String, bool), OperatorId>>,
    /// A field's key is its index here.
    fields: RefCell<IndexSet<String>>,
}

impl<'b> Operators<'b> {
    pub fn new(b: &'b Builder) -> Operators<'b> {
        let operators = Operators { b, defined: RefCell::default(), fields: RefCell::default() };
        // The runtime knows these two by their keys.
        let hooks = vec![operators.method_field("to_string")];
        operators.field(TYPE_NAME);

        let handler = |name: &str, params: &[Type], body: &dyn Fn(&[Value]) -> Value| {
            let function = b.declare(name, params, Type::NEVER, Span::NONE);
            b.define(function, body);
            Some(function)
        };
        let bad_call =
            handler("bad call", &[Type::DYN], &|x| operators.unfit("InvalidOperationError", "cannot call", x));
        let bad_receiver = handler("bad receiver", &[Type::DYN, Type::STR], &|x| operators.no_member(x[0], x[1]));
        let fault_handler =
            handler("fault", &[Type::U32, Type::I64, Type::I64], &|x| b.call_routine(Routine::KiwiFault, x));
        let module = &mut *b.module_mut();
        module.fault_handler = fault_handler;
        let dynamic = std::mem::take(&mut module.dynamic);
        module.dynamic = Dynamic { bad_call, bad_receiver, hooks, field_order_is_visible: false, ..dynamic };
        operators
    }

    pub fn field(&self, name: &str) -> FieldId {
        let (key, _) = self.fields.borrow_mut().insert_full(name.to_owned());
        self.b.field_named(name, key as i32)
    }

    /// A method and a field may have the same name.
    pub fn method_field(&self, name: &str) -> FieldId {
        self.field(&format!("{name}()"))
    }

    /// The name of each field, on the line of its key.
    pub fn field_names(&self) -> String {
        Vec::from_iter(self.fields.borrow().iter().map(String::as_str)).join("\n")
    }

    /// Calls an object's method, if it has one of that name.
    pub fn call_method(
        &self,
        object: Value,
        name: &str,
        call: impl FnOnce(Value) -> Value,
        missing: impl FnOnce() -> Value,
    ) -> Value {
        let b = self.b;
        let method = b.get_field(object, self.method_field(name));
        b.when(b.has_tag(method, Tag::Function), || call(b.narrow(method, Tag::Function))).otherwise(missing)
    }

    pub fn raise(&self, kind: &str, message: &str) -> Value {
        self.raise_parts(kind, &[self.b.str(message)])
    }

    pub fn raise_parts(&self, kind: &str, message: &[Value]) -> Value {
        self.b.call_routine(Routine::KiwiRaise, &[self.b.str(kind), self.b.concat(message)])
    }

    /// Raises an error that ends with the types of one or two values. It does not look into them.
    pub fn unfit(&self, kind: &str, problem: &str, values: &[Value]) -> Value {
        let b = self.b;
        let name = |index: usize| values.get(index).map_or_else(|| b.str(""), |&value| self.type_name(value));
        b.call_routine(Routine::KiwiUnfit, &[b.str(kind), b.str(problem), name(0), name(1)])
    }

    fn no_member(&self, value: Value, name: Value) -> Value {
        self.b.call_routine(Routine::KiwiNoMember, &[self.type_name(value), name])
    }

    fn apply(&self, name: &str, result: Type, operands: &[Value], define: impl FnOnce(OperatorId)) -> Value {
        self.apply_variant(name, false, result, operands, define)
    }

    /// An operator may have a second variant, which checks for overflow.
    fn apply_variant(
        &self,
        name: &str,
        is_checked: bool,
        result: Type,
        operands: &[Value],
        define: impl FnOnce(OperatorId),
    ) -> Value {
        let key = (name.to_owned(), is_checked);
        let known = self.defined.borrow().get(&key).copied();
        let operator = known.unwrap_or_else(|| {
            let operator = self.b.operator(name, operands.len(), result);
            self.defined.borrow_mut().insert(key, operator);
            define(operator);
            operator
        });
        self.b.apply(operator, operands)
    }
}
