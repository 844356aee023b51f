//! Delimiter-separated values.

use super::{Malformed, without_byte_order_mark};

pub struct Row {
    /// Where the row starts, counted from one.
    pub line: usize,
    pub cells: Vec<String>,
}

/// The rows may differ in length.
pub fn parse(text: &str, delimiter: u8) -> Result<Vec<Row>, Malformed> {
    // The reader takes a quote that is never closed to run to the end, so a last row of our own shows whether one is.
    const SENTINEL: &str = "\0";
    let text = [without_byte_order_mark(text), "\n", SENTINEL].concat();
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in reader.records() {
        let record = record.map_err(|error| Malformed { line, problem: error.to_string() })?;
        // A record's position lies before the line ends that precede it.
        let before = record.position().map_or(counted, |position| position.byte() as usize);
        let start = text.len() - text[before..].trim_start_matches(['\r', '\n']).len();
        line += text[std::mem::replace(&mut counted, start)..start].matches('\n').count();
        rows.push(Row { line, cells: record.iter().map(str::to_owned).collect() });
    }
    match rows.pop() {
        Some(last) if last.cells != [SENTINEL] => {
            Err(Malformed { line, problem: "a quote is never closed".to_owned() })
        }
        _ => Ok(rows),
    }
}

pub fn write(rows: impl IntoIterator<Item = Vec<String>>, delimiter: u8) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(Vec::new());
    rows.into_iter().for_each(|row| writer.write_record(row).expect("writing to memory cannot fail"));
    String::from_utf8_lossy(&writer.into_inner().expect("writing to memory cannot fail")).into_owned()
}
