//! Holds the definition of each routine to its declaration in `quince_abi`, when the runtime is compiled.

use quince_abi::{Abi, Fault, Routine};

use crate::list::RawList;
use crate::{Function, List, Map, Object, Str, Value};

/// A type that generated code can pass or get back.
trait Passed {
    const ABI: Abi;
}

macro_rules! passed_as {
    ($($abi:ident: $($ty:ty),+;)*) => {$($(
        impl Passed for $ty {
            const ABI: Abi = Abi::$abi;
        }
    )+)*};
}

macro_rules! passed_as_pointers {
    ($($ty:ty),+) => {$(
        impl<T> Passed for $ty {
            const ABI: Abi = Abi::Pointer;
        }
    )+};
}

passed_as! {
    Unit: ();
    Bool: bool;
    U8: u8;
    I32: i32;
    U32: u32, Fault;
    I64: i64, usize;
    U64: u64;
    F32: f32;
    F64: f64;
    Str: Str;
    Dyn: Value;
    Pointer: RawList, Map, Object, Function, Option<Str>, Option<RawList>;
}
passed_as_pointers!(List<T>, &T, &mut T, Option<&T>, *const T, *mut T);

/// Names the type `!`, which stable Rust lets only a function's result have.
trait Returns {
    type Result;
}

impl<T> Returns for fn() -> T {
    type Result = T;
}

impl Passed for <fn() -> ! as Returns>::Result {
    const ABI: Abi = Abi::Never;
}

trait Signature: Copy {
    const PARAMS: &[Abi];
    const RESULT: Abi;
}

macro_rules! signatures {
    () => { signatures!(@with); };
    ($first:ident $($rest:ident)*) => { signatures!(@with $first $($rest)*); signatures!($($rest)*); };
    (@with $($param:ident)*) => { signatures!(@with "C" $($param)*); signatures!(@with "C-unwind" $($param)*); };
    (@with $convention:literal $($param:ident)*) => {
        impl<R: Passed, $($param: Passed),*> Signature for unsafe extern $convention fn($($param),*) -> R {
            const PARAMS: &[Abi] = &[$($param::ABI),*];
            const RESULT: Abi = R::ABI;
        }
    };
}

signatures!(A B C D E F G H);

const fn is_as_declared<S: Signature>(routine: Routine, _definition: S) -> bool {
    let (mut declared, mut defined) = (routine.info().params, S::PARAMS);
    while let ([first, later @ ..], [other, others @ ..]) = (declared, defined)
        && *first as u8 == *other as u8
    {
        (declared, defined) = (later, others);
    }
    declared.is_empty() && defined.is_empty() && routine.info().result as u8 == S::RESULT as u8
}

/// The cast fails if the number of parameters or the calling convention differs, and the assertion if a type does.
macro_rules! check {
    ($name:ident $module:tt $symbol:ident $params:tt [raises $($flag:ident)*]) => {
        check!("C-unwind" $name $module $symbol $params);
    };
    ($name:ident $module:tt $symbol:ident $params:tt [$($flag:ident)*]) => {
        check!("C" $name $module $symbol $params);
    };
    ($convention:literal $name:ident [$($module:tt)*] $symbol:ident [$($param:ident)*]) => {
        const _: () = {
            let definition: unsafe extern $convention fn($(check!(@inferred $param)),*) -> _ = crate::$($module)*::$symbol;
            assert!(is_as_declared(Routine::$name, definition), concat!(stringify!($symbol), " is not as declared"));
        };
    };
    (@inferred $param:ident) => { _ };
}

quince_abi::for_each_routine!(check);
