//! State that threads share and wait on. Every lock, queue and task is made of one, so a deadlock can be seen here.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{blocking, offer_turn};
use crate::{error, io};

/// A wait that lasts longer than this shows what the program has printed, and is checked for being a deadlock.
const SHORT_WAIT: Duration = Duration::from_millis(10);

/// The threads that have not ended, less those that only another thread could wake.
static ACTIVE: AtomicUsize = AtomicUsize::new(1);

pub(super) fn note_active(count: usize) {
    ACTIVE.fetch_add(count, Ordering::AcqRel);
}

pub(super) fn note_inactive() {
    if ACTIVE.fetch_sub(1, Ordering::AcqRel) == 1 {
        error::fatal(b"deadlock: every thread is waiting for another");
    }
}

/// A panic ends the program, so poison means nothing.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How long a thread is willing to wait.
#[derive(Clone, Copy)]
pub enum Patience {
    None,
    Until(Instant),
    Endless,
}

impl Patience {
    /// A time that is not positive is none, and one that no clock could reach is endless.
    pub fn seconds(seconds: f64) -> Patience {
        if seconds <= 0.0 || seconds.is_nan() {
            return Patience::None;
        }
        let deadline = Duration::try_from_secs_f64(seconds).ok().and_then(|wait| Instant::now().checked_add(wait));
        deadline.map_or(Patience::Endless, Patience::Until)
    }
}

/// The closures that its methods take run under its lock, and perhaps without the turn: see [`blocking`].
#[derive(Default)]
pub struct Monitor<T> {
    guarded: Mutex<Guarded<T>>,
    changed: Condvar,
}

#[derive(Default)]
struct Guarded<T> {
    state: T,
    /// Counts the changes that threads were woken for.
    version: u64,
    has_waiters: bool,
    /// How many of the waiters are not counted as active.
    inactive: usize,
}

impl<T> Monitor<T> {
    pub const fn new(state: T) -> Monitor<T> {
        let guarded = Guarded { state, version: 0, has_waiters: false, inactive: 0 };
        Monitor { guarded: Mutex::new(guarded), changed: Condvar::new() }
    }

    /// Changes the state, and has every waiter look at it again.
    pub fn change<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let mut guarded = lock(&self.guarded);
        let result = change(&mut guarded.state);
        self.announce(guarded);
        result
    }

    /// Waits until an attempt gives something, which counts as a change. One that gives nothing must change nothing.
    pub fn wait_for<R>(&self, patience: Patience, mut attempt: impl FnMut(&mut T) -> Option<R>) -> Option<R> {
        let mut try_once = || {
            let mut guarded = lock(&self.guarded);
            let Some(result) = attempt(&mut guarded.state) else { return Err(guarded.version_to_outwait()) };
            self.announce(guarded);
            Ok(result)
        };
        let deadline = match (try_once(), patience) {
            (Ok(result), _) => return Some(result),
            (Err(_), Patience::None) => {
                offer_turn();
                return try_once().ok();
            }
            (Err(_), Patience::Until(deadline)) => Some(deadline),
            (Err(_), Patience::Endless) => None,
        };
        blocking(|| {
            loop {
                match try_once() {
                    Ok(result) => return Some(result),
                    Err(version) if self.outwait(version, deadline) => {}
                    Err(_) => return None,
                }
            }
        })
    }

    /// Like [`Monitor::wait_for`], for as long as it takes.
    pub fn wait<R>(&self, attempt: impl FnMut(&mut T) -> Option<R>) -> R {
        self.wait_for(Patience::Endless, attempt).expect("an endless wait does not time out")
    }

    fn announce(&self, mut guarded: MutexGuard<Guarded<T>>) {
        if std::mem::take(&mut guarded.has_waiters) {
            guarded.version += 1;
            note_active(std::mem::take(&mut guarded.inactive));
            drop(guarded);
            self.changed.notify_all();
        }
    }

    /// Gives whether the state has changed before the deadline.
    fn outwait(&self, version: u64, deadline: Option<Instant>) -> bool {
        let is_same = |guarded: &mut Guarded<T>| guarded.version == version;
        let left = || deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let changes_within = |time: Duration| {
            let waited = self.changed.wait_timeout_while(lock(&self.guarded), time, is_same);
            !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
        };
        if changes_within(left().map_or(SHORT_WAIT, |left| left.min(SHORT_WAIT))) {
            return true;
        }
        io::flush();
        if let Some(left) = left() {
            return changes_within(left);
        }
        let mut guarded = lock(&self.guarded);
        if is_same(&mut guarded) {
            guarded.inactive += 1;
            note_inactive();
            drop(self.changed.wait_while(guarded, is_same));
        }
        true
    }
}

impl<T> Guarded<T> {
    fn version_to_outwait(&mut self) -> u64 {
        self.has_waiters = true;
        self.version
    }
}
