//! Neko's operator table, and the errors that the shared machinery raises on its behalf.

use quince_ir::{
    Arithmetic, Bitwise, Builder, Comparison, Division, Dynamic, Fault, FieldId, Operand, OperatorId, Overflow,
    Rounding, Routine, Shift, ShiftRange, Tag, TagSet, Type, Value,
};
use quince_source::Span;
use rustc_hash::FxHashMap;

use crate::ast::Operation;

const INTS: &[Operand] = &[Operand::Int; 2];
const NUMBERS: &[Operand] = &[Operand::Number; 2];
const ANYTHING: &[Operand] = &[Operand::ANY; 2];

/// What `order` gives for values that cannot be compared. Any other result has the sign of their difference.
pub const UNORDERED: i64 = quince_neko_abi::UNORDERED;

pub const WRAPPING_DIVISION: Division =
    Division { rounding: Rounding::Truncate, overflow: Overflow::Wrap, float_zero_fails: false };

pub struct Operators {
    pub binary: FxHashMap<Operation, OperatorId>,
    /// Compares two values, giving an `i64`.
    pub order: OperatorId,
    /// Replaces an object that has a `__string` by its text.
    pub shown: OperatorId,
    pub element: OperatorId,
    pub set_element: OperatorId,
    /// Takes a boolean and an exception, which it raises unless the boolean is true.
    pub require: OperatorId,
    pub overflow: Overflow,
}

impl Operators {
    pub fn define(b: &Builder, is_checked: bool) -> Operators {
        describe_language(b);
        let (order, shown) = (order(b), shown(b));
        let overflow = if is_checked { Overflow::Fail } else { Overflow::Wrap };
        let shift = |shift| {
            move |b: &Builder, x: &[Value]| {
                b.shift(shift, if is_checked { ShiftRange::Fail } else { ShiftRange::Mask }, x[0], x[1])
            }
        };
        let bitwise = |operation| move |b: &Builder, x: &[Value]| b.bitwise(operation, x[0], x[1]);
        let define = |operation: Operation| {
            let name = operation.spelling();
            match operation {
                Operation::Add => arithmetic(b, name, "add", Arithmetic::Add, overflow, Some(shown)),
                Operation::Subtract => arithmetic(b, name, "sub", Arithmetic::Subtract, overflow, None),
                Operation::Multiply => arithmetic(b, name, "mult", Arithmetic::Multiply, overflow, None),
                Operation::Divide => divide(b),
                Operation::Remainder => remainder(b),
                Operation::ShiftLeft => on_integers(b, name, shift(Shift::Left)),
                Operation::ShiftRight => on_integers(b, name, shift(Shift::Arithmetic)),
                Operation::ShiftRightUnsigned => on_integers(b, name, shift(Shift::Logical)),
                Operation::BitOr => on_integers(b, name, bitwise(Bitwise::Or)),
                Operation::BitAnd => on_integers(b, name, bitwise(Bitwise::And)),
                Operation::BitXor => on_integers(b, name, bitwise(Bitwise::Xor)),
                Operation::Equal => comparison(b, name, Comparison::Equal, order),
                Operation::NotEqual => comparison(b, name, Comparison::NotEqual, order),
                Operation::Less => comparison(b, name, Comparison::Less, order),
                Operation::LessOrEqual => comparison(b, name, Comparison::LessOrEqual, order),
                Operation::Greater => comparison(b, name, Comparison::Greater, order),
                Operation::GreaterOrEqual => comparison(b, name, Comparison::GreaterOrEqual, order),
            }
        };
        let binary = Operation::all().map(|operation| (operation, define(operation))).collect();
        Operators {
            binary,
            order,
            shown,
            element: element(b),
            set_element: set_element(b),
            require: require(b),
            overflow,
        }
    }
}

pub fn is_true(b: &Builder, value: Value) -> Value {
    b.and_then(b.has_tag(value, Tag::Bool), || b.unpack(value, Operand::Bool))
}

pub fn field(b: &Builder, name: &str) -> FieldId {
    b.field_named(name, quince_neko_abi::field_key(name.as_bytes()))
}

pub fn raise(b: &Builder, message: &str) -> Value {
    b.throw_message(b.str(message))
}

