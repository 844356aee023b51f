//! What only Mochi needs: its printing, its equality, its conversions, its big numbers and its data files.
//!
//! Typed values reach these routines as dynamic ones, and `shape` reads them through their descriptors.

pub mod big;
pub mod compare;
pub mod convert;
pub mod datasets;
pub mod dynamic;
pub mod fetch;
pub mod lists;
pub mod sets;
mod shape;
pub mod show;
pub mod strings;
pub mod system;
