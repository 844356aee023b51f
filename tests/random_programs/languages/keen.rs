//! Keen: whatever does not fit throws, as does a NaN, and floats have a total order.

use num_traits::{Euclid, Zero};

use super::{Language, Syntax, Table};
use crate::program::{ATOM, Form, Grouping, Operator};
use crate::value::{COMPARISONS, Outcome, Stop, Type, Value, compared, exact, inexact, truncated};

pub struct Keen;

const PREFIX: u8 = 18;

const SYNTAX: Syntax = Syntax {
    extension: "keen",
    program: "import
\tkeen/bits
\tkeen/io/print
\tkeen/io/process
holder[t] record mut
\titem mut t
report[t] void(x t) global, t show
\tprint x.show
traced[t] t(x t) global, t show
\treport x
\tx
@0
main void() global
\tnever = command-line-args.size > 9
\t@1
",
    case: "case@0 void(never bool) global\n\t@1",
    run_case: "case@0 never",
    function: "@0 @2(@1) = @3",
    parameter: "@0 @1",
    call: "(@0 @1)",
    declarations: ["@0 mut @1 = @2", "@0 @1 mut[] = @2,", "@0 @1 holder = holder @2"],
    assignment: "@0 @1:= @2",
    show: "report @0",
    say: r#"print "@0""#,
    when: "if @0\n\t@1",
    choice: "if @0\n\t@1\nelse\n\t@2",
    repetition: "for _ in 0 .. @0\n\t@1",
    attempt: Some("try\n\t@0\ncatch as arithmetic-error\n\t@1"),
    compound_operators: &["+", "-", "*", "/", "%", "**", "&", "|", "^", "<<", ">>"],
    assignment_has_value: false,
    literals_adapt: true,
    argument_level: 8,
    negative_literal_level: ATOM,
    float_digits: 17,
};

impl Language for Keen {
    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn types(&self) -> Vec<Type> {
        let integers = [64, 8, 16, 32].into_iter().flat_map(|bits| [Type::Unsigned(bits), Type::Signed(bits)]);
        integers.chain([Type::Float(64), Type::Float(32), Type::Bool]).collect()
    }

    fn operators(&self) -> Vec<Operator> {
        let (mut table, left) = (Table::default(), |level| Form::Infix(level, Grouping::Left));
        let numbers: Vec<Type> = self.types().into_iter().filter(|&ty| ty != Type::Bool).collect();
        for &ty in &numbers {
            table.add("* /", left(16), &[ty, ty], ty);
            table.add("+ -", left(15), &[ty, ty], ty);
            table.add("== != < <= > >=", left(10), &[ty, ty], Type::Bool);
            if !matches!(ty, Type::Signed(_)) {
                table.add("**", left(17), &[ty, ty], ty);
                table.add("%", left(16), &[ty, ty], ty);
            }
            table.add(if let Type::Unsigned(_) = ty { "~" } else { "-" }, Form::Prefix(PREFIX), &[ty], ty);
            if let Type::Unsigned(_) = ty {
                for (symbols, level) in [("<< >>", 14), ("&", 13), ("^", 12), ("|", 11)] {
                    table.add(symbols, left(level), &[ty, ty], ty);
                }
            }
            let converts = |from: &&Type| from.is_integer() || !matches!(ty, Type::Signed(..64) | Type::Unsigned(..64));
            for &from in numbers.iter().filter(converts) {
                table.add("to", Form::Closed(format!("@0.to::{}", self.type_name(ty)), ATOM), &[from], ty);
            }
        }
        table.add("%", left(16), &[Type::Signed(64), Type::Unsigned(64)], Type::Unsigned(64));
        table.add("!", Form::Prefix(PREFIX), &[Type::Bool], Type::Bool);
        for (symbols, level) in [("== !=", 10), ("and", 5), ("or", 4)] {
            table.add(symbols, left(level), &[Type::Bool; 2], Type::Bool);
        }
        table.0
    }

    fn apply(&self, symbol: &str, operands: &[Value], result: Type) -> Outcome {
        use Value::{Bool, Float, Int};
        Ok(match (symbol, operands) {
            (_, [Float(left), Float(right)]) if result == Type::Bool => compared(symbol, Some(left.total_cmp(right))),
            (_, [left, right]) if COMPARISONS.contains(&symbol) => compared(symbol, left.order(right)),
            ("!", [Bool(truth)]) => Bool(!truth),
            ("to", [number]) if !result.is_integer() => Float(result.rounded(number)),
            ("to", [Int(integer)]) => result.checked(integer.clone())?,
            ("to", [Float(float)]) => result.checked(truncated(float.round()).or(Err(Stop::Fault))?)?,
            ("-", [Float(float)]) => Float(-float),
            ("-", [Int(integer)]) => result.checked(-integer)?,
            ("~", [Int(integer)]) => result.wrapped(!integer),
            (_, [Float(left), Float(right)]) => {
                Float(result.rounded(&Float(on_floats(symbol, *left, *right, result)?)))
            }
            ("<<" | ">>", [Int(left), Int(count)]) => result.wrapped(exact(symbol, left, count.min(&64.into()))?),
            ("%", [Int(left), Int(right)]) if !right.is_zero() => Int(left.rem_euclid(right)),
            (_, [Int(left), Int(right)]) => result.checked(exact(symbol, left, right)?)?,
            _ => panic!("`{symbol}` does not take {operands:?}"),
        })
    }

    fn literal(&self, value: &Value, ty: Type) -> String {
        if ty == Type::Bool { value.spelling() } else { format!("{}::{}", value.spelling(), self.type_name(ty)) }
    }

    fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Signed(bits) => format!("int{bits}"),
            Type::Unsigned(bits) => format!("nat{bits}"),
            Type::Float(bits) => format!("float{bits}"),
            _ => "bool".to_owned(),
        }
    }
}

fn on_floats(symbol: &str, left: f64, right: f64, ty: Type) -> Outcome<f64> {
    let result = inexact(symbol, left, right);
    match symbol {
        "/" if right == 0.0 => Err(Stop::Fault),
        "%" if right <= 0.0 => Err(Stop::Fault),
        _ if result.is_nan() => Err(Stop::Fault),
        "%" if result < 0.0 => Ok(result + right),
        // The reference gives no sign to a remainder of zero, and no precision to a narrow power.
        "%" if result.is_sign_negative() => Err(Stop::Unspecified),
        "**" if ty == Type::Float(32) && (left as f32).powf(right as f32) != result as f32 => Err(Stop::Unspecified),
        _ => Ok(result),
    }
}
