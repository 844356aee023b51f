//! For each language, what the model's constructs mean in it and how it spells them.

mod keen;
mod kiwi;
mod klar;
mod mochi;
mod neko;

pub use keen::KEEN;
pub use kiwi::KIWI;
pub use klar::KLAR;
pub use mochi::MOCHI;
pub use neko::NEKO;

use crate::model::Type;
use crate::objects::Vocabulary;

pub struct Language {
    pub extension: &'static str,
    pub rules: Rules,
    pub syntax: Syntax,
    /// The statements of its programs about objects, if it is dynamic.
    pub objects: Option<&'static Vocabulary>,
    pub has_vm: bool,
}

pub struct Rules {
    pub lists: Lists,
    pub captures: Captures,
    pub stores: Stores,
    pub records_are_values: bool,
    /// Whether a declaration that runs again reuses its variable, which a closure can tell.
    pub has_function_scope: bool,
    /// Whether errors are thrown. If not, they are results, and a fault ends the program.
    pub throws: bool,
    pub has_globals: bool,
    /// `break`, `continue` and `return`.
    pub has_jumps: bool,
    pub has_queries: bool,
}

#[derive(PartialEq)]
pub enum Lists {
    /// A list never grows, so a longer one is assigned in its place.
    Fixed,
    Grow,
    /// A push also copies the lists and maps in its value.
    GrowByCopies,
}

#[derive(PartialEq)]
pub enum Captures {
    Shared,
    /// A closure may assign to its copies, and keeps them between calls.
    Copied,
    CopiedReadOnly,
}

/// Which container a store goes to, when its right side puts another in that one's place.
#[derive(PartialEq)]
pub enum Stores {
    IntoTheOld,
    IntoTheNewUnlessARecord,
    Unspecified,
}

/// Templates, whose holes are in the order of the model's parts unless a comment gives them.
pub struct Syntax {
    /// The helpers that the templates call, then a hole for the declarations.
    pub program: &'static str,
    pub main_function: &'static str,
    pub needs_main_function: bool,
    pub type_name: fn(Type) -> String,
    /// The name, the fields' declarations, and their names.
    pub record: &'static str,
    /// The name, and the type. So are `parameter`, `global` and `local`, of which the last two add a value.
    pub field: &'static str,
    pub parameter: &'static str,
    pub global: &'static str,
    pub local: &'static str,
    /// The name, the parameters, the result's type, and the body.
    pub function: &'static str,
    /// The parameter's name, and the body.
    pub closure: &'static str,
    /// The value that ends a function's body.
    pub result: &'static str,
    /// What follows every statement.
    pub terminator: &'static str,
    pub assign: &'static str,
    pub increase: &'static str,
    pub set_entry: &'static str,
    pub push: &'static str,
    pub show: &'static str,
    pub when: &'static str,
    pub choice: &'static str,
    pub count: &'static str,
    /// The name, its type, the list, and the body.
    pub each: &'static str,
    pub repeat_while: &'static str,
    pub attempt: &'static str,
    pub next_round: &'static str,
    pub raise: &'static str,
    /// The whole with its selector and its arms, a numbered arm, and the last arm. `@2` is the variable to assign.
    pub matching: [&'static str; 3],
    /// The elements, and the list's type.
    pub list: &'static str,
    pub map: &'static str,
    /// The type's name, the values, and the values after their fields' names as `field_value` writes them.
    pub new_record: &'static str,
    pub field_value: &'static str,
    /// For an index that may be out of range.
    pub checked_element: &'static str,
    pub entry: &'static str,
    pub call: &'static str,
    pub apply: &'static str,
    /// The value, and its type.
    pub disguise: &'static str,
    pub divide: &'static str,
    pub and: &'static str,
    pub or: &'static str,
    pub join_texts: &'static str,
    pub join_lists: &'static str,
    pub append: &'static str,
    pub to_float: &'static str,
    pub to_int: &'static str,
    pub list_length: &'static str,
    pub text_length: &'static str,
}

/// For a language that writes types only in making a record.
fn record_name(ty: Type) -> String {
    if let Type::Record(record) = ty { record.name.to_owned() } else { String::new() }
}
