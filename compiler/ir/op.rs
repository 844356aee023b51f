//! What instructions do. The comments list each one's operands; lengths and indices are `i64`.

use crate::{FieldId, FieldListId, FunctionId, GlobalId, OperatorId, Routine, StringId, Tag, TagSet, Type, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub enum Op {
    Constant(Constant),

    /// Two numbers of one type. Floats ignore the overflow choice.
    Arithmetic(Arithmetic, Overflow),
    Negate(Overflow),
    /// Two numbers of one type. Floats divide exactly, whatever the rounding.
    Divide(Division),
    /// What is left by the division with the same choices. `MIN % -1` is always zero.
    Remainder(Division),
    /// Two integers of one type, or two booleans.
    Bitwise(Bitwise),
    /// An integer or a boolean.
    Not,
    /// An integer, and a count of any integer type.
    Shift(Shift, ShiftRange),
    /// Two numbers, booleans or pointers of one type. Only `NotEqual` holds for a NaN.
    Compare(Comparison),
    /// A number or a boolean, converted to the result's number type.
    Convert(Conversion),
    Math(Math),
    /// The same bits as another type: between an integer and a float of one width, between pointers, or between a
    /// pointer and a 64-bit integer. Memory must still be read as the type with which it was written.
    Reinterpret,
    /// A boolean that is nearly always true. It gives the same boolean.
    Likely,
    /// A condition and two values.
    Select,

    /// The fields of a record or tuple, the elements of an array, or the code and the environment of a closure.
    Aggregate,
    Field(u32),
    /// The payload.
    Variant(u32),
    /// A union. Gives a `u32`.
    VariantIndex,
    /// A union, which must hold this variant.
    Payload(u32),

    Get(Variable),
    Set(Variable),
    /// Valid until the function returns. It keeps the variable in memory.
    VariableAddress(Variable),
    GetGlobal(GlobalId),
    SetGlobal(GlobalId),
    GlobalAddress(GlobalId),
    /// Copies its operand to the heap, and gives a reference to the copy.
    Allocate,
    /// A reference.
    Load,
    /// A reference and a value.
    Store,
    /// A pointer to bytes that may have been written as any type, and need not be aligned.
    LoadBytes,
    /// Such a pointer, and a value.
    StoreBytes,
    /// A reference to a record or tuple.
    FieldAddress(u32),
    /// A list, a reference to an array, or a reference to the first of several elements; and an unchecked index.
    ElementAddress,
    /// An index and a length. Fails unless `0 <= index < length`.
    CheckIndex,
    /// Fails if the stack is nearly used up.
    CheckStack,

    /// The elements.
    MakeList,
    /// A list and an element, and perhaps an `i64` guess at how many pushes are to come, which only decides how it grows.
    Push,
    /// A list or a string.
    ReadHeader(HeaderField),
    /// A list and the field's new value.
    WriteHeader(HeaderField),
    /// A string and an unchecked index. Gives a `u8`.
    StrByte,
    /// A `u8` below 128. Gives the shared string of that character.
    AsciiStr,

    /// The arguments.
    Call(FunctionId),
    /// The arguments.
    CallRoutine(Routine),
    /// The environment, a pointer that the function gets as its first argument.
    MakeClosure(FunctionId),
    /// A closure and the arguments.
    CallClosure,
    /// The address of a C function, and the arguments, which go by C's convention. Their types and the result's make its
    /// signature. A variadic one has so many parameters before its `...`.
    CallForeign(Option<u32>),
    /// Two closures. Whether they have the same code and the same environment.
    SameClosure,

    /// A boolean, an integer, an `f64` or a pointer, made dynamic.
    Box(Tag),
    /// A dynamic value, whose tag must suit the result's type.
    Unbox,
    /// A dynamic value.
    HasTag(TagSet),

    // The rest are described at the builder's methods for them. The passes replace them, so no back end sees one.
    Narrow(TagSet),
    Operator(OperatorId),
    /// A prototype, and values for the first fields.
    NewObject(FieldListId),
    /// Each key, and then its value.
    NewMap,
    GetField(FieldId),
    SetField(FieldId),
    /// The captures.
    MakeFunction(FunctionId),
    /// The current function's own value.
    CaptureAddress(u32),
    /// A callee, a receiver and the arguments.
    CallDynamic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    /// All bits zero: `false`, a null pointer, a dynamic null, a union's first variant.
    Zero,
    /// An integer or a boolean. Bits beyond the type's width are ignored.
    Int(Bits),
    Float(f64),
    Str(StringId),
    /// A pointer to the runtime's descriptor of a type.
    TypeInfo(Type),
    /// The address of a function.
    Function(FunctionId),
    /// The address of the C function of this name, which the linker finds.
    Symbol(StringId),
    /// An address at which C can call a function, which must not raise.
    Callback(FunctionId),
}

/// Floats count by their bits, so that the two zeros differ.
impl std::hash::Hash for Constant {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        std::mem::discriminant(self).hash(hasher);
        match self {
            Constant::Zero => {}
            Constant::Int(bits) => bits.0.hash(hasher),
            Constant::Float(number) => number.to_bits().hash(hasher),
            Constant::Str(id) | Constant::Symbol(id) => id.hash(hasher),
            Constant::TypeInfo(ty) => ty.hash(hasher),
            Constant::Function(id) | Constant::Callback(id) => id.hash(hasher),
        }
    }
}

