//! The builtins. Those that hot code uses are operators, so that inference sees through them. The runtime has the rest.

use quince_ir::{
    Arithmetic, Arity, Bitwise, Builder, Comparison, Division, FunctionId, GlobalId, Math, Operand, OperatorId,
    Routine, Tag, TagSet, Type, Value,
};
use quince_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::operators::{Operators, UNORDERED, WRAPPING_DIVISION, raise};
use super::{Lowering, stacks};

/// In the order of their numbers.
const TYPE_NAMES: [(&str, Tag); 9] = [
    ("tnull", Tag::Null),
    ("tint", Tag::Int),
    ("tfloat", Tag::Float),
    ("tbool", Tag::Bool),
    ("tstring", Tag::Str),
    ("tobject", Tag::Object),
    ("tarray", Tag::List),
    ("tfunction", Tag::Function),
    ("tabstract", Tag::Native),
];

/// The builtins that `runtime/src/neko/builtins.rs` has, by the tags of their results.
const IN_RUNTIME: [(&[Tag], &str); 10] = [
    (&[Tag::Null], "sblit sset16 sset32 ssetf ssetd dtoi hadd hresize hiter setresolver"),
    (&[Tag::Bool], "isbigendian objfield iskind hmem hset hremove"),
    (&[Tag::Int], "ftoi hash fasthash pcompare nargs hkey hcount hsize version neko_build_year"),
    (&[Tag::Int, Tag::Null], "sfind sget16 sget32"),
    (&[Tag::Float, Tag::Null], "sgetf sgetd itof itod"),
    (&[Tag::Str], "smake scopy ssub"),
    (&[Tag::Str, Tag::Null], "field"),
    (&[Tag::List], "array aconcat objfields"),
    (&[Tag::Native], "hnew getkind"),
    (&Tag::ALL, "closure apply varargs call throw rethrow hget"),
];

/// The builtins that pass their `this` on to a function of the program.
const PASSING_THIS: [&str; 2] = ["apply", "hiter"];

/// The builtins that are operators, with their numbers of arguments.
const INLINE: [(&str, usize); 28] = [
    ("amake", 1),
    ("acopy", 1),
    ("asize", 1),
    ("asub", 3),
    ("ablit", 5),
    ("ssize", 1),
    ("sget", 2),
    ("sset", 3),
    ("new", 1),
    ("objsetproto", 2),
    ("objgetproto", 1),
    ("objget", 2),
    ("objset", 3),
    ("objcall", 3),
    ("objremove", 2),
    ("int", 1),
    ("float", 1),
    ("string", 1),
    ("typeof", 1),
    ("compare", 2),
    ("istrue", 1),
    ("not", 1),
    ("isnan", 1),
    ("isinfinite", 1),
    ("iadd", 2),
    ("isub", 2),
    ("imult", 2),
    ("idiv", 2),
];

#[derive(Default)]
pub struct Builtins {
    operators: FxHashMap<&'static str, OperatorId>,
    functions: FxHashMap<String, FunctionId>,
    /// Where each builtin of the runtime is kept once it has been looked up.
    loaded: FxHashMap<String, GlobalId>,
}

