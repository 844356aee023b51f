//! Tells LLVM which memory accesses cannot overlap, so that a store to an element leaves list headers and fields in
//! registers.
//!
//! The IR reads memory only as the type with which it was written, so accesses form a tree by type and then by where the
//! address came from. Two accesses may overlap only if one's node is an ancestor of the other's.

use std::cell::RefCell;

use inkwell::values::{InstructionValue, MetadataValue};
use quince_ir::{Type, Types};
use rustc_hash::FxHashMap;

use crate::code::Basics;

/// What an address is known to point at.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Provenance {
    Unknown,
    /// A field of a record.
    Field(Type, u32),
    /// An element of a list or of an array.
    Element,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Region {
    /// Any of the program's data.
    Data,
    /// Data of one scalar type. All pointers count as one type.
    Scalar(Type, Provenance),
    /// A word that only generated code and the runtime know about.
    Internal(&'static str),
}

#[derive(Default)]
pub struct AliasTree<'c> {
    nodes: RefCell<FxHashMap<Region, MetadataValue<'c>>>,
}

impl<'c> AliasTree<'c> {
    pub fn tag(&self, basics: Basics<'c>, types: &Types, access: InstructionValue<'c>, region: Region) {
        let node = self.node(basics, types, region);
        basics.annotate(access, "tbaa", basics.0.metadata_node(&[node.into(), node.into(), basics.i64(0).into()]));
    }

    fn node(&self, basics: Basics<'c>, types: &Types, region: Region) -> MetadataValue<'c> {
        if let Some(&known) = self.nodes.borrow().get(&region) {
            return known;
        }
        let context = basics.0;
        let (name, parent) = match region {
            Region::Data => ("data".to_owned(), None),
            Region::Internal(name) => (name.to_owned(), None),
            Region::Scalar(ty, Provenance::Unknown) => (types.name(ty), Some(Region::Data)),
            Region::Scalar(ty, known) => {
                let name = match known {
                    Provenance::Field(record, index) => format!("field {index} of type {}", record.index()),
                    _ => "element".to_owned(),
                };
                (name, Some(Region::Scalar(ty, Provenance::Unknown)))
            }
        };
        let root = || context.metadata_node(&[context.metadata_string("quince").into()]);
        let parent = parent.map_or_else(root, |parent| self.node(basics, types, parent));
        let node = context.metadata_node(&[context.metadata_string(&name).into(), parent.into(), basics.i64(0).into()]);
        self.nodes.borrow_mut().insert(region, node);
        node
    }
}
