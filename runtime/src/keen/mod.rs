//! The routines that only Keen's library calls. That library is written in Keen, in `runtime/lib/keen`.

pub mod parallel;
pub mod system;
pub mod text;

/// The functions of `ieee-function` in `math/math.keen`, in its order.
#[unsafe(no_mangle)]
pub extern "C" fn quince_keen_math(function: u8, first: f64, second: f64) -> f64 {
    match function {
        0 => first.tan(),
        1 => first.asin(),
        2 => first.acos(),
        3 => first.atan(),
        4 => first.atan2(second),
        5 => first.sinh(),
        6 => first.cosh(),
        7 => first.tanh(),
        8 => first.asinh(),
        9 => first.acosh(),
        _ => first.atanh(),
    }
}
