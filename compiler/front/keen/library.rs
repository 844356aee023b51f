//! The library's source, which is embedded in the compiler.

macro_rules! modules {
    ($($path:literal)*) => {
        &[$(($path, include_str!(concat!("../../../runtime/lib/keen/", $path, ".keen")))),*]
    };
}

/// The parts of `keen/std`, by their paths after `keen/`.
pub const STANDARD: &[(&str, &str)] = modules! {
    "misc" "compare" "exception" "hash" "json" "lens" "log" "number" "option" "range" "string" "threads" "tuple"
    "col/array" "col/buffer" "col/collection" "col/map" "col/mut-array" "col/set" "col/sort" "col/util" "additions"
};

/// The file whose functions lose every tie.
pub const ADDITIONS: &str = "keen/additions.keen";

/// The modules that a program must import.
pub const OPTIONAL: &[(&str, &str)] = modules! {
    "bits" "math/math" "string/util" "string/unicode" "parse" "parallel" "unsafe"
    "io/print" "io/stdin" "io/file" "io/path" "io/process"
    "col/counter" "col/deque" "col/priority-queue" "col/queue" "col/sorted-map" "col/sorted-set" "col/stack"
    "col/mut-counter" "col/mut-deque" "col/mut-priority-queue" "col/mut-queue" "col/mut-sorted-map"
    "col/mut-sorted-set" "col/mut-stack" "col/shared-array" "col/shared-map"
};

/// Whether a path names `keen/std` or a part of it. Some of those parts share a file here.
pub fn is_standard(path: &str) -> bool {
    matches!(path, "std" | "bool" | "symbol" | "test-util" | "col/mut-map" | "col/mut-set")
        || STANDARD.iter().any(|(own, _)| *own == path)
}

/// The first optional module with a public declaration of this name.
pub fn module_declaring(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let rest = line.strip_prefix('+').and_then(|rest| rest.trim_start().strip_prefix(name));
        rest.is_some_and(|rest| rest.starts_with([' ', '[']))
    };
    OPTIONAL.iter().find(|(_, text)| text.lines().any(declares)).map(|(path, _)| *path)
}
