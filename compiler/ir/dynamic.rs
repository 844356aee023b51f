//! What a dynamic language tells the passes about itself: its operators, its fields and how its functions are called.
//!
//! An operator is a list of rules, each with a pattern of tags and a small function in the IR. The first rule that
//! matches is run. Inference and code generation both read these rules, so they cannot disagree.

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{FunctionId, TagSet, Type};

index_vec::define_index_type! { pub struct OperatorId = u32; }
index_vec::define_index_type! { pub struct FieldId = u32; }
index_vec::define_index_type! { pub struct FieldListId = u32; }

#[derive(Clone)]
pub struct Dynamic {
    /// Every dynamic integer fits this type.
    pub int_type: Type,
    pub operators: IndexVec<OperatorId, Operator>,
    pub fields: IndexSet<Field, FxBuildHasher>,
    /// The fields that objects are made with.
    pub field_lists: IndexVec<FieldListId, Vec<FieldId>>,
    pub callables: FxHashMap<FunctionId, Callable>,
    /// `(callee: dyn) -> never`, for a callee that is no function or that takes another number of arguments.
    pub bad_call: Option<FunctionId>,
    /// `(receiver: dyn, field: str) -> never`, for a receiver that is no object.
    pub bad_receiver: Option<FunctionId>,
    /// The methods that a routine with `Effects: inspects` may call, without arguments, on the objects that it meets.
    pub hooks: Vec<FieldId>,
    /// The only methods that any routine calls by itself, if the language promises that: its routines then hand out no
    /// other field of the program's objects and change none, except for the shared ones that take a key.
    pub methods_of_routines: Option<Vec<FieldId>>,
    /// Whether a program can tell in which order an object got its fields. If it cannot, objects are made with room
    /// for the fields that they will get.
    pub field_order_is_visible: bool,
}

#[derive(Clone)]
pub struct Operator {
    /// As the user would write it.
    pub name: String,
    pub arity: usize,
    pub result: Type,
    /// Together they match all operands.
    pub rules: Vec<Rule>,
}

#[derive(Clone)]
pub struct Rule {
    pub patterns: Vec<TagSet>,
    /// Takes dynamic values, and gives the operator's result.
    pub function: FunctionId,
    /// Whether it is tested inline even when nothing is known about the operands.
    pub is_fast: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: String,
    /// What the runtime knows the field by. The language chooses it.
    pub key: i32,
}

/// A function that dynamic function values run. It takes that value, a receiver and its own parameters, all `dyn`,
/// and gives `dyn`.
#[derive(Clone)]
pub struct Callable {
    pub arity: Arity,
    pub captures: Vec<Type>,
    /// Whether every evaluation gives the very same value. Such a function captures nothing that varies.
    pub is_singleton: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    /// Another number of arguments is a bad call.
    Exact,
    /// Missing arguments are null, and extra ones are dropped.
    Lenient,
    /// Like `Lenient`, but the last parameter is a list of the extra arguments.
    Variadic,
}

impl Default for Dynamic {
    fn default() -> Dynamic {
        Dynamic {
            int_type: Type::I64,
            operators: IndexVec::new(),
            fields: IndexSet::default(),
            field_lists: IndexVec::new(),
            callables: FxHashMap::default(),
            bad_call: None,
            bad_receiver: None,
            hooks: Vec::new(),
            methods_of_routines: None,
            field_order_is_visible: true,
        }
    }
}

impl Dynamic {
    pub fn field(&self, id: FieldId) -> &Field {
        &self.fields[id.index()]
    }
}
