//! DWARF: the functions' source names, and the line of each instruction.

use std::cell::RefCell;

use inkwell::context::Context;
use inkwell::debug_info::{
    AsDIScope, DIFile, DIFlags, DIFlagsConstants, DILocation, DIScope, DWARFEmissionKind, DWARFSourceLanguage,
    DebugInfoBuilder,
};
use inkwell::module::{FlagBehavior, Module};
use inkwell::values::FunctionValue;
use quince_source::{FileId, Position};
use rustc_hash::FxHashMap;

use crate::{DebugInfo, Options};

pub struct DebugWriter<'c> {
    context: &'c Context,
    builder: DebugInfoBuilder<'c>,
    directory: String,
    file_names: Vec<String>,
    files: RefCell<FxHashMap<FileId, DIFile<'c>>>,
    is_optimized: bool,
}

/// The scope of a function's instructions, and the file that it is in.
#[derive(Clone, Copy)]
pub struct FunctionScope<'c>(DIScope<'c>, FileId);

impl<'c> DebugWriter<'c> {
    pub fn new(context: &'c Context, module: &Module<'c>, options: &Options) -> DebugWriter<'c> {
        let is_full = options.debug_info == DebugInfo::Full;
        // A debugger needs to find the sources from anywhere, while a call stack should show them as they were named.
        let current = std::env::current_dir().ok().filter(|_| is_full);
        let directory = current.map_or_else(String::new, |path| path.display().to_string());
        let kind = if is_full { DWARFEmissionKind::Full } else { DWARFEmissionKind::LineTablesOnly };
        let (language, name, is_optimized) = (DWARFSourceLanguage::C, &options.file_names[0], options.level > 0);
        let (builder, _) = module.create_debug_info_builder(
            true,
            language,
            name,
            &directory,
            "quince",
            is_optimized,
            "",
            0,
            "",
            kind,
            0,
            false,
            !is_full,
            "",
            "",
        );
        for (flag, value) in [("Debug Info Version", 3), ("Dwarf Version", 4)] {
            module.add_basic_value_flag(flag, FlagBehavior::Warning, context.i32_type().const_int(value, false));
        }
        let file_names = options.file_names.clone();
        DebugWriter { context, builder, directory, file_names, files: RefCell::default(), is_optimized }
    }

    pub fn begin_function(
        &self,
        function: FunctionValue<'c>,
        name: &str,
        position: Option<Position>,
    ) -> FunctionScope<'c> {
        let (id, line) = position.map_or((FileId::new(0), 0), |position| (position.file, position.line));
        let file = self.file(id);
        let ty = self.builder.create_subroutine_type(file, None, &[], DIFlags::ZERO);
        let (scope, flags) = (file.as_debug_info_scope(), DIFlags::ZERO);
        let subprogram =
            self.builder.create_function(scope, name, None, file, line, ty, true, true, line, flags, self.is_optimized);
        function.set_subprogram(subprogram);
        FunctionScope(subprogram.as_debug_info_scope(), id)
    }

    /// A position in another file than the function's, as code that Haxe has inlined has, gets a scope of its own.
    pub fn location(
        &self,
        FunctionScope(scope, file): FunctionScope<'c>,
        position: Option<Position>,
    ) -> DILocation<'c> {
        let (line, column) = position.map_or((0, 0), |at| (at.line, at.column));
        let in_own_file = |at: Position| self.builder.create_lexical_block(scope, self.file(at.file), line, column);
        let scope = position.filter(|at| at.file != file).map_or(scope, |at| in_own_file(at).as_debug_info_scope());
        self.builder.create_debug_location(self.context, line, column, scope, None)
    }

    pub fn finish(&self) {
        self.builder.finalize();
    }

    fn file(&self, id: FileId) -> DIFile<'c> {
        let create = || self.builder.create_file(&self.file_names[id.index()], &self.directory);
        *self.files.borrow_mut().entry(id).or_insert_with(create)
    }
}
