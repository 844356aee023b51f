//! Dynamic function values.
//!
//! Whoever calls one passes a receiver and an array of arguments. The array may be a buffer that the next call
//! overwrites, so the callee reads it before it does anything else.

use std::cell::Cell;

use crate::{List, Value, gc};

type Entry = unsafe extern "C-unwind" fn(Function, Value, *const Value, usize) -> Value;

/// The start of every function value. The captures of a generated function follow it.
#[repr(C)]
struct Header {
    entry: Entry,
    arity: i16,
    capture_count: u16,
    /// Tells generated functions apart, so that a call with a few possible targets can be made directly.
    id: u32,
}

#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Function(&'static Header);

/// A function that is written in Rust.
#[repr(C)]
struct Builtin<Body> {
    header: Header,
    body: Body,
}

/// The arguments of a call, which must be taken before another call is made.
pub struct Arguments<'a>(&'a [Cell<Value>]);

impl Arguments<'_> {
    /// Nothing if there are more or fewer.
    #[inline]
    pub fn exactly<const COUNT: usize>(self) -> Option<[Value; COUNT]> {
        self.0.as_array().map(|cells| cells.each_ref().map(Cell::get))
    }

    pub fn all(self) -> Vec<Value> {
        self.0.iter().map(Cell::get).collect()
    }
}

impl Function {
    /// The arity of a function that takes any number of arguments.
    pub const VARIADIC: i32 = -1;
    const BUILTIN_ID: u32 = u32::MAX;

    /// A function of a receiver and arguments. It must check their number itself.
    pub fn new<Body: Fn(Value, Arguments) -> Value + 'static>(arity: i32, body: Body) -> Function {
        unsafe extern "C-unwind" fn enter<Body: Fn(Value, Arguments) -> Value>(
            function: Function,
            receiver: Value,
            arguments: *const Value,
            count: usize,
        ) -> Value {
            let builtin = std::ptr::from_ref(function.0) as usize as *const Builtin<Body>;
            // SAFETY: this entry is stored only in a `Builtin<Body>`, and every caller passes `count` arguments. They are
            // never written through the cells, which only allow for another call writing them.
            unsafe { ((*builtin).body)(receiver, Arguments(std::slice::from_raw_parts(arguments.cast(), count))) }
        }
        let header = Header { entry: enter::<Body>, arity: arity as i16, capture_count: 0, id: Function::BUILTIN_ID };
        Function(&gc::leak(Builtin { header, body }).header)
    }

    pub fn arity(self) -> i32 {
        self.0.arity.into()
    }

    /// The number of the program's function that it was made from.
    pub fn id(self) -> u32 {
        self.0.id
    }

    pub fn is_builtin(self) -> bool {
        self.0.id == Function::BUILTIN_ID
    }

    /// Whether both were made from one function of the program.
    pub fn has_same_code(self, other: Function) -> bool {
        !self.is_builtin() && self.0.id == other.0.id
    }

    /// The captures of a generated function, as they are now.
    ///
    /// # Safety
    /// The caller reads only those at the start that are dynamic values, and does not run the function meanwhile.
    pub unsafe fn captures(self) -> &'static [Value] {
        let captures = (std::ptr::from_ref(self.0) as usize + size_of::<Header>()) as *const Value;
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts(captures, self.0.capture_count.into()) }
    }

    #[inline]
    pub fn call(self, receiver: Value, arguments: &[Value]) -> Value {
        // SAFETY: the entry belongs to this function, and gets a real slice.
        crate::error::keeping_place(|| unsafe { (self.0.entry)(self, receiver, arguments.as_ptr(), arguments.len()) })
    }
}

/// The list that a variadic function gets: the arguments from `start` on.
///
/// # Safety
/// `arguments` points to `count` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quince_rest_arguments(arguments: *const Value, count: usize, start: usize) -> List<Value> {
    // SAFETY: the caller's promise.
    List::from_slice(&unsafe { std::slice::from_raw_parts(arguments, count) }[start.min(count)..])
}
