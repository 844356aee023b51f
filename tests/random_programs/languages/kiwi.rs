//! Kiwi: wrapping 64-bit integers, a `/` that gives floats, and logical operators that give an operand.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Language, Syntax, Table, signed_literal};
use crate::program::{Form, Grouping, Operator};
use crate::value::{COMPARISONS, Outcome, Stop, Type, Value, compared, exact, inexact, truncated};

pub struct Kiwi;

const ANY: Type = Type::Any(64);
const PREFIX: u8 = 13;

const SYNTAX: Syntax = Syntax {
    extension: "kiwi",
    program: r#"struct Holder
  fn new(item)
    @item = item
  end
end
fn traced(x)
  println "${typeof(x)} ${x}"
  return x
end
@0
unreached = "a".uppercase() == "b"
@1"#,
    case: "fn case@0(never)\n  @1\nend",
    run_case: "case@0(unreached)",
    function: "fn @0(@1)\n  return @3\nend",
    parameter: "@0",
    call: "@0(@1)",
    declarations: ["@0 = @2", "@0 = [@2]", "@0 = Holder.new(@2)"],
    assignment: "@0 @1= @2",
    show: "traced(@0)",
    say: r#"println "@0""#,
    when: "if @0\n  @1\nend",
    choice: "if @0\n  @1\nelse\n  @2\nend",
    repetition: "repeat @0 do\n  @1\nend",
    attempt: Some("try\n  @0\ncatch (problem)\n  @1\nend"),
    compound_operators: &["+", "-", "*", "/", "//", "%", "**", "&&", "||", "&", "|", "^", "<<", ">>"],
    assignment_has_value: true,
    literals_adapt: false,
    argument_level: 1,
    negative_literal_level: PREFIX,
    float_digits: 17,
};

impl Language for Kiwi {
    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn types(&self) -> Vec<Type> {
        vec![ANY]
    }

    fn operators(&self) -> Vec<Operator> {
        let mut table = Table::default();
        table.add("?", Form::Conditional(2), &[ANY; 3], ANY);
        let levels = ["??", "|| or", "&& and", "== != < <= > >=", "|", "^", "&", "<< >> >>>", "+ -", "* / // %"];
        for (level, symbols) in (3..).zip(levels) {
            table.add(symbols, Form::Infix(level, Grouping::Left), &[ANY; 2], ANY);
        }
        table.add("- ! not ~", Form::Prefix(PREFIX), &[ANY], ANY);
        table.add("**", Form::Infix(14, Grouping::Right), &[ANY; 2], ANY);
        table.0
    }

    fn apply(&self, symbol: &str, operands: &[Value], _: Type) -> Outcome {
        use Value::{Bool, Float, Int, Text};
        Ok(match (symbol, operands) {
            ("!" | "not", [operand]) => Bool(!self.is_true(operand)),
            ("-", [Int(integer)]) => ANY.wrapped(-integer),
            ("-", [Float(float)]) => Float(-float),
            ("~", [Int(integer)]) => Int(!integer),
            ("~", _) => return Err(Stop::Unspecified),
            (_, [left, right]) if COMPARISONS.contains(&symbol) => comparison(symbol, left, right)?,
            ("+", [left @ Text(_), right] | [left, right @ Text(_)]) => Text(left.text()? + &right.text()?),
            ("*", [Text(text), Int(count)]) => {
                Text(text.repeat(count.to_usize().filter(|&count| count < 100).ok_or(Stop::Unspecified)?))
            }
            ("&" | "|" | "^", [Int(left), right]) => Int(exact(symbol, left, &whole(right, f64::trunc)?)?),
            ("//", [left @ (Int(_) | Float(_)), right @ (Int(_) | Float(_))]) => {
                let (dividend, divisor) = (whole(left, f64::floor)?, whole(right, f64::floor)?);
                let divisor = Some(divisor).filter(|divisor| !divisor.is_zero()).ok_or(Stop::Fault)?;
                ANY.wrapped(BigRational::new(dividend, divisor).floor().to_integer())
            }
            (_, [Int(left), Int(right)]) if symbol != "/" => on_integers(symbol, left, right)?,
            ("/" | "%", [_, right]) if right.float() == Some(0.0) => return Err(Stop::Fault),
            ("+" | "-" | "*" | "/" | "%" | "**", [left, right]) => {
                Float(inexact(symbol, left.float().ok_or(Stop::Fault)?, right.float().ok_or(Stop::Fault)?))
            }
            _ => return Err(Stop::Fault),
        })
    }

    fn is_true(&self, value: &Value) -> bool {
        value.float() != Some(0.0) && ![Value::Null, Value::Bool(false), Value::Text(String::new())].contains(value)
    }

    fn literal(&self, value: &Value, _: Type) -> String {
        signed_literal(value, ANY)
    }

    fn label(&self, value: &Value) -> &'static str {
        match value {
            Value::Null => "null ",
            Value::Int(_) => "integer ",
            Value::Float(_) | Value::Ratio(_) => "float ",
            Value::Bool(_) => "boolean ",
            Value::Text(_) => "string ",
        }
    }
}

fn on_integers(symbol: &str, left: &BigInt, right: &BigInt) -> Outcome {
    Ok(match symbol {
        "**" if right.is_negative() && left.abs() > 1.into() => Value::Int(0.into()),
        "**" | ">>>" if right.is_negative() => return Err(Stop::Unspecified),
        "**" => ANY.saturated(exact(symbol, left, right)?),
        "<<" | ">>" => ANY.wrapped(exact(symbol, left, &(right & &63.into()))?),
        ">>>" => ANY.wrapped(exact(">>", &(left & &u64::MAX.into()), right.min(&64.into()))?),
        _ => ANY.wrapped(exact(symbol, left, right)?),
    })
}

/// The reference orders neither unlike types nor a NaN.
fn comparison(symbol: &str, left: &Value, right: &Value) -> Outcome {
    let has_nan = [left, right].iter().any(|side| side.float().is_some_and(f64::is_nan));
    match (left.order(right), symbol) {
        (Some(order), _) => Ok(compared(symbol, Some(order))),
        (None, "==" | "!=") if !has_nan => Ok(Value::Bool((left == right) == (symbol == "=="))),
        (None, _) => Err(Stop::Unspecified),
    }
}

/// The integer that an operand counts as.
fn whole(operand: &Value, round: fn(f64) -> f64) -> Outcome<BigInt> {
    match operand {
        Value::Int(integer) => Ok(integer.clone()),
        Value::Bool(truth) => Ok((*truth).into()),
        Value::Float(float) if float.abs() < 9e18 => truncated(round(*float)),
        Value::Float(_) => Err(Stop::Unspecified),
        _ => Err(Stop::Fault),
    }
}
