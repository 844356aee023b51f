//! The parts of a date that a text has given, and the local date that they come to.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

pub const MONTHS: &str = "January February March April May June July August September October November December";
pub const WEEKDAYS: &str = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday";
const LARGEST_OFFSET: i32 = 14 * 60 * 60;

#[derive(Default)]
pub struct Reading {
    pub year: Option<i32>,
    pub month: Option<i32>,
    pub day: Option<i32>,
    /// Sunday is 0. It must be that of the day.
    pub weekday: Option<i32>,
    pub hour: i32,
    pub minute: i32,
    pub second: i32,
    pub millisecond: i32,
    pub is_afternoon: Option<bool>,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
}

impl Reading {
    /// A time alone is today's, and a day without a year is this year's.
    pub fn local_date(self) -> Option<DateTime> {
        let today = || TimeZone::system().to_datetime(Timestamp::now()).date();
        let [year, month, day] = match (self.year, self.month, self.day) {
            (None, None, None) => Some(today()).map(|it| [it.year().into(), it.month().into(), it.day().into()])?,
            (year, month, day) => [year.unwrap_or_else(|| today().year().into()), month.unwrap_or(1), day.unwrap_or(1)],
        };
        let hour = match (self.is_afternoon, self.hour) {
            (Some(false), 12) => 0,
            (Some(false), 13..) => return None,
            (Some(true), hour @ ..12) => hour + 12,
            (_, hour) => hour,
        };
        let [month, day, hour, minute, second] =
            [month, day, hour, self.minute, self.second].map(|it| i8::try_from(it).unwrap_or(-1));
        let date = DateTime::new(year.try_into().ok()?, month, day, hour, minute, second, self.millisecond * 1_000_000)
            .ok()
            .filter(|date| {
                self.weekday.is_none_or(|stated| stated == i32::from(date.weekday().to_sunday_zero_offset()))
            })?;
        let Some(offset) = self.offset else { return Some(date) };
        let offset = Offset::from_seconds(offset).ok().filter(|_| offset.abs() <= LARGEST_OFFSET)?;
        // The last hours of the year 9999 are no `Timestamp`, and no zone has a rule for them.
        let local = TimeZone::system().to_offset(offset.to_timestamp(date).unwrap_or(Timestamp::MAX));
        date.checked_add(local.duration_since(offset)).ok()
    }
}

/// The year that two digits stand for.
pub fn full_year(year: i32) -> i32 {
    year + if year < 50 { 2000 } else { 1900 }
}

/// Takes up to so many digits off the front.
pub fn take_digits<'t>(text: &mut &'t str, most: usize) -> &'t str {
    let digits;
    (digits, *text) = text.split_at(text.bytes().take(most).take_while(u8::is_ascii_digit).count());
    digits
}

/// Takes a word off the front, in any case, and gives whether it was there.
pub fn take_word(text: &mut &str, word: &str) -> bool {
    let split = text.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word));
    split.map(|(_, rest)| *text = rest).is_some()
}

/// Takes `+2`, `+02`, `+0200` or `+02:00` off the front, and gives it in seconds.
pub fn take_offset(text: &mut &str) -> Option<i32> {
    let sign = if take_word(text, "-") { -1 } else { take_word(text, "+").then_some(1)? };
    let digits = take_digits(text, 4);
    let (hours, minutes) = match digits.len() {
        3.. => digits.split_at(digits.len() - 2),
        _ => (digits, if take_word(text, ":") { take_digits(text, 2) } else { "0" }),
    };
    let (hours, minutes) = (hours.parse::<i32>().ok()?, minutes.parse::<i32>().ok()?);
    (minutes < 60).then_some(sign * (hours * 60 + minutes) * 60)
}

/// The whole milliseconds in the digits of a fraction of a second.
pub fn milliseconds_in(digits: &str) -> i32 {
    digits.bytes().chain([b'0'; 3]).take(3).fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'))
}
