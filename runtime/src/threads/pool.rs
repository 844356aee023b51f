//! Threads that take jobs from a queue, and loops whose rounds are shared out among one thread for each core.

use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use quince_abi::Place;

use super::{Monitor, Patience, Queue, attempt, spawn};
use crate::{Static, Value, error, gc};

#[derive(Default)]
pub struct Pool {
    jobs: Queue<Box<dyn FnOnce()>>,
    thread_count: Monitor<usize>,
}

impl Pool {
    pub fn add_thread(&'static self) -> io::Result<()> {
        self.thread_count.change(|count| *count += 1);
        let leave = || self.thread_count.change(|count| *count -= 1);
        let work = move || {
            std::iter::from_fn(|| self.jobs.receive(Patience::Endless)).for_each(|job| job());
            leave();
        };
        spawn(work).inspect_err(|_| leave())
    }

    /// Gives false after a shutdown. The job must not raise.
    pub fn submit(&self, job: impl FnOnce() + 'static) -> bool {
        self.jobs.send(Box::new(job))
    }

    /// Waits for all the jobs, and ends the threads.
    pub fn shut_down(&self) {
        self.jobs.close();
        self.thread_count.wait(|count| (*count == 0).then_some(()));
    }
}

/// The threads that help with loops, and how many there are. A loop runs all the same if none can be started.
fn helpers() -> (&'static Pool, usize) {
    static HELPERS: Static<OnceLock<(&'static Pool, usize)>> = Static(OnceLock::new());
    *HELPERS.get_or_init(|| {
        let asked = std::env::var("QUINCE_THREADS").ok().and_then(|text| text.parse().ok());
        let wanted = asked.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let pool = &*gc::leak(Pool::default());
        (pool, (1..wanted).take_while(|_| pool.add_thread().is_ok()).count())
    })
}

struct Loop<Round> {
    round: Round,
    count: usize,
    /// How many rounds a thread takes at once.
    share: usize,
    next: AtomicUsize,
    progress: Monitor<Progress>,
}

#[derive(Default)]
struct Progress {
    finished: usize,
    /// The earliest round that raised, with what it raised and where.
    failure: Option<(usize, Value, Option<&'static Place>)>,
}

/// Runs a round for each number below `count`, on this thread and any idle ones. Once all have run, it raises what the
/// earliest one to fail raised.
pub fn for_each_in_parallel(count: usize, round: impl Fn(usize) + 'static) {
    /// Enough to even out rounds of different lengths.
    const SHARES_FOR_EACH_THREAD: usize = 64;
    let (pool, helper_count) = helpers();
    let share = count.div_ceil((helper_count + 1) * SHARES_FOR_EACH_THREAD).max(1);
    let rounds = &*gc::leak(Loop { round, count, share, next: AtomicUsize::new(0), progress: Monitor::default() });
    for _ in 0..helper_count.min(count.saturating_sub(1)) {
        pool.submit(|| rounds.help());
    }
    error::keeping_place(|| rounds.help());
    if let Some((_, exception, place)) = rounds.progress.wait(|done| (done.finished == count).then_some(done.failure)) {
        error::raise_at(exception, place);
    }
}

impl<Round: Fn(usize)> Loop<Round> {
    fn help(&self) {
        let mut finished = 0;
        let claim = || Some(self.next.fetch_add(self.share, Ordering::Relaxed)).filter(|&start| start < self.count);
        for index in std::iter::from_fn(claim).flat_map(|start| start..self.count.min(start + self.share)) {
            if let Err(exception) = attempt(|| (self.round)(index)) {
                self.progress.change(|Progress { failure, .. }| {
                    if failure.is_none_or(|(earliest, ..)| index < earliest) {
                        *failure = Some((index, exception, error::quince_raised_place()));
                    }
                });
            }
            finished += 1;
        }
        self.progress.change(|progress| progress.finished += finished);
    }
}
