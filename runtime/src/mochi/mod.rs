//! What only Mochi needs: its printing, its equality, its conversions, its big numbers and its data files.
//!
//! Typed values reach these routines as dynamic ones, and `shape` reads them through their descriptors.

mod big;
mod compare;
mod convert;
mod datasets;
mod dynamic;
mod lists;
mod sets;
mod shape;
mod show;
mod strings;
mod system;
