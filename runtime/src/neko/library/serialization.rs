//! The VM's format for values: a letter for the type, then little-endian words. A string, an array or an object that
//! has been written before is a reference back to it. Functions cannot be written, because they are machine code.

use std::collections::BTreeMap;

use crate::neko::hash_table::HashTable;
use crate::neko::loader::quince_neko_exports;
use crate::neko::{call_method, failure, fields};
use crate::{List, Native, Object, Str, Value, error};

const DEEPEST: usize = 350;
/// Stands for the name of the module that can read an object with a `__serialize` method.
const MODULE_NAME: &str = "program";

primitives! {
    serialize(value: Value) => {
        let mut writer = Writer::default();
        writer.value(value, 1);
        Str::new(writer.bytes)
    };
    unserialize(bytes: Str, _loader: Value) =>
        Reader { rest: &Str::new(bytes), known: Vec::new() }.value(1).unwrap_or_else(|| error::fail("Invalid serialized data"));
}

#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    /// The number of each value that can be referred to. The value is kept, so that its address is not used again.
    known: BTreeMap<u64, (usize, Value)>,
}

impl Writer {
    fn word(&mut self, word: i32) {
        self.bytes.extend(word.to_le_bytes());
    }

    fn tagged(&mut self, letter: u8, word: i32) {
        self.bytes.push(letter);
        self.word(word);
    }

    fn remember(&mut self, value: Value) {
        self.known.insert(value.identity(), (self.known.len(), value));
    }

    fn value(&mut self, value: Value, depth: usize) {
        if depth > DEEPEST {
            failure("Serialization stack overflow");
        }
        let is_shared = matches!(value, Value::Str(_) | Value::List(_) | Value::Object(_));
        if let Some(&(number, _)) = self.known.get(&value.identity()).filter(|_| is_shared) {
            return self.tagged(b'r', (self.known.len() - 1 - number) as i32);
        }
        match value {
            Value::Null => self.bytes.push(b'N'),
            Value::Bool(flag) => self.bytes.push(if flag { b'T' } else { b'F' }),
            Value::Int(number @ -0x4000_0000..0x4000_0000) => self.tagged(b'i', number as i32),
            Value::Int(number) => self.tagged(b'I', number as i32),
            Value::Float(number) => self.bytes.extend([b'f'].into_iter().chain(number.to_le_bytes())),
            Value::Str(string) => {
                self.remember(value);
                self.tagged(b's', string.len() as i32);
                self.bytes.extend_from_slice(&string);
            }
            Value::List(elements) => {
                self.remember(value);
                self.tagged(b'a', elements.len() as i32);
                elements.iter().for_each(|element| self.value(element, depth + 1));
            }
            Value::Object(object) => self.object(object, depth + 1),
            Value::Function(_) => failure("quince does not support serializing a function"),
            _ => self.table(value.as_native().unwrap_or_else(|| failure("Cannot Serialize Abstract")), depth + 1),
        }
    }

    fn object(&mut self, object: Object, depth: usize) {
        if object.get_own(fields::SERIALIZE).is_some() {
            self.bytes.push(b'x');
            self.value(MODULE_NAME.into(), depth);
            self.value(
                call_method(object, fields::SERIALIZE, &[]).unwrap_or_else(|| failure("Invalid __serialize method")),
                depth,
            );
            return self.remember(object.into());
        }
        self.remember(object.into());
        self.bytes.push(b'o');
        for (key, value) in fields::sorted(object) {
            self.word(key);
            self.value(value, depth);
        }
        self.word(0);
        self.bytes.push(if object.prototype().is_some() { b'p' } else { b'z' });
        object.prototype().into_iter().for_each(|prototype| self.value(prototype.into(), depth));
    }

    fn table(&mut self, table: &HashTable, depth: usize) {
        self.tagged(b'h', table.bucket_count() as i32);
        self.word(table.count() as i32);
        for entry in table.entries() {
            self.word(entry.hash as i32);
            self.value(entry.key, depth);
            self.value(entry.value.get(), depth);
        }
    }
}

struct Reader<'r> {
    rest: &'r [u8],
    known: Vec<Value>,
}

impl Reader<'_> {
    fn take<const SIZE: usize>(&mut self) -> Option<[u8; SIZE]> {
        self.rest.split_off(..SIZE)?.try_into().ok()
    }

    fn word(&mut self) -> Option<i32> {
        self.take().map(i32::from_le_bytes)
    }

    /// A number of things that each take at least a byte.
    fn count(&mut self) -> Option<usize> {
        usize::try_from(self.word()?).ok().filter(|&count| count <= self.rest.len())
    }

    fn remember(&mut self, value: impl Into<Value>) -> Value {
        *self.known.push_mut(value.into())
    }

    fn value(&mut self, depth: usize) -> Option<Value> {
        let ([letter], depth) = (self.take().filter(|_| depth <= DEEPEST)?, depth + 1);
        Some(match letter {
            b'N' => Value::Null,
            b'T' | b'F' => (letter == b'T').into(),
            b'i' | b'I' => self.word()?.into(),
            b'f' => f64::from_le_bytes(self.take()?).into(),
            b's' => {
                let length = self.count()?;
                let string = Str::new(self.rest.split_off(..length)?);
                self.remember(string)
            }
            b'r' => {
                let distance = usize::try_from(self.word()?).ok()?;
                *self.known.iter().rev().nth(distance)?
            }
            b'a' => {
                let elements = List::filled(Value::Null, self.count()?);
                self.remember(elements);
                (0..elements.len()).try_for_each(|index| elements.set(index, self.value(depth)?).then_some(()))?;
                elements.into()
            }
            b'o' => self.object(depth)?.into(),
            b'x' => {
                let (_module, data) = (self.value(depth)?, self.value(depth)?);
                self.remember(call_method(quince_neko_exports().as_object()?, fields::UNSERIALIZE, &[data])?)
            }
            b'h' => {
                let (table, count) = (HashTable::new(self.word()?), self.count()?);
                let entries = (0..count)
                    .map(|_| Some((self.word()?, self.value(depth)?, self.value(depth)?)))
                    .collect::<Option<Vec<_>>>()?;
                entries.into_iter().rev().for_each(|(hash, key, value)| table.add_hashed(hash as u32, key, value));
                Native::new(table).into()
            }
            _ => return None,
        })
    }

    fn object(&mut self, depth: usize) -> Option<Object> {
        let object = Object::new(None);
        self.remember(object);
        while let Some(key) = Some(self.word()?).filter(|&key| key != 0) {
            object.set(key, self.value(depth)?);
        }
        match self.take()? {
            [b'z'] => Some(object),
            [b'p'] => object.set_prototype(Some(self.value(depth)?.as_object()?)).then_some(object),
            _ => None,
        }
    }
}
