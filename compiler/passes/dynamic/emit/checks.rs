//! The checking mode: generated code asserts each fact that inference found, and names the kind that fails.
//!
//! Every value stays boxed, so that its true tag can be compared with the inferred ones, while lists, maps and objects are
//! stored as usual. The runtime remembers the site and the storage of each allocation: see its `inference_checks`.

use quince_ir::{Bitwise, Comparison, FieldId, Instruction, Op, Routine, Tag, TagSet, Type, TypeKind, Value};

use super::Emitter;
use super::held::Held;
use crate::dynamic::fact::{Fact, SiteId};
use crate::dynamic::infer::{Point, SiteKind};
use crate::dynamic::storage::Encoding;

const ALLOCATIONS: TagSet = TagSet::of(&[Tag::List, Tag::Map, Tag::Object, Tag::Function]);
/// The number for the runtime's own form of a list, map or object.
const ORDINARY: u32 = 0;

impl Emitter<'_> {
    /// Holds a value to all that is known of it.
    pub fn check_value(&self, held: Held, fact: &Fact) {
        let (b, value) = (self.b, self.boxed(held));
        let ty = b.type_of(value);
        if ty == Type::DYN {
            return self.check_dynamic(value, fact);
        }
        if ty == Type::BOOL || b.module().types.integer(ty).is_some() {
            self.check_truth(b.bool(true), b.not(b.equal(value, b.zero(ty))), fact.may_be_true, fact.may_be_false);
        }
    }

    fn check_dynamic(&self, value: Value, fact: &Fact) {
        let (b, solution) = (self.b, self.solution);
        self.check_tags(value, fact.tags);
        if fact.tags.contains(Tag::Bool) {
            let truth = b.unbox(value, Type::BOOL);
            self.check_truth(b.has_tag(value, Tag::Bool), truth, fact.may_box_true, fact.may_box_false);
        }
        if fact.tags.contains(Tag::Int) {
            let is_nonzero = b.not(b.equal(b.unbox(value, Type::I64), b.i64(0)));
            self.check_truth(b.has_tag(value, Tag::Int), is_nonzero, true, fact.may_be_false);
        }
        if let Some(literal) = fact.only_literal() {
            let is_same =
                b.compare_str(Comparison::Equal, b.unbox(value, Type::STR), b.str(solution.module.string(literal)));
            self.check_that(is_same, "constants", "the string is not the literal that was expected");
        }
        if fact.tags & ALLOCATIONS != TagSet::NONE {
            // A deep copy of an inspected list or map counts as its site, unknown to the runtime.
            let may_be_copy = |&site: &SiteId| {
                solution.sites[site].is_inspected && matches!(solution.sites[site].kind, SiteKind::List | SiteKind::Map)
            };
            let may_be_unknown = b.bool(fact.open.is_some() || fact.sites.iter().any(may_be_copy));
            self.check(Routine::CheckSite, &[value, self.site_list(fact), b.bool(fact.open.is_some()), may_be_unknown]);
        }
    }

    pub fn check_tags(&self, value: Value, tags: TagSet) {
        if tags != TagSet::ALL {
            self.check_that(self.b.has_tag(value, tags), "tags", &format!("the value should be {tags:?}"));
        }
    }

    fn check_truth(&self, applies: Value, truth: Value, may_be_true: bool, may_be_false: bool) {
        if may_be_true != may_be_false {
            let b = self.b;
            let holds = b.bitwise(Bitwise::Or, b.not(applies), if may_be_true { truth } else { b.not(truth) });
            let problem = if may_be_true { "it should never be false or zero" } else { "it should be false or zero" };
            self.check_that(holds, "constants", problem);
        }
    }

    /// Holds what an instruction is about to look into to the storage that its code is written for.
    pub fn check_access(&self, op: Op, target: Held, fact: &Fact) {
        use Routine::{MapCopy, MapGet, MapHas, MapIsNested, MapSet, ObjectPrototype};
        let (b, target) = (self.b, self.boxed(target));
        let storage = match (op, b.kind(b.type_of(target))) {
            (Op::ElementAddress | Op::Push, TypeKind::List(Type::DYN)) => list_storage(self.storage.encoding(fact)),
            (Op::GetField(_) | Op::SetField(_) | Op::CallRoutine(ObjectPrototype), _) => {
                let objects = self.solution.restrict(fact, Tag::Object.into());
                let object = b.select(b.has_tag(target, Tag::Object), target, b.null());
                return self.check_storage(object, record_storage(self.storage.record(&objects)));
            }
            (Op::CallRoutine(MapGet | MapSet | MapHas | MapCopy | MapIsNested), TypeKind::Map(..)) => {
                record_storage(self.storage.record(fact))
            }
            (Op::CallRoutine(_), TypeKind::Dyn | TypeKind::Map(..)) => ORDINARY,
            _ => return,
        };
        self.check_storage(b.dynamic(target), storage);
    }

    fn check_storage(&self, value: Value, storage: u32) {
        self.check(Routine::CheckStorage, &[value, self.word(storage)]);
    }

    /// Tells the runtime about a list, map, object or function that an instruction has made.
    pub fn note_allocation(&self, point: Point, instruction: &Instruction, first: Option<Held>, made: Held) {
        use Routine::{ListConcat, ListSlice, MapCopy, ObjectCopy};
        let (b, solution) = (self.b, self.solution);
        let fact = solution.fact(point.context, instruction.result);
        let as_dynamic = |held: Held| b.dynamic(self.boxed(held));
        let site = match (instruction.op, solution.heap.allocations.get(&point).copied(), first) {
            (Op::Allocate, ..) => return,
            (_, Some(site), _) => site,
            (Op::MakeFunction(_), ..) => fact.sites[0],
            (Op::CallRoutine(ListConcat | ListSlice | MapCopy | ObjectCopy), _, Some(original))
                if !fact.sites.is_empty() =>
            {
                return self
                    .check(Routine::CheckCopied, &[as_dynamic(made), as_dynamic(original), self.site_list(fact)]);
            }
            _ => return,
        };
        let only = Fact::pointer_to(site);
        let storage = match solution.sites[site].kind {
            SiteKind::List => list_storage(self.storage.encoding(&only)),
            _ => record_storage(self.storage.record(&only)),
        };
        let has_escaped = b.bool(solution.sites[site].escaped_at.is_some());
        let is_singleton = b.bool(self.storage.singletons.contains(&site));
        self.check(
            Routine::CheckMade,
            &[as_dynamic(made), self.word(site.raw()), self.word(storage), has_escaped, is_singleton],
        );
    }

    /// Holds what was read from, or written to, an object with a shape to what the runtime's own search finds.
    pub fn check_field(&self, object: Held, field: FieldId, value: Value) {
        let b = self.b;
        self.check_that(b.not(b.has_tag(value, Tag::Absent)), "shapes", "a field that should always be set is not");
        self.check(Routine::CheckField, &[self.boxed(object), value, self.key(field)]);
    }

    pub fn check_that(&self, holds: Value, kind: &str, problem: &str) {
        let b = self.b;
        b.call_routine(Routine::CheckThat, &[holds, b.str(kind), self.place(), b.str(problem)]);
    }

    fn check(&self, routine: Routine, arguments: &[Value]) {
        self.b.call_routine(routine, &[arguments, &[self.place()]].concat());
    }

    fn place(&self) -> Value {
        let position = self.sources.position(self.b.span());
        let named = position.map(|at| format!("{}:{}:{}", self.sources[at.file].name, at.line, at.column));
        self.b.str(named.as_deref().unwrap_or("a place in generated code"))
    }

    fn site_list(&self, fact: &Fact) -> Value {
        self.b.str(fact.sites.iter().flat_map(|site| site.raw().to_le_bytes()).collect::<Vec<u8>>())
    }

    fn word(&self, number: u32) -> Value {
        self.b.int(Type::U32, number.into())
    }
}

/// Lists have the even numbers.
fn list_storage(encoding: Encoding) -> u32 {
    match encoding {
        Encoding::Dynamic => ORDINARY,
        Encoding::Unboxed(tag) => 4 * tag as u32 + 2,
        Encoding::Nullable(tag) => 4 * tag as u32 + 4,
    }
}

/// Records have the odd numbers.
fn record_storage(index: Option<usize>) -> u32 {
    index.map_or(ORDINARY, |index| 2 * index as u32 + 1)
}
