//! Tasks, and the channels and mutexes between them.
//!
//! Tasks take turns, so one needs a thread of its own only once another has blocked. While any task has yet to begin, one
//! *spare* thread waits for the turn. A loop that spawns many tasks thus starts one thread, and not one for each.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::errors::{quince_kiwi_error_message, quince_kiwi_raise};
use super::raise;
use crate::threads::{self, Monitor, Patience, Queue};
use crate::{List, Native, Static, Str, Value};

/// What the task gave or raised, once it has ended.
type Task = Monitor<Option<Result<Value, Value>>>;

/// Those that have not been awaited.
static TASKS: Static<RefCell<BTreeMap<i64, &'static Task>>> = Static(RefCell::new(BTreeMap::new()));
static NOT_BEGUN: Static<RefCell<VecDeque<(Value, &'static Task)>>> = Static(RefCell::new(VecDeque::new()));
static HAS_SPARE: Static<Cell<bool>> = Static(Cell::new(false));
/// Upstream's first task is the second too.
static LAST_ID: Static<Cell<i64>> = Static(Cell::new(1));
/// How many tasks have not ended, apart from those that are waiting for all others.
static RUNNING: Monitor<usize> = Monitor::new(0);

/// Runs a function without parameters as a task, and gives the task's id.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_task_start(work: Value) -> i64 {
    if let Err(error) = ensure_spare() {
        raise("SystemError", format_args!("cannot start a task: {error}"));
    }
    let task = &*crate::gc::leak(Task::default());
    LAST_ID.update(|id| id + 1);
    TASKS.borrow_mut().insert(LAST_ID.get(), task);
    NOT_BEGUN.borrow_mut().push_back((work, task));
    RUNNING.change(|count| *count += 1);
    LAST_ID.get()
}

fn ensure_spare() -> std::io::Result<()> {
    if !HAS_SPARE.get() {
        threads::spawn(run_tasks)?;
        HAS_SPARE.set(true);
    }
    Ok(())
}

fn run_tasks() {
    HAS_SPARE.set(false);
    let next = || NOT_BEGUN.borrow_mut().pop_front();
    while let Some((work, task)) = next() {
        // If the system has no more threads, the rest begin as running tasks end.
        if !NOT_BEGUN.borrow().is_empty() {
            _ = ensure_spare();
        }
        let Value::Function(work) = work else { unreachable!("the library passes a lambda") };
        let outcome = threads::attempt(|| work.call(Value::Null, &[]));
        task.change(|ended| *ended = Some(outcome));
        RUNNING.change(|count| *count -= 1);
    }
}

fn find(id: i64) -> Option<&'static Task> {
    TASKS.borrow().get(&id).copied()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_task_await(id: i64) -> Value {
    let task = find(id).unwrap_or_else(|| raise("InvalidOperationError", format_args!("there is no task {id}")));
    let outcome = task.wait(|ended| *ended);
    TASKS.borrow_mut().remove(&id);
    outcome.unwrap_or_else(|error| quince_kiwi_raise(Str::new("SystemError"), quince_kiwi_error_message(error)))
}

/// Nothing for an unknown task.
fn poll(id: i64) -> Option<Option<Result<Value, Value>>> {
    find(id).map(|task| task.wait_for(Patience::None, |ended| *ended))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_task_status(id: i64) -> Str {
    Str::new(match poll(id) {
        None => "Unknown",
        Some(None) => "Running",
        Some(Some(Ok(_))) => "Completed",
        Some(Some(Err(_))) => "Faulted",
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_task_result(id: i64) -> Value {
    poll(id).flatten().and_then(Result::ok).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_task_list() -> Value {
    TASKS.borrow().keys().map(|&id| Value::Int(id)).collect::<List<Value>>().into()
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_tasks_are_running() -> bool {
    RUNNING.wait_for(Patience::None, |count| (*count == 0).then_some(())).is_none()
}

/// Waits until no task runs. One that calls this does not wait for itself.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_await_tasks() {
    let own = usize::from(threads::current_id() != 0);
    RUNNING.change(|count| *count -= own);
    RUNNING.wait(|count| (*count == 0).then(|| *count = own));
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_sleep(milliseconds: i64) {
    threads::sleep(Duration::from_millis(milliseconds.max(0) as u64));
}

/// The library keeps these in fields, which a program could overwrite.
fn part<T: 'static>(value: Value, kind: &str) -> &'static T {
    value.as_native().unwrap_or_else(|| raise("TypeError", format_args!("expected a {kind}")))
}

fn channel(value: Value) -> &'static Queue<Value> {
    part(value, "channel")
}

/// A capacity that is not positive means no bound.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_channel_new(capacity: i64) -> Value {
    Native::new(if capacity > 0 { Queue::<Value>::bounded(capacity as usize) } else { Queue::default() }).into()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_channel_send(queue: Value, item: Value) {
    if !channel(queue).send(item) {
        raise("InvalidOperationError", "the channel is closed");
    }
}

/// Gives a list of whether there was an item, and the item.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_channel_receive(queue: Value, waits: bool) -> Value {
    let item = channel(queue).receive(if waits { Patience::Endless } else { Patience::None });
    List::<Value>::from_slice(&[item.is_some().into(), item.into()]).into()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_channel_close(queue: Value) {
    channel(queue).close();
}

/// A mutex has no owner: any task may release it, and none may take it twice.
#[derive(Clone, Copy, PartialEq)]
enum Mutex {
    Free,
    Held,
    Destroyed,
}

/// Waits for a mutex to be in a state that it can leave. Gives whether it was in time.
fn change_mutex(mutex: Value, patience: Patience, next: Mutex) -> bool {
    let step = |state: &mut Mutex| match (*state, next) {
        (Mutex::Destroyed, _) => Some(next == Mutex::Destroyed),
        (Mutex::Held, Mutex::Held) => None,
        _ => {
            *state = next;
            Some(true)
        }
    };
    match part::<Monitor<Mutex>>(mutex, "mutex").wait_for(patience, step) {
        Some(false) => raise("InvalidOperationError", "the mutex has been destroyed"),
        outcome => outcome.is_some(),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_mutex_new() -> Value {
    Native::new(Monitor::new(Mutex::Free)).into()
}

/// A negative time means no limit.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_mutex_acquire(mutex: Value, milliseconds: i64) -> bool {
    threads::offer_turn_now_and_then();
    let patience = if milliseconds < 0 { Patience::Endless } else { Patience::seconds(milliseconds as f64 / 1e3) };
    change_mutex(mutex, patience, Mutex::Held)
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_mutex_release(mutex: Value, destroys: bool) {
    change_mutex(mutex, Patience::None, if destroys { Mutex::Destroyed } else { Mutex::Free });
}
