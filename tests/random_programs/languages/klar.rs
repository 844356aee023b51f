//! Klar: no implicit conversions, and a checked, a wrapping and a saturating form of arithmetic.

use super::{Language, Syntax, Table};
use crate::program::{ATOM, Form, Grouping, Operator};
use crate::value::{COMPARISONS, Outcome, Stop, Type, Value, compared, exact, inexact, truncated};

pub struct Klar;

const PREFIX: u8 = 11;

const SYNTAX: Syntax = Syntax {
    extension: "kl",
    program: r#"struct Holder#[T] { item: T }
fn typed#[T](x: T) -> T { return x }
fn show#[T](x: T) -> void { println("{x}") }
fn traced#[T](x: T) -> T { show(x) return x }
@0
fn main(args: [String]) -> void {
    let first: i32 = args[1].as_str().to#[i32]!
    @1
}"#,
    case: "fn case@0(never: bool) -> void {\n    @1\n}",
    run_case: "if first <= @0 { case@0(first < 0) }",
    function: "fn @0(@1) -> @2 { return @3 }",
    parameter: "@0: @1",
    call: "@0(@1)",
    declarations: ["var @0: @1 = @2", "var @0: [@1; 1] = [@2]", "var @0: Holder#[@1] = Holder#[@1] { item: @2 }"],
    assignment: "@0 @1= @2",
    show: "show(@0)",
    say: r#"println("@0")"#,
    when: "if @0 {\n    @1\n}",
    choice: "if @0 {\n    @1\n} else {\n    @2\n}",
    repetition: "for round: i32 in 0..@0 {\n    @1\n}",
    attempt: None,
    compound_operators: &["+", "-", "*", "/", "%"],
    assignment_has_value: false,
    literals_adapt: true,
    argument_level: 0,
    negative_literal_level: PREFIX,
    float_digits: 6,
};

impl Language for Klar {
    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn types(&self) -> Vec<Type> {
        let integers = [32, 8, 16, 64, 128].into_iter().flat_map(|bits| [Type::Signed(bits), Type::Unsigned(bits)]);
        integers.chain([Type::Float(64), Type::Float(32), Type::Bool]).collect()
    }

    fn operators(&self) -> Vec<Operator> {
        let (mut table, left) = (Table::default(), |level| Form::Infix(level, Grouping::Left));
        let numbers: Vec<Type> = self.types().into_iter().filter(|&ty| ty != Type::Bool).collect();
        for &ty in &numbers {
            table.add("* / %", left(10), &[ty, ty], ty);
            table.add("+ -", left(9), &[ty, ty], ty);
            table.add("< <= > >=", left(4), &[ty, ty], Type::Bool);
            table.add("== !=", left(3), &[ty, ty], Type::Bool);
            if !matches!(ty, Type::Unsigned(_)) {
                table.add("-", Form::Prefix(PREFIX), &[ty], ty);
            }
            let name = self.type_name(ty);
            for &other in &numbers {
                table.add("as", Form::Closed(format!("@0.as#[{name}]"), ATOM), &[other], ty);
                if ty.is_integer() && other.is_integer() {
                    table.add("<< >>", left(8), &[ty, other], ty);
                    table.add("to", Form::Closed(format!("(@0.to#[{name}] ?? 0)"), ATOM), &[other], ty);
                }
            }
            if ty.is_integer() {
                table.add("~", Form::Prefix(PREFIX), &[ty], ty);
                for (symbols, level) in [("*% *|", 10), ("+% -% +| -|", 9), ("&", 7), ("^", 6), ("|", 5)] {
                    table.add(symbols, left(level), &[ty, ty], ty);
                }
            }
        }
        table.add("not", Form::Prefix(PREFIX), &[Type::Bool], Type::Bool);
        for (symbols, level) in [("== !=", 3), ("and", 2), ("or", 1)] {
            table.add(symbols, left(level), &[Type::Bool; 2], Type::Bool);
        }
        table.0
    }

    fn apply(&self, symbol: &str, operands: &[Value], result: Type) -> Outcome {
        use Value::{Bool, Float, Int};
        Ok(match (symbol, operands) {
            (_, [left, right]) if COMPARISONS.contains(&symbol) => compared(symbol, left.order(right)),
            ("not", [Bool(truth)]) => Bool(!truth),
            ("as", [number]) if !result.is_integer() => Float(result.rounded(number)),
            ("as", [Int(integer)]) => result.wrapped(integer.clone()),
            ("as", [Float(float)]) => result.saturated(truncated(*float)?),
            ("to", [Int(integer)]) => result.checked(integer.clone()).unwrap_or(Int(0.into())),
            ("-", [Float(float)]) => Float(-float),
            ("-", [Int(integer)]) => result.checked(-integer)?,
            ("~", [Int(integer)]) => result.wrapped(!integer),
            (_, [Float(left), Float(right)]) => Float(result.rounded(&Float(inexact(symbol, *left, *right)))),
            ("<<" | ">>", [Int(left), Int(count)]) => match result {
                Type::Signed(bits) | Type::Unsigned(bits) if *count < bits.into() => {
                    result.wrapped(exact(symbol, left, count)?)
                }
                _ => return Err(Stop::Fault),
            },
            ("+%" | "-%" | "*%", [Int(left), Int(right)]) => result.wrapped(exact(&symbol[..1], left, right)?),
            ("+|" | "-|" | "*|", [Int(left), Int(right)]) => result.saturated(exact(&symbol[..1], left, right)?),
            (_, [Int(left), Int(right)]) => result.checked(exact(symbol, left, right)?)?,
            _ => panic!("`{symbol}` does not take {operands:?}"),
        })
    }

    fn literal(&self, value: &Value, ty: Type) -> String {
        match ty {
            Type::Bool => value.spelling(),
            _ => format!("typed#[{}]({})", self.type_name(ty), value.spelling()),
        }
    }

    fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Signed(bits) => format!("i{bits}"),
            Type::Unsigned(bits) => format!("u{bits}"),
            Type::Float(bits) => format!("f{bits}"),
            _ => "bool".to_owned(),
        }
    }
}
