//! Flushes each `BufWriter` that a block declares on every way out of that block, the last declared first.

use super::Lowerer;
use crate::typed::{Expr, ExprKind};
use crate::types::Ty;
use quince_ir::Value;

impl Lowerer<'_> {
    pub(super) fn block(&mut self, steps: &[Expr], ty: Ty) -> Value {
        let (outer, mut last) = (self.frame.writers.len(), None);
        for step in steps {
            last = Some(self.expr(step));
            if let ExprKind::Let(local, _) = step.kind
                && !self.b.is_dead()
            {
                let declared = self.concrete(self.local(local).ty);
                if self.program.is_builtin(declared, "BufWriter") && self.program.has_trait(declared, "Write") {
                    self.frame.writers.push((local, self.program.types.inner(declared)));
                }
            }
        }
        self.flush_writers(outer);
        self.frame.writers.truncate(outer);
        last.filter(|_| ty != Ty::VOID).unwrap_or_else(|| self.b.unit())
    }

    /// Flushes all but the first `kept` of the writers in scope.
    pub(super) fn flush_writers(&mut self, kept: usize) {
        for index in (kept..self.frame.writers.len()).rev() {
            let (local, inner) = self.frame.writers[index];
            if !self.b.is_dead() {
                self.call_helper("flush_at_block_end", &[inner], &[self.read_local(local)]);
            }
        }
    }
}
