//! Finds where a list changes hands, so that `append` can grow it in place without anyone noticing.
//!
//! `append` gives a separate list, but copying is needless when nothing else holds the old one. Each list has a
//! *shared* bit, which `lower` sets whenever a second lasting reference is made. This pass keeps that bit clear in the
//! common cases: the last use of a local variable becomes a *move*, and a parameter that the function may grow is
//! *consuming*, so that `xs = extend(xs)` hands the list over and gets it back. Other parameters are only borrowed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::{Expr, Op, Program, Variable, VariableId};
use crate::types::{Kind, Types};

#[derive(Default)]
pub struct Ownership {
    /// The parameters whose argument is kept rather than borrowed.
    pub consuming: FxHashSet<VariableId>,
}

pub fn analyse(program: &mut Program) -> Ownership {
    let Program { types, functions, variables } = program;
    let mut ownership = Ownership::default();
    for function in functions {
        // A handler could see a variable after its list has grown or has been handed over.
        let has_handler = function.body.any(&mut |node| matches!(node.op, Op::Try(_)));
        find_growth(&mut function.body, variables.as_raw_slice(), has_handler);
        let mut walk = Walk {
            types,
            variables: variables.as_raw_slice(),
            owners: FxHashMap::default(),
            uses: Vec::new(),
            roots: 0,
            loops: 0,
        };
        walk.owners.extend(function.params.iter().map(|&param| (param, 0)));
        if !has_handler {
            walk.statement(&mut function.body, 0);
        }
        let moved = walk.into_moves(&function.params);
        ownership
            .consuming
            .extend(function.params.iter().filter(|&&param| variables[param].is_assigned || moved.contains(&param)));
    }
    ownership
}

fn find_growth(node: &mut Expr, variables: &[Variable], has_handler: bool) {
    if let (Op::Assign, [place, value]) = (&node.op, &mut node.operands[..]) {
        let is_hidden = is_private(place, variables) && !has_handler;
        reuse_place(value, place, None, &|later| could_notice_growth(later, place, is_hidden, variables));
    }
    node.operands.iter_mut().for_each(|operand| find_growth(operand, variables, has_handler));
}

/// Turns `place = append(place, v)` into the compound form, in which the list may grow where it is. `addition` is what
/// the operation around the value adds to it.
fn reuse_place(value: &mut Expr, place: &Expr, addition: Option<&Expr>, could_notice: &impl Fn(&Expr) -> bool) {
    if addition.is_some() && is_same_read(value, place) {
        (value.op, value.operands) = (Op::Current, Vec::new());
        return;
    }
    match (&value.op, &mut value.operands[..]) {
        (Op::Append | Op::Concat, _) if addition.is_some_and(could_notice) => {}
        (Op::Append | Op::Concat, [list, addition]) => reuse_place(list, place, Some(addition), could_notice),
        (Op::Wrap | Op::Unwrap | Op::Narrowed | Op::Coalesce, [inner, ..]) => {
            reuse_place(inner, place, addition, could_notice)
        }
        _ => {}
    }
}

/// In `append(append(place, a), b)`, `b` is evaluated after the list has grown. So it may neither read the place nor
/// jump past the assignment, and unless the place `is_hidden` from other functions and from handlers, it may neither
/// call nor fail.
fn could_notice_growth(later: &Expr, place: &Expr, is_hidden: bool, variables: &[Variable]) -> bool {
    let is_inert = |part: &Expr| match part.op {
        Op::Variable(variable) => !variables[variable.index()].may_be_early,
        _ => matches!(part.op, Op::Int(_) | Op::Float(_) | Op::Bool(_) | Op::Str(_) | Op::List),
    };
    later.may_jump() || later.any(&mut |part| part.op == place.op || !(is_hidden || is_inert(part)))
}

/// Whether two expressions are the same, and do nothing but read.
fn is_same_read(left: &Expr, right: &Expr) -> bool {
    let is_read = left.is_place()
        || matches!(left.op, Op::Int(_) | Op::Str(_) | Op::Bool(_) | Op::Character | Op::Length | Op::Arithmetic(_))
        || matches!(left.op, Op::Negate | Op::Convert | Op::Unwrap | Op::Narrowed);
    is_read
        && left.op == right.op
        && left.operands.iter().zip(&right.operands).all(|(left, right)| is_same_read(left, right))
}

/// Whether a place is a variable that only its own function can change.
pub fn is_private(place: &Expr, variables: &[Variable]) -> bool {
    matches!(place.op, Op::Variable(variable) if !(variables[variable.index()].is_captured && variables[variable.index()].is_assigned))
}

struct Walk<'t> {
    types: &'t Types,
    variables: &'t [Variable],
    /// The variables that own their values, each with the loop that it is declared in.
    owners: FxHashMap<VariableId, u32>,
    /// In the order of evaluation.
    uses: Vec<Use<'t>>,
    roots: u32,
    loops: u32,
}

