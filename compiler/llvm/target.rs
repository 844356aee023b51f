//! The machine that code is generated for, and LLVM's optimisation pipeline.

use std::sync::Once;

use inkwell::OptimizationLevel;
use inkwell::memory_buffer::MemoryBuffer;
use inkwell::module::Module;
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{CodeModel, InitializationConfig, RelocMode, Target, TargetMachine};

use quince_ir::Effort;

use crate::Options;

/// LLVM aborts on a name that it does not know, and its C interface cannot list them.
#[cfg(target_arch = "x86_64")]
const CPUS: &str = "x86-64 x86-64-v2 x86-64-v3 x86-64-v4 core2 nehalem westmere sandybridge ivybridge haswell \
    broadwell skylake skylake-avx512 cascadelake icelake-client icelake-server tigerlake rocketlake alderlake \
    raptorlake meteorlake sapphirerapids emeraldrapids graniterapids goldmont tremont znver1 znver2 znver3 znver4 znver5";
#[cfg(not(target_arch = "x86_64"))]
const CPUS: &str = "cortex-a53 cortex-a55 cortex-a72 cortex-a76 neoverse-n1 neoverse-n2 neoverse-v1 neoverse-v2 \
    apple-m1 apple-m2 apple-m3 ampere1";

/// Checks a name for [`Options::cpu`]. The error lists the choices.
pub fn check_cpu(name: &str) -> Result<(), String> {
    let choices = || ["native", "generic"].into_iter().chain(CPUS.split(' '));
    if choices().any(|choice| choice == name) { Ok(()) } else { Err(choices().collect::<Vec<_>>().join(", ")) }
}

pub fn version() -> String {
    let (major, minor, patch) = inkwell::support::get_llvm_version();
    format!("{major}.{minor}.{patch}")
}

pub fn machine(options: &Options, effort: Effort) -> Result<TargetMachine, String> {
    static INITIALIZE: Once = Once::new();
    // A failure shows below, as a target that cannot be found.
    INITIALIZE.call_once(|| drop(Target::initialize_native(&InitializationConfig::default())));
    let triple = TargetMachine::get_default_triple();
    let (cpu, features) = match options.cpu.as_deref() {
        Some("native") => {
            (TargetMachine::get_host_cpu_name().to_string(), TargetMachine::get_host_cpu_features().to_string())
        }
        Some(name) => (name.to_owned(), String::new()),
        None => ("generic".to_owned(), String::new()),
    };
    let level = match options.level {
        0 => OptimizationLevel::None,
        _ if effort == Effort::Least => OptimizationLevel::None,
        _ if effort != Effort::Full => OptimizationLevel::Less,
        1 => OptimizationLevel::Less,
        2 => OptimizationLevel::Default,
        _ => OptimizationLevel::Aggressive,
    };
    let machine = Target::from_triple(&triple)
        .map_err(|error| error.to_string())?
        .create_target_machine(&triple, &cpu, &features, level, RelocMode::PIC, CodeModel::Default)
        .ok_or_else(|| format!("LLVM cannot generate code for {triple}"))?;
    if effort != Effort::Full {
        // It selects instructions several times as quickly, and code that is mostly calls is no worse for it.
        // SAFETY: the machine is live, and has compiled nothing yet.
        unsafe { inkwell::llvm_sys::target_machine::LLVMSetTargetMachineFastISel(machine.as_mut_ptr(), 1) };
    }
    Ok(machine)
}

/// At the default level, the full effort is LLVM's highest pipeline, whose unswitching and unrolling remove tests from loops.
/// One more round of value numbering frees the objects that are made on several paths and only read where those meet.
pub fn pipeline(level: u8, effort: Effort) -> Option<&'static str> {
    match (level, effort) {
        (0, _) | (_, Effort::Least) => None,
        (_, Effort::Light) => Some("function(sroa,early-cse,simplifycfg),cgscc(inline),globaldce"),
        (1, Effort::Full) => Some("default<O1>"),
        (_, Effort::Full) => Some("default<O3>,function(gvn,instcombine<no-verify-fixpoint>)"),
    }
}

pub fn run_passes(module: &Module, machine: &TargetMachine, passes: &str, level: u8) -> Result<(), String> {
    let options = PassBuilderOptions::create();
    options.set_loop_vectorization(level >= 2);
    options.set_loop_slp_vectorization(level >= 2);
    options.set_loop_interleaving(level >= 2);
    module.run_passes(passes, machine, options).map_err(|error| error.to_string())
}

pub fn contents(buffer: &MemoryBuffer) -> Vec<u8> {
    // inkwell's slice includes the zero byte that LLVM keeps after the end.
    // SAFETY: the buffer is live.
    let length = unsafe { inkwell::llvm_sys::core::LLVMGetBufferSize(buffer.as_mut_ptr()) };
    buffer.as_slice()[..length].to_vec()
}
