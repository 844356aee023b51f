//! The back end: IR to LLVM IR, and from there to machine code. It is the only user of inkwell.
//!
//! A value is lowered to its scalar *leaves*, so records, options and dynamic values live in registers and LLVM sees
//! through them without any work. Only a value that is large, or whose parts overlap, is a pointer to a stack slot.

mod alias;
mod c_convention;
mod calls;
mod code;
mod constants;
mod debug;
mod foreign;
mod function;
mod heap;
mod leaf;
mod numbers;
mod partition;
mod target;
mod threads;
mod unit;
mod values;

use std::sync::atomic::{AtomicUsize, Ordering};

use inkwell::context::Context;
use inkwell::targets::FileType;
use quince_ir::{Effort, Module};
use quince_source::Sources;

pub use foreign::check_foreign_calls;
use partition::Partitions;
pub use target::{check_cpu, version};
use unit::Unit;

#[derive(Clone, Debug)]
pub struct Options {
    /// From 0 to 3.
    pub level: u8,
    pub debug_info: DebugInfo,
    /// A name that LLVM knows, or `native`. Without one, the code runs on any processor of the architecture.
    pub cpu: Option<String>,
    /// The name that the output has for each source file, in the order of their ids.
    pub file_names: Vec<String>,
    /// Whether LLVM's verifier checks the module before it is optimised.
    pub verify: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DebugInfo {
    None,
    /// Enough for the call stack of an uncaught error.
    Lines,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Bitcode,
    Assembly,
    Object,
}

/// Compiles a program as one LLVM module. An error is a fault of the compiler.
pub fn compile(module: &Module, sources: &Sources, options: &Options, format: Format) -> Result<Vec<u8>, String> {
    compile_partition(module, sources, options, (&Partitions::whole(module), 0), format)
}

/// Compiles a program to objects: several if it is large, with every core at work on them. `report` is told how many are
/// done, and how many there are.
pub fn compile_objects(
    module: &Module,
    sources: &Sources,
    options: &Options,
    report: impl Fn(usize, usize) + Sync,
) -> Result<Vec<Vec<u8>>, String> {
    let (partitions, done) = (Partitions::by_size_and_effort(module), AtomicUsize::new(0));
    let compile = |index| {
        let object = compile_partition(module, sources, options, (&partitions, index), Format::Object);
        report(done.fetch_add(1, Ordering::Relaxed) + 1, partitions.count());
        object
    };
    quince_parallel::map(partitions.count(), quince_parallel::cores(), compile).into_iter().collect()
}

fn compile_partition(
    module: &Module,
    sources: &Sources,
    options: &Options,
    partition: (&Partitions, usize),
    format: Format,
) -> Result<Vec<u8>, String> {
    let effort = partition.0.effort(partition.1);
    let machine = target::machine(options, effort)?;
    let context = Context::create();
    let unit = Unit::new(&context, &machine, module, sources, options, partition);
    unit.define_functions(function::define);
    if let Some(threading) = unit.threads.filter(|_| partition.1 == 0) {
        threads::define_support(&unit, threading);
    }
    foreign::give_up_c_names(&unit);
    if options.verify {
        unit.llvm.verify().map_err(|mistake| format!("invalid LLVM IR: {}", mistake.to_string_lossy()))?;
    }
    if let Some(passes) = target::pipeline(options.level, effort) {
        target::run_passes(&unit.llvm, &machine, passes, options.level)?;
    }
    if heap::define_allocator(&unit) && options.level > 0 && effort == Effort::Full {
        target::run_passes(&unit.llvm, &machine, "always-inline", options.level)?;
    }
    let machine_code = |file_type| match machine.write_to_memory_buffer(&unit.llvm, file_type) {
        Ok(buffer) => Ok(target::contents(&buffer)),
        Err(error) => Err(error.to_string()),
    };
    match format {
        Format::Text => Ok(unit.llvm.print_to_string().to_bytes().to_vec()),
        Format::Bitcode => Ok(target::contents(&unit.llvm.write_bitcode_to_memory())),
        Format::Assembly => machine_code(FileType::Assembly),
        Format::Object => machine_code(FileType::Object),
    }
}