fn describe_language(b: &Builder) {
    let handler = |name: &str, params: &[Type], message: &dyn Fn(&[Value]) -> Value| {
        let function = b.declare(name, params, Type::NEVER, Span::NONE);
        b.define(function, |params| b.throw_message(message(params)));
        Some(function)
    };
    let bad_call = handler("bad call", &[Type::DYN], &|_| b.str("Invalid call"));
    let bad_receiver = handler("bad receiver", &[Type::DYN, Type::STR], &|params| {
        b.call_routine(Routine::NekoConcat, &[b.dynamic(b.str("Invalid field access : ")), b.dynamic(params[1])])
    });
    let fault_handler = handler("fault", &[Type::U32, Type::I64, Type::I64], &|params| {
        let is_stack_overflow = b.equal(params[0], b.int(Type::U32, Fault::StackOverflow as i128));
        b.when(is_stack_overflow, || b.str("Stack Overflow"))
            .otherwise(|| b.call_routine(Routine::DescribeFault, params))
    });
    let hooks = vec![field(b, "__string")];
    let methods = ["__string", "__compare", "__serialize", "__unserialize"].map(|name| field(b, name));
    let mut module = b.module_mut();
    let dynamic = std::mem::take(&mut module.dynamic);
    module.dynamic = Dynamic {
        int_type: Type::I32,
        bad_call,
        bad_receiver,
        hooks,
        methods_of_routines: Some(methods.into()),
        field_order_is_visible: false,
        ..dynamic
    };
    module.fault_handler = fault_handler;
    (module.catches_stack_overflow, module.has_tail_calls, module.strings_are_mutable) = (true, true, true);
}

fn arithmetic(
    b: &Builder,
    name: &str,
    method: &str,
    operation: Arithmetic,
    overflow: Overflow,
    shown: Option<OperatorId>,
) -> OperatorId {
    let operator = b.operator(name, 2, Type::DYN);
    b.fast_rule(operator, INTS, |x| b.arithmetic(operation, overflow, x[0], x[1]));
    b.fast_rule(operator, NUMBERS, |x| b.arithmetic(operation, overflow, x[0], x[1]));
    overloads(b, operator, name, method, shown)
}

fn divide(b: &Builder) -> OperatorId {
    let operator = b.operator("/", 2, Type::DYN);
    b.fast_rule(operator, NUMBERS, |x| b.divide(WRAPPING_DIVISION, x[0], x[1]));
    overloads(b, operator, "/", "div", None)
}

fn remainder(b: &Builder) -> OperatorId {
    let operator = b.operator("%", 2, Type::DYN);
    b.fast_rule(operator, INTS, |x| {
        // The NaN that x86 makes, which the VM prints as `-nan`.
        let nan = || b.dynamic(b.float(Type::F64, -f64::NAN));
        b.when(b.equal(x[1], b.int(Type::I32, 0)), nan)
            .otherwise(|| b.dynamic(b.remainder(WRAPPING_DIVISION, x[0], x[1])))
    });
    b.rule(operator, NUMBERS, |x| b.remainder(WRAPPING_DIVISION, x[0], x[1]));
    overloads(b, operator, "%", "mod", None)
}

/// The rules for what is not two numbers: the left operand's method, the right one's reflected method, and for `+`,
/// which is given `shown`, concatenation with a string.
fn overloads(b: &Builder, operator: OperatorId, name: &str, method: &str, shown: Option<OperatorId>) -> OperatorId {
    let (is_addition, is_division) = (shown.is_some(), name == "/");
    let add_last_rules = |operator: OperatorId| {
        let string = Operand::Tagged(Tag::Str.into());
        if let Some(shown) = shown {
            b.rule(operator, &[string, Operand::ANY], |x| {
                b.call_routine(Routine::NekoConcat, &[x[0], b.apply(shown, &x[1..])])
            });
            b.rule(operator, &[Operand::ANY, string], |x| {
                b.call_routine(Routine::NekoConcat, &[b.apply(shown, &x[..1]), x[1]])
            });
        }
        b.rule(operator, ANYTHING, |x| {
            // The VM's two messages depend on the path that it happens to take.
            let are =
                |left: TagSet, right: TagSet| b.bitwise(Bitwise::And, b.has_tag(x[0], left), b.has_tag(x[1], right));
            let (object, int) = (Tag::Object.into(), Tag::Int.into());
            let on_left = are(object, if is_division { TagSet::NONE } else { int });
            let on_right = are(if is_addition { int } else { TagSet::ALL }, object);
            let lacks_method = b.bitwise(Bitwise::Or, on_left, on_right);
            b.throw_message(b.select(
                lacks_method,
                b.str("Unsupported operation"),
                b.str(format!("Invalid operation ({name})")),
            ))
        });
    };
    let (reflected, last) = (b.operator(name, 2, Type::DYN), b.operator(name, 2, Type::DYN));
    add_last_rules(last);
    b.rule(operator, &[Operand::OBJECT, Operand::ANY], |x| {
        call_method(b, x[0], &format!("__{method}"), &x[1..], || b.apply(reflected, x))
    });
    for operator in [operator, reflected] {
        b.rule(operator, &[Operand::ANY, Operand::OBJECT], |x| {
            call_method(b, x[1], &format!("__r{method}"), &x[..1], || b.apply(last, x))
        });
        add_last_rules(operator);
    }
    operator
}

fn call_method(b: &Builder, object: Value, name: &str, arguments: &[Value], missing: impl FnOnce() -> Value) -> Value {
    let method = b.get_field(object, field(b, name));
    b.when(b.has_tag(method, Tag::Null), missing)
        .otherwise(|| b.call_dynamic(b.narrow(method, !TagSet::from(Tag::Null)), object, arguments))
}

