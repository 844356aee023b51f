//! Threads with the large stacks that recursion over deep syntax trees needs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// A stack is only reserved, so its size costs nothing until it is used.
const STACK_SIZES: [usize; 3] = [1 << 30, 256 << 20, 32 << 20];

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Gives `work(0)` up to `work(count - 1)` in order, computed on at most `threads` threads. A panic is passed on.
pub fn map<Output: Send>(count: usize, threads: usize, work: impl Fn(usize) -> Output + Sync) -> Vec<Output> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < count);
        indices.map(|index| (index, work(index))).collect::<Vec<_>>()
    };
    let mut outputs: Vec<(usize, Output)> = thread::scope(|scope| {
        // Under a cap on memory, fewer threads or smaller stacks have to do.
        let spawn = |size: &usize| thread::Builder::new().stack_size(*size).spawn_scoped(scope, worker).ok();
        let handles: Vec<_> = (0..threads.min(count)).filter_map(|_| STACK_SIZES.iter().find_map(spawn)).collect();
        let finished =
            handles.into_iter().map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        finished.flatten().collect()
    });
    outputs.extend(worker());
    outputs.sort_by_key(|(index, _)| *index);
    outputs.into_iter().map(|(_, output)| output).collect()
}
