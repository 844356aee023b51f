//! `import` and `include`. Every package is visible from the start, so an import matters only for its value.

use quince_ir::{Comparison, Value};
use quince_source::Diagnostic;

use super::symbols::Symbol;
use super::{Job, Lowering};
use crate::ast::{Expr, Kind};
use crate::library;
use crate::operators::TYPE_NAME;

impl<'l> Lowering<'l> {
    pub(super) fn import(&mut self, package: &'l Expr, is_used: bool) -> Value {
        let name = match &package.kind {
            Kind::Str(name) => name,
            Kind::Name(name) if self.variable(name).is_none() => name,
            _ if is_used => return self.error(Diagnostic::unsupported("an `import` of a computed name", package.span)),
            _ => return self.expr(package),
        };
        let is_known = self.own_symbol(name) == Some(Symbol::Package) || library::packages().any(|known| known == name);
        match library::missing(&format!("{name}::")) {
            _ if is_known && is_used => self.package_value(name),
            _ if is_known => self.b.null(),
            Some(missing) => self.error(Diagnostic::unsupported(missing, package.span)),
            None => {
                let error = Diagnostic::error(format!("unknown package `{name}`"), package.span);
                let error = error.suggest(name, self.symbols.names(false).chain(library::packages()));
                self.late_error("PackageUndefinedError", error)
            }
        }
    }

    /// An object with the package's functions as its methods, and its constants as its fields.
    pub(super) fn package_value(&mut self, package: &str) -> Value {
        let b = self.b;
        let in_library = self.own_symbol(package) != Some(Symbol::Package) || self.frame.home.is_library;
        if in_library {
            self.library_symbol(package);
        }
        let prefix = format!("{package}::");
        let names: Vec<String> =
            self.symbols.names(in_library).filter(|name| name.starts_with(&prefix)).map(str::to_owned).collect();
        let (mut methods, mut fields, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for name in names.iter().filter(|name| !name.contains("::__")) {
            let member = &name[prefix.len()..];
            match self.symbols.get(name, in_library, self.frame.home.outermost) {
                Some(Symbol::Function(item)) => methods.push((member, self.function_value(item))),
                Some(Symbol::Global(global)) => {
                    let value = b.get_global(self.global(global));
                    fields.push(self.ops.field(member));
                    values.push(value);
                    methods.push((member, value));
                }
                _ => {}
            }
        }
        b.new_object(self.prototype(&[(TYPE_NAME, "package"), ("__denotes", package)], methods), &fields, &values)
    }

    /// Its value is the first package that the file declares.
    pub(super) fn include(&mut self, path: &'l Expr, is_used: bool) -> Value {
        let (b, program) = (self.b, self.program);
        let given = self.text(path);
        let mut join = b.join();
        for (name, file) in &program.includes[&path.span] {
            let is = |spelling: &str| b.compare_str(Comparison::Equal, given, b.str(spelling));
            let is_chosen = if let Kind::Str(_) = path.kind {
                b.bool(true)
            } else {
                b.or_else(is(name), || is(&format!("{name}.kiwi")))
            };
            b.if_then(is_chosen, || {
                b.at(path.span).call(self.request(Job::File(*file)), &[]);
                join.arrive(
                    match program.files[file].iter().map(|it| &it.kind).find(|it| matches!(it, Kind::Package(..))) {
                        Some(Kind::Package(package, _)) if is_used => self.package_value(&package.text),
                        _ => b.null(),
                    },
                );
            });
        }
        self.ops.raise_parts("InvalidOperationError", &[b.str("there is no file to include at "), given]);
        join.finish()
    }
}