fn on_integers(b: &Builder, name: &str, compute: impl FnOnce(&Builder, &[Value]) -> Value) -> OperatorId {
    let operator = b.operator(name, 2, Type::DYN);
    b.fast_rule(operator, INTS, |x| compute(b, x));
    b.rule(operator, ANYTHING, |_| raise(b, &format!("Invalid operation ({name})")));
    operator
}

fn comparison(b: &Builder, name: &str, comparison: Comparison, order: OperatorId) -> OperatorId {
    let operator = b.operator(name, 2, Type::BOOL);
    b.fast_rule(operator, INTS, |x| b.compare(comparison, x[0], x[1]));
    b.fast_rule(operator, NUMBERS, |x| b.compare(comparison, x[0], x[1]));
    b.rule(operator, ANYTHING, |x| {
        let sign = b.apply(order, x);
        b.select(
            b.equal(sign, b.i64(UNORDERED)),
            b.bool(comparison == Comparison::NotEqual),
            b.compare(comparison, sign, b.i64(0)),
        )
    });
    operator
}

fn order(b: &Builder) -> OperatorId {
    let operator = b.operator("$compare", 2, Type::I64);
    b.rule(operator, &[Operand::NULL, Operand::ANY], |x| {
        b.select(b.has_tag(x[1], Tag::Null), b.i64(0), b.i64(UNORDERED))
    });
    b.rule(operator, &[Operand::ANY, Operand::NULL], |_| b.i64(UNORDERED));
    b.rule(operator, &[Operand::OBJECT; 2], |x| {
        b.when(b.equal(b.unbox(x[0], Type::POINTER), b.unbox(x[1], Type::POINTER)), || b.i64(0)).otherwise(|| {
            let answer = call_method(b, x[0], "__compare", &x[1..], || b.null());
            b.when(b.has_tag(answer, Tag::Int), || b.cast(b.unpack(answer, Operand::Int), Type::I64))
                .otherwise(|| b.i64(UNORDERED))
        })
    });
    b.rule(operator, ANYTHING, |x| b.call_routine(Routine::NekoOrder, x));
    operator
}

/// The runtime would call the method too, but the object would then escape.
fn shown(b: &Builder) -> OperatorId {
    let operator = b.operator("$string", 1, Type::DYN);
    b.rule(operator, &[Operand::OBJECT], |x| {
        let method = b.get_field(x[0], field(b, "__string"));
        b.when(b.has_tag(method, Tag::Null), || x[0]).otherwise(|| {
            let answer = b.call_dynamic(b.narrow(method, !TagSet::from(Tag::Null)), x[0], &[]);
            b.when(b.has_tag(answer, Tag::Str), || b.narrow(answer, Tag::Str)).otherwise(|| b.dynamic(b.str("#object")))
        })
    });
    // A third slow rule keeps the first out of line wherever the value is unknown.
    b.rule(operator, &[Operand::Tagged(Tag::List.into())], |x| x[0]);
    b.rule(operator, &[Operand::ANY], |x| x[0]);
    operator
}

/// Out of range, reading an element gives null and writing one does nothing.
fn element(b: &Builder) -> OperatorId {
    let operator = b.operator("[]", 2, Type::DYN);
    b.fast_rule(operator, &[Operand::List, Operand::Int], |x| {
        let index = b.cast(x[1], Type::I64);
        b.when(b.likely(b.in_range(index, b.length(x[0]))), || b.element(x[0], index)).otherwise(|| b.null())
    });
    b.rule(operator, &[Operand::OBJECT, Operand::ANY], |x| {
        call_method(b, x[0], "__get", &x[1..], || raise(b, "Unsupported operation"))
    });
    b.rule(operator, ANYTHING, |_| raise(b, "Invalid array access"));
    operator
}

fn set_element(b: &Builder) -> OperatorId {
    let operator = b.operator("[]=", 3, Type::UNIT);
    b.fast_rule(operator, &[Operand::List, Operand::Int, Operand::ANY], |x| {
        let index = b.cast(x[1], Type::I64);
        b.if_then(b.likely(b.in_range(index, b.length(x[0]))), || b.store(b.element_address(x[0], index), x[2]));
        b.unit()
    });
    b.rule(operator, &[Operand::OBJECT, Operand::ANY, Operand::ANY], |x| {
        call_method(b, x[0], "__set", &x[1..], || raise(b, "Unsupported operation"));
        b.unit()
    });
    b.rule(operator, &[Operand::ANY; 3], |_| raise(b, "Invalid array access"));
    operator
}

fn require(b: &Builder) -> OperatorId {
    let operator = b.operator("require", 2, Type::DYN);
    b.fast_rule(operator, ANYTHING, |x| b.when(is_true(b, x[0]), || b.null()).otherwise(|| b.throw(x[1])));
    operator
}
