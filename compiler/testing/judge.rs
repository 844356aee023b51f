//! Holds one case to its expectations. It is compiled and run in its own folder, under its bare name, so that the
//! result is the same from anywhere.

use std::fs::{self, File};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Output as Exited, Stdio};
use std::time::{Duration, Instant};

use quince_driver::cleanup::Scratch;
use quince_driver::output::{self, Output, folder_of};
use quince_driver::report::{ErrorFormat, Message, Place, Severity};
use quince_driver::{Failure, cannot};
use quince_source::Sources;

use crate::process::{self, End, Finished, MOST_OUTPUT_MB};
use crate::{Case, Fault, Options, Outcome, file_check};

/// After this long, a diff settles for a longer answer.
const DIFF_TIME: Duration = Duration::from_secs(1);

pub fn judge(case: &Case, options: &Options) -> Outcome {
    let (start, mut outcome) = (Instant::now(), Outcome::default());
    let verdict = Scratch::folder()
        .map_err(Fault::from)
        .and_then(|scratch| Trial { case, options, start, scratch }.hold(&mut outcome));
    Outcome { fault: verdict.err(), time: start.elapsed(), ..outcome }
}

struct Trial<'t> {
    case: &'t Case,
    options: &'t Options,
    start: Instant,
    scratch: Scratch,
}

/// The output of a compilation, or the errors in the program.
type Built = Result<PathBuf, Vec<Message>>;

