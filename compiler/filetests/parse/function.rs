//! A function: its heading, and then a line for each block, instruction and terminator.

use quince_ir::{
    Arity, Bits, Block, BlockId, Callable, Constant, ENTRY_BLOCK, Edge, Effort, Fault, Function, FunctionId,
    Instruction, Op, Operands, Routine, Terminator, Type, TypeKind, Value, Variable, VariableData,
};
use quince_source::Span;
use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Parsed};
use super::mnemonics::Mnemonics;
use super::{Scope, look_up, tags_named};

struct Body<'s, 't> {
    scope: &'s Scope<'t>,
    mnemonics: &'s Mnemonics,
    function: Function,
    blocks: FxHashMap<&'t str, BlockId>,
    values: FxHashMap<&'t str, Value>,
    /// What `()` stands for.
    unit: Value,
}

pub fn define<'t>(scope: &Scope<'t>, mnemonics: &Mnemonics, lines: &[Cursor<'t>]) -> Parsed<()> {
    let mut heading = lines[0].clone();
    let id = heading.expect("fn").and_then(|()| scope.function(&mut heading))?;
    let mut function = scope.b.module().functions[id].clone();
    read_heading(scope, id, &mut function, &mut heading)?;

    let unit = function.value_types.push(Type::UNIT);
    let mut body =
        Body { scope, mnemonics, function, blocks: FxHashMap::default(), values: FxHashMap::default(), unit };
    let Some((_, inner)) = lines[1..].split_last().filter(|(last, inner)| last.starts_with("}") && !inner.is_empty())
    else {
        return Err(heading.mistake("blocks, and then `}`"));
    };
    let blocks = inner.chunk_by(|_, next| !next.is_label());
    for block in blocks.clone() {
        body.blocks.insert(block[0].clone().word(), body.function.blocks.push(Block::default()));
    }
    for (index, lines) in blocks.enumerate() {
        body.function.blocks[index] = body.block(lines)?;
    }

    let mut function = body.function;
    function.signature.params = function.params().iter().map(|&param| function.value_types[param]).collect();
    let made =
        Instruction { result: unit, op: Op::Constant(Constant::Zero), operands: Operands::new(), span: Span::NONE };
    function.blocks[ENTRY_BLOCK].instructions.insert(0, made);
    scope.b.module_mut().functions[id] = function;
    Ok(())
}

fn read_heading(scope: &Scope, id: FunctionId, function: &mut Function, line: &mut Cursor) -> Parsed<()> {
    line.expect("->")?;
    function.signature.result = scope.ty(line)?;
    while !line.eat("{") {
        match line.word() {
            "always_inline" => function.always_inline = true,
            "prefers_inline" => function.prefers_inline = true,
            "never_inline" => function.never_inline = true,
            "light" => function.effort = Effort::Light,
            "cold" => function.effort = Effort::Least,
            keyword @ ("callable" | "singleton") => {
                let word = line.word();
                let mut arities = [Arity::Exact, Arity::Lenient, Arity::Variadic].into_iter();
                let arity = arities.find(|it| format!("{it:?}") == word).ok_or_else(|| line.mistake("an arity"))?;
                let captures = line.expect("(").and_then(|()| scope.types_until(")", line))?;
                let callable = Callable { arity, captures, is_singleton: keyword == "singleton" };
                scope.b.module_mut().dynamic.callables.insert(id, callable);
            }
            _ => return Err(line.mistake("an attribute or `{`")),
        }
    }
    line.finish()
}

