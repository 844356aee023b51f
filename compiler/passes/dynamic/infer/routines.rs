//! What calls to the runtime do to facts. The shared routines that only move values about are modelled one by one, and
//! all others by their declared effects.

use quince_ir::{Abi, Effects, Routine, Tag, TagSet, Type};

use super::agenda::Task;
use super::escape::Reach;
use super::{Part, Point, SiteKind, Solution};
use crate::dynamic::fact::{Fact, Reason, is_followed};

impl Solution<'_> {
    pub(super) fn call_routine(&mut self, point: Point, routine: Routine, operands: &[Fact], result: Type) -> Fact {
        let function = self.function_of(point.context);
        let first_operand = self.instruction_at(point).operands.first();
        let follows_result = is_followed(&self.module.types, result);
        // A model holds only if the pointers involved have the types that are followed.
        let is_modelled = (follows_result || routine.info().result != Abi::Pointer)
            && (routine == Routine::MapNew
                || first_operand.is_some_and(|&first| is_followed(&self.module.types, function.value_types[first])));
        if let Some(fact) = is_modelled.then(|| self.model(point, routine, operands)).flatten() {
            return fact;
        }
        let may_leak = follows_result || routine.info().result == Abi::Pointer || routine.info().may_raise;
        let fact = match routine.info().effects {
            Effects::Inspects => self.looks_at(point, operands),
            Effects::None | Effects::Reads if !may_leak => self.looks_at(point, operands),
            _ => self.opaque(point, operands),
        };
        if result == Type::NEVER { Fact::default() } else { fact }
    }

    fn looks_at(&mut self, point: Point, operands: &[Fact]) -> Fact {
        operands.iter().for_each(|operand| self.inspect(operand));
        Fact::unknown(Reason::MadeByRuntime, self.span_at(point))
    }

    fn model(&mut self, point: Point, routine: Routine, operands: &[Fact]) -> Option<Fact> {
        use Routine::*;
        let reader = Task::Evaluate(point);
        let null = Fact::tagged(Tag::Null);
        Some(match routine {
            ListReserve | ListSetCapacity | ListCapacity | ListRemove | ListDropFirst | ListReverse => Fact::present(),
            MapLength | MapNext | ObjectHasOwn => Fact::present(),
            // A copy is counted with its original, so that both are stored alike.
            ListSlice | ListInsert | MapValueAt | MapCopy => operands[0].clone(),
            ListConcat | ListExtend | ListCopy => {
                let added = self.load(&operands[1], reader);
                self.store(&operands[0], &added);
                if routine == ListConcat { operands[0].clone() } else { Fact::present() }
            }

            DeepCopy => {
                self.inspect(&operands[0]);
                operands[0].clone()
            }
            MapNew => Fact::pointer_to(self.allocation(point, SiteKind::Map)),
            MapKeyAt => self.parts(&operands[0], Part::Keys),
            MapHas => {
                self.compare_key(&operands[1]);
                Fact::present()
            }
            MapIsNested => {
                let nested = self.load(&operands[0], reader).tags & TagSet::of(&[Tag::List, Tag::Map]);
                Fact::boolean(nested != TagSet::NONE, true)
            }
            MapGet => self.entry(&operands[0], &operands[1], reader),
            MapTake => {
                self.lose_keys(&operands[0]);
                self.entry(&operands[0], &operands[1], reader)
            }
            MapClear => {
                self.lose_keys(&operands[0]);
                Fact::present()
            }
            MapSet => {
                self.set_entry(&operands[0], &operands[1], &operands[2]);
                Fact::present()
            }
            MapKeys | MapValues => {
                let source =
                    if routine == MapKeys { self.parts(&operands[0], Part::Keys) } else { operands[0].clone() };
                let (elements, list) = (self.load(&source, reader), self.allocation(point, SiteKind::List));
                self.write(list, elements);
                // The runtime makes the list, so it holds dynamic values.
                self.sites[list].is_made_by_runtime = true;
                Fact::pointer_to(list)
            }

            ObjectCopy | ObjectPrototype => {
                let objects = self.restrict(&operands[0], Tag::Object.into());
                let prototypes = self.parts(&objects, Part::Prototype);
                let mut result = if routine == ObjectCopy {
                    self.copy_object(point, &objects)
                } else {
                    self.load(&prototypes, reader)
                };
                if operands[0].tags != Tag::Object.into() {
                    result.join(&null);
                }
                self.restrict(&result, TagSet::of(&[Tag::Null, Tag::Object]))
            }
            ObjectSetPrototype => {
                let prototypes = self.restrict(&operands[1], TagSet::of(&[Tag::Null, Tag::Object]));
                self.store_part(&self.restrict(&operands[0], Tag::Object.into()), Part::Prototype, &prototypes);
                Fact::present()
            }
            ObjectGetByKey => {
                self.reach_blindly(None, Reach::Read);
                self.opaque(point, operands)
            }
            ObjectSetByKey | ObjectRemoveByKey => {
                self.change_by_key(&self.restrict(&operands[0], Tag::Object.into()), self.span_at(point));
                self.opaque(point, operands)
            }
            _ => return None,
        })
    }
}
