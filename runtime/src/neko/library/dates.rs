//! Dates, as 32-bit counts of seconds. The C library knows the time zone and the formats.

use crate::neko::text::c_string;
use crate::neko::{failure, object};
use crate::{Object, Str};

const DEFAULT_FORMAT: &str = "%Y-%m-%d %H:%M:%S";

#[derive(Clone, Copy)]
enum Zone {
    Local,
    Universal,
}

primitives! {
    date_now() => now();
    date_new(text: Option<Str>) => text.map_or(Some(now()), parse)?;
    date_format(date: i32, format: Option<Str>) => format_date(split(date, Zone::Local)?, format)?;
    date_utc_format(date: i32, format: Option<Str>) => format_date(split(date, Zone::Universal)?, format)?;
    date_set_hour(date: i32, tm_hour: i32, tm_min: i32, tm_sec: i32) =>
        join(libc::tm { tm_hour, tm_min, tm_sec, ..split(date, Zone::Local)? })?;
    date_set_day(date: i32, year: i32, month: i32, day: i32) => join(with_day(split(date, Zone::Local)?, [year, month, day]))?;
    date_get_day(date: i32) => day_of(split(date, Zone::Local)?);
    date_get_utc_day(date: i32) => day_of(split(date, Zone::Universal)?);
    date_get_hour(date: i32) => hour_of(split(date, Zone::Local)?);
    date_get_utc_hour(date: i32) => hour_of(split(date, Zone::Universal)?);
    date_get_tz(date: i32) => (split(date, Zone::Local)?.tm_gmtoff / 60) as i32;
}

fn now() -> i32 {
    crate::system::now().as_secs() as i32
}

fn split(date: i32, zone: Zone) -> Option<libc::tm> {
    let convert = match zone {
        Zone::Local => libc::localtime_r,
        Zone::Universal => libc::gmtime_r,
    };
    // SAFETY: zeros are a valid `tm`, and the conversion writes only to it.
    unsafe {
        let mut parts = std::mem::zeroed();
        (!convert(&date.into(), &mut parts).is_null()).then_some(parts)
    }
}

fn join(mut parts: libc::tm) -> Option<i32> {
    // SAFETY: `mktime` reads and normalises the structure, and nothing else.
    let date = unsafe { libc::mktime(&mut parts) };
    (date != -1).then_some(date as i32)
}

fn with_day(parts: libc::tm, [year, month, day]: [i32; 3]) -> libc::tm {
    libc::tm { tm_year: year.wrapping_sub(1900), tm_mon: month.wrapping_sub(1), tm_mday: day, ..parts }
}

/// A day, a time of day, or both, told apart by their length.
fn parse(text: Str) -> Option<i32> {
    let mut numbers = text
        .bytes()
        .split(|byte| !byte.is_ascii_digit())
        .map(|digits| String::from_utf8_lossy(digits).parse().unwrap_or(0));
    let mut three = || [(); 3].map(|()| numbers.next().unwrap_or(0i32));
    let (day, [tm_hour, tm_min, tm_sec]) = match text.len() {
        10 | 19 => (three(), three()),
        8 => return Some(three().into_iter().fold(0, |sum: i32, part| sum.wrapping_mul(60).wrapping_add(part))),
        _ => failure(format!("Invalid date format : {text}")),
    };
    Some(
        join(with_day(libc::tm { tm_hour, tm_min, tm_sec, tm_isdst: -1, ..split(0, Zone::Local)? }, day)).unwrap_or(-1),
    )
}

fn format_date(parts: libc::tm, format: Option<Str>) -> Option<Str> {
    let (format, mut buffer) = (c_string(format.unwrap_or_else(|| Str::new(DEFAULT_FORMAT))), [0u8; 1024]);
    // SAFETY: the format ends with a zero byte, and the write is bounded by the buffer's length.
    let length = unsafe { libc::strftime(buffer.as_mut_ptr().cast(), buffer.len(), format.as_ptr(), &parts) };
    (length > 0).then(|| Str::new(&buffer[..length]))
}

fn day_of(parts: libc::tm) -> Object {
    object(&[("y", (parts.tm_year + 1900).into()), ("m", (parts.tm_mon + 1).into()), ("d", parts.tm_mday.into())])
}

fn hour_of(parts: libc::tm) -> Object {
    object(&[("h", parts.tm_hour.into()), ("m", parts.tm_min.into()), ("s", parts.tm_sec.into())])
}
