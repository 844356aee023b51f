//! What lowering must know about the whole program before it starts.

use quince_front::syntax::too_deep;
use quince_ir::Routine;
use quince_source::{Diagnostic, Diagnostics, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::primitives::optional_library;
use super::stacks;
use crate::ast::{Expr, Kind, Operator};

/// A flat chain of operators is as deep as it is long, so this is far above the limit for brackets.
const DEEPEST: usize = 50_000;

#[derive(Default)]
pub struct Survey<'l> {
    /// Every name that is mentioned inside some function.
    pub names_in_functions: FxHashSet<&'l str>,
    /// Whether `$loader` is used for more than reading `args` and calling `loadprim`, so that it may be changed.
    pub exposes_loader: bool,
    /// Whether `$exports` is used for more than assigning its fields, or the primitive that reads it is named.
    reads_exports: bool,
    /// Whether a primitive's name may be computed.
    computes_primitives: bool,
    /// Whether it has the table of classes that Haxe writes.
    is_from_haxe: bool,
    /// The optional libraries that a literal given to `loadprim` names, and those that any string does.
    loaded_libraries: Vec<Routine>,
    mentioned_libraries: Vec<Routine>,
    /// Whether a missing field may have to call the program.
    pub sets_resolver: bool,
    pub stacks: stacks::Uses,
    /// The labels of each function, by the address of its body.
    labels: FxHashMap<*const Expr, Vec<&'l str>>,
    label_spans: FxHashMap<&'l str, Span>,
}

#[derive(Clone, Copy)]
struct Surroundings<'l> {
    /// The body of the innermost function, or the whole program.
    body: &'l Expr,
    is_in_function: bool,
    /// Whether an outer expression waits for this one with other values in hand, so that no jump may land here.
    has_pending_values: bool,
    depth: usize,
}

impl<'l> Survey<'l> {
    /// Also gives the mistakes in labels. The outer error is for a tree that is too deep to lower.
    pub fn of(program: &'l Expr) -> Result<(Survey<'l>, Diagnostics), Diagnostic> {
        let (mut survey, mut errors) = (Survey::default(), Vec::new());
        let mut pending =
            vec![(program, Surroundings { body: program, is_in_function: false, has_pending_values: false, depth: 0 })];
        while let Some((expr, mut around)) = pending.pop() {
            around.depth += 1;
            if around.depth > DEEPEST {
                return Err(too_deep(expr.span));
            }
            survey.stacks.note(expr);
            let mut children = expr.children();
            survey.is_from_haxe |= matches!(&expr.kind, Kind::Name(name) if name == "@classes");
            match &expr.kind {
                Kind::Name(name) if around.is_in_function => drop(survey.names_in_functions.insert(name)),
                Kind::Builtin(name) => {
                    survey.exposes_loader |= name == "loader";
                    survey.reads_exports |= name == "exports";
                    survey.sets_resolver |= name == "setresolver";
                }
                Kind::Field(object, name) if name == "args" && is_loader(object) => children.clear(),
                Kind::Call(callee, arguments) if is_loadprim(callee) => {
                    children.remove(0);
                    match arguments.first().map(|name| &name.kind) {
                        Some(Kind::Str(name)) => survey.loaded_libraries.extend(optional_library(name)),
                        _ => survey.computes_primitives = true,
                    }
                }
                Kind::Str(text) => {
                    survey.reads_exports |= text.ends_with(b"unserialize");
                    survey.mentioned_libraries.extend(optional_library(text));
                }
                Kind::Binary { operator: Operator::Assign, left, .. } if is_export(left) => drop(children.remove(0)),
                Kind::Binary {
                    operator: Operator::Assign | Operator::Update(_) | Operator::PostUpdate(_),
                    left,
                    ..
                } => {
                    survey.exposes_loader |= matches!(&left.kind, Kind::Field(object, _) if is_loader(object));
                }
                Kind::Label(name) => errors.extend(survey.add_label(name, expr.span, around).err()),
                Kind::Function { body, .. } => {
                    around = Surroundings { body, is_in_function: true, has_pending_values: false, ..around };
                }
                _ => {}
            }
            for (index, child) in children.into_iter().enumerate().rev() {
                pending.push((
                    child,
                    Surroundings {
                        has_pending_values: around.has_pending_values || holds_values(expr, index),
                        ..around
                    },
                ));
            }
        }
        Ok((survey, errors))
    }

    fn add_label(&mut self, name: &'l str, span: Span, around: Surroundings<'l>) -> Result<(), Diagnostic> {
        if let Some(first) = self.label_spans.insert(name, span) {
            return Err(
                Diagnostic::error(format!("the label `{name}` is defined twice"), span).also(first, "first here")
            );
        }
        self.labels.entry(around.body).or_default().push(name);
        if around.has_pending_values {
            let hint = "a field is written `name => value`, and a label stands among statements";
            return Err(Diagnostic::error("a label cannot stand inside an operand", span).hint(hint));
        }
        Ok(())
    }

    /// Whether anything can see what is assigned to a field of `$exports`. Only `unserialize` looks there by itself, and
    /// it takes the loader.
    pub fn sees_exports(&self) -> bool {
        self.reads_exports || self.exposes_loader
    }

    /// The routines that link the optional libraries which the program may load. Haxe joins each name from two strings.
    pub fn libraries(&self) -> Vec<Routine> {
        let is_open = self.computes_primitives || self.exposes_loader;
        let mut routines = if is_open { &self.mentioned_libraries } else { &self.loaded_libraries }.clone();
        // A program written by hand may build even this name from pieces.
        routines.extend((is_open && !self.is_from_haxe).then_some(Routine::NekoLinkRegexp));
        routines.sort_by_key(|&routine| routine as usize);
        routines.dedup();
        routines
    }

    pub fn labels_of(&self, body: &Expr) -> &[&'l str] {
        self.labels.get(&std::ptr::from_ref(body)).map_or(&[], Vec::as_slice)
    }

    pub fn span_of_label(&self, name: &str) -> Option<Span> {
        self.label_spans.get(name).copied()
    }
}

/// Whether an expression keeps other values while it evaluates the child at an index.
fn holds_values(parent: &Expr, index: usize) -> bool {
    match &parent.kind {
        Kind::Binary { operator: Operator::Assign, left, .. } => !matches!(left.kind, Kind::Name(_) | Kind::This),
        // The subject waits for each value that it is compared with.
        Kind::Switch { cases, .. } => index % 2 == 1 && index < 2 * cases.len(),
        kind => matches!(kind, Kind::Binary { .. } | Kind::Call(..) | Kind::Index(..) | Kind::Object(_)),
    }
}

pub fn is_loader(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Builtin(name) if name == "loader")
}

pub fn is_loadprim(callee: &Expr) -> bool {
    matches!(&callee.kind, Kind::Field(object, name) if name == "loadprim" && is_loader(object))
}

pub fn is_export(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Field(object, _) if matches!(&object.kind, Kind::Builtin(name) if name == "exports"))
}
