//! The code of each [`Intrinsic`].

use quince_ir::{Routine, Value};

use super::Lowerer;
use crate::intrinsics::Intrinsic;
use crate::typed::Callee;
use crate::types::{Head, Ty};

impl Lowerer<'_> {
    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic, callee: &Callee, arguments: &[Value]) -> Value {
        let (b, (params, result)) = (self.b, self.program.signature(callee));
        let result = self.represent(result);
        match (intrinsic, arguments) {
            (Intrinsic::Routine(routine), _) => {
                self.opens_files |= routine == Routine::KlarFileOpen;
                self.uses_c |= matches!(routine, Routine::CStringText | Routine::CStringLength);
                b.call_routine_as(result, routine, arguments)
            }
            (Intrinsic::Math(function), &[number]) => b.math(function, number),
            (Intrinsic::Panic, &[message]) => b.throw_message(message),
            (Intrinsic::Debug, &[value]) => self.show(params[0], value),
            (Intrinsic::ShowAfter, &[before, value]) => self.show_after(before, params[1], value),
            (Intrinsic::Allocate, &[value]) => b.allocate(value),
            (Intrinsic::HasThreads, []) => b.has_threads(),
            (Intrinsic::IsNull, &[pointer]) => b.is_null(pointer),
            (Intrinsic::Length, &[slice]) if self.program.types.head(params[0]) == Head::Slice => {
                self.slice_length(slice)
            }
            (Intrinsic::Length, &[sequence]) => b.length(sequence),
            (Intrinsic::CodePointCount, &[text]) => {
                b.when(b.is_ascii(text), || b.length(text)).otherwise(|| b.call_routine(Routine::StrCharCount, &[text]))
            }
            (Intrinsic::CheckedByte, &[text, index]) => {
                b.check_index(index, b.length(text));
                b.str_byte(text, index)
            }
            (Intrinsic::NewList, []) => self.small_list(callee.arguments[0]),
            (Intrinsic::ListWithCapacity, &[capacity]) => {
                let is_small = b.less(capacity, b.i64(self.first_room(callee.arguments[0]) as i64 + 1));
                b.when(is_small, || self.small_list(callee.arguments[0])).otherwise(|| {
                    b.call_routine_as(
                        result,
                        Routine::ListWithCapacity,
                        &[b.type_info(b.element_type(result)), capacity],
                    )
                })
            }
            (Intrinsic::Push, &[list, element]) => b.push(list, element),
            (Intrinsic::Truncate, &[list, length]) => b.truncate(list, length),
            (Intrinsic::Mark, &[list]) => b.mark(list),
            (Intrinsic::SetMark, &[list, mark]) => b.set_mark(list, mark),
            (Intrinsic::ViewList, &[list]) => self.slice(list, b.length(list)),
            (Intrinsic::NewMap, []) => {
                self.register_key(callee.arguments[0]);
                b.map(self.represent(callee.arguments[0]), self.represent(callee.arguments[1]))
            }
            (Intrinsic::FindInMap, &[map, key]) => b.map_find(map, key),
            (Intrinsic::MapEntry, &[map, key]) => b.map_entry(map, key),
            (Intrinsic::RemoveFromMap, &[map, key]) => {
                b.call_routine_as(result, Routine::MapRemove, &[map, b.spill(key)])
            }
            (Intrinsic::AddressOf, &[reference]) => b.reinterpret(reference, result),
            (Intrinsic::Advance, &[address, count]) => self.advance(callee.arguments[0], address, count),
            (Intrinsic::LoadBytes, &[address]) => self.trusting_c().load_bytes(result, address),
            (Intrinsic::StoreBytes, &[address, value]) => self.trusting_c().store_bytes(address, value),
            _ => unreachable!("the prelude declares `{}` wrongly", self.program.functions[callee.function].name),
        }
    }

    /// An empty list with its first few elements beside its header. Recursive data is made of small lists, and this
    /// way each is one inline allocation.
    fn small_list(&mut self, element: Ty) -> Value {
        let (b, representation) = (self.b, self.represent(element));
        let placeholders: Vec<Value> = (0..self.first_room(element)).map(|_| b.zero(representation)).collect();
        let list = b.list(representation, &placeholders);
        b.truncate(list, b.i64(0));
        list
    }

    fn first_room(&self, element: Ty) -> u64 {
        const MOST_BYTES: u64 = 32;
        const MOST_ELEMENTS: u64 = 4;
        (MOST_BYTES / self.program.size_and_alignment(element).0.max(1)).min(MOST_ELEMENTS)
    }
}
