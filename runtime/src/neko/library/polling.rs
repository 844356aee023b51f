//! Waiting for several sockets at once.

use std::cell::RefCell;

use libc::{POLLERR, POLLHUP, POLLIN, POLLOUT, POLLPRI};

use super::sockets::Handle;
use crate::neko::array;
use crate::neko::primitive::Argument;
use crate::system::wait;
use crate::threads::Patience;
use crate::{List, Native, Value, error};

struct Poll {
    /// The sockets to read from, and those to write to.
    watched: RefCell<[Vec<Value>; 2]>,
    /// For each of the two, the indices of those that are ready, and then -1.
    ready: [List<Value>; 2],
}

const LARGEST_POLL: usize = 1_000_000;

primitives! {
    socket_select(reading: Option<List<Value>>, writing: Option<List<Value>>, others: Option<List<Value>>, seconds: Option<f64>) => {
        let given = [reading, writing, others];
        let sets = given.map(|set| set.map_or_else(Vec::new, List::to_vec));
        let ready = await_any(&sets, seconds.map_or(Patience::Endless, Patience::seconds))?;
        array(&[0, 1, 2].map(|set| given[set].map(|_| chosen(&sets[set], &ready[set])).into()))
    };
    socket_poll_alloc(most: usize) => (most <= LARGEST_POLL).then(|| {
        Native::new(Poll { watched: RefCell::default(), ready: [(); 2].map(|()| List::filled(Value::Int(-1), most + 1)) })
    })?;
    socket_poll_prepare(poll: &Poll, reading: List<Value>, writing: List<Value>) => {
        poll.watch(reading.to_vec(), writing.to_vec());
        array(&poll.ready.map(Value::List))
    };
    socket_poll_events(poll: &Poll, seconds: f64) => _ = poll.update(seconds)?;
    socket_poll(sockets: List<Value>, poll: &Poll, seconds: f64) => {
        let sockets = sockets.to_vec();
        poll.watch(sockets.clone(), Vec::new());
        chosen(&sockets, &poll.update(seconds)?)
    };
}

impl Poll {
    fn watch(&self, reading: Vec<Value>, writing: Vec<Value>) {
        if reading.len() + writing.len() >= self.ready[0].len() {
            error::fail("Too many sockets in poll");
        }
        self.watched.replace([reading, writing]);
    }

    /// Gives the indices of the sockets that can be read.
    fn update(&self, seconds: f64) -> Option<Vec<usize>> {
        let watched = self.watched.borrow().clone();
        let ready = await_any(&watched, if seconds < 0.0 { Patience::Endless } else { Patience::seconds(seconds) })?;
        for (list, indices) in self.ready.iter().zip(&ready) {
            let entries = indices.iter().map(|&index| index.into()).chain([Value::Int(-1)]);
            entries.enumerate().for_each(|(position, entry)| _ = list.set(position, entry));
        }
        ready.into_iter().next()
    }
}

/// Gives the indices that are ready in each set: to be read, to be written, and with urgent data.
fn await_any(sets: &[Vec<Value>], patience: Patience) -> Option<Vec<Vec<usize>>> {
    const EVENTS: [(i16, i16); 3] = [(POLLIN, POLLHUP | POLLERR), (POLLOUT, POLLHUP | POLLERR), (POLLPRI, 0)];
    let (mut held, mut requests) = (Vec::new(), Vec::new());
    for (set, (events, _)) in sets.iter().zip(EVENTS) {
        for &socket in set {
            let raw = <&Handle>::from_value(socket)?.raw().ok()?;
            requests.push(wait::request(&*raw, events));
            held.push(raw);
        }
    }
    wait::for_any(&mut requests, patience).ok()?;
    let mut answers = requests.iter();
    let ready = sets.iter().zip(EVENTS).map(|(set, (events, troubles))| {
        let answers = answers.by_ref().take(set.len()).enumerate();
        answers.filter(|(_, answer)| answer.revents & (events | troubles) != 0).map(|(index, _)| index).collect()
    });
    Some(ready.collect())
}

fn chosen(sockets: &[Value], indices: &[usize]) -> List<Value> {
    indices.iter().filter_map(|&index| sockets.get(index).copied()).collect()
}
