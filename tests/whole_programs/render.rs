//! Writes a program of the model in one language, by filling that language's templates.

use crate::generated::fill;
use crate::languages::{Language, Syntax};
use crate::model::{Block, Conversion, Expr, Function, OnError, Operator, Program, Query, RECORDS, Record};
use crate::model::{Statement, Type, Variable};

pub fn source(language: &Language, program: &Program) -> String {
    let syntax = &language.syntax;
    let writer = Writer { syntax, is_fallible: false };
    let mut parts = program.preamble.clone();
    parts.extend(program.functions.iter().map(|function| writer.function(function)));
    parts.extend(program.globals.iter().map(|(global, value)| writer.declaration(syntax.global, global, value)));
    let main = writer.statements(&program.main);
    let is_wrapped = program.has_main_function || syntax.needs_main_function;
    parts.push(if is_wrapped { fill(syntax.main_function, &[&main]) } else { main });
    // A record holds only earlier records, so going backwards finds all that are used.
    for record in RECORDS.into_iter().rev() {
        let name = (syntax.type_name)(Type::Record(record));
        if parts.iter().any(|part| part.contains(&name)) {
            parts.insert(0, writer.record(record));
        }
    }
    fill(syntax.program, &[&parts.join("\n")]) + "\n"
}

struct Writer<'s> {
    syntax: &'s Syntax,
    /// Whether the function that is being written wraps its results, as Klar's do in order to give errors.
    is_fallible: bool,
}

fn joined<T>(items: impl IntoIterator<Item = T>, separator: &str, write: impl FnMut(T) -> String) -> String {
    items.into_iter().map(write).collect::<Vec<_>>().join(separator)
}

