//! Objects and maps that are plain records: see `storage`.

use quince_ir::{FieldId, GlobalId, Routine, Tag, Type, Value};
use rustc_hash::FxHashMap;

use super::Emitter;
use super::held::{Form, Held};
use super::objects::record;
use crate::dynamic::fact::Fact;
use crate::dynamic::infer::{Part, Point};
use crate::dynamic::storage::Encoding;

impl Emitter<'_> {
    pub fn new_record(&mut self, index: usize, given: &FxHashMap<Part, Held>) -> Held {
        if self.is_checking {
            self.check_shared_parts(index, given);
        }
        if let Some(global) = self.shared_prototype(index) {
            self.b.set_global(global, self.encode(Encoding::Unboxed(Tag::Object), given[&Part::Prototype]));
        }
        Held { value: self.allocate_record(index, given, Type::POINTER), form: Form::Unboxed(Tag::Object) }
    }

    /// Holds a new record to the prototype and the methods that it takes no room for.
    fn check_shared_parts(&mut self, index: usize, given: &FxHashMap<Part, Held>) {
        let b = self.b;
        if let Some(global) = self.shared_prototype(index) {
            let (earlier, own) = (b.get_global(global), self.payload(given[&Part::Prototype], Type::POINTER));
            let holds = b.or_else(b.is_null(earlier), || b.equal(earlier, own));
            self.check_that(holds, "singletons", "objects that should share a prototype do not");
        }
        for (&field, &method) in &self.storage.records[index].methods {
            let [common, own] =
                [self.singleton(method), given[&Part::Field(field)]].map(|held| self.payload(held, Type::POINTER));
            self.check_that(b.equal(common, own), "records", "objects that should share a method do not");
        }
    }

    pub fn new_map(&mut self, point: Point, operands: &[Held], ty: Type) -> Held {
        let (b, site) = (self.b, self.solution.heap.allocations[&point]);
        let entries = operands.as_chunks().0.iter();
        let record = self.storage.record(&Fact::pointer_to(site));
        let Some((index, keys)) = record.zip(self.solution.initial_keys(site)) else {
            let map = b.map(Type::DYN, Type::DYN);
            for &[key, value] in entries {
                b.call_routine(Routine::MapSet, &[map, self.boxed(key), self.boxed(value)]);
            }
            return self.plain(map);
        };
        let given = keys.iter().zip(entries).map(|(&key, &[_, value])| (Part::Entry(key), value)).collect();
        let map = self.allocate_record(index, &given, ty);
        self.plain(map)
    }

    /// Does what one of the routines that a record allows would do to a map.
    pub fn access_map(&mut self, index: usize, routine: Routine, operands: &[Held], facts: &[&Fact]) -> Held {
        let (b, map) = (self.b, operands[0].value);
        let record = b.reinterpret(map, b.ref_type(self.record_type(index)));
        let key = || facts[1].only_literal().expect("a map is a record only if its keys are literals");
        let entry = match routine {
            Routine::MapCopy => return self.plain(b.reinterpret(b.allocate(b.load(record)), b.type_of(map))),
            // A record is asked only for keys that it always has, and only if it is flat.
            Routine::MapHas | Routine::MapIsNested => return self.plain(b.bool(routine == Routine::MapHas)),
            _ => self.part_address(
                index,
                Part::Entry(key()),
                Held { value: b.reinterpret(map, Type::POINTER), form: Form::Unboxed(Tag::Map) },
            ),
        };
        match entry {
            Some((address, encoding)) if routine == Routine::MapSet => {
                self.plain(b.store(address, self.encode(encoding, operands[2])))
            }
            Some((address, encoding)) => self.decode(encoding, b.load(address)),
            None => self.null(),
        }
    }

    fn allocate_record(&mut self, index: usize, given: &FxHashMap<Part, Held>, ty: Type) -> Value {
        let encode = |&(part, encoding): &(Part, Encoding)| match (given.get(&part), encoding) {
            (Some(&value), _) => self.encode(encoding, value),
            // It is set before it is read.
            (None, Encoding::Unboxed(_)) => self.b.zero(self.encoded_type(encoding)),
            (None, _) => self.encode(encoding, self.null()),
        };
        let parts: Vec<Value> = self.storage.records[index].parts.iter().map(encode).collect();
        self.b.reinterpret(self.b.allocate(self.b.aggregate(self.record_type(index), &parts)), ty)
    }

    /// Reads a field of a receiver that is known to be an object.
    pub fn get_record_field(
        &mut self,
        point: Point,
        index: usize,
        field: FieldId,
        receiver: Held,
        fact: &Fact,
    ) -> Held {
        let b = self.b;
        if let Some(&method) = self.storage.records[index].methods.get(&field) {
            return self.singleton(method);
        }
        if let Some((address, encoding)) = self.part_address(index, Part::Field(field), receiver) {
            return self.decode(encoding, b.load(address));
        }
        let (prototype, prototypes) = (self.record_prototype(index, receiver), self.solution.prototypes(fact));
        let objects = self.solution.restrict(&prototypes, Tag::Object.into());
        let inherited = b.when(self.has_tag(prototype, prototypes.tags, Tag::Object.into()), || {
            if objects.is_empty() { b.null() } else { self.get_object_field(point, field, prototype, &objects) }
        });
        self.plain(inherited.otherwise(|| b.null()))
    }

    pub fn set_record_field(&mut self, index: usize, field: FieldId, operands: &[Held]) -> Held {
        let (address, encoding) =
            self.part_address(index, Part::Field(field), operands[0]).expect("a record has every field that is set");
        self.plain(self.b.store(address, self.encode(encoding, operands[1])))
    }

    /// The prototype of a record, or null for what is no object.
    pub fn prototype_of_record(&mut self, index: usize, value: Held, fact: &Fact) -> Held {
        let b = self.b;
        let found = b.when(self.has_tag(value, fact.tags, Tag::Object.into()), || {
            let prototype = self.record_prototype(index, value);
            self.boxed(prototype)
        });
        self.plain(found.otherwise(|| b.null()))
    }

    fn record_prototype(&mut self, index: usize, object: Held) -> Held {
        if let Some(global) = self.shared_prototype(index) {
            return self.decode(Encoding::Unboxed(Tag::Object), self.b.get_global(global));
        }
        match self.part_address(index, Part::Prototype, object) {
            Some((address, encoding)) => self.decode(encoding, self.b.load(address)),
            None => self.null(),
        }
    }

    /// Every creation of an object sets this, always to the same value.
    fn shared_prototype(&mut self, index: usize) -> Option<GlobalId> {
        let declare = || self.b.global(&format!("object.{index}.prototype"), Type::POINTER);
        self.storage.records[index]
            .shares_prototype
            .then(|| *self.shared_prototypes.entry(index).or_insert_with(declare))
    }

    fn part_address(&mut self, index: usize, part: Part, object: Held) -> Option<(Value, Encoding)> {
        let parts = &self.storage.records[index].parts;
        let position = parts.iter().position(|(other, _)| *other == part)?;
        let pointer = self.b.ref_type(self.record_type(index));
        Some((self.b.field_address(self.payload(object, pointer), position as u32), parts[position].1))
    }

    fn record_type(&mut self, index: usize) -> Type {
        let member = |&(part, encoding): &(Part, Encoding)| match part {
            Part::Field(field) => {
                (self.solution.module.dynamic.field(field).name.as_str(), self.encoded_type(encoding))
            }
            Part::Entry(key) => {
                (str::from_utf8(self.solution.module.string(key)).unwrap_or_default(), self.encoded_type(encoding))
            }
            _ => ("<prototype>", self.encoded_type(encoding)),
        };
        let members: Vec<(&str, Type)> = self.storage.records[index].parts.iter().map(member).collect();
        *self.record_types.entry(index).or_insert_with(|| record(self.b, &format!("object.{index}"), &members))
    }
}
