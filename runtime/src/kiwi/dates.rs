//! Dates. One is a local time without a zone, held as the milliseconds since the start of 1970 on that clock. Formats
//! use .NET's letters, as in US English.

use jiff::civil::{self, DateTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};

use super::raise;
use crate::{Str, Value};

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
const MONTHS: &str = "January February March April May June July August September October November December";
const WEEKDAYS: &str = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday";

fn valid<T>(result: Result<T, jiff::Error>) -> T {
    result.unwrap_or_else(|_| raise("RangeError", "there is no such date"))
}

fn civil(milliseconds: i64) -> DateTime {
    valid(EPOCH.checked_add(SignedDuration::from_millis(milliseconds)))
}

fn milliseconds(date: DateTime) -> i64 {
    date.duration_since(EPOCH).as_millis() as i64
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
    milliseconds(valid(civil::Date::new(i16::try_from(year).unwrap_or(i16::MAX), small(month), small(day))).into())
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
    milliseconds(valid(civil(date).checked_add(valid(Span::new().try_months(months)))))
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

enum Piece {
    /// A letter, and how often it is repeated.
    Part(char, usize),
    Literal(char),
}

fn pieces(format: &str) -> Vec<Piece> {
    let format = match format {
        "d" => "M/d/yyyy",
        "D" => "dddd, MMMM d, yyyy",
        "f" => "dddd, MMMM d, yyyy h:mm tt",
        "F" => "dddd, MMMM d, yyyy h:mm:ss tt",
        "g" => "M/d/yyyy h:mm tt",
        "G" => "M/d/yyyy h:mm:ss tt",
        "m" | "M" => "MMMM d",
        "o" | "O" => "yyyy-MM-ddTHH:mm:ss.fffffff",
        "r" | "R" => "ddd, dd MMM yyyy HH:mm:ss 'GMT'",
        "s" => "yyyy-MM-ddTHH:mm:ss",
        "t" => "h:mm tt",
        "T" => "h:mm:ss tt",
        "u" => "yyyy-MM-dd HH:mm:ssZ",
        "y" | "Y" => "MMMM yyyy",
        custom => custom,
    };
    let (mut pieces, mut symbols) = (Vec::new(), format.chars().peekable());
    while let Some(symbol) = symbols.next() {
        match symbol {
            '\'' | '"' => pieces.extend(symbols.by_ref().take_while(|&next| next != symbol).map(Piece::Literal)),
            '\\' => pieces.extend(symbols.next().map(Piece::Literal)),
            '%' => {}
            'y' | 'M' | 'd' | 'H' | 'h' | 'm' | 's' | 'f' | 't' => {
                pieces.push(Piece::Part(symbol, 1 + std::iter::from_fn(|| symbols.next_if_eq(&symbol)).count()));
            }
            _ => pieces.push(Piece::Literal(symbol)),
        }
    }
    pieces
}

/// The words that a part is spelt with, if it is not a number.
fn words(letter: char, width: usize) -> Option<impl Iterator<Item = &'static str>> {
    let all = match (letter, width) {
        ('M', 3..) => MONTHS,
        ('d', 3..) => WEEKDAYS,
        ('t', _) => "AM PM",
        _ => return None,
    };
    Some(all.split(' ').map(move |word| word.get(..width).filter(|_| width < 4).unwrap_or(word)))
}

#[unsafe(no_mangle)]
pub extern "C-unwind" fn quince_kiwi_format_date(date: i64, format: Str) -> Str {
    let date = civil(date);
    let number = |letter| part(date, letter).unwrap_or(0) as usize;
    let write = |piece| match piece {
        Piece::Literal(symbol) => symbol.to_string(),
        Piece::Part(letter, width) if let Some(mut words) = words(letter, width) => {
            let index = match letter {
                'M' => number('M') - 1,
                'd' => number('w'),
                _ => number('H') / 12,
            };
            words.nth(index).unwrap_or_default().to_owned()
        }
        Piece::Part('y', width @ ..=2) => format!("{:0width$}", number('y') % 100),
        Piece::Part('f', width) => format!("{:03}{}", number('f'), "0".repeat(width))[..width].to_owned(),
        Piece::Part(letter, width) => format!("{:0width$}", number(letter)),
    };
    Str::new(pieces(&format.text()).into_iter().map(write).collect::<String>())
}

/// An empty format takes the usual ones. Text that is no date gives the first moment of the year 1.
#[unsafe(no_mangle)]
pub extern "C" fn quince_kiwi_parse_date(text: Str, format: Str) -> i64 {
    const DAYS: [&str; 6] = ["yyyy-M-d", "yyyy/M/d", "M/d/yyyy", "MMMM d, yyyy", "MMM d, yyyy", "d MMMM yyyy"];
    const TIMES: [&str; 6] = ["", " H:m", " H:m:s", " H:m:s.fff", " h:m tt", " h:m:s tt"];
    let text = text.text();
    let usual = || {
        let iso = text.trim().trim_end_matches('Z').parse().ok();
        iso.or_else(|| {
            DAYS.iter().find_map(|day| TIMES.iter().find_map(|time| parse(text.trim(), &format!("{day}{time}"))))
        })
    };
    let date = if format.is_empty() { usual() } else { parse(&text, &format.text()) };
    milliseconds(date.unwrap_or(civil::datetime(1, 1, 1, 0, 0, 0, 0)))
}

fn parse(mut text: &str, format: &str) -> Option<DateTime> {
    let (mut year, mut month, mut day, mut hour, mut minute, mut second, mut nanosecond) = (1, 1, 1, 0, 0, 0, 0);
    let mut afternoon = 0;
    for piece in pieces(format) {
        let (letter, width) = match piece {
            Piece::Literal(symbol) => {
                text = text.strip_prefix(symbol)?;
                continue;
            }
            Piece::Part(letter, width) => (letter, width),
        };
        let (number, length) = match words(letter, width) {
            Some(words) => {
                (1..).zip(words).find(|(_, word)| text.starts_with(word)).map(|(number, word)| (number, word.len()))?
            }
            None => {
                let length = text.bytes().take(width.max(2)).take_while(u8::is_ascii_digit).count();
                (text[..length].parse::<i32>().ok().filter(|_| length >= width)?, length)
            }
        };
        text = &text[length..];
        match (letter, width) {
            ('y', ..=2) => year = number + if number < 50 { 2000 } else { 1900 },
            ('y', _) => year = number,
            ('M', _) => month = number,
            ('d', ..=2) => day = number,
            ('H', _) => hour = number,
            ('h', _) => hour = number % 12,
            ('t', _) => afternoon = 12 * (number - 1),
            ('m', _) => minute = number,
            ('s', _) => second = number,
            ('f', _) => nanosecond = number * 10i32.pow(9u32.checked_sub(length as u32)?),
            _ => {}
        }
    }
    let [month, day, hour, minute, second] =
        [month, day, hour + afternoon, minute, second].map(|it| i8::try_from(it).unwrap_or(-1));
    DateTime::new(year.try_into().ok()?, month, day, hour, minute, second, nanosecond).ok().filter(|_| text.is_empty())
}
