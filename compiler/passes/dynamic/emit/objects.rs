//! Objects: a field is at a fixed slot where inference knows the layout. Elsewhere its slot is guessed, or cached.
//!
//! The records here mirror those of the runtime's `object` module.

use std::collections::BTreeSet;

use quince_abi::LEADING_KEYS;
use quince_ir::{
    Bitwise, BlockId, Builder, FieldId, FieldListId, FunctionId, GlobalId, Routine, Tag, TagSet, Type, TypeKind, Value,
};
use rustc_hash::FxHashMap;

use super::Emitter;
use super::held::{Form, Held};
use crate::dynamic::fact::{Fact, SiteId};
use crate::dynamic::infer::{Part, Point};

pub struct Objects {
    /// A shape, and a word for the runtime. The slots follow.
    header: Type,
    /// The start of a shape: its prototype, and the keys of the first slots.
    shape: Type,
    /// A shape, a mask, an offset, and two words for the runtime.
    cache: Type,
    /// A shape, a prototype, and a word for the runtime.
    site: Type,
    /// For each field, a record that holds one dynamic value. It tells LLVM that different fields do not overlap.
    slots: FxHashMap<FieldId, Type>,
    /// The sites of code that is not hot, by their instruction in the source and their fields.
    shared_sites: FxHashMap<(FunctionId, BlockId, u32, Vec<FieldId>), GlobalId>,
}

const SHAPE: u32 = 0;
const KEYS: u32 = 1;
const MASK: u32 = 1;
const OFFSET: u32 = 2;
const PROTOTYPE: u32 = 1;

pub fn record(b: &Builder, name: &str, fields: &[(&str, Type)]) -> Type {
    let record = b.declare_record(name);
    b.define_members(record, fields.iter().copied());
    record
}

impl Objects {
    pub fn new(b: &Builder) -> Objects {
        let (pointer, word) = (Type::POINTER, Type::I64);
        let cache = [("shape", pointer), ("mask", word), ("offset", word), ("next", pointer), ("is_linked", word)];
        let keys = b.intern(TypeKind::Array(Type::I32, LEADING_KEYS as u64));
        Objects {
            header: record(b, "object", &[("shape", pointer), ("spilled", pointer)]),
            shape: record(b, "shape", &[("prototype", pointer), ("keys", keys)]),
            cache: record(b, "field cache", &cache),
            site: record(b, "object site", &[("shape", pointer), ("prototype", pointer), ("learnt", pointer)]),
            slots: FxHashMap::default(),
            shared_sites: FxHashMap::default(),
        }
    }

    pub fn declare_cache(&self, b: &Builder, field_name: &str) -> GlobalId {
        b.global(&format!("{field_name}.cache"), self.cache)
    }
}

