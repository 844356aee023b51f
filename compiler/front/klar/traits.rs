//! Which traits and methods a type has.
//!
//! A concrete type has those of the impls that match it. A generic one has those of its bounds. Besides, the prelude's
//! `Eq`, `Ordered`, `Clone`, `Hash` and `Default` are *derived* for the types whose structure makes their meaning plain.

use crate::program::{Bound, Impl, Owner, Program, TraitId};
use crate::typed::{Callee, FunctionId};
use crate::types::{AssociatedId, Head, Ty};

const DERIVABLE: [&str; 5] = ["Eq", "Ordered", "Clone", "Hash", "Default"];

impl Program {
    /// The impls that apply to a type, each with the arguments of its generic parameters.
    pub fn impls_of(&self, ty: Ty) -> impl Iterator<Item = (&Impl, Vec<Ty>)> {
        let with_head = |head| self.impls_by_head.get(&head).into_iter().flatten();
        with_head(self.types.head(ty)).chain(with_head(Head::Unknown)).filter_map(move |&id| {
            let candidate = &self.impls[id];
            let mut arguments = vec![Ty::UNKNOWN; candidate.generics.len()];
            let applies = self.types.bind(candidate.target, ty, &candidate.generics, &mut arguments)
                && match self.types.head(candidate.target) {
                    // A blanket impl asks only what the type has of its own, so that the question cannot recur.
                    Head::Param(param) => self.params[param].bounds.iter().all(|bound| self.has_directly(ty, bound.id)),
                    _ => true,
                };
            applies.then_some((candidate, arguments))
        })
    }

    fn has_directly(&self, ty: Ty, id: TraitId) -> bool {
        let mut impls = self.impls_by_head.get(&self.types.head(ty)).into_iter().flatten();
        impls.any(|&candidate| self.impls[candidate].implemented.as_ref().is_some_and(|bound| bound.id == id))
            || self.declared_bounds(ty).iter().any(|bound| bound.id == id)
            || self.derives(ty, id)
    }

    /// The bounds of a generic type, with their supertraits.
    fn declared_bounds(&self, ty: Ty) -> Vec<Bound> {
        let mut bounds = match self.types.head(ty) {
            Head::Param(param) => self.params[param].bounds.clone(),
            Head::Associated(associated) => self.associated[associated].1.bounds.clone(),
            _ => return Vec::new(),
        };
        let mut done = 0;
        while let Some(bound) = bounds.get(done) {
            let (declared, arguments) = (&self.traits[bound.id], [&[ty], &bound.arguments[..]].concat());
            for supertrait in &declared.supertraits {
                if bounds.iter().all(|known| known.id != supertrait.id) {
                    let arguments = self.substitute_all(&supertrait.arguments, &declared.generics, &arguments);
                    bounds.push(Bound { id: supertrait.id, arguments });
                }
            }
            done += 1;
        }
        bounds
    }

    /// Every trait that a type has, apart from the derived ones.
    pub fn bounds_of(&self, ty: Ty) -> Vec<Bound> {
        let mut bounds = self.declared_bounds(ty);
        bounds.extend(self.impls_of(ty).filter_map(|(found, arguments)| {
            let bound = found.implemented.as_ref()?;
            Some(Bound { id: bound.id, arguments: self.substitute_all(&bound.arguments, &found.generics, &arguments) })
        }));
        bounds
    }

    pub fn implements(&self, ty: Ty, bound: &Bound) -> bool {
        self.types.occurrences(ty).error || self.derives(ty, bound.id) || self.bounds_of(ty).contains(bound)
    }

    /// Whether a type has a trait of the prelude that takes no arguments.
    pub fn has_trait(&self, ty: Ty, name: &str) -> bool {
        self.implements(ty, &Bound { id: self.prelude_traits[name], arguments: Vec::new() })
    }

    fn derives(&self, ty: Ty, id: TraitId) -> bool {
        let name = &*self.traits[id].name.text;
        if self.prelude_traits.get(name) != Some(&id) {
            return false;
        }
        match (self.types.head(ty), name) {
            (Head::Int(_), "Integer") | (Head::Int(_) | Head::Float(_), "Number") => true,
            (Head::Int(_) | Head::Float(_) | Head::Bool | Head::Char | Head::Str, _) => DERIVABLE.contains(&name),
            (Head::Tuple | Head::Array(_) | Head::Slice, "Eq" | "Clone") | (Head::Tuple, "Hash") => true,
            (Head::Adt(adt), "Eq" | "Clone" | "Hash") => self.adts[adt].is_enum || self.adts[adt].is_library,
            _ => false,
        }
    }