impl Lowering<'_> {
    pub(super) fn builtin_value(&mut self, name: &str, span: Span) -> Value {
        let b = self.b;
        if let Some(number) = TYPE_NAMES.iter().position(|(type_name, _)| *type_name == name) {
            return b.dynamic(b.int(Type::I32, number as i128));
        }
        if let Some((operator, arity)) = self.inline_builtin(name) {
            let function = *self
                .builtins
                .functions
                .entry(name.to_owned())
                .or_insert_with(|| wrap(b, &format!("${name}"), operator, arity));
            return b.singleton_function(function, Arity::Exact, &[]);
        }
        match name {
            "loader" => b.call_routine(Routine::NekoLoader, &[]),
            "exports" => b.call_routine(Routine::NekoExports, &[]),
            "print" => {
                let function = *self.builtins.functions.entry(name.to_owned()).or_insert_with(|| print_function(b));
                b.singleton_function(function, Arity::Variadic, &[])
            }
            _ if let Some(routine) = stacks::routine(name) => {
                let define = || stacks::as_function(b, name, routine);
                b.singleton_function(
                    *self.builtins.functions.entry(name.to_owned()).or_insert_with(define),
                    Arity::Exact,
                    &[],
                )
            }
            _ if in_runtime().any(|(known, _)| known == name) => self.load_builtin(name),
            _ => {
                let known = in_runtime()
                    .map(|(name, _)| name)
                    .chain(INLINE.map(|(name, _)| name))
                    .chain(TYPE_NAMES.map(|(name, _)| name));
                let known = known
                    .chain(["loader", "exports", "print", "goto", "callstack", "excstack"])
                    .map(|known| format!("${known}"));
                self.error(
                    Diagnostic::error(format!("unknown builtin `${name}`"), span).suggest(&format!("${name}"), known),
                )
            }
        }
    }

    /// Calls a builtin as a function value.
    pub(super) fn call_builtin_value(&mut self, name: &str, arguments: &[Value], span: Span) -> Value {
        let (b, callee) = (self.b, self.builtin_value(name, span));
        // Whatever the runtime is handed escapes, so `this` is kept from those that ignore it.
        let result =
            b.call_dynamic(callee, if PASSING_THIS.contains(&name) { self.this() } else { b.null() }, arguments);
        in_runtime().find(|(known, _)| *known == name).map_or(result, |(_, tags)| b.narrow(result, tags))
    }

    fn load_builtin(&mut self, name: &str) -> Value {
        let b = self.b;
        let declare = || b.global(&format!("${name}"), Type::POINTER);
        let global = *self.builtins.loaded.entry(name.to_owned()).or_insert_with(declare);
        b.if_then(b.is_null(b.get_global(global)), || {
            b.set_global(global, b.call_routine(Routine::NekoBuiltin, &[b.str(name)]))
        });
        b.boxed(Tag::Function, b.get_global(global))
    }

    /// The operator for a builtin that is one, and its number of arguments.
    pub(super) fn inline_builtin(&mut self, name: &str) -> Option<(OperatorId, usize)> {
        let (name, arity) = INLINE.into_iter().find(|(known, _)| *known == name)?;
        let operator = *self.builtins.operators.entry(name).or_insert_with(|| {
            let operator = self.b.operator(&format!("${name}"), arity, Type::DYN);
            Definer { b: self.b, operator, name, operators: &self.operators }.define();
            self.b.rule(operator, &vec![Operand::ANY; arity], |_| raise(self.b, &format!("${name}")));
            operator
        });
        Some((operator, arity))
    }
}

fn in_runtime() -> impl Iterator<Item = (&'static str, TagSet)> {
    IN_RUNTIME.into_iter().flat_map(|(tags, names)| names.split(' ').map(|name| (name, TagSet::of(tags))))
}

/// A function that applies an operator to its arguments.
pub fn wrap(b: &Builder, name: &str, operator: OperatorId, arity: usize) -> FunctionId {
    let function = b.declare_callable(name, arity, Span::NONE);
    b.define(function, |params| b.apply(operator, &params[2..]));
    function
}

/// `$print` gives itself.
fn print_function(b: &Builder) -> FunctionId {
    let function = b.declare_callable("$print", 1, Span::NONE);
    b.define(function, |params| {
        b.for_each(b.unpack(params[2], Operand::List), |value, _| {
            b.call_routine(Routine::Print, &[b.call_routine(Routine::NekoText, &[value])])
        });
        params[0]
    });
    function
}

/// Gives a builtin its rules. Arguments that match none raise the builtin's name.
struct Definer<'d> {
    b: &'d Builder,
    operator: OperatorId,
    name: &'d str,
    operators: &'d Operators,
}