struct Use<'t> {
    variable: VariableId,
    op: &'t mut Op,
    root: Root,
    in_loop: u32,
    /// Whether the list is grown, bound or returned here.
    is_taken: bool,
}

/// A whole statement, during which a list that one operand has borrowed may not be handed over by another.
#[derive(Clone, Copy)]
struct Root {
    number: u32,
    in_loop: u32,
    returns: bool,
    assigns: Option<VariableId>,
    /// Whether it holds a `break` or a `continue` that leaves it.
    may_jump: bool,
}

impl Root {
    /// The statement as each operand of a node in it sees it. One that a jump may follow cannot count on the statement
    /// to return or to assign.
    fn for_operands(self, node: &Expr) -> Vec<Root> {
        let mut roots = vec![self; node.operands.len()];
        let last_jump = if self.may_jump { node.operands.iter().rposition(Expr::may_jump) } else { None };
        for (index, root) in roots.iter_mut().enumerate().take(last_jump.unwrap_or(0)) {
            let is_branch = node.op == Op::If && index % 2 == 1;
            if !is_branch {
                (root.returns, root.assigns) = (false, None);
            }
        }
        roots
    }
}

impl<'t> Walk<'t> {
    fn statement(&mut self, node: &'t mut Expr, in_loop: u32) {
        if matches!(node.op, Op::Block | Op::If | Op::While | Op::ForEach(_)) {
            for (in_loop, operand) in self.loops_of(node, in_loop).into_iter().zip(&mut node.operands) {
                self.statement(operand, in_loop);
            }
            return;
        }
        self.roots += 1;
        let assigns = match (&node.op, node.operands.first().map(|place| &place.op)) {
            (Op::Assign, Some(Op::Variable(variable))) => Some(*variable),
            _ => None,
        };
        let (returns, may_jump) = (node.op == Op::Return, node.may_jump());
        self.expression(node, Root { number: self.roots, in_loop, returns, assigns, may_jump }, in_loop, false);
    }

    /// The loop in which each operand is evaluated.
    fn loops_of(&mut self, node: &Expr, outer: u32) -> Vec<u32> {
        let count = node.operands.len();
        let repeated_from = match node.op {
            Op::While => 0,
            Op::ForEach(_) => 1,
            _ => count,
        };
        self.loops += 1;
        (0..count).map(|index| if index < repeated_from { outer } else { self.loops }).collect()
    }

    fn expression(&mut self, node: &'t mut Expr, root: Root, in_loop: u32, is_taken: bool) {
        let (loops, roots) = (self.loops_of(node, in_loop), root.for_operands(node));
        let takes_first = matches!(node.op, Op::Append | Op::Concat | Op::Let(_) | Op::Return);
        // Storing into a variable is no use of it, unless the value is a compound one.
        let skips_place = node.op == Op::Assign
            && matches!(node.operands[0].op, Op::Variable(_))
            && !node.operands[1].any(&mut |part| part.op == Op::Current);
        if let Op::Let(variable) = node.op {
            self.owners.insert(variable, in_loop);
        }
        if let Op::Variable(variable) = node.op
            && matches!(self.types.kind(node.ty), Kind::List(_))
            && !self.variables[variable.index()].is_captured
        {
            return self.uses.push(Use { variable, op: &mut node.op, root, in_loop, is_taken });
        }
        for (index, operand) in node.operands.iter_mut().enumerate().skip(skips_place.into()) {
            if node.op == Op::Assign
                && index == 0
                && let Op::Variable(variable) = operand.op
            {
                // The place stays a variable: in no loop of this number can it count as a last use.
                self.uses.push(Use { variable, op: &mut operand.op, root, in_loop: u32::MAX, is_taken: false });
            } else {
                self.expression(operand, roots[index], loops[index], takes_first && index == 0);
            }
        }
    }

    /// Turns the last uses into moves, and gives their variables.
    fn into_moves(self, params: &[VariableId]) -> FxHashSet<VariableId> {
        let (mut in_root, mut last) = (FxHashMap::<_, u32>::default(), FxHashMap::default());
        for (index, used) in self.uses.iter().enumerate() {
            *in_root.entry((used.variable, used.root.number)).or_default() += 1;
            last.insert(used.variable, index);
        }
        let mut moved = FxHashSet::default();
        for (index, Use { variable, op, root, in_loop, is_taken }) in self.uses.into_iter().enumerate() {
            let Some(&declared_in) = self.owners.get(&variable) else { continue };
            let is_alone = in_root[&(variable, root.number)] == 1 && in_loop == root.in_loop;
            let is_dead =
                root.returns || root.assigns == Some(variable) || (last[&variable] == index && in_loop == declared_in);
            // Moving a parameter makes its callers keep their arguments, which is only worth it if the list is taken.
            let is_worthwhile = is_taken || self.variables[variable.index()].is_assigned || !params.contains(&variable);
            if is_alone && is_dead && is_worthwhile {
                *op = Op::Move(variable);
                moved.insert(variable);
            }
        }
        moved
    }
}
