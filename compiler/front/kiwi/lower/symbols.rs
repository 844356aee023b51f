//! The table of everything that has a global name. The user's program and the library each have their own names.

use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::IndexMap;
use quince_ir::{GlobalId, Type, Value};
use quince_source::{FileId, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Job, Lowering};
use crate::ast::{self, Expr, Kind, Modifier};
use crate::resolve::{self, Names};

index_vec::define_index_type! { pub struct ItemId = u32; }
index_vec::define_index_type! { pub struct StructId = u32; }
index_vec::define_index_type! { pub struct GlobalIndex = u32; }

/// The symbols of each qualified name, each with the function in which it is declared.
type Namespace = IndexMap<String, Vec<(Span, Symbol)>, FxBuildHasher>;

#[derive(Default)]
pub struct Symbols<'l> {
    pub items: IndexVec<ItemId, Item<'l>>,
    pub structs: IndexVec<StructId, Struct<'l>>,
    pub globals: IndexVec<GlobalIndex, Global<'l>>,
    /// The user's, and the library's.
    names: [Namespace; 2],
    /// What each declaration declares, by the span of its name.
    pub declared: FxHashMap<Span, Symbol>,
    /// Each global function, by the span of its name.
    pub item_at: FxHashMap<Span, ItemId>,
    /// For each file, the names that an assignment in a function does not make local.
    pub file_globals: FxHashMap<FileId, Names<'l>>,
    /// The variables that the top level of any of the user's files binds.
    pub variables: Names<'l>,
    /// The names of the methods of the user's structs, and of the functions of the user's packages.
    pub method_names: Names<'l>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Function(ItemId),
    Struct(StructId),
    Global(GlobalIndex),
    Package,
}

/// Where a piece of code stands, which decides what its names mean.
#[derive(Clone, Default)]
pub struct Home {
    pub file: Option<FileId>,
    pub is_library: bool,
    /// Such as `outer::inner::`.
    pub package: Rc<str>,
    pub owner: Option<StructId>,
    /// The name of the outermost function around it, if there is one.
    pub outermost: Span,
}

/// A function that is called directly: a method, or one of the top level or of a package.
pub struct Item<'l> {
    pub name: String,
    pub function: &'l ast::Function,
    pub home: Home,
    pub has_receiver: bool,
    pub is_abstract: bool,
    /// Set by `@inline` in the library, so that inference treats each call apart.
    pub is_inline: bool,
}

pub struct Struct<'l> {
    pub declaration: &'l ast::Struct,
    pub home: Home,
    pub methods: IndexMap<&'l str, ItemId, FxBuildHasher>,
    pub prototype: GlobalId,
    pub value: GlobalId,
}

/// A constant, an enum, a variable of the library, or a function whose name comes to mean something else.
pub struct Global<'l> {
    pub id: GlobalId,
    pub home: Home,
    pub is_constant: bool,
    pub initial: Initial<'l>,
}

/// What a global holds before the program starts.
#[derive(Clone, Copy)]
pub enum Initial<'l> {
    Null,
    Value(&'l Expr),
    Function(ItemId),
}

impl Home {
    pub fn of_file(file: FileId, is_library: bool) -> Home {
        Home { file: Some(file), is_library, ..Home::default() }
    }

    pub fn in_package(&self, name: &str) -> Home {
        Home { package: format!("{}{name}::", self.package).into(), ..self.clone() }
    }

    fn in_function(&self, function: &ast::Function) -> Home {
        Home {
            outermost: if self.outermost == Span::NONE { function.name.span } else { self.outermost },
            ..self.clone()
        }
    }
}

impl Symbols<'_> {
    /// Of several declarations, the one in the same function wins, and then one outside all functions.
    pub fn get(&self, name: &str, in_library: bool, outermost: Span) -> Option<Symbol> {
        let candidates = self.names[usize::from(in_library)].get(name)?;
        let declared_in = |function: Span| candidates.iter().rfind(|(place, _)| *place == function);
        declared_in(outermost).or(declared_in(Span::NONE)).or(candidates.last()).map(|&(_, symbol)| symbol)
    }

    pub fn names(&self, in_library: bool) -> impl Iterator<Item = &str> {
        self.names[usize::from(in_library)].keys().map(String::as_str)
    }

    fn is_constant(&self, name: &str) -> bool {
        matches!(self.get(name, false, Span::NONE), Some(Symbol::Global(global)) if self.globals[global].is_constant)
    }

    fn add(&mut self, name: String, home: &Home, span: Span, symbol: Symbol) {
        self.declared.insert(span, symbol);
        self.names[usize::from(home.is_library)].entry(name).or_default().push((home.outermost, symbol));
    }
}

