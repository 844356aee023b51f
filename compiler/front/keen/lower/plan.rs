//! Decides which calls in an instance are expanded in place, and which of its `mut` locals must live on the heap.
//!
//! A lambda parameter is *transparent* if its function does nothing with it but call it, or pass it on to another
//! transparent parameter, in one place. A call that gives such a parameter a lambda is expanded, and so is the
//! lambda. Only a lambda that is left over becomes a closure, and only what that captures needs a heap cell.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Instance, InstanceId, Lowerer};
use crate::program::tree::{Code, Expr, ExprKind, LocalId, LocalKind, Pattern};
use crate::program::{self, Body, Origin, Ty};

/// The most nodes, with those of its own expansions, of a library function that is always expanded.
const SMALL: usize = 40;
/// The same for a function that is expanded for the sake of a lambda.
const MODERATE: usize = 500;
/// How many instances of one function may be planned inside each other, which ends polymorphic recursion.
const MOST_NESTED: usize = 4;

#[derive(Default)]
pub struct Plans {
    /// An instance has no plan while that is being made.
    made: FxHashMap<InstanceId, Option<Rc<Plan>>>,
    under_way: FxHashMap<program::FunctionId, usize>,
}

#[derive(Default)]
pub struct Plan {
    expanded: FxHashSet<*const Expr>,
    pub cells: FxHashSet<LocalId>,
    pub is_transparent: Vec<bool>,
    cost: usize,
}

impl Plan {
    pub fn expands(&self, call: &Expr) -> bool {
        self.expanded.contains(&std::ptr::from_ref(call))
    }
}

impl Lowerer<'_> {
    /// Gives nothing for an instance that calls itself, to the call that does so.
    pub fn plan(&self, id: InstanceId, code: &Code) -> Option<Rc<Plan>> {
        let instance = self.instance(id);
        {
            let plans = &mut *self.plans.borrow_mut();
            if let Some(known) = plans.made.get(&id) {
                return known.clone();
            }
            let nested = plans.under_way.entry(instance.function).or_default();
            if *nested == MOST_NESTED {
                return None;
            }
            *nested += 1;
            plans.made.insert(id, None);
        }
        let (plan, uses, depths) = Default::default();
        let mut planner =
            Planner { lowerer: self, instance: &instance, code, plan, uses, depths, depth: 0, is_cold: false };
        planner.visit(&code.body);
        let is_transparent = |(param, &ty): (&Pattern, &Ty)| {
            matches!(param, Pattern::Local(local) if planner.uses.get(local).is_none_or(|&uses| uses <= 1))
                && self.program.lambda_parts(ty).is_some()
        };
        let is_transparent = code.params.iter().zip(&self.signature(id).params).map(is_transparent).collect();
        let plan = Rc::new(Plan { is_transparent, ..planner.plan });
        let plans = &mut *self.plans.borrow_mut();
        plans.under_way.entry(instance.function).and_modify(|nested| *nested -= 1);
        plans.made.insert(id, Some(plan.clone()));
        Some(plan)
    }

    /// Whether it is the `subscript` that calls a lambda.
    pub fn is_invocation(&self, id: InstanceId) -> bool {
        matches!(self.source(id), (function, Body::Intrinsic) if &*function.signature.name == "subscript")
    }
}

struct Planner<'l, 'p> {
    lowerer: &'l Lowerer<'p>,
    instance: &'l Instance,
    code: &'l Code,
    plan: Plan,
    /// How often each local is used. A use that needs it as a value counts twice.
    uses: FxHashMap<LocalId, usize>,
    /// How many closures enclose the declaration of each `mut` local, and the current expression.
    depths: FxHashMap<LocalId, usize>,
    depth: usize,
    /// Whether the current expression makes an exception.
    is_cold: bool,
}

impl Planner<'_, '_> {
    fn visit(&mut self, expr: &Expr) {
        self.plan.cost += 1;
        match &expr.kind {
            ExprKind::Local(local) | ExprKind::Assign(local, _) => self.note_use(*local, 2),
            ExprKind::Bind(pattern, _) | ExprKind::Test(pattern, _) => self.declare(pattern),
            ExprKind::Call(callee, arguments) => {
                return self.call(expr, self.lowerer.resolve(callee, self.instance), arguments);
            }
            ExprKind::Lambda(pattern, body) => {
                self.depth += 1;
                self.declare(pattern);
                self.visit(body);
                self.depth -= 1;
                return;
            }
            ExprKind::Throw(exception) => {
                let was_cold = std::mem::replace(&mut self.is_cold, true);
                self.visit(exception);
                self.is_cold = was_cold;
                return;
            }
            _ => {}
        }
        expr.for_each_child(|child| self.visit(child));
    }

    fn declare(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Local(local) if self.code.locals[*local].kind == LocalKind::Mutable => {
                _ = self.depths.insert(*local, self.depth)
            }
            Pattern::Tuple(parts) => parts.iter().for_each(|part| self.declare(part)),
            Pattern::Local(_) | Pattern::Ignore => {}
        }
    }

    fn note_use(&mut self, local: LocalId, weight: usize) {
        let is_mutable = self.code.locals[local].kind == LocalKind::Mutable;
        *self.uses.entry(local).or_default() += if is_mutable || self.depth > 0 { 2 } else { weight };
        if is_mutable && self.depth > self.depths.get(&local).copied().unwrap_or(0) {
            self.plan.cells.insert(local);
        }
    }

    fn call(&mut self, call: &Expr, callee: InstanceId, arguments: &[Expr]) {
        let expansion = self.expansion(callee, arguments);
        if let Some(expansion) = &expansion {
            self.plan.cost += expansion.cost;
            self.plan.expanded.insert(call);
        }
        for (index, argument) in arguments.iter().enumerate() {
            let is_transparent = expansion.as_ref().is_some_and(|expansion| expansion.is_transparent[index]);
            match &argument.kind {
                ExprKind::Lambda(pattern, body) if is_transparent => {
                    self.declare(pattern);
                    self.visit(body);
                }
                ExprKind::Local(local) if is_transparent || (index == 0 && self.lowerer.is_invocation(callee)) => {
                    self.note_use(*local, 1)
                }
                _ => self.visit(argument),
            }
        }
    }

    /// The callee's plan, if this call is worth expanding.
    fn expansion(&self, callee: InstanceId, arguments: &[Expr]) -> Option<Rc<Plan>> {
        let (function, Body::Code(code)) = self.lowerer.source(callee) else { return None };
        let may_be_inlined = |argument: &Expr| match &argument.kind {
            ExprKind::Lambda(..) => true,
            ExprKind::Local(local) => {
                local.index() < self.code.params.len() && self.lowerer.program.lambda_parts(argument.ty).is_some()
            }
            _ => false,
        };
        let is_library = function.origin != Origin::Written;
        if self.is_cold || !(is_library || arguments.iter().any(may_be_inlined)) {
            return None;
        }
        self.lowerer.plan(callee, code).filter(|plan| {
            let takes_lambda = arguments
                .iter()
                .zip(&plan.is_transparent)
                .any(|(argument, &is_transparent)| is_transparent && may_be_inlined(argument));
            (takes_lambda && plan.cost <= MODERATE) || (is_library && plan.cost <= SMALL)
        })
    }
}
