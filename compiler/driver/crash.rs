//! Turns a fault of the compiler into a request to report it, and the exit status 101. Running out of memory is no fault.

use std::ffi::c_int;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, OnceLock};

use quince_source::Sources;

use crate::Failure;
use crate::failure::INTERNAL_STATUS;
use crate::report::ErrorFormat;

/// What a fatal signal says, and the exit status: in general, and after an allocation has failed. They are made in advance,
/// since a signal handler cannot allocate.
static SIGNAL_REPORTS: OnceLock<[(String, u8); 2]> = OnceLock::new();

/// Does a command's work on a large stack, and gives its exit status. A panic unwinds, which removes temporary files.
pub fn guard(format: ErrorFormat, work: impl Fn() -> u8 + Sync) -> u8 {
    static FIRST_PANIC: Once = Once::new();
    panic::set_hook(Box::new(move |panic| {
        FIRST_PANIC.call_once(|| _ = format.fail(&Failure::Internal(panic.to_string()), &Sources::default()));
    }));
    let crash = Failure::Internal("the compiler crashed".into());
    let exhaustion = Failure::Environment("the compiler ran out of memory".into());
    let report =
        |failure: Failure| (format.render(&format.describe(&failure, &Sources::default())), failure.exit_code());
    SIGNAL_REPORTS.get_or_init(|| [crash, exhaustion].map(report));
    catch_fatal_signals();
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| quince_parallel::map(1, 1, |_| work())[0]));
    outcome.ok().filter(|_| !FIRST_PANIC.is_completed()).unwrap_or(INTERNAL_STATUS)
}

/// LLVM aborts or faults where Rust would panic.
fn catch_fatal_signals() {
    extern "C" fn report(_: c_int) {
        // Both Rust and LLVM abort when an allocation fails, and its error is still the thread's last.
        let is_exhausted = std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        let (text, status) =
            &SIGNAL_REPORTS.get().expect("they are made before this is installed")[usize::from(is_exhausted)];
        // SAFETY: the text is never freed, and a signal handler may make both calls.
        unsafe {
            libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len());
            libc::_exit((*status).into());
        }
    }
    for signal in [libc::SIGABRT, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGSEGV] {
        // SAFETY: zero is a valid `sigaction`. The handler never returns, and runs on the spare stack that the
        // standard library gives each thread, so it survives an overflow.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = report as *const () as usize;
            action.sa_flags = libc::SA_ONSTACK;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::guard;
    use crate::cleanup::Scratch;
    use crate::report::ErrorFormat;

    /// The hook belongs to the whole process, so the test starts itself again to panic.
    #[test]
    fn a_panic_in_any_thread_asks_for_a_report() {
        if let Ok(place) = std::env::var("PANIC_IN") {
            let status = guard(ErrorFormat::Human, || {
                let _scratch = Scratch::folder();
                match place.as_str() {
                    "workers" => _ = quince_parallel::map(4, 2, |_| -> u8 { panic!("on purpose") }),
                    "a detached thread" => _ = std::thread::spawn(|| panic!("on purpose")).join(),
                    _ => panic!("on purpose"),
                }
                0
            });
            std::process::exit(status.into());
        }
        for place in ["the command", "workers", "a detached thread"] {
            let temporary = tempfile::tempdir().unwrap();
            let mut again = Command::new(std::env::current_exe().unwrap());
            again.arg("a_panic_in_any_thread").env("PANIC_IN", place).env("TMPDIR", temporary.path());
            let output = again.output().unwrap();
            let report = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(101), "{place}");
            assert!(report.contains("on purpose") && report.matches("Please report it").count() == 1, "{report}");
            assert_eq!(temporary.path().read_dir().unwrap().count(), 0, "{place}");
        }
    }
}
