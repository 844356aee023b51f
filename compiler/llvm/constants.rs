//! Static data: globals, string literals, type descriptors and the places of run-time errors.

use inkwell::GlobalVisibility;
use inkwell::module::Linkage;
use inkwell::types::BasicType;
use inkwell::values::GlobalValue;
use quince_abi::{Kind, StrHeader};
use quince_ir::layout::UnionShape;
use quince_ir::{GlobalId, StringId, Type, TypeKind};
use quince_source::Position;

use crate::code::{Scalar, ScalarType};
use crate::partition::Data;
use crate::unit::{Datum, Unit, symbol_name};

impl<'c> Unit<'_, 'c> {
    /// The address of a datum, which is emitted on its first use.
    pub fn address_of(&self, datum: Datum) -> Scalar<'c> {
        if let Some(&known) = self.data.borrow().get(&datum) {
            return known;
        }
        let global = match datum {
            Datum::Global(id) => self.hide_if_unshared(Data::Global(id), self.global(id)),
            Datum::Literal(id) => self.hide_if_unshared(Data::Literal(id), self.literal(id)),
            Datum::Descriptor(ty) => self.descriptor(ty),
            Datum::Place(position) => self.place(position),
            Datum::FileName(file) => {
                let name = self.options.file_names[file.index()].as_bytes();
                self.private_constant(".file", self.basics.0.const_string(name, true).into())
            }
        };
        self.data.borrow_mut().insert(datum, pointer_to(global));
        pointer_to(global)
    }

    /// A variable of the runtime.
    pub fn runtime_variable(&self, name: &str, ty: ScalarType<'c>) -> Scalar<'c> {
        pointer_to(self.llvm.get_global(name).unwrap_or_else(|| {
            let global = self.llvm.add_global(ty, None, name);
            global.set_visibility(GlobalVisibility::Hidden);
            global
        }))
    }

    fn global(&self, id: GlobalId) -> GlobalValue<'c> {
        let data = &self.module.globals[id];
        let layout = self.layouts.of(data.ty);
        let ty = match self.scalar_types(data.ty)[..] {
            [scalar] if !layout.in_memory && data.ty != Type::BOOL && layout.size == layout.align => scalar,
            _ => self.basics.int_type(8 * layout.align as u32).array_type((layout.size / layout.align) as u32).into(),
        };
        let name = if self.is_partial() { format!("{}.g{}", data.name, id.index()) } else { data.name.clone() };
        let global = self.unique_global(&symbol_name(&name), ty);
        global.set_initializer(&ty.const_zero());
        global
    }

    /// A `quince_abi::Place`.
    fn place(&self, Position { file, line, column }: Position) -> GlobalValue<'c> {
        let (basics, name) = (self.basics, self.address_of(Datum::FileName(file)));
        let with_offset = |offset| self.structure(&[offset, basics.i32(line), basics.i32(column)]);
        let place = self.private_constant(&format!("place.{line}.{column}"), with_offset(basics.i32(0)));
        let [name, own] = [name, pointer_to(place)].map(|it| it.into_pointer_value().const_to_int(basics.0.i64_type()));
        place.set_initializer(&with_offset(name.const_sub(own).const_truncate(basics.0.i32_type()).into()));
        place.set_alignment(4);
        place
    }

    fn literal(&self, id: StringId) -> GlobalValue<'c> {
        let header = self.string_header(self.module.string(id), self.module.strings_are_mutable);
        let global = self.unique_global(&format!("string.{}", id.index()), header.get_type());
        global.set_initializer(&header);
        global
    }

    fn string_header(&self, bytes: &[u8], is_mutable: bool) -> Scalar<'c> {
        let text = self.private_constant(".text.bytes", self.basics.0.const_string(bytes, true).into());
        text.set_constant(!is_mutable);
        text.set_unnamed_addr(!is_mutable);
        let flags = StrHeader::TERMINATED | if bytes.is_ascii() { StrHeader::ASCII } else { 0 };
        self.structure(&[
            pointer_to(text),
            self.basics.i64(bytes.len() as u64),
            self.basics.i32(flags),
            self.basics.i32(0),
        ])
    }

    /// A name in a descriptor. Like any string it is writable, because the runtime caches its hash.
    fn name_string(&self, name: &str) -> Scalar<'c> {
        if name.is_empty() {
            return self.basics.null();
        }
        let global = self.private_constant(".name", self.string_header(name.as_bytes(), false));
        global.set_constant(false);
        pointer_to(global)
    }

    /// A `quince_abi::TypeInfo`.
    fn descriptor(&self, ty: Type) -> GlobalValue<'c> {
        let (basics, types) = (self.basics, &self.module.types);
        let (byte, word, pointer) = (basics.int_type(8), basics.int_type(64), basics.pointer_type());
        let shape = basics.0.struct_type(&[byte, byte, word, pointer, pointer, word, pointer, pointer], false);
        let global = self.unique_global(&format!("type.{}", ty.index()), shape.into());
        // A type may refer to itself through a pointer.
        self.data.borrow_mut().insert(Datum::Descriptor(ty), pointer_to(global));

        let unnamed = |parts: &[Type]| parts.iter().map(|&part| ("", 0, part)).collect::<Vec<_>>();
        let named = |offset: &dyn Fn(usize) -> u64| {
            let members = types.members(ty).iter().enumerate();
            members.map(|(index, member)| (member.name.as_str(), offset(index), member.ty)).collect()
        };
        let (kind, members) = match types[ty] {
            TypeKind::Bool => (Kind::Bool, Vec::new()),
            TypeKind::Int { signed, .. } => (if signed { Kind::Signed } else { Kind::Unsigned }, Vec::new()),
            TypeKind::Float { .. } => (Kind::Float, Vec::new()),
            TypeKind::Str => (Kind::Str, Vec::new()),
            TypeKind::Dyn => (Kind::Dyn, Vec::new()),
            TypeKind::Closure(_) => (Kind::Closure, Vec::new()),
            TypeKind::Opaque(_) => (Kind::Opaque, Vec::new()),
            TypeKind::Array(element, _) => (Kind::Array, unnamed(&[element])),
            TypeKind::List(element) => (Kind::List, unnamed(&[element])),
            TypeKind::Ref(referent) => (Kind::Ref, unnamed(&[referent])),
            TypeKind::Map(key, value) => (Kind::Map, unnamed(&[key, value])),
            TypeKind::Never | TypeKind::Record(..) | TypeKind::Tuple(_) => {
                (Kind::Record, named(&|index| self.layouts.field_offset(ty, index)))
            }
            TypeKind::Union(..) => match self.layouts.union_shape(ty) {
                UnionShape::Nullable => (Kind::NullableUnion, named(&|_| 0)),
                UnionShape::Tagged { payload_offset, .. } => (Kind::Union, named(&|_| payload_offset)),
            },
        };
        let member = |&(name, offset, ty): &(&str, u64, Type)| {
            self.structure(&[self.name_string(name), basics.i64(offset), self.address_of(Datum::Descriptor(ty))])
        };
        let table: Vec<Scalar> = members.iter().map(member).collect();
        let name = match &types[ty] {
            TypeKind::Union(_, 0) => "option",
            TypeKind::Record(name, _) | TypeKind::Union(name, _) | TypeKind::Opaque(name) => name,
            _ => "",
        };
        let layout = self.layouts.of(ty);
        let keys = self.module.key_functions.get(&ty);
        let function = |id: Option<_>| id.map_or(basics.null(), |id| pointer_to(self.function(id).as_global_value()));
        global.set_initializer(&self.structure(&[
            basics.int(byte, kind as i128),
            basics.int(byte, layout.has_pointers.into()),
            basics.i64(layout.size),
            self.name_string(name),
            if table.is_empty() {
                basics.null()
            } else {
                pointer_to(self.private_constant(".members", self.structure(&table)))
            },
            basics.i64(table.len() as u64),
            function(keys.map(|keys| keys.equal)),
            function(keys.map(|keys| keys.hash)),
        ]));
        global.set_constant(true);
        global
    }

    pub fn structure(&self, fields: &[Scalar<'c>]) -> Scalar<'c> {
        self.basics.0.const_struct(fields, false).into()
    }

    /// A global with one address in the whole program, however many parts define it.
    fn unique_global(&self, name: &str, ty: ScalarType<'c>) -> GlobalValue<'c> {
        let global = self.llvm.add_global(ty, None, name);
        if self.is_partial() {
            global.set_linkage(Linkage::WeakODR);
            global.set_visibility(GlobalVisibility::Hidden);
        } else {
            global.set_linkage(Linkage::Internal);
        }
        global
    }

    /// What only one of several parts uses needs no symbol. Those of a large program's data would be a tenth of its size.
    fn hide_if_unshared(&self, data: Data, global: GlobalValue<'c>) -> GlobalValue<'c> {
        if self.partitions.has_one_user(data) {
            global.set_visibility(GlobalVisibility::Default);
            global.set_linkage(Linkage::Private);
        }
        global
    }

    pub fn private_constant(&self, name: &str, value: Scalar<'c>) -> GlobalValue<'c> {
        let global = self.llvm.add_global(value.get_type(), None, name);
        global.set_initializer(&value);
        global.set_linkage(Linkage::Private);
        global.set_constant(true);
        global.set_unnamed_addr(true);
        global
    }
}

pub fn pointer_to(global: GlobalValue) -> Scalar {
    global.as_pointer_value().into()
}
