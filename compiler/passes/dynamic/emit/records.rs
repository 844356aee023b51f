//! Objects that are plain records: see `storage`.

use super::objects::record;
use super::*;
use crate::passes::dynamic::infer::Part;

impl Emitter<'_> {
    pub fn new_record(&mut self, index: usize, declared: FieldListId, operands: &[Held]) -> Held {
        let b = self.b;
        let fields = self.solution.module.dynamic.field_lists[declared].iter().copied().map(Part::Field);
        let given: FxHashMap<Part, Held> =
            [Part::Prototype].into_iter().chain(fields).zip(operands.iter().copied()).collect();
        let encode = |&(part, encoding): &(Part, Encoding)| {
            self.encode(encoding, given.get(&part).copied().unwrap_or_else(|| self.null()))
        };
        let parts: Vec<Value> = self.storage.records[index].parts.iter().map(encode).collect();
        if let Some(global) = self.shared_prototype(index) {
            b.set_global(global, self.encode(Encoding::Unboxed(Tag::Object), operands[0]));
        }
        let object = b.allocate(b.aggregate(self.record_type(index), &parts));
        Held { value: b.reinterpret(object, Type::POINTER), form: Form::Unboxed(Tag::Object) }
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
            _ => ("<prototype>", self.encoded_type(encoding)),
        };
        let members: Vec<(&str, Type)> = self.storage.records[index].parts.iter().map(member).collect();
        *self.record_types.entry(index).or_insert_with(|| record(self.b, &format!("object.{index}"), &members))
    }
}
