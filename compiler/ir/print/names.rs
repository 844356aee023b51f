//! What the text calls things. Names from the source are quoted where they must be, and numbered where they repeat.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::{FieldId, FunctionId, GlobalId, Module, OperatorId, Signature, Type, TypeKind, Types};

const BUILT_IN_TYPES: &str = "never bool str dyn pointer option list map ref fn \
    f32 f64 i8 i16 i32 i64 i128 u8 u16 u32 u64 u128";

pub struct Names<'m> {
    types: &'m Types,
    declared_types: FxHashMap<Type, String>,
    pub functions: IndexVec<FunctionId, String>,
    pub globals: IndexVec<GlobalId, String>,
    pub fields: IndexVec<FieldId, String>,
    pub operators: IndexVec<OperatorId, String>,
}

impl<'m> Names<'m> {
    pub fn new(module: &'m Module) -> Names<'m> {
        let declared = module.types.all().filter_map(|ty| match &module.types[ty] {
            TypeKind::Record(name, _) | TypeKind::Union(name, 1..) => Some((ty, name)),
            TypeKind::Opaque(name) if ty != Type::POINTER => Some((ty, name)),
            _ => None,
        });
        let type_name = |name: &str| match BUILT_IN_TYPES.split(' ').any(|it| it == name) || name.contains(['<', '>']) {
            true => in_quotes(name),
            false => quoted(name),
        };
        let (mut types, mut functions, mut globals, mut fields, mut operators) = Default::default();
        // A function without a body is not printed, so it takes no number.
        let mut function_name =
            |name: &str, is_defined| if is_defined { numbered(&mut functions, quoted(name)) } else { quoted(name) };
        Names {
            types: &module.types,
            declared_types: declared.map(|(ty, name)| (ty, numbered(&mut types, type_name(name)))).collect(),
            functions: module.functions.iter().map(|it| function_name(&it.name, !it.blocks.is_empty())).collect(),
            globals: module.globals.iter().map(|it| numbered(&mut globals, quoted(&it.name))).collect(),
            fields: module.dynamic.fields.iter().map(|it| numbered(&mut fields, quoted(&it.name))).collect(),
            operators: module.dynamic.operators.iter().map(|it| numbered(&mut operators, quoted(&it.name))).collect(),
        }
    }

    pub fn ty(&self, ty: Type) -> String {
        self.types.spell(ty, &|declared| self.declared_types.get(&declared).cloned())
    }

    pub fn field_list(&self, fields: &[FieldId]) -> String {
        format!("{{{}}}", commas(fields.iter().map(|&field| self.fields[field].clone())))
    }
}

fn numbered(counts: &mut FxHashMap<String, usize>, name: String) -> String {
    match *counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
        1 => name,
        count => format!("{name}#{count}"),
    }
}

pub fn quoted(name: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_.-<>$".contains(letter);
    if !name.is_empty() && name.chars().all(is_plain) { name.to_owned() } else { in_quotes(name) }
}

fn in_quotes(name: &str) -> String {
    format!("\"{}\"", name.as_bytes().escape_ascii())
}

pub fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

impl Types {
    /// With the names of declared types as the source has them, which need not be unique.
    pub fn name(&self, ty: Type) -> String {
        self.spell(ty, &|_| None)
    }

    fn spell(&self, ty: Type, renamed: &dyn Fn(Type) -> Option<String>) -> String {
        let one = |ty: Type| self.spell(ty, renamed);
        let list = |types: &[Type]| commas(types.iter().copied().map(one));
        match &self[ty] {
            TypeKind::Never => "never".to_owned(),
            TypeKind::Bool => "bool".to_owned(),
            TypeKind::Int { bits, signed } => format!("{}{bits}", if *signed { 'i' } else { 'u' }),
            TypeKind::Float { bits } => format!("f{bits}"),
            TypeKind::Str => "str".to_owned(),
            TypeKind::Dyn => "dyn".to_owned(),
            // Only options are unions that were never declared.
            TypeKind::Union(_, 0) => format!("option<{}>", one(self.members(ty)[1].ty)),
            TypeKind::Record(name, _) | TypeKind::Union(name, _) | TypeKind::Opaque(name) => {
                renamed(ty).unwrap_or_else(|| name.clone())
            }
            TypeKind::Tuple(fields) => format!("({})", list(fields)),
            TypeKind::Array(element, count) => format!("[{}; {count}]", one(*element)),
            TypeKind::List(element) => format!("list<{}>", one(*element)),
            TypeKind::Map(key, value) => format!("map<{}>", list(&[*key, *value])),
            TypeKind::Closure(Signature { params, result }) => format!("fn({}) -> {}", list(params), one(*result)),
            TypeKind::Ref(referent) => format!("ref<{}>", one(*referent)),
        }
    }
}
