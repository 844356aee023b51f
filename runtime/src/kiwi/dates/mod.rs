//! Dates. One is a local time without a zone, held as the milliseconds since the start of 1970 on that clock. Formats
//! use .NET's letters, as in US English.

mod formats;
mod reading;
mod spellings;

use jiff::civil::{self, DateTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};

use super::raise;
use crate::{Str, Value};

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
const FIRST: DateTime = civil::datetime(1, 1, 1, 0, 0, 0, 0);

fn valid<T>(result: Result<T, jiff::Error>) -> T {
    result.unwrap_or_else(|_| no_such_date())
}

fn no_such_date() -> ! {
    raise("RangeError", "there is no such date")
}

/// The calendar runs from the year 1 to 9999.
fn in_calendar(date: Result<DateTime, jiff::Error>) -> DateTime {
    date.ok().filter(|&date| date >= FIRST).unwrap_or_else(|| no_such_date())
}

fn civil(milliseconds: i64) -> DateTime {
    in_calendar(EPOCH.checked_add(SignedDuration::from_millis(milliseconds)))
}

fn milliseconds(date: DateTime) -> i64 {
    date.duration_since(EPOCH).as_nanos().div_euclid(1_000_000) as i64
}

pub fn of(value: Value) -> i64 {
    let Value::Described(date) = value else { raise("TypeError", "expected a date") };
    date.get().integer_bits()
}

pub fn default_text(date: i64) -> Str {
    quince_kiwi_format_date(date, Str::new("G"))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_milliseconds(date: Value) -> i64 {
    of(date)
}

/// The start of a day.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_midnight(year: i64, month: i64, day: i64) -> i64 {
    let small = |number: i64| i8::try_from(number).unwrap_or(0);
    let day = civil::Date::new(i16::try_from(year).unwrap_or(i16::MAX), small(month), small(day));
    milliseconds(in_calendar(day.map(DateTime::from)))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_now() -> i64 {
    milliseconds(TimeZone::system().to_datetime(Timestamp::now()))
}

/// Since the start of 1970 in UTC.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_nanoseconds() -> i64 {
    Timestamp::now().as_nanosecond() as i64
}

/// The local date of a moment, which is in milliseconds since the start of 1970 in UTC.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_local_date(moment: i64) -> i64 {
    milliseconds(TimeZone::system().to_datetime(valid(Timestamp::from_millisecond(moment))))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_is_summer_time(date: i64) -> bool {
    let zone = TimeZone::system();
    zone.to_offset_info(valid(zone.to_timestamp(civil(date)))).dst().is_dst()
}

/// A day that the new month lacks becomes its last.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_add_months(date: i64, months: i64) -> i64 {
    milliseconds(in_calendar(civil(date).checked_add(valid(Span::new().try_months(months)))))
}

/// The part that a letter stands for in a format. Besides those, `w` is the day of the week and `j` of the year.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_date_part(date: i64, letter: Str) -> i64 {
    letter.first().and_then(|&letter| part(civil(date), letter.into())).unwrap_or(0)
}

fn part(date: DateTime, letter: char) -> Option<i64> {
    Some(match letter {
        'y' => date.year().into(),
        'M' => date.month().into(),
        'd' => date.day().into(),
        'H' => date.hour().into(),
        'h' => i64::from(date.hour() + 11) % 12 + 1,
        'm' => date.minute().into(),
        's' => date.second().into(),
        'f' => date.millisecond().into(),
        'w' => date.weekday().to_sunday_zero_offset().into(),
        'j' => date.day_of_year().into(),
        _ => return None,
    })
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_format_date(date: i64, format: Str) -> Str {
    Str::new(formats::write(civil(date), &format.text()))
}

/// An empty format takes any usual spelling. Text that is no date gives the first moment of the year 1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_parse_date(text: Str, format: Str) -> i64 {
    let text = text.text();
    let reading = if format.is_empty() { spellings::read(text.trim()) } else { formats::read(&text, &format.text()) };
    milliseconds(reading.and_then(reading::Reading::local_date).filter(|&date| date >= FIRST).unwrap_or(FIRST))
}
