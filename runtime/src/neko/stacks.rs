//! `$callstack` and `$excstack`: arrays of `[file, line]`, the outermost call first.
//!
//! In a program that uses `$excstack`, a raise notes its return addresses, and a handler keeps those up to its own frame.
//! Their lines are looked up only when the program asks, and once for each address.

use std::cell::RefCell;
use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::array;
use crate::frames::{self, Frame};
use crate::threads::per_thread;
use crate::{List, Str, Value, error};

/// A program that rethrows for ever must not fill the memory.
const MOST_KEPT: usize = 2000;

#[derive(Default)]
struct Stacks {
    at_raise: Vec<Frame>,
    /// The calls that the last exception has left, innermost first. The last before each handler has its address too.
    left: Vec<(usize, Option<usize>)>,
    scratch: Vec<Frame>,
    entries: HashMap<usize, Vec<Value>, FixedState>,
}

per_thread!(static STACKS: RefCell<Stacks>);

fn entries_at(known: &mut HashMap<usize, Vec<Value>, FixedState>, address: usize) -> &[Value] {
    let entry = |(file, line): (String, u32)| array(&[Str::new(file).into(), (line as i32).into()]);
    known.entry(address).or_insert_with(|| frames::lines_at(address).into_iter().map(entry).collect())
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_call_stack() -> List<Value> {
    let (Stacks { scratch, entries, .. }, mut calls) = (&mut *STACKS.borrow_mut(), Vec::new());
    frames::walk(scratch);
    calls.reserve(scratch.len());
    scratch.iter().rev().for_each(|frame| calls.extend(entries_at(entries, frame.address).iter().rev()));
    List::from_slice(&calls)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_exception_stack() -> List<Value> {
    let (Stacks { left, entries, .. }, mut calls) = (&mut *STACKS.borrow_mut(), Vec::new());
    for &(address, handler) in left.iter().rev() {
        // The function of the `try` may have been inlined into callers that the exception has not left.
        let callers = handler.map_or(0, |handler| entries_at(entries, handler).len().saturating_sub(1));
        calls.extend(entries_at(entries, address).iter().rev().skip(callers));
    }
    List::from_slice(&calls)
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_neko_watch_raises() {
    error::watch_raises(|is_again| {
        // The table is in use only if memory ran out while it was.
        if let Ok(mut stacks) = STACKS.try_borrow_mut() {
            frames::walk(&mut stacks.at_raise);
            if !is_again {
                stacks.left.clear();
            }
        }
    });
}

/// Comes first in each handler. It is declared to raise only so that it keeps its caller's frame and line.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_neko_note_catch() {
    let Stacks { at_raise, left, scratch, .. } = &mut *STACKS.borrow_mut();
    // The frames are those of the walk, of this function and of the handler.
    frames::walk_up_to(3, scratch);
    let Some(handler) = scratch.get(2) else { return };
    let count = at_raise.partition_point(|frame| frame.bottom <= handler.bottom);
    let is_whole = count < at_raise.len();
    let note =
        |(index, frame): (usize, &Frame)| (frame.address, (is_whole && index + 1 == count).then_some(handler.address));
    left.extend(at_raise[..count].iter().enumerate().map(note));
    left.truncate(MOST_KEPT);
}
