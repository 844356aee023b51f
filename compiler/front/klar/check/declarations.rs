//! Gives every declaration of every module its identity and its name, before any type is looked at.

use quince_front::Goal;
use quince_source::Span;

use super::foreign_declarations::foreign_kind;
use super::names::Item;
use super::{Checker, Context, Declared, FunctionSource, ImplSource};
use crate::ast::{self, ItemKind, Name};
use crate::modules::{MAIN, PRELUDE};
use crate::program::{Adt, Bound, Bounded, Definition, Function, Impl, ImplId, Owner, Trait};
use crate::typed::{Expr, ExprKind, FunctionId};
use crate::types::{Head, Ty};

impl<'a> Checker<'a> {
    pub(super) fn declare_items(&mut self) {
        for (text, ty) in Ty::primitives().chain([("Never", Ty::NEVER)]) {
            let name = Name { text: text.into(), span: Span::NONE };
            self.define(PRELUDE, &name, Item::Type(ty), ty != Ty::NEVER);
        }
        for (module, parsed) in self.modules.iter_enumerated() {
            for item in &parsed.items {
                if let Some((name, declared)) =
                    self.declare(item, Context { module, generics: Vec::new(), self_type: None })
                {
                    self.define(module, name, declared, item.is_public);
                }
            }
        }
    }

    fn declare(&mut self, item: &'a ast::Item, context: Context) -> Option<(&'a Name, Item)> {
        let annotations = &item.annotations;
        match &item.kind {
            ItemKind::Function(syntax) => {
                let function = self.declare_function(syntax, annotations, item.is_public, Owner::Module, &context);
                if context.is_library() {
                    self.program.prelude_functions.insert(syntax.name.text.clone(), function);
                }
                return Some((&syntax.name, Item::Function(function)));
            }
            ItemKind::Struct(ast::Struct { name, generics, .. }) | ItemKind::Enum(ast::Enum { name, generics, .. }) => {
                return Some((name, self.declare_adt(&item.kind, name, generics, &context)));
            }
            ItemKind::ForeignType(syntax) => {
                return Some((&syntax.name, self.declare_adt(&item.kind, &syntax.name, &[], &context)));
            }
            ItemKind::Trait(syntax) => return Some((&syntax.name, self.declare_trait(syntax, context))),
            ItemKind::Alias(syntax) => {
                let context = self.with_generics(&context, &syntax.generics, &[]);
                return Some((&syntax.name, Item::Alias(self.aliases.push(Declared::new(syntax, context)))));
            }
            ItemKind::Constant(syntax) => {
                self.program.constants.push(Expr::new(ExprKind::Invalid, Ty::ERROR, item.span));
                return Some((&syntax.name, Item::Constant(self.constants.push(Declared::new(syntax, context)))));
            }
            ItemKind::Impl(syntax) => {
                let context = self.with_generics(&context, &syntax.generics, &syntax.constraints);
                let id = self.declare_impl(ImplSource::Block(syntax), context.clone());
                self.program.impls[id].methods = self.declare_methods(&syntax.members, Owner::Impl(id), &context);
            }
            // A build skips tests without even checking them.
            ItemKind::Test(test) if context.module == MAIN && self.goal != Goal::Run => {
                let source = FunctionSource { syntax: None, body: Some(&test.body), annotations, is_public: false };
                let function = self.add_function(&test.name, source, Owner::Module, context);
                self.program.tests.push(function);
            }
            ItemKind::Test(_) | ItemKind::Import(_) | ItemKind::ModuleName | ItemKind::FileAnnotation(_) => {}
        }
        None
    }

    /// The context inside a declaration that has these generic parameters and this `where` clause.
    fn with_generics(&mut self, outer: &Context, generics: &'a [ast::Generic], clause: &'a [ast::Generic]) -> Context {
        self.require_distinct(generics.iter().map(|generic| &generic.name));
        let mut context = outer.clone();
        for generic in generics {
            context.generics.push(self.program.params.push(Bounded { name: generic.name.clone(), bounds: Vec::new() }));
        }
        self.written_bounds.extend(generics.iter().chain(clause).map(|generic| (context.clone(), generic)));
        context
    }

