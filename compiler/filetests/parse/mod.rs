//! A module's declarations. Types and functions may be used before their lines, so those are declared first.

mod cursor;
mod function;
mod mnemonics;

use quince_ir::{
    Builder, FieldId, FunctionId, GlobalId, KeyFunctions, Module, OperatorId, Rule, Tag, TagSet, Type, TypeKind,
};
use quince_source::SourceFile;
use rustc_hash::FxHashMap;

use cursor::{Cursor, Parsed};

/// What the names in the text stand for.
#[derive(Default)]
struct Scope<'t> {
    b: Builder,
    types: FxHashMap<&'t str, Type>,
    functions: FxHashMap<&'t str, FunctionId>,
    globals: FxHashMap<&'t str, GlobalId>,
    fields: FxHashMap<&'t str, FieldId>,
    operators: FxHashMap<&'t str, OperatorId>,
}

/// An error names the line. The module has not been verified.
pub fn parse(file: &SourceFile) -> Result<Module, String> {
    let cursor = |(index, line)| Cursor::new(line, index + 1, file.span(file.line_range(index).unwrap_or_default()));
    let mut lines: Vec<Cursor> = file.text.lines().enumerate().map(cursor).collect();
    lines.retain(|line| !line.is_at_end() && !line.starts_with(";"));
    let mut sections = lines.chunk_by(|_, next| !next.starts_with("fn @")).peekable();
    let declarations = sections.next_if(|section| !section[0].starts_with("fn @")).unwrap_or_default();

    let mut scope = Scope::default();
    for line in declarations.iter().chain(sections.clone().map(|section| &section[0])) {
        scope.declare(&mut line.clone())?;
    }
    for mut line in declarations.iter().cloned() {
        scope.define(&mut line)?;
        line.finish()?;
    }
    let mnemonics = mnemonics::table();
    sections.try_for_each(|section| function::define(&scope, &mnemonics, section))?;
    Ok(scope.b.into_module())
}

fn look_up<Id: Copy>(names: &FxHashMap<&str, Id>, line: &mut Cursor, sigil: &str) -> Parsed<Id> {
    line.expect(sigil)?;
    let name = line.name(false)?.written;
    names.get(name).copied().ok_or_else(|| line.mistake(&format!("a declaration of `{name}`")))
}

fn tags_named<'n>(line: &Cursor, names: impl Iterator<Item = &'n str>) -> Parsed<TagSet> {
    let known = || Tag::ALL.into_iter().chain([Tag::Absent]);
    names.filter(|name| !name.is_empty()).try_fold(TagSet::NONE, |tags, name| {
        let tag = known().find(|tag| format!("{tag:?}").eq_ignore_ascii_case(name));
        Ok(tags
            | tag.map(TagSet::from).or((name == "any").then_some(TagSet::ALL)).ok_or_else(|| line.mistake("a tag"))?)
    })
}

impl<'t> Scope<'t> {
    fn declare(&mut self, line: &mut Cursor<'t>) -> Parsed<()> {
        let declare: fn(&Builder, &str) -> Type = match line.word() {
            "record" => Builder::declare_record,
            "union" => Builder::declare_union,
            "opaque" => |b, name| b.intern(TypeKind::Opaque(name.to_owned())),
            "fn" => {
                let name = line.expect("@").and_then(|()| line.name(false))?;
                self.functions.insert(name.written, self.b.declare(&name.original, &[], Type::UNIT, line.span));
                return Ok(());
            }
            _ => return Ok(()),
        };
        let name = line.name(true)?;
        self.types.insert(name.written, declare(&self.b, &name.original));
        Ok(())
    }

