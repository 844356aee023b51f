//! SQLite. Its memory is C's, which the collector does not see, so it is given a copy of whatever it keeps.

use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr::{null, null_mut};
use std::time::Duration;

use libsqlite3_sys as ffi;

use crate::Str;

pub struct Database(*mut ffi::sqlite3);

// SAFETY: a connection is opened with SQLite's own locking, so any thread may use it.
unsafe impl Send for Database {}

/// It may outlive its database, which SQLite then keeps open for it.
pub struct Statement(*mut ffi::sqlite3_stmt);

#[derive(Clone, Copy)]
pub enum Field {
    Null,
    Integer(i64),
    Float(f64),
    Text(Str),
    Blob(Str),
}

pub struct Error {
    /// Whether another connection has locked the database.
    pub is_busy: bool,
    pub message: String,
}

type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Error { is_busy: false, message: message.into() }
    }
}

/// # Safety
/// The connection is open, or null because there was no memory for one.
unsafe fn check(connection: *mut ffi::sqlite3, code: c_int) -> Result<()> {
    if code == ffi::SQLITE_OK {
        return Ok(());
    }
    // SAFETY: the caller's promise.
    let message = unsafe { copied(ffi::sqlite3_errmsg(connection)) };
    Err(Error { is_busy: code == ffi::SQLITE_BUSY, message: message.map(|text| text.to_string()).unwrap_or_default() })
}

/// # Safety
/// The text is null, or ends with a zero byte.
unsafe fn copied(text: *const c_char) -> Option<Str> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| Str::new(unsafe { CStr::from_ptr(text) }.to_bytes()))
}

impl Database {
    /// Creates the file if need be. A statement waits so long for another connection's lock.
    pub fn open(path: &[u8], patience: Duration) -> Result<Database> {
        let path = CString::new(path).map_err(|_| Error::new("the path has a zero byte"))?;
        let flags = ffi::SQLITE_OPEN_READWRITE | ffi::SQLITE_OPEN_CREATE | ffi::SQLITE_OPEN_FULLMUTEX;
        let mut database = Database(null_mut());
        // SAFETY: the path ends with a zero byte. Even a failure leaves a connection or null, which the drop closes.
        unsafe {
            let code = ffi::sqlite3_open_v2(path.as_ptr(), &mut database.0, flags, null());
            check(database.0, code)?;
            ffi::sqlite3_busy_timeout(database.0, patience.as_millis() as c_int);
        }
        Ok(database)
    }

    /// Takes the next statement off the front of some SQL. There is none if only spaces and comments are left.
    pub fn prepare(&self, sql: &mut &[u8]) -> Result<Option<Statement>> {
        let length = c_int::try_from(sql.len()).map_err(|_| Error::new("the SQL is too long"))?;
        let (start, mut statement, mut rest) = (sql.as_ptr().cast::<c_char>(), null_mut(), null());
        // SAFETY: the connection is open, and SQLite reads no more than the length. The rest lies within the slice.
        let taken = unsafe {
            check(self.0, ffi::sqlite3_prepare_v2(self.0, start, length, &mut statement, &mut rest))?;
            rest.offset_from_unsigned(start)
        };
        *sql = &sql[taken..];
        if statement.is_null() && !sql.is_empty() {
            return Err(Error::new("the SQL has a zero byte"));
        }
        Ok((!statement.is_null()).then(|| Statement(statement)))
    }

    pub fn last_insert_id(&self) -> i64 {
        // SAFETY: the connection is open.
        unsafe { ffi::sqlite3_last_insert_rowid(self.0) }
    }

    /// How many rows the last insert, update or delete changed.
    pub fn changes(&self) -> i64 {
        // SAFETY: the connection is open.
        unsafe { ffi::sqlite3_changes(self.0) }.into()
    }

    /// A count that moves whenever a row changes.
    pub fn total_changes(&self) -> i32 {
        // SAFETY: the connection is open.
        unsafe { ffi::sqlite3_total_changes(self.0) }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        unsafe extern "C" {
            // The bindings leave it out.
            fn sqlite3_close_v2(connection: *mut ffi::sqlite3) -> c_int;
        }
        // SAFETY: the connection is open or null, and SQLite keeps it until its statements are gone.
        unsafe { sqlite3_close_v2(self.0) };
    }
}

