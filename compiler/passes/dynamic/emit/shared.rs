//! Code that is not hot calls shared functions in place of inline tests. They have no spans, so an error in one is
//! reported at its call.

use quince_ir::{BlockId, Field, FieldId, FunctionId, GlobalId, Routine, Tag, Type, Value};
use quince_source::Span;
use rustc_hash::FxHashMap;

use super::Emitter;
use super::held::{Form, Held};
use crate::dynamic::infer::Point;
use crate::merge::Fingerprint;

#[derive(Default)]
pub struct Shared {
    outlined: FxHashMap<Fingerprint, FunctionId>,
    by_name: FxHashMap<&'static str, FunctionId>,
    caches: FxHashMap<CacheOwner, GlobalId>,
    is_outlining: bool,
}

/// Copies of one instruction share a cache, so that they can come out equal.
#[derive(PartialEq, Eq, Hash)]
struct CacheOwner {
    /// Outlined code stands for many instructions, and has none.
    source: Option<(FunctionId, BlockId, u32)>,
    field: FieldId,
    /// One for reads may point into a prototype, where nothing may be written.
    is_for_writes: bool,
}

impl Emitter<'_> {
    pub fn is_hot(&self, point: Point) -> bool {
        self.hot.contains(self.solution, point)
    }

    /// Whether fields and calls get inline tests. Outlined code is written once for many uses, so it can afford them.
    pub fn has_inline_paths(&self, point: Point) -> bool {
        self.shared.is_outlining && self.solution.is_whole_program || self.is_hot(point)
    }

    /// Writes code as a function of the operands, and calls that. Code that comes out the same is written once.
    pub fn outline(
        &mut self,
        name: &str,
        operands: &[Held],
        form: Form,
        write: impl FnOnce(&mut Self, &[Held]) -> Held,
    ) -> Held {
        let b = self.b;
        let params: Vec<Type> = operands.iter().map(|operand| self.type_in(operand.form)).collect();
        let written = b.declare(name, &params, self.type_in(form), Span::NONE);
        let was_outlining = std::mem::replace(&mut self.shared.is_outlining, true);
        b.define(written, |params| {
            let own: Vec<Held> = params.iter().zip(operands).map(|(&value, held)| Held { value, ..*held }).collect();
            let result = write(self, &own);
            self.convert(result, form)
        });
        self.shared.is_outlining = was_outlining;
        let fingerprint = Fingerprint::of(&b.module().functions[written], written);
        let function = *self.shared.outlined.entry(fingerprint).or_insert(written);
        b.module_mut().functions[function].never_inline = true;
        if function != written {
            b.module_mut().functions[written].discard_body();
        }
        Held { value: b.call(function, &Vec::from_iter(operands.iter().map(|operand| operand.value))), form }
    }

    /// Reads a field of any receiver that is not a record.
    pub fn get_any_field(&mut self, point: Point, field: FieldId, receiver: Held) -> Value {
        let b = self.b;
        let (key, cache) = (self.key(field), self.cache(point, field, false));
        self.call_shared("get field", &[self.boxed(receiver), key, cache], Type::DYN, |this, params| {
            let &[receiver, key, cache] = params else { unreachable!("it has three parameters") };
            let (mut join, slow) = (b.join(), b.new_block());
            let value = b.load(this.any_slot(receiver, key, cache, slow));
            b.jump_unless(b.not(b.has_tag(value, Tag::Absent)), slow);
            join.arrive(value);
            b.switch_to(slow);
            join.arrive(b.call_routine(Routine::ObjectGet, params));
            join.finish()
        })
    }

    /// Sets a field of any receiver that is not a record.
    pub fn set_any_field(&mut self, point: Point, field: FieldId, receiver: Held, value: Value) -> Value {
        let b = self.b;
        let (key, cache) = (self.key(field), self.cache(point, field, true));
        self.call_shared("set field", &[self.boxed(receiver), value, key, cache], Type::UNIT, |this, params| {
            let &[receiver, value, key, cache] = params else { unreachable!("it has four parameters") };
            let (mut join, slow) = (b.join(), b.new_block());
            join.arrive(b.store(this.any_slot(receiver, key, cache, slow), value));
            b.switch_to(slow);
            join.arrive(b.call_routine(Routine::ObjectSet, params));
            join.finish()
        })
    }

    /// Refuses a receiver that is no object, and goes on with the slot if the cache has it.
    fn any_slot(&mut self, receiver: Value, key: Value, cache: Value, slow: BlockId) -> Value {
        let (b, dynamic) = (self.b, &self.solution.module.dynamic);
        b.if_then(b.not(b.has_tag(receiver, Tag::Object)), || {
            let entry = |field: &Field| [&field.key.to_le_bytes(), field.name.as_bytes(), b"\xFF"].concat();
            let names: Vec<u8> = dynamic.fields.iter().flat_map(entry).collect();
            let name = b.call_routine(Routine::ObjectFieldName, &[b.str(names), key]);
            let handler = dynamic.bad_receiver.expect("a module with fields has a handler for them");
            self.refuse(None, handler, &[self.plain(receiver), self.plain(name)])
        });
        self.cached_slot(None, self.header_of(self.plain(receiver)), cache, slow)
    }

    /// A hot access has a cache to itself.
    pub fn cache(&mut self, point: Point, field: FieldId, is_for_writes: bool) -> Value {
        let declare = || self.objects.declare_cache(self.b, &self.solution.module.dynamic.field(field).name);
        if self.is_hot(point) {
            return self.b.global_address(declare());
        }
        let outer = self.solution.outermost(point);
        let source = (self.solution.contexts[outer.context].function, outer.block, outer.position);
        let owner = CacheOwner { source: (!self.shared.is_outlining).then_some(source), field, is_for_writes };
        self.b.global_address(*self.shared.caches.entry(owner).or_insert_with(declare))
    }

    /// Calls the one function of a name, which is written at its first use.
    pub fn call_shared(
        &mut self,
        name: &'static str,
        arguments: &[Value],
        result: Type,
        write: impl FnOnce(&mut Self, &[Value]) -> Value,
    ) -> Value {
        let b = self.b;
        if b.is_dead() {
            return b.never();
        }
        let function = self.shared.by_name.get(name).copied().unwrap_or_else(|| {
            let params: Vec<Type> = arguments.iter().map(|&argument| b.type_of(argument)).collect();
            let function = b.declare(name, &params, result, Span::NONE);
            b.module_mut().functions[function].never_inline = true;
            b.define(function, |params| write(self, params));
            self.shared.by_name.insert(name, function);
            function
        });
        b.call(function, arguments)
    }
}
