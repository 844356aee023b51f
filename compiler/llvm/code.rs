//! A thin layer over inkwell's builder, with one value type and no results to unwrap.

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::basic_block::BasicBlock;
use inkwell::builder::{Builder, BuilderError};
use inkwell::context::Context;
use inkwell::intrinsics::Intrinsic;
use inkwell::module::Module;
use inkwell::types::{BasicType, BasicTypeEnum, FunctionType};
use inkwell::values::{
    AsValueRef, BasicMetadataValueEnum, BasicValue, BasicValueEnum, CallSiteValue, FunctionValue, InstructionOpcode,
    InstructionValue, MetadataValue,
};
use inkwell::{AddressSpace, FloatPredicate, IntPredicate};

pub type Scalar<'c> = BasicValueEnum<'c>;
pub type ScalarType<'c> = BasicTypeEnum<'c>;

pub fn built<T>(result: Result<T, BuilderError>) -> T {
    result.expect("the builder is positioned, and verified IR gives operands of the right types")
}

/// Types, constants and attributes, which belong to no function.
#[derive(Clone, Copy)]
pub struct Basics<'c>(pub &'c Context);

impl<'c> Basics<'c> {
    pub fn int_type(self, bits: u32) -> ScalarType<'c> {
        let context = self.0;
        match bits {
            1 => context.bool_type(),
            8 => context.i8_type(),
            16 => context.i16_type(),
            32 => context.i32_type(),
            64 => context.i64_type(),
            _ => context.i128_type(),
        }
        .into()
    }

    /// A boolean takes a whole byte in memory, as the runtime and C expect.
    pub fn stored_type(self, ty: ScalarType<'c>) -> ScalarType<'c> {
        if ty == self.int_type(1) { self.int_type(8) } else { ty }
    }

    pub fn pointer_type(self) -> ScalarType<'c> {
        self.0.ptr_type(AddressSpace::default()).into()
    }

    pub fn int(self, ty: ScalarType<'c>, value: i128) -> Scalar<'c> {
        ty.into_int_type().const_int_arbitrary_precision(&[value as u64, (value >> 64) as u64]).into()
    }

    pub fn i32(self, value: u32) -> Scalar<'c> {
        self.int(self.int_type(32), value.into())
    }

    pub fn i64(self, value: u64) -> Scalar<'c> {
        self.int(self.int_type(64), value.into())
    }

    pub fn bool(self, value: bool) -> Scalar<'c> {
        self.int(self.int_type(1), value.into())
    }

    pub fn null(self) -> Scalar<'c> {
        self.pointer_type().const_zero()
    }

    /// Several results are returned as one structure.
    pub fn function_type(self, params: &[ScalarType<'c>], results: &[ScalarType<'c>]) -> FunctionType<'c> {
        let params: Vec<_> = params.iter().map(|&param| param.into()).collect();
        match results {
            [] => self.0.void_type().fn_type(&params, false),
            [result] => result.fn_type(&params, false),
            _ => self.0.struct_type(results, false).fn_type(&params, false),
        }
    }

    pub fn attribute(self, name: &str, value: u64) -> Attribute {
        self.0.create_enum_attribute(Attribute::get_named_enum_kind_id(name), value)
    }

    pub fn mark(self, function: FunctionValue<'c>, location: AttributeLoc, names: &[&str]) {
        names.iter().for_each(|name| function.add_attribute(location, self.attribute(name, 0)));
    }

    /// What tells LLVM not to unroll a loop. Such a node must be its own first operand.
    pub fn rolled_loop(self) -> MetadataValue<'c> {
        use inkwell::llvm_sys::{core, debuginfo};
        let rule = self.0.metadata_node(&[self.0.metadata_string("llvm.loop.unroll.disable").into()]);
        // SAFETY: all the nodes belong to this context, and the placeholder is not used after it has been replaced.
        unsafe {
            let placeholder = debuginfo::LLVMTemporaryMDNode(self.0.raw(), std::ptr::null_mut(), 0);
            let mut operands = [placeholder, core::LLVMValueAsMetadata(rule.as_value_ref())];
            let node = core::LLVMMDNodeInContext2(self.0.raw(), operands.as_mut_ptr(), operands.len());
            debuginfo::LLVMMetadataReplaceAllUsesWith(placeholder, node);
            MetadataValue::new(core::LLVMMetadataAsValue(self.0.raw(), node))
        }
    }

    pub fn annotate(self, instruction: InstructionValue<'c>, kind: &str, node: MetadataValue<'c>) {
        instruction.set_metadata(node, self.0.get_kind_id(kind)).expect("metadata on an instruction is a node");
    }
}

/// Emits the instructions of one function.
pub struct Code<'u, 'c> {
    pub builder: Builder<'c>,
    pub function: FunctionValue<'c>,
    module: &'u Module<'c>,
    basics: Basics<'c>,
}