impl<'l> Lowering<'l> {
    /// Declares and resolves all of the user's files.
    pub(super) fn declare_program(&mut self) {
        self.program.files.iter().for_each(|(&file, block)| self.declare_file(file, block, false));
        let symbols = &mut self.symbols;
        let constants: Vec<&str> = symbols.variables.iter().copied().filter(|name| symbols.is_constant(name)).collect();
        constants.iter().for_each(|name| _ = symbols.variables.shift_remove(name));
        for (index, (file, block)) in self.program.files.iter().enumerate() {
            self.resolution.top_level(block, index == 0, &symbols.file_globals[file]);
        }
        // An item comes after those inside it, which are resolved as part of it.
        self.symbols.items.indices().rev().for_each(|item| self.resolve_item(item));
    }

    pub(super) fn resolve_item(&mut self, item: ItemId) {
        let Item { function, home, has_receiver, .. } = &self.symbols.items[item];
        let globals = &self.symbols.file_globals[&home.file.expect("an item is in a file")];
        self.resolution.function(function, *has_receiver, globals);
    }

    pub(super) fn declare_file(&mut self, file: FileId, block: &'l [Expr], is_library: bool) {
        let mut globals = Names::default();
        resolve::bindings(block, &mut |name, _| _ = globals.insert(name));
        if !is_library {
            self.symbols.variables.extend(&globals);
        }
        self.symbols.file_globals.insert(file, globals);
        block.iter().for_each(|statement| self.declare(statement, &Home::of_file(file, is_library), true));
    }

    /// `holds_items` says whether a `fn` here is global, rather than a local of the function around it.
    fn declare(&mut self, expr: &'l Expr, home: &Home, holds_items: bool) {
        match &expr.kind {
            Kind::Function(function, decorators) if holds_items => self.declare_function(function, decorators, home),
            Kind::Function(function, _) | Kind::Lambda(function) => self.declare_within(function, home),
            Kind::Struct(declaration) => self.declare_struct(declaration, home),
            Kind::Enum(name, _) => self.declare_global(name, "", home, false, Initial::Null),
            Kind::Const(name, value) => {
                let initial = if home.is_library { Initial::Value(value) } else { Initial::Null };
                self.declare_global(name, &home.package, home, true, initial);
                let globals = home.file.and_then(|file| self.symbols.file_globals.get_mut(&file));
                globals.into_iter().for_each(|globals| _ = globals.insert(&name.text));
            }
            Kind::Var(bindings) if home.is_library && holds_items => {
                for ast::Binding { name, value, .. } in bindings {
                    self.declare_global(
                        name,
                        &home.package,
                        home,
                        false,
                        value.as_ref().map_or(Initial::Null, Initial::Value),
                    );
                }
            }
            Kind::Package(name, body) => {
                self.symbols.add(format!("{}{}", home.package, name.text), home, name.span, Symbol::Package);
                let home = home.in_package(&name.text);
                if !home.is_library {
                    self.declare_package_variables(body, &home);
                }
                return body.iter().for_each(|statement| self.declare(statement, &home, true));
            }
            _ => {}
        }
        expr.children().into_iter().for_each(|child| self.declare(child, home, holds_items));
    }

    /// What a package's own statements bind is visible as `package::name`.
    fn declare_package_variables(&mut self, body: &'l [Expr], home: &Home) {
        for statement in
            body.iter().filter(|it| matches!(it.kind, Kind::Assign { .. } | Kind::Var(_) | Kind::Unpack(..)))
        {
            resolve::bindings([statement], &mut |name, _| {
                let name = ast::Name { text: name.to_owned(), span: Span::NONE };
                self.declare_global(&name, &home.package, home, false, Initial::Null);
            });
        }
    }

    fn declare_within(&mut self, function: &'l ast::Function, home: &Home) {
        let home = home.in_function(function);
        function.code().for_each(|statement| self.declare(statement, &home, false));
    }