    fn define(&mut self, line: &mut Cursor<'t>) -> Parsed<()> {
        let b = &self.b;
        match line.word() {
            "record" | "union" => {
                let ty = self.ty(line)?;
                line.expect("{")?;
                b.define_members(ty, line.list("}", |line| Ok((line.name(false)?.original, self.annotation(line)?)))?);
            }
            "opaque" => _ = self.ty(line)?,
            "packed" => {
                let record = self.ty(line)?;
                b.module_mut().types.packed.insert(record);
            }
            "global" => {
                let name = line.expect("@").and_then(|()| line.name(false))?;
                self.globals.insert(name.written, b.global(&name.original, self.annotation(line)?));
            }
            "entry" => b.module_mut().entry = Some(self.function(line)?),
            "fault_handler" => b.module_mut().fault_handler = Some(self.function(line)?),
            "bad_call" => b.module_mut().dynamic.bad_call = Some(self.function(line)?),
            "bad_receiver" => b.module_mut().dynamic.bad_receiver = Some(self.function(line)?),
            "keys" => {
                let (ty, equal, hash) = (self.ty(line)?, self.function(line)?, self.function(line)?);
                b.module_mut().key_functions.insert(ty, KeyFunctions { equal, hash });
            }
            "catches_stack_overflow" => b.module_mut().catches_stack_overflow = true,
            "has_tail_calls" => b.module_mut().has_tail_calls = true,
            "strings_are_mutable" => b.module_mut().strings_are_mutable = true,
            "hides_field_order" => b.module_mut().dynamic.field_order_is_visible = false,
            "usual_list_mark" => b.module_mut().usual_list_mark = Some(line.number()?),
            "int_type" => b.module_mut().dynamic.int_type = self.ty(line)?,
            "field" => {
                let name = line.name(false)?;
                line.expect("=")?;
                self.fields.insert(name.written, b.field_named(&name.original, line.number()?));
            }
            "hooks" => b.module_mut().dynamic.hooks = self.field_list(line)?,
            "methods_of_routines" => b.module_mut().dynamic.methods_of_routines = Some(self.field_list(line)?),
            "operator" => {
                let (name, arity) = (line.name(false)?, line.number()?);
                line.expect("->")?;
                self.operators.insert(name.written, b.operator(&name.original, arity, self.ty(line)?));
            }
            keyword @ ("rule" | "fast_rule") => {
                line.expect("(")?;
                let patterns = line.list(")", |line| {
                    let names = line.word().split('|');
                    tags_named(line, names)
                })?;
                let rule = Rule { patterns, function: self.function(line)?, is_fast: keyword == "fast_rule" };
                b.module_mut()
                    .dynamic
                    .operators
                    .last_mut()
                    .ok_or_else(|| line.mistake("an operator"))?
                    .rules
                    .push(rule);
            }
            _ => return Err(line.mistake("a declaration")),
        }
        Ok(())
    }

    fn function(&self, line: &mut Cursor) -> Parsed<FunctionId> {
        look_up(&self.functions, line, "@")
    }

    fn field_list(&self, line: &mut Cursor) -> Parsed<Vec<FieldId>> {
        line.expect("{")?;
        line.list("}", |line| look_up(&self.fields, line, ""))
    }

    fn annotation(&self, line: &mut Cursor) -> Parsed<Type> {
        line.expect(":")?;
        self.ty(line)
    }

    fn ty(&self, line: &mut Cursor) -> Parsed<Type> {
        let b = &self.b;
        if line.eat("(") {
            return Ok(b.tuple_type(&self.types_until(")", line)?));
        }
        if line.eat("[") {
            let (element, (), count, ()) = (self.ty(line)?, line.expect(";")?, line.number()?, line.expect("]")?);
            return Ok(b.intern(TypeKind::Array(element, count)));
        }
        if line.eat("fn(") {
            let (params, ()) = (self.types_until(")", line)?, line.expect("->")?);
            return Ok(b.closure_type(&params, self.ty(line)?));
        }
        let name = line.name(true)?.written;
        let arguments = if line.eat("<") { self.types_until(">", line)? } else { Vec::new() };
        Ok(match (name, &arguments[..]) {
            ("option", &[payload]) => b.option_type(payload),
            ("list", &[element]) => b.list_type(element),
            ("ref", &[referent]) => b.ref_type(referent),
            ("map", &[key, value]) => b.intern(TypeKind::Map(key, value)),
            _ => {
                let types = &b.module().types;
                let built_in = || types.all().take(Type::I128.index() + 1).find(|&ty| types.name(ty) == name);
                self.types.get(name).copied().or_else(built_in).ok_or_else(|| line.mistake("a known type"))?
            }
        })
    }

    fn types_until(&self, end: &str, line: &mut Cursor) -> Parsed<Vec<Type>> {
        line.list(end, |line| self.ty(line))
    }
}
