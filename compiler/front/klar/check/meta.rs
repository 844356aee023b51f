//! Validates `meta` annotations. Only `require`, `ensure` and `pure` affect a body, and `body` and `calls` see to those.

use quince_source::{Diagnostic, Span};

use super::names::Item;
use super::{Checked, Checker, wrong_count};
use crate::ast::{
    Annotation, AnnotationArgument, AnnotationKind, Constraint, Definition, FileAnnotation, Imported, ItemKind, Member,
    Name,
};
use crate::modules::{ModuleId, definitions, file_annotations};
use crate::program::Owner;
use crate::typed::FunctionId;
use crate::types::Ty;

/// The built-in annotations that take one string.
const NOTES: [&str; 5] = ["intent", "decision", "tag", "hint", "deprecated"];
const SCOPES: [&str; 8] = ["fn", "module", "struct", "enum", "trait", "field", "variant", "test"];
/// Stands for the scope inside a group, which may be joined from anywhere.
const ANY_SCOPE: &str = "";

/// What the annotations of one module may refer to.
struct Vocabulary<'a> {
    module: ModuleId,
    definitions: Vec<&'a Definition>,
    groups: Vec<&'a Name>,
}

impl<'a> Checker<'a> {
    pub(super) fn check_annotations(&mut self) {
        for (module, parsed) in self.modules.iter_enumerated() {
            let vocabulary = self.vocabulary(module);
            let mut sites: Vec<(&[Annotation], &str)> = Vec::new();
            for item in &parsed.items {
                sites.push((&item.annotations, keyword_of(&item.kind)));
                match &item.kind {
                    ItemKind::Struct(it) => sites.extend(it.fields.iter().map(|it| (&it.annotations[..], "field"))),
                    ItemKind::Enum(it) => sites.extend(it.variants.iter().map(|it| (&it.annotations[..], "variant"))),
                    ItemKind::Trait(it) => sites.extend(method_sites(&it.members)),
                    ItemKind::Impl(it) => sites.extend(method_sites(&it.members)),
                    ItemKind::FileAnnotation(FileAnnotation::Group(_, members)) => sites.push((members, ANY_SCOPE)),
                    ItemKind::FileAnnotation(annotation) => self.check_file_annotation(annotation),
                    ItemKind::Import(_) | ItemKind::ModuleName if !item.annotations.is_empty() => {
                        let message = format!("`{}` takes no annotations", keyword_of(&item.kind));
                        self.errors.push(Diagnostic::error(message, item.annotations[0].span));
                    }
                    _ => {}
                }
            }
            for (annotation, scope) in sites.into_iter().flat_map(|(all, scope)| all.iter().map(move |it| (it, scope)))
            {
                let outcome = self.check_annotation(annotation, scope, &vocabulary);
                self.report(outcome);
            }
        }
    }

