//! How a routine of the runtime is declared. The declarations themselves are in `routines`.

pub struct RoutineInfo {
    pub symbol: &'static str,
    pub params: &'static [Abi],
    pub result: Abi,
    pub effects: Effects,
    /// Whether it may raise, or call the program.
    pub may_raise: bool,
    /// Whether it may wait. Other threads then run, so in a program that starts any, it may seem to do anything. The
    /// effects say what it does itself, which is all that inference needs: its facts hold at every moment.
    pub may_block: bool,
    /// Whether it may start a thread, or hand out a function that does.
    pub may_spawn: bool,
    /// Whether it is a slow path.
    pub is_cold: bool,
}

/// The type of a routine's parameter or result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abi {
    Unit,
    Never,
    Bool,
    U8,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
    Str,
    Dyn,
    /// Any other pointer: a list, a map, a reference, a descriptor or something opaque.
    Pointer,
}

/// What a routine may do. Its callers are optimised around that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effects {
    /// Its result depends on the bits of its arguments alone.
    None,
    /// It may read memory, allocate, raise and do I/O, but it changes nothing that the program can read directly and
    /// calls none of the program's functions.
    Reads,
    /// Like `Reads`, but it may also write to what its pointer arguments point at directly.
    Updates,
    /// It changes nothing in the dynamic values that it gets, and neither keeps, returns nor raises any list, map,
    /// object or function in them. Of the program's functions it calls only the module's hooks.
    Inspects,
    /// Anything.
    Any,
}

impl RoutineInfo {
    /// Stops the build at a declaration that cannot be true, or that generated code cannot call.
    pub(crate) const fn validated(self) -> RoutineInfo {
        let (mut rest, mut registers, mut takes_pointer) = (self.params, 0, false);
        while let [param, later @ ..] = rest {
            // Generated code passes a value as two words, but C moves all of it to the stack when one register is left.
            let straddles = matches!((param, registers), (Abi::Dyn, 5 | 7));
            assert!(!straddles, "a `Dyn` straddles the last argument register: put the `Dyn`s first");
            registers += match param {
                Abi::F32 | Abi::F64 => 0,
                Abi::Dyn => 2,
                _ => 1,
            };
            takes_pointer |= matches!(param, Abi::Str | Abi::Dyn | Abi::Pointer);
            rest = later;
        }
        assert!(!self.may_spawn || matches!(self.effects, Effects::Any), "a thread may do anything");
        match self.effects {
            Effects::None => {
                assert!(!takes_pointer && !self.may_raise && !self.may_block, "a routine without effects only computes")
            }
            Effects::Updates => assert!(takes_pointer, "a routine that updates needs something to update"),
            Effects::Reads | Effects::Inspects | Effects::Any => {}
        }
        self
    }
}

/// The words that may end a declaration. `raises` comes first.
#[allow(non_camel_case_types)]
pub(crate) enum Flag {
    raises,
    blocks,
    spawns,
    cold,
}

/// Defines `Routine`, and a macro `for_each_routine!` with which the runtime checks its definitions.
macro_rules! declare_routines {
    ($($($module:ident)::+ { $($routines:tt)* })*) => {
        declare_routines! { @modules $([$($module)::+] { $($routines)* })* }
    };
    (@modules $($module:tt {
        $($name:ident = $symbol:ident($($param:ident),*) -> $result:ident, $effects:ident $(, $flag:ident)*;)*
    })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Routine {
            $($($name,)*)*
        }

        static ROUTINES: [RoutineInfo; Routine::ALL.len()] = [$($(
            RoutineInfo {
                symbol: stringify!($symbol),
                params: &[$(Abi::$param),*],
                result: Abi::$result,
                effects: Effects::$effects,
                may_raise: false $(|| matches!(Flag::$flag, Flag::raises))*,
                may_block: false $(|| matches!(Flag::$flag, Flag::blocks))*,
                may_spawn: false $(|| matches!(Flag::$flag, Flag::spawns))*,
                is_cold: false $(|| matches!(Flag::$flag, Flag::cold))*,
            }
            .validated(),
        )*)*];

        impl Routine {
            pub const ALL: &[Routine] = &[$($(Routine::$name,)*)*];

            pub const fn info(self) -> &'static RoutineInfo {
                &ROUTINES[self as usize]
            }
        }

        /// Calls a macro with each routine's name, module, symbol, parameters and flags.
        #[macro_export]
        macro_rules! for_each_routine {
            ($visit:ident) => {
                $($($visit!($name $module $symbol [$($param)*] [$($flag)*]);)*)*
            };
        }
    };
}

pub(crate) use declare_routines;
