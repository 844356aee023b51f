//! One LLVM module, and the declarations of functions in it. Things are emitted when first used, so the module holds
//! only what its functions reach.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use inkwell::GlobalVisibility;
use inkwell::attributes::AttributeLoc;
use inkwell::context::Context;
use inkwell::module::Linkage;
use inkwell::targets::TargetMachine;
use inkwell::types::FunctionType;
use inkwell::values::FunctionValue;
use quince_ir::layout::Layouts;
use quince_ir::{Effects, Effort, FunctionId, GlobalId, Module, Routine, Signature, StringId, Threading, Type};
use quince_source::{FileId, Position, Sources};
use rustc_hash::FxHashMap;

use crate::alias::AliasTree;
use crate::code::{Basics, Scalar, ScalarType};
use crate::debug::DebugWriter;
use crate::leaf::Leaf;
use crate::partition::{Home, Partitions};
use crate::{DebugInfo, Options};

/// The executable's entry, and the C functions that LLVM calls in place of the intrinsics and loops that it is given.
/// Such a call would reach a program's function of that name. Every other name is safe, because of `nobuiltin`.
const RESERVED_NAMES: &str = "main memcpy memmove memset memcmp memchr bcmp strlen wcslen malloc calloc free fmod pow \
    sqrt sin cos sincos tan exp exp2 exp10 ldexp log log2 log10 floor ceil trunc round roundeven rint fma fmin fmax cbrt";

/// A piece of static data.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Datum {
    Global(GlobalId),
    Literal(StringId),
    Descriptor(Type),
    Place(Position),
    FileName(FileId),
}

pub struct Unit<'m, 'c> {
    pub basics: Basics<'c>,
    // Declared before the module, so that it is dropped first.
    pub debug: Option<DebugWriter<'c>>,
    pub llvm: inkwell::module::Module<'c>,
    pub module: &'m Module,
    pub sources: &'m Sources,
    pub options: &'m Options,
    /// Nothing if the program starts none.
    pub threads: Option<Threading>,
    pub layouts: Layouts<'m>,
    pub aliases: AliasTree<'c>,
    pub leaves: RefCell<FxHashMap<Type, Rc<[Leaf<'c>]>>>,
    pub data: RefCell<FxHashMap<Datum, Scalar<'c>>>,
    pub partitions: &'m Partitions,
    partition: usize,
    functions: RefCell<FxHashMap<FunctionId, FunctionValue<'c>>>,
    undefined: RefCell<VecDeque<FunctionId>>,
}

impl<'m, 'c> Unit<'m, 'c> {
    pub fn new(
        context: &'c Context,
        machine: &TargetMachine,
        module: &'m Module,
        sources: &'m Sources,
        options: &'m Options,
        (partitions, partition): (&'m Partitions, usize),
    ) -> Unit<'m, 'c> {
        let llvm = context.create_module(options.file_names.first().map_or("program", String::as_str));
        llvm.set_triple(&machine.get_triple());
        llvm.set_data_layout(&machine.get_target_data().get_data_layout());
        Unit {
            basics: Basics(context),
            debug: (options.debug_info != DebugInfo::None).then(|| DebugWriter::new(context, &llvm, options)),
            llvm,
            module,
            sources,
            options,
            threads: module.starts_threads().then_some(module.threading),
            layouts: Layouts::new(&module.types),
            aliases: AliasTree::default(),
            leaves: RefCell::default(),
            data: RefCell::default(),
            partitions,
            partition,
            functions: RefCell::default(),
            undefined: RefCell::default(),
        }
    }

    /// Calls `define` for each function that this part of the program holds.
    pub fn define_functions<'u>(&'u self, define: impl Fn(&'u Self, FunctionId)) {
        let is_root = |&id: &FunctionId| match self.partitions.home(self.partition, id) {
            Home::Shared(home) => home == self.partition,
            Home::Private => Some(id) == self.module.entry,
        };
        for root in self.module.functions.indices().filter(is_root) {
            self.function(root);
        }
        let next = || self.undefined.borrow_mut().pop_front();
        while let Some(id) = next() {
            define(self, id);
        }
        self.debug.iter().for_each(DebugWriter::finish);
    }

    pub fn effort(&self) -> Effort {
        self.partitions.effort(self.partition)
    }

    /// Whether other parts of the program are compiled apart from this one.
    pub fn is_partial(&self) -> bool {
        self.partitions.count() > 1
    }

    pub fn function(&self, id: FunctionId) -> FunctionValue<'c> {
        if let Some(&known) = self.functions.borrow().get(&id) {
            return known;
        }
        let function = &self.module.functions[id];
        let home = self.partitions.home(self.partition, id);
        let (name, linkage) = match home {
            _ if Some(id) == self.module.entry => ("quince_program".to_owned(), Linkage::External),
            Home::Shared(_) => (format!("{}.f{}", symbol_name(&function.name), id.index()), Linkage::External),
            Home::Private => (symbol_name(&function.name), Linkage::Internal),
        };
        let declared = self.llvm.add_function(&name, self.function_type(&function.signature), Some(linkage));
        if linkage == Linkage::External {
            declared.as_global_value().set_visibility(GlobalVisibility::Hidden);
        }
        self.describe_signature(declared, &function.signature);
        // Otherwise LLVM takes a function with the name of one in the C library to do the same.
        self.basics.mark(declared, AttributeLoc::Function, &["nobuiltin"]);
        if Some(id) == self.module.fault_handler {
            self.basics.mark(declared, AttributeLoc::Function, &["cold", "noinline"]);
        }
        if home == Home::Private || home == Home::Shared(self.partition) {
            self.undefined.borrow_mut().push_back(id);
        }
        self.functions.borrow_mut().insert(id, declared);
        declared
    }

