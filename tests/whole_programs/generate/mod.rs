//! Makes a program of the model from a seed.
//!
//! Each program uses only a few types and kinds of statement, so that those meet often. The main statements are added
//! one at a time, and one is kept only if the interpreter can then run the program to its end.

mod expressions;
mod focused;
mod helpers;
mod names;
mod places;
mod queries;
mod statements;

use crate::interpret;
use crate::languages::{Captures, Language, Rules};
use crate::model::{BAG, Block, CRATE, Expr, Function, INTS, Operator, POINT, Program, Statement, Type, Variable};
use crate::random::Random;
use crate::render;
use places::Place;
use statements::Kind;

/// The main statements are added until there are about so many lines of them.
const MAIN_LINES: usize = 45;
const MOST_ATTEMPTS: usize = 60;

const OPTIONAL_TYPES: &[Type] = &[
    Type::Float,
    Type::Text,
    Type::Closure,
    Type::List(&INTS),
    Type::List(&Type::Float),
    Type::List(&Type::Text),
    Type::List(&Type::Closure),
    Type::List(&Type::Record(&POINT)),
    Type::List(&Type::Record(&BAG)),
    Type::Map(&Type::Int),
    Type::Map(&INTS),
    Type::Record(&POINT),
    Type::Record(&BAG),
    Type::Record(&CRATE),
];

pub fn program(language: &Language, mut random: Random) -> Program {
    let types = [vec![Type::Int, INTS, INTS], random.some(3, OPTIONAL_TYPES)].concat();
    let kinds = Kind::some(&mut random);
    let program = Program { functions: helpers::all(), has_main_function: random.one_in(2), ..Program::default() };
    let context = Context::default();
    let mut generator = Generator {
        language,
        rules: &language.rules,
        random,
        types,
        kinds,
        program,
        callees: Vec::new(),
        context,
        names: 0,
        loop_jumps: 0,
    };
    generator.add_globals();
    for _ in 0..generator.random.between(2, 3) {
        generator.add_function();
    }
    for _ in 0..generator.random.below(3) {
        generator.add_numeric_function();
    }
    generator.add_main();
    generator.program
}

struct Generator<'l> {
    language: &'l Language,
    rules: &'l Rules,
    random: Random,
    types: Vec<Type>,
    kinds: Vec<Kind>,
    program: Program,
    /// The functions that statements may call.
    callees: Vec<Signature>,
    context: Context,
    /// How many names, and how many of `break` and `continue`, have been made.
    names: usize,
    loop_jumps: usize,
}

#[derive(Clone)]
struct Signature {
    name: String,
    parameters: Vec<Type>,
    result: Type,
    is_fallible: bool,
}

/// What the next statement may use and do.
#[derive(Clone, Default)]
struct Context {
    variables: Vec<Place>,
    /// A place that nearby code uses, and that is therefore chosen more often.
    focus: Option<Place>,
    /// The type to return, inside a function.
    result: Option<Type>,
    is_fallible: bool,
    is_in_loop: bool,
    depth: usize,
}

