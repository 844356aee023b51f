//! Types. They are interned, so equal types have equal handles.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

index_vec::define_index_type! {
    /// A declared type, without its arguments.
    pub struct DeclId = u32;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(u32);

impl Ty {
    /// The type of something wrong, which has been reported. It matches every type.
    pub const ERROR: Ty = Ty(0);
    /// The type of a `throw` where no type is expected. It converts to every type.
    pub const NEVER: Ty = Ty(1);
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum TyKind {
    Error,
    Never,
    /// A type parameter of the enclosing declaration.
    Param(usize),
    /// A type argument that a call is still inferring.
    Slot(usize),
    Named(DeclId, Rc<[Ty]>),
}

/// What a type mentions anywhere within it, so that walks can stop early.
#[derive(Clone, Copy, Default)]
pub struct Mentions {
    /// A bit for each type parameter. Those past the last bit share it.
    pub params: u64,
    pub slots: bool,
    pub error: bool,
    /// How many names it takes to write.
    pub size: u32,
}

pub struct Types(RefCell<IndexMap<TyKind, Mentions, FxBuildHasher>>);

impl Default for Types {
    fn default() -> Types {
        let types = Types(RefCell::default());
        types.intern(TyKind::Error);
        types.intern(TyKind::Never);
        types
    }
}

impl Types {
    pub fn intern(&self, kind: TyKind) -> Ty {
        if let Some(index) = self.0.borrow().get_index_of(&kind) {
            return Ty(index as u32);
        }
        let mut mentions = Mentions { size: 1, ..Mentions::default() };
        match &kind {
            TyKind::Error => mentions.error = true,
            TyKind::Never => {}
            TyKind::Param(index) => mentions.params = 1 << index.min(&63),
            TyKind::Slot(_) => mentions.slots = true,
            TyKind::Named(_, arguments) => {
                for inner in arguments.iter().map(|&argument| self.mentions(argument)) {
                    mentions.params |= inner.params;
                    mentions.slots |= inner.slots;
                    mentions.error |= inner.error;
                    mentions.size = mentions.size.saturating_add(inner.size);
                }
            }
        }
        Ty(self.0.borrow_mut().insert_full(kind, mentions).0 as u32)
    }

    pub fn named(&self, decl: DeclId, arguments: &[Ty]) -> Ty {
        self.intern(TyKind::Named(decl, arguments.into()))
    }

    pub fn params(&self, count: usize) -> Vec<Ty> {
        (0..count).map(|index| self.intern(TyKind::Param(index))).collect()
    }

    pub fn kind(&self, ty: Ty) -> TyKind {
        self.0.borrow().get_index(ty.0 as usize).expect("every handle was interned").0.clone()
    }

    pub fn mentions(&self, ty: Ty) -> Mentions {
        self.0.borrow()[ty.0 as usize]
    }

    pub fn decl(&self, ty: Ty) -> Option<DeclId> {
        match self.kind(ty) {
            TyKind::Named(decl, _) => Some(decl),
            _ => None,
        }
    }

    pub fn arguments(&self, ty: Ty) -> Rc<[Ty]> {
        match self.kind(ty) {
            TyKind::Named(_, arguments) => arguments,
            _ => Rc::default(),
        }
    }

    /// The first argument, if the type is an instance of `decl`.
    pub fn inside(&self, decl: DeclId, ty: Ty) -> Option<Ty> {
        match self.kind(ty) {
            TyKind::Named(own, arguments) if own == decl => arguments.first().copied(),
            _ => None,
        }
    }

    /// Replaces each type parameter by its argument.
    pub fn substitute(&self, ty: Ty, arguments: &[Ty]) -> Ty {
        if self.mentions(ty).params == 0 {
            return ty;
        }
        match self.kind(ty) {
            TyKind::Param(index) => arguments[index],
            TyKind::Named(decl, inner) => {
                self.intern(TyKind::Named(decl, inner.iter().map(|&ty| self.substitute(ty, arguments)).collect()))
            }
            _ => ty,
        }
    }
}
