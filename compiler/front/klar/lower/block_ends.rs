//! What happens on every way out of a block, to the last declared first: a `BufWriter` is flushed, and a C string may
//! from then on be collected.

use super::Lowerer;
use crate::typed::{Callee, Expr, ExprKind};
use crate::types::Ty;
use quince_ir::Value;

impl Lowerer<'_> {
    pub(super) fn block(&mut self, steps: &[Expr], ty: Ty) -> Value {
        let (outer, mut last) = (self.frame.finishers.len(), None);
        for step in steps {
            last = Some(self.expr(step));
            if let ExprKind::Let(local, _) = step.kind
                && !self.b.is_dead()
                && let Some(finisher) = self.finisher(self.concrete(self.local(local).ty))
            {
                self.frame.finishers.push((local, finisher));
            }
        }
        self.finish_locals(outer);
        self.frame.finishers.truncate(outer);
        last.filter(|_| ty != Ty::VOID).unwrap_or_else(|| self.b.unit())
    }

    fn finisher(&self, ty: Ty) -> Option<Callee> {
        let program = self.program;
        if program.is_builtin(ty, "BufWriter") && program.has_trait(ty, "Write") {
            return Some(program.helper("flush_at_block_end", &[program.types.inner(ty)]));
        }
        let keepers = [("CStr", "keep_c_string"), ("CStrOwned", "keep_owned_c_string")];
        keepers.iter().find(|(name, _)| program.is_builtin(ty, name)).map(|(_, keeper)| program.helper(keeper, &[]))
    }

    /// Finishes all but the first `kept` of the locals in scope.
    pub(super) fn finish_locals(&mut self, kept: usize) {
        for index in (kept..self.frame.finishers.len()).rev() {
            let (local, finisher) = self.frame.finishers[index].clone();
            if !self.b.is_dead() {
                self.call(&finisher, &[self.read_local(local)]);
            }
        }
    }
}
