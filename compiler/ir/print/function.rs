//! One function as text.

use std::fmt::{Display, Formatter, Result};

use heck::ToSnakeCase;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::names::{Names, commas, quoted};
use crate::graph::Graph;
use crate::{BlockId, Constant, Edge, Effort, Function, FunctionId, Instruction, Module, Op, Terminator, Type, Value};

/// The words for an instruction and its choices: `Shift(Left, Fail)` is `shift.left.fail`. For one that names something,
/// only the first word counts.
pub fn mnemonic(op: Op) -> String {
    let spelt = match op {
        Op::Arithmetic(operation, overflow) => format!("{operation:?} {overflow:?}"),
        Op::Divide(division) | Op::Remainder(division) => {
            let keyword = if matches!(op, Op::Divide(_)) { "Divide" } else { "Remainder" };
            let zero = if division.float_zero_fails { "Nonzero" } else { "" };
            format!("{keyword} {:?} {:?} {zero}", division.rounding, division.overflow)
        }
        _ => format!("{op:?}"),
    };
    let words = spelt.split(|letter: char| !letter.is_alphanumeric() && letter != '|').filter(|word| !word.is_empty());
    words.map(ToSnakeCase::to_snake_case).collect::<Vec<_>>().join(".")
}

/// A function, with its blocks and values numbered in the order in which they are printed.
pub struct FunctionText<'m> {
    module: &'m Module,
    names: &'m Names<'m>,
    id: FunctionId,
    function: &'m Function,
    blocks: IndexSet<BlockId, FxBuildHasher>,
    values: IndexSet<Value, FxBuildHasher>,
}

