//! Operators, objects and functions over dynamic values.
//!
//! Inference follows dynamic values through variables, globals, calls, fields, captures, cells made by `allocate`, and
//! lists and maps of `dyn`. It gives up on one that is put in a record, a union or a typed closure, whose address is
//! taken, or that is passed to a routine: see [`Effects`] for the exceptions, and `passes/dynamic/routines.rs` for the
//! routines that it understands.

use quince_source::Span;

use super::Builder;
use crate::{
    Arity, Callable, Field, FieldId, FunctionId, HeaderField, Op, Operator, OperatorId, Routine, Rule, Tag, TagSet,
    Type, TypeKind, Value,
};

/// What a rule asks of an operand, and the form in which its body gets it.
#[derive(Clone, Copy)]
pub enum Operand {
    Bool,
    /// As the module's integer type.
    Int,
    Float,
    /// An integer or a float, as an `f64`.
    Number,
    Str,
    /// As a `list<dyn>`.
    List,
    /// As a `map<dyn, dyn>`.
    Map,
    /// Still dynamic, with one of these tags.
    Tagged(TagSet),
}

impl Operand {
    pub const ANY: Operand = Operand::Tagged(TagSet::ALL);
    pub const NULL: Operand = Operand::Tagged(TagSet::of(&[Tag::Null]));
    pub const OBJECT: Operand = Operand::Tagged(TagSet::of(&[Tag::Object]));

    pub fn tags(self) -> TagSet {
        match self {
            Operand::Bool => Tag::Bool.into(),
            Operand::Int => Tag::Int.into(),
            Operand::Float => Tag::Float.into(),
            Operand::Number => TagSet::of(&[Tag::Int, Tag::Float]),
            Operand::Str => Tag::Str.into(),
            Operand::List => Tag::List.into(),
            Operand::Map => Tag::Map.into(),
            Operand::Tagged(tags) => tags,
        }
    }
}

impl Builder {
    // Values

    pub fn null(&self) -> Value {
        self.zero(Type::DYN)
    }

    /// Boxes a boolean, an integer, an `f64`, a string, a list or a map. A unit becomes null.
    pub fn dynamic(&self, value: Value) -> Value {
        let tag = match self.kind(self.type_of(value)) {
            TypeKind::Bool => Tag::Bool,
            TypeKind::Int { .. } => Tag::Int,
            TypeKind::Float { .. } => Tag::Float,
            TypeKind::Str => Tag::Str,
            TypeKind::List(_) => Tag::List,
            TypeKind::Map(..) => Tag::Map,
            TypeKind::Tuple(fields) if fields.is_empty() => return self.null(),
            _ => return value,
        };
        self.boxed(tag, value)
    }

    /// A `map<dyn, dyn>` of the entries.
    pub fn new_map(&self, entries: &[(Value, Value)]) -> Value {
        let operands: Vec<Value> = entries.iter().flat_map(|&(key, value)| [key, value]).collect();
        self.emit(Op::NewMap, &operands, self.intern(TypeKind::Map(Type::DYN, Type::DYN)))
    }

    /// The same value, with the promise that it has one of these tags. Inference learns from this and not from tests.
    pub fn narrow(&self, value: Value, tags: impl Into<TagSet>) -> Value {
        self.emit(Op::Narrow(tags.into()), &[value], Type::DYN)
    }

    /// A dynamic value that is known to match, in the form that the operand describes.
    pub fn unpack(&self, value: Value, operand: Operand) -> Value {
        let int_type = self.module().dynamic.int_type;
        let ty = match operand {
            Operand::Bool => Type::BOOL,
            Operand::Int => int_type,
            Operand::Float => Type::F64,
            Operand::Number => {
                let from_int = || self.cast(self.unpack(value, Operand::Int), Type::F64);
                return self
                    .when(self.has_tag(value, Tag::Int), from_int)
                    .otherwise(|| self.unpack(value, Operand::Float));
            }
            Operand::Str => Type::STR,
            Operand::List => self.list_type(Type::DYN),
            Operand::Map => self.intern(TypeKind::Map(Type::DYN, Type::DYN)),
            Operand::Tagged(TagSet::ALL) => return value,
            Operand::Tagged(tags) => return self.narrow(value, tags),
        };
        self.unbox(self.narrow(value, operand.tags()), ty)
    }

    // Operators

    /// A new operator. Its rules come next, in order, and must end with one that matches anything.
    pub fn operator(&self, name: &str, arity: usize, result: Type) -> OperatorId {
        self.module_mut().dynamic.operators.push(Operator { name: name.to_owned(), arity, result, rules: Vec::new() })
    }

    /// Adds a rule for a common case, which is always tested inline. Keep these few and small.
    pub fn fast_rule(&self, operator: OperatorId, operands: &[Operand], body: impl FnOnce(&[Value]) -> Value) {
        self.add_rule(operator, operands, true, body);
    }

