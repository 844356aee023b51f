//! Reads the signatures of the runtime's routines from its source, and writes them as the compiler's `Routine` table.

use std::fmt::Write;
use std::path::Path;

use heck::ToUpperCamelCase;
use syn::{Expr, ExprLit, FnArg, Item, ItemFn, Lit, Meta, ReturnType};

use crate::Result;

pub fn table(source_dir: &Path) -> Result<String> {
    let mut functions = Vec::new();
    collect(source_dir, &mut functions)?;
    functions.sort_by_key(|function| function.sig.ident.to_string());
    let (mut variants, mut entries) = (String::new(), String::new());
    for function in &functions {
        let symbol = function.sig.ident.to_string();
        writeln!(variants, "    {},", symbol["quince_".len()..].to_upper_camel_case())?;
        writeln!(entries, "    {},", entry(&symbol, function).map_err(|problem| format!("{symbol}: {problem}"))?)?;
    }
    Ok(format!(
        "#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]\n\
         pub enum Routine {{\n{variants}}}\n\n\
         static ROUTINES: [RoutineInfo; {}] = [\n{entries}];\n\n\
         impl Routine {{\n    pub const ALL: &[Routine] = {{ use Routine::*; &[\n{variants}] }};\n\n    \
         pub fn info(self) -> &'static RoutineInfo {{\n        &ROUTINES[self as usize]\n    }}\n}}\n",
        functions.len()
    ))
}

fn collect(path: &Path, functions: &mut Vec<ItemFn>) -> Result<()> {
    if path.is_dir() {
        return path.read_dir()?.try_for_each(|entry| collect(&entry?.path(), functions));
    }
    let source =
        if path.extension().is_some_and(|end| end == "rs") { std::fs::read_to_string(path)? } else { return Ok(()) };
    if source.contains("fn quince_") {
        functions.extend(syn::parse_file(&source)?.items.into_iter().filter_map(|item| match item {
            Item::Fn(function) if function.sig.ident.to_string().starts_with("quince_") => Some(function),
            _ => None,
        }));
    }
    Ok(())
}

fn entry(symbol: &str, function: &ItemFn) -> Result<String> {
    let convention = function.sig.abi.as_ref().and_then(|abi| abi.name.as_ref()).ok_or("it is not `extern`")?.value();
    let mut params = Vec::new();
    let mut registers = 0;
    for input in &function.sig.inputs {
        let FnArg::Typed(input) = input else { return Err("it takes `self`".into()) };
        let ty = ir_type(&input.ty)?;
        // Generated code passes a value as two words, but C moves all of it to the stack when one register is left.
        if ty == Some("DYN") && matches!(registers, 5 | 7) {
            return Err("a `Value` straddles the last argument register: put the `Value`s first".into());
        }
        registers += match ty {
            Some("F32" | "F64") => 0,
            Some("DYN") => 2,
            _ => 1,
        };
        params.push(abi(ty));
    }
    let result = match &function.sig.output {
        ReturnType::Default => abi(Some("UNIT")),
        ReturnType::Type(_, ty) => abi(ir_type(ty)?),
    };
    Ok(format!(
        "RoutineInfo {{ symbol: {symbol:?}, params: &[{}], result: {result}, may_raise: {}, is_cold: {}, effects: Effects::{} }}",
        params.join(", "),
        convention == "C-unwind",
        function.attrs.iter().any(|attribute| attribute.path().is_ident("cold")),
        effects(function)?,
    ))
}

fn abi(ty: Option<&str>) -> String {
    ty.map_or_else(|| "Abi::Pointer".to_owned(), |name| format!("Abi::Exactly(Type::{name})"))
}

/// The name of the IR's type, or nothing for a pointer. rustc's `improper_ctypes_definitions` vouches for those.
fn ir_type(ty: &syn::Type) -> Result<Option<&'static str>> {
    let name = match ty {
        syn::Type::Never(_) => return Ok(Some("NEVER")),
        syn::Type::Path(path) => path.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default(),
        _ => return Ok(None),
    };
    Ok(Some(match name.as_str() {
        "bool" => "BOOL",
        "u8" => "U8",
        "i32" => "I32",
        "u32" | "Fault" => "U32",
        "i64" | "usize" => "I64",
        "u64" => "U64",
        "f32" => "F32",
        "f64" => "F64",
        "Str" => "STR",
        "Value" => "DYN",
        other if other.starts_with(char::is_lowercase) => return Err(format!("a routine cannot pass `{other}`").into()),
        _ => return Ok(None),
    }))
}

fn effects(function: &ItemFn) -> Result<&'static str> {
    for attribute in &function.attrs {
        if let Meta::NameValue(doc) = &attribute.meta
            && let Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) = &doc.value
            && let Some(stated) = line.value().trim().strip_prefix("Effects: ")
        {
            return match stated {
                "none" => Ok("None"),
                "reads" => Ok("Reads"),
                "updates" => Ok("Updates"),
                "inspects" => Ok("Inspects"),
                _ => Err(format!("unknown effects `{stated}`").into()),
            };
        }
    }
    Ok("Any")
}
