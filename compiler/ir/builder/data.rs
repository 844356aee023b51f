//! Variables, memory, records, unions and dynamic values.

use super::Builder;
use crate::{Constant, GlobalId, Op, Tag, TagSet, Type, Value, Variable, VariableData};

impl Builder {
    // Variables

    /// A local of the current function. Until it is set it is zero, unless it is large or its address is taken.
    pub fn variable(&self, name: &str, ty: Type) -> Variable {
        self.function_mut().variables.push(VariableData { name: name.to_owned(), ty })
    }

    pub fn variable_with(&self, name: &str, initial: Value) -> Variable {
        let variable = self.variable(name, self.type_of(initial));
        self.set(variable, initial);
        variable
    }

    pub fn get(&self, variable: Variable) -> Value {
        let ty = self.function().variables[variable].ty;
        self.emit(Op::Get(variable), &[], ty)
    }

    pub fn set(&self, variable: Variable, value: Value) -> Value {
        // A handler sees the variables as they are at the end of the block that raised.
        let would_mislead_handler = self.current_block().is_some_and(|current| {
            let function = self.function();
            let block = &function.blocks[current];
            let mut since_last_set = block.instructions.iter().rev().take_while(|last| !matches!(last.op, Op::Set(_)));
            block.handler.is_some() && since_last_set.any(|instruction| instruction.op.may_raise())
        });
        if would_mislead_handler {
            self.start_new_block();
        }
        self.emit(Op::Set(variable), &[value], Type::UNIT)
    }

    pub fn address_of(&self, variable: Variable) -> Value {
        let ty = self.function().variables[variable].ty;
        self.emit(Op::VariableAddress(variable), &[], self.ref_type(ty))
    }

    /// A reference to a copy of the value on the stack, as routines take unboxed values of any type.
    pub fn spill(&self, value: Value) -> Value {
        self.address_of(self.variable_with("", value))
    }

    /// Names a value in the emitted IR. Variables give their names to their values without this.
    pub fn name_value(&self, value: Value, name: &str) {
        self.function_mut().value_names.entry(value).or_insert_with(|| name.to_owned());
    }

    /// Names the value of a local that never changes. A named unit marks the place, for a debugger to stop at.
    pub fn bind(&self, value: Value, name: &str) {
        self.name_value(value, name);
        self.name_value(self.unit(), name);
    }

    pub fn get_global(&self, global: GlobalId) -> Value {
        let ty = self.module().globals[global].ty;
        self.emit(Op::GetGlobal(global), &[], ty)
    }

    pub fn set_global(&self, global: GlobalId, value: Value) -> Value {
        self.emit(Op::SetGlobal(global), &[value], Type::UNIT)
    }

    pub fn global_address(&self, global: GlobalId) -> Value {
        let ty = self.module().globals[global].ty;
        self.emit(Op::GlobalAddress(global), &[], self.ref_type(ty))
    }

    // Memory

    /// Copies a value to the collected heap.
    pub fn allocate(&self, value: Value) -> Value {
        self.emit(Op::Allocate, &[value], self.ref_type(self.type_of(value)))
    }

    pub fn load(&self, reference: Value) -> Value {
        self.emit(Op::Load, &[reference], self.element_type(self.type_of(reference)))
    }

    pub fn store(&self, reference: Value, value: Value) -> Value {
        self.emit(Op::Store, &[reference, value], Type::UNIT)
    }

    pub fn field_address(&self, record: Value, index: u32) -> Value {
        let field = self.member_type(self.element_type(self.type_of(record)), index);
        self.emit(Op::FieldAddress(index), &[record], self.ref_type(field))
    }

    pub fn is_null(&self, pointer: Value) -> Value {
        self.equal(pointer, self.zero(self.type_of(pointer)))
    }

    /// The runtime's descriptor of a type.
    pub fn type_info(&self, ty: Type) -> Value {
        self.emit(Op::Constant(Constant::TypeInfo(ty)), &[], Type::POINTER)
    }

    // Records and unions

    /// A record, tuple or array from all its parts.
    pub fn aggregate(&self, ty: Type, parts: &[Value]) -> Value {
        self.emit(Op::Aggregate, parts, ty)
    }

    pub fn tuple(&self, fields: &[Value]) -> Value {
        let types: Vec<Type> = fields.iter().map(|&field| self.type_of(field)).collect();
        self.aggregate(self.tuple_type(&types), fields)
    }

    pub fn field(&self, record: Value, index: u32) -> Value {
        self.emit(Op::Field(index), &[record], self.member_type(self.type_of(record), index))
    }

    /// A union. If it is an empty variant and a pointer, in that order, that pointer must not be null.
    pub fn variant(&self, union: Type, index: u32, payload: Value) -> Value {
        self.emit(Op::Variant(index), &[payload], union)
    }

    pub fn variant_index(&self, union: Value) -> Value {
        self.emit(Op::VariantIndex, &[union], Type::U32)
    }

    pub fn is_variant(&self, union: Value, index: u32) -> Value {
        self.equal(self.variant_index(union), self.int(Type::U32, index.into()))
    }

    pub fn payload(&self, union: Value, index: u32) -> Value {
        self.emit(Op::Payload(index), &[union], self.member_type(self.type_of(union), index))
    }

    /// A full option. An empty one is `zero(option_type(..))`.
    pub fn some(&self, payload: Value) -> Value {
        self.variant(self.option_type(self.type_of(payload)), 1, payload)
    }

    // Dynamic values

    pub fn boxed(&self, tag: Tag, value: Value) -> Value {
        self.emit(Op::Box(tag), &[value], Type::DYN)
    }

    /// The payload of a dynamic value whose tag has been tested.
    pub fn unbox(&self, value: Value, ty: Type) -> Value {
        self.emit(Op::Unbox, &[value], ty)
    }

    pub fn has_tag(&self, value: Value, tags: impl Into<TagSet>) -> Value {
        self.emit(Op::HasTag(tags.into()), &[value], Type::BOOL)
    }

    /// Makes a value of any type dynamic, by copying it to the heap beside its descriptor.
    pub fn box_described(&self, value: Value) -> Value {
        let described = self.tuple(&[self.type_info(self.type_of(value)), self.zero(Type::POINTER), value]);
        self.boxed(Tag::Described, self.allocate(described))
    }

    /// Whether a dynamic value came from `box_described` with this type.
    pub fn is_described(&self, value: Value, ty: Type) -> Value {
        self.and_then(self.has_tag(value, Tag::Described), || {
            self.equal(self.load(self.unbox(value, self.ref_type(Type::POINTER))), self.type_info(ty))
        })
    }

    pub fn unbox_described(&self, value: Value, ty: Type) -> Value {
        let described = self.ref_type(self.tuple_type(&[Type::POINTER, Type::POINTER, ty]));
        self.load(self.field_address(self.unbox(value, described), 2))
    }

    /// The type of a field or of a variant's payload; `never` if there is none, as in dead code.
    pub fn member_type(&self, ty: Type, index: u32) -> Type {
        self.module().types.members(ty).get(index as usize).map_or(Type::NEVER, |member| member.ty)
    }

    /// What a list, array or reference holds; `never` for any other type, as in dead code.
    pub fn element_type(&self, ty: Type) -> Type {
        self.module().types.element(ty).unwrap_or(Type::NEVER)
    }
}
