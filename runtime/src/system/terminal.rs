//! The terminal on standard input.

/// Runs work during which a terminal hands over each key at once, without an echo. If it is `raw`, it gives no key a
/// meaning of its own either.
pub fn key_by_key<T>(is_raw: bool, work: impl FnOnce() -> T) -> T {
    // SAFETY: all zeros is a valid `termios`, and the calls only read or write such a structure.
    let restore = unsafe {
        let mut usual: libc::termios = std::mem::zeroed();
        let is_terminal = libc::tcgetattr(libc::STDIN_FILENO, &mut usual) == 0;
        let set = move |settings| is_terminal && libc::tcsetattr(libc::STDIN_FILENO, libc::TCSANOW, &settings) == 0;
        let mut changed = libc::termios { c_lflag: usual.c_lflag & !(libc::ICANON | libc::ECHO), ..usual };
        if is_raw {
            libc::cfmakeraw(&mut changed);
        }
        set(changed);
        move || set(usual)
    };
    let result = work();
    restore();
    result
}
