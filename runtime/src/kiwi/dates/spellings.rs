//! Reads a date that comes without a format, in the spellings that .NET takes for US English.

use jiff::fmt::temporal::Pieces;

use super::reading::{MONTHS, Reading, WEEKDAYS, full_year, milliseconds_in, take_digits, take_offset, take_word};

pub fn read(text: &str) -> Option<Reading> {
    read_freely(text).or_else(|| read_iso(text))
}

/// A number of the day, the month or the year.
#[derive(Clone, Copy)]
enum Number {
    Short(i32),
    Year(i32),
}

/// A time, names and a zone are known by their looks, wherever they stand. The other numbers are placed afterwards.
fn read_freely(mut text: &str) -> Option<Reading> {
    let (mut reading, mut numbers, mut has_time) = (Reading::default(), Vec::new(), false);
    while let Some(&first) = text.as_bytes().first() {
        match first {
            // Until the day is whole, a dash stands between its parts.
            b'+' | b'-'
                if first == b'+' || numbers.len() + usize::from(reading.month.is_some()) == 3 && is_offset(text) =>
            {
                reading.offset = Some(take_offset(&mut text)?);
            }
            b' ' | b'\t' | b',' | b'/' | b'-' | b'.' => text = &text[1..],
            b'0'..=b'9' => {
                let digits = take_digits(&mut text, usize::MAX);
                let number = digits.parse().ok().filter(|_| digits.len() <= 4)?;
                if text.starts_with(':') || take_half_of_day(&mut text.trim_start()).is_some() {
                    if std::mem::replace(&mut has_time, true) {
                        return None;
                    }
                    read_time(&mut text, number, &mut reading)?;
                } else {
                    numbers.push(if digits.len() > 2 { Number::Year(number) } else { Number::Short(number) });
                }
            }
            _ => read_word(&mut text, &mut reading)?,
        }
    }
    if has_time && numbers.is_empty() && reading.month.is_none() { Some(reading) } else { with_day(reading, &numbers) }
}

fn is_offset(mut text: &str) -> bool {
    take_offset(&mut text).is_some() && text.is_empty()
}

fn read_time(text: &mut &str, hour: i32, reading: &mut Reading) -> Option<()> {
    reading.hour = hour;
    for part in [&mut reading.minute, &mut reading.second] {
        if !take_word(text, ":") {
            break;
        }
        *part = take_digits(text, 2).parse().ok()?;
    }
    if text.starts_with(['.', ',']) && text[1..].starts_with(|next: char| next.is_ascii_digit()) {
        *text = &text[1..];
        reading.millisecond = milliseconds_in(take_digits(text, usize::MAX));
    }
    *text = text.trim_start();
    reading.is_afternoon = take_half_of_day(text);
    *text = text.trim_start();
    if text.starts_with(['+', '-']) {
        reading.offset = Some(take_offset(text)?);
    }
    Some(())
}

/// Gives whether it is the afternoon.
fn take_half_of_day(text: &mut &str) -> Option<bool> {
    let halves = [("AM", false), ("PM", true), ("A.M.", false), ("P.M.", true)];
    halves.into_iter().find(|(word, _)| take_word(text, word)).map(|(_, is_afternoon)| is_afternoon)
}

fn read_word(text: &mut &str, reading: &mut Reading) -> Option<()> {
    let word;
    (word, *text) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let position = |names: &str| {
        let is_named = |name: &str| name.eq_ignore_ascii_case(word) || name[..3].eq_ignore_ascii_case(word);
        names.split(' ').position(is_named).map(|index| index as i32)
    };
    let (part, number) = match &*word.to_ascii_uppercase() {
        "T" => return Some(()),
        "Z" | "GMT" | "UTC" => (&mut reading.offset, if text.starts_with(['+', '-']) { take_offset(text)? } else { 0 }),
        "SEPT" => (&mut reading.month, 9),
        _ if let Some(index) = position(MONTHS) => (&mut reading.month, index + 1),
        _ => (&mut reading.weekday, position(WEEKDAYS)?),
    };
    part.replace(number).is_none().then_some(())
}

/// The month comes before the day, and the year last unless its length shows it.
fn with_day(reading: Reading, numbers: &[Number]) -> Option<Reading> {
    use Number::{Short, Year};
    let (year, month, day) = match (reading.month, numbers) {
        (Some(month), &[Short(day), Year(year)] | &[Year(year), Short(day)]) => (Some(year), month, day),
        (Some(month), &[Short(day @ ..=31), Short(year)] | &[Short(year), Short(day)]) => {
            (Some(full_year(year)), month, day)
        }
        (Some(month), &[Year(year)]) | (None, &[Year(year), Short(month)] | &[Short(month), Year(year)]) => {
            (Some(year), month, 1)
        }
        (Some(month), &[Short(day)]) | (None, &[Short(month), Short(day)]) => (None, month, day),
        (None, &[Year(year), Short(month), Short(day)] | &[Short(month), Short(day), Year(year)]) => {
            (Some(year), month, day)
        }
        (None, &[Short(month), Short(day), Short(year)]) => (Some(full_year(year)), month, day),
        _ => return None,
    };
    Some(Reading { year, month: Some(month), day: Some(day), ..reading })
}

/// The forms of ISO 8601 without separators, or with only an hour.
fn read_iso(text: &str) -> Option<Reading> {
    let pieces = Pieces::parse(text).ok()?;
    let (day, time) = (pieces.date(), pieces.time().unwrap_or_default());
    Some(Reading {
        year: Some(day.year().into()),
        month: Some(day.month().into()),
        day: Some(day.day().into()),
        hour: time.hour().into(),
        minute: time.minute().into(),
        second: time.second().into(),
        millisecond: time.millisecond().into(),
        offset: pieces.to_numeric_offset().map(|offset| offset.seconds()),
        ..Reading::default()
    })
}
