//! How long each stage of a compilation took.

use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Timings(Vec<(&'static str, Duration)>);

impl Timings {
    pub fn measure<T>(&mut self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.0.push((stage, start.elapsed()));
        result
    }
}

impl std::fmt::Display for Timings {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let total = ("total", self.0.iter().map(|(_, time)| time).sum());
        let mut rows = self.0.iter().chain([&total]);
        rows.try_for_each(|(stage, time)| writeln!(f, "{stage:<10} {:>9.1} ms", time.as_secs_f64() * 1000.0))
    }
}