    /// A result that is kept in memory is written through a first parameter.
    pub fn function_type(&self, signature: &Signature) -> FunctionType<'c> {
        let mut params: Vec<ScalarType> = signature.params.iter().flat_map(|&param| self.scalar_types(param)).collect();
        let mut results = self.scalar_types(signature.result);
        if self.layouts.of(signature.result).in_memory {
            params.insert(0, results.remove(0));
        }
        self.basics.function_type(&params, &results)
    }

    fn describe_signature(&self, function: FunctionValue<'c>, signature: &Signature) {
        let mut position = 0;
        let mut describe_slot = |ty: Type, marks: &[&str]| {
            let layout = self.layouts.of(ty);
            if layout.in_memory {
                self.basics.mark(function, AttributeLoc::Param(position), marks);
                function.add_attribute(
                    AttributeLoc::Param(position),
                    self.basics.attribute("dereferenceable", layout.size),
                );
            }
            position += self.scalar_types(ty).len() as u32;
        };
        if self.layouts.of(signature.result).in_memory {
            describe_slot(signature.result, &["noalias"]);
        }
        // A value never changes, so nothing writes to its slot while a callee reads it.
        signature.params.iter().for_each(|&param| describe_slot(param, &["noalias", "readonly"]));
        match signature.result {
            Type::NEVER => self.basics.mark(function, AttributeLoc::Function, &["noreturn", "cold"]),
            Type::BOOL => self.basics.mark(function, AttributeLoc::Return, &["zeroext"]),
            _ => {}
        }
    }

    pub fn routine(&self, routine: Routine) -> FunctionValue<'c> {
        let info = routine.info();
        self.llvm.get_function(info.symbol).unwrap_or_else(|| {
            let signature =
                Signature { params: info.params.iter().map(|&abi| abi.into()).collect(), result: info.result.into() };
            let function = self.llvm.add_function(info.symbol, self.function_type(&signature), None);
            self.describe_signature(function, &signature);
            for (position, param) in (0..).zip(function.get_param_iter()) {
                if matches!(param, Scalar::IntValue(int) if int.get_type().get_bit_width() < 32) {
                    self.basics.mark(function, AttributeLoc::Param(position), &["zeroext"]);
                }
            }
            if info.is_cold {
                self.basics.mark(function, AttributeLoc::Function, &["cold"]);
            }
            if !info.may_raise {
                self.basics.mark(function, AttributeLoc::Function, &["nounwind"]);
            }
            match info.effects {
                // Other threads may change anything meanwhile.
                _ if info.may_block && self.threads.is_some() => {}
                Effects::None if !info.may_raise => {
                    self.basics.mark(function, AttributeLoc::Function, &["willreturn"]);
                    self.limit_memory(function, [Access::None; 3]);
                }
                Effects::None | Effects::Reads => {
                    self.limit_memory(function, [Access::Read, Access::ReadWrite, Access::Read])
                }
                Effects::Updates => self.limit_memory(function, [Access::ReadWrite, Access::ReadWrite, Access::Read]),
                Effects::Inspects | Effects::Any => {}
            }
            function
        })
    }

    /// States what a function does to what its arguments point at, to the runtime's own memory, and to all the rest.
    pub fn limit_memory(&self, function: FunctionValue<'c>, [arguments, private, rest]: [Access; 3]) {
        // Each has two bits, and LLVM 21 split the last in two.
        let later_locations = if cfg!(feature = "llvm19") { 0b01_00_00 } else { 0b01_01_00_00 };
        let bits = arguments as u64 | (private as u64) << 2 | (rest as u64 * later_locations);
        function.add_attribute(AttributeLoc::Function, self.basics.attribute("memory", bits));
    }

    /// A function of the runtime that no IR names.
    pub fn external_function(&self, name: &str, ty: FunctionType<'c>) -> FunctionValue<'c> {
        self.llvm.get_function(name).unwrap_or_else(|| self.llvm.add_function(name, ty, None))
    }
}

#[derive(Clone, Copy)]
pub enum Access {
    None = 0,
    Read = 1,
    ReadWrite = 3,
}

/// The source's name, changed only if the executable could mistake it for another symbol.
pub fn symbol_name(name: &str) -> String {
    let name = name.replace(|letter: char| letter.is_control() || "\"\\@".contains(letter), "_");
    let is_reserved = |name: &str| RESERVED_NAMES.split(' ').any(|reserved| reserved == name);
    let is_foreign = ["quince_", "quince.", "llvm", "rust_", "_", "."].iter().any(|prefix| name.starts_with(prefix));
    if name.is_empty() || is_foreign || is_reserved(&name) || name.strip_suffix('f').is_some_and(is_reserved) {
        format!("user.{name}")
    } else {
        name
    }
}
