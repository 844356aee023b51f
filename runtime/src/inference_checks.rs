//! The run-time half of `--check-inference`: it remembers where each list, map, object and function was made, so that
//! generated code can hold a value to the allocation sites and the storage that the compiler assumed for it.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use quince_abi::Tag;

use crate::object::Key;
use crate::{Static, Str, Value, error};

/// What is remembered stays alive, so later allocations are taken on trust.
const MOST_REMEMBERED: usize = 1 << 20;
/// The storage of whatever the runtime makes, or can look into.
const ORDINARY: u32 = 0;

#[derive(Clone, Copy)]
struct Origin {
    site: u32,
    storage: u32,
    has_escaped: bool,
    is_singleton: bool,
}

struct Registry {
    by_address: BTreeMap<u64, Origin>,
    singletons_made: BTreeSet<u32>,
}

static REGISTRY: Static<RefCell<Registry>> =
    Static(RefCell::new(Registry { by_address: BTreeMap::new(), singletons_made: BTreeSet::new() }));

fn is_full() -> bool {
    REGISTRY.borrow().by_address.len() >= MOST_REMEMBERED
}

fn is_allocation(value: Value) -> bool {
    matches!(value.tag(), Tag::List | Tag::Map | Tag::Object | Tag::Function)
}

fn origin_of(value: Value) -> Option<Origin> {
    REGISTRY.borrow().by_address.get(&value.identity()).copied().filter(|_| is_allocation(value))
}

fn remember(value: Value, origin: Origin, place: Str) {
    if origin.is_singleton && !REGISTRY.borrow_mut().singletons_made.insert(origin.site) {
        refute("singletons", place, "a second object comes from a site that should make only one");
    }
    if !is_full() {
        REGISTRY.borrow_mut().by_address.insert(value.identity(), origin);
    }
}

/// `sites` holds little-endian words.
fn is_among(site: u32, sites: Str) -> bool {
    sites.as_chunks().0.contains(&site.to_le_bytes())
}

fn refute(kind: impl std::fmt::Display, place: Str, problem: impl std::fmt::Display) -> ! {
    error::internal(&format!("inference was wrong about {kind} at {place}: {problem}"))
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_check_that(holds: bool, kind: Str, place: Str, problem: Str) {
    if !holds {
        refute(kind, place, problem);
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn quince_check_made(
    value: Value,
    site: u32,
    storage: u32,
    has_escaped: bool,
    is_singleton: bool,
    place: Str,
) {
    remember(value, Origin { site, storage, has_escaped, is_singleton }, place);
}

/// A copy counts as its original's site, if that is one of the `sites` that it was expected to be.
#[unsafe(no_mangle)]
pub extern "C" fn quince_check_copied(copy: Value, original: Value, sites: Str, place: Str) {
    if let Some(origin) = origin_of(original).filter(|origin| is_among(origin.site, sites)) {
        remember(copy, origin, place);
    }
}

/// The value comes from one of the `sites`, or is of one of the other kinds that are allowed.
#[unsafe(no_mangle)]
pub extern "C" fn quince_check_site(
    value: Value,
    sites: Str,
    may_have_escaped: bool,
    may_be_unknown: bool,
    place: Str,
) {
    let problem = match origin_of(value) {
        Some(origin) if is_among(origin.site, sites) || origin.has_escaped && may_have_escaped => return,
        Some(origin) => format!("it comes from site {}, which should not reach here", origin.site),
        None if !is_allocation(value) || may_be_unknown || is_full() => return,
        None => "it was made by the runtime, whose values should not reach here".to_owned(),
    };
    refute(if value.tag() == Tag::Function { "callees" } else { "sites" }, place, problem)
}

/// The value lies in memory as the code that is about to use it expects.
#[unsafe(no_mangle)]
pub extern "C" fn quince_check_storage(value: Value, expected: u32, place: Str) {
    let unremembered = if is_full() || !is_allocation(value) { expected } else { ORDINARY };
    if origin_of(value).map_or(unremembered, |origin| origin.storage) != expected {
        refute("records", place, "the value is stored in another form than this use expects");
    }
}

/// A search of the object and its prototypes finds the value that generated code read or wrote.
#[unsafe(no_mangle)]
pub extern "C" fn quince_check_field(object: Value, value: Value, key: Key, place: Str) {
    if !object.as_object().and_then(|object| object.get(key)).unwrap_or_default().is_identical(value) {
        refute("shapes", place, "the field is not in the slot that was used");
    }
}
