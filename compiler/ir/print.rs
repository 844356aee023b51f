//! The IR as text, for `--emit=ir`, snapshots and bug reports.

use std::fmt::{Display, Formatter, Result};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::graph::Graph;
use crate::{
    BlockId, Constant, Edge, Function, Instruction, Module, Op, Signature, Terminator, Type, TypeKind, Types, Value,
};

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for ty in self.types.all() {
            let keyword = match &self.types[ty] {
                TypeKind::Record(..) => "record",
                TypeKind::Union(_, 1..) => "union",
                _ => continue,
            };
            let members =
                self.types.members(ty).iter().map(|member| format!("{}: {}", member.name, self.types.name(member.ty)));
            writeln!(f, "{keyword} {} {{ {} }}", self.types.name(ty), commas(members))?;
        }
        for global in &self.globals {
            writeln!(f, "global @{}: {}", global.name, self.types.name(global.ty))?;
        }
        let mut defined = self.functions.iter().filter(|function| !function.blocks.is_empty());
        defined.try_for_each(|function| write!(f, "\n{}", FunctionText::new(self, function)))
    }
}

impl Types {
    pub fn name(&self, ty: Type) -> String {
        let list = |types: &[Type]| commas(types.iter().map(|&ty| self.name(ty)));
        match &self[ty] {
            TypeKind::Never => "never".to_owned(),
            TypeKind::Bool => "bool".to_owned(),
            TypeKind::Int { bits, signed } => format!("{}{bits}", if *signed { 'i' } else { 'u' }),
            TypeKind::Float { bits } => format!("f{bits}"),
            TypeKind::Str => "str".to_owned(),
            TypeKind::Dyn => "dyn".to_owned(),
            // Only options are unions that were never declared.
            TypeKind::Union(_, 0) => format!("option<{}>", self.name(self.members(ty)[1].ty)),
            TypeKind::Record(name, _) | TypeKind::Union(name, _) | TypeKind::Opaque(name) => name.clone(),
            TypeKind::Tuple(fields) => format!("({})", list(fields)),
            TypeKind::Array(element, count) => format!("[{}; {count}]", self.name(*element)),
            TypeKind::List(element) => format!("list<{}>", self.name(*element)),
            TypeKind::Map(key, value) => format!("map<{}>", list(&[*key, *value])),
            TypeKind::Closure(Signature { params, result }) => {
                format!("fn({}) -> {}", list(params), self.name(*result))
            }
            TypeKind::Ref(referent) => format!("ref<{}>", self.name(*referent)),
        }
    }
}

fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// A function, with its blocks and values numbered in the order in which they are printed.
pub struct FunctionText<'m> {
    module: &'m Module,
    function: &'m Function,
    blocks: IndexSet<BlockId, FxBuildHasher>,
    values: IndexSet<Value, FxBuildHasher>,
}

impl<'m> FunctionText<'m> {
    pub fn new(module: &'m Module, function: &'m Function) -> FunctionText<'m> {
        let blocks: IndexSet<_, _> = Graph::new(function).order.into_iter().collect();
        let defined_in = |&id: &BlockId| {
            let block = &function.blocks[id];
            block.params.iter().copied().chain(block.instructions.iter().map(|instruction| instruction.result))
        };
        let values =
            blocks.iter().flat_map(defined_in).filter(|&value| function.value_types[value] != Type::UNIT).collect();
        FunctionText { module, function, blocks, values }
    }

    fn value(&self, value: Value) -> String {
        match (self.values.get_index_of(&value), self.function.value_names.get(&value)) {
            _ if self.function.value_types[value] == Type::UNIT => "()".to_owned(),
            (Some(number), Some(name)) => format!("%{name}.{number}"),
            (Some(number), None) => format!("%{number}"),
            (None, _) => format!("<undefined {}>", self.module.types.name(self.function.value_types[value])),
        }
    }

    fn values(&self, values: &[Value]) -> String {
        commas(values.iter().map(|&value| self.value(value)))
    }

    fn typed(&self, value: Value) -> String {
        format!("{}: {}", self.value(value), self.module.types.name(self.function.value_types[value]))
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
        let module = self.module;
        // The name of a variant, with its choices after dots: `Shift(Left, Fail)` is `shift.left.fail`.
        let words = |text: String| {
            let words =
                text.split(|letter: char| !letter.is_alphanumeric() && letter != '|').filter(|word| !word.is_empty());
            words.map(heck::ToSnakeCase::to_snake_case).collect::<Vec<_>>().join(".")
        };
        let keyword = || words(format!("{op:?}").split(['(', ' ']).next().unwrap_or_default().to_owned());
        match op {
            Op::Constant(Constant::Zero) => "zero".to_owned(),
            Op::Constant(Constant::Int(number)) => number.get().to_string(),
            Op::Constant(Constant::Float(number)) => format!("{number:?}"),
            Op::Constant(Constant::Str(id)) => format!("\"{}\"", module.string(id).escape_ascii()),
            Op::Constant(Constant::TypeInfo(ty)) => format!("type_info {}", module.types.name(ty)),
            Op::Arithmetic(operation, overflow) => words(format!("{operation:?} {overflow:?}")),
            Op::Divide(division) | Op::Remainder(division) => {
                let zero = if division.float_zero_fails { "Nonzero" } else { "" };
                words(format!("{} {:?} {:?} {zero}", keyword(), division.rounding, division.overflow))
            }
            Op::Get(variable) | Op::Set(variable) | Op::VariableAddress(variable) => {
                format!("{} ${}.{}", keyword(), self.function.variables[variable].name, variable.index())
            }
            Op::GetGlobal(global) | Op::SetGlobal(global) | Op::GlobalAddress(global) => {
                format!("{} @{}", keyword(), module.globals[global].name)
            }
            Op::Operator(operator) => format!("operator {}", module.dynamic.operators[operator].name),
            Op::GetField(field) | Op::SetField(field) => format!("{} {}", keyword(), module.dynamic.field(field).name),
            Op::CallRoutine(routine) => format!("call {}", routine.info().symbol),
            _ => match op.function() {
                Some(function) => format!("{} @{}", keyword(), module.functions[function].name),
                None => words(format!("{op:?}")),
            },
        }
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
        writeln!(f, "fn @{} -> {} {{", function.name, self.module.types.name(function.signature.result))?;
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
