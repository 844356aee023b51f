//! The intrinsics on lists, strings and hash tables, and those that are routines of the runtime.

use quince_ir::{Abi, Conversion, KeyFunctions, Routine, Type, Value};
use quince_source::Span;

use super::calls::values;
use super::{InstanceId, Lowerer, Typed};
use crate::program::Ty;

impl Lowerer<'_> {
    pub fn collection_intrinsic(&self, id: InstanceId, name: &str, arguments: &[Typed], result: Ty) -> Value {
        let (b, repr) = (self.b, self.repr(result));
        let index = |nat| b.cast(nat, Type::I64);
        let element_info = || b.type_info(b.element_type(repr));
        match (name, &values(arguments)[..]) {
            ("zeroed", []) => b.zero(repr),
            ("same-pointer", &[left, right]) => match self.is_pointer(b.type_of(left)) {
                true => b.equal(left, right),
                // A value that is not on the heap has no identity.
                false => b.bool(false),
            },
            ("length-of", &[sequence]) => b.cast(b.length(sequence), Type::U64),
            ("require-index", &[position, length]) => {
                b.check_index(index(position), index(length));
                b.unit()
            }
            ("byte-at", &[string, position]) => b.str_byte(string, index(position)),
            ("join-two", &[left, right]) => b.concat(&[left, right]),
            ("item-at", &[list, position]) => b.element(list, index(position)),
            ("put-item", &[list, position, item]) => b.store(b.element_address(list, index(position)), item),
            ("push-item", &[list, item]) => b.push(list, item),
            ("insert-item", &[list, position, item]) => b.store(
                b.call_routine_as(b.ref_type(b.type_of(item)), Routine::ListInsert, &[list, index(position)]),
                item,
            ),
            ("shorten", &[list, length]) => b.truncate(list, index(length)),
            ("locks", &[list]) => b.mark(list),
            ("set-locks", &[list, count]) => b.set_mark(list, count),
            ("with-room", &[count]) => self.routine(Routine::ListWithCapacity, &[element_info(), count], result),
            ("filled", &[count, item]) => {
                self.routine(Routine::ListFilled, &[element_info(), b.spill(item), count], result)
            }
            ("has-threads", []) => b.has_threads(),
            ("run-in-parallel", &[count, round]) => {
                self.routine(Routine::KeenParallel, &[count, b.spill(round)], result)
            }
            ("empty-table", []) => self.empty_table(id),
            ("table-find", &[table, _]) => self.load_if_found(b.map_find(table, self.key(arguments[1])), repr),
            ("table-store", &[table, _, value]) => b.store(b.map_entry(table, self.key(arguments[1])), value),
            ("table-remove", &[table, _]) => {
                let address = b.ref_type(b.member_type(repr, 1));
                self.load_if_found(
                    b.call_routine_as(address, Routine::MapRemove, &[table, b.spill(self.key(arguments[1]))]),
                    repr,
                )
            }
            (_, operands) => self.routine(routine(name), operands, result),
        }
    }

    /// Calls the runtime, which counts with signed integers, and gives a null pointer for an empty option.
    fn routine(&self, routine: Routine, arguments: &[Value], result: Ty) -> Value {
        let (b, info, repr) = (self.b, routine.info(), self.repr(result));
        let adapt = |(&argument, &param): (&Value, &Abi)| match param {
            Abi::Pointer => argument,
            exact => b.convert(Conversion::Saturating, argument, exact.into()),
        };
        let arguments: Vec<Value> = arguments.iter().zip(info.params).map(adapt).collect();
        match (info.result, self.program.option_content(result)) {
            (_, Some(content)) => {
                let pointer = b.call_routine_as(self.repr(content), routine, &arguments);
                b.when(b.is_null(pointer), || b.zero(repr)).otherwise(|| b.some(pointer))
            }
            (Abi::Pointer, _) => b.call_routine_as(repr, routine, &arguments),
            _ => b.cast(b.call_routine(routine, &arguments), repr),
        }
    }

    fn load_if_found(&self, address: Value, option: Type) -> Value {
        let b = self.b;
        b.when(b.is_null(address), || b.zero(option)).otherwise(|| b.some(b.load(address)))
    }

    fn key(&self, key: Typed) -> Value {
        let repr = self.key_repr(key.ty);
        if repr == self.repr(key.ty) { key.value } else { self.b.aggregate(repr, &[key.value]) }
    }

    /// Its instance has the key and value types, and the key's `==` and `hash`.
    fn empty_table(&self, id: InstanceId) -> Value {
        let (b, instance, known) = (self.b, self.instance(id), &self.program.known);
        let (ty, repr) = (instance.type_arguments[0], self.key_repr(instance.type_arguments[0]));
        if repr != self.repr(ty) && !b.module().key_functions.contains_key(&repr) {
            let (address, key) = (b.ref_type(repr), |address| Typed { value: self.field(address, 0), ty });
            let equal = b.declare("<key ==>", &[address; 2], Type::BOOL, Span::NONE);
            let hash = b.declare("<key hash>", &[address], Type::I64, Span::NONE);
            b.module_mut().key_functions.insert(repr, KeyFunctions { equal, hash });
            b.define(equal, |params| {
                self.invoke(instance.implementations[0], &[key(params[0]), key(params[1])], known.bool)
            });
            b.define(hash, |params| {
                // The state can be on the stack, because a `hash` that kept it would be unsafe code.
                let state = b.spill(b.zero(b.element_type(self.repr(known.hash_state))));
                self.invoke(
                    instance.implementations[1],
                    &[key(params[0]), Typed { value: state, ty: known.hash_state }],
                    known.void,
                );
                b.cast(self.field(state, 0), Type::I64)
            });
        }
        b.map(repr, self.repr(instance.type_arguments[1]))
    }
}

