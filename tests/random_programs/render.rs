//! Writes cases as one source file, with no more parentheses than the language's precedence demands.

use indexmap::IndexMap;

use crate::generated::fill;
use crate::languages::{Language, Syntax};
use crate::model::FAULT;
use crate::program::{ATOM, Case, Expr, Form, Grouping, Operator, Statement, Variable};
use crate::value::Type;

/// What each case prints before anything else.
pub const HEADING: &str = "next case";

pub fn program(language: &dyn Language, cases: &[Case]) -> String {
    let syntax = language.syntax();
    let mut writer = Writer { language, syntax, variables: &[], helpers: IndexMap::new() };
    let (mut functions, mut calls) = (Vec::new(), Vec::new());
    for (index, case) in cases.iter().enumerate() {
        writer.variables = &case.variables;
        functions.push(fill(syntax.case, &[&index.to_string(), &writer.body(case)]));
        calls.push(fill(syntax.run_case, &[&index.to_string()]));
    }
    let helpers = writer.helpers.into_values();
    fill(syntax.program, &[&helpers.chain(functions).collect::<Vec<_>>().join("\n"), &calls.join("\n")])
}

struct Writer<'w> {
    language: &'w dyn Language,
    syntax: &'w Syntax,
    variables: &'w [Variable],
    /// The functions that apply one operator each, by what they apply. All cases share them.
    helpers: IndexMap<String, String>,
}

/// Source text, and how tightly it holds together.
struct Phrase(String, u8);

impl Phrase {
    fn at_least(&self, level: u8) -> String {
        if self.1 >= level { self.0.clone() } else { format!("({})", self.0) }
    }
}

