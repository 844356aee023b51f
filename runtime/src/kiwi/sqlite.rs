//! SQLite. Other tasks run while a statement does.

use std::sync::Arc;
use std::time::Duration;

use super::bytes::{quince_kiwi_binary, quince_kiwi_bytes_of};
use super::raise;
use crate::system::handles::Handles;
use crate::system::sqlite::{Database, Error, Field, Statement};
use crate::threads::{self, Exclusive};
use crate::{List, Map, Str, Value};

static DATABASES: Handles<Exclusive<Database>> = Handles::new();

/// How long a statement waits for a database that is locked.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Default)]
struct Outcome {
    /// Those of the first statement that has any.
    columns: Vec<Str>,
    rows: Vec<Vec<Field>>,
    changes: i64,
}

fn checked<T>(outcome: Result<T, Error>) -> T {
    outcome.unwrap_or_else(|error| raise("SqliteError", error.message))
}

fn find(id: i64) -> Arc<Exclusive<Database>> {
    checked(DATABASES.get(id).ok_or_else(|| Error::new("the database is closed")))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_open_database(path: Str) -> i64 {
    DATABASES.add(Arc::new(Exclusive::new(checked(Database::open(&path, PATIENCE)))))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_close_database(id: i64) {
    find(id);
    DATABASES.remove(id);
}

/// The id of the row that was inserted last, or else how many rows the last statement changed.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_database_count(id: i64, wants_id: bool) -> i64 {
    let ask = if wants_id { Database::last_insert_id } else { Database::changes };
    ask(&find(id).borrow_mut())
}

/// Runs each statement, and gives a list of rows or the number that have changed.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_run_sql(parameters: Value, id: i64, sql: Str, wants_rows: bool) -> Value {
    let Value::List(parameters) = parameters else { raise("TypeError", "the parameters must be a list") };
    let (parameters, database): (Vec<Field>, _) = (parameters.iter().map(field_of).collect(), find(id));
    let outcome = checked(threads::blocking(|| run(&database.borrow_mut(), &sql, &parameters)));
    let names = outcome.columns.iter().map(|&name| Value::Str(name));
    let row =
        |fields: &Vec<Field>| Value::Map(names.clone().zip(fields.iter().copied().map(value_of)).collect::<Map>());
    if wants_rows { outcome.rows.iter().map(row).collect::<List<Value>>().into() } else { outcome.changes.into() }
}

fn run(database: &Database, mut sql: &[u8], parameters: &[Field]) -> Result<Outcome, Error> {
    let mut outcome = Outcome::default();
    while let Some(mut statement) = database.prepare(&mut sql)? {
        bind(&mut statement, parameters)?;
        let (before, keeps_rows) = (database.total_changes(), outcome.columns.is_empty());
        if keeps_rows {
            outcome.columns = statement.columns().into_iter().map(|(name, _)| name).collect();
        }
        while statement.step()? {
            let row = || (0..outcome.columns.len()).map(|column| statement.field(column)).collect();
            outcome.rows.extend(keeps_rows.then(row));
        }
        // SQLite's own count stays as it was after a statement of any other kind.
        outcome.changes += if database.total_changes() == before { 0 } else { database.changes() };
    }
    Ok(outcome)
}

/// `@p1` and `?1` are the first parameter, and a bare `?` is the one at its own position.
fn bind(statement: &mut Statement, parameters: &[Field]) -> Result<(), Error> {
    for (index, name) in statement.parameters().into_iter().enumerate() {
        let name = name.map_or_else(|| format!("?{}", index + 1), |name| name.to_string());
        let number = name.strip_prefix("@p").or(name.strip_prefix('?')).and_then(|digits| digits.parse::<usize>().ok());
        let value = number.and_then(|number| parameters.get(number.checked_sub(1)?));
        statement.bind(index, *value.ok_or_else(|| Error::new(format!("the parameter `{name}` has no value")))?)?;
    }
    Ok(())
}

fn field_of(value: Value) -> Field {
    match value {
        Value::Null => Field::Null,
        Value::Bool(flag) => Field::Integer(flag.into()),
        Value::Int(number) => Field::Integer(number),
        Value::Float(number) => Field::Float(number),
        Value::Str(text) => Field::Text(text),
        Value::Native(_) => Field::Blob(quince_kiwi_binary(value)),
        _ => raise("SqliteError", "a parameter must be null, a boolean, a number, a string or bytes"),
    }
}

fn value_of(field: Field) -> Value {
    match field {
        Field::Null => Value::Null,
        Field::Integer(number) => number.into(),
        Field::Float(number) => number.into(),
        Field::Text(text) => text.into(),
        Field::Blob(data) => quince_kiwi_bytes_of(data),
    }
}
