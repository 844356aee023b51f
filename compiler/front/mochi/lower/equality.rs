//! `==`. Plain types get code of their own, and the rest go to the runtime, which also copes with cycles.

use quince_ir::{self, self as ir, Routine, Value};

use super::Lowerer;
use crate::operators::Comparison;
use crate::types::{Kind, Type};

impl Lowerer<'_> {
    pub(super) fn equal(&self, ty: Type, left: Value, right: Value) -> Value {
        let b = self.b;
        match self.kind(ty) {
            Kind::Bool | Kind::Int | Kind::Float => b.equal(left, right),
            Kind::Str => self.b.compare_text(Comparison::Equal, left, right),
            Kind::BigInt | Kind::BigRat => self.order(Comparison::Equal, ty, left, right),
            Kind::Function(..) => b.same_closure(left, right),
            Kind::Optional { inner, .. } => {
                self.same_variant(left, right, |_, left, right| self.equal(inner, left, right))
            }
            Kind::List(_) | Kind::Struct(_) | Kind::Record(_) | Kind::Row(_) | Kind::Union(_) if self.is_plain(ty) => {
                b.call(self.equality_function(ty), &[left, right])
            }
            _ => self.dynamic_comparison(Comparison::Equal, self.boxed(left, ty), self.boxed(right, ty)),
        }
    }

    /// Whether two unions hold the same variant with equal payloads. `equal` also gets the variant's index.
    fn same_variant(&self, left: Value, right: Value, equal: impl Fn(u32, Value, Value) -> Value) -> Value {
        let b = self.b;
        b.and_then(b.equal(b.variant_index(left), b.variant_index(right)), || {
            b.match_variant(left, |index, payload| {
                if b.type_of(payload) == ir::Type::UNIT {
                    b.bool(true)
                } else {
                    equal(index, payload, b.payload(right, index))
                }
            })
        })
    }

    fn equality_function(&self, ty: Type) -> ir::FunctionId {
        let (b, held) = (self.b, self.ty(ty));
        let known = self.functions.borrow().equalities.get(&held).copied();
        known.unwrap_or_else(|| {
            let function = b.declare("<equal>", &[held, held], ir::Type::BOOL, b.span());
            self.functions.borrow_mut().equalities.insert(held, function);
            b.define(function, |params| self.equal_parts(ty, params[0], params[1]));
            function
        })
    }

    fn equal_parts(&self, ty: Type, left: Value, right: Value) -> Value {
        let (b, members) = (self.b, self.members(ty));
        let require = |condition| b.if_then(b.not(condition), || b.ret(b.bool(false)));
        match self.kind(ty) {
            Kind::Union(_) => {
                let payload_type = |index| members[self.variant_index(ty, index) as usize].ty;
                require(
                    self.same_variant(left, right, |index, left, right| self.equal(payload_type(index), left, right)),
                );
            }
            Kind::List(element) => {
                require(b.equal(b.length(left), b.length(right)));
                b.count(
                    b.i64(0),
                    || b.length(left),
                    |index, _| require(self.equal(element, b.element(left, index), b.element(right, index))),
                );
            }
            _ => {
                for (index, field) in (0..).zip(members.iter()) {
                    let [left, right] = [left, right].map(|record| self.field(record, index));
                    require(self.equal(field.ty, left, right));
                }
            }
        }
        b.bool(true)
    }

    /// Whether values of the type are finite trees of simple values, which compare as their bits do.
    pub(super) fn is_plain(&self, ty: Type) -> bool {
        if let Some(&known) = self.types.borrow().is_plain.get(&ty) {
            return known;
        }
        // A type that is met again on the way down is recursive.
        self.types.borrow_mut().is_plain.insert(ty, false);
        let is_plain = match self.kind(ty) {
            Kind::Void | Kind::Bool | Kind::Int | Kind::Float | Kind::Str | Kind::Function(..) => true,
            Kind::List(part) | Kind::Optional { inner: part, .. } => self.is_plain(part),
            Kind::Struct(_) | Kind::Record(_) | Kind::Row(_) | Kind::Union(_) => {
                self.members(ty).iter().all(|member| self.is_plain(member.ty))
            }
            _ => false,
        };
        self.types.borrow_mut().is_plain.insert(ty, is_plain);
        is_plain
    }

    /// Has maps compare their other keys as `==` does.
    pub(super) fn define_key_functions(&self) {
        let b = self.b;
        let take_key = || self.types.borrow_mut().dynamic_keys.pop();
        while let Some(ty) = take_key() {
            let (held, span) = (self.ty(ty), quince_source::Span::NONE);
            if b.module().key_functions.contains_key(&held) {
                continue;
            }
            let key = b.ref_type(held);
            let (equal, hash) = (
                b.declare("<equal>", &[key, key], ir::Type::BOOL, span),
                b.declare("<hash>", &[key], ir::Type::I64, span),
            );
            b.define(equal, |keys| self.equal(ty, b.load(keys[0]), b.load(keys[1])));
            b.define(hash, |keys| b.call_routine(Routine::MochiHash, &[self.boxed(b.load(keys[0]), ty)]));
            b.module_mut().key_functions.insert(held, ir::KeyFunctions { equal, hash });
        }
    }
}
