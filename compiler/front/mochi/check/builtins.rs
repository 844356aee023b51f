//! The functions that every program has. A program's own function of the same name takes its place.

use quince_ir::{Math, Routine};
use quince_source::Diagnostic;

use super::Checker;
use super::arguments::Argument;
use super::usage::Effect;
use crate::operators::{Arithmetic, Comparison};
use crate::tree::{Expr, Op};
use crate::types::Type;

const STR: Type = Type::STR;
const INT: Type = Type::INT;
const ANY: Type = Type::ANY;

/// A built-in that is one routine: the name, the parameters, the result, and the effect if there is one.
type Direct = (&'static str, &'static [Type], Type, Routine, Option<Effect>);

const ROUTINES: &[Direct] = &[
    ("upper", &[STR], STR, Routine::StrUpper, None),
    ("lower", &[STR], STR, Routine::StrLower, None),
    ("trim", &[STR], STR, Routine::StrTrim, None),
    ("repeat", &[STR, INT], STR, Routine::StrRepeat, None),
    ("replace", &[STR, STR, STR], STR, Routine::StrReplace, None),
    ("starts_with", &[STR, STR], Type::BOOL, Routine::StrStartsWith, None),
    ("ends_with", &[STR, STR], Type::BOOL, Routine::StrEndsWith, None),
    ("indexOf", &[STR, STR], INT, Routine::MochiIndexOf, None),
    ("padStart", &[STR, INT, STR], STR, Routine::MochiPadStart, None),
    ("num", &[Type::BIGRAT], Type::BIGINT, Routine::MochiNumerator, None),
    ("denom", &[Type::BIGRAT], Type::BIGINT, Routine::MochiDenominator, None),
    ("bool", &[ANY], Type::BOOL, Routine::MochiTruth, None),
    ("type_of", &[ANY], STR, Routine::MochiTypeOf, None),
    ("to_json", &[ANY], STR, Routine::MochiToJson, None),
    ("json", &[ANY], Type::VOID, Routine::MochiPrintJson, Some(Effect::Io)),
    ("input", &[], STR, Routine::MochiInput, Some(Effect::Io)),
    ("read_line", &[], STR, Routine::MochiInput, Some(Effect::Io)),
    ("write_file", &[STR, STR], Type::VOID, Routine::MochiWriteFile, Some(Effect::Files)),
    ("now", &[], INT, Routine::MochiNow, Some(Effect::Time)),
];

const MANY: usize = usize::MAX;

/// The other built-ins, with the least and the most arguments that they take.
#[rustfmt::skip]
const OTHERS: &[(&str, usize, usize)] = &[
    ("print", 0, MANY), ("eprint", 0, MANY), ("str", 1, 1), ("panic", 1, 1), ("error", 1, 1), ("assert", 1, 2),
    ("int", 1, 1), ("to_int", 1, 1), ("float", 1, 1), ("to_float", 1, 1), ("parseIntStr", 1, 2), ("abs", 1, 1),
    ("floor", 1, 1), ("ceil", 1, 1), ("sqrt", 1, 1), ("round", 1, 2), ("pow", 2, 2), ("split", 2, 2), ("join", 2, 2),
    ("slice", 3, 3), ("substring", 3, 3), ("substr", 3, 3), ("contains", 2, 2), ("sha256", 1, 1),
    ("read_file", 1, 1), ("eval", 1, 1), ("len", 1, 1), ("count", 1, 1), ("exists", 1, 1), ("first", 1, 1),
    ("keys", 1, 1), ("values", 1, 1), ("append", 2, 2), ("push", 2, 2), ("concat", 1, MANY), ("collect", 1, 1),
    ("range", 1, 3), ("reverse", 1, 1), ("distinct", 1, 1), ("unique", 1, 1), ("sort", 1, 1), ("sum", 1, 1),
    ("avg", 1, 1), ("min", 1, MANY), ("max", 1, MANY), ("map", 2, 2), ("filter", 2, 2), ("reduce", 3, 3),
    ("for_each", 2, 2), ("sort_by", 2, 2),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    OTHERS.iter().map(|builtin| builtin.0).chain(ROUTINES.iter().map(|builtin| builtin.0))
}

impl<'a> Checker<'a> {
    pub(super) fn builtin(&mut self, name: &str, arguments: Vec<Argument<'a>>) -> Expr {
        let routine = ROUTINES.iter().find(|builtin| builtin.0 == name);
        let counts = OTHERS.iter().find(|builtin| builtin.0 == name).map(|builtin| (builtin.1, builtin.2));
        let (least, most) = counts.or(routine.map(|builtin| (builtin.1.len(), builtin.1.len()))).unwrap_or_default();
        if !(least..=most).contains(&arguments.len()) {
            self.report(self.wrong_count(name, arguments.len().clamp(least, most), arguments.len()));
            return self.abandon(arguments);
        }
        if matches!(name, "map" | "filter" | "reduce" | "for_each" | "sort_by") {
            return self.higher_order(name, arguments);
        }
        let values: Vec<Expr> = arguments.into_iter().map(|argument| self.argument_value(argument)).collect();
        let Some(&(_, params, result, routine, effect)) = routine else { return self.special(name, values) };
        effect.into_iter().for_each(|effect| self.note_effect(effect));
        self.routine_with(routine, params, result, values)
    }

