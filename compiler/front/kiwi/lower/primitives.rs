//! What the library is built on. In its code, `__name(...)` is one of the operations here, which inference sees
//! through, or else the runtime's routine of that name.

use quince_front::test_blocks;
use quince_ir::{Abi, Math, Operand, Routine, Tag, Type, Value};
use quince_source::Span;

use super::Lowering;
use super::symbols::Symbol;

impl Lowering<'_> {
    /// The result may be a plain value. The library has checked the indices that it passes.
    pub(super) fn primitive(&mut self, name: &str, arguments: &[Value]) -> Option<Value> {
        let (b, ops) = (self.b, self.ops);
        let list = |value| ops.expect(value, Operand::List);
        let map = |value| ops.expect(value, Operand::Map);
        let int = |value| ops.expect(value, Operand::Int);
        let float = |value| ops.expect(value, Operand::Number);
        let new_list = |routine, arguments: &[Value]| b.call_routine_as(b.list_type(Type::DYN), routine, arguments);
        Some(match (name, arguments) {
            ("size", &[value]) => ops.size(value),
            ("text", &[value]) => ops.text(value),
            ("copy", &[value]) => ops.copy(value),
            ("same", &[left, right]) => ops.same(left, right),
            ("sorts_before", &[left, right]) => ops.sorts_before(left, right),
            ("is_object", &[value]) => b.has_tag(value, Tag::Object),
            ("copy_object", &[object]) => b.call_routine(Routine::ObjectCopy, &[object]),
            ("items", &[source]) => ops.items(source),
            ("as_list", &[value]) => list(value),
            ("as_string", &[value]) => ops.expect(value, Operand::Str),
            ("as_integer", &[value]) => int(value),

            ("append", &[target, element]) => b.push(list(target), element),
            ("insert", &[target, index, element]) => {
                let gap = b.call_routine_as(b.ref_type(Type::DYN), Routine::ListInsert, &[list(target), int(index)]);
                b.store(gap, element)
            }
            ("drop_first", &[target]) => b.call_routine(Routine::ListDropFirst, &[list(target)]),
            ("truncate", &[target, length]) => b.truncate(list(target), int(length)),
            ("delete", &[target, start, end]) => {
                b.call_routine(Routine::ListRemove, &[list(target), int(start), int(end)])
            }
            ("sublist", &[source, start, end]) => new_list(Routine::ListSlice, &[list(source), int(start), int(end)]),

            ("has_key", &[source, key]) => b.call_routine(Routine::MapHas, &[map(source), key]),
            ("take_key", &[source, key]) => b.call_routine(Routine::MapTake, &[map(source), key]),
            ("keys", &[source]) => new_list(Routine::MapKeys, &[map(source)]),
            ("values", &[source]) => new_list(Routine::MapValues, &[map(source)]),
            ("clear_hashmap", &[target]) => b.call_routine(Routine::MapClear, &[map(target)]),

            ("bytes", &[data]) => ops.bytes(ops.expect(data, Operand::Str)),
            ("date", &[milliseconds]) => b.box_described(int(milliseconds)),
            ("join", &[source, separator]) => {
                let texts = b.list(Type::STR, &[]);
                b.for_each(list(source), |element, _| b.push(texts, ops.text(element)));
                b.call_routine(Routine::StrJoin, &[texts, ops.expect(separator, Operand::Str)])
            }
            ("float", &[number]) => float(number),
            ("integer", &[number]) => ops.rounded(Math::Trunc, number),
            ("source_path", []) => {
                let name = self.sources[self.main_file()].name.clone();
                b.str(self.sources.absolute(name.as_ref()).display().to_string())
            }
            ("functions", []) => {
                let names: Vec<String> = self.symbols.names(false).map(str::to_owned).collect();
                ops.hashmap(names.iter().filter_map(|name| match self.symbols.get(name, false, Span::NONE)? {
                    symbol @ Symbol::Function(_) => Some((b.dynamic(b.str(name)), self.symbol_value(name, symbol))),
                    _ => None,
                }))
            }
            ("signatures", []) => self.signatures(),
            ("apply", &[callee, arguments]) => b.call_routine(Routine::KiwiApply, &[callee, b.null(), list(arguments)]),
            ("run_test", &[name, test]) => {
                let describe = |exception| b.call_routine(Routine::KiwiDescribeError, &[exception]);
                test_blocks::run_test(b, ops.text(name), || _ = b.call_dynamic(test, b.null(), &[]), describe);
                b.null()
            }
            (_, &[number]) if let Some(function) = math(name) => b.math(function, float(number)),
            _ => return self.routine(name, arguments),
        })
    }

    /// A routine that gives a pointer gives a list of strings.
    fn routine(&self, name: &str, arguments: &[Value]) -> Option<Value> {
        let (b, ops) = (self.b, self.ops);
        let named =
            |prefix: &str| Routine::ALL.iter().copied().find(|it| it.info().symbol.strip_prefix(prefix) == Some(name));
        let routine = named("quince_kiwi_").or_else(|| named("quince_"))?;
        let info = routine.info();
        let convert = |(&value, abi): (&Value, &Abi)| match Type::from(*abi) {
            Type::DYN => Some(value),
            Type::STR => Some(ops.expect(value, Operand::Str)),
            Type::BOOL => Some(ops.is_truthy(value)),
            Type::F64 => Some(ops.expect(value, Operand::Number)),
            Type::POINTER => None,
            integer => Some(b.cast(ops.rounded(Math::Trunc, value), integer)),
        };
        let values: Vec<Value> = arguments.iter().zip(info.params).map(convert).collect::<Option<_>>()?;
        (arguments.len() == info.params.len()).then(|| match info.result {
            Abi::Pointer => ops.strings(routine, &values),
            _ => b.call_routine(routine, &values),
        })
    }
}

fn math(name: &str) -> Option<Math> {
    use Math::*;
    let functions =
        [("abs", Abs), ("sqrt", Sqrt), ("floor", Floor), ("ceil", Ceil), ("trunc", Trunc), ("round", Round)];
    let more = [("sin", Sin), ("cos", Cos), ("exp", Exp), ("log", Log)];
    functions.into_iter().chain(more).find(|(known, _)| *known == name).map(|(_, function)| function)
}
