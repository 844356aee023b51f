//! The forms in which the new program holds the old one's values. A dynamic value with one possible tag is held as its
//! payload alone, and is boxed only where something needs a `dyn`.

use quince_ir::{Tag, TagSet, Type, Value};

use super::Emitter;
use crate::dynamic::fact::Fact;
use crate::dynamic::infer::ContextId;

#[derive(Clone, Copy)]
pub struct Held {
    pub value: Value,
    pub form: Form,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// As in the old program.
    Plain(Type),
    /// The payload of a dynamic value with this tag.
    Unboxed(Tag),
}

impl Emitter<'_> {
    fn form(&self, ty: Type, fact: &Fact) -> Form {
        fact.tags.single().filter(|_| ty == Type::DYN && !self.is_checking).map_or(Form::Plain(ty), Form::Unboxed)
    }

    pub fn form_of(&self, context: ContextId, value: Value) -> Form {
        self.form(self.solution.function_of(context).value_types[value], self.solution.fact(context, value))
    }

    pub fn result_form(&self, context: ContextId) -> Form {
        let result = &self.solution.sites[self.solution.contexts[context].result];
        self.form(self.solution.function_of(context).signature.result, &result.content)
    }

    pub fn type_in(&self, form: Form) -> Type {
        match form {
            Form::Plain(ty) => ty,
            Form::Unboxed(Tag::Null) => Type::UNIT,
            Form::Unboxed(Tag::Bool) => Type::BOOL,
            Form::Unboxed(Tag::Int) => self.solution.module.dynamic.int_type,
            Form::Unboxed(Tag::Float) => Type::F64,
            Form::Unboxed(Tag::Str) => Type::STR,
            Form::Unboxed(_) => Type::POINTER,
        }
    }

    pub fn plain(&self, value: Value) -> Held {
        Held { value, form: Form::Plain(self.b.type_of(value)) }
    }

    pub fn null(&self) -> Held {
        Held { value: self.b.unit(), form: Form::Unboxed(Tag::Null) }
    }

    /// The value as the old program had it.
    pub fn boxed(&self, held: Held) -> Value {
        match held.form {
            Form::Plain(_) => held.value,
            Form::Unboxed(Tag::Null) => self.b.null(),
            Form::Unboxed(tag) => self.b.boxed(tag, held.value),
        }
    }

    /// The value in a form that inference has shown it to fit.
    pub fn convert(&self, held: Held, form: Form) -> Value {
        match form {
            _ if held.form == form => held.value,
            Form::Plain(_) => self.boxed(held),
            Form::Unboxed(Tag::Null) => self.b.unit(),
            Form::Unboxed(_) => self.b.unbox(self.boxed(held), self.type_in(form)),
        }
    }

    /// What `Box` takes, as the type in which payloads with that tag are held.
    pub fn as_payload(&self, value: Value, tag: Tag) -> Value {
        let ty = self.type_in(Form::Unboxed(tag));
        if tag == Tag::Int { self.b.cast(value, ty) } else { self.b.reinterpret(value, ty) }
    }

    /// What `Unbox` gives.
    pub fn payload(&self, held: Held, ty: Type) -> Value {
        let (b, types) = (self.b, &self.solution.module.types);
        let is_pointer = |ty: Type| b.module().types.is_pointer(ty);
        match held.form {
            Form::Unboxed(_) if self.type_in(held.form) == ty => held.value,
            Form::Unboxed(_) if is_pointer(self.type_in(held.form)) && is_pointer(ty) => b.reinterpret(held.value, ty),
            Form::Unboxed(Tag::Int) if !is_pointer(ty) && types.integer(ty).is_some() => b.cast(held.value, ty),
            _ => b.unbox(self.boxed(held), ty),
        }
    }

    /// Tests a value that is known to have one of the `possible` tags.
    pub fn has_tag(&self, held: Held, possible: TagSet, wanted: TagSet) -> Value {
        let (passing, failing) = (possible & wanted, possible & !wanted);
        match failing.single() {
            _ if passing == TagSet::NONE || failing == TagSet::NONE => self.b.bool(failing == TagSet::NONE),
            Some(tag) if passing.single().is_none() => self.b.not(self.b.has_tag(held.value, tag)),
            _ => self.b.has_tag(held.value, passing),
        }
    }
}
