//! The scalar parts that values are lowered to.

use smallvec::SmallVec;

use crate::alias::Region;
use crate::code::{Scalar, ScalarType};

/// A value in registers, or the address of one that is kept in memory.
pub type Leaves<'c> = SmallVec<[Scalar<'c>; 2]>;

/// A scalar part of a type that is held in registers.
#[derive(Clone, Copy)]
pub struct Leaf<'c> {
    pub offset: u64,
    pub ty: ScalarType<'c>,
    pub region: Region,
}
