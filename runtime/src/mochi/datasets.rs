//! `load` and `save`.

use std::collections::BTreeSet;

use quince_abi::{Kind, TypeInfo};

use super::convert::{Mode, scratch, store_value};
use super::shape::Shape;
use super::show::{COMPACT_JSON, INDENTED_JSON, json_float, plain, text_of};
use super::system::{quince_mochi_write_file, reason};
use crate::error::fail;
use crate::formats::{Digits, Malformed, csv, decode, json, yaml};
use crate::list::RawList;
use crate::reflect::{member_info, members};
use crate::{List, Str, Value, io};

const STANDARD_STREAM: &str = "-";

#[derive(Clone, Copy)]
enum Format {
    Table { delimiter: u8, has_header: bool },
    Json,
    JsonLines,
    Yaml,
}

impl Format {
    /// The options name the format, or else the file's extension does. Failing both, it is CSV.
    fn choose(path: &str, options: Value) -> Format {
        let (mut name, mut delimiter, mut has_header) = (None, None, true);
        for (key, value) in Shape::from(options).entries() {
            match (&*text_of(key, true), value) {
                ("format", Shape::Str(format)) => name = Some(format.to_string()),
                ("header", Shape::Bool(flag)) => has_header = flag,
                ("delimiter", Shape::Str(text)) if text.len() == 1 => delimiter = Some(text[0]),
                (key, _) => fail(format!(
                    "the options are `format` (a string), `header` (a bool) and `delimiter` (one character), \
                     and this `{key}` is none of them"
                )),
            }
        }
        let named = |name: &str| match name {
            "csv" => Some(Format::Table { delimiter: delimiter.unwrap_or(b','), has_header }),
            "tsv" => Some(Format::Table { delimiter: delimiter.unwrap_or(b'\t'), has_header }),
            "json" => Some(Format::Json),
            "jsonl" => Some(Format::JsonLines),
            "yaml" | "yml" => Some(Format::Yaml),
            _ => None,
        };
        let implied =
            || path.rsplit_once('.').and_then(|(_, extension)| named(&extension.to_lowercase())).or(named("csv"));
        name.as_deref().map_or_else(implied, named).unwrap_or_else(|| {
            fail(format!(
                "there is no format {:?}: the formats are csv, tsv, json, jsonl and yaml",
                name.unwrap_or_default()
            ))
        })
    }
}

/// Fills an empty list with the rows of a file.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_load(list: RawList, path: Str, options: Value) -> RawList {
    let format = Format::choose(&path.text(), options);
    let is_input = path.text() == STANDARD_STREAM;
    let name = if is_input { "standard input".to_owned() } else { format!("`{path}`") };
    let refuse = |problem: &dyn std::fmt::Display| -> ! { fail(format!("cannot load {name}: {problem}")) };
    let bytes = if is_input { Ok(io::quince_read_input().to_vec()) } else { std::fs::read(&*path.text()) };
    let bytes = bytes.unwrap_or_else(|error| refuse(&reason(&error)));
    let text = decode(&bytes).unwrap_or_else(|error| refuse(&error));
    let unit = if matches!(format, Format::Json | Format::Yaml) { "row" } else { "line" };
    let slot = scratch(list.element_info());
    for (number, row) in rows(&text, format, list.element_info()).unwrap_or_else(|error| refuse(&error)) {
        store_value(row, slot, Mode::Data).unwrap_or_else(|problem| refuse(&format!("{unit} {number}: {problem}")));
        list.push(slot);
    }
    list
}

/// Each row with its line, or with its number where the format has no lines.
fn rows(text: &str, format: Format, row_type: &TypeInfo) -> Result<Vec<(usize, Value)>, Malformed> {
    let documents = match format {
        Format::Table { delimiter, has_header } => {
            return table_rows(csv::parse(text, delimiter)?, has_header, row_type);
        }
        Format::JsonLines => return json::parse_lines(text),
        Format::Json if text.trim().is_empty() => Vec::new(),
        Format::Json => vec![json::parse(text)?],
        Format::Yaml => yaml::parse(text)?,
    };
    let rows = documents.into_iter().flat_map(|document| match document {
        Value::List(rows) => rows.to_vec(),
        Value::Null => Vec::new(),
        row => vec![row],
    });
    Ok((1..).zip(rows).collect())
}

/// Without a header, the columns are named `c0`, `c1` and so on.
fn table_rows(
    mut table: Vec<csv::Row>,
    has_header: bool,
    row_type: &TypeInfo,
) -> Result<Vec<(usize, Value)>, Malformed> {
    table.retain(|row| row.cells.iter().any(|cell| !cell.trim().is_empty()));
    let names: Vec<Value> = match table.first() {
        None => return Ok(Vec::new()),
        Some(_) if has_header => table.remove(0).cells.iter().map(|name| name.trim().into()).collect(),
        Some(first) => (0..first.cells.len()).map(|index| format!("c{index}").into()).collect(),
    };
    // Where no type says what a cell is, one that looks like a number is a number.
    let is_untyped = row_type.kind == Kind::Dyn
        || (row_type.kind == Kind::Map && member_info(&members(row_type)[1]).kind == Kind::Dyn);
    let cell = |text: String| {
        let number = || {
            text.parse()
                .map(Value::Int)
                .ok()
                .or_else(|| text.parse().ok().filter(|n: &f64| n.is_finite()).map(Value::Float))
        };
        is_untyped.then(number).flatten().unwrap_or_else(|| text.as_str().into())
    };
    let row = |csv::Row { line, cells }| {
        if cells.len() > names.len() {
            return Err(Malformed {
                line,
                problem: format!("this row has {} cells, and the first has {}", cells.len(), names.len()),
            });
        }
        Ok((line, Value::Map(names.iter().copied().zip(cells.into_iter().map(cell)).collect())))
    };
    table.into_iter().map(row).collect()
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_mochi_save(list: RawList, path: Str, options: Value) {
    let rows: List<Value> = list.iter().map(|row| plain(row.into(), false)).collect();
    let text = match Format::choose(&path.text(), options) {
        Format::Table { delimiter, has_header } => {
            csv::write(table(rows).into_iter().skip((!has_header).into()), delimiter)
        }
        Format::Json => INDENTED_JSON.write(rows.into()) + "\n",
        Format::JsonLines => rows.iter().map(|row| COMPACT_JSON.write(row) + "\n").collect(),
        Format::Yaml => yaml::write(rows.into()),
    };
    if path.text() == STANDARD_STREAM {
        io::write(text.as_bytes())
    } else {
        quince_mochi_write_file(path, Str::new(text))
    }
}

/// A header with every row's keys in order, and then the rows.
fn table(rows: List<Value>) -> Vec<Vec<String>> {
    let as_map = |row| {
        if let Value::Map(map) = row { map } else { fail("each row of a table must be a struct, a record or a map") }
    };
    let names: BTreeSet<String> =
        rows.iter().flat_map(|row| as_map(row).pairs()).map(|(name, _)| text_of(name.into(), true)).collect();
    let cell = |value: Value| match value {
        Value::Null => String::new(),
        Value::Str(text) => text.to_string(),
        Value::Float(number) => json_float(number),
        _ => value.as_native().map_or_else(|| COMPACT_JSON.write(value), |Digits(digits)| digits.clone()),
    };
    let cells =
        |row| names.iter().map(|name| cell(as_map(row).get(name.as_str().into()).unwrap_or_default())).collect();
    (!names.is_empty()).then(|| names.iter().cloned().collect()).into_iter().chain(rows.iter().map(cells)).collect()
}
