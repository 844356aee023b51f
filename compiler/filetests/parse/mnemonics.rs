//! The instructions that name nothing, by the words that the printer has for them.

use quince_ir::{
    Arithmetic, Bitwise, Comparison, Conversion, Division, HeaderField, Math, Op, Overflow, Rounding, Shift,
    ShiftRange, Tag, mnemonic,
};
use rustc_hash::FxHashMap;

pub type Mnemonics = FxHashMap<String, Op>;

pub fn table() -> Mnemonics {
    use Op::*;
    let mut ops =
        vec![Not, Reinterpret, Likely, Select, Aggregate, VariantIndex, Allocate, Load, Store, ElementAddress];
    ops.extend([CheckIndex, CheckStack, MakeList, Push, StrByte, AsciiStr, CallClosure, SameClosure, Unbox, NewMap]);
    ops.extend([CallDynamic, LoadBytes, StoreBytes]);
    for overflow in [Overflow::Fail, Overflow::Wrap, Overflow::Saturate] {
        ops.push(Negate(overflow));
        ops.extend(ARITHMETIC.map(|operation| Op::Arithmetic(operation, overflow)));
        for rounding in [Rounding::Truncate, Rounding::Floor] {
            let divisions = [false, true].map(|float_zero_fails| Division { rounding, overflow, float_zero_fails });
            ops.extend(divisions.into_iter().flat_map(|division| [Divide(division), Remainder(division)]));
        }
    }
    for range in [ShiftRange::Fail, ShiftRange::Mask, ShiftRange::Zero] {
        ops.extend(SHIFTS.map(|shift| Op::Shift(shift, range)));
    }
    ops.extend(BITWISE.map(Op::Bitwise));
    ops.extend(COMPARISONS.map(Compare));
    ops.extend([Conversion::Checked, Conversion::Truncating, Conversion::Saturating].map(Convert));
    ops.extend(MATH.map(Op::Math));
    ops.extend([HeaderField::Length, HeaderField::Mark].into_iter().flat_map(|it| [ReadHeader(it), WriteHeader(it)]));
    ops.extend(Tag::ALL.into_iter().chain([Tag::Absent]).map(Op::Box));
    ops.into_iter().map(|op| (mnemonic(op), op)).collect()
}

const ARITHMETIC: [Arithmetic; 4] = [Arithmetic::Add, Arithmetic::Subtract, Arithmetic::Multiply, Arithmetic::Power];
const SHIFTS: [Shift; 3] = [Shift::Left, Shift::Arithmetic, Shift::Logical];
const BITWISE: [Bitwise; 3] = [Bitwise::And, Bitwise::Or, Bitwise::Xor];
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
};
const MATH: [Math; 11] = {
    use Math::*;
    [Abs, Sqrt, Floor, Ceil, Trunc, Round, Sin, Cos, Exp, Log, CountOnes]
};