impl Trial<'_> {
    fn hold(&self, outcome: &mut Outcome) -> Result<(), Fault> {
        let case = self.case;
        if let Some(mistake) = &case.mistake {
            return Err(mistake.clone());
        }
        if case.is_rejected() {
            return self.check_errors();
        }
        if !case.checks.is_empty() {
            self.check_ir()?;
        }
        if case.runs() {
            outcome.is_blessed = self.check_run()?;
        }
        // Blocks may run the top level, so those of a program that is meant to fail would prove nothing.
        if case.has_blocks && case.beside("fails").is_none() && case.exit.is_none_or(|status| status == 0) {
            self.check_blocks(outcome)?;
        }
        Ok(())
    }

    fn check_errors(&self) -> Result<(), Fault> {
        let case = self.case;
        let errors = self.build(&["--emit=ir"])?.err().unwrap_or_default();
        if case.errors.is_empty() {
            return if errors.is_empty() { Err(Fault::new("it compiles, but should be rejected")) } else { Ok(()) };
        }
        let meets = |error: &Message, (line, text): &(u32, String)| {
            let is_on_line = |at: &Place| Path::new(&at.file) == case.path && at.line == *line;
            error.place.as_ref().is_some_and(is_on_line) && error.message.contains(text)
        };
        let missing = case.errors.iter().filter(|wanted| !errors.iter().any(|error| meets(error, wanted)));
        let missing =
            missing.map(|(line, text)| (Some(case.line(*line)), format!("-{}:{line}: ERROR: {text}\n", case.name())));
        let unexpected = errors.iter().filter(|error| !case.errors.iter().any(|wanted| meets(error, wanted)));
        let unexpected = unexpected.map(|error| (error.place.clone(), format!("+{}\n", error.short())));
        let (places, diff): (Vec<_>, String) = missing.chain(unexpected).unzip();
        let Some(first) = places.into_iter().next() else { return Ok(()) };
        Err(Fault::new("its errors differ from its ERROR lines").at(first).showing(&diff))
    }

    fn check_ir(&self) -> Result<(), Fault> {
        // A file with test blocks may have no other program.
        let path = match self.must_build(&["--emit=llvm-ir"]) {
            Err(_) if self.case.has_blocks => self.must_build(&["--emit=llvm-ir", "--test"])?,
            built => built?,
        };
        let ir = fs::read(&path).map_err(|error| cannot("read", &path, &error))?;
        let Some((check, lines)) = file_check::first_mismatch(&self.case.checks, &text(&ir)) else { return Ok(()) };
        let summary = format!("the LLVM IR {} `{}`", if check.is_wanted { "lacks" } else { "has" }, check.text);
        Err(Fault::new(summary).at(Some(self.case.line(check.line))).showing(&lines))
    }

    /// Tells whether `NAME.out` was written.
    fn check_run(&self) -> Result<bool, Fault> {
        let case = self.case;
        let mut program = self.command(&self.must_build(&[])?);
        program.arg0(self.file_name()).args(case.arguments.iter().flatten());
        if let Some(path) = case.beside("in") {
            program.stdin(File::open(&path).map_err(|error| cannot("read", &path, &error))?);
        }
        let Exited { status, stdout, stderr } = self.finish(&mut program, "it")?;
        let read = |path: PathBuf| fs::read(&path).map_err(|error| cannot("read", &path, &error));
        let expected = case.beside("out").map(read).transpose()?;
        let difference = expected.filter(|expected| *expected != stdout).map(|expected| diff(&expected, &stdout));
        if let Some(summary) = self.wrong_ending(status, &stderr) {
            return Err(Fault::new(summary).showing(&text(&stderr)).showing(&difference.unwrap_or_default()));
        }
        let path = case.path.with_extension("out");
        if self.options.bless && (difference.is_some() || case.needs_output && !path.exists()) {
            output::protect_sources(&path, case.files().filter(|file| *file != path))?;
            output::write(&[Output::data(path, stdout)])?;
            return Ok(true);
        }
        let summary = format!("its output differs from {}", path.display());
        difference.map_or(Ok(false), |difference| Err(Fault::new(summary).showing(&difference)))
    }

    fn wrong_ending(&self, status: ExitStatus, stderr: &[u8]) -> Option<String> {
        let must_fail = self.case.beside("fails").is_some();
        let (is_right, wanted) = match self.case.exit {
            Some(code) => (status.code() == Some(code.into()), format!("exit with {code}")),
            None if must_fail => (status.code().is_some_and(|code| code != 0), "exit with an error".to_owned()),
            None => (status.success(), "exit with 0".to_owned()),
        };
        if !is_right {
            return Some(format!("it {}, but should {wanted}", describe(status)));
        }
        (must_fail && stderr.trim_ascii().is_empty()).then(|| "it failed without a message on standard error".into())
    }

    fn check_blocks(&self, outcome: &mut Outcome) -> Result<(), Fault> {
        let mut program = self.command(&self.must_build(&["--test"])?);
        let Exited { status, stdout, stderr } = self.finish(program.arg0(self.file_name()), "its test blocks")?;
        let fault = Fault::new(format!(
            "its test blocks {}",
            if status.code() == Some(1) { "failed".into() } else { describe(status) }
        ));
        let fault = fault.showing(&text(&stdout)).showing(&text(&stderr));
        outcome.block_report = (status.success() || stderr.is_empty() && status.code() == Some(1)).then_some(stdout);
        if status.success() { Ok(()) } else { Err(fault) }
    }

    fn must_build(&self, flags: &[&str]) -> Result<PathBuf, Fault> {
        self.build(flags)?.map_err(|errors| {
            Fault::new("it does not compile").at(errors[0].place.clone()).showing(&ErrorFormat::Human.render(&errors))
        })
    }

    fn build(&self, flags: &[&str]) -> Result<Built, Fault> {
        let product = self.scratch.path().join("program");
        // This is the running compiler even if its file has been replaced since. One that is killed cannot tidy up, so
        // its temporary files go where they will be removed.
        let mut compiler = self.command(Path::new("/proc/self/exe"));
        compiler.arg0("quince").env("TMPDIR", self.scratch.path()).arg("build");
        compiler.args(&self.options.flags).args(&self.case.flags).args(flags).arg("--error-format=json");
        compiler.arg("-o").arg(&product).arg("--").arg(self.file_name());
        let Exited { status, stderr, .. } = self.finish(&mut compiler, "the compiler")?;
        if status.success() {
            return Ok(Ok(product));
        }
        let stderr = text(&stderr);
        let stray = |line: &str| Message::plain(Severity::Error, line, format!("{line}\n"));
        let messages = stderr.lines().map(|line| serde_json::from_str(line).unwrap_or_else(|_| stray(line)));
        let mut errors: Vec<Message> = messages.filter(|it: &Message| it.severity == Severity::Error).collect();
        for place in errors.iter_mut().filter_map(|error| error.place.as_mut()) {
            place.file = self.case.path.with_file_name(&place.file).display().to_string();
        }
        if status.code() == Some(1) && errors.iter().any(|error| error.place.is_some()) {
            return Ok(Err(errors));
        }
        Err(Fault::new(format!("the compiler {}", describe(status))).showing(&ErrorFormat::Human.render(&errors)))
    }

    fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.current_dir(folder_of(&self.case.path)).stdin(Stdio::null());
        command
    }

    fn file_name(&self) -> &std::ffi::OsStr {
        self.case.path.file_name().unwrap_or_default()
    }

    fn finish(&self, command: &mut Command, subject: &str) -> Result<Exited, Fault> {
        let time_left = self.options.timeout.saturating_sub(self.start.elapsed());
        let Finished { end, stdout, stderr } =
            process::run(command, time_left).map_err(|error| cannot("run", &self.case.path, &error))?;
        let summary = match end {
            End::Exited(status) => return Ok(Exited { status, stdout, stderr }),
            End::TimedOut => format!("{subject} timed out after {} s", self.options.timeout.as_secs_f64()),
            End::Flooded => format!("{subject} printed more than {MOST_OUTPUT_MB} MB"),
        };
        Err(Fault::new(summary).showing(&text(&stdout)).showing(&text(&stderr)))
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Fault {
        Fault::new(ErrorFormat::Short.describe(&failure, &Sources::default()).remove(0).message)
    }
}

fn describe(status: ExitStatus) -> String {
    match (status.code(), status.signal().and_then(signal_hook::low_level::signal_name)) {
        (Some(code), _) => format!("exited with {code}"),
        (None, name) => format!("died of {}", name.unwrap_or("a signal")),
    }
}

fn diff(expected: &[u8], actual: &[u8]) -> String {
    let (expected, actual) = (text(expected), text(actual));
    let diff = similar::TextDiff::configure().timeout(DIFF_TIME).diff_lines(&expected, &actual);
    diff.unified_diff().header("expected", "actual").to_string()
}

/// Spells out the bytes that cannot be seen, so that outputs which differ also look different.
fn text(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter.is_control() && !matches!(letter, '\n' | '\t') {
                true => text.extend(letter.escape_default()),
                false => text.push(letter),
            }
        }
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}