    /// Adds a rule that is inlined only where inference has left few to choose from. The body's value is boxed if the
    /// operator's result is dynamic. A body may apply operators, and reports errors at the operator's use.
    pub fn rule(&self, operator: OperatorId, operands: &[Operand], body: impl FnOnce(&[Value]) -> Value) {
        self.add_rule(operator, operands, false, body);
    }

    fn add_rule(
        &self,
        operator: OperatorId,
        operands: &[Operand],
        is_fast: bool,
        body: impl FnOnce(&[Value]) -> Value,
    ) {
        let (name, arity, result) = {
            let operator = &self.module().dynamic.operators[operator];
            (format!("rule {} of {}", operator.rules.len(), operator.name), operator.arity, operator.result)
        };
        assert_eq!(operands.len(), arity, "{name} has a pattern for each operand");
        let function = self.declare(&name, &vec![Type::DYN; arity], result, Span::NONE);
        let patterns = operands.iter().map(|operand| operand.tags()).collect();
        self.module_mut().dynamic.operators[operator].rules.push(Rule { patterns, function, is_fast });
        self.define(function, |params| {
            let unpacked: Vec<Value> =
                params.iter().zip(operands).map(|(&param, &operand)| self.unpack(param, operand)).collect();
            let value = body(&unpacked);
            if result == Type::DYN { self.dynamic(value) } else { value }
        });
    }

    pub fn apply(&self, operator: OperatorId, operands: &[Value]) -> Value {
        let result = self.module().dynamic.operators[operator].result;
        self.emit(Op::Operator(operator), operands, result)
    }

    // Objects

    pub fn field_named(&self, name: &str, key: i32) -> FieldId {
        FieldId::new(self.module_mut().dynamic.fields.insert_full(Field { name: name.to_owned(), key }).0)
    }

    /// An object whose prototype is an object or null. It has the first of these different fields, with these values,
    /// and room for the rest.
    pub fn new_object(&self, prototype: Value, fields: &[FieldId], values: &[Value]) -> Value {
        let list = self.module_mut().dynamic.field_lists.push(fields.to_vec());
        self.emit(Op::NewObject(list), &[&[prototype], values].concat(), Type::DYN)
    }

    /// A field of an object or of its nearest prototype that has it, or else null.
    pub fn get_field(&self, object: Value, field: FieldId) -> Value {
        self.emit(Op::GetField(field), &[object], Type::DYN)
    }

    /// Sets an object's own field, adding it if need be.
    pub fn set_field(&self, object: Value, field: FieldId, value: Value) -> Value {
        self.emit(Op::SetField(field), &[object, value], Type::UNIT)
    }

    // Functions

    /// A function for `function_object`. Its first parameter is that object, and its second is the receiver.
    pub fn declare_callable(&self, name: &str, param_count: usize, span: Span) -> FunctionId {
        self.declare(name, &vec![Type::DYN; 2 + param_count], Type::DYN, span)
    }

    /// A new function value, which holds copies of the captures. Every use of one function passes the same types.
    pub fn function_object(&self, function: FunctionId, arity: Arity, captures: &[Value]) -> Value {
        self.make_function(function, Callable { arity, captures: Vec::new(), is_singleton: false }, captures)
    }

    /// A function value that is the same at every evaluation. Its captures must be too.
    pub fn singleton_function(&self, function: FunctionId, arity: Arity, captures: &[Value]) -> Value {
        self.make_function(function, Callable { arity, captures: Vec::new(), is_singleton: true }, captures)
    }

    fn make_function(&self, function: FunctionId, callable: Callable, captures: &[Value]) -> Value {
        if !self.is_dead() {
            let captures = captures.iter().map(|&capture| self.type_of(capture)).collect();
            self.module_mut().dynamic.callables.insert(function, Callable { captures, ..callable });
        }
        self.emit(Op::MakeFunction(function), captures, Type::DYN)
    }

    /// The address of one of the current function's captures.
    pub fn capture_address(&self, index: u32, ty: Type) -> Value {
        let own_object = self.function().params()[0];
        self.emit(Op::CaptureAddress(index), &[own_object], self.ref_type(ty))
    }

    pub fn call_dynamic(&self, callee: Value, receiver: Value, arguments: &[Value]) -> Value {
        self.emit(Op::CallDynamic, &[&[callee, receiver], arguments].concat(), Type::DYN)
    }

    // Lists

    /// A new `list<dyn>` of `count` elements, which is not negative, each given by `element` from its index.
    pub fn tabulate(&self, count: Value, element: impl FnOnce(Value) -> Value) -> Value {
        let list = self.list(Type::DYN, &[]);
        self.call_routine(Routine::ListSetCapacity, &[list, count]);
        self.count(
            self.i64(0),
            || count,
            |index, _| {
                let value = element(index);
                self.store(self.element_address(list, index), value)
            },
        );
        self.emit(Op::WriteHeader(HeaderField::Length), &[list, count], Type::UNIT);
        list
    }
}