impl Generator<'_> {
    fn fresh(&mut self, prefix: &str, ty: Type) -> Variable {
        self.names += 1;
        Variable { name: format!("{prefix}{}", self.names), ty }
    }

    fn any_type(&mut self) -> Type {
        self.random.pick(&self.types)
    }

    /// Generates something in a scope of its own.
    fn nested<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context.clone();
        self.context.depth += 1;
        let made = generate(self);
        self.context = outer;
        made
    }

    fn add_globals(&mut self) {
        for _ in 0..if self.rules.has_globals { self.random.below(4) } else { 0 } {
            let ty = self.any_type();
            let (global, value) = (self.fresh("g", ty), self.literal(ty));
            self.context.variables.push(Place::writable(&global));
            self.program.globals.push((global, value));
        }
    }

    fn unused_name(&mut self, names: &'static str) -> String {
        let mut names = names::words(names);
        names.retain(|name| self.program.functions.iter().all(|function| function.name != *name));
        self.random.pick(&names).to_owned()
    }

    fn add_function(&mut self) {
        let mut parameters = vec![Type::Int];
        parameters.extend((0..self.random.below(3)).map(|_| self.any_type()));
        let (name, result) = (self.unused_name(names::OTHERS), self.any_type());
        let signature =
            Signature { name, parameters, result, is_fallible: !self.rules.throws && !self.random.one_in(3) };
        let function = self.function(&signature, |generator, parameters| {
            let mut statements = generator.statements(2, 3);
            if generator.random.one_in(4) {
                statements.push(generator.recursion(&signature, &parameters[0]));
            }
            Block { statements, value: generator.value(result, 2) }
        });
        self.program.functions.push(function);
        self.callees.push(signature);
    }

    /// A function that has the name and the type of one in C, and computes something else.
    fn add_numeric_function(&mut self) {
        let (names, parameters) = self.random.pick(names::WITH_SIGNATURES);
        let (name, result) = (self.unused_name(names), parameters[0]);
        let signature = Signature { name, parameters: parameters.to_vec(), result, is_fallible: false };
        let function = self.function(&signature, |generator, parameters| Block {
            statements: Vec::new(),
            value: parameters[0].read().with(Operator::Add, generator.plain(result, 2)),
        });
        self.program.functions.push(function);
        self.callees.push(signature);
    }

    fn function(&mut self, signature: &Signature, body: impl FnOnce(&mut Self, &[Variable]) -> Block) -> Function {
        let Signature { result, is_fallible, .. } = *signature;
        let parameters: Vec<Variable> = signature.parameters.iter().map(|&ty| self.fresh("p", ty)).collect();
        let body = self.nested(|generator| {
            let context = &mut generator.context;
            if generator.rules.captures == Captures::CopiedReadOnly {
                context.variables.iter_mut().chain(&mut context.focus).for_each(|place| place.is_writable = false);
            }
            context.variables.extend(parameters.iter().map(Place::writable));
            (context.result, context.is_fallible) = (Some(result), is_fallible);
            context.is_in_loop = false;
            body(generator, &parameters)
        });
        Function { name: signature.name.clone(), parameters, result, is_fallible, body }
    }

    /// Calls the function that is being made, with a first argument that falls to zero.
    fn recursion(&mut self, signature: &Signature, level: &Variable) -> Statement {
        let level = level.read().modulo(4);
        let mut call = self.call(signature, 1);
        if let Expr::Call(_, arguments, _) = &mut call {
            arguments[0] = level.clone().with(Operator::Subtract, Expr::Int(1));
        }
        let then = if self.rules.has_jumps && self.random.one_in(2) {
            vec![Statement::Return(call)]
        } else {
            self.nested(|generator| generator.shown(signature.result, call))
        };
        Statement::If(Expr::Int(0).with(Operator::Less, level), then, Vec::new())
    }

    fn add_main(&mut self) {
        let lines = |generator: &Self| render::source(generator.language, &generator.program).lines().count();
        let wanted_lines = lines(self) + MAIN_LINES;
        for ty in self.types.clone().into_iter().skip(1) {
            self.add_to_main(|generator| vec![generator.declaration(ty)]);
        }
        let mut uncalled = self.callees.clone();
        for _ in 0..MOST_ATTEMPTS {
            let is_full = lines(self) >= wanted_lines;
            if (is_full || self.random.one_in(3))
                && let Some(callee) = uncalled.pop()
            {
                self.add_to_main(|generator| {
                    let call = generator.call(&callee, 1);
                    generator.shown(callee.result, call)
                });
            } else if !is_full {
                self.add_to_main(Self::statement);
            }
        }
        for variable in self.context.variables.clone() {
            self.add_to_main(|generator| vec![generator.show(&variable)]);
        }
        if self.random.one_in(6) {
            let last = self.place(INTS).map(|list| list.expr.element(list.expr.length()));
            self.program.main.extend(last.map(Statement::Show));
        }
    }

    /// Keeps statements if the program still ends well with them, or else with them in a `try`.
    fn add_to_main(&mut self, generate: impl FnOnce(&mut Self) -> Vec<Statement>) {
        let (context, length) = (self.context.clone(), self.program.main.len());
        let status = |generator: &Self| interpret::behaviour(generator.rules, &generator.program).map(|it| it.status);
        let loop_jumps = self.loop_jumps;
        let statements = generate(self);
        self.program.main.extend(statements);
        let first_status = status(self);
        if first_status == Some(0) {
            return;
        }
        self.context = context;
        let statements = self.program.main.split_off(length);
        if first_status.is_some() && self.rules.throws {
            self.program.main.push(Statement::Try(statements, vec![Statement::Show(Expr::Text("caught".into()))]));
            if status(self) == Some(0) {
                self.note_try_since(loop_jumps);
                return;
            }
        }
        self.program.main.truncate(length);
    }

    /// `nekoc` writes invalid bytecode for a jump in a loop inside a `try`.
    fn note_try_since(&mut self, loop_jumps: usize) {
        self.program.departs_from_vm |= self.loop_jumps > loop_jumps;
    }
}
