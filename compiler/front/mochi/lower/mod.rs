//! Emits the IR for a checked program, starting from its top level and following what that reaches.

mod assignment;
mod collections;
mod control;
mod dynamic;
mod equality;
mod functions;
mod growers;
mod inline_records;
mod numbers;
mod places;
mod sharing;
mod tables;
mod types;

use std::cell::RefCell;

use quince_front::{Goal, test_blocks};
use quince_ir::{self as ir, Builder, Module, Routine, Value};
use quince_source::Span;
use rustc_hash::FxHashMap;

use crate::operators::{Arithmetic, Comparison};
use crate::ownership::Ownership;
use crate::tree::{Expr, MAIN, Op, Program, VariableId};
use crate::types::{Kind, Type};

pub fn lower(program: &Program, ownership: &Ownership, goal: Goal) -> Module {
    let b = Builder::default();
    let mut lowerer = Lowerer {
        b: &b,
        program,
        ownership,
        goal,
        types: RefCell::default(),
        inline_records: inline_records::InlineRecords::choose(program),
        growers: growers::Growers::default(),
        functions: RefCell::default(),
        globals: RefCell::default(),
        operators: RefCell::default(),
        frame: RefCell::default(),
    };
    lowerer.growers = lowerer.find_growers();
    lowerer.program();
    // Most lists are neither shared nor lent.
    b.module_mut().usual_list_mark = Some(0);
    b.into_module()
}

struct Lowerer<'a> {
    b: &'a Builder,
    program: &'a Program,
    ownership: &'a Ownership,
    goal: Goal,
    types: RefCell<types::Known>,
    inline_records: inline_records::InlineRecords<'a>,
    growers: growers::Growers,
    functions: RefCell<functions::Known>,
    globals: RefCell<FxHashMap<VariableId, places::Global>>,
    /// The operators on `any`, by their symbols.
    operators: RefCell<FxHashMap<&'static str, ir::OperatorId>>,
    frame: RefCell<Frame>,
}

/// The state of the function that is being defined.
#[derive(Default)]
struct Frame {
    locals: FxHashMap<VariableId, ir::Variable>,
    loops: Vec<ir::Loop>,
    /// Those of the enclosing assignments.
    targets: Vec<assignment::Target>,
    /// The lists that the enclosing loops are going through.
    loans: Vec<sharing::Loan>,
}

