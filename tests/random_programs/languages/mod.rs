//! Each language's operators and syntax, written from its reference and sharing nothing with the compiler.

mod keen;
mod kiwi;
mod klar;
mod mochi;
mod neko;

use crate::program::{Form, Operator};
use crate::value::{Outcome, Type, Value};
pub use {keen::Keen, kiwi::Kiwi, klar::Klar, mochi::Mochi, neko::Neko};

pub trait Language {
    fn syntax(&self) -> &'static Syntax;
    /// The types that variables have.
    fn types(&self) -> Vec<Type>;
    fn operators(&self) -> Vec<Operator>;
    /// What an operator gives for its operands, as a value of the type `result`.
    fn apply(&self, symbol: &str, operands: &[Value], result: Type) -> Outcome;
    /// An expression that has the value and the type wherever it stands.
    fn literal(&self, value: &Value, ty: Type) -> String;

    fn type_name(&self, _: Type) -> String {
        String::new()
    }

    fn is_true(&self, value: &Value) -> bool {
        *value == Value::Bool(true)
    }

    /// For a lazy operator, the operand that becomes its result, given the first.
    fn short_circuit(&self, symbol: &str, first: &Value) -> Option<usize> {
        match symbol {
            "&&" | "and" => Some(usize::from(self.is_true(first))),
            "||" | "or" => Some(usize::from(!self.is_true(first))),
            "??" => Some(usize::from(*first == Value::Null)),
            "?" => Some(if self.is_true(first) { 1 } else { 2 }),
            _ => None,
        }
    }

    /// Whether the sums and products on an operator's left are computed without bounds.
    fn widens_left_operand(&self, _: &Operator) -> bool {
        false
    }

    /// What a dynamic language's `show` prints before a value, to tell its type.
    fn label(&self, _: &Value) -> &'static str {
        ""
    }
}

/// Templates, in which `@0`, `@1` and so on stand for the parts that each comment lists.
pub struct Syntax {
    pub extension: &'static str,
    /// The functions, and the calls of the cases. It defines `traced`, and passes a `never` that is false.
    pub program: &'static str,
    /// Its number and its body.
    pub case: &'static str,
    /// The case's number.
    pub run_case: &'static str,
    /// The name, the parameters, the result's type and the result.
    pub function: &'static str,
    /// The name and the type.
    pub parameter: &'static str,
    /// The name and the arguments.
    pub call: &'static str,
    /// For a local, an element and a field: the name, the type and the value.
    pub declarations: [&'static str; 3],
    /// The place, the operator if any, and the value.
    pub assignment: &'static str,
    /// The value.
    pub show: &'static str,
    /// The words.
    pub say: &'static str,
    /// The condition and the body.
    pub when: &'static str,
    /// The condition and both branches.
    pub choice: &'static str,
    /// The count and the body.
    pub repetition: &'static str,
    /// The body and the handler.
    pub attempt: Option<&'static str>,
    pub compound_operators: &'static [&'static str],
    pub assignment_has_value: bool,
    /// Whether a plain literal takes the type of the operand on its left.
    pub literals_adapt: bool,
    pub argument_level: u8,
    pub negative_literal_level: u8,
    /// How many significant digits of a float are printed.
    pub float_digits: usize,
}

/// A language's operators, as they are being listed.
#[derive(Default)]
struct Table(Vec<Operator>);

impl Table {
    /// Adds each of the symbols, which are separated by spaces.
    fn add(&mut self, symbols: &'static str, form: Form, operands: &[Type], result: Type) {
        let operator = |symbol| Operator { symbol, form: form.clone(), operands: operands.to_vec(), result };
        self.0.extend(symbols.split(' ').map(operator));
    }
}

/// The least integer has no literal where `-` is an operator, since its magnitude does not fit.
fn signed_literal(value: &Value, ty: Type) -> String {
    let (least, greatest) = ty.bounds();
    if *value == Value::Int(least) { format!("(-{greatest} - 1)") } else { value.spelling() }
}