impl<'m> FunctionText<'m> {
    pub fn new(module: &'m Module, names: &'m Names, id: FunctionId) -> FunctionText<'m> {
        let function = &module.functions[id];
        let blocks: IndexSet<_, _> = Graph::new(function).order.into_iter().collect();
        let defined_in = |&id: &BlockId| {
            let block = &function.blocks[id];
            block.params.iter().copied().chain(block.instructions.iter().map(|instruction| instruction.result))
        };
        let values =
            blocks.iter().flat_map(defined_in).filter(|&value| function.value_types[value] != Type::UNIT).collect();
        FunctionText { module, names, id, function, blocks, values }
    }

    fn value(&self, value: Value) -> String {
        match (self.values.get_index_of(&value), self.function.value_names.get(&value)) {
            _ if self.function.value_types[value] == Type::UNIT => "()".to_owned(),
            (Some(number), Some(name)) => format!("%{}.{number}", quoted(name)),
            (Some(number), None) => format!("%{number}"),
            (None, _) => format!("<undefined {}>", self.names.ty(self.function.value_types[value])),
        }
    }

    fn values(&self, values: &[Value]) -> String {
        commas(values.iter().map(|&value| self.value(value)))
    }

    fn typed(&self, value: Value) -> String {
        format!("{}: {}", self.value(value), self.names.ty(self.function.value_types[value]))
    }

    fn label(&self, block: BlockId, list: String) -> String {
        let number = self.blocks.get_index_of(&block).unwrap_or(usize::MAX);
        if list.is_empty() { format!("b{number}") } else { format!("b{number}({list})") }
    }

    fn edge(&self, edge: &Edge) -> String {
        self.label(edge.block, self.values(&edge.arguments))
    }

    pub fn instruction(&self, instruction: &Instruction) -> String {
        let ty = self.function.value_types[instruction.result];
        let text = format!("{} {}", self.op(instruction.op), self.values(&instruction.operands));
        if ty == Type::UNIT { text } else { format!("{} = {text}", self.typed(instruction.result)) }
            .trim_end()
            .to_owned()
    }

    fn op(&self, op: Op) -> String {
        let (module, names) = (self.module, self.names);
        let subject = match op {
            Op::Constant(Constant::Zero) => return "zero".to_owned(),
            Op::Constant(Constant::Int(number)) => return number.get().to_string(),
            Op::Constant(Constant::Float(number)) => return format!("{number:?}"),
            Op::Constant(Constant::Str(id)) => return format!("\"{}\"", module.string(id).escape_ascii()),
            Op::Constant(Constant::TypeInfo(ty)) => return format!("type_info {}", names.ty(ty)),
            Op::Constant(Constant::Symbol(id)) => return format!("symbol \"{}\"", module.string(id).escape_ascii()),
            Op::Constant(Constant::Callback(function)) => return format!("callback @{}", names.functions[function]),
            Op::CallForeign(None) => return "call_foreign".to_owned(),
            Op::CallForeign(Some(fixed)) => return format!("call_variadic.{fixed}"),
            Op::CallRoutine(routine) => return format!("call {}", routine.info().symbol),
            Op::Get(variable) | Op::Set(variable) | Op::VariableAddress(variable) => {
                let name = &self.function.variables[variable].name;
                format!("${}.{}", if name.is_empty() { String::new() } else { quoted(name) }, variable.index())
            }
            Op::GetGlobal(global) | Op::SetGlobal(global) | Op::GlobalAddress(global) => {
                format!("@{}", names.globals[global])
            }
            Op::Operator(operator) => names.operators[operator].clone(),
            Op::GetField(field) | Op::SetField(field) => names.fields[field].clone(),
            Op::NewObject(fields) => names.field_list(&module.dynamic.field_lists[fields]),
            _ if let Some(function) = op.function() => format!("@{}", names.functions[function]),
            _ => return mnemonic(op),
        };
        format!("{} {subject}", mnemonic(op).split('.').next().unwrap_or_default())
    }

    fn heading(&self, f: &mut Formatter) -> Result {
        let Function { always_inline, prefers_inline, never_inline, effort, ref signature, .. } = *self.function;
        write!(f, "fn @{} -> {}", self.names.functions[self.id], self.names.ty(signature.result))?;
        let flags = [
            ("always_inline", always_inline),
            ("prefers_inline", prefers_inline),
            ("never_inline", never_inline),
            ("light", effort == Effort::Light),
            ("cold", effort == Effort::Least),
        ];
        flags.iter().filter(|(_, is_set)| *is_set).try_for_each(|(flag, _)| write!(f, " {flag}"))?;
        if let Some(callable) = self.module.dynamic.callables.get(&self.id) {
            let keyword = if callable.is_singleton { "singleton" } else { "callable" };
            write!(
                f,
                " {keyword} {:?}({})",
                callable.arity,
                commas(callable.captures.iter().map(|&ty| self.names.ty(ty)))
            )?;
        }
        writeln!(f, " {{")
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(edge) => format!("jump {}", self.edge(edge)),
            Terminator::Branch { condition, then, otherwise } => {
                format!("branch {}, {}, {}", self.value(*condition), self.edge(then), self.edge(otherwise))
            }
            Terminator::Switch { value, cases, default } => {
                let cases = commas(cases.iter().map(|(case, edge)| format!("{case} => {}", self.edge(edge))));
                format!("switch {} [{cases}] else {}", self.value(*value), self.edge(default))
            }
            Terminator::Return(value) => format!("return {}", self.value(*value)),
            Terminator::Throw { exception, again } => {
                format!("{} {}", if *again { "rethrow" } else { "throw" }, self.value(*exception))
            }
            Terminator::Fail(fault, details) => format!("fail {fault:?} {}", self.values(details)),
            Terminator::Unreachable => "unreachable".to_owned(),
        }
    }
}

impl Display for FunctionText<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let function = self.function;
        self.heading(f)?;
        for &id in &self.blocks {
            let block = &function.blocks[id];
            let handler = block.handler.as_ref().map_or_else(String::new, |edge| format!(" catch {}", self.edge(edge)));
            writeln!(f, "{}{handler}:", self.label(id, commas(block.params.iter().map(|&param| self.typed(param)))))?;
            for instruction in &block.instructions {
                if instruction.op != Op::Constant(Constant::Zero)
                    || function.value_types[instruction.result] != Type::UNIT
                {
                    writeln!(f, "    {}", self.instruction(instruction))?;
                }
            }
            writeln!(f, "    {}", self.terminator(&block.terminator))?;
        }
        writeln!(f, "}}")
    }
}