/// SQLite checks every index itself.
impl Statement {
    /// The name of each parameter, which a bare `?` lacks.
    pub fn parameters(&self) -> Vec<Option<Str>> {
        // SAFETY: the statement is live, and a name is null or ends with a zero byte.
        unsafe {
            let indices = 1..=ffi::sqlite3_bind_parameter_count(self.0);
            indices.map(|index| copied(ffi::sqlite3_bind_parameter_name(self.0, index))).collect()
        }
    }

    /// Parameters count from zero.
    pub fn bind(&mut self, index: usize, value: Field) -> Result<()> {
        let (index, copy) = (index as c_int + 1, ffi::SQLITE_TRANSIENT());
        let length = |data: Str| c_int::try_from(data.len()).map_err(|_| Error::new("a parameter is too long"));
        // SAFETY: the statement is live, and SQLite copies so many bytes as there are.
        let code = unsafe {
            match value {
                Field::Null => ffi::sqlite3_bind_null(self.0, index),
                Field::Integer(number) => ffi::sqlite3_bind_int64(self.0, index, number),
                Field::Float(number) => ffi::sqlite3_bind_double(self.0, index, number),
                Field::Text(text) => ffi::sqlite3_bind_text(self.0, index, text.as_ptr().cast(), length(text)?, copy),
                Field::Blob(data) => ffi::sqlite3_bind_blob(self.0, index, data.as_ptr().cast(), length(data)?, copy),
            }
        };
        self.check(code)
    }

    /// Gives whether there is another row.
    pub fn step(&mut self) -> Result<bool> {
        // SAFETY: the statement is live.
        match unsafe { ffi::sqlite3_step(self.0) } {
            ffi::SQLITE_ROW => Ok(true),
            ffi::SQLITE_DONE => Ok(false),
            code => self.check(code).map(|()| false),
        }
    }

    fn check(&self, code: c_int) -> Result<()> {
        // SAFETY: a live statement keeps its connection open.
        unsafe { check(ffi::sqlite3_db_handle(self.0), code) }
    }

    /// The name of each column, and the type that its table declares.
    pub fn columns(&self) -> Vec<(Str, Option<Str>)> {
        // SAFETY: the statement is live, and each text is null or ends with a zero byte.
        unsafe {
            let describe = |index| {
                let name = copied(ffi::sqlite3_column_name(self.0, index)).unwrap_or_else(|| Str::new(""));
                (name, copied(ffi::sqlite3_column_decltype(self.0, index)))
            };
            (0..ffi::sqlite3_column_count(self.0)).map(describe).collect()
        }
    }

    /// A field of the current row.
    pub fn field(&self, column: usize) -> Field {
        // SAFETY: the statement is live.
        match unsafe { ffi::sqlite3_column_type(self.0, column as c_int) } {
            ffi::SQLITE_INTEGER => Field::Integer(self.integer(column)),
            ffi::SQLITE_FLOAT => Field::Float(self.float(column)),
            ffi::SQLITE_TEXT => Field::Text(self.bytes(column, |raw, index| {
                // SAFETY: the statement is live. This converts from a database's UTF-16.
                unsafe { ffi::sqlite3_column_text(raw, index) }
            })),
            ffi::SQLITE_BLOB => Field::Blob(self.data(column)),
            _ => Field::Null,
        }
    }

    /// The field, converted as SQLite does it.
    pub fn integer(&self, column: usize) -> i64 {
        // SAFETY: the statement is live.
        unsafe { ffi::sqlite3_column_int64(self.0, column as c_int) }
    }

    pub fn float(&self, column: usize) -> f64 {
        // SAFETY: the statement is live.
        unsafe { ffi::sqlite3_column_double(self.0, column as c_int) }
    }

    pub fn data(&self, column: usize) -> Str {
        // SAFETY: the statement is live.
        self.bytes(column, |raw, index| unsafe { ffi::sqlite3_column_blob(raw, index) }.cast())
    }

    fn bytes(&self, column: usize, fetch: fn(*mut ffi::sqlite3_stmt, c_int) -> *const u8) -> Str {
        let start = fetch(self.0, column as c_int);
        if start.is_null() {
            return Str::new("");
        }
        // SAFETY: this is the length of what was just fetched, which lasts until the statement is used again.
        Str::new(unsafe {
            std::slice::from_raw_parts(start, ffi::sqlite3_column_bytes(self.0, column as c_int) as usize)
        })
    }
}

impl Drop for Statement {
    fn drop(&mut self) {
        // SAFETY: the statement is live, and is not used again.
        unsafe { ffi::sqlite3_finalize(self.0) };
    }
}