    fn add_item(&mut self, name: String, function: &'l ast::Function, home: &Home) -> ItemId {
        self.declare_within(function, home);
        let home = home.in_function(function);
        self.symbols.items.push(Item {
            name,
            function,
            home,
            has_receiver: false,
            is_abstract: false,
            is_inline: false,
        })
    }

    /// A function is called directly, unless it is decorated or declared again. Then its name is a global.
    fn declare_function(&mut self, function: &'l ast::Function, decorators: &[Expr], home: &Home) {
        let name = format!("{}{}", home.package, function.name.text);
        let item = self.add_item(name.clone(), function, home);
        self.symbols
            .method_names
            .extend((!home.is_library && !home.package.is_empty()).then_some(&*function.name.text));
        self.symbols.items[item].is_inline = home.is_library && !decorators.is_empty();
        let symbol = match self.symbols.get(&name, home.is_library, home.outermost) {
            Some(Symbol::Function(first)) => {
                let symbol = self.new_global(&name, home, false, Initial::Function(first));
                self.symbols.declared.insert(self.symbols.items[first].function.name.span, symbol);
                symbol
            }
            Some(Symbol::Global(global)) if matches!(self.symbols.globals[global].initial, Initial::Function(_)) => {
                Symbol::Global(global)
            }
            _ if home.is_library || decorators.is_empty() => Symbol::Function(item),
            _ => self.new_global(&name, home, false, Initial::Function(item)),
        };
        self.symbols.add(name, home, function.name.span, symbol);
        self.symbols.item_at.insert(function.name.span, item);
    }

    fn declare_struct(&mut self, declaration: &'l ast::Struct, home: &Home) {
        let name = &declaration.name;
        let [prototype, value] =
            ["prototype", "value"].map(|part| self.b.global(&format!("{}.{part}", name.text), Type::DYN));
        let methods = IndexMap::default();
        let id = self.symbols.structs.push(Struct { declaration, home: home.clone(), methods, prototype, value });
        self.symbols.add(name.text.clone(), home, name.span, Symbol::Struct(id));
        if !home.package.is_empty() {
            self.symbols.add(format!("{}{}", home.package, name.text), home, name.span, Symbol::Struct(id));
        }
        let home = Home { owner: Some(id), ..home.clone() };
        for (modifiers, function) in declaration.methods() {
            let item = self.add_item(format!("{}.{}", name.text, function.name.text), function, &home);
            self.symbols.items[item].has_receiver = !modifiers.contains(&Modifier::Static);
            self.symbols.items[item].is_abstract = modifiers.contains(&Modifier::Abstract);
            self.symbols.structs[id].methods.insert(&function.name.text, item);
            self.symbols.method_names.extend((!home.is_library).then_some(function.name.text.as_str()));
        }
    }

    fn declare_global(
        &mut self,
        name: &ast::Name,
        package: &str,
        home: &Home,
        is_constant: bool,
        initial: Initial<'l>,
    ) {
        let qualified = format!("{package}{}", name.text);
        let known = self.symbols.get(&qualified, home.is_library, home.outermost);
        let symbol = known.filter(|symbol| matches!(symbol, Symbol::Global(_)));
        let symbol = symbol.unwrap_or_else(|| self.new_global(&qualified, home, is_constant, initial));
        if package != &*home.package {
            self.symbols.add(format!("{}{}", home.package, name.text), home, name.span, symbol);
        }
        self.symbols.add(qualified, home, name.span, symbol);
    }

    fn new_global(&mut self, name: &str, home: &Home, is_constant: bool, initial: Initial<'l>) -> Symbol {
        let id = self.b.global(name, Type::DYN);
        Symbol::Global(self.symbols.globals.push(Global { id, home: home.clone(), is_constant, initial }))
    }

    /// A global that is about to be used.
    pub(super) fn global(&mut self, global: GlobalIndex) -> GlobalId {
        if !matches!(self.symbols.globals[global].initial, Initial::Null) {
            self.request(Job::Initializer(global));
        }
        self.symbols.globals[global].id
    }

    /// The library's variables start as literals, so the order of these does not matter.
    pub(super) fn initialize_global(&mut self, global: GlobalIndex) -> Value {
        let &Global { id, ref home, initial, .. } = &self.symbols.globals[global];
        self.frame.home = home.clone();
        let value = match initial {
            Initial::Null => self.b.null(),
            Initial::Value(value) => self.expr(value),
            Initial::Function(item) => self.function_value(item),
        };
        self.b.set_global(id, value);
        value
    }
}
