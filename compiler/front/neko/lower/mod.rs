//! Resolves Neko's names and lowers it to dynamic IR. Only misplaced syntax is an error here: every mistake about types
//! is an exception at run time.

mod access;
mod builtins;
mod calls;
mod control;
mod operators;
mod primitives;
mod stacks;
mod survey;

use indexmap::{IndexMap, IndexSet};
use quince_front::scopes::Scopes;
use quince_front::{Goal, Options, test_blocks};
use quince_ir::{Arity, BlockId, Builder, FieldId, GlobalId, Loop, Module, Routine, Tag, Type, Value, Variable};
use quince_source::{Diagnostic, Diagnostics, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ast::{Expr, Kind, Operation, Operator};
use operators::Operators;
use survey::Survey;

struct Lowering<'l> {
    b: &'l Builder,
    operators: Operators,
    builtins: builtins::Builtins,
    survey: Survey<'l>,
    /// Each local, with the index of the function that declares it.
    locals: Scopes<&'l str, (usize, Variable)>,
    /// The functions being lowered, the program's top level first.
    functions: Vec<FunctionState<'l>>,
    globals: FxHashMap<&'l str, GlobalId>,
    /// The globals that no function mentions, which are variables of the top level.
    top_level_globals: FxHashMap<&'l str, Variable>,
    /// The first name that has each field key.
    fields: IndexMap<i32, (&'l str, Span), FxBuildHasher>,
    errors: Diagnostics,
}

struct FunctionState<'l> {
    this: Variable,
    captures: IndexSet<&'l str, FxBuildHasher>,
    /// Each enclosing loop, with the variable for its value.
    loops: Vec<(Loop, Variable)>,
    labels: FxHashMap<&'l str, BlockId>,
}

pub fn program(tree: &Expr, options: Options) -> Result<Module, Diagnostics> {
    let b = &Builder::default();
    let (survey, errors) = Survey::of(tree)?;
    let mut lowering = Lowering {
        b,
        operators: Operators::define(b, options.checked),
        builtins: builtins::Builtins::default(),
        survey,
        locals: Scopes::default(),
        functions: Vec::new(),
        globals: FxHashMap::default(),
        top_level_globals: FxHashMap::default(),
        fields: IndexMap::default(),
        errors,
    };
    if lowering.survey.libraries().contains(&Routine::NekoLinkXml) {
        let events = quince_neko_abi::XML_EVENTS.map(|name| operators::field(b, name));
        b.module_mut().dynamic.methods_of_routines.get_or_insert_default().extend(events);
    }
    let main = b.declare("main", &[], Type::UNIT, tree.span);
    b.define(main, |_| {
        lowering.function_body(tree, b.null());
        b.unit()
    });
    let field_names: Vec<&str> = lowering.fields.values().map(|(name, _)| *name).collect();
    let run = || {
        if options.goal == Goal::Test {
            // Neko has no test blocks, and this says so.
            return test_blocks::finish_tests(b);
        }
        b.call_routine(Routine::NekoNameFields, &[b.str(field_names.join("\0"))]);
        for routine in lowering.survey.libraries() {
            b.call_routine(routine, &[]);
        }
        if lowering.survey.stacks.sees_exception_stacks() {
            b.call_routine(Routine::NekoWatchRaises, &[]);
        }
        b.call(main, &[]);
        b.int(Type::I32, 0)
    };
    b.define_entry(run, |exception| {
        b.call_routine(Routine::NekoConcat, &[b.dynamic(b.str("Uncaught exception - ")), exception])
    });
    if lowering.errors.is_empty() { Ok(std::mem::take(&mut b.module_mut())) } else { Err(lowering.errors) }
}