    /// The methods that a type's own impls define, with the arguments of those impls.
    pub fn own_methods(&self, ty: Ty) -> impl Iterator<Item = (FunctionId, Vec<Ty>)> {
        self.impls_of(ty).flat_map(|(found, arguments)| found.methods.iter().map(move |&id| (id, arguments.clone())))
    }

    /// The methods of this name that a type's own impls define. Their own type arguments are left out.
    pub fn own_methods_named(&self, ty: Ty, name: &str) -> Vec<Callee> {
        let mut found = Vec::new();
        for (candidate, arguments) in self.impls_of(ty) {
            let named = candidate.methods.iter().filter(|&&method| &*self.functions[method].name.text == name);
            found.extend(named.map(|&function| Callee { function, arguments: arguments.clone() }));
        }
        found
    }

    /// The methods that a type has through its traits. Their own type arguments are left out.
    pub fn trait_methods(&self, ty: Ty) -> Vec<Callee> {
        let derived = DERIVABLE.iter().map(|&name| self.prelude_traits[name]).filter(|&id| self.derives(ty, id));
        let bounds = self.bounds_of(ty).into_iter().chain(derived.map(|id| Bound { id, arguments: Vec::new() }));
        let methods = bounds.flat_map(|bound| {
            let arguments = [&[ty], &bound.arguments[..]].concat();
            self.traits[bound.id].methods.iter().map(move |&function| Callee { function, arguments: arguments.clone() })
        });
        methods.collect()
    }

    /// A method of one of the prelude's traits, for the given `Self` and arguments of the trait.
    pub fn prelude_method(&self, owner: &str, name: &str, arguments: &[Ty]) -> Callee {
        let methods = &self.traits[self.prelude_traits[owner]].methods;
        let function = methods.iter().find(|&&method| &*self.functions[method].name.text == name);
        Callee { function: *function.expect("the prelude declares the method"), arguments: arguments.to_vec() }
    }

    /// The method that answers a call of a trait's method on a concrete type, unless the trait's default or the derived
    /// behaviour does.
    pub fn dispatch(&self, call: &Callee) -> Option<Callee> {
        let declared = &self.functions[call.function];
        let Owner::Trait(id) = declared.owner else { return None };
        let (outer, own) = call.arguments.split_at(self.traits[id].generics.len());
        let wanted = Bound { id, arguments: outer[1..].to_vec() };
        // A method of the right name and signature serves too if it stands outside any impl of a trait.
        let suitability = |method: &Callee| {
            let function = &self.functions[method.function];
            let Owner::Impl(owner) = function.owner else { return None };
            let Impl { implemented, generics, .. } = &self.impls[owner];
            let is_alike =
                function.params.len() == declared.params.len() && function.generics.len() == generics.len() + own.len();
            match implemented {
                Some(Bound { id, arguments }) => {
                    let arguments = self.substitute_all(arguments, generics, &method.arguments);
                    (is_alike && Bound { id: *id, arguments } == wanted).then_some(0)
                }
                None => (is_alike && self.agrees(call, &with_arguments(method, own))).then_some(1),
            }
        };
        let methods = self.own_methods_named(outer[0], &declared.name.text);
        let best =
            methods.iter().filter_map(|method| Some((suitability(method)?, method))).min_by_key(|&(rank, _)| rank);
        best.map(|(_, method)| with_arguments(method, own))
    }

    /// Whether two instances have one signature. A parameter may be a reference in one and a value in the other.
    pub fn agrees(&self, first: &Callee, second: &Callee) -> bool {
        let [first, second] = [first, second].map(|callee| {
            let (params, result) = self.signature(callee);
            (params.iter().map(|&ty| self.types.referent(ty).unwrap_or(ty)).collect::<Vec<_>>(), result)
        });
        first == second
    }

    /// An associated type of `base`, which is resolved unless `base` is generic.
    pub fn project(&self, base: Ty, associated: AssociatedId) -> Ty {
        let (owner, declared) = &self.associated[associated];
        let bound = self.impls_of(base).find_map(|(found, arguments)| {
            found.implemented.as_ref().filter(|bound| bound.id == *owner)?;
            let &(_, ty) = found.associated.iter().find(|(name, _)| *name == declared.name.text)?;
            Some(self.substitute(ty, &found.generics, &arguments))
        });
        bound.unwrap_or_else(|| match self.types.head(base) {
            Head::Param(_) | Head::Associated(_) => self.types.make(Head::Associated(associated), &[base]),
            Head::Unknown => Ty::UNKNOWN,
            _ => Ty::ERROR,
        })
    }
}

/// A method with its own type arguments after those of its impl or trait.
pub fn with_arguments(method: &Callee, own: &[Ty]) -> Callee {
    Callee { function: method.function, arguments: [&method.arguments[..], own].concat() }
}
