//! What a type can do by its structure alone: be compared, hashed, cloned, defaulted and shown.

use quince_ir::{Bitwise, Comparison, KeyFunctions, Routine, Type, Value};
use quince_source::{Diagnostic, Span};

use super::{Instance, Lowerer};
use crate::foreign::Foreign;
use crate::operators::COMPARISON_METHODS;
use crate::program::{Adt, Definition, Function, Member, Owner};
use crate::typed::Callee;
use crate::types::{Head, Ty};

/// Programs subtract one hash from another, which must not overflow. So a number's is upstream's: its bits, and this.
const HASH_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
/// Floats are shown as by C's `%g`.
const SIGNIFICANT_DIGITS: i128 = 6;

impl Lowerer<'_> {
    /// Emits a method of one of the prelude's traits, for a type that has no method of its own for it.
    pub(super) fn derived(&mut self, function: &Function, callee: &Callee, arguments: &[Value]) -> Option<Value> {
        let (b, name, Owner::Trait(_)) = (self.b, &*function.name.text, function.owner) else { return None };
        let ty = callee.arguments[0];
        if let Some(&(_, comparison)) = COMPARISON_METHODS.iter().find(|(method, _)| *method == name)
            && (self.is_primitive(ty) || comparison == Comparison::Equal)
        {
            return Some(self.compare(comparison, ty, arguments[0], arguments[1]));
        }
        Some(match name {
            _ if !matches!(function.definition, Definition::Absent) => return None,
            "clone" => arguments[0],
            "hash" => self.hash(ty, arguments[0]),
            "default" if ty == Ty::STR => b.str(""),
            "default" if self.is_primitive(ty) => b.zero(self.represent(ty)),
            _ => self.error(Diagnostic::error(format!("`{}` has no method `{name}`", self.program.show(ty)), b.span())),
        })
    }

    fn is_primitive(&self, ty: Ty) -> bool {
        matches!(self.program.types.head(ty), Head::Int(_) | Head::Float(_) | Head::Bool | Head::Char | Head::Str)
    }

    pub(super) fn compare(&mut self, comparison: Comparison, ty: Ty, left: Value, right: Value) -> Value {
        let (b, program) = (self.b, self.program);
        match COMPARISON_METHODS.iter().find(|&&(_, other)| other == comparison) {
            _ if ty == Ty::STR => b.compare_str(comparison, left, right),
            _ if self.is_primitive(ty) => b.compare(comparison, left, right),
            Some((_, Comparison::Equal)) => self.equal(ty, left, right),
            None => b.not(self.equal(ty, left, right)),
            Some((method, _)) if program.has_trait(ty, "Ordered") => {
                self.call(&program.prelude_method("Ordered", method, &[ty]), &[left, right])
            }
            Some(_) => {
                let error = Diagnostic::error(format!("`{}` does not implement `Ordered`", program.show(ty)), b.span());
                self.error(
                    error
                        .label("compared here, in a generic function")
                        .hint("give the type parameter the bound `Ordered`"),
                )
            }
        }
    }

    fn equal(&mut self, ty: Ty, left: Value, right: Value) -> Value {
        let (b, program) = (self.b, self.program);
        if let Some(method) = program.dispatch(&program.prelude_method("Eq", "eq", &[ty])) {
            return self.call_adapting(&method, &[ty, ty], &[left, right]);
        }
        match program.types.head(ty) {
            _ if ty == Ty::VOID || b.is_dead() => b.bool(true),
            Head::Function => b.same_closure(left, right),
            _ if program.is_address(ty) || matches!(program.foreign(ty), Some(Foreign::Enum { .. })) => {
                b.equal(left, right)
            }
            Head::Reference { .. } => {
                self.compare(Comparison::Equal, program.types.inner(ty), b.load(left), b.load(right))
            }
            Head::Array(length) => {
                let [left, right] = [left, right].map(|array| self.slice(b.spill(array), b.i64(length as i64)));
                self.equal(program.types.make(Head::Slice, &[program.types.inner(ty)]), left, right)
            }
            _ if program.adt(ty).is_some_and(Adt::is_plain_enum) => {
                b.equal(b.variant_index(left), b.variant_index(right))
            }
            _ => b.call(self.request(Instance::Equal(ty)), &[left, right]),
        }
    }

    /// The body of [`Instance::Equal`].
    pub(super) fn equal_parts(&mut self, ty: Ty, left: Value, right: Value) -> Value {
        let (b, parts) = (self.b, self.program.parts(ty));
        if self.program.adt(ty).is_some_and(|adt| adt.is_enum) {
            return b.and_then(b.equal(b.variant_index(left), b.variant_index(right)), || {
                b.match_variant(left, |index, payload| {
                    self.compare(Comparison::Equal, parts[index as usize], payload, b.payload(right, index))
                })
            });
        }
        (0..).zip(parts).fold(b.bool(true), |all, (position, part)| {
            b.and_then(all, || self.compare(Comparison::Equal, part, b.field(left, position), b.field(right, position)))
        })
    }

    fn hash(&mut self, ty: Ty, value: Value) -> Value {
        let b = self.b;
        let bits = match self.program.types.head(ty) {
            Head::Str => return self.call_helper("hash_text", &[], &[value]),
            Head::Float(bits) => b.reinterpret(value, Type::int(bits, false)),
            Head::Int(_) | Head::Bool | Head::Char => value,
            _ => return b.call_routine(Routine::ValueHash, &[b.type_info(self.represent(ty)), b.spill(value)]),
        };
        b.bitwise(Bitwise::Xor, b.cast(bits, Type::I64), b.i64(HASH_BASIS as i64))
    }

    /// Has maps use a key type's own `eq` and `hash`, if it has both. Otherwise they go by structure.
    pub(super) fn register_key(&mut self, key: Ty) {
        let (b, program, representation) = (self.b, self.program, self.represent(key));
        let methods = [("Eq", "eq"), ("Hash", "hash")].map(|(owner, name)| program.prelude_method(owner, name, &[key]));
        let is_own = program.adt(key).is_some_and(|adt| !adt.is_library) && program.dispatch(&methods[1]).is_some();
        if !is_own || b.module().key_functions.contains_key(&representation) {
            return;
        }
        let [equal, hash] = methods.map(|method| {
            let (params, result) = program.signature(&method);
            let function =
                b.declare("<key>", &vec![b.ref_type(representation); params.len()], self.represent(result), Span::NONE);
            b.define(function, |keys| self.call(&method, &keys.iter().map(|&key| b.load(key)).collect::<Vec<_>>()));
            function
        });
        b.module_mut().key_functions.insert(representation, KeyFunctions { equal, hash });
    }

    /// A value as interpolation shows it: text as it is, and a type of the program by its `to_string` if it has one.
    pub(super) fn text_of(&mut self, ty: Ty, value: Value) -> Value {
        let (b, program) = (self.b, self.program);
        let is_text = |ty| ty == Ty::STR || program.is_builtin(ty, "String");
        let suits = |method: &Callee| {
            let function = &program.functions[method.function];
            function.has_receiver
                && function.params.len() == 1
                && function.generics.len() == method.arguments.len()
                && is_text(function.result)
        };
        match program.types.head(ty) {
            _ if ty == Ty::STR || b.is_dead() => value,
            Head::Char => b.call_routine(Routine::StrFromChar, &[value]),
            Head::Reference { .. } => self.text_of(program.types.inner(ty), b.load(value)),
            _ if is_text(ty) => b.call_routine(Routine::StrFromBytes, &[b.field(value, 0)]),
            _ if let Some(method) = program.own_methods_named(ty, "to_string").into_iter().find(suits) => {
                let text = self.call_adapting(&method, &[ty], &[value]);
                self.text_of(program.functions[method.function].result, text)
            }
            _ => self.show(ty, value),
        }
    }

    /// A value as `debug` shows it, which is much as it would be written.
    pub(super) fn show(&mut self, ty: Ty, value: Value) -> Value {
        self.show_simple(ty, value).unwrap_or_else(|| self.show_after(self.b.str(""), ty, value))
    }

    /// The text of a value that has no parts.
    fn show_simple(&mut self, ty: Ty, value: Value) -> Option<Value> {
        let (b, program) = (self.b, self.program);
        Some(match program.types.head(ty) {
            Head::Never => value,
            Head::Bool => b.select(value, b.str("true"), b.str("false")),
            Head::Int(integer) if integer.bits > 64 => self.call_helper("wide_digits", &[ty], &[value]),
            Head::Int(integer) if integer.is_signed => b.call_routine(Routine::IntToStr, &[b.cast(value, Type::I64)]),
            Head::Int(_) => b.call_routine(Routine::UnsignedToStr, &[b.cast(value, Type::U64)]),
            Head::Float(_) => b.call_routine(
                Routine::FloatToGeneral,
                &[b.cast(value, Type::F64), b.int(Type::I32, SIGNIFICANT_DIGITS)],
            ),
            Head::Char => b.concat(&[b.str("'"), self.text_of(ty, value), b.str("'")]),
            _ if let Some(Foreign::Enum { integer, values }) = program.foreign(ty) => {
                self.show_foreign_enum(ty, *integer, values, value)
            }
            Head::Function | Head::ForeignFunction => b.str(program.show(ty)),
            _ if ty == Ty::STR || program.is_builtin(ty, "String") => {
                b.concat(&[b.str("\""), self.text_of(ty, value), b.str("\"")])
            }
            _ => return None,
        })
    }

    /// Appends a value's text. Were each part to give its own, a deep value would be copied once for every level.
    pub(super) fn show_after(&mut self, before: Value, ty: Ty, value: Value) -> Value {
        let (b, program) = (self.b, self.program);
        if let Some(text) = self.show_simple(ty, value) {
            return b.concat(&[before, text]);
        }
        match program.types.head(ty) {
            Head::Reference { .. } => self.show_after(before, program.types.inner(ty), b.load(value)),
            Head::Array(length) => {
                let slice = self.slice(b.spill(value), b.i64(length as i64));
                self.show_after(before, program.types.make(Head::Slice, &[program.types.inner(ty)]), slice)
            }
            _ => match program
                .own_methods_named(ty, "show")
                .into_iter()
                .find(|method| program.functions[method.function].is_library)
            {
                Some(method) => self.call(&method, &[value, before]),
                None => b.call(self.request(Instance::Show(ty)), &[value, before]),
            },
        }
    }

    /// The body of [`Instance::Show`].
    pub(super) fn show_parts(&mut self, before: Value, ty: Ty, value: Value) -> Value {
        let (b, parts) = (self.b, self.program.parts(ty));
        match self.program.adt(ty) {
            None => {
                let fields = parts.into_iter().map(|part| (String::new(), part));
                self.show_fields(self.append(before, "("), fields, ")", value)
            }
            Some(adt) if adt.is_enum => b.match_variant(value, |index, payload| {
                self.show_variant(before, adt, &adt.members[index as usize], parts[index as usize], payload)
            }),
            Some(adt) if parts.is_empty() => self.append(before, &format!("{} {{}}", adt.name)),
            Some(adt) => {
                let labels = adt.members.iter().map(|member| format!("{}: ", member.name));
                self.show_fields(self.append(before, &format!("{} {{ ", adt.name)), labels.zip(parts), " }", value)
            }
        }
    }

    fn show_variant(&mut self, before: Value, adt: &Adt, variant: &Member, ty: Ty, payload: Value) -> Value {
        let name = if adt.is_library { variant.name.to_string() } else { format!("{}::{}", adt.name, variant.name) };
        match variant.parts.len() {
            0 => self.append(before, &name),
            1 => {
                let text = self.show_after(self.append(before, &(name + "(")), ty, payload);
                self.append(text, ")")
            }
            _ => self.show_after(self.append(before, &name), ty, payload),
        }
    }

    fn show_fields(
        &mut self,
        mut text: Value,
        fields: impl Iterator<Item = (String, Ty)>,
        close: &str,
        value: Value,
    ) -> Value {
        for (position, (label, ty)) in (0..).zip(fields) {
            let label = if position > 0 { format!(", {label}") } else { label };
            text = self.show_after(self.append(text, &label), ty, self.b.field(value, position));
        }
        self.append(text, close)
    }

    fn append(&self, text: Value, more: &str) -> Value {
        if more.is_empty() { text } else { self.b.concat(&[text, self.b.str(more)]) }
    }
}