impl<'l> Lowering<'l> {
    fn current(&mut self) -> &mut FunctionState<'l> {
        self.functions.last_mut().expect("the top level is always there")
    }

    /// Gives the body's value and the names that it captures.
    fn function_body(&mut self, body: &'l Expr, this: Value) -> (Value, Vec<&'l str>) {
        let b = self.b;
        let labels = self.survey.labels_of(body).iter().map(|&label| (label, b.new_block())).collect();
        let this = b.variable_with("this", this);
        self.functions.push(FunctionState { this, captures: IndexSet::default(), loops: Vec::new(), labels });
        let value = self.expr(body);
        (value, self.functions.pop().into_iter().flat_map(|function| function.captures).collect())
    }

    /// Every expression gives a dynamic value.
    fn expr(&mut self, expr: &'l Expr) -> Value {
        self.named(expr, "<function>")
    }

    /// `name` is what a function gets called if the expression is one.
    fn named(&mut self, expr: &'l Expr, name: &str) -> Value {
        let b = self.b;
        b.set_span(expr.span);
        match &expr.kind {
            Kind::Null => b.null(),
            Kind::Bool(flag) => b.dynamic(b.bool(*flag)),
            Kind::Int(number) => b.dynamic(b.int(Type::I32, (*number).into())),
            Kind::Float(number) => b.dynamic(b.float(Type::F64, *number)),
            Kind::Str(bytes) => b.dynamic(b.str(bytes)),
            Kind::Builtin(name) => self.builtin_value(name, expr.span),
            Kind::Field(object, name) if name == "args" && self.is_plain_loader(object) => {
                b.dynamic(self.arguments_of_program())
            }
            Kind::This | Kind::Name(_) | Kind::Field(..) | Kind::Index(..) => self.read_expr(expr),
            Kind::Parenthesized(inner) => self.named(inner, name),
            Kind::Block(items) => self.scoped(|this| this.sequence(items)),
            Kind::Sequence(items) => self.sequence(items),
            Kind::Object(fields) => self.object(fields, expr.span),
            Kind::Call(callee, arguments) => self.call(callee, arguments, expr.span),
            Kind::Binary { operator, at, left, right } => self.binary(*operator, *at, left, right),
            Kind::Var(variables) => variables.iter().fold(b.null(), |_, (name, initial)| {
                let value = initial.as_ref().map_or_else(|| b.null(), |initial| self.named(initial, name));
                self.declare(name, value);
                value
            }),
            Kind::Function { params, body } => self.function(name, params, body, expr.span),
            Kind::If { condition, then, otherwise } => self.conditional(condition, then, otherwise.as_deref()),
            Kind::Loop { condition, body, tests_first } => self.repeat(condition, body, *tests_first),
            Kind::Switch { subject, cases, default } => self.switch(subject, cases, default.as_deref()),
            Kind::Try { body, name, handler } => b.attempt(|| self.expr(body)).catch(|exception| {
                self.note_catch(expr.span);
                self.scoped(|this| {
                    this.declare(name, exception);
                    this.expr(handler)
                })
            }),
            Kind::Return(value) => self.leave_function(value.as_deref()),
            Kind::Break(value) => self.leave_loop("break", value.as_deref(), expr.span),
            Kind::Continue => self.leave_loop("continue", None, expr.span),
            Kind::Label(name) => self.label(name),
        }
    }

    fn sequence(&mut self, items: &'l [Expr]) -> Value {
        items.iter().fold(self.b.null(), |_, item| self.expr(item))
    }

    fn scoped(&mut self, body: impl FnOnce(&mut Self) -> Value) -> Value {
        self.locals.enter();
        let value = body(self);
        self.locals.leave();
        value
    }

    fn declare(&mut self, name: &'l str, value: Value) {
        let variable = self.b.variable(name, Type::DYN);
        self.b.set(variable, value);
        self.locals.declare(name, (self.functions.len() - 1, variable));
    }

    /// A closure copies the locals that it uses when it is made.
    fn function(&mut self, name: &str, params: &'l [String], body: &'l Expr, span: Span) -> Value {
        let b = self.b;
        let function = b.declare_callable(name, params.len(), span);
        let mut captured = Vec::new();
        b.define(function, |values| {
            self.locals.enter();
            for (name, &value) in params.iter().zip(&values[2..]) {
                self.locals.declare(name, (self.functions.len(), b.variable_with(name, value)));
            }
            let (result, names) = self.function_body(body, values[1]);
            self.locals.leave();
            captured = names;
            result
        });
        let captures: Vec<Value> = captured.into_iter().map(|name| self.read_name(name)).collect();
        if captures.is_empty() {
            return b.singleton_function(function, Arity::Exact, &[]);
        }
        b.function_object(function, Arity::Exact, &captures)
    }

    fn object(&mut self, fields: &'l [(String, Expr)], span: Span) -> Value {
        let mut values: IndexMap<FieldId, Value, FxBuildHasher> = IndexMap::default();
        for (name, value) in fields {
            let (field, is_unread) = (self.field(name, value.span), self.survey.stacks.is_unread(fields, name));
            values.insert(field, if is_unread { self.empty_stack() } else { self.named(value, name) });
        }
        // Objects with the same fields then have the same slots, in whatever order they were written.
        values.sort_keys();
        let (fields, values): (Vec<FieldId>, Vec<Value>) = values.into_iter().unzip();
        self.b.at(span).new_object(self.b.null(), &fields, &values)
    }

    fn binary(&mut self, operator: Operator, at: Span, left: &'l Expr, right: &'l Expr) -> Value {
        let b = self.b;
        match operator {
            Operator::Compute(operation) => b.dynamic(self.compute(operation, at, left, right)),
            Operator::And => {
                let first = self.expr(left);
                b.when(operators::is_true(b, first), || self.expr(right)).otherwise(|| first)
            }
            Operator::Or => {
                let first = self.expr(left);
                b.when(operators::is_true(b, first), || first).otherwise(|| self.expr(right))
            }
            Operator::Assign | Operator::Update(_) | Operator::PostUpdate(_) => self.assign(operator, at, left, right),
        }
    }

    /// A comparison gives a plain boolean.
    fn compute(&mut self, operation: Operation, at: Span, left: &'l Expr, right: &'l Expr) -> Value {
        let b = self.b;
        let (first, second) = (self.expr(left), self.expr(right));
        b.set_span(at);
        match (operation, &left.kind, &right.kind) {
            (Operation::Equal, _, Kind::Null) => b.has_tag(first, Tag::Null),
            (Operation::NotEqual, _, Kind::Null) => b.not(b.has_tag(first, Tag::Null)),
            _ => b.apply(self.operators.binary[&operation], &[first, second]),
        }
    }

    fn error(&mut self, error: Diagnostic) -> Value {
        self.errors.push(error);
        self.b.null()
    }
}