    fn vocabulary(&mut self, module: ModuleId) -> Vocabulary<'a> {
        let (modules, parsed) = (self.modules, &self.modules[module]);
        self.require_distinct(definitions(parsed).map(|definition| &definition.name));
        let mut known: Vec<&Definition> = definitions(parsed).collect();
        for item in &parsed.items {
            if let (ItemKind::Import(import), Some(&from)) = (&item.kind, parsed.imports.get(&item.span)) {
                known.extend(definitions(&modules[from]).filter(|definition| match &import.names {
                    Imported::Names(names) => names.iter().any(|(name, _)| name.text == definition.name.text),
                    Imported::All | Imported::Module(_) => true,
                }));
            }
        }
        let groups = file_annotations(parsed).filter_map(|annotation| match annotation {
            FileAnnotation::Group(name, _) => Some(name),
            _ => None,
        });
        Vocabulary { module, definitions: known, groups: groups.collect() }
    }

    fn check_file_annotation(&mut self, annotation: &FileAnnotation) {
        match annotation {
            FileAnnotation::Module(entries) => {
                for entry in entries.iter().filter(|entry| &*entry.key.text == "depends" && !entry.is_list) {
                    let error = Diagnostic::error("`depends` must be a list", entry.key.span);
                    self.errors.push(error.hint("write `depends: [\"name\"]`"));
                }
            }
            FileAnnotation::Define(definition) => {
                for param in &definition.params {
                    if let Constraint::Named(name) = param
                        && !matches!(&*name.text, "string" | "path")
                    {
                        let error = Diagnostic::error(format!("an annotation cannot take a `{name}`"), name.span);
                        self.errors.push(error.hint("write `string`, `path`, or choices such as `\"a\" | \"b\"`"));
                    }
                }
                if let Some(scope) = definition.scope.as_ref().filter(|scope| !SCOPES.contains(&&*scope.text)) {
                    let error = Diagnostic::error(format!("`{scope}` is not a scope for annotations"), scope.span);
                    self.errors.push(error.note(format!("the scopes are {}", SCOPES.join(", "))));
                }
            }
            FileAnnotation::Guide | FileAnnotation::Group(..) => {}
        }
    }

    fn check_annotation(&self, annotation: &Annotation, scope: &str, vocabulary: &Vocabulary) -> Checked<()> {
        let error = |message: String| Err(Some(Diagnostic::error(message, annotation.span)));
        match &annotation.kind {
            AnnotationKind::Require(_) | AnnotationKind::Ensure(_) if scope != "fn" => {
                error("only a function can have a contract".to_owned())
            }
            AnnotationKind::InGroup(group) if vocabulary.groups.iter().all(|known| known.text != group.text) => {
                let error = Diagnostic::error(format!("there is no group `{group}`"), group.span);
                Err(Some(error.suggest(&group.text, vocabulary.groups.iter().map(|known| &known.text))))
            }
            AnnotationKind::Applied(name, arguments) if NOTES.contains(&&*name.text) => match arguments[..] {
                [AnnotationArgument::Text(_)] => Ok(()),
                _ => error(format!("`meta {name}` takes one string")),
            },
            AnnotationKind::Applied(name, arguments) if &*name.text == "related" => {
                let described = matches!(arguments.last(), Some(AnnotationArgument::Text(_)));
                let paths = &arguments[..arguments.len() - usize::from(described)];
                if paths.is_empty() {
                    return error("`meta related` needs the path of a declaration".to_owned());
                }
                paths.iter().try_for_each(|argument| match argument {
                    AnnotationArgument::Path(path) => self.check_path(path, vocabulary.module),
                    AnnotationArgument::Text(text) => {
                        Err(Some(Diagnostic::error("the description comes last", text.span)))
                    }
                })
            }
            AnnotationKind::Applied(name, arguments) => {
                Ok(check_custom(name, arguments, annotation.span, scope, vocabulary)?)
            }
            _ => Ok(()),
        }
    }

    fn check_path(&self, path: &[Name], module: ModuleId) -> Checked<()> {
        let first = self.lookup(module, &path[0].text);
        match (first.ok_or_else(|| self.undefined(module, "the declaration", &path[0], Vec::new()))?, &path[1..]) {
            (Item::Module(from), [name, ..]) => self.exported(from, name).map(drop),
            (_, []) | (Item::Adt(_) | Item::Trait(_), _) => Ok(()),
            (item, _) => Err(item.is_not("a module", &path[0])),
        }
    }

    /// Whether a `meta pure` function may call this one.
    pub(super) fn is_pure(&self, id: FunctionId) -> bool {
        let function = &self.program.functions[id];
        let has = |wanted: fn(&AnnotationKind) -> bool| {
            self.functions[id].source.annotations.iter().any(|it| wanted(&it.kind))
        };
        if !function.is_library {
            return has(|kind| matches!(kind, AnnotationKind::Pure));
        }
        let is_tagged = has(|kind| matches!(kind, AnnotationKind::Applied(name, _) if &*name.text == "effect"));
        let does_io =
            self.program.types.arguments(function.result).iter().any(|&ty| self.program.is_builtin(ty, "IoError"));
        let gives_nothing = function.result == Ty::VOID;
        !(is_tagged || does_io || gives_nothing) || matches!(function.owner, Owner::Trait(_)) && !does_io
    }
}

fn check_custom(
    name: &Name,
    arguments: &[AnnotationArgument],
    span: Span,
    scope: &str,
    vocabulary: &Vocabulary,
) -> Result<(), Diagnostic> {
    let Some(definition) = vocabulary.definitions.iter().find(|definition| definition.name.text == name.text) else {
        let known = vocabulary.definitions.iter().map(|definition| &*definition.name.text).chain(NOTES);
        let error = Diagnostic::error(format!("there is no annotation `{name}`"), name.span);
        return Err(error.suggest(&name.text, known).note("`meta define` declares a new one"));
    };
    let explain = |error: Diagnostic| error.also(definition.name.span, "defined here");
    if let Some(wanted) = definition.scope.as_ref().filter(|wanted| scope != ANY_SCOPE && *wanted.text != *scope) {
        return Err(explain(Diagnostic::error(format!("`meta {name}` is for a `{wanted}`, not a `{scope}`"), span)));
    }
    if arguments.len() != definition.params.len() {
        return Err(explain(wrong_count(name, "argument", definition.params.len(), arguments.len(), span)));
    }
    for (param, argument) in definition.params.iter().zip(arguments) {
        let (span, text) = match argument {
            AnnotationArgument::Text(text) => (text.span, Some(&text.text)),
            AnnotationArgument::Path(path) => (path[0].span, None),
        };
        let wanted = match param {
            Constraint::Named(kind) if (&*kind.text == "path") == text.is_some() => format!("a {kind}"),
            Constraint::OneOf(choices) if choices.iter().all(|choice| Some(&choice.text) != text) => {
                choices.iter().map(|choice| format!("\"{choice}\"")).collect::<Vec<_>>().join(" or ")
            }
            _ => continue,
        };
        return Err(explain(Diagnostic::error(format!("expected {wanted}"), span)));
    }
    Ok(())
}

fn method_sites(members: &[Member]) -> impl Iterator<Item = (&[Annotation], &str)> {
    members.iter().filter_map(|member| match member {
        Member::Method { annotations, .. } => Some((&annotations[..], "fn")),
        Member::Type(_) => None,
    })
}

fn keyword_of(item: &ItemKind) -> &'static str {
    match item {
        ItemKind::Function(_) => "fn",
        ItemKind::Struct(_) => "struct",
        ItemKind::Enum(_) => "enum",
        ItemKind::Trait(_) => "trait",
        ItemKind::Impl(_) => "impl",
        ItemKind::Alias(_) | ItemKind::ForeignType(_) => "type",
        ItemKind::Constant(_) => "const",
        ItemKind::Test(_) => "test",
        ItemKind::Import(_) => "import",
        ItemKind::ModuleName | ItemKind::FileAnnotation(_) => "module",
    }
}