impl<'c> std::ops::Deref for Code<'_, 'c> {
    type Target = Basics<'c>;

    fn deref(&self) -> &Basics<'c> {
        &self.basics
    }
}

impl<'u, 'c> Code<'u, 'c> {
    /// Starts in a new entry block.
    pub fn new(basics: Basics<'c>, module: &'u Module<'c>, function: FunctionValue<'c>) -> Code<'u, 'c> {
        let code = Code { builder: basics.0.create_builder(), function, module, basics };
        code.switch_to(code.new_block("entry"));
        code
    }

    // Control

    pub fn new_block(&self, name: &str) -> BasicBlock<'c> {
        self.0.append_basic_block(self.function, name)
    }

    /// A new block that comes right after the current one.
    pub fn next_block(&self, name: &str) -> BasicBlock<'c> {
        self.0.insert_basic_block_after(self.block(), name)
    }

    pub fn block(&self) -> BasicBlock<'c> {
        self.builder.get_insert_block().expect("the builder is positioned")
    }

    pub fn switch_to(&self, block: BasicBlock<'c>) {
        self.builder.position_at_end(block);
    }

    pub fn jump(&self, block: BasicBlock<'c>) {
        built(self.builder.build_unconditional_branch(block));
    }

    pub fn branch(
        &self,
        condition: Scalar<'c>,
        then: BasicBlock<'c>,
        otherwise: BasicBlock<'c>,
    ) -> InstructionValue<'c> {
        built(self.builder.build_conditional_branch(condition.into_int_value(), then, otherwise))
    }

    /// A branch whose first target is seldom taken.
    pub fn branch_rarely(&self, condition: Scalar<'c>, rare: BasicBlock<'c>, usual: BasicBlock<'c>) {
        let weights = [self.0.metadata_string("branch_weights").into(), self.i32(1).into(), self.i32(2000).into()];
        self.annotate(self.branch(condition, rare, usual), "prof", self.0.metadata_node(&weights));
    }

    pub fn unreachable(&self) {
        built(self.builder.build_unreachable());
    }

    pub fn ret(&self, results: &[Scalar<'c>]) {
        built(match results {
            [] => self.builder.build_return(None),
            [result] => self.builder.build_return(Some(result)),
            _ => self.builder.build_aggregate_return(results),
        });
    }

    pub fn phi(&self, incoming: &[(Scalar<'c>, BasicBlock<'c>)]) -> Scalar<'c> {
        let phi = built(self.builder.build_phi(incoming[0].0.get_type(), ""));
        incoming.iter().for_each(|(value, block)| phi.add_incoming(&[(value, *block)]));
        phi.as_basic_value()
    }

    pub fn assume(&self, condition: Scalar<'c>) {
        self.call(self.intrinsic_function("llvm.assume", &[]), &[condition]);
    }

    pub fn intrinsic_function(&self, name: &str, overloads: &[ScalarType<'c>]) -> FunctionValue<'c> {
        Intrinsic::find(name)
            .and_then(|intrinsic| intrinsic.get_declaration(self.module, overloads))
            .expect("LLVM has the intrinsic")
    }

    pub fn call(&self, function: FunctionValue<'c>, arguments: &[Scalar<'c>]) -> CallSiteValue<'c> {
        built(self.builder.build_call(function, &as_arguments(arguments), ""))
    }

    /// Calls an overloaded intrinsic that has a result.
    pub fn intrinsic(&self, name: &str, overloads: &[ScalarType<'c>], arguments: &[Scalar<'c>]) -> Scalar<'c> {
        let call = self.call(self.intrinsic_function(name, overloads), arguments);
        call.try_as_basic_value().basic().expect("the intrinsic has a result")
    }

    pub fn extract(&self, structure: Scalar<'c>, index: u32) -> Scalar<'c> {
        built(self.builder.build_extract_value(structure.into_struct_value(), index, ""))
    }

    // Arithmetic

    pub fn binary(&self, opcode: InstructionOpcode, left: Scalar<'c>, right: Scalar<'c>) -> Scalar<'c> {
        built(self.builder.build_binop(opcode, left, right, ""))
    }

    pub fn and(&self, left: Scalar<'c>, right: Scalar<'c>) -> Scalar<'c> {
        self.binary(InstructionOpcode::And, left, right)
    }

    pub fn or(&self, left: Scalar<'c>, right: Scalar<'c>) -> Scalar<'c> {
        self.binary(InstructionOpcode::Or, left, right)
    }

    pub fn not(&self, value: Scalar<'c>) -> Scalar<'c> {
        built(self.builder.build_not(value.into_int_value(), "")).into()
    }

    /// Compares integers or pointers.
    pub fn compare(&self, predicate: IntPredicate, left: Scalar<'c>, right: Scalar<'c>) -> Scalar<'c> {
        built(match left {
            Scalar::PointerValue(left) => {
                self.builder.build_int_compare(predicate, left, right.into_pointer_value(), "")
            }
            _ => self.builder.build_int_compare(predicate, left.into_int_value(), right.into_int_value(), ""),
        })
        .into()
    }

    /// Compares an integer with a constant.
    pub fn compare_to(&self, predicate: IntPredicate, left: Scalar<'c>, right: i128) -> Scalar<'c> {
        self.compare(predicate, left, self.int(left.get_type(), right))
    }

    pub fn compare_floats(&self, predicate: FloatPredicate, left: Scalar<'c>, right: Scalar<'c>) -> Scalar<'c> {
        built(self.builder.build_float_compare(predicate, left.into_float_value(), right.into_float_value(), "")).into()
    }

    pub fn select(&self, condition: Scalar<'c>, then: Scalar<'c>, otherwise: Scalar<'c>) -> Scalar<'c> {
        built(self.builder.build_select(condition.into_int_value(), then, otherwise, ""))
    }

    pub fn cast(&self, opcode: InstructionOpcode, value: Scalar<'c>, to: ScalarType<'c>) -> Scalar<'c> {
        if value.get_type() == to { value } else { built(self.builder.build_cast(opcode, value, to, "")) }
    }

    /// Truncates or extends an integer.
    pub fn resize(&self, value: Scalar<'c>, is_signed: bool, to: ScalarType<'c>) -> Scalar<'c> {
        built(self.builder.build_int_cast_sign_flag(value.into_int_value(), to.into_int_type(), is_signed, "")).into()
    }

    /// The same bits as another type of the same width.
    pub fn reinterpret(&self, value: Scalar<'c>, to: ScalarType<'c>) -> Scalar<'c> {
        let opcode = match (value.is_pointer_value(), to.is_pointer_type()) {
            (true, false) => InstructionOpcode::PtrToInt,
            (false, true) => InstructionOpcode::IntToPtr,
            _ => InstructionOpcode::BitCast,
        };
        self.cast(opcode, value, to)
    }

    // Memory

    /// A stack slot. It is made in the entry block, where LLVM can promote it to registers.
    pub fn slot(&self, size: u64, align: u64, name: &str) -> Scalar<'c> {
        let entry = self.function.get_first_basic_block().expect("the function has an entry block");
        let builder = self.0.create_builder();
        match entry.get_first_instruction() {
            Some(first) => builder.position_before(&first),
            None => builder.position_at_end(entry),
        }
        builder.unset_current_debug_location();
        let units = u32::try_from(size.div_ceil(align)).unwrap_or(u32::MAX);
        let slot = built(builder.build_alloca(self.int_type(8 * align as u32).array_type(units), name));
        slot.into()
    }

    pub fn offset(&self, pointer: Scalar<'c>, bytes: u64) -> Scalar<'c> {
        if bytes == 0 { pointer } else { self.index(pointer, 1, self.i64(bytes)) }
    }

    /// The address of an element, where elements are `stride` bytes apart.
    pub fn index(&self, pointer: Scalar<'c>, stride: u64, index: Scalar<'c>) -> Scalar<'c> {
        let byte = self.0.i8_type();
        let element: ScalarType = if stride == 1 { byte.into() } else { byte.array_type(stride as u32).into() };
        let indices = [index.into_int_value()];
        // SAFETY: one index into an array of elements is well typed, which is all that building it needs.
        built(unsafe { self.builder.build_in_bounds_gep(element, pointer.into_pointer_value(), &indices, "") }).into()
    }

    pub fn load(&self, ty: ScalarType<'c>, pointer: Scalar<'c>) -> (Scalar<'c>, InstructionValue<'c>) {
        let value = built(self.builder.build_load(ty, pointer.into_pointer_value(), ""));
        (value, value.as_instruction_value().expect("a load is an instruction"))
    }

    pub fn store(&self, pointer: Scalar<'c>, value: Scalar<'c>) -> InstructionValue<'c> {
        built(self.builder.build_store(pointer.into_pointer_value(), value))
    }

    /// Copies between blocks that are the same or do not overlap.
    pub fn copy(&self, target: Scalar<'c>, source: Scalar<'c>, size: u64, align: u64) {
        let (target, source, size) = (target.into_pointer_value(), source.into_pointer_value(), self.i64(size));
        built(self.builder.build_memcpy(target, align as u32, source, align as u32, size.into_int_value()));
    }

    pub fn clear(&self, target: Scalar<'c>, size: u64, align: u64) {
        let (zero, size) = (self.0.i8_type().const_zero(), self.i64(size).into_int_value());
        built(self.builder.build_memset(target.into_pointer_value(), align as u32, zero, size));
    }
}

pub fn as_arguments<'c>(values: &[Scalar<'c>]) -> Vec<BasicMetadataValueEnum<'c>> {
    values.iter().map(|&value| value.into()).collect()
}