impl Definer<'_> {
    fn define(&self) {
        use Operand::{Float, Int, List, Str};
        let (b, any) = (self.b, Operand::ANY);
        let rule = |operands: &[Operand], body: &dyn Fn(&[Value]) -> Value| b.fast_rule(self.operator, operands, body);
        let slow_rule = |operands: &[Operand], body: &dyn Fn(&[Value]) -> Value| b.rule(self.operator, operands, body);
        let (wide, narrow) = (|number| b.cast(number, Type::I64), |number| b.cast(number, Type::I32));
        let integers = |operation| {
            rule(&[any, any], &|x| {
                b.arithmetic(operation, self.operators.overflow, self.any_integer(x[0]), self.any_integer(x[1]))
            });
        };
        match self.name {
            "amake" => rule(&[Int], &|x| {
                b.if_then(b.less(x[0], b.int(Type::I32, 0)), || {
                    b.call_routine(Routine::NekoFailure, &[b.str("max_array_size reached")])
                });
                b.tabulate(wide(x[0]), |_| b.null())
            }),
            "acopy" => rule(&[List], &|x| self.slice(x[0], b.i64(0), b.length(x[0]))),
            "asize" => rule(&[List], &|x| narrow(b.length(x[0]))),
            "asub" => rule(&[List, Int, Int], &|x| self.slice(x[0], wide(x[1]), self.end_of_range(x[0], x[1], x[2]))),
            "ablit" => slow_rule(&[List, Int, List, Int, Int], &|x| {
                self.end_of_range(x[0], x[1], x[4]);
                self.end_of_range(x[2], x[3], x[4]);
                b.call_routine(Routine::ListCopy, &[x[0], x[2], wide(x[1]), wide(x[3]), wide(x[4])])
            }),
            "ssize" => rule(&[Str], &|x| narrow(b.length(x[0]))),
            "sget" => rule(&[Str, Int], &|x| {
                let byte = || b.dynamic(b.str_byte(x[0], wide(x[1])));
                b.when(b.likely(b.in_range(wide(x[1]), b.length(x[0]))), byte).otherwise(|| b.null())
            }),
            "sset" => rule(&[Str, Int, Int], &|x| {
                let byte = b.cast(x[2], Type::U8);
                b.when(b.call_routine(Routine::NekoSetByte, &[x[0], wide(x[1]), byte]), || b.dynamic(byte))
                    .otherwise(|| b.null())
            }),
            "new" => {
                rule(&[Operand::NULL], &|x| b.new_object(x[0], &[], &[]));
                rule(&[Operand::OBJECT], &|x| b.call_routine(Routine::ObjectCopy, x));
            }
            "objsetproto" => rule(&[any, any], &|x| {
                b.if_then(b.not(b.call_routine(Routine::ObjectSetPrototype, x)), || raise(b, "$objsetproto"));
                b.null()
            }),
            "objgetproto" => rule(&[Operand::OBJECT], &|x| b.call_routine(Routine::ObjectPrototype, x)),
            "objget" | "objset" | "objcall" => self.define_reflection(),
            "objremove" => rule(&[Operand::OBJECT, Int], &|x| b.call_routine(Routine::ObjectRemoveByKey, x)),
            "int" => {
                rule(&[Int], &|x| x[0]);
                rule(&[Float], &|x| {
                    let is_small = b.less(b.math(Math::Abs, x[0]), b.float(Type::F64, 2f64.powi(63)));
                    b.when(is_small, || narrow(wide(x[0]))).otherwise(|| b.call_routine(Routine::NekoWrapFloat, x))
                });
                slow_rule(&[Str], &|x| {
                    b.narrow(b.call_routine(Routine::NekoParseInt, x), TagSet::of(&[Tag::Null, Tag::Int]))
                });
                slow_rule(&[any], &|_| b.null());
            }
            "float" => {
                rule(&[Operand::Number], &|x| x[0]);
                slow_rule(&[Str], &|x| {
                    b.narrow(b.call_routine(Routine::NekoParseFloat, x), TagSet::of(&[Tag::Null, Tag::Float]))
                });
                slow_rule(&[any], &|_| b.null());
            }
            "string" => rule(&[any], &|x| {
                b.call_routine(Routine::NekoConcat, &[b.apply(self.operators.shown, x), b.dynamic(b.str(""))])
            }),
            "typeof" => rule(&[any], &|x| {
                let choose = |other, (number, (_, tag)): (i128, (&str, Tag))| {
                    b.select(b.has_tag(x[0], tag), b.int(Type::I32, number), other)
                };
                (0..).zip(TYPE_NAMES).skip(1).fold(b.int(Type::I32, 0), choose)
            }),
            "compare" => rule(&[any, any], &|x| {
                let sign = b.apply(self.operators.order, x);
                b.when(b.equal(sign, b.i64(UNORDERED)), || b.null()).otherwise(|| b.dynamic(narrow(sign)))
            }),
            "istrue" | "not" => {
                let answer = |is_true: Value| if self.name == "not" { b.not(is_true) } else { is_true };
                rule(&[Operand::Bool], &|x| answer(x[0]));
                rule(&[Int], &|x| answer(b.not(b.equal(x[0], b.int(Type::I32, 0)))));
                rule(&[any], &|x| answer(b.not(b.has_tag(x[0], Tag::Null))));
            }
            "isnan" | "isinfinite" => {
                let infinity = || b.float(Type::F64, f64::INFINITY);
                rule(&[Float], &|x| match self.name {
                    "isnan" => b.compare(Comparison::NotEqual, x[0], x[0]),
                    _ => b.equal(b.math(Math::Abs, x[0]), infinity()),
                });
                rule(&[any], &|_| b.bool(false));
            }
            "iadd" => integers(Arithmetic::Add),
            "isub" => integers(Arithmetic::Subtract),
            "imult" => integers(Arithmetic::Multiply),
            "idiv" => rule(&[any, any], &|x| {
                let divisor = self.any_integer(x[1]);
                b.if_then(b.equal(divisor, b.int(Type::I32, 0)), || raise(b, "$idiv"));
                b.divide(
                    Division { overflow: self.operators.overflow, ..WRAPPING_DIVISION },
                    self.any_integer(x[0]),
                    divisor,
                )
            }),
            other => unreachable!("`${other}` is listed as an operator"),
        }
    }

    /// These take an object and a key first, and give null for what is no object.
    fn define_reflection(&self) {
        let b = self.b;
        let get = |x: &[Value]| b.call_routine(Routine::ObjectGetByKey, &x[..2]);
        let mut operands = vec![Operand::OBJECT, Operand::Int];
        match self.name {
            "objget" => b.fast_rule(self.operator, &operands, get),
            "objset" => {
                operands.push(Operand::ANY);
                b.fast_rule(self.operator, &operands, |x| {
                    b.call_routine(Routine::ObjectSetByKey, &[x[0], x[2], x[1]]);
                    x[2]
                });
            }
            _ => {
                operands.push(Operand::List);
                b.fast_rule(self.operator, &operands, |x| b.call_routine(Routine::NekoCall, &[get(x), x[0], x[2]]));
            }
        }
        operands.fill(Operand::ANY);
        operands[0] = Operand::Tagged(!TagSet::from(Tag::Object));
        b.rule(self.operator, &operands, |_| b.null());
    }

    /// The optimised operations leave the value of anything but an integer unspecified. Here it is one.
    fn any_integer(&self, value: Value) -> Value {
        let b = self.b;
        b.when(b.has_tag(value, Tag::Int), || b.unpack(value, Operand::Int)).otherwise(|| b.int(Type::I32, 1))
    }

    fn slice(&self, array: Value, start: Value, end: Value) -> Value {
        self.b.call_routine_as(self.b.type_of(array), Routine::ListSlice, &[array, start, end])
    }

    /// Raises unless the range lies within the array.
    fn end_of_range(&self, array: Value, start: Value, count: Value) -> Value {
        let b = self.b;
        let end = b.add(b.cast(start, Type::I64), b.cast(count, Type::I64));
        let is_negative = b.less(b.bitwise(Bitwise::Or, start, count), b.int(Type::I32, 0));
        b.if_then(b.bitwise(Bitwise::Or, is_negative, b.less(b.length(array), end)), || {
            raise(b, &format!("${}", self.name))
        });
        end
    }
}
