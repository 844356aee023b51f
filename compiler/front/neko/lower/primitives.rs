//! `$loader.args` and `$loader.loadprim` in a program that does nothing else with its loader. It then links only the
//! libraries that it names, and the common mathematical primitives become instructions.

use quince_ir::{Arity, Builder, FunctionId, Math, Operand, Routine, Type, Value};
use quince_neko_abi::OptionalPart;
use quince_source::Span;

use super::operators::raise;
use super::{Lowering, builtins, survey};
use crate::ast::{Expr, Kind};

impl<'l> Lowering<'l> {
    pub(super) fn is_plain_loader(&self, expr: &Expr) -> bool {
        survey::is_loader(expr) && !self.survey.exposes_loader
    }

    pub(super) fn arguments_of_program(&self) -> Value {
        self.b.call_routine(Routine::NekoArguments, &[])
    }

    pub(super) fn load_primitive(&mut self, name: &'l Expr, arity: &'l Expr, span: Span) -> Value {
        let b = self.b;
        let literal = if let Kind::Str(bytes) = &name.kind { std::str::from_utf8(bytes).ok() } else { None };
        if let Some(function) =
            literal.filter(|_| matches!(arity.kind, Kind::Int(1))).and_then(|name| mathematical(b, name))
        {
            return b.function_object(function, Arity::Exact, &[]);
        }
        let is_standard = literal.is_some_and(|name| name.starts_with("std@"));
        let arguments = [self.expr(name), self.expr(arity)];
        b.at(span)
            .call_routine(if is_standard { Routine::NekoLoadStandard } else { Routine::NekoLoadPrimitive }, &arguments)
    }
}

/// The routine that links what a string may name: a library, or a primitive of `std` that few programs need.
pub(super) fn optional_library(text: &[u8]) -> Option<Routine> {
    let name = text.strip_prefix(b"std@").unwrap_or(text);
    let library = text.split(|&byte| byte == b'@').next()?;
    Some(match OptionalPart::of_library(library).or(OptionalPart::of_std_primitive(name))? {
        OptionalPart::Processes => Routine::NekoLinkProcesses,
        OptionalPart::Sockets => Routine::NekoLinkSockets,
        OptionalPart::Regexp => Routine::NekoLinkRegexp,
        OptionalPart::Xml => Routine::NekoLinkXml,
        OptionalPart::Unicode => Routine::NekoLinkUnicode,
        OptionalPart::Zlib => Routine::NekoLinkZlib,
        OptionalPart::Sqlite => Routine::NekoLinkSqlite,
        OptionalPart::Ssl => Routine::NekoLinkSsl,
    })
}

fn mathematical(b: &Builder, name: &str) -> Option<FunctionId> {
    let function = match name.strip_prefix("std@math_")? {
        "sqrt" => Math::Sqrt,
        "sin" => Math::Sin,
        "cos" => Math::Cos,
        "exp" => Math::Exp,
        "log" => Math::Log,
        "abs" => Math::Abs,
        "floor" => Math::Floor,
        "ceil" => Math::Ceil,
        _ => return None,
    };
    let operator = b.operator(name, 1, Type::DYN);
    match function {
        Math::Abs => [Operand::Int, Operand::Float]
            .iter()
            .for_each(|&operand| b.fast_rule(operator, &[operand], |x| b.math(function, x[0]))),
        Math::Floor | Math::Ceil => b.fast_rule(operator, &[Operand::Number], |x| {
            // As in the VM on x86, what does not fit becomes the least integer.
            let rounded = b.math(function, x[0]);
            let fits = b.less(rounded, b.float(Type::F64, 2f64.powi(31)));
            b.select(fits, b.cast(rounded, Type::I32), b.int(Type::I32, i32::MIN.into()))
        }),
        _ => b.fast_rule(operator, &[Operand::Number], |x| b.math(function, x[0])),
    }
    b.rule(operator, &[Operand::ANY], |_| raise(b, name));
    Some(builtins::wrap(b, name, operator, 1))
}
