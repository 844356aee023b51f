//! The `sqlite` library. A request runs as its rows are asked for, and ends when the connection gets another.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use crate::neko::fields;
use crate::object::Key;
use crate::system::sqlite::{Database, Field, Statement};
use crate::{Native, Object, Str, Value, error};

struct Connection {
    /// Nothing once it is closed.
    database: RefCell<Option<Database>>,
    latest: Cell<Option<&'static Rows>>,
}

struct Rows {
    connection: &'static Connection,
    /// Nothing once it has ended.
    statement: RefCell<Option<Statement>>,
    /// Each column's field, and whether it is declared a boolean.
    columns: Vec<(Key, bool)>,
    has_started: Cell<bool>,
    changes: Cell<i64>,
}

primitives! {
    connect(path: Str) => {
        let database = Database::open(&path, Duration::ZERO).unwrap_or_else(|error| fail(&error.message));
        Native::new(Connection { database: RefCell::new(Some(database)), latest: Cell::new(None) })
    };
    close(connection: &Connection) => {
        connection.latest.take().inspect(|rows| rows.end());
        connection.database.take().map(drop)?
    };
    last_insert_id(connection: &Connection) => connection.database.borrow().as_ref()?.last_insert_id() as i32;
    request(connection: &Connection, sql: Str) => request(connection, sql)?;
    result_get_length(rows: &Rows) => rows.columns.is_empty().then(|| rows.changes.get())?;
    result_get_nfields(rows: &Rows) => rows.columns.len();
    result_next(rows: &Rows) => rows.advance().then(|| rows.current()).flatten();
    result_get(rows: &Rows, column: usize) => {
        rows.read(column, |row| (!matches!(row.field(column), Field::Null)).then(|| row.data(column)))?
    };
    result_get_int(rows: &Rows, column: usize) => rows.read(column, |row| row.integer(column) as i32)?;
    result_get_float(rows: &Rows, column: usize) => rows.read(column, |row| row.float(column))?;
}

fn fail(message: &str) -> ! {
    error::fail(format!("Sqlite error : {message}"))
}

fn request(connection: &'static Connection, sql: Str) -> Option<Native> {
    let mut rest = sql.bytes();
    let statement = connection.database.borrow().as_ref()?.prepare(&mut rest);
    let statement = statement.unwrap_or_else(|error| error::fail(format!("Sqlite error in {sql} : {}", error.message)));
    if !rest.is_empty() {
        error::fail("Cannot execute several SQL requests at the same time");
    }
    let mut columns: Vec<(Key, bool)> = Vec::new();
    for (name, declared) in statement.iter().flat_map(Statement::columns) {
        let key = fields::register(&name);
        if columns.iter().any(|&(other, _)| other == key) {
            error::fail(format!("Error, same field is two times in the request {sql}"));
        }
        columns.push((key, declared.is_some_and(|declared| declared.bytes() == b"BOOL")));
    }
    let statement = RefCell::new(statement);
    let rows =
        Native::new(Rows { connection, statement, columns, has_started: Cell::new(false), changes: Cell::new(0) });
    connection.latest.replace(rows.downcast()).inspect(|earlier| earlier.end());
    Some(rows)
}

impl Rows {
    /// Gives whether there is another row.
    fn advance(&self) -> bool {
        self.has_started.set(true);
        let outcome = self.statement.borrow_mut().as_mut().map_or(Ok(false), Statement::step);
        match outcome {
            Ok(true) => return true,
            Ok(false) => self.end(),
            Err(error) if error.is_busy => error::fail("Database is busy"),
            Err(error) => {
                self.end();
                fail(&error.message)
            }
        }
        false
    }

    fn end(&self) {
        if self.statement.take().is_some() {
            self.changes.set(self.connection.database.borrow().as_ref().map_or(0, Database::changes));
        }
    }

    fn current(&self) -> Option<Object> {
        let (statement, row) = (self.statement.borrow(), Object::new(None));
        for (column, &(key, is_boolean)) in self.columns.iter().enumerate() {
            let value = match statement.as_ref()?.field(column) {
                Field::Null => Value::Null,
                Field::Integer(number) if is_boolean => Value::Bool(number != 0),
                Field::Integer(number) => (number as i32).into(),
                Field::Float(number) => number.into(),
                Field::Text(data) | Field::Blob(data) => data.into(),
            };
            row.set(key, value);
        }
        Some(row)
    }

    /// Reads a column of the current row, which is the first if none has been asked for.
    fn read<T>(&self, column: usize, read: impl FnOnce(&Statement) -> T) -> Option<T> {
        self.columns.get(column)?;
        if !self.has_started.get() {
            self.advance();
        }
        self.statement.borrow().as_ref().map(read)
    }
}
