//! Open files. They are the C library's streams, whose modes and buffering programs rely on. A failure raises an array
//! of the primitive's name and the file's.

use std::cell::Cell;
use std::io::Read;

use crate::neko::array;
use crate::neko::bytes::deliver;
use crate::neko::primitive::range;
use crate::neko::text::c_string;
use crate::{Native, Str, error, io, signals};

struct File {
    name: Str,
    /// Nothing once the file is closed.
    stream: Cell<Option<Stream>>,
    is_input_exhausted: Cell<bool>,
}

#[derive(Clone, Copy)]
enum Stream {
    Input,
    Output,
    Errors,
    Opened(*mut libc::FILE),
}

primitives! {
    file_stdin() => File::wrap(Str::new("stdin"), Stream::Input);
    file_stdout() => File::wrap(Str::new("stdout"), Stream::Output);
    file_stderr() => File::wrap(Str::new("stderr"), Stream::Errors);
    file_open(name: Str, mode: Str) => File::open(name, mode).unwrap_or_else(|| fail("file_open", name));
    file_contents(name: Str) => std::fs::read(name.path()).map_or_else(|_| fail("file_contents", name), Str::new);
    file_name(file: &File) => file.stream.get().map(|_| Str::new(file.name))?;
    file_close(file: &File) => file.require("file_close", file.stream.take()?.close());
    file_flush(file: &File) => {
        file.require("file_flush", file.stream.get()?.flush());
        true
    };
    file_write(file: &File, string: Str, start: usize, length: usize) => {
        file.require("file_write", file.stream.get()?.write(range(string, start, length)?));
        length
    };
    file_write_char(file: &File, byte: u8) => file.require("file_write_char", file.stream.get()?.write(&[byte]));
    file_read(file: &File, string: Str, start: usize, length: usize) => {
        let bytes = file.read(range(string, start, length)?.len())?;
        file.require("file_read", length == 0 || !bytes.is_empty());
        deliver(string, start, bytes)?
    };
    file_read_char(file: &File) => file.read(1)?.first().map_or_else(|| fail("file_read_char", file.name), |&byte| i32::from(byte));
    file_seek(file: &File, offset: i32, origin: i32) => file.require("file_seek", file.stream.get()?.seek(offset, origin));
    file_tell(file: &File) => file.stream.get()?.position().unwrap_or_else(|| fail("file_tell", file.name));
    file_eof(file: &File) => file.stream.get()?.is_exhausted() || file.is_input_exhausted.get();
}

fn fail(primitive: &str, name: Str) -> ! {
    error::raise(array(&[primitive.into(), Str::new(name).into()]))
}

impl File {
    fn wrap(name: Str, stream: Stream) -> Native {
        Native::new(File { name, stream: Cell::new(Some(stream)), is_input_exhausted: Cell::new(false) })
    }

    fn open(name: Str, mode: Str) -> Option<Native> {
        // SAFETY: a null stream stands for all that are open, and the C library allocates nothing to flush them.
        signals::flush_at_the_end(|| _ = unsafe { libc::fflush(std::ptr::null_mut()) });
        // SAFETY: both strings end with a zero byte.
        let stream = signals::postponed(|| unsafe { libc::fopen(c_string(name).as_ptr(), c_string(mode).as_ptr()) });
        (!stream.is_null()).then(|| File::wrap(Str::new(name), Stream::Opened(stream)))
    }

    fn require(&self, primitive: &str, has_succeeded: bool) {
        if !has_succeeded {
            fail(primitive, self.name);
        }
    }

    /// As many bytes as are asked for, unless the file ends first.
    fn read(&self, length: usize) -> Option<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length);
        match self.stream.get()? {
            Stream::Input => {
                let count = io::input().by_ref().take(length as u64).read_to_end(&mut bytes).unwrap_or(0);
                self.is_input_exhausted.set(count < length);
            }
            // SAFETY: the stream is open, and `fread` initialises as many bytes as it says, within the capacity.
            Stream::Opened(stream) => unsafe {
                let count = signals::postponed(|| libc::fread(bytes.as_mut_ptr().cast(), 1, length, stream));
                bytes.set_len(count);
            },
            Stream::Output | Stream::Errors => {}
        }
        Some(bytes)
    }
}

/// Each gives whether it succeeded.
impl Stream {
    /// Calls the C library on an opened file. Nothing is done for a standard stream.
    fn with_opened<T>(self, call: unsafe extern "C" fn(*mut libc::FILE) -> T) -> Option<T> {
        // SAFETY: a `File` gives up its stream before closing it, so this one is open.
        if let Stream::Opened(stream) = self { Some(signals::postponed(|| unsafe { call(stream) })) } else { None }
    }

    fn write(self, bytes: &[u8]) -> bool {
        match self {
            Stream::Input => return false,
            Stream::Output => io::write(bytes),
            Stream::Errors => io::write_error(bytes),
            Stream::Opened(stream) => {
                // SAFETY: the stream is open, and the pointer and the length are those of a slice.
                let write = || unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), stream) };
                return signals::postponed(write) == bytes.len();
            }
        }
        true
    }

    fn seek(self, offset: i32, origin: i32) -> bool {
        let Stream::Opened(stream) = self else { return false };
        // SAFETY: the stream is open.
        signals::postponed(|| unsafe { libc::fseek(stream, offset.into(), origin) }) == 0
    }

    fn flush(self) -> bool {
        if let Stream::Output = self {
            io::flush();
        }
        self.with_opened(libc::fflush).unwrap_or(0) == 0
    }

    fn close(self) -> bool {
        self.with_opened(libc::fclose).unwrap_or(0) == 0
    }

    fn position(self) -> Option<i32> {
        self.with_opened(libc::ftell).filter(|&position| position >= 0).map(|position| position as i32)
    }

    fn is_exhausted(self) -> bool {
        self.with_opened(libc::feof).unwrap_or(0) != 0
    }
}
