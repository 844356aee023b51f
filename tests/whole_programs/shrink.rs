//! Makes a failing program smaller, by removing one statement or declaration at a time.

use crate::model::{Expr, Program, Statement};

/// Goes on until nothing more can be removed, or the trials are used up.
pub fn shrink(mut program: Program, mut trials: usize, mut still_fails: impl FnMut(&Program) -> bool) -> Program {
    let (mut position, mut has_shrunk) = (0, false);
    while trials > 0 {
        let mut smaller = program.clone();
        if !(Remover { skipped: position }).remove_from_program(&mut smaller) {
            if !has_shrunk {
                break;
            }
            (position, has_shrunk) = (0, false);
            continue;
        }
        trials -= 1;
        if still_fails(&smaller) {
            (program, has_shrunk) = (smaller, true);
        } else {
            position += 1;
        }
    }
    program
}

/// Removes the candidate that comes after so many others. Uses come before what they use, so that both can go in a pass.
struct Remover {
    skipped: usize,
}

impl Remover {
    fn remove_from_program(&mut self, program: &mut Program) -> bool {
        self.remove_statement(&mut program.main)
            || self.remove_item(&mut program.functions, 0)
            || program
                .functions
                .iter_mut()
                .rev()
                .any(|function| self.remove_from_block(&mut function.body.statements, 0))
            || self.remove_item(&mut program.globals, 0)
            || self.remove_item(&mut program.preamble, 0)
    }

    fn remove_item<T>(&mut self, items: &mut Vec<T>, least: usize) -> bool {
        if items.len() <= least {
            return false;
        }
        if self.skipped >= items.len() {
            self.skipped -= items.len();
            return false;
        }
        items.remove(items.len() - 1 - self.skipped);
        true
    }

    /// From a body that may not be empty.
    fn remove_statement(&mut self, statements: &mut Vec<Statement>) -> bool {
        self.remove_from_block(statements, 1)
    }

    fn remove_from_block(&mut self, statements: &mut Vec<Statement>, least: usize) -> bool {
        self.remove_item(statements, least) || statements.iter_mut().rev().any(|it| self.remove_inside(it))
    }

    fn remove_inside(&mut self, statement: &mut Statement) -> bool {
        match statement {
            Statement::If(_, then, other) => self.remove_statement(then) || self.remove_from_block(other, 0),
            Statement::Try(body, handler) => self.remove_statement(body) || self.remove_statement(handler),
            Statement::Count(.., body) | Statement::Each(.., body) | Statement::While(_, body) => {
                self.remove_statement(body)
            }
            Statement::Let(_, Expr::Closure(function)) | Statement::Assign(_, Expr::Closure(function)) => {
                self.remove_from_block(&mut function.body.statements, 0)
            }
            Statement::Match(.., arms) => arms.iter_mut().any(|arm| self.remove_from_block(&mut arm.statements, 0)),
            _ => false,
        }
    }
}
