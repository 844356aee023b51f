//! The data that generated code and the runtime both touch, and the routines through which one calls the other.
//!
//! The compiler takes its offsets from these definitions with `offset_of!`, and the runtime uses them as they are, so
//! the two cannot drift apart.

#![no_std]

mod declaration;
mod routines;

use core::cell::Cell;

pub use declaration::{Abi, Effects, RoutineInfo};
pub use routines::Routine;

/// What a dynamic value holds. A zeroed value is null.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tag {
    Null,
    Bool,
    /// A signed integer, extended to 64 bits.
    Int,
    Float,
    Str,
    /// A list. Its header describes the elements, which need not be dynamic themselves.
    List,
    Map,
    /// An object whose fields are looked up by name.
    Object,
    /// A function that takes and returns dynamic values.
    Function,
    /// A pointer to a [`TypeInfo`] pointer, followed at [`DESCRIBED_VALUE_OFFSET`] by a value of that type.
    Described,
    /// A value of a Rust type that belongs to the runtime.
    Native,
    /// No value has this tag. It marks a slot of an object whose field is not set.
    Absent,
}

impl Tag {
    /// The tags that values have.
    pub const ALL: [Tag; 11] = [
        Tag::Null,
        Tag::Bool,
        Tag::Int,
        Tag::Float,
        Tag::Str,
        Tag::List,
        Tag::Map,
        Tag::Object,
        Tag::Function,
        Tag::Described,
        Tag::Native,
    ];
}

pub const DESCRIBED_VALUE_OFFSET: usize = 16;

/// A check of the generated code that failed.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    AddOverflow,
    SubtractOverflow,
    MultiplyOverflow,
    DivideOverflow,
    NegateOverflow,
    PowerOverflow,
    NegativeExponent,
    DivideByZero,
    /// Its details are the count and the width in bits.
    ShiftOutOfRange,
    ConversionOutOfRange,
    /// Its details are the index and the length.
    IndexOutOfRange,
    StackOverflow,
}

impl Fault {
    pub const ALL: [Fault; 12] = [
        Fault::AddOverflow,
        Fault::SubtractOverflow,
        Fault::MultiplyOverflow,
        Fault::DivideOverflow,
        Fault::NegateOverflow,
        Fault::PowerOverflow,
        Fault::NegativeExponent,
        Fault::DivideByZero,
        Fault::ShiftOutOfRange,
        Fault::ConversionOutOfRange,
        Fault::IndexOutOfRange,
        Fault::StackOverflow,
    ];
}

/// A string of bytes.
#[repr(C)]
pub struct StrHeader {
    pub data: *mut u8,
    pub length: usize,
    pub flags: u32,
    /// Zero until it is first computed.
    pub hash: u32,
}

impl StrHeader {
    /// Every byte is known to be ASCII, so bytes, code points and UTF-16 units coincide.
    pub const ASCII: u32 = 1;
    /// The bytes lie at the start of a buffer that may have room after them.
    pub const EXTENSIBLE: u32 = 2;
    /// A zero follows the bytes, as in a literal.
    pub const TERMINATED: u32 = 4;
}

/// An element of the table of all strings of one ASCII character. Its size is a power of two.
#[repr(C, align(32))]
pub struct AsciiString(StrHeader);

impl AsciiString {
    pub const fn of(code: &'static u8) -> AsciiString {
        AsciiString(StrHeader {
            data: core::ptr::from_ref(code).cast_mut(),
            length: 1,
            flags: StrHeader::ASCII,
            hash: 0,
        })
    }
}

/// A growable list. The header never moves, so every holder sees it grow.
#[repr(C)]
pub struct ListHeader {
    pub data: *mut u8,
    pub length: usize,
    pub capacity: u32,
    /// A word for the language's own use, such as a "shared" bit or a count of iterators. It starts at zero.
    pub mark: u32,
    pub element: *const TypeInfo,
}

/// The description of a type, with which the runtime compares, hashes and prints unboxed values.
#[repr(C)]
pub struct TypeInfo {
    pub kind: Kind,
    pub has_pointers: bool,
    pub size: usize,
    /// The name of a record, union or opaque type; otherwise empty.
    pub name: *const StrHeader,
    /// Fields, variants, the element or referent, or a map's key and value.
    pub members: *const Member,
    pub member_count: usize,
    /// The program's own equality and hash for this type, in place of the structural ones.
    pub equal: Option<unsafe extern "C-unwind" fn(*const u8, *const u8) -> bool>,
    pub hash: Option<unsafe extern "C-unwind" fn(*const u8) -> i64>,
}

// SAFETY: descriptors and all that they point to are immutable.
unsafe impl Sync for TypeInfo {}

#[repr(C)]
pub struct Member {
    pub name: *const StrHeader,
    pub offset: usize,
    pub info: *const TypeInfo,
}

#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Signed,
    Unsigned,
    Float,
    Str,
    Record,
    /// A `u32` variant index, followed by the payload at its member's offset.
    Union,
    /// A union stored as one pointer: null for its first variant, else the payload of its second.
    NullableUnion,
    Array,
    List,
    Map,
    Closure,
    Ref,
    Opaque,
    Dyn,
}

/// A position in the source, for run-time errors.
#[repr(C)]
pub struct Place {
    /// How many bytes after this the file's name lies, which ends with a zero. A pointer would need a relocation.
    pub file: i32,
    pub line: u32,
    pub column: u32,
}

/// Small objects are allocated in multiples of this many bytes, from one free list for each size.
pub const GRANULE: usize = 16;
/// The largest object that comes from a free list.
pub const LARGEST_SMALL_OBJECT: usize = 384;
pub const SIZE_CLASSES: usize = LARGEST_SMALL_OBJECT / GRANULE + 1;

/// What generated code keeps for the thread that runs it.
#[repr(C)]
pub struct Context {
    /// Where the user's code last called something that may raise. Generated code sets it before each such call.
    pub place: Cell<Option<&'static Place>>,
    /// Programs that can catch a stack overflow raise it when a frame lies below this address.
    pub stack_limit: Cell<usize>,
    /// The free objects of each size in granules, linked through their first words: those for pointers, then the rest.
    pub free_lists: [[Cell<*mut u8>; SIZE_CLASSES]; 2],
}

impl Context {
    pub const fn empty() -> Context {
        let free_lists = [const { [const { Cell::new(core::ptr::null_mut()) }; SIZE_CLASSES] }; 2];
        Context { place: Cell::new(None), stack_limit: Cell::new(0), free_lists }
    }
}

/// How a language's threads run.
#[repr(u8)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Threading {
    /// Each runs until it blocks. Dynamic values, which a race could tear, can then be shared.
    #[default]
    OneAtATime,
    /// The program must use no dynamic object or function, and no tail calls: those keep state that threads would share.
    Parallel,
}

/// So many bytes of elements lie in the same object as their list's header.
pub const LARGEST_INLINE_ELEMENTS: usize = 128;

/// A shape lists the keys of this many of its objects' first slots, so that a guess at a field's slot is easy to check.
pub const LEADING_KEYS: usize = 16;