impl Lowerer<'_> {
    fn program(&self) {
        let b = self.b;
        let main = self.function(MAIN);
        let top_level = self.program.functions[MAIN].body.operands.iter().filter(|_| self.goal == Goal::Test);
        let tests: Vec<_> = top_level
            .filter_map(|step| match (&step.op, step.operands.first().map(|closure| &closure.op)) {
                (Op::Test(name), Some(&Op::Function(test))) => Some((name, self.function(test))),
                _ => None,
            })
            .collect();
        self.define_functions();
        let describe = |exception| b.call_routine(Routine::MochiMessage, &[exception]);
        let run = || {
            if self.goal != Goal::Test {
                b.call(main, &[]);
                return b.int(ir::Type::I32, 0);
            }
            b.call_routine(Routine::MuteOutput, &[b.bool(true)]);
            b.call(main, &[]);
            for (name, test) in tests {
                test_blocks::run_test(b, b.str(&**name), || _ = b.call(test, &[b.zero(ir::Type::POINTER)]), describe);
            }
            test_blocks::finish_tests(b)
        };
        b.define_entry(run, describe);
    }

    /// A list that this gives is only borrowed: see `kept`.
    fn value(&self, node: &Expr) -> Value {
        let b = self.b;
        if b.is_dead() {
            return b.never();
        }
        let eager = || self.with_operands(node, |operands| self.operation(node, operands));
        let value = self.at(node.span, || self.lazy_operation(node).unwrap_or_else(eager));
        if node.ty == Type::NEVER { b.unreachable() } else { value }
    }

    fn at(&self, span: Span, emit: impl FnOnce() -> Value) -> Value {
        let outer = self.b.span();
        self.b.set_span(span);
        let value = emit();
        self.b.set_span(outer);
        value
    }

    /// The operations that decide for themselves when and whether to evaluate their operands.
    fn lazy_operation(&self, node: &Expr) -> Option<Value> {
        let (b, operands) = (self.b, &node.operands[..]);
        Some(match node.op {
            Op::List | Op::Set | Op::Map if tables::is_table(node) => self.constant_table(node),
            Op::And => b.and_then(self.value(&operands[0]), || self.value(&operands[1])),
            Op::Or => b.or_else(self.value(&operands[0]), || self.value(&operands[1])),
            Op::Coalesce => self.coalesce(node),
            Op::Arithmetic(Arithmetic::Add) if node.ty == Type::STR => self.join_strings(node),
            Op::Arithmetic(Arithmetic::Remainder) if numbers::is_wide(&operands[0]) => self.wide_remainder(node),
            Op::Append | Op::Concat => self.grow(node),
            Op::Assign => self.assign(&operands[0], &operands[1]),
            Op::Block => self.block(node),
            Op::If => self.conditional(node),
            Op::While => self.while_loop(&operands[0], &operands[1]),

            Op::ForEach(variable) => self.for_each(variable, &operands[0], &operands[1]),
            Op::Try(message) => self.attempt(message, &operands[0], &operands[1]),
            Op::Test(_) if self.goal == Goal::Test => b.unit(),
            _ => return None,
        })
    }

    /// The operations on operands that have all been evaluated.
    #[inline(never)]
    fn operation(&self, node: &Expr, values: &[Value]) -> Value {
        let b = self.b;
        let source = node.operands.first().map_or(Type::VOID, |operand| operand.ty);
        match (&node.op, values) {
            (&Op::Int(value), _) => b.i64(value),
            (&Op::Float(value), _) => b.float(ir::Type::F64, value),
            (&Op::Bool(value), _) => b.bool(value),
            (Op::Str(text), _) => b.str(&**text),
            (Op::Default, _) => self.default(node.ty),
            (Op::List, _) => b.list(b.element_type(self.ty(node.ty)), values),
            (Op::Set | Op::Map, _) => self.table(node, values),
            (Op::Record(order), _) => self.record(node.ty, order, values),
            (&Op::Variant(index), _) => {
                let payload = values.first().copied().unwrap_or_else(|| b.unit());
                b.variant(self.ty(node.ty), self.variant_index(node.ty, index), payload)
            }
            (&Op::Function(function), _) => self.function_value(function),

            (Op::Variable(_) | Op::Move(_) | Op::Field(_) | Op::Element | Op::Entry | Op::Item, _) => {
                self.read(&self.place(node, values))
            }
            (Op::Current, _) => self.current(),
            (Op::Character, &[text, index]) => self.character(text, index),
            (&Op::Payload(index), &[union]) => b.payload(union, self.variant_index(source, index)),

            (Op::Wrap, &[value]) => b.some(value),
            (Op::Box | Op::Show, &[value]) => self.boxed(value, source),
            (&Op::Unbox { is_cast }, &[value]) => self.unbox(value, node.ty, is_cast),
            (Op::Unwrap | Op::Narrowed, &[value]) => self.unwrap(value, &node.operands[0], node.ty),
            (Op::Convert, &[value]) => b.convert(ir::Conversion::Checked, value, self.ty(node.ty)),

            (&Op::Arithmetic(operator), &[left, right]) => self.arithmetic(operator, node.ty, left, right),
            (Op::Negate, &[value]) => b.negate(ir::Overflow::Fail, value),
            (&Op::Math(function), &[value]) => b.math(function, value),
            (Op::Compare(Comparison::Equal), &[left, right]) => self.equal(source, left, right),
            (&Op::Compare(comparison), &[left, right]) => self.order(comparison, source, left, right),
            (Op::Not, &[value]) => b.not(value),
            (Op::IsNil, &[value]) => self.is_nil(value, source),
            (&Op::Is(ty), &[value]) => self.has_type(value, ty),
            (&Op::IsVariant(index), &[union]) => b.is_variant(union, self.variant_index(source, index)),
            (Op::In, &[item, collection]) => self.contains(collection, node.operands[1].ty, item),
            (Op::Length, &[collection]) => self.length(collection, source),
            (Op::Push, &[list, element]) => b.push(list, element),

            (&Op::Call(function), _) => b.call(self.function(function), values),
            (Op::CallValue | Op::Test(_), [function, arguments @ ..]) => b.call_closure(*function, arguments),
            (Op::CallDynamic, _) => self.call_dynamic(values),
            (Op::Routine(Routine::MochiStrSlice), &[text, start, end])
                if node.operands[2].op == Op::Arithmetic(Arithmetic::Add) =>
            {
                self.substring(text, start, end)
            }
            (&Op::Routine(routine), _) if node.ty == Type::NEVER => b.call_routine(routine, values),
            (&Op::Routine(routine), _) => b.call_routine_as(self.ty(node.ty), routine, values),

            (&Op::Let(variable), &[value]) => self.bind(variable, value),
            (Op::Break | Op::Continue, _) => self.leave_round(node.op == Op::Break),
            (Op::Return, &[value]) => {
                self.repay_loans();
                b.ret(value)
            }
            (Op::Fail, &[message]) => b.throw_message(message),
            _ => unreachable!("the checker gives every operation its operands"),
        }
    }

    fn kind(&self, ty: Type) -> Kind {
        self.program.types.kind(ty)
    }

    fn fail_if(&self, condition: Value, message: &str) {
        self.b.if_then(condition, || self.b.throw_message(self.b.str(message)));
    }
}