/// An `i128` that does not force its alignment on every instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Bits([u8; 16]);

impl Bits {
    pub fn new(value: i128) -> Bits {
        Bits(value.to_le_bytes())
    }

    pub fn get(self) -> i128 {
        i128::from_le_bytes(self.0)
    }
}

impl std::fmt::Debug for Bits {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.get().fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// On integers, a negative exponent fails if overflow does, and otherwise gives the truncated result.
    Power,
}

/// What happens when an integer result does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    Fail,
    Wrap,
    Saturate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Division {
    pub rounding: Rounding,
    /// For `MIN / -1`.
    pub overflow: Overflow,
    /// Whether a zero divisor fails for floats too. For integers it always does.
    pub float_zero_fails: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Toward zero, so a remainder has the dividend's sign.
    Truncate,
    /// Downward, so a remainder has the divisor's sign.
    Floor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shift {
    Left,
    /// Fills with the sign bit.
    Arithmetic,
    /// Fills with zeros.
    Logical,
}

/// What a shift does with a count that is negative, or not less than the width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ShiftRange {
    Fail,
    /// Takes the count modulo the width.
    Mask,
    /// Gives zero.
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// What a conversion to an integer does with a value that does not fit. Floats first round toward zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    Checked,
    /// Keeps an integer's low bits. A float saturates.
    Truncating,
    /// Gives the nearest value, and zero for a NaN.
    Saturating,
}

/// Functions of floats, except where noted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    /// Also of signed integers, where `MIN` stays `MIN`.
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    /// Halves go away from zero.
    Round,
    Sin,
    Cos,
    Exp,
    Log,
    /// Of integers.
    CountOnes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HeaderField {
    /// An `i64`. A list's may be written, but never beyond its capacity.
    Length,
    /// A `u32`: a list's mark, which is the language's to use, or a string's flags.
    Mark,
}

impl Op {
    /// Whether it may raise an exception, for operands of some type.
    pub fn may_raise(self) -> bool {
        match self {
            Op::Arithmetic(_, overflow) | Op::Negate(overflow) => overflow == Overflow::Fail,
            Op::Shift(_, range) => range == ShiftRange::Fail,
            Op::Convert(conversion) => conversion == Conversion::Checked,
            Op::CallRoutine(routine) => routine.info().may_raise,
            Op::Divide(_) | Op::Remainder(_) | Op::CheckIndex | Op::CheckStack | Op::Call(_) | Op::CallClosure => true,
            Op::Operator(_) | Op::GetField(_) | Op::SetField(_) | Op::CallDynamic => true,
            _ => false,
        }
    }

    /// Whether it must run even if its result is not used.
    pub fn has_effects(self) -> bool {
        match self {
            Op::Set(_) | Op::SetGlobal(_) | Op::Store | Op::Push | Op::WriteHeader(_) | Op::CallRoutine(_) => true,
            Op::StoreBytes | Op::CallForeign(_) => true,
            _ => self.may_raise(),
        }
    }

    /// The function that it calls or refers to.
    pub fn function(self) -> Option<FunctionId> {
        match self {
            Op::Call(function)
            | Op::MakeClosure(function)
            | Op::MakeFunction(function)
            | Op::Constant(Constant::Function(function) | Constant::Callback(function)) => Some(function),
            _ => None,
        }
    }
}
