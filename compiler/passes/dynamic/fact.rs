//! What inference knows about a value. Facts only ever grow, so inference ends.

use quince_ir::{FieldId, StringId, Tag, TagSet, Type, TypeKind, Types};
use quince_source::Span;
use smallvec::SmallVec;

index_vec::define_index_type! {
    /// Stands for everything that one instruction allocates, or for one part of that, such as a field.
    pub struct SiteId = u32;
}

#[derive(Clone, Default, PartialEq)]
pub struct Fact {
    /// The tags that a dynamic value may have.
    pub tags: TagSet,
    /// What a pointer may point to, in order.
    pub sites: SmallVec<[SiteId; 4]>,
    /// Set if it may also point to something that inference has lost track of.
    pub open: Option<Cause>,
    /// The field that an unknown value was read from. It is only a hint at which function the value may be.
    pub read_from: Option<FieldId>,
    /// Set if every string that it may be is this literal.
    pub literal: Option<StringId>,
    /// What a boolean may be, or whether an integer may be other than zero, and zero. Both hold for a value of any other
    /// static type, once it can be computed at all. A dynamic value has only the second, for its integers.
    pub may_be_true: bool,
    pub may_be_false: bool,
    /// Whether a dynamic value may be `true`, and whether it may be `false`.
    pub may_box_true: bool,
    pub may_box_false: bool,
}

/// Why inference lost track of a value, for remarks.
#[derive(Clone, Copy, PartialEq)]
pub struct Cause {
    pub reason: Reason,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    /// It was made by code that inference does not look into.
    MadeByRuntime,
    /// It is held by something that such code may change.
    Escaped,
    /// It is a parameter of a function that such code may call.
    CalledIndirectly,
}

impl Fact {
    pub fn tagged(tags: impl Into<TagSet>) -> Fact {
        let tags = tags.into();
        let is_boolean = tags.contains(Tag::Bool);
        Fact { tags, may_box_true: is_boolean, may_box_false: is_boolean, ..Fact::default() }
    }

    /// A value of a static type, which points to nothing that inference follows.
    pub fn present() -> Fact {
        Fact { may_be_true: true, may_be_false: true, ..Fact::default() }
    }

    pub fn boolean(may_be_true: bool, may_be_false: bool) -> Fact {
        Fact { may_be_true, may_be_false, ..Fact::default() }
    }

    /// A typed pointer to a site.
    pub fn pointer_to(site: SiteId) -> Fact {
        Fact { sites: smallvec::smallvec![site], ..Fact::present() }
    }

    /// A dynamic value that is a site.
    pub fn dynamic(tag: Tag, site: SiteId) -> Fact {
        Fact { sites: smallvec::smallvec![site], ..Fact::tagged(tag) }
    }

    /// Any value at all.
    pub fn unknown(reason: Reason, span: Span) -> Fact {
        Fact { open: Some(Cause { reason, span }), may_be_true: true, may_be_false: true, ..Fact::tagged(TagSet::ALL) }
    }

    /// Whether no execution has been found that computes the value.
    pub fn is_empty(&self) -> bool {
        self.tags == TagSet::NONE && !self.may_be_true && !self.may_be_false
    }

    fn may_be_text(&self) -> bool {
        self.tags.contains(Tag::Str) || self.may_be_true
    }

    /// The literal that a dynamic value always is.
    pub fn only_literal(&self) -> Option<StringId> {
        self.literal.filter(|_| self.tags == Tag::Str.into())
    }

    /// Adds the other's possibilities, and gives whether any were new.
    pub fn join(&mut self, other: &Fact) -> bool {
        let size = |fact: &Fact| {
            let truths = [fact.may_be_true, fact.may_be_false, fact.may_box_true, fact.may_box_false];
            (fact.tags, fact.sites.len(), fact.open.is_some(), fact.literal, truths)
        };
        let before = size(self);
        if other.may_be_text() && self.literal != other.literal {
            self.literal = other.literal.filter(|_| !self.may_be_text());
        }
        self.tags = self.tags | other.tags;
        self.open = self.open.or(other.open);
        self.read_from = self.read_from.or(other.read_from);
        self.may_be_true |= other.may_be_true;
        self.may_be_false |= other.may_be_false;
        self.may_box_true |= other.may_box_true;
        self.may_box_false |= other.may_box_false;
        for site in &other.sites {
            if let Err(position) = self.sites.binary_search(site) {
                self.sites.insert(position, *site);
            }
        }
        size(self) != before
    }

    /// Drops what does not apply to a value of this type.
    pub fn for_type(mut self, types: &Types, ty: Type) -> Fact {
        if ty == Type::DYN {
            return Fact {
                may_be_true: false,
                may_be_false: self.may_be_false && self.tags.contains(Tag::Int),
                ..self
            };
        }
        if !is_followed(types, ty) {
            (self.sites, self.open) = Default::default();
        }
        Fact { tags: TagSet::NONE, may_box_true: false, may_box_false: false, ..self }
    }
}

/// Whether inference follows what values of a type point to.
pub fn is_followed(types: &Types, ty: Type) -> bool {
    match types[ty] {
        TypeKind::Dyn => true,
        // It can only be compared or handed to a routine, and then what it points to escapes.
        TypeKind::Opaque(_) => ty == Type::POINTER,
        TypeKind::List(element) => element == Type::DYN,
        TypeKind::Map(key, value) => key == Type::DYN && value == Type::DYN,
        TypeKind::Ref(referent) => is_followed(types, referent),
        _ => false,
    }
}
