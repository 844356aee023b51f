//! Writes and reads dates in formats of .NET's letters.

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use super::part;
use super::reading::{MONTHS, Reading, WEEKDAYS, full_year, milliseconds_in, take_digits, take_offset, take_word};

enum Piece {
    /// A letter, and how often it is repeated.
    Part(char, usize),
    Literal(char),
    /// `Z` or `GMT` outside quotes, which is written as it is and read as UTC.
    Universal(&'static str),
}

fn pieces(format: &str) -> Vec<Piece> {
    let format = match format {
        "d" => "M/d/yyyy",
        "D" => "dddd, MMMM d, yyyy",
        "f" => "dddd, MMMM d, yyyy h:mm tt",
        "F" | "U" => "dddd, MMMM d, yyyy h:mm:ss tt",
        "g" => "M/d/yyyy h:mm tt",
        "G" => "M/d/yyyy h:mm:ss tt",
        "m" | "M" => "MMMM d",
        "o" | "O" => "yyyy-MM-ddTHH:mm:ss.fffffffK",
        "r" | "R" => "ddd, dd MMM yyyy HH:mm:ss 'GMT'",
        "s" => "yyyy-MM-ddTHH:mm:ss",
        "t" => "h:mm tt",
        "T" => "h:mm:ss tt",
        "u" => "yyyy-MM-dd HH:mm:ss'Z'",
        "y" | "Y" => "MMMM yyyy",
        custom => custom,
    };
    let (mut pieces, mut symbols) = (Vec::new(), format.chars().peekable());
    while let Some(symbol) = symbols.next() {
        match symbol {
            '\'' | '"' => pieces.extend(symbols.by_ref().take_while(|&next| next != symbol).map(Piece::Literal)),
            '\\' => pieces.extend(symbols.next().map(Piece::Literal)),
            '%' => {}
            'Z' => pieces.push(Piece::Universal("Z")),
            'G' if symbols.clone().take(2).eq("MT".chars()) => {
                symbols.nth(1);
                pieces.push(Piece::Universal("GMT"));
            }
            'y' | 'M' | 'd' | 'H' | 'h' | 'm' | 's' | 'f' | 'F' | 't' | 'z' | 'K' => {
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

pub fn write(date: DateTime, format: &str) -> String {
    let offset = || {
        let zone = TimeZone::system();
        zone.to_offset(zone.to_timestamp(date).unwrap_or(jiff::Timestamp::MAX))
    };
    let date = if format == "U" { date.saturating_sub(offset().duration_since(Offset::UTC)) } else { date };
    let number = |letter| part(date, letter).unwrap_or(0) as usize;
    let padded =
        |number: usize, width: usize| "0".repeat(width.saturating_sub(number.to_string().len())) + &number.to_string();
    let fraction = |width| format!("{:03}{}", number('f'), "0".repeat(width))[..width].to_owned();
    let mut text = String::new();
    for piece in pieces(format) {
        match piece {
            Piece::Literal(symbol) => text.push(symbol),
            Piece::Universal(name) => text += name,
            Piece::Part(letter, width) if let Some(mut words) = words(letter, width) => {
                text.extend(words.nth(match letter {
                    'M' => number('M') - 1,
                    'd' => number('w'),
                    _ => number('H') / 12,
                }));
            }
            Piece::Part('y', width @ ..=2) => text += &padded(number('y') % 100, width),
            Piece::Part('y', width) => text += &padded(number('y'), width),
            Piece::Part('f', width) => text += &fraction(width),
            Piece::Part('F', width) => match fraction(width).trim_end_matches('0') {
                "" if text.ends_with('.') => _ = text.pop(),
                digits => text += digits,
            },
            Piece::Part('z', width) => {
                let minutes = offset().seconds() / 60;
                text.push(if minutes < 0 { '-' } else { '+' });
                text += &padded(minutes.unsigned_abs() as usize / 60, width.min(2));
                text.extend((width > 2).then(|| format!(":{:02}", minutes.abs() % 60)));
            }
            // A date has no zone of its own.
            Piece::Part('K', _) => {}
            Piece::Part(letter, width) => text += &padded(number(letter), width.min(2)),
        }
    }
    text
}

pub fn read(mut text: &str, format: &str) -> Option<Reading> {
    let mut reading = Reading { offset: (format == "U").then_some(0), ..Reading::default() };
    let mut pieces = pieces(format).into_iter().peekable();
    while let Some(piece) = pieces.next() {
        match piece {
            Piece::Literal('.') if matches!(pieces.peek(), Some(Piece::Part('F', _))) => _ = take_word(&mut text, "."),
            Piece::Literal(symbol) => text = text.strip_prefix(symbol)?,
            Piece::Universal(name) => reading.offset = Some(take_word(&mut text, name).then_some(0)?),
            Piece::Part(letter, width) => read_part(&mut text, letter, width, &mut reading)?,
        }
    }
    text.is_empty().then_some(reading)
}

fn read_part(text: &mut &str, letter: char, width: usize, reading: &mut Reading) -> Option<()> {
    if let Some(mut words) = words(letter, width) {
        let index = words.position(|word| take_word(text, word))? as i32;
        match letter {
            'M' => reading.month = Some(index + 1),
            'd' => reading.weekday = Some(index),
            _ => reading.is_afternoon = Some(index == 1),
        }
        return Some(());
    }
    let mut number = |least: usize, most: usize| {
        Some(take_digits(text, most)).filter(|digits| digits.len() >= least)?.parse::<i32>().ok()
    };
    match (letter, width) {
        ('y', ..=2) => reading.year = Some(full_year(number(width, 2)?)),
        ('y', _) => reading.year = Some(number(width, width.max(4))?),
        ('M', _) => reading.month = Some(number(width, 2)?),
        ('d', _) => reading.day = Some(number(width, 2)?),
        ('H', _) => reading.hour = number(width.min(2), 2)?,
        ('h', _) => reading.hour = number(width.min(2), 2).filter(|&hour| hour <= 12)? % 12,
        ('m', _) => reading.minute = number(width.min(2), 2)?,
        ('s', _) => reading.second = number(width.min(2), 2)?,
        ('f', _) => {
            reading.millisecond = milliseconds_in(Some(take_digits(text, width)).filter(|it| it.len() == width)?)
        }
        ('F', _) => reading.millisecond = milliseconds_in(take_digits(text, width)),
        ('K', _) if !text.starts_with(['+', '-']) => reading.offset = take_word(text, "Z").then_some(0),
        _ => reading.offset = Some(take_offset(text)?),
    }
    Some(())
}
