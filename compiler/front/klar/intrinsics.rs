//! What the prelude cannot say in Klar. It declares each of these as a function without a body.

use quince_ir::{Math, Routine};

#[derive(Clone, Copy, PartialEq)]
pub enum Intrinsic {
    /// `runtime_x` is the runtime's `quince_x`.
    Routine(Routine),
    Math(Math),
    Panic,
    /// A value as `debug` shows it.
    Debug,
    /// A string with that text appended.
    ShowAfter,
    /// Copies a value to the heap, and gives a reference to the copy.
    Allocate,
    IsNull,
    HasThreads,
    /// Of a string in bytes, or of a list or slice, as an `i64`.
    Length,
    CodePointCount,
    CheckedByte,
    NewList,
    ListWithCapacity,
    Push,
    Truncate,
    Mark,
    SetMark,
    /// A slice of the elements that a list holds now.
    ViewList,
    NewMap,
    /// The address of a key's value, or null.
    FindInMap,
    /// The address of a key's value, which is added if it is new.
    MapEntry,
    /// The address of the removed value, or null.
    RemoveFromMap,
    /// A reference as a bare address.
    AddressOf,
    /// An address so many elements further.
    Advance,
    LoadBytes,
    StoreBytes,
}

impl Intrinsic {
    pub fn named(name: &str) -> Option<Intrinsic> {
        if let Some(routine) = name.strip_prefix("runtime_") {
            let is_named = |candidate: &Routine| candidate.info().symbol.strip_prefix("quince_") == Some(routine);
            return Routine::ALL.iter().copied().find(is_named).map(Intrinsic::Routine);
        }
        Some(match name {
            "square_root" => Intrinsic::Math(Math::Sqrt),
            "round_down" => Intrinsic::Math(Math::Floor),
            "round_up" => Intrinsic::Math(Math::Ceil),
            "round_nearest" => Intrinsic::Math(Math::Round),
            "panic" => Intrinsic::Panic,
            "debug" => Intrinsic::Debug,
            "show_after" => Intrinsic::ShowAfter,
            "allocate" => Intrinsic::Allocate,
            "is_absent" => Intrinsic::IsNull,
            "has_threads" => Intrinsic::HasThreads,
            "length" => Intrinsic::Length,
            "code_point_count" => Intrinsic::CodePointCount,
            "checked_byte" => Intrinsic::CheckedByte,
            "list_new" => Intrinsic::NewList,
            "list_with_capacity" => Intrinsic::ListWithCapacity,
            "list_push" => Intrinsic::Push,
            "list_truncate" => Intrinsic::Truncate,
            "list_mark" => Intrinsic::Mark,
            "list_set_mark" => Intrinsic::SetMark,
            "list_view" => Intrinsic::ViewList,
            "map_new" => Intrinsic::NewMap,
            "map_find" => Intrinsic::FindInMap,
            "map_entry" => Intrinsic::MapEntry,
            "map_remove" => Intrinsic::RemoveFromMap,
            "address_of" => Intrinsic::AddressOf,
            "advance" => Intrinsic::Advance,
            "load_bytes" => Intrinsic::LoadBytes,
            "store_bytes" => Intrinsic::StoreBytes,
            _ => return None,
        })
    }
}