fn routine(name: &str) -> Routine {
    match name {
        "copy-items" => Routine::ListSlice,
        "append-items" => Routine::ListExtend,
        "join-items" => Routine::ListConcat,
        "remove-items" => Routine::ListRemove,
        "table-size" => Routine::MapLength,
        "table-keys" => Routine::MapKeys,
        "table-values" => Routine::MapValues,
        "table-clear" => Routine::MapClear,
        "table-copy" => Routine::MapCopy,
        "show-nat" => Routine::UnsignedToStr,
        "show-int" => Routine::IntToStr,
        "show-float" => Routine::KeenFloatToStr,
        "join-strings" => Routine::StrJoin,
        "copy-text" => Routine::StrSlice,
        "find-text" => Routine::StrFind,
        "repeat-text" => Routine::StrRepeat,
        "replace-text" => Routine::StrReplace,
        "text-starts-with" => Routine::StrStartsWith,
        "text-ends-with" => Routine::StrEndsWith,
        "encode-character" => Routine::StrFromChar,
        "bytes-of" => Routine::KeenBytesOf,
        "text-of" => Routine::KeenTextOf,
        "code-points" => Routine::KeenCodePoints,
        "hash-text" => Routine::KeenHashText,
        "quote-text" => Routine::KeenQuote,
        "kid-key" => Routine::KeenKidKey,
        "parse-float" => Routine::KeenParseFloat,
        "ieee-function" => Routine::KeenMath,
        "make-lock" => Routine::LockNew,
        "acquire-lock" => Routine::LockAcquire,
        "release-lock" => Routine::LockRelease,
        "current-exclusion" => Routine::KeenExclusion,
        "enter-exclusion" => Routine::KeenEnterExclusion,
        "write-line" => Routine::PrintLine,
        "write-text" => Routine::Print,
        "write-error" => Routine::PrintError,
        "read-line" => Routine::ReadLine,
        "read-bytes" => Routine::KeenReadBytes,
        "process-arguments" => Routine::Arguments,
        "exit-with" => Routine::Exit,
        "file-operation" => Routine::KeenFile,
        "file-failure" => Routine::KeenFileFailure,
        _ => unreachable!("the library declares no intrinsic `{name}`"),
    }
}
