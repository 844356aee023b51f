//! Checks that a module is well formed: every operand has the right type, and every use is dominated by its definition.

use index_vec::{IndexVec, index_vec};

use crate::graph::{Graph, Visit};
use crate::print::{FunctionText, Names};
use crate::{
    Abi, Block, Constant, Function, FunctionId, HeaderField, Math, Module, Op, Signature, Tag, Terminator, Type,
    TypeKind, Types, Value,
};

/// Gives the first mistake, with the function that holds it.
pub fn verify(module: &Module) -> Result<(), String> {
    for (id, function) in module.functions.iter_enumerated().filter(|(_, function)| !function.blocks.is_empty()) {
        Verifier { module, types: &module.types, id, function }.run().map_err(|mistake| {
            format!(
                "invalid IR in `{}`: {mistake}\n{}",
                function.name,
                FunctionText::new(module, &Names::new(module), id)
            )
        })?;
    }
    Ok(())
}

struct Verifier<'m> {
    module: &'m Module,
    types: &'m Types,
    id: FunctionId,
    function: &'m Function,
}

impl Verifier<'_> {
    fn run(&self) -> Result<(), String> {
        let function = self.function;
        let graph = Graph::new(function);
        let mut in_scope = index_vec![false; function.value_types.len()];
        let mut outcome = Ok(());
        graph.walk_dominator_tree(&graph.dominators(), |id, visit| {
            let block = &function.blocks[id];
            block.params.iter().for_each(|&param| in_scope[param] = visit == Visit::Enter);
            if visit == Visit::Leave {
                block.instructions.iter().for_each(|instruction| in_scope[instruction.result] = false);
            } else if outcome.is_ok() {
                outcome = self.block(block, &mut in_scope);
            }
        });
        outcome
    }

    fn block(&self, block: &Block, in_scope: &mut IndexVec<Value, bool>) -> Result<(), String> {
        for instruction in &block.instructions {
            let operands = self.types_of(&instruction.operands);
            let mistake = if !instruction.operands.iter().all(|&operand| in_scope[operand]) {
                "uses a value that is not defined on every path to it".to_owned()
            } else if instruction.op.function().is_some_and(|callee| self.module.functions[callee].blocks.is_empty()) {
                "names a function that was never defined".to_owned()
            } else if !self.is_typed(instruction.op, &operands, self.function.value_types[instruction.result]) {
                format!("cannot take {}", self.names(&operands))
            } else {
                in_scope[instruction.result] = true;
                continue;
            };
            return Err(format!(
                "`{}` {mistake}",
                FunctionText::new(self.module, &Names::new(self.module), self.id).instruction(instruction)
            ));
        }
        let mut all_defined = true;
        block.for_each_use(|value| all_defined &= in_scope[value]);
        if !all_defined {
            return Err("a terminator uses a value that is not defined on every path to it".to_owned());
        }
        self.terminator(block)
    }

    fn terminator(&self, block: &Block) -> Result<(), String> {
        let operands = self.types_of(block.terminator.operands());
        let is_typed = match block.terminator {
            Terminator::Branch { .. } => operands == [Type::BOOL],
            Terminator::Switch { .. } => self.is_integer(operands[0]),
            Terminator::Return(_) => operands == [self.function.signature.result],
            Terminator::Throw { .. } => operands == [Type::DYN],
            Terminator::Fail(..) => operands == [Type::I64; 2],
            Terminator::Jump(_) | Terminator::Unreachable => true,
        };
        if !is_typed {
            return Err(format!("a terminator cannot take {}", self.names(&operands)));
        }
        for edge in block.edges() {
            let is_handler = block.handler.as_ref().is_some_and(|handler| std::ptr::eq(handler, edge));
            let given = [if is_handler { &[Type::DYN] } else { &[][..] }, &self.types_of(&edge.arguments)].concat();
            let wanted = self.types_of(&self.function.blocks[edge.block].params);
            if given != wanted {
                return Err(format!(
                    "an edge passes {} to a block that takes {}",
                    self.names(&given),
                    self.names(&wanted)
                ));
            }
        }
        Ok(())
    }

    fn is_typed(&self, op: Op, operands: &[Type], result: Type) -> bool {
        use TypeKind as Kind;
        let types = self.types;
        let member = |ty: Type, index: u32| types.members(ty).get(index as usize).map(|member| member.ty);
        let is_record = |ty: Type| matches!(types[ty], Kind::Record(..) | Kind::Tuple(_));
        let is_union = |ty: Type| matches!(types[ty], Kind::Union(..));
        let is_number = |ty: Type| self.is_integer(ty) || types.is_float(ty);
        let is_bits = |ty: Type| self.is_integer(ty) || ty == Type::BOOL;
        let points_to = |reference: Type, ty: Type| types[reference] == Kind::Ref(ty);
        let fits =
            |signature: &Signature, arguments: &[Type]| signature.params == arguments && signature.result == result;
        let header = |field: HeaderField| match field {
            HeaderField::Length => Type::I64,
            HeaderField::Mark => Type::U32,
        };
        match (op, operands) {
            (Op::Constant(Constant::Zero) | Op::CheckStack, []) => true,
            (Op::Constant(Constant::Int(_)), []) => is_bits(result),
            (Op::Constant(Constant::Float(_)), []) => types.is_float(result),
            (Op::Constant(Constant::Str(_)), []) => result == Type::STR,
            (Op::Constant(Constant::TypeInfo(_) | Constant::Function(_)), []) => result == Type::POINTER,
            (Op::Constant(Constant::Symbol(_) | Constant::Callback(_)), []) => result == Type::POINTER,
            (Op::Arithmetic(..) | Op::Divide(_) | Op::Remainder(_), _) => operands == [result; 2] && is_number(result),
            (Op::Negate(_) | Op::Math(Math::Abs), _) => operands == [result] && is_number(result),
            (Op::Math(Math::CountOnes), _) => operands == [result] && self.is_integer(result),
            (Op::Math(_), _) => operands == [result] && types.is_float(result),
            (Op::Bitwise(_), _) => operands == [result; 2] && is_bits(result),
            (Op::Not, _) => operands == [result] && is_bits(result),
            (Op::Shift(..), &[value, count]) => value == result && self.is_integer(value) && self.is_integer(count),
            (Op::Compare(_), &[left, right]) => {
                left == right && (is_number(left) || is_bits(left) || types.is_pointer(left))
            }
            (Op::Convert(_), &[from]) => (is_number(from) || from == Type::BOOL) && is_number(result),
            (Op::Reinterpret, &[from]) => {
                self.scalar_bits(from).is_some_and(|bits| Some(bits) == self.scalar_bits(result))
            }
            (Op::Likely, _) => operands == [Type::BOOL],
            (Op::Select, _) => operands == [Type::BOOL, result, result],
            (Op::Aggregate, _) => match types[result] {
                Kind::Closure(_) => operands == [Type::POINTER; 2],
                Kind::Array(element, count) => {
                    operands.len() as u64 == count && operands.iter().all(|&ty| ty == element)
                }
                _ => is_record(result) && types.members(result).iter().map(|field| &field.ty).eq(operands),
            },
            (Op::Field(index), &[record]) => is_record(record) && member(record, index) == Some(result),
            (Op::Variant(index), &[payload]) => is_union(result) && member(result, index) == Some(payload),
            (Op::VariantIndex, &[union]) => is_union(union),
            (Op::Payload(index), &[union]) => is_union(union) && member(union, index) == Some(result),
            (Op::Get(variable), []) => self.function.variables[variable].ty == result,
            (Op::Set(variable), &[value]) => self.function.variables[variable].ty == value,
            (Op::VariableAddress(variable), []) => points_to(result, self.function.variables[variable].ty),
            (Op::GetGlobal(global), []) => self.module.globals[global].ty == result,
            (Op::SetGlobal(global), &[value]) => self.module.globals[global].ty == value,
            (Op::GlobalAddress(global), []) => points_to(result, self.module.globals[global].ty),
            (Op::Allocate, &[value]) => points_to(result, value),
            (Op::Load, &[reference]) => points_to(reference, result),
            (Op::Store, &[reference, value]) => points_to(reference, value),
            (Op::LoadBytes, [Type::POINTER]) | (Op::StoreBytes, [Type::POINTER, _]) => true,
            (Op::FieldAddress(index), &[reference]) => match types[reference] {
                Kind::Ref(record) => {
                    is_record(record) && member(record, index).is_some_and(|field| points_to(result, field))
                }
                _ => false,
            },
            (Op::ElementAddress, &[sequence, Type::I64]) => match types[sequence] {
                Kind::List(element) => points_to(result, element),
                Kind::Ref(held) => {
                    sequence == result || matches!(types[held], Kind::Array(of, _) if points_to(result, of))
                }
                _ => false,
            },
            (Op::AsciiStr, [Type::U8]) => result == Type::STR,
            (Op::CheckIndex, [Type::I64, Type::I64]) | (Op::StrByte, [Type::STR, Type::I64]) => true,
            (Op::MakeList, _) => {
                matches!(types[result], Kind::List(element) if operands.iter().all(|&ty| ty == element))
            }
            (Op::Push, &[list, element] | &[list, element, Type::I64]) => types[list] == Kind::List(element),
            (Op::ReadHeader(field), &[holder]) => {
                matches!(types[holder], Kind::List(_) | Kind::Str) && result == header(field)
            }
            (Op::WriteHeader(field), &[list, value]) => matches!(types[list], Kind::List(_)) && value == header(field),
            (Op::Call(callee), _) => fits(&self.module.functions[callee].signature, operands),
            (Op::CallRoutine(routine), _) => {
                let accepts =
                    |abi: Abi, ty: Type| Type::from(abi) == ty || (abi == Abi::Pointer && types.is_pointer(ty));
                let info = routine.info();
                accepts(info.result, result)
                    && info.params.len() == operands.len()
                    && info.params.iter().zip(operands).all(|(&abi, &ty)| accepts(abi, ty))
            }
            (Op::MakeClosure(callee), &[environment]) => {
                types.is_pointer(environment)
                    && self.module.functions[callee].signature.params.first() == Some(&environment)
            }
            (Op::CallClosure, [closure, arguments @ ..]) => {
                matches!(&types[*closure], Kind::Closure(signature) if fits(signature, arguments))
            }
            (Op::CallForeign(fixed), [Type::POINTER, arguments @ ..]) => {
                fixed.is_none_or(|fixed| fixed as usize <= arguments.len())
            }
            (Op::SameClosure, &[left, right]) => left == right && matches!(types[left], Kind::Closure(_)),
            (Op::Box(tag), &[value]) => match tag {
                Tag::Null => false,
                Tag::Bool => value == Type::BOOL,
                Tag::Int | Tag::Absent => types.integer(value).is_some_and(|(bits, _)| bits <= 64),
                Tag::Float => value == Type::F64,
                _ => types.is_pointer(value),
            },
            (Op::Unbox, [Type::DYN]) => result == Type::BOOL || self.scalar_bits(result).is_some_and(|bits| bits <= 64),
            (Op::HasTag(_) | Op::Narrow(_) | Op::GetField(_) | Op::CaptureAddress(_), [Type::DYN]) => true,
            (Op::SetField(_), [Type::DYN, Type::DYN]) => true,
            (Op::Operator(operator), _) => operands == vec![Type::DYN; self.module.dynamic.operators[operator].arity],
            (Op::NewMap, _) => operands.len().is_multiple_of(2) && operands.iter().all(|&ty| ty == Type::DYN),
            (Op::NewObject(_), [_, ..]) | (Op::CallDynamic, [_, _, ..]) => operands.iter().all(|&ty| ty == Type::DYN),
            (Op::MakeFunction(callee), _) => self.module.dynamic.callables[&callee].captures == operands,
            _ => false,
        }
    }

    fn is_integer(&self, ty: Type) -> bool {
        self.types.integer(ty).is_some()
    }

    fn scalar_bits(&self, ty: Type) -> Option<u32> {
        match self.types[ty] {
            TypeKind::Int { bits, .. } | TypeKind::Float { bits } => Some(bits),
            _ => self.types.is_pointer(ty).then_some(64),
        }
    }

    fn types_of(&self, values: &[Value]) -> Vec<Type> {
        values.iter().map(|&value| self.function.value_types[value]).collect()
    }

    fn names(&self, types: &[Type]) -> String {
        format!("({})", types.iter().map(|&ty| self.types.name(ty)).collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use quince_source::Span;

    use super::verify;
    use crate::{Builder, Type, Value};

    fn mistake(body: impl FnOnce(&Builder, Value) -> Value) -> String {
        let b = Builder::default();
        b.define(b.declare("f", &[Type::BOOL], Type::I64, Span::NONE), |params| body(&b, params[0]));
        verify(&b.into_module()).err().and_then(|text| text.lines().next().map(str::to_owned)).unwrap_or_default()
    }

    #[test]
    fn accepts_a_conditional() {
        assert_eq!(mistake(|b, flag| b.when(flag, || b.i64(1)).otherwise(|| b.i64(2))), "");
    }

    #[test]
    fn refuses_mixed_widths() {
        assert!(mistake(|b, _| b.add(b.i64(1), b.int(Type::I32, 2))).ends_with("cannot take (i64, i32)"));
    }

    #[test]
    fn refuses_a_value_from_one_arm() {
        let found = mistake(|b, flag| {
            let mut inner = None;
            b.if_then(flag, || inner = Some(b.i64(1)));
            inner.expect("the arm ran")
        });
        assert!(found.ends_with("not defined on every path to it"), "{found}");
    }
}