impl Writer<'_> {
    fn type_name(&self, ty: Type) -> String {
        (self.syntax.type_name)(ty)
    }

    fn record(&self, record: &'static Record) -> String {
        let fields = joined(record.fields, "\n", |&(name, ty)| fill(self.syntax.field, &[name, &self.type_name(ty)]));
        let names = joined(record.fields, ", ", |(name, _)| name.to_string());
        fill(self.syntax.record, &[&self.type_name(Type::Record(record)), &fields, &names])
    }

    fn declaration(&self, template: &str, variable: &Variable, value: &Expr) -> String {
        fill(template, &[&variable.name, &self.type_name(variable.ty), &self.expr(value)])
    }

    fn function(&self, function: &Function) -> String {
        let parameter = |it: &Variable| fill(self.syntax.parameter, &[&it.name, &self.type_name(it.ty)]);
        let plain = self.type_name(function.result);
        let result = if function.is_fallible { format!("Result#[{plain}, i32]") } else { plain };
        let parameters = joined(&function.parameters, ", ", parameter);
        fill(self.syntax.function, &[&function.name, &parameters, &result, &self.body(function)])
    }

    fn body(&self, function: &Function) -> String {
        let writer = Writer { syntax: self.syntax, is_fallible: function.is_fallible };
        writer.block(&function.body, fill(self.syntax.result, &[&writer.result(&function.body.value)]))
    }

    fn result(&self, value: &Expr) -> String {
        if self.is_fallible { format!("Ok({})", self.expr(value)) } else { self.expr(value) }
    }

    fn block(&self, block: &Block, last_line: String) -> String {
        if block.statements.is_empty() { last_line } else { self.statements(&block.statements) + "\n" + &last_line }
    }

    fn statements(&self, statements: &[Statement]) -> String {
        joined(statements, "\n", |statement| self.statement(statement) + self.syntax.terminator)
    }

    fn statement(&self, statement: &Statement) -> String {
        let (syntax, expr, block) = (self.syntax, |it| self.expr(it), |it| self.statements(it));
        match statement {
            Statement::Let(variable, value) => self.declaration(syntax.local, variable, value),
            Statement::Assign(Expr::Entry(map, key), value) => fill(syntax.set_entry, &[&expr(map), key, &expr(value)]),
            Statement::Assign(place, value) => fill(syntax.assign, &[&expr(place), &expr(value)]),
            Statement::Match(variable, selector, arms) => self.matching(&expr(variable), selector, arms),
            Statement::Increase(place, value) => fill(syntax.increase, &[&expr(place), &expr(value)]),
            Statement::Push(list, value) => fill(syntax.push, &[&expr(list), &expr(value)]),
            Statement::Show(value) => fill(syntax.show, &[&expr(value)]),
            Statement::If(test, then, other) if other.is_empty() => fill(syntax.when, &[&expr(test), &block(then)]),
            Statement::If(test, then, other) => fill(syntax.choice, &[&expr(test), &block(then), &block(other)]),
            Statement::Count(name, bound, body) => fill(syntax.count, &[name, &expr(bound), &block(body)]),
            Statement::Each(item, list, body) => {
                fill(syntax.each, &[&item.name, &self.type_name(item.ty), &expr(list), &block(body)])
            }
            Statement::While(test, body) => fill(syntax.repeat_while, &[&expr(test), &block(body)]),
            Statement::Try(body, handler) => fill(syntax.attempt, &[&block(body), &block(handler)]),
            Statement::Break => "break".into(),
            Statement::Continue => syntax.next_round.into(),
            Statement::Return(value) => format!("return {}", self.result(value)),
            Statement::Raise => syntax.raise.into(),
            Statement::Verbatim(text) => text.clone(),
        }
    }

    fn matching(&self, variable: &str, selector: &Expr, arms: &[Block]) -> String {
        let [whole, numbered, last] = self.syntax.matching;
        let arm = |(number, arm): (usize, &Block)| {
            let template = if number + 1 == arms.len() { last } else { numbered };
            fill(template, &[&number.to_string(), &self.block(arm, self.expr(&arm.value)), variable])
        };
        fill(whole, &[&self.expr(selector), &joined(arms.iter().enumerate(), "\n", arm), variable])
    }

    fn expr(&self, expression: &Expr) -> String {
        let (syntax, expr) = (self.syntax, |it| self.expr(it));
        match expression {
            Expr::Int(number) => number.to_string(),
            Expr::Float(number) => format!("{number:?}"),
            Expr::Text(text) => format!("\"{text}\""),
            Expr::Variable(text) | Expr::Verbatim(text) => text.clone(),
            Expr::Field(record, name) => format!("{}.{name}", expr(record)),
            Expr::Element(list, index) => {
                let is_in_range = match &**index {
                    Expr::Binary(Operator::Remainder, _, divisor) => matches!(**divisor, Expr::Unary(..)),
                    other => matches!(other, Expr::Int(0)),
                };
                fill(if is_in_range { "@0[@1]" } else { syntax.checked_element }, &[&expr(list), &expr(index)])
            }
            Expr::Entry(map, key) => fill(syntax.entry, &[&expr(map), key]),
            Expr::Binary(operator, left, right) => fill(self.operator(*operator), &[&expr(left), &expr(right)]),
            Expr::Unary(conversion, operand) => fill(self.conversion(*conversion), &[&expr(operand)]),
            Expr::Make(ty, parts) => self.make(*ty, &parts.iter().map(expr).collect::<Vec<_>>()),
            Expr::Disguise(ty, value) => fill(syntax.disguise, &[&expr(value), &self.type_name(*ty)]),
            Expr::Call(name, arguments, on_error) => {
                let call = fill(syntax.call, &[name, &joined(arguments, ", ", expr)]);
                match on_error {
                    OnError::GetsNone => call,
                    OnError::PassesItOn => format!("({call}?)"),
                    OnError::Gives(other) => format!("or_else({call}, {})", expr(other)),
                }
            }
            Expr::Apply(closure, argument) => fill(syntax.apply, &[&expr(closure), &expr(argument)]),
            Expr::Closure(function) => fill(syntax.closure, &[&function.parameters[0].name, &self.body(function)]),
            Expr::Query(query) => self.query(query),
        }
    }

    fn make(&self, ty: Type, parts: &[String]) -> String {
        match ty {
            Type::Map(_) => fill(self.syntax.map, &[&parts[0], &parts[1]]),
            Type::Record(record) => {
                let fields = record.fields.iter().zip(parts);
                let named = joined(fields, ", ", |((name, _), value)| fill(self.syntax.field_value, &[name, value]));
                fill(self.syntax.new_record, &[&self.type_name(ty), &parts.join(", "), &named])
            }
            _ => fill(self.syntax.list, &[&parts.join(", "), &self.type_name(ty)]),
        }
    }

    fn query(&self, query: &Query) -> String {
        let [outer, inner] = query.sources.each_ref().map(|(row, list)| format!("{} in {}", row.name, self.expr(list)));
        let (condition, filter) = (self.expr(&query.condition), query.filter.as_ref().map(|test| self.expr(test)));
        let rows = match (query.is_join, filter) {
            (true, Some(filter)) => format!("join {inner} on {condition} where {filter}"),
            (true, None) => format!("join {inner} on {condition}"),
            (false, Some(filter)) => format!("from {inner} where {condition} && {filter}"),
            (false, None) => format!("from {inner} where {condition}"),
        };
        let sort = joined(&query.sort_key, "", |key| format!(" sort by {}", self.expr(key)));
        let take = joined(query.most_rows, "", |count| format!(" take {count}"));
        format!("(from {outer} {rows}{sort}{take} select {})", self.expr(&query.selection))
    }

    fn operator(&self, operator: Operator) -> &'static str {
        match operator {
            Operator::Add => "(@0 + @1)",
            Operator::Subtract => "(@0 - @1)",
            Operator::Multiply => "(@0 * @1)",
            Operator::Divide => self.syntax.divide,
            Operator::Remainder => "(@0 % @1)",
            Operator::Less => "(@0 < @1)",
            Operator::Equal => "(@0 == @1)",
            Operator::NotEqual => "(@0 != @1)",
            Operator::And => self.syntax.and,
            Operator::Or => self.syntax.or,
            Operator::JoinTexts => self.syntax.join_texts,
            Operator::JoinLists => self.syntax.join_lists,
            Operator::Append => self.syntax.append,
        }
    }

    fn conversion(&self, conversion: Conversion) -> &'static str {
        match conversion {
            Conversion::ToFloat => self.syntax.to_float,
            Conversion::ToInt => self.syntax.to_int,
            Conversion::ListLength => self.syntax.list_length,
            Conversion::TextLength => self.syntax.text_length,
        }
    }
}
