//! Neko: wrapping 32-bit integers, unusual precedence, and comparisons that may go through text.

use std::cmp::Ordering;

use num_traits::Zero;

use super::{Language, Syntax, Table, signed_literal};
use crate::program::{ATOM, Form, Grouping, Operator};
use crate::value::{COMPARISONS, Outcome, Stop, Type, Value, compared, exact, inexact, truncated};

pub struct Neko {
    /// Leaves out what `docs/neko.md` lists as different from the virtual machine.
    pub avoids_differences: bool,
}

const ANY: Type = Type::Any(32);

const SYNTAX: Syntax = Syntax {
    extension: "neko",
    program: r#"traced = function(x) {
    $print($typeof(x), " ", x, "\n");
    return x;
};
@0
var unreached = $asize($loader.args) > 9;
@1"#,
    case: "case@0 = function(never) {\n    @1\n};",
    run_case: "case@0(unreached);",
    function: "@0 = function(@1) { @3 };",
    parameter: "@0",
    call: "@0(@1)",
    declarations: ["var @0 = @2;", "var @0 = $array(@2);", "var @0 = { item => @2 };"],
    assignment: "@0 @1= @2;",
    show: "traced(@0);",
    say: r#"$print("@0\n");"#,
    when: "if (@0) {\n    @1\n}",
    choice: "if (@0) {\n    @1\n} else {\n    @2\n}",
    repetition: "var round = 0;\nwhile ((round += 1) <= @0) {\n    @1\n}",
    attempt: Some("try {\n    @0\n} catch error {\n    @1\n}"),
    compound_operators: &["+", "-", "*", "/", "%", "<<", ">>", ">>>", "|", "&", "^"],
    assignment_has_value: true,
    literals_adapt: false,
    argument_level: 0,
    negative_literal_level: ATOM,
    float_digits: 15,
};

impl Language for Neko {
    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn types(&self) -> Vec<Type> {
        vec![ANY]
    }

    fn operators(&self) -> Vec<Operator> {
        let mut table = Table::default();
        let levels = ["&& ||", "== != < <= > >=", "+ -", "* /", "| & ^", "<< >> >>> %"];
        for (level, symbols) in (1..).zip(levels) {
            table.add(symbols, Form::Infix(level, Grouping::Left), &[ANY; 2], ANY);
        }
        // A prefix minus takes in all that follows it, so it is closed off.
        table.add("negate", Form::Closed("(-@0)".to_owned(), 4), &[ANY], ANY);
        for builtin in ["$not", "$int"] {
            table.add(builtin, Form::Closed(format!("{builtin}(@0)"), 0), &[ANY], ANY);
        }
        for builtin in ["$idiv", "$imult"] {
            table.add(builtin, Form::Closed(format!("{builtin}(@0, @1)"), 0), &[ANY; 2], ANY);
        }
        table.0
    }

    fn apply(&self, symbol: &str, operands: &[Value], _: Type) -> Outcome {
        use Value::{Bool, Float, Int, Null, Text};
        if self.avoids_differences && differs_from_the_machine(symbol, operands) {
            return Err(Stop::Unspecified);
        }
        Ok(match (symbol, operands) {
            (_, [left, right]) if COMPARISONS.contains(&symbol) => compared(symbol, order(left, right)?),
            ("negate", [operand]) => self.apply("-", &[Int(0.into()), operand.clone()], ANY)?,
            ("$not", [operand]) => Bool([Null, Bool(false), Int(0.into())].contains(operand)),
            ("$int", [Int(integer)]) => Int(integer.clone()),
            ("$int", [Float(float)]) if float.abs() < 9e18 => ANY.wrapped(truncated(*float)?),
            ("$int", [Null | Bool(_)]) => Null,
            ("$idiv", [Int(left), Int(right)]) => ANY.wrapped(exact("/", left, right)?),
            ("$imult", [Int(left), Int(right)]) => ANY.wrapped(left * right),
            ("$int" | "$idiv" | "$imult", _) => return Err(Stop::Unspecified),
            ("+", [left @ Text(_), right] | [left, right @ Text(_)]) => Text(left.text()? + &right.text()?),
            ("<<" | ">>", [Int(left), Int(count)]) => ANY.wrapped(exact(symbol, left, &(count & &31.into()))?),
            (">>>", [Int(left), Int(count)]) => {
                ANY.wrapped(exact(">>", &(left & &u32::MAX.into()), &(count & &31.into()))?)
            }
            ("%", [Int(_), Int(right)]) if right.is_zero() => Float(f64::NAN),
            (_, [Int(left), Int(right)]) if symbol != "/" => ANY.wrapped(exact(symbol, left, right)?),
            ("+" | "-" | "*" | "/" | "%", [left, right]) => {
                Float(inexact(symbol, left.float().ok_or(Stop::Fault)?, right.float().ok_or(Stop::Fault)?))
            }
            _ => return Err(Stop::Fault),
        })
    }

    fn literal(&self, value: &Value, _: Type) -> String {
        match signed_literal(value, ANY) {
            // `-0.0` is `0 - 0.0`, which is positive.
            text if text == "-0.0" => "(0.0 * (-1))".to_owned(),
            text if text.starts_with('-') => format!("({text})"),
            text => text,
        }
    }

    fn label(&self, value: &Value) -> &'static str {
        match value {
            Value::Null => "0 ",
            Value::Int(_) => "1 ",
            Value::Float(_) | Value::Ratio(_) => "2 ",
            Value::Bool(_) => "3 ",
            Value::Text(_) => "4 ",
        }
    }
}

fn order(left: &Value, right: &Value) -> Outcome<Option<Ordering>> {
    Ok(match (left, right) {
        (Value::Null, _) | (_, Value::Null) => (left == right).then_some(Ordering::Equal),
        (Value::Text(_), _) | (_, Value::Text(_)) => Some(left.text()?.cmp(&right.text()?)),
        _ => left.order(right),
    })
}

fn differs_from_the_machine(symbol: &str, operands: &[Value]) -> bool {
    let is_wide = |value: &Value| value.float().is_some_and(|number| number.abs() >= f64::from(1 << 30));
    match (symbol, operands) {
        ("%", [left @ Value::Int(_), Value::Int(right)]) => right.is_zero() || is_wide(left) && *right == (-1).into(),
        ("$int" | "$idiv" | "$imult", _) => operands.iter().any(is_wide),
        _ => false,
    }
}
