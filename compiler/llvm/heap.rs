//! Allocation, and the inline paths of lists and strings.

use std::mem::offset_of;

use inkwell::IntPredicate;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::module::Linkage;
use inkwell::types::BasicType;
use inkwell::values::{FunctionValue, InstructionOpcode};
use quince_abi::{
    AsciiString, Context, GRANULE, LARGEST_INLINE_ELEMENTS, LARGEST_SMALL_OBJECT, ListHeader, SIZE_CLASSES, StrHeader,
};
use quince_ir::{HeaderField, Routine, StringId, Type, TypeKind, Value};

use crate::alias::{Provenance, Region};
use crate::code::{Code, Scalar, ScalarType};
use crate::function::Lowering;
use crate::threads::context_field;
use crate::unit::{Access, Datum, Unit};

/// `(size, has_pointers) -> pointer`, for a size that is a multiple of the granule and small.
const ALLOCATOR: &str = "quince.new";

/// A field of a list's header: its offset, and its name for alias analysis.
#[derive(Clone, Copy)]
struct ListField(usize, &'static str);

const DATA: ListField = ListField(offset_of!(ListHeader, data), "list data");
const LENGTH: ListField = ListField(offset_of!(ListHeader, length), "list length");
const CAPACITY: ListField = ListField(offset_of!(ListHeader, capacity), "list capacity");
const MARK: ListField = ListField(offset_of!(ListHeader, mark), "list mark");
const ELEMENT: ListField = ListField(offset_of!(ListHeader, element), "list element");

/// While LLVM optimises, the allocator is opaque and described as one, so that objects which do not escape vanish.
fn declare_allocator<'c>(unit: &Unit<'_, 'c>) -> FunctionValue<'c> {
    const ALLOCATES_UNINITIALIZED: u64 = 0b1001;
    const SIZE_IS_FIRST_ARGUMENT: u64 = u32::MAX as u64;
    unit.llvm.get_function(ALLOCATOR).unwrap_or_else(|| {
        let basics = unit.basics;
        let ty = basics.function_type(&[basics.int_type(64), basics.int_type(1)], &[basics.pointer_type()]);
        let function = unit.llvm.add_function(ALLOCATOR, ty, None);
        basics.mark(function, AttributeLoc::Function, &["nounwind", "willreturn"]);
        basics.mark(function, AttributeLoc::Return, &["noalias", "nonnull", "noundef"]);
        function.add_attribute(AttributeLoc::Return, basics.attribute("align", GRANULE as u64));
        function.add_attribute(AttributeLoc::Function, basics.attribute("allockind", ALLOCATES_UNINITIALIZED));
        function.add_attribute(AttributeLoc::Function, basics.attribute("allocsize", SIZE_IS_FIRST_ARGUMENT));
        function.add_attribute(AttributeLoc::Function, basics.0.create_string_attribute("alloc-family", "quince"));
        unit.limit_memory(function, [Access::None, Access::ReadWrite, Access::None]);
        function
    })
}

/// Gives the allocator its body, which pops a free list. Gives whether anything uses it.
pub fn define_allocator(unit: &Unit) -> bool {
    let Some(function) = unit.llvm.get_function(ALLOCATOR) else { return false };
    for name in ["memory", "allockind", "allocsize"] {
        function.remove_enum_attribute(AttributeLoc::Function, Attribute::get_named_enum_kind_id(name));
    }
    function.set_linkage(Linkage::Internal);
    unit.basics.mark(function, AttributeLoc::Function, &["alwaysinline"]);

    let code = Code::new(unit.basics, &unit.llvm, function);
    let [size, has_pointers] = function.get_params()[..] else { unreachable!("the allocator has two parameters") };
    let (pointer, classes) = (code.pointer_type(), SIZE_CLASSES as u64);
    let lists = context_field(unit, &code, offset_of!(Context, free_lists));
    let class = code.binary(InstructionOpcode::UDiv, size, code.i64(GRANULE as u64));
    let first = code.select(has_pointers, code.i64(0), code.i64(classes));
    let list = code.index(lists, 8, code.binary(InstructionOpcode::Add, first, class));
    let (object, load) = code.load(pointer, list);
    let (pop, refill) = (code.new_block("pop"), code.new_block("refill"));
    code.branch_rarely(code.compare(IntPredicate::EQ, object, code.null()), refill, pop);

    code.switch_to(pop);
    let store = code.store(list, code.load(pointer, object).0);
    // Routines that are declared not to write visible memory do change the lists.
    for access in [load, store] {
        access.set_volatile(true).expect("a load or a store may be volatile");
    }
    code.ret(&[object]);

    code.switch_to(refill);
    code.ret(&[code.call(unit.routine(Routine::Allocate), &[size, has_pointers]).try_as_basic_value().unwrap_basic()]);
    true
}

impl<'c> Lowering<'_, 'c> {
    /// The first word of the object is arbitrary, even if the rest is zeroed.
    fn allocate(&self, size: u64, has_pointers: bool) -> Scalar<'c> {
        let size = size.max(1).next_multiple_of(GRANULE as u64);
        let is_small = size <= LARGEST_SMALL_OBJECT as u64;
        let allocator = if is_small { declare_allocator(self.unit) } else { self.unit.routine(Routine::Allocate) };
        self.code
            .call(allocator, &[self.code.i64(size), self.code.bool(has_pointers)])
            .try_as_basic_value()
            .unwrap_basic()
    }

    pub fn allocate_copy(&self, value: Value) -> Scalar<'c> {
        let layout = self.unit.layouts.of(self.type_of(value));
        let object = self.allocate(layout.size, layout.has_pointers);
        self.store(value, object, Provenance::Unknown);
        object
    }

    // Lists

    /// A short list is one object, with its elements after its header.
    pub fn make_list(&self, element: Type, elements: &[Value]) -> Scalar<'c> {
        let (code, layout) = (&self.code, self.unit.layouts.of(element));
        let (header_size, count) = (size_of::<ListHeader>() as u64, elements.len() as u64);
        let size = layout.size * count;
        let (list, data) = if size <= LARGEST_INLINE_ELEMENTS as u64 {
            let list = self.allocate(header_size + size, true);
            // An address just past the object would keep its neighbour alive.
            (list, if size == 0 { list } else { code.offset(list, header_size) })
        } else {
            let data = self.allocate(size, layout.has_pointers);
            (self.allocate(header_size, true), data)
        };
        self.write_field(list, DATA, data);
        self.write_field(list, LENGTH, code.i64(count));
        self.write_field(list, CAPACITY, code.i32(count as u32));
        self.write_field(list, MARK, code.i32(0));
        self.write_field(list, ELEMENT, self.unit.address_of(Datum::Descriptor(element)));
        self.store_elements(element, elements, data);
        list
    }

    pub fn push(&mut self, list: Value, element: Value, expected: Option<Value>) {
        let header = self.scalar(list);
        let (length, (data, capacity)) = (self.list_length(header), self.storage(header));
        let (before, grow, has_room) = (self.code.block(), self.code.new_block("grow"), self.code.next_block(""));
        self.code.branch_rarely(self.code.compare(IntPredicate::EQ, length, capacity), grow, has_room);
        self.code.switch_to(grow);
        match expected {
            Some(count) => self.call_routine(Routine::ListExpect, &[header, self.scalar(count)]),
            None => self.call_routine(Routine::ListReserve, &[header, self.code.i64(1)]),
        };
        // With both read again here, a loop of pushes can keep them in registers.
        let (code, (new_data, new_capacity)) = (&self.code, self.storage(header));
        code.assume(code.compare(IntPredicate::UGT, new_capacity, length));
        code.jump(has_room);
        code.switch_to(has_room);
        let data = code.phi(&[(data, before), (new_data, grow)]);
        self.store(
            element,
            code.index(data, self.unit.layouts.of(self.type_of(element)).size, length),
            Provenance::Element,
        );
        self.write_field(header, LENGTH, code.binary(InstructionOpcode::Add, length, code.i64(1)));
    }

    /// The address of a list's elements, and how many there is room for.
    fn storage(&self, list: Scalar<'c>) -> (Scalar<'c>, Scalar<'c>) {
        let code = &self.code;
        let capacity = code.resize(self.read_field(list, CAPACITY, code.int_type(32)), false, code.int_type(64));
        (self.read_field(list, DATA, code.pointer_type()), capacity)
    }

    pub fn element_address(&self, sequence: Value, element: Type, index: Scalar<'c>) -> Scalar<'c> {
        let first = match self.unit.module.types[self.type_of(sequence)] {
            TypeKind::List(_) => self.read_field(self.scalar(sequence), DATA, self.code.pointer_type()),
            _ => self.scalar(sequence),
        };
        self.code.index(first, self.unit.layouts.of(element).size, index)
    }

    pub fn read_header(&self, holder: Value, field: HeaderField) -> Scalar<'c> {
        let (code, header) = (&self.code, self.scalar(holder));
        match (self.type_of(holder) == Type::STR, field) {
            (true, HeaderField::Length) => self
                .with_bound(self.read_string_field(header, offset_of!(StrHeader, length), code.int_type(64)), 1 << 48),
            (true, HeaderField::Mark) => {
                self.read_string_field(header, offset_of!(StrHeader, flags), code.int_type(32))
            }
            (false, HeaderField::Length) => self.list_length(header),
            (false, HeaderField::Mark) => self.read_field(header, MARK, code.int_type(32)),
        }
    }

    pub fn write_header(&self, list: Value, field: HeaderField, value: Scalar<'c>) {
        let field = match field {
            HeaderField::Length => LENGTH,
            HeaderField::Mark => MARK,
        };
        self.write_field(self.scalar(list), field, value);
    }

    fn list_length(&self, list: Scalar<'c>) -> Scalar<'c> {
        self.with_bound(self.read_field(list, LENGTH, self.code.int_type(64)), 1 << 32)
    }

    /// Promises that a loaded length is below a bound, which lets LLVM drop overflow checks on indices.
    fn with_bound(&self, length: Scalar<'c>, bound: u64) -> Scalar<'c> {
        if let Some(load) = length.into_int_value().as_instruction() {
            let range = self.code.0.metadata_node(&[self.code.i64(0).into(), self.code.i64(bound).into()]);
            self.code.annotate(load, "range", range);
        }
        length
    }

    fn read_field(&self, list: Scalar<'c>, ListField(offset, name): ListField, ty: ScalarType<'c>) -> Scalar<'c> {
        let (value, load) = self.code.load(ty, self.code.offset(list, offset as u64));
        self.tag(load, Region::Internal(name));
        value
    }

    fn write_field(&self, list: Scalar<'c>, ListField(offset, name): ListField, value: Scalar<'c>) {
        self.tag(self.code.store(self.code.offset(list, offset as u64), value), Region::Internal(name));
    }

    // Strings

    pub fn literal(&self, id: StringId) -> Scalar<'c> {
        match *self.unit.module.string(id) {
            [code] if code.is_ascii() && !self.unit.module.strings_are_mutable => {
                self.ascii_string(self.code.int(self.code.int_type(8), code.into()))
            }
            _ => self.unit.address_of(Datum::Literal(id)),
        }
    }

    pub fn ascii_string(&self, character: Scalar<'c>) -> Scalar<'c> {
        let (code, size) = (&self.code, size_of::<AsciiString>() as u32);
        let table = self.unit.runtime_variable("quince_ascii_strings", code.int_type(8).array_type(128 * size).into());
        // The mask changes nothing, but shows LLVM that the string lies in the table.
        let index =
            code.binary(InstructionOpcode::And, code.resize(character, false, code.int_type(64)), code.i64(127));
        code.index(table, size.into(), index)
    }

    pub fn str_byte(&self, string: Scalar<'c>, index: Scalar<'c>) -> Scalar<'c> {
        let data = self.read_string_field(string, offset_of!(StrHeader, data), self.code.pointer_type());
        let (byte, load) = self.code.load(self.code.int_type(8), self.code.index(data, 1, index));
        self.tag(load, Region::Internal("string byte"));
        byte
    }

    fn read_string_field(&self, string: Scalar<'c>, offset: usize, ty: ScalarType<'c>) -> Scalar<'c> {
        let (value, load) = self.code.load(ty, self.code.offset(string, offset as u64));
        self.mark_invariant(load);
        value
    }
}
