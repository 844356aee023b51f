//! The IR as text, for `--emit=ir`, snapshots and bug reports. It has all but the spans, so tests can read it back.

mod function;
mod names;

use std::fmt::{Display, Formatter, Result};

use crate::{Function, FunctionId, Module, Operator, TagSet, Type, TypeKind};
pub use function::{FunctionText, mnemonic};
pub use names::Names;
use names::{commas, quoted};

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let names = Names::new(self);
        write_types(self, &names, f)?;
        for (id, global) in self.globals.iter_enumerated() {
            writeln!(f, "global @{}: {}", names.globals[id], names.ty(global.ty))?;
        }
        write_roles(self, &names, f)?;
        write_dynamic(self, &names, f)?;
        let mut defined = self.functions.indices().filter(|&id| is_defined(&self.functions[id]));
        defined.try_for_each(|id| write!(f, "\n{}", FunctionText::new(self, &names, id)))
    }
}

fn is_defined(function: &Function) -> bool {
    !function.blocks.is_empty()
}

fn write_types(module: &Module, names: &Names, f: &mut Formatter) -> Result {
    for ty in module.types.all() {
        let members = module.types.members(ty).iter().map(|it| format!("{}: {}", quoted(&it.name), names.ty(it.ty)));
        match &module.types[ty] {
            TypeKind::Record(..) => writeln!(f, "record {} {{ {} }}", names.ty(ty), commas(members))?,
            TypeKind::Union(_, 1..) => writeln!(f, "union {} {{ {} }}", names.ty(ty), commas(members))?,
            TypeKind::Opaque(_) if ty != Type::POINTER => writeln!(f, "opaque {}", names.ty(ty))?,
            _ => {}
        }
        if module.types.packed.contains(&ty) {
            writeln!(f, "packed {}", names.ty(ty))?;
        }
    }
    Ok(())
}

/// The functions that no instruction names, and what the language has asked for.
fn write_roles(module: &Module, names: &Names, f: &mut Formatter) -> Result {
    let roles = [
        ("entry", module.entry),
        ("fault_handler", module.fault_handler),
        ("bad_call", module.dynamic.bad_call),
        ("bad_receiver", module.dynamic.bad_receiver),
    ];
    for (role, function) in roles {
        function.iter().try_for_each(|&function| writeln!(f, "{role} @{}", names.functions[function]))?;
    }
    for (ty, keys) in module.types.all().filter_map(|ty| Some((ty, module.key_functions.get(&ty)?))) {
        writeln!(f, "keys {} @{} @{}", names.ty(ty), names.functions[keys.equal], names.functions[keys.hash])?;
    }
    let flags = [
        ("catches_stack_overflow", module.catches_stack_overflow),
        ("has_tail_calls", module.has_tail_calls),
        ("strings_are_mutable", module.strings_are_mutable),
        ("hides_field_order", !module.dynamic.field_order_is_visible),
    ];
    flags.iter().filter(|(_, is_set)| *is_set).try_for_each(|(flag, _)| writeln!(f, "{flag}"))?;
    module.usual_list_mark.iter().try_for_each(|mark| writeln!(f, "usual_list_mark {mark}"))
}

fn write_dynamic(module: &Module, names: &Names, f: &mut Formatter) -> Result {
    let dynamic = &module.dynamic;
    if dynamic.int_type != Type::I64 {
        writeln!(f, "int_type {}", names.ty(dynamic.int_type))?;
    }
    for (name, field) in names.fields.iter().zip(&dynamic.fields) {
        writeln!(f, "field {name} = {}", field.key)?;
    }
    if !dynamic.hooks.is_empty() {
        writeln!(f, "hooks {}", names.field_list(&dynamic.hooks))?;
    }
    if let Some(methods) = &dynamic.methods_of_routines {
        writeln!(f, "methods_of_routines {}", names.field_list(methods))?;
    }
    let has_body = |function: FunctionId| is_defined(&module.functions[function]);
    for (id, Operator { arity, result, rules, .. }) in dynamic.operators.iter_enumerated() {
        if rules.iter().all(|rule| has_body(rule.function)) {
            writeln!(f, "operator {} {arity} -> {}", names.operators[id], names.ty(*result))?;
            for rule in rules {
                let pattern = |tags: &TagSet| if *tags == TagSet::ALL { "any".to_owned() } else { format!("{tags:?}") };
                let keyword = if rule.is_fast { "fast_rule" } else { "rule" };
                writeln!(
                    f,
                    "    {keyword} ({}) @{}",
                    commas(rule.patterns.iter().map(pattern)),
                    names.functions[rule.function]
                )?;
            }
        }
    }
    Ok(())
}
