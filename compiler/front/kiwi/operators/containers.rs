//! Elements, members, sizes and copies of lists, hashmaps, strings, bytes and objects.

use quince_ir::{Arithmetic, Operand, OperatorId, Overflow, Routine, Tag, TagSet, Type, Value};

use super::{ANY, BYTES, DATE, Operators, tagged};

const CONTAINERS: TagSet = TagSet::of(&[Tag::List, Tag::Map]);

impl Operators<'_> {
    pub fn element(&self, container: Value, index: Value) -> Value {
        let b = self.b;
        self.apply("[]", Type::DYN, &[container, index], |id| {
            b.fast_rule(id, &[Operand::List, Operand::Int], |x| b.load(self.element_address(x[0], x[1])));
            b.rule(id, &[Operand::Map, ANY], |x| b.call_routine(Routine::MapGet, x));
            b.rule(id, &[Operand::List, Operand::Float], |x| b.load(self.element_address(x[0], self.nearest(x[1]))));
            b.rule(id, &[Operand::Str, tagged(&[Tag::Int, Tag::Float])], |x| {
                let index = self.index(x[1]);
                b.character(x[0], index, b.bool(true), || b.call_routine(Routine::KiwiCharacter, &[x[0], index]))
            });
            b.rule(id, &[tagged(&[BYTES]), tagged(&[Tag::Int, Tag::Float])], |x| {
                b.call_routine(Routine::KiwiByteAt, &[x[0], self.index(x[1])])
            });
            self.bad_index(id, &[]);
        })
    }

    pub fn set_element(&self, container: Value, index: Value, value: Value) -> Value {
        let b = self.b;
        self.apply("[]=", Type::UNIT, &[container, index, value], |id| {
            b.fast_rule(id, &[Operand::List, Operand::Int, ANY], |x| b.store(self.element_address(x[0], x[1]), x[2]));
            b.rule(id, &[Operand::Map, ANY, ANY], |x| b.call_routine(Routine::MapSet, x));
            b.rule(id, &[Operand::List, Operand::Float, ANY], |x| {
                b.store(self.element_address(x[0], self.nearest(x[1])), x[2])
            });
            b.rule(id, &[tagged(&[BYTES]), Operand::Int, Operand::Int], |x| b.call_routine(Routine::KiwiSetByte, x));
            self.bad_index(id, &[ANY]);
        })
    }

    fn bad_index(&self, id: OperatorId, more: &[Operand]) {
        let b = self.b;
        let problem = if more.is_empty() { "cannot index a value of type" } else { "cannot assign to an element of" };
        let not_a_number = Operand::Tagged(!Operand::Number.tags());
        b.rule(id, &[&[tagged(&[Tag::List, Tag::Str, BYTES]), not_a_number], more].concat(), |x| {
            self.unfit("ConversionError", "an index must be an integer, not", &x[1..2])
        });
        b.rule(id, &[&[ANY, ANY], more].concat(), |x| self.unfit("InvalidOperationError", problem, &x[..1]));
    }

    fn element_address(&self, list: Value, index: Value) -> Value {
        self.b.check_index(index, self.b.length(list));
        self.b.element_address(list, index)
    }

    fn index(&self, number: Value) -> Value {
        let b = self.b;
        b.when(b.has_tag(number, Tag::Int), || b.unpack(number, Operand::Int))
            .otherwise(|| self.nearest(b.unpack(number, Operand::Float)))
    }

    fn nearest(&self, float: Value) -> Value {
        self.b.call_routine(Routine::KiwiNearestInteger, &[float])
    }

    /// An object's field, or a hashmap's entry.
    pub fn member(&self, owner: Value, name: &str) -> Value {
        let b = self.b;
        self.apply(&format!(".{name}"), Type::DYN, &[owner], |id| {
            b.fast_rule(id, &[Operand::OBJECT], |x| b.get_field(x[0], self.field(name)));
            b.rule(id, &[Operand::Map], |x| b.call_routine(Routine::MapGet, &[x[0], b.dynamic(b.str(name))]));
            b.rule(id, &[ANY], |x| self.no_member(x[0], b.str(name)));
        })
    }

    pub fn set_member(&self, owner: Value, name: &str, value: Value) -> Value {
        let b = self.b;
        self.apply(&format!(".{name}="), Type::UNIT, &[owner, value], |id| {
            b.fast_rule(id, &[Operand::OBJECT, ANY], |x| b.set_field(x[0], self.field(name), x[1]));
            b.rule(id, &[Operand::Map, ANY], |x| {
                b.call_routine(Routine::MapSet, &[x[0], b.dynamic(b.str(name)), x[1]])
            });
            b.rule(id, &[ANY, ANY], |x| self.no_member(x[0], b.str(name)));
        })
    }

    /// Gives an `i64`.
    pub fn size(&self, container: Value) -> Value {
        let b = self.b;
        self.apply("size", Type::I64, &[container], |id| {
            b.fast_rule(id, &[Operand::List], |x| b.length(x[0]));
            b.rule(id, &[Operand::Str], |x| {
                b.when(b.is_ascii(x[0]), || b.length(x[0])).otherwise(|| b.call_routine(Routine::KiwiTextSize, x))
            });
            b.rule(id, &[Operand::Map], |x| b.call_routine(Routine::MapLength, x));
            b.rule(id, &[tagged(&[BYTES])], |x| b.call_routine(Routine::KiwiByteCount, x));
            b.rule(id, &[ANY], |x| self.unfit("InvalidOperationError", "there is no size to a value of type", x));
        })
    }

    pub(super) fn contains(&self, container: Value, item: Value) -> Value {
        let b = self.b;
        self.apply("in", Type::BOOL, &[container, item], |id| {
            b.rule(id, &[Operand::Map, ANY], |x| b.call_routine(Routine::MapHas, x));
            b.rule(id, &[Operand::Str; 2], |x| b.less(b.i64(-1), b.call_routine(Routine::StrFind, x)));
            b.rule(id, &[tagged(&[Tag::List, BYTES]), ANY], |x| {
                let mut join = b.join();
                b.for_each(b.unpack(self.items(x[0]), Operand::List), |element, _| {
                    b.if_then(self.equal(element, x[1]), || join.arrive(b.bool(true)));
                });
                join.arrive(b.bool(false));
                join.finish()
            });
            b.rule(id, &[Operand::Str, ANY], |x| self.unfit("ConversionError", "a string cannot contain", &x[1..]));
            b.rule(id, &[ANY, ANY], |x| self.unfit("InvalidOperationError", "`in` cannot search", &x[..1]));
        })
    }

    /// What `for` goes through: a list, or an object that may be a generator.
    pub fn items(&self, source: Value) -> Value {
        let b = self.b;
        self.apply("for", Type::DYN, &[source], |id| {
            b.fast_rule(id, &[tagged(&[Tag::List, Tag::Object])], |x| x[0]);
            b.rule(id, &[Operand::Map], |x| b.call_routine_as(b.list_type(Type::DYN), Routine::MapKeys, x));
            b.rule(id, &[Operand::Str], |x| self.strings(Routine::StrSplit, &[x[0], b.str("")]));
            b.rule(id, &[tagged(&[BYTES])], |x| {
                b.tabulate(self.size(x[0]), |index| b.dynamic(b.call_routine(Routine::KiwiByteAt, &[x[0], index])))
            });
            b.rule(id, &[ANY], |_| b.list(Type::DYN, &[]));
        })
    }

    /// Calls a routine that gives a `list<str>`, and makes of that a list which inference knows.
    pub fn strings(&self, routine: Routine, arguments: &[Value]) -> Value {
        let b = self.b;
        let strings = b.call_routine_as(b.list_type(Type::STR), routine, arguments);
        b.tabulate(b.length(strings), |index| b.dynamic(b.element(strings, index)))
    }

    /// A copy of all the lists and hashmaps in a value. Objects stay shared.
    pub fn copy(&self, value: Value) -> Value {
        self.copy_levels(value, 2)
    }

    /// The outer levels are copied here, so that a row or a grid of numbers may stay unboxed.
    fn copy_levels(&self, value: Value, levels: usize) -> Value {
        let b = self.b;
        let if_nested = |part: Value, replace: &dyn Fn(Value) -> Value| {
            b.if_then(b.has_tag(part, CONTAINERS), || {
                let part = b.narrow(part, CONTAINERS);
                replace(if levels > 1 {
                    self.copy_levels(part, levels - 1)
                } else {
                    b.call_routine(Routine::DeepCopy, &[part])
                })
            });
        };
        self.apply(&format!("copy {levels}"), Type::DYN, &[value], |id| {
            b.rule(id, &[Operand::List], |x| {
                let copy = b.call_routine_as(b.type_of(x[0]), Routine::ListSlice, &[x[0], b.i64(0), b.length(x[0])]);
                let element =
                    |index, _| if_nested(b.element(copy, index), &|it| b.store(b.element_address(copy, index), it));
                b.count(b.i64(0), || b.length(copy), element);
                copy
            });
            b.rule(id, &[Operand::Map], |x| {
                let copy = b.call_routine_as(b.type_of(x[0]), Routine::MapCopy, x);
                // Where inference rules this out, the hashmap may be a record.
                b.if_then(b.call_routine(Routine::MapIsNested, &[copy]), || {
                    b.for_each_entry(copy, |key, value, _| {
                        if_nested(value, &|it| b.call_routine(Routine::MapSet, &[copy, key, it]))
                    })
                });
                copy
            });
            // A third slow rule keeps those two out of line wherever the value is unknown.
            b.rule(id, &[tagged(&[DATE, BYTES])], |x| x[0]);
            b.fast_rule(id, &[Operand::Tagged(!(CONTAINERS | TagSet::of(&[DATE, BYTES])))], |x| x[0]);
        })
    }

    /// Bytes with the data of a plain string.
    pub fn bytes(&self, data: Value) -> Value {
        self.b.narrow(self.b.call_routine(Routine::KiwiBytesOf, &[data]), BYTES)
    }

    pub fn hashmap(&self, entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        // One instruction for a very long literal could not be split up.
        const MOST_AT_ONCE: usize = 32;
        let mut entries = entries.into_iter();
        let map = self.b.new_map(&entries.by_ref().take(MOST_AT_ONCE).collect::<Vec<_>>());
        for (key, value) in entries {
            self.b.call_routine(Routine::MapSet, &[map, key, value]);
        }
        self.b.dynamic(map)
    }

    /// The integers from one `i64` to another, upward or downward.
    pub fn range(&self, first: Value, last: Value) -> Value {
        let b = self.b;
        let is_downward = b.less(last, first);
        let distance = b.arithmetic(
            Arithmetic::Subtract,
            Overflow::Saturate,
            b.select(is_downward, first, last),
            b.select(is_downward, last, first),
        );
        let count = b.arithmetic(Arithmetic::Add, Overflow::Saturate, distance, b.i64(1));
        b.dynamic(
            b.tabulate(count, |index| b.dynamic(b.select(is_downward, b.subtract(first, index), b.add(first, index)))),
        )
    }

    pub(super) fn repeated(&self, list: Value, times: Value) -> Value {
        let b = self.b;
        let length = b.length(list);
        let times = b.select(b.less(times, b.i64(0)), b.i64(0), times);
        let position = b.variable_with("position", b.i64(0));
        b.tabulate(b.arithmetic(Arithmetic::Multiply, Overflow::Saturate, length, times), |_| {
            let (index, next) = (b.get(position), b.add(b.get(position), b.i64(1)));
            b.set(position, b.select(b.equal(next, length), b.i64(0), next));
            self.copy(b.element(list, index))
        })
    }

    pub(super) fn without(&self, list: Value, is_removed: impl FnOnce(Value) -> Value) -> Value {
        let b = self.b;
        let kept = b.list(Type::DYN, &[]);
        b.for_each(list, |item, _| b.if_then(b.not(is_removed(item)), || b.push(kept, item)));
        kept
    }
}
