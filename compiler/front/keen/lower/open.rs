//! Interfaces and variants, and the dispatch of methods.
//!
//! Such a value is a tag and a pointer. The whole program is known, so the tags number the cases that it really makes,
//! and a method is a switch over direct calls, which LLVM can inline. A method's body may make new cases, so the
//! switches are written last.

use indexmap::{IndexMap, IndexSet};
use quince_ir::{FunctionId, Type, Value};
use quince_source::Span;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Instance, InstanceId, Lowerer, Typed};
use crate::program::{self, Signature, Ty};

#[derive(Default)]
pub struct OpenTypes {
    /// The cases of each type in the order of their tags. `None` is an interface that `new` made from lambdas.
    cases: FxHashMap<Ty, IndexSet<Option<Ty>, FxBuildHasher>>,
    dispatchers: IndexMap<FunctionId, Dispatcher, FxBuildHasher>,
}

#[derive(Clone)]
struct Dispatcher {
    signature: Signature,
    method: usize,
    /// For each case so far, a function with the dispatcher's own signature.
    arms: Vec<FunctionId>,
}

impl Lowerer<'_> {
    pub fn tag(&self, open: Ty, case: Option<Ty>) -> usize {
        self.open.borrow_mut().cases.entry(open).or_default().insert_full(case).0
    }

    pub fn enclose(&self, open: Ty, case: Option<Ty>, value: Value) -> Value {
        let b = self.b;
        let pointer = match b.type_of(value) {
            repr if self.is_empty_record(repr) => b.zero(Type::POINTER),
            repr if self.is_pointer(repr) => value,
            _ => b.allocate(value),
        };
        b.tuple(&[b.int(Type::U64, self.tag(open, case) as i128), b.reinterpret(pointer, Type::POINTER)])
    }

    pub fn disclose(&self, pointer: Value, repr: Type) -> Value {
        let b = self.b;
        match repr {
            _ if self.is_empty_record(repr) => b.zero(repr),
            _ if self.is_pointer(repr) => b.reinterpret(pointer, repr),
            _ => b.load(b.reinterpret(pointer, b.ref_type(repr))),
        }
    }

    fn is_empty_record(&self, repr: Type) -> bool {
        matches!(self.b.kind(repr), quince_ir::TypeKind::Record(..)) && self.b.module().types.members(repr).is_empty()
    }

    pub fn interface_of_lambdas(&self, lambdas: &[Value], interface: Ty) -> Value {
        self.enclose(interface, None, self.b.tuple(lambdas))
    }

    pub fn dispatch_union(&self, arguments: &[Typed], method: usize, result: Ty) -> Value {
        let (union, cases) = (arguments[0].ty, self.program.members(arguments[0].ty));
        self.b.match_variant(arguments[0].value, |index, value| {
            let case = Typed { value, ty: cases[index as usize] };
            self.invoke(self.method(union, case.ty, method, union), &[&[case], &arguments[1..]].concat(), result)
        })
    }

    /// `owner` is whichever of the two types declares the case, and so has the type arguments.
    fn method(&self, sum: Ty, case: Ty, method: usize, owner: Ty) -> InstanceId {
        let types = &self.program.types;
        let key = types.decl(sum).zip(types.decl(case)).expect("a sum type and its cases are declared types");
        // `resolve` reads only the type arguments, since a type's methods cannot rely on its specs.
        let scope = Instance {
            function: program::FunctionId::new(0),
            type_arguments: types.arguments(owner).to_vec(),
            implementations: Vec::new(),
        };
        self.resolve(&self.program.methods[&key][method], &scope)
    }

    pub fn add_dispatcher(&self, function: FunctionId, signature: Signature, method: usize) {
        self.open.borrow_mut().dispatchers.insert(function, Dispatcher { signature, method, arms: Vec::new() });
    }

    /// Gives each dispatcher an arm for the cases that have turned up since the last time. Says whether there were any.
    pub fn extend_dispatchers(&self) -> bool {
        let (dispatchers, mut has_grown) = (self.open.borrow().dispatchers.clone(), false);
        for (function, dispatcher) in dispatchers {
            let cases = self.open.borrow().cases.get(&dispatcher.signature.params[0]).cloned().unwrap_or_default();
            for case in cases.into_iter().skip(dispatcher.arms.len()).filter(|_| !self.has_failed()) {
                let arm = self.arm(function, &dispatcher, case);
                self.open.borrow_mut().dispatchers[&function].arms.push(arm);
                has_grown = true;
            }
        }
        has_grown
    }

    fn arm(
        &self,
        function: FunctionId,
        Dispatcher { signature, method, .. }: &Dispatcher,
        case: Option<Ty>,
    ) -> FunctionId {
        let (b, open) = (self.b, signature.params[0]);
        let types = b.module().functions[function].signature.clone();
        let arm = b.declare(&format!("{}.case", signature.name), &types.params, types.result, Span::NONE);
        b.always_inline(arm);
        b.define(arm, |params| {
            let pointer = b.field(params[0], 1);
            let Some(case) = case else { return self.call_lambda_method(open, pointer, *method, &params[1..]) };
            let mut arguments: Vec<Typed> =
                params.iter().zip(&signature.params).map(|(&value, &ty)| Typed { value, ty }).collect();
            arguments[0] = Typed { value: self.disclose(pointer, self.repr(case)), ty: case };
            self.invoke(self.method(open, case, *method, case), &arguments, signature.result)
        });
        arm
    }

    fn call_lambda_method(&self, interface: Ty, pointer: Value, method: usize, arguments: &[Value]) -> Value {
        let (b, program) = (self.b, self.program);
        let methods = program.decl(interface).into_iter().flat_map(|decl| &decl.methods);
        let methods: Vec<Signature> =
            methods.map(|method| method.substitute(&program.types, &program.types.arguments(interface))).collect();
        let param =
            |method: &Signature| program.pack(&method.params).expect("an interface only has `new` if this fits");
        let lambdas: Vec<Type> = methods
            .iter()
            .map(|method| b.closure_type(&[self.repr(param(method))], self.repr(method.result)))
            .collect();
        let argument = match arguments {
            [] => b.unit(),
            [only] => *only,
            _ => self.construct(param(&methods[method]), arguments),
        };
        b.call_closure(self.field(b.reinterpret(pointer, b.ref_type(b.tuple_type(&lambdas))), method), &[argument])
    }

    pub fn define_dispatchers(&self) {
        let b = self.b;
        for (&function, Dispatcher { arms, .. }) in &self.open.borrow().dispatchers {
            b.define(function, |params| {
                let cases: Vec<_> = (0..).zip(arms).map(|(tag, _)| (tag, b.new_block())).collect();
                if let Some(((_, last), others)) = cases.split_last() {
                    b.switch(b.field(params[0], 0), others, *last);
                }
                for (&arm, &(_, block)) in arms.iter().zip(&cases) {
                    b.switch_to(block);
                    b.ret(b.call(arm, params));
                }
                b.unreachable()
            });
        }
    }
}