impl Writer<'_> {
    fn body(&mut self, case: &Case) -> String {
        let (mut lines, mut decoys) = (vec![fill(self.syntax.say, &[HEADING])], Vec::new());
        for (index, variable) in case.variables.iter().enumerate() {
            let (ty, initial) =
                (self.language.type_name(variable.ty), self.language.literal(&variable.initial, variable.ty));
            lines.push(fill(
                self.syntax.declarations[variable.storage as usize],
                &[&format!("v{index}"), &ty, &initial],
            ));
            let decoy = variable.decoy.clone().map(|value| Expr::Literal(value, variable.ty));
            decoys.extend(decoy.map(|value| Statement::Assign(index, None, value)));
        }
        if !decoys.is_empty() {
            lines.push(fill(self.syntax.when, &["never", &self.block(&decoys)]));
        }
        lines.push(self.block(&case.body));
        lines.join("\n")
    }

    fn block(&mut self, body: &[Statement]) -> String {
        body.iter().map(|statement| self.statement(statement)).collect::<Vec<_>>().join("\n")
    }

    fn statement(&mut self, statement: &Statement) -> String {
        let syntax = self.syntax;
        match statement {
            Statement::Show(value) => fill(syntax.show, &[&self.expression(value).at_least(syntax.argument_level)]),
            Statement::Assign(target, operator, value) => {
                let symbol = operator.as_ref().map_or("", |operator| operator.symbol);
                fill(syntax.assignment, &[&self.place(*target), symbol, &self.expression(value).0])
            }
            Statement::If(condition, branches) => {
                let [then, otherwise] = branches.each_ref().map(|branch| self.statement(branch));
                fill(syntax.choice, &[&self.expression(condition).0, &then, &otherwise])
            }
            Statement::Repeat(count, body) => fill(syntax.repetition, &[&count.to_string(), &self.block(body)]),
            Statement::Try(attempt) => {
                let template = syntax.attempt.expect("only a language that can catch a fault tries");
                fill(template, &[&self.statement(attempt), &fill(syntax.say, &[FAULT])])
            }
        }
    }

    fn place(&self, variable: usize) -> String {
        format!("v{variable}{}", ["", "[0]", ".item"][self.variables[variable].storage as usize])
    }

    fn expression(&mut self, expr: &Expr) -> Phrase {
        match expr {
            Expr::Literal(value, ty) => self.literal(self.language.literal(value, *ty)),
            Expr::Variable(variable) => Phrase(self.place(*variable), ATOM),
            Expr::Apply(operator, operands) => {
                let mut phrases: Vec<Phrase> = operands.iter().map(|operand| self.expression(operand)).collect();
                // On the right of a number, a literal needs no type of its own.
                if let ([_, Expr::Literal(value, ty)], true) = (&operands[..], self.syntax.literals_adapt)
                    && operator.operands[0] == *ty
                    && matches!(operator.form, Form::Infix(..))
                    && !matches!(operator.symbol, "<<" | ">>")
                {
                    phrases[1] = self.literal(value.spelling());
                }
                applied(operator, &phrases)
            }
            Expr::Call(operator, arguments) => {
                let name = self.helper(operator);
                self.call(&name, arguments)
            }
            Expr::Traced(inner) => self.call("traced", std::slice::from_ref(inner)),
            Expr::Assign(target, value) => {
                Phrase(format!("{} = {}", self.place(*target), self.expression(value).at_least(1)), 0)
            }
        }
    }

    fn literal(&self, text: String) -> Phrase {
        let level = if text.starts_with('-') { self.syntax.negative_literal_level } else { ATOM };
        Phrase(text, level)
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) -> Phrase {
        let level = self.syntax.argument_level;
        let arguments: Vec<String> =
            arguments.iter().map(|argument| self.expression(argument).at_least(level)).collect();
        Phrase(fill(self.syntax.call, &[name, &arguments.join(", ")]), ATOM)
    }

    fn helper(&mut self, operator: &Operator) -> String {
        let entry = self.helpers.entry(format!("{operator:?}"));
        let name = format!("apply{}", entry.index());
        entry.or_insert_with(|| {
            let names = ["a", "b", "c"];
            let parameter =
                |(name, ty): (&&str, &Type)| fill(self.syntax.parameter, &[name, &self.language.type_name(*ty)]);
            let parameters: Vec<String> = names.iter().zip(&operator.operands).map(parameter).collect();
            let body = applied(operator, &names.map(|name| Phrase(name.to_owned(), ATOM))).0;
            fill(
                self.syntax.function,
                &[&name, &parameters.join(", "), &self.language.type_name(operator.result), &body],
            )
        });
        name
    }
}

fn applied(operator: &Operator, operands: &[Phrase]) -> Phrase {
    let symbol = operator.symbol;
    match operator.form {
        Form::Infix(level, grouping) => {
            let left = operands[0].at_least(level + u8::from(grouping != Grouping::Left));
            let right = operands[1].at_least(level + u8::from(grouping != Grouping::Right));
            Phrase(format!("{left} {symbol} {right}"), level)
        }
        Form::Prefix(level) => {
            let operand = operands[0].at_least(level);
            // Two signs in a row, or a sign and a digit, could be read as one token.
            let would_fuse = operand.starts_with(symbol)
                || symbol == "-" && operand.contains("::") && operand.starts_with(char::is_numeric);
            let gap = if symbol.starts_with(char::is_alphabetic) { " " } else { "" };
            Phrase(if would_fuse { format!("{symbol}({operand})") } else { format!("{symbol}{gap}{operand}") }, level)
        }
        Form::Conditional(level) => {
            let (condition, then) = (operands[0].at_least(level + 1), operands[1].at_least(level));
            Phrase(format!("{condition} ? {then} : {}", operands[2].at_least(level)), level)
        }
        Form::Closed(ref template, level) => {
            let operands: Vec<String> = operands.iter().map(|operand| operand.at_least(level)).collect();
            Phrase(fill(template, &operands.iter().map(String::as_str).collect::<Vec<_>>()), ATOM)
        }
    }
}