impl Emitter<'_> {
    pub fn new_object(&mut self, point: Point, declared: FieldListId, operands: &[Held]) -> Held {
        let fields = self.solution.module.dynamic.field_lists[declared].iter().copied().map(Part::Field);
        self.make_object(point, &[Part::Prototype].into_iter().chain(fields).zip(operands.iter().copied()).collect())
    }

    /// A copy of an object that is known to come from one site, and to have no fields but those of its layout.
    pub fn copy_template(&mut self, point: Point, site: SiteId, template: Held) -> Held {
        let (b, solution) = (self.b, self.solution);
        let header = self.header_of(template);
        let prototype = match solution.content(site, Part::Prototype).tags == Tag::Null.into() {
            true => self.null(),
            false => self.plain(b.call_routine(Routine::ObjectPrototype, &[self.boxed(template)])),
        };
        let mut given = FxHashMap::from_iter([(Part::Prototype, prototype)]);
        let is_record = self.storage.record(&Fact::pointer_to(solution.heap.allocations[&point])).is_some();
        for (index, &field) in self.storage.layouts[&site].fields.iter().enumerate() {
            // A record may have no way to hold the template's value, which nothing will read.
            if is_record && solution.is_set_at_once(solution.heap.allocations[&point], field) {
                continue;
            }
            // It may be absent, which a slot keeps and a record takes for null.
            let mut value = b.load(self.slot_at(field, header, index));
            if is_record && !solution.always_has(site, field) {
                value = b.select(b.has_tag(value, Tag::Absent), b.null(), value);
            }
            given.insert(Part::Field(field), self.plain(value));
        }
        self.make_object(point, &given)
    }

    fn make_object(&mut self, point: Point, given: &FxHashMap<Part, Held>) -> Held {
        let (b, dynamic, made) = (self.b, &self.solution.module.dynamic, self.solution.heap.allocations[&point]);
        if let Some(index) = self.storage.record(&Fact::pointer_to(made)) {
            return self.new_record(index, given);
        }
        let (layout, prototype) = (&self.storage.layouts[&made], given[&Part::Prototype]);
        let site = b.global_address(self.site_for(point, &layout.fields));
        let form = Form::Unboxed(Tag::Object);
        if layout.fields.is_empty() && !layout.is_sealed && !dynamic.field_order_is_visible {
            return Held { value: b.call_routine(Routine::ObjectNew, &[self.boxed(prototype), site]), form };
        }
        let keys =
            b.str(Vec::from_iter(layout.fields.iter().flat_map(|&field| dynamic.field(field).key.to_le_bytes())));
        let shape = match self.is_hot(point) {
            true => self.shape(site, prototype, keys),
            false => self.call_shared("shape", &[self.boxed(prototype), site, keys], Type::POINTER, |this, params| {
                this.shape(params[1], this.plain(params[0]), params[2])
            }),
        };
        let mut parts = vec![b.aggregate(self.objects.header, &[shape, b.zero(Type::POINTER)])];
        for &field in &layout.fields {
            let value = given
                .get(&Part::Field(field))
                .map_or_else(|| b.boxed(Tag::Absent, b.i64(0)), |&value| self.boxed(value));
            parts.push(b.aggregate(self.slot_type(field), &[value]));
        }
        let header = b.field_address(b.allocate(b.tuple(&parts)), 0);
        Held { value: b.reinterpret(header, Type::POINTER), form }
    }

    /// Copies of one instruction that are not hot share a site, so that they can come out equal.
    fn site_for(&mut self, point: Point, fields: &[FieldId]) -> GlobalId {
        let (b, ty, outer) = (self.b, self.objects.site, self.solution.outermost(point));
        if self.is_hot(point) || fields.is_empty() {
            return b.global("object site", ty);
        }
        let source = (self.solution.contexts[outer.context].function, outer.block, outer.position, fields.to_vec());
        *self.objects.shared_sites.entry(source).or_insert_with(|| b.global("object site", ty))
    }

    /// The shape for a site's objects, which the site remembers while their prototype stays the same.
    fn shape(&self, site: Value, prototype: Held, keys: Value) -> Value {
        let b = self.b;
        let known = b.load(b.field_address(site, SHAPE));
        let mut is_current = b.not(b.is_null(known));
        if prototype.form != Form::Unboxed(Tag::Null) {
            let is_object = b.has_tag(self.boxed(prototype), Tag::Object);
            let wanted = b.select(is_object, self.payload(prototype, Type::POINTER), b.zero(Type::POINTER));
            is_current = b.bitwise(Bitwise::And, is_current, b.equal(b.load(b.field_address(site, PROTOTYPE)), wanted));
        }
        b.when(is_current, || known)
            .otherwise(|| b.call_routine(Routine::ObjectShape, &[self.boxed(prototype), site, keys]))
    }

    pub fn get_field(&mut self, point: Point, field: FieldId, receiver: Held, fact: &Fact, form: Form) -> Held {
        if form != Form::Unboxed(Tag::Null) && self.takes_shared_path(point, field, fact, false) {
            let value = self.get_any_field(point, field, receiver);
            return self.plain(value);
        }
        let objects = self.require_object(point, field, receiver, fact);
        match self.storage.record(&objects) {
            _ if form == Form::Unboxed(Tag::Null) || objects.is_empty() => self.null(),
            Some(index) => self.get_record_field(point, index, field, receiver, &objects),
            None => {
                let value = self.get_object_field(point, field, receiver, &objects);
                self.plain(value)
            }
        }
    }

    /// Reads a field of a receiver that is known to be an object with a shape.
    pub fn get_object_field(&mut self, point: Point, field: FieldId, receiver: Held, objects: &Fact) -> Value {
        let value = self.read_slot(point, field, receiver, objects);
        if self.is_checking {
            self.check_field(receiver, field, value);
        }
        value
    }

    fn read_slot(&mut self, point: Point, field: FieldId, receiver: Held, objects: &Fact) -> Value {
        let (b, solution) = (self.b, self.solution);
        let header = self.header_of(receiver);
        let (holders, distance) = self.storage.holders(solution, objects, field);
        let holder = (0..distance).fold(header, |heir, _| self.prototype(heir));
        let (mut join, slow) = (b.join(), b.new_block());
        let mut cache = None;
        let slot = match self.fixed_slot(field, holder, &holders) {
            Some(slot) if holders.sites.iter().all(|&site| solution.always_has(site, field)) => return b.load(slot),
            Some(slot) => Some(slot),
            None => {
                let cache = *cache.insert(self.cache(point, field, false));
                self.find_slot(point, field, header, objects, cache, slow)
            }
        };
        if let Some(slot) = slot {
            let value = b.load(slot);
            b.jump_unless(b.not(b.has_tag(value, Tag::Absent)), slow);
            join.arrive(value);
            b.switch_if_reached(slow);
        }
        join.arrive(if cache.is_none() && solution.prototypes(&holders).tags == Tag::Null.into() {
            b.null()
        } else {
            let cache = cache.unwrap_or_else(|| self.cache(point, field, false));
            b.call_routine(Routine::ObjectGet, &[self.boxed(receiver), self.key(field), cache])
        });
        self.remark_on_field(point, field, cache.is_some(), objects);
        join.finish()
    }

    pub fn set_field(&mut self, point: Point, field: FieldId, operands: &[Held], fact: &Fact) -> Held {
        if self.takes_shared_path(point, field, fact, true) {
            let done = self.set_any_field(point, field, operands[0], self.boxed(operands[1]));
            return self.plain(done);
        }
        let objects = self.require_object(point, field, operands[0], fact);
        if let Some(index) = self.storage.record(&objects) {
            return self.set_record_field(index, field, operands);
        }
        let (receiver, value) = (operands[0], self.boxed(operands[1]));
        let done = self.write_slot(point, field, receiver, value, &objects);
        if self.is_checking {
            self.check_field(receiver, field, value);
        }
        self.plain(done)
    }

    fn write_slot(&mut self, point: Point, field: FieldId, receiver: Held, value: Value, objects: &Fact) -> Value {
        let b = self.b;
        let header = self.header_of(receiver);
        if let Some(slot) = self.fixed_slot(field, header, objects) {
            return b.store(slot, value);
        }
        self.remark_on_field(point, field, true, objects);
        let (mut join, slow, cache) = (b.join(), b.new_block(), self.cache(point, field, true));
        if let Some(slot) = self.find_slot(point, field, header, objects, cache, slow) {
            join.arrive(b.store(slot, value));
            b.switch_if_reached(slow);
        }
        join.arrive(b.call_routine(Routine::ObjectSet, &[self.boxed(receiver), value, self.key(field), cache]));
        join.finish()
    }

    /// Whether an access is not hot, and would need more than a load or a store at a fixed offset.
    fn takes_shared_path(&mut self, point: Point, field: FieldId, receiver: &Fact, is_write: bool) -> bool {
        let solution = self.solution;
        if self.has_inline_paths(point) || self.has_own_handler(point, solution.module.dynamic.bad_receiver) {
            return false;
        }
        let objects = solution.restrict(receiver, Tag::Object.into());
        if objects.is_empty() || self.storage.record(&objects).is_some() {
            return false;
        }
        let holders = if is_write { objects.clone() } else { self.storage.holders(solution, &objects, field).0 };
        if self.storage.common_slot(&holders, field).is_none() {
            self.remark_on_field(point, field, true, &objects);
            return true;
        }
        // The checking mode keeps the fixed slots, which are what it has to check.
        let is_sure = is_write || holders.sites.iter().all(|&site| solution.always_has(site, field));
        !self.is_checking && (!is_sure || receiver.tags != Tag::Object.into())
    }

    pub fn header_of(&self, object: Held) -> Value {
        self.payload(object, self.b.ref_type(self.objects.header))
    }

    /// Makes sure that a receiver is an object, and gives what is known of it then.
    fn require_object(&mut self, point: Point, field: FieldId, receiver: Held, fact: &Fact) -> Fact {
        let (b, dynamic) = (self.b, &self.solution.module.dynamic);
        if fact.tags != Tag::Object.into() {
            let handler = dynamic.bad_receiver.expect("a module with fields has a handler for them");
            b.if_then(self.has_tag(receiver, fact.tags, !TagSet::from(Tag::Object)), || {
                self.refuse(Some(point), handler, &[receiver, self.plain(b.str(&dynamic.field(field).name))])
            });
        }
        self.solution.restrict(fact, Tag::Object.into())
    }

    fn fixed_slot(&mut self, field: FieldId, header: Value, objects: &Fact) -> Option<Value> {
        self.storage.common_slot(objects, field).map(|index| self.slot_at(field, header, index))
    }

    fn slot_at(&mut self, field: FieldId, header: Value, index: usize) -> Value {
        let b = self.b;
        let slots = b.reinterpret(b.offset(header, b.i64(1)), b.ref_type(self.slot_type(field)));
        b.field_address(b.offset(slots, b.i64(index as i64)), 0)
    }

    /// Goes on with the slot if a quick test finds it, and otherwise jumps to `slow`. Code that is not hot gets no test
    /// and no slot.
    fn find_slot(
        &mut self,
        point: Point,
        field: FieldId,
        header: Value,
        objects: &Fact,
        cache: Value,
        slow: BlockId,
    ) -> Option<Value> {
        if !self.has_inline_paths(point) {
            return None;
        }
        Some(match self.storage.likely_slots(objects, field) {
            Some(slots) => self.guessed_slot(field, header, &slots, slow),
            None => self.cached_slot(Some(field), header, cache, slow),
        })
    }

    fn guessed_slot(&mut self, field: FieldId, header: Value, slots: &BTreeSet<usize>, slow: BlockId) -> Value {
        let b = self.b;
        let keys = b.reinterpret(b.field_address(self.shape_of(header), KEYS), b.ref_type(Type::I32));
        let mut join = b.join();
        for &index in slots {
            let is_there = b.equal(b.load(b.offset(keys, b.i64(index as i64))), self.key(field));
            b.if_then(is_there, || join.arrive(self.slot_at(field, header, index)));
        }
        b.jump(slow);
        join.finish()
    }

    /// Without a field, the slot may overlap that of any.
    pub fn cached_slot(&mut self, field: Option<FieldId>, header: Value, cache: Value, slow: BlockId) -> Value {
        let b = self.b;
        let read = |record: Value, index: u32| b.load(b.field_address(record, index));
        b.jump_unless(b.equal(read(header, SHAPE), read(cache, SHAPE)), slow);
        let base = b.bitwise(Bitwise::And, b.reinterpret(header, Type::I64), read(cache, MASK));
        let address = b.add(base, read(cache, OFFSET));
        match field {
            Some(field) => b.field_address(b.reinterpret(address, b.ref_type(self.slot_type(field))), 0),
            None => b.reinterpret(address, b.ref_type(Type::DYN)),
        }
    }

    fn shape_of(&self, header: Value) -> Value {
        let b = self.b;
        b.reinterpret(b.load(b.field_address(header, SHAPE)), b.ref_type(self.objects.shape))
    }

    fn prototype(&self, header: Value) -> Value {
        let b = self.b;
        b.reinterpret(b.load(b.field_address(self.shape_of(header), 0)), b.type_of(header))
    }

    pub fn key(&self, field: FieldId) -> Value {
        self.b.int(Type::I32, self.solution.module.dynamic.field(field).key.into())
    }

    fn slot_type(&mut self, field: FieldId) -> Type {
        let name = &self.solution.module.dynamic.field(field).name;
        *self
            .objects
            .slots
            .entry(field)
            .or_insert_with(|| record(self.b, &format!("slot {name}"), &[("value", Type::DYN)]))
    }
}
