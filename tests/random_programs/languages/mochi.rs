//! Mochi: checked integers that widen to floats, big integers and ratios, and are exact on the left of `%`.

use num_traits::Zero;

use super::{Language, Syntax, Table, signed_literal};
use crate::program::{ATOM, Form, Grouping, Operator};
use crate::value::{COMPARISONS, Outcome, Stop, Type, Value, compared, exact, inexact, truncated};

pub struct Mochi;

const INT: Type = Type::Signed(64);
const FLOAT: Type = Type::Float(64);
const PREFIX: u8 = 13;

const SYNTAX: Syntax = Syntax {
    extension: "mochi",
    program: "type Holder<T> { item: T }
fun traced<T>(x: T): T {
  print(x)
  return x
}
@0
let unreached = now() < 0
@1",
    case: "fun case@0(never: bool) {\n  @1\n}",
    run_case: "case@0(unreached)",
    function: "fun @0(@1): @2 { return @3 }",
    parameter: "@0: @1",
    call: "@0(@1)",
    declarations: ["var @0: @1 = @2", "var @0: list<@1> = [@2]", "var @0: Holder<@1> = Holder { item: @2 }"],
    assignment: "@0 @1= @2",
    show: "print(@0)",
    say: r#"print("@0")"#,
    when: "if @0 {\n  @1\n}",
    choice: "if @0 {\n  @1\n} else {\n  @2\n}",
    repetition: "for round in 0..@0 {\n  @1\n}",
    attempt: Some("try {\n  @0\n} catch message {\n  @1\n}"),
    compound_operators: &["+", "-", "*", "/", "%", "**"],
    assignment_has_value: true,
    literals_adapt: false,
    argument_level: 0,
    negative_literal_level: PREFIX,
    float_digits: 17,
};

impl Language for Mochi {
    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn types(&self) -> Vec<Type> {
        vec![INT, INT, INT, FLOAT, FLOAT, Type::Big, Type::Ratio, Type::Bool, Type::Text]
    }

    fn operators(&self) -> Vec<Operator> {
        let (mut table, left) = (Table::default(), |level| Form::Infix(level, Grouping::Left));
        let (ordering, equality) = (Form::Infix(8, Grouping::Never), Form::Infix(7, Grouping::Never));
        for ty in [INT, FLOAT, Type::Big, Type::Ratio] {
            table.add("-", Form::Prefix(PREFIX), &[ty], ty);
            table.add("as", Form::Closed(format!("@0 as {}", self.type_name(ty)), ATOM), &[INT], ty);
            for operands in [[ty, ty], [INT, ty], [ty, INT]] {
                if matches!(ty, INT | FLOAT) {
                    table.add("**", Form::Infix(12, Grouping::Right), &operands, ty);
                }
                table.add(if ty == Type::Ratio { "* /" } else { "* / %" }, left(11), &operands, ty);
                table.add("+ -", left(10), &operands, ty);
                table.add("< <= > >=", ordering.clone(), &operands, Type::Bool);
                table.add("== !=", equality.clone(), &operands, Type::Bool);
            }
        }
        table.add("as", Form::Closed("@0 as int".to_owned(), ATOM), &[FLOAT], INT);
        table.add("+", left(10), &[Type::Text; 2], Type::Text);
        table.add("< <= > >=", ordering, &[Type::Text; 2], Type::Bool);
        table.add("== != in", equality.clone(), &[Type::Text; 2], Type::Bool);
        table.add("!", Form::Prefix(PREFIX), &[Type::Bool], Type::Bool);
        for (symbols, form) in [("== !=", equality), ("&&", left(6)), ("||", left(5))] {
            table.add(symbols, form, &[Type::Bool; 2], Type::Bool);
        }
        table.0.dedup_by(|next, last| (next.symbol, &next.operands) == (last.symbol, &last.operands));
        table.0
    }

    fn apply(&self, symbol: &str, operands: &[Value], result: Type) -> Outcome {
        use Value::{Bool, Float, Int, Ratio, Text};
        let ratio = |integer: &num_bigint::BigInt| Ratio(integer.clone().into());
        Ok(match (symbol, operands) {
            (_, [Int(left), right @ Ratio(_)]) => self.apply(symbol, &[ratio(left), right.clone()], result)?,
            (_, [left @ Ratio(_), Int(right)]) => self.apply(symbol, &[left.clone(), ratio(right)], result)?,
            (_, [left, right]) if COMPARISONS.contains(&symbol) => compared(symbol, left.order(right)),
            ("!", [Bool(truth)]) => Bool(!truth),
            ("in", [Text(part), Text(whole)]) => Bool(whole.contains(part)),
            ("+", [Text(left), Text(right)]) => Text(format!("{left}{right}")),
            ("as", [number]) if result == FLOAT => Float(FLOAT.rounded(number)),
            ("as", [Int(integer)]) if result == Type::Ratio => ratio(integer),
            ("as", [Int(integer)]) => Int(integer.clone()),
            ("as", [Float(float)]) => INT.checked(truncated(*float)?).or(Err(Stop::Unspecified))?,
            ("-", [Int(integer)]) => result.checked(-integer)?,
            ("-", [Float(float)]) => Float(-float),
            ("-", [Ratio(ratio)]) => Ratio(-ratio),
            (_, [Int(left), Int(right)]) => result.checked(exact(symbol, left, right)?)?,
            (_, [Ratio(left), Ratio(right)]) => Ratio(match symbol {
                "+" => left + right,
                "-" => left - right,
                "*" => left * right,
                _ if right.is_zero() => return Err(Stop::Fault),
                _ => left / right,
            }),
            ("/" | "%", [_, right]) if right.float() == Some(0.0) => return Err(Stop::Fault),
            (_, [left, right]) => Float(inexact(symbol, FLOAT.rounded(left), FLOAT.rounded(right))),
            _ => panic!("`{symbol}` does not take {operands:?}"),
        })
    }

    fn widens_left_operand(&self, operator: &Operator) -> bool {
        operator.symbol == "%" && operator.result == INT
    }

    fn literal(&self, value: &Value, ty: Type) -> String {
        match (value, ty) {
            (Value::Ratio(ratio), _) => format!("({} as bigrat / {})", ratio.numer(), ratio.denom()),
            (_, Type::Big) => format!("\"{}\" as bigint", value.spelling()),
            _ => signed_literal(value, INT),
        }
    }

    fn type_name(&self, ty: Type) -> String {
        let name = match ty {
            INT => "int",
            FLOAT => "float",
            Type::Big => "bigint",
            Type::Ratio => "bigrat",
            Type::Text => "string",
            _ => "bool",
        };
        name.to_owned()
    }
}
