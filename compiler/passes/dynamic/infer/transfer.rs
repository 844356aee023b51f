//! What each instruction does to facts.

use quince_ir::{Comparison, Constant, FunctionId, HeaderField, Instruction, Op, Tag, TagSet, Type, TypeKind};

use super::agenda::Task;
use super::{Part, Point, SiteKind, Solution};
use crate::dynamic::fact::{Fact, Reason, SiteId, is_followed};

impl Solution<'_> {
    /// The fact of an instruction's result. It is empty while the instruction is not known to finish.
    pub(super) fn transfer(&mut self, point: Point, instruction: &Instruction) -> Fact {
        let (function, types) = (self.function_of(point.context), &self.module.types);
        let operands: Vec<Fact> =
            instruction.operands.iter().map(|&operand| self.fact(point.context, operand).clone()).collect();
        let ty = function.value_types[instruction.result];
        let follows_operand = |index: usize| is_followed(types, function.value_types[instruction.operands[index]]);
        let reader = Task::Evaluate(point);
        match instruction.op {
            Op::Constant(Constant::Zero) if ty == Type::DYN => Fact::tagged(Tag::Null),
            Op::Constant(Constant::Zero) if ty == Type::BOOL => Fact::boolean(false, true),
            Op::Constant(Constant::Int(bits)) if ty == Type::BOOL => {
                Fact::boolean(bits.get() & 1 == 1, bits.get() & 1 == 0)
            }
            // Knowing that a divisor is not zero keeps a remainder an integer in a language where it could be NaN.
            Op::Constant(Constant::Int(bits)) if let Some((width, _)) = types.integer(ty) => {
                let is_zero = bits.get() << (128 - width) == 0;
                Fact::boolean(!is_zero, is_zero)
            }
            Op::Compare(Comparison::Equal)
                if types.integer(function.value_types[instruction.operands[0]]).is_some() =>
            {
                let [left, right] = [&operands[0], &operands[1]];
                Fact::boolean(left.may_be_true && right.may_be_true || left.may_be_false && right.may_be_false, true)
            }
            Op::Likely => operands[0].clone(),
            Op::Not if ty == Type::BOOL => Fact::boolean(operands[0].may_be_false, operands[0].may_be_true),
            Op::Constant(Constant::Function(target)) | Op::MakeClosure(target) => {
                self.make_public(target, None, self.span_at(point));
                self.opaque(point, &operands)
            }
            Op::Constant(Constant::Str(literal)) => Fact { literal: Some(literal), ..Fact::present() },
            Op::Constant(_)
            | Op::Compare(_)
            | Op::WriteHeader(_)
            | Op::ReadHeader(HeaderField::Length | HeaderField::Mark) => Fact::present(),
            Op::Select => {
                let mut either = if operands[0].may_be_true { operands[1].clone() } else { Fact::default() };
                if operands[0].may_be_false {
                    either.join(&operands[2]);
                }
                either
            }

            Op::Box(tag @ (Tag::List | Tag::Map)) if follows_operand(0) => {
                Fact { tags: tag.into(), ..operands[0].clone() }
            }
            Op::Box(Tag::Str) => Fact { literal: operands[0].literal, ..Fact::tagged(Tag::Str) },
            Op::Box(Tag::Int) => Fact { may_be_false: operands[0].may_be_false, ..Fact::tagged(Tag::Int) },
            Op::Box(Tag::Bool) if function.value_types[instruction.operands[0]] == Type::BOOL => Fact {
                may_box_true: operands[0].may_be_true,
                may_box_false: operands[0].may_be_false,
                ..Fact::tagged(Tag::Bool)
            },
            Op::Box(tag) => self.opaque_with_tags(point, &operands, tag.into()),
            Op::Narrow(tags) => self.restrict(&operands[0], tags),
            Op::HasTag(tags) => {
                Fact::boolean(operands[0].tags & tags != TagSet::NONE, !operands[0].tags.is_subset_of(tags))
            }
            Op::Unbox => match types[ty] {
                TypeKind::List(_) | TypeKind::Map(..) if is_followed(types, ty) => {
                    let tag = if matches!(types[ty], TypeKind::List(_)) { Tag::List } else { Tag::Map };
                    let Fact { sites, open, .. } = self.restrict(&operands[0], tag.into());
                    Fact { sites, open, ..Fact::present() }
                }
                _ if ty == self.module.dynamic.int_type && operands[0].tags == Tag::Int.into() => {
                    Fact::boolean(true, operands[0].may_be_false)
                }
                _ if ty == Type::BOOL && operands[0].tags == Tag::Bool.into() => {
                    Fact::boolean(operands[0].may_box_true, operands[0].may_box_false)
                }
                _ if ty == Type::POINTER => {
                    Fact { sites: operands[0].sites.clone(), open: operands[0].open, ..Fact::present() }
                }
                _ if ty != Type::STR && types.is_pointer(ty) => self.opaque(point, &operands),
                // An address as a number is good only for comparing.
                _ => Fact::present(),
            },

            Op::GetGlobal(global) => self.get_global(global, reader),
            Op::SetGlobal(global) => self.set_global(point, global, &operands[0]),
            Op::GlobalAddress(global) => {
                self.escape_site(self.globals.sites[global], self.span_at(point));
                self.opaque(point, &[])
            }
            Op::Allocate | Op::MakeList if is_followed(types, ty) => {
                let site = self
                    .allocation(point, if instruction.op == Op::Allocate { SiteKind::Cell } else { SiteKind::List });
                operands.into_iter().for_each(|element| self.write(site, element));
                Fact::pointer_to(site)
            }
            Op::ElementAddress if follows_operand(0) => operands[0].clone(),
            Op::Load if follows_operand(0) => self.load(&operands[0], reader),
            Op::Store | Op::Push if follows_operand(0) => {
                self.store(&operands[0], &operands[1]);
                Fact::present()
            }

            Op::NewObject(fields) => {
                let site = self.allocation(point, SiteKind::Object { fields, initialized: operands.len() - 1 });
                let parts = self.module.dynamic.field_lists[fields].iter().map(|&field| Part::Field(field));
                self.initialize(site, [Part::Prototype].into_iter().chain(parts).zip(operands));
                Fact::dynamic(Tag::Object, site)
            }
            Op::NewMap => self.new_map(point, &operands),
            Op::GetField(field) => {
                self.refuse_receivers(point, &operands[0]);
                Fact { read_from: Some(field), ..self.look_up(&operands[0], field, reader) }
            }
            Op::SetField(field) => {
                self.refuse_receivers(point, &operands[0]);
                let objects = self.restrict(&operands[0], Tag::Object.into());
                self.store_part(&objects, Part::Field(field), &operands[1]);
                self.note_method(field, &operands[1]);
                if objects.is_empty() { Fact::default() } else { Fact::present() }
            }
            Op::MakeFunction(target) => {
                let site = self.function_site(point, target);
                self.initialize(site, (0..).map(Part::Capture).zip(operands));
                Fact::dynamic(Tag::Function, site)
            }
            Op::CaptureAddress(index) => self.parts(&operands[0], Part::Capture(index)),

            Op::Call(callee) => self.call(point, callee, operands),
            Op::CallDynamic => self.call_dynamic(point, &operands),
            Op::Operator(operator) => self.apply(point, operator, &operands),
            Op::CallRoutine(routine) => self.call_routine(point, routine, &operands, ty),
            _ => self.opaque(point, &operands),
        }
    }

    /// An instruction that inference does not look into: its operands escape, and its result may be anything.
    pub(super) fn opaque(&mut self, point: Point, operands: &[Fact]) -> Fact {
        let span = self.span_at(point);
        operands.iter().for_each(|operand| self.escape(operand, span));
        Fact::unknown(Reason::MadeByRuntime, span)
    }

    fn opaque_with_tags(&mut self, point: Point, operands: &[Fact], tags: TagSet) -> Fact {
        let anything = self.opaque(point, operands);
        self.restrict(&anything, tags)
    }

    fn initialize(&mut self, site: SiteId, parts: impl Iterator<Item = (Part, Fact)>) {
        for (part, value) in parts {
            if let Part::Field(field) = part {
                self.note_method(field, &value);
            }
            let part = self.part(site, part);
            self.write(part, value);
        }
    }

    /// A singleton is one object, so all that make it share a site.
    fn function_site(&mut self, point: Point, function: FunctionId) -> SiteId {
        if !self.module.dynamic.callables[&function].is_singleton {
            return self.allocation(point, SiteKind::Function(function));
        }
        let first = *self.heap.singleton_functions.entry(function).or_insert(point);
        self.allocation(first, SiteKind::Function(function))
    }
}