impl<'t> Body<'_, 't> {
    fn block(&mut self, lines: &[Cursor<'t>]) -> Parsed<Block> {
        let [label, instructions @ .., last] = lines else { return Err(lines[0].mistake("a block with a terminator")) };
        let (mut label, mut last) = (label.clone(), last.clone());
        label.word();
        let params = if label.eat("(") { label.list(")", |line| self.definition(line))? } else { Vec::new() };
        let instructions: Vec<Instruction> =
            instructions.iter().map(|line| self.instruction(&mut line.clone())).collect::<Parsed<_>>()?;
        // Its arguments may be results of the block itself.
        let handler = label.eat("catch").then(|| self.edge(&mut label)).transpose()?;
        label.expect(":")?;
        let mut terminator = self.terminator(&mut last)?;
        last.finish()?;
        // The text does not tell units apart, but a tail call returns its own.
        if let (Terminator::Return(value), Some(call)) = (&mut terminator, instructions.last())
            && *value == self.unit
            && self.function.value_types[call.result] == Type::UNIT
        {
            *value = call.result;
        }
        Ok(Block { params, instructions, terminator, terminator_span: last.span, handler })
    }

    /// `%name.1: type`
    fn definition(&mut self, line: &mut Cursor<'t>) -> Parsed<Value> {
        let name = if line.eat("()") { None } else { Some(line.expect("%").and_then(|()| line.name(false))?) };
        let value = self.function.value_types.push(self.scope.annotation(line)?);
        if let Some(name) = name {
            self.values.insert(name.written, value);
            self.function.value_names.extend(name.without_number().map(|source| (value, source)));
        }
        Ok(value)
    }

    fn value(&self, line: &mut Cursor) -> Parsed<Value> {
        if line.eat("()") { Ok(self.unit) } else { look_up(&self.values, line, "%") }
    }

    fn instruction(&mut self, line: &mut Cursor<'t>) -> Parsed<Instruction> {
        let result = match line.starts_with("%") {
            true => self.definition(line).and_then(|result| line.expect("=").map(|()| result))?,
            false => self.function.value_types.push(Type::UNIT),
        };
        let op = self.op(line, self.function.value_types[result])?;
        let operands = line.list("", |line| self.value(line))?;
        // A variable's type shows only in its uses.
        let (types, module) = (&self.function.value_types, self.scope.b.module());
        match (op, &operands[..], &module.types[types[result]]) {
            (Op::Get(variable), ..) => self.function.variables[variable].ty = types[result],
            (Op::Set(variable), &[value], _) => self.function.variables[variable].ty = types[value],
            (Op::VariableAddress(variable), _, &TypeKind::Ref(ty)) => self.function.variables[variable].ty = ty,
            _ => {}
        }
        Ok(Instruction { result, op, operands: operands.into(), span: line.span })
    }

    fn op(&mut self, line: &mut Cursor, ty: Type) -> Parsed<Op> {
        let (scope, b) = (self.scope, &self.scope.b);
        if line.starts_with("\"") {
            return Ok(Op::Constant(Constant::Str(b.module_mut().intern_string(&line.string()?))));
        }
        let word = line.word();
        let (keyword, choice) = word.split_once('.').unwrap_or((word, ""));
        let index = |line: &Cursor| choice.parse().map_err(|_| line.mistake("an index"));
        Ok(match keyword {
            _ if let Some(&op) = self.mnemonics.get(word) => op,
            _ if let (true, Ok(number)) = (b.module().types.is_float(ty), word.parse()) => {
                Op::Constant(Constant::Float(number))
            }
            _ if let Ok(number) = word.parse() => Op::Constant(Constant::Int(Bits::new(number))),
            "zero" => Op::Constant(Constant::Zero),
            "type_info" => Op::Constant(Constant::TypeInfo(scope.ty(line)?)),
            "constant" => Op::Constant(Constant::Function(scope.function(line)?)),
            "symbol" => Op::Constant(Constant::Symbol(b.module_mut().intern_string(&line.string()?))),
            "callback" => Op::Constant(Constant::Callback(scope.function(line)?)),
            "call_foreign" => Op::CallForeign(None),
            "call_variadic" => Op::CallForeign(Some(index(line)?)),
            "field" => Op::Field(index(line)?),
            "variant" => Op::Variant(index(line)?),
            "payload" => Op::Payload(index(line)?),
            "field_address" => Op::FieldAddress(index(line)?),
            "capture_address" => Op::CaptureAddress(index(line)?),
            "has_tag" => Op::HasTag(tags_named(line, choice.split('_'))?),
            "narrow" => Op::Narrow(tags_named(line, choice.split('_'))?),
            "get" => Op::Get(self.variable(line)?),
            "set" => Op::Set(self.variable(line)?),
            "variable_address" => Op::VariableAddress(self.variable(line)?),
            "get_global" => Op::GetGlobal(look_up(&scope.globals, line, "@")?),
            "set_global" => Op::SetGlobal(look_up(&scope.globals, line, "@")?),
            "global_address" => Op::GlobalAddress(look_up(&scope.globals, line, "@")?),
            "get_field" => Op::GetField(look_up(&scope.fields, line, "")?),
            "set_field" => Op::SetField(look_up(&scope.fields, line, "")?),
            "new_object" => Op::NewObject(b.module_mut().dynamic.field_lists.push(scope.field_list(line)?)),
            "operator" => Op::Operator(look_up(&scope.operators, line, "")?),
            "make_closure" => Op::MakeClosure(scope.function(line)?),
            "make_function" => Op::MakeFunction(scope.function(line)?),
            "call" if line.starts_with("@") => Op::Call(scope.function(line)?),
            "call" => {
                let symbol = line.word();
                let routine = Routine::ALL.iter().find(|routine| routine.info().symbol == symbol);
                Op::CallRoutine(*routine.ok_or_else(|| line.mistake("a routine"))?)
            }
            _ => return Err(line.mistake("an instruction")),
        })
    }

    /// `$name.index`
    fn variable(&mut self, line: &mut Cursor) -> Parsed<Variable> {
        let name = line.expect("$").and_then(|()| line.name(false))?;
        let index = name.written.rsplit('.').next().and_then(|digits| digits.parse().ok());
        let variable = Variable::new(index.ok_or_else(|| line.mistake("a variable's number"))?);
        let variables = &mut self.function.variables;
        let unused = VariableData { name: String::new(), ty: Type::UNIT };
        variables.resize(variables.len().max(variable.index() + 1), unused);
        variables[variable].name = name.without_number().unwrap_or_default();
        Ok(variable)
    }

    fn edge(&self, line: &mut Cursor) -> Parsed<Edge> {
        let block = *self.blocks.get(line.word()).ok_or_else(|| line.mistake("a block of this function"))?;
        let arguments = if line.eat("(") { line.list(")", |line| self.value(line))? } else { Vec::new() };
        Ok(Edge { block, arguments })
    }

    fn terminator(&self, line: &mut Cursor) -> Parsed<Terminator> {
        let edge_after = |text: &str, line: &mut Cursor| line.expect(text).and_then(|()| self.edge(line));
        Ok(match line.word() {
            "jump" => Terminator::Jump(self.edge(line)?),
            "branch" => Terminator::Branch {
                condition: self.value(line)?,
                then: edge_after(",", line)?,
                otherwise: edge_after(",", line)?,
            },
            "switch" => {
                let (value, ()) = (self.value(line)?, line.expect("[")?);
                let cases = line.list("]", |line| Ok((line.number()?, edge_after("=>", line)?)))?;
                Terminator::Switch { value, cases, default: edge_after("else", line)? }
            }
            "return" => Terminator::Return(self.value(line)?),
            keyword @ ("throw" | "rethrow") => {
                Terminator::Throw { exception: self.value(line)?, again: keyword == "rethrow" }
            }
            "fail" => {
                let word = line.word();
                let fault = Fault::ALL.into_iter().find(|fault| format!("{fault:?}") == word);
                let (first, (), second) = (self.value(line)?, line.expect(",")?, self.value(line)?);
                Terminator::Fail(fault.ok_or_else(|| line.mistake("a fault"))?, [first, second])
            }
            "unreachable" => Terminator::Unreachable,
            _ => return Err(line.mistake("a terminator")),
        })
    }
}
