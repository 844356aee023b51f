//! How long each stage of a compilation took.

use std::time::{Duration, Instant};

use crate::report::{Message, Severity};

#[derive(Default)]
pub struct Timings(Vec<(&'static str, Duration)>);

impl Timings {
    pub fn measure<T>(&mut self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.0.push((stage, start.elapsed()));
        result
    }

    /// A note for each stage, and one for their sum.
    pub fn messages(&self) -> impl Iterator<Item = Message> {
        let total = (!self.0.is_empty()).then(|| ("total", self.0.iter().map(|(_, time)| time).sum()));
        self.0.iter().copied().chain(total).map(|(stage, time)| {
            let time = time.as_secs_f64() * 1000.0;
            Message::plain(Severity::Note, format!("{stage}: {time:.1} ms"), format!("{stage:<10} {time:>9.1} ms\n"))
        })
    }
}
