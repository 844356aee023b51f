//! Digests. `make_md5` takes any value, and that of a string is the usual one.

use md5::{Digest, Md5};

use crate::neko::fields;
use crate::neko::primitive::range;
use crate::{Str, Value};

primitives! {
    make_md5(value: Value) => {
        let mut digest = Md5::new();
        feed(&mut digest, value, &mut Vec::new());
        Str::new(digest.finalize())
    };
    make_sha1(string: Str, start: usize, length: usize) => Str::new(sha1::Sha1::digest(range(string, start, length)?));
}

/// What is not a string or a float is fed as words whose low bits tell its type, as on the VM. `open` holds the arrays
/// and objects that are being fed, outermost first.
fn feed(digest: &mut Md5, value: Value, open: &mut Vec<u64>) {
    let word = |digest: &mut Md5, word: i32| digest.update(word.to_le_bytes());
    let depth = open.iter().position(|&outer| outer == value.identity());
    open.push(value.identity());
    match (value, depth) {
        (Value::Null, _) => word(digest, 0),
        (Value::Bool(flag), _) => word(digest, if flag { 8 } else { 16 }),
        (Value::Int(number @ -0x4000_0000..0x4000_0000), _) => word(digest, (number as i32) << 1 | 1),
        (Value::Int(number), _) => word(digest, number as i32),
        (Value::Float(number), _) => digest.update(number.to_le_bytes()),
        (Value::Str(string), _) => digest.update(string),
        (Value::Function(function), _) => word(digest, function.arity() << 3 | 4),
        (Value::List(_) | Value::Object(_), Some(depth)) => word(digest, (depth as i32) << 3 | 2),
        (Value::List(elements), None) => {
            word(digest, (elements.len() as i32) << 3 | 6);
            elements.to_vec().into_iter().rev().for_each(|element| feed(digest, element, open));
        }
        (Value::Object(object), None) => {
            for (key, field) in fields::sorted(object) {
                word(digest, key);
                feed(digest, field, open);
            }
            object.prototype().into_iter().for_each(|prototype| feed(digest, prototype.into(), open));
        }
        _ => word(digest, 24),
    }
    open.pop();
}