    fn declare_adt(&mut self, kind: &'a ItemKind, name: &Name, generics: &'a [ast::Generic], outer: &Context) -> Item {
        let mut context = self.with_generics(outer, generics, &[]);
        let (is_enum, is_library) = (matches!(kind, ItemKind::Enum(_)), context.is_library());
        let (generics, members, foreign) = (context.generics.clone(), [].into(), foreign_kind(kind));
        let id = self.program.adts.push(Adt { name: name.clone(), generics, is_enum, is_library, members, foreign });
        context.self_type = Some(self.program.types.make(Head::Adt(id), &self.program.types.params(&context.generics)));
        if is_library {
            self.program.prelude_adts.insert(name.text.clone(), id);
        }
        match kind {
            ItemKind::Struct(syntax) => {
                syntax
                    .traits
                    .iter()
                    .for_each(|listed| _ = self.declare_impl(ImplSource::Listed(listed), context.clone()));
            }
            ItemKind::Enum(syntax) if is_library && matches!(&*name.text, "Optional" | "Result") => {
                for (index, variant) in (0..).zip(&syntax.variants) {
                    self.define(PRELUDE, &variant.name, Item::Variant(id, index), true);
                }
            }
            _ => {}
        }
        self.adts.push(Declared::new(kind, context));
        Item::Adt(id)
    }

    fn declare_trait(&mut self, syntax: &'a ast::Trait, mut context: Context) -> Item {
        let id = self.program.traits.next_idx();
        let self_name = Name { text: "Self".into(), span: syntax.name.span };
        let self_param = self.program.params.push(Bounded { name: self_name, bounds: Vec::new() });
        context.generics.push(self_param);
        context.self_type = Some(self.program.types.make(Head::Param(self_param), &[]));
        let context = self.with_generics(&context, &syntax.generics, &[]);
        let arguments = self.program.types.params(&context.generics[1..]);
        self.program.params[self_param].bounds.push(Bound { id, arguments });

        let methods = self.declare_methods(&syntax.members, Owner::Trait(id), &context);
        let associated = associated_types(&syntax.members)
            .map(|declared| {
                self.program.associated.push((id, Bounded { name: declared.name.clone(), bounds: Vec::new() }))
            })
            .collect();
        let (name, generics) = (syntax.name.clone(), context.generics.clone());
        if context.is_library() {
            self.program.prelude_traits.insert(name.text.clone(), id);
        }
        self.program.traits.push(Trait { name, generics, supertraits: Vec::new(), methods, associated });
        Item::Trait(self.traits.push(Declared::new(syntax, context)))
    }

    fn declare_impl(&mut self, source: ImplSource<'a>, context: Context) -> ImplId {
        self.program.impls.push(Impl {
            generics: context.generics.clone(),
            target: Ty::ERROR,
            implemented: None,
            methods: Vec::new(),
            associated: Vec::new(),
        });
        self.impls.push(Declared::new(source, context))
    }

    fn declare_methods(&mut self, members: &'a [ast::Member], owner: Owner, context: &Context) -> Vec<FunctionId> {
        let methods = members.iter().filter_map(|member| match member {
            ast::Member::Method { annotations, is_public, function } => {
                Some(self.declare_function(function, annotations, *is_public, owner, context))
            }
            ast::Member::Type(_) => None,
        });
        methods.collect()
    }

    fn declare_function(
        &mut self,
        syntax: &'a ast::Function,
        annotations: &'a [ast::Annotation],
        is_public: bool,
        owner: Owner,
        outer: &Context,
    ) -> FunctionId {
        let context = self.with_generics(outer, &syntax.generics, &syntax.constraints);
        let source = FunctionSource { syntax: Some(syntax), body: syntax.body.as_ref(), annotations, is_public };
        self.add_function(&syntax.name, source, owner, context)
    }

    fn add_function(&mut self, name: &Name, source: FunctionSource<'a>, owner: Owner, context: Context) -> FunctionId {
        self.program.functions.push(Function {
            name: name.clone(),
            owner,
            generics: context.generics.clone(),
            params: vec![Ty::ERROR; source.params().len()],
            result: Ty::ERROR,
            has_receiver: source.params().first().is_some_and(|first| &*first.name.text == "self"),
            is_library: context.is_library(),
            definition: Definition::Absent,
        });
        self.functions.push(Declared::new(source, context))
    }
}

pub(super) fn associated_types(members: &[ast::Member]) -> impl Iterator<Item = &ast::AssociatedType> {
    members.iter().filter_map(|member| match member {
        ast::Member::Type(associated) => Some(associated),
        ast::Member::Method { .. } => None,
    })
}
