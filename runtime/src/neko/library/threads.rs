//! Threads and their locks, queues and variables.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

use crate::neko::primitive::Callback;
use crate::neko::text;
use crate::threads::{self, Condition, Lock, Patience, Queue, Semaphore, per_thread};
use crate::{Native, Str, Value, io};

/// A thread, as others know it.
#[derive(Default)]
struct Mailbox(Queue<Value>);

/// What Neko calls a lock is a semaphore without permits.
#[derive(Default)]
struct Latch(Semaphore);

/// A variable that each thread has its own value of. It is known by its address, so it must have a size.
#[derive(Default)]
struct ThreadLocal {
    _room: u8,
}

per_thread!(static OWN_MAILBOX: OnceCell<Native>);
per_thread!(static LOCAL_VALUES: RefCell<BTreeMap<*const ThreadLocal, Value>>);

primitives! {
    thread_create(body: Callback<1>, argument: Value) => create(body, argument)?;
    thread_current() => own_mailbox();
    thread_send(thread: &Mailbox, message: Value) => _ = thread.0.send(message);
    thread_read_message(waits: bool) => receive(&own_mailbox().downcast::<Mailbox>()?.0, waits);

    deque_create() => Native::new(Queue::<Value>::default());
    deque_add(deque: &Queue<Value>, item: Value) => _ = deque.send(item);
    deque_push(deque: &Queue<Value>, item: Value) => deque.send_first(item);
    deque_pop(deque: &Queue<Value>, waits: bool) => receive(deque, waits);

    lock_create() => Native::new(Latch::default());
    lock_wait(lock: &Latch, seconds: Option<f64>) => lock.0.acquire(seconds.map_or(Patience::Endless, Patience::seconds));
    lock_release(lock: &Latch) => {
        lock.0.release();
        true
    };

    mutex_create() => Native::new(Lock::default());
    mutex_acquire(mutex: &Lock) => acquire(mutex);
    mutex_try(mutex: &Lock) => mutex.acquire(Patience::None);
    mutex_release(mutex: &Lock) => mutex.release();

    cond_create() => Native::new(Condition::default());
    cond_acquire(condition: &Condition) => acquire(&condition.lock);
    cond_try_acquire(condition: &Condition) => condition.lock.acquire(Patience::None);
    cond_release(condition: &Condition) => condition.lock.release();
    cond_wait(condition: &Condition) => condition.wait().then_some(())?;
    cond_signal(condition: &Condition) => condition.signal();
    cond_broadcast(condition: &Condition) => condition.broadcast();

    semaphore_create(permits: usize) => Native::new(Semaphore::new(permits));
    semaphore_acquire(semaphore: &Semaphore) => _ = semaphore.acquire(Patience::Endless);
    semaphore_try_acquire(semaphore: &Semaphore, seconds: Option<f64>) => semaphore.acquire(Patience::seconds(seconds.unwrap_or(0.0)));
    semaphore_release(semaphore: &Semaphore) => semaphore.release();

    tls_create() => Native::new(ThreadLocal::default());
    tls_get(variable: &ThreadLocal) => LOCAL_VALUES.borrow().get(&std::ptr::from_ref(variable)).copied();
    tls_set(variable: &ThreadLocal, value: Value) => _ = match value {
        Value::Null => LOCAL_VALUES.borrow_mut().remove(&std::ptr::from_ref(variable)),
        _ => LOCAL_VALUES.borrow_mut().insert(variable, value),
    };
}

/// An uncaught exception is reported, and ends only its own thread.
fn create(body: Callback<1>, argument: Value) -> Option<Native> {
    let mailbox = Native::new(Mailbox::default());
    let run = move || {
        OWN_MAILBOX.get_or_init(|| mailbox);
        if let Err(exception) = threads::attempt(|| body.call([argument])) {
            let shown = threads::attempt(|| text::of(exception)).unwrap_or_else(|_| Str::new("#object"));
            io::write_error(&[b"An exception occurred in a neko Thread :\n", shown.bytes(), b"\n"].concat());
        }
    };
    threads::spawn(run).ok().map(|()| mailbox)
}

fn own_mailbox() -> Native {
    *OWN_MAILBOX.get_or_init(|| Native::new(Mailbox::default()))
}

fn receive(queue: &Queue<Value>, waits: bool) -> Option<Value> {
    queue.receive(if waits { Patience::Endless } else { Patience::None })
}

fn acquire(lock: &Lock) {
    threads::offer_turn_now_and_then();
    lock.acquire(Patience::Endless);
}
