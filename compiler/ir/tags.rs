//! Sets of tags.

use crate::Tag;

/// A set of the tags that a dynamic value may have.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TagSet(u32);

impl TagSet {
    pub const NONE: TagSet = TagSet(0);
    pub const ALL: TagSet = TagSet::of(&Tag::ALL);

    pub const fn of(tags: &[Tag]) -> TagSet {
        match tags {
            [] => TagSet::NONE,
            [first, rest @ ..] => TagSet(1 << *first as u32 | TagSet::of(rest).0),
        }
    }

    pub fn bits(self) -> u32 {
        self.0
    }

    pub fn contains(self, tag: Tag) -> bool {
        self.0 & (1 << tag as u32) != 0
    }

    pub fn is_subset_of(self, other: TagSet) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn tags(self) -> impl Iterator<Item = Tag> {
        Tag::ALL.into_iter().chain([Tag::Absent]).filter(move |&tag| self.contains(tag))
    }

    /// The tag, if there is exactly one.
    pub fn single(self) -> Option<Tag> {
        (self.0.count_ones() == 1)
            .then(|| Tag::ALL.get(self.0.trailing_zeros() as usize).copied().unwrap_or(Tag::Absent))
    }
}

impl From<Tag> for TagSet {
    fn from(tag: Tag) -> TagSet {
        TagSet(1 << tag as u32)
    }
}

impl std::ops::BitOr for TagSet {
    type Output = TagSet;

    fn bitor(self, other: TagSet) -> TagSet {
        TagSet(self.0 | other.0)
    }
}

impl std::ops::BitAnd for TagSet {
    type Output = TagSet;

    fn bitand(self, other: TagSet) -> TagSet {
        TagSet(self.0 & other.0)
    }
}

impl std::ops::Not for TagSet {
    type Output = TagSet;

    fn not(self) -> TagSet {
        TagSet(!self.0) & TagSet::ALL
    }
}

impl std::fmt::Debug for TagSet {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.tags().map(|tag| format!("{tag:?}")).collect::<Vec<_>>().join("|"))
    }
}
