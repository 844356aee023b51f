//! Names for functions, taken from the C library, whose meanings LLVM and the linker know.

use crate::model::Type::{self, Float, Int};

/// Names, and the parameters that they have in C. The result is of the first parameter's type.
pub const WITH_SIGNATURES: &[(&str, &[Type])] = &[
    ("sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf tgamma lgamma", &[Float]),
    ("exp exp2 exp10 expm1 log2 log10 log1p logb sqrt cbrt fabs ceil rint nearbyint roundeven", &[Float]),
    ("pow atan2 fmod remainder fmin fmax fdim hypot copysign nextafter", &[Float, Float]),
    ("ldexp scalbn", &[Float, Int]),
    ("labs llabs ffs ffsl ffsll toascii isascii isdigit toupper putchar", &[Int]),
];

/// Names that generated code or the runtime may call, for functions of any type.
pub const OTHERS: &str = "malloc calloc realloc free memcpy memmove memset memcmp bcmp strlen strcmp strchr puts printf \
    fwrite write read open close abort getenv qsort rand signal mmap longjmp setjmp fork sleep";

pub fn words(text: &'static str) -> Vec<&'static str> {
    text.split_whitespace().collect()
}