    fn routine_with(&mut self, routine: Routine, params: &[Type], result: Type, values: Vec<Expr>) -> Expr {
        let mut argument = |(value, &param): (Expr, &Type)| {
            if param == ANY { self.shown(value) } else { self.copied_as(value, param) }
        };
        let arguments: Vec<Expr> = values.into_iter().zip(params).map(&mut argument).collect();
        self.routine(routine, result, arguments)
    }

    /// The count of the values has been checked.
    fn special(&mut self, name: &str, mut values: Vec<Expr>) -> Expr {
        let strings = self.types.list(STR);
        match name {
            "print" | "eprint" => self.print(values, name == "eprint"),
            "str" => self.text_of(values.remove(0), Routine::MochiStr),
            "panic" | "error" => self.panic(values.remove(0)),
            "assert" => {
                let condition = self.coerce(values.remove(0), Type::BOOL);
                self.when(
                    self.not(condition),
                    self.panic(values.pop().unwrap_or_else(|| self.text("assertion failed"))),
                )
            }
            "int" | "to_int" => self.cast(values.remove(0), INT),
            "float" | "to_float" => self.cast(values.remove(0), Type::FLOAT),
            "parseIntStr" => {
                values.push(self.int(10));
                self.routine_with(Routine::MochiParseInt, &[STR, INT], INT, values)
            }
            "abs" => self.absolute(values.remove(0)),
            "floor" => self.float_function(Math::Floor, values.remove(0)),
            "ceil" => self.float_function(Math::Ceil, values.remove(0)),
            "sqrt" => self.float_function(Math::Sqrt, values.remove(0)),
            "round" if values.len() == 1 => self.float_function(Math::Round, values.remove(0)),
            "round" => self.routine_with(Routine::MochiRound, &[Type::FLOAT, INT], Type::FLOAT, values),
            "pow" => self.arithmetic(Arithmetic::Power, values.remove(0), values.remove(0)),
            "split" => self.routine_with(Routine::StrSplit, &[STR, STR], strings, values),
            "join" => self.routine_with(Routine::StrJoin, &[strings, STR], STR, values),
            "slice" | "substring" | "substr" => {
                self.slice(self.firm(values.remove(0)), values.remove(0), values.remove(0))
            }
            "contains" => {
                let mut steps = Vec::new();
                let collection = self.hold(&mut steps, values.remove(0));
                let test = self.membership(values.remove(0), self.read(collection));
                self.after(steps, test)
            }
            "sha256" => self.routine_with(Routine::MochiSha256, &[ANY], self.types.list(INT), values),
            "read_file" => {
                self.note_effect(Effect::Files);
                let contents = self.routine_with(Routine::MochiReadFile, &[STR], ANY, values);
                self.coerce(contents, self.types.optional(STR, false))
            }
            "eval" => self.refuse(Diagnostic::unsupported("`eval`", self.at)),
            _ => self.collection_builtin(name, values),
        }
    }

    /// With three values or more, the line is trimmed.
    fn print(&mut self, values: Vec<Expr>, is_error: bool) -> Expr {
        self.note_effect(Effect::Io);
        let is_trimmed = values.len() > 2;
        let joined = |left, right| self.node(Op::Arithmetic(Arithmetic::Add), STR, [left, right]);
        let parts = values.into_iter().map(|value| self.text_of(value, Routine::MochiShow));
        let mut line =
            parts.reduce(|line, part| joined(joined(line, self.text(" ")), part)).unwrap_or_else(|| self.text(""));
        if is_trimmed {
            line = self.routine(Routine::StrTrim, STR, [line]);
        }
        if is_error {
            return self.routine(Routine::PrintError, Type::VOID, [joined(line, self.text("\n"))]);
        }
        self.routine(Routine::PrintLine, Type::VOID, [line])
    }

    /// `print` and `str` agree on simple values, and each has its routine for the rest.
    fn text_of(&self, value: Expr, general: Routine) -> Expr {
        match value.ty {
            STR => value,
            INT => self.routine(Routine::IntToStr, STR, [value]),
            Type::FLOAT => self.routine(Routine::MochiFloatToStr, STR, [value]),
            Type::BOOL => self.choose(value, self.text("true"), self.text("false")),
            _ => self.routine(general, STR, [self.shown(value)]),
        }
    }

    fn panic(&self, message: Expr) -> Expr {
        self.routine(Routine::MochiPanic, Type::NEVER, [self.text_of(message, Routine::MochiShow)])
    }

    fn float_function(&mut self, function: Math, value: Expr) -> Expr {
        let value = self.coerce(value, Type::FLOAT);
        self.node(Op::Math(function), Type::FLOAT, [value])
    }

    fn absolute(&mut self, value: Expr) -> Expr {
        let value = self.firm(value);
        if value.ty == Type::FLOAT {
            return self.float_function(Math::Abs, value);
        }
        if !value.ty.is_number() && value.ty != ANY {
            return self.refuse_type(&value, "a number");
        }
        let mut steps = Vec::new();
        let number = self.hold(&mut steps, value);
        let is_negative = self.ordering(Comparison::Less, self.read(number), self.int(0));
        let negated = self.arithmetic(Arithmetic::Subtract, self.int(0), self.read(number));
        self.after(steps, self.choose(is_negative, negated, self.read(number)))
    }
}
