//! What must hold in every language however a file is saved, however large a program is, and however it ends.
//!
//! Everything runs under a cap on memory and on processor time, which a busy machine does not use up sooner.

mod call_stacks;
mod collection;
mod data_files;
mod endings;
mod limits;
mod saved_files;
mod signals;
mod threads;
mod workspace;

use libtest_mimic::Arguments;

fn main() {
    let suites = [
        call_stacks::trials(),
        collection::trials(),
        data_files::trials(),
        endings::trials(),
        limits::trials(),
        saved_files::trials(),
        signals::trials(),
        threads::trials(),
    ];
    libtest_mimic::run(&Arguments::from_args(), suites.into_iter().flatten().collect()).exit();
}
