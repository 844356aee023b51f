//! Standard input and the terminal.

use std::io::{BufRead, IsTerminal};

use crate::system::terminal;
use crate::{List, Str, io};

/// The next line, in a list that is empty at the end of the input.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_next_line() -> List<Str> {
    io::quince_read_line().into_iter().collect()
}

/// A terminal counts as empty. A pipe is waited for, so that the answer does not depend on timing.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_is_input_empty() -> bool {
    std::io::stdin().is_terminal() || !io::input().fill_buf().is_ok_and(|waiting| !waiting.is_empty())
}

/// Zero if standard output is no terminal.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_terminal_size(is_width: bool) -> i64 {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request only writes a `winsize`.
    unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &mut size) };
    if is_width { size.ws_col } else { size.ws_row }.into()
}

/// What one key sends, without an echo. It is empty at the end of the input.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_read_key() -> Str {
    terminal::key_by_key(false, || next_key(&mut *io::input()))
}

fn next_key(input: &mut impl BufRead) -> Str {
    let waiting = input.fill_buf().unwrap_or_default();
    let length = match waiting {
        [0x1B, b'[' | b'O', rest @ ..] => 3 + rest.iter().take_while(|&&byte| byte < b'@').count(),
        [0x1B, _, ..] => 2,
        _ => waiting.first().map_or(0, |first| first.leading_ones().max(1) as usize),
    };
    let key = Str::new(&waiting[..length.min(waiting.len())]);
    input.consume(key.len());
    key
}
