//! Values that lie in memory without their tags. A list of them keeps its old type, and is reinterpreted at each access.

use quince_ir::{Op, Tag, Type, TypeKind, Value};

use super::Emitter;
use super::held::{Form, Held};
use crate::dynamic::storage::Encoding;

/// A signalling NaN, which no arithmetic produces.
const NULL_FLOAT_BITS: i64 = 0x7FF4_0000_0000_0001;
/// Outside the range of the 32-bit integers that share its word.
const NULL_INT: i64 = i64::MIN;
const NULL_BOOL: i128 = 2;

impl Emitter<'_> {
    pub fn make_list(&self, encoding: Encoding, elements: &[Held]) -> Held {
        let elements: Vec<Value> = elements.iter().map(|&element| self.encode(encoding, element)).collect();
        self.plain(self.b.reinterpret(self.b.list(self.encoded_type(encoding), &elements), self.b.list_type(Type::DYN)))
    }

    pub fn access_element(&self, op: Op, encoding: Encoding, operands: &[Held]) -> Held {
        let (b, element, pointer) = (self.b, self.encoded_type(encoding), operands[0].value);
        let is_list = matches!(b.kind(b.type_of(pointer)), TypeKind::List(_));
        let pointer = b.reinterpret(pointer, if is_list { b.list_type(element) } else { b.ref_type(element) });
        self.plain(match op {
            Op::ElementAddress => {
                b.reinterpret(b.emit(op, &[pointer, operands[1].value], b.ref_type(element)), b.ref_type(Type::DYN))
            }
            Op::Load => return self.decode(encoding, b.load(pointer)),
            _ => b.emit(op, &[pointer, self.encode(encoding, operands[1])], Type::UNIT),
        })
    }

    pub fn encoded_type(&self, encoding: Encoding) -> Type {
        match encoding {
            Encoding::Dynamic => Type::DYN,
            Encoding::Nullable(Tag::Bool) => Type::U8,
            Encoding::Nullable(Tag::Int | Tag::Float) => Type::I64,
            Encoding::Unboxed(tag) | Encoding::Nullable(tag) => self.type_in(Form::Unboxed(tag)),
        }
    }

    fn encoded_null(&self, tag: Tag) -> Value {
        match tag {
            Tag::Bool => self.b.int(Type::U8, NULL_BOOL),
            Tag::Int => self.b.i64(NULL_INT),
            Tag::Float => self.b.i64(NULL_FLOAT_BITS),
            _ => self.b.zero(self.type_in(Form::Unboxed(tag))),
        }
    }

    pub fn encode(&self, encoding: Encoding, held: Held) -> Value {
        let b = self.b;
        if self.is_checking {
            self.check_tags(self.boxed(held), encoding.tags());
        }
        let tag = match encoding {
            Encoding::Dynamic => return self.boxed(held),
            Encoding::Unboxed(tag) => return self.convert(held, Form::Unboxed(tag)),
            Encoding::Nullable(tag) if held.form == Form::Unboxed(Tag::Null) => return self.encoded_null(tag),
            Encoding::Nullable(tag) => tag,
        };
        let payload = self.convert(held, Form::Unboxed(tag));
        let encoded = match tag {
            Tag::Bool | Tag::Int => b.cast(payload, self.encoded_type(encoding)),
            Tag::Float => {
                // A program that builds that very NaN from its bits gets the next one.
                let bits = b.reinterpret(payload, Type::I64);
                b.add(bits, b.cast(b.equal(bits, self.encoded_null(tag)), Type::I64))
            }
            _ => payload,
        };
        match held.form {
            Form::Unboxed(_) => encoded,
            Form::Plain(_) => b.select(b.has_tag(held.value, tag), encoded, self.encoded_null(tag)),
        }
    }

    pub fn decode(&self, encoding: Encoding, element: Value) -> Held {
        let b = self.b;
        let tag = match encoding {
            Encoding::Dynamic => return self.plain(element),
            Encoding::Unboxed(tag) => return Held { value: element, form: Form::Unboxed(tag) },
            Encoding::Nullable(tag) => tag,
        };
        let payload = match tag {
            Tag::Bool => b.equal(element, b.int(Type::U8, 1)),
            Tag::Float => b.reinterpret(element, Type::F64),
            _ => element,
        };
        let is_null = b.equal(element, self.encoded_null(tag));
        self.plain(b.when(is_null, || b.null()).otherwise(|| b.boxed(tag, payload)))
    }
}
