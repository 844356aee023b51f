//! The standard library, which is written in Kiwi and embedded. A file is parsed once a name in it is reached.

use std::cell::OnceCell;
use std::sync::LazyLock;

use quince_source::{Diagnostics, FileId, Sources};
use rustc_hash::FxHashSet;

use crate::ast::{Block, Expr};
use crate::parse::parse;

struct File {
    /// Those that start with `__` hold the built-in methods of a type, or what a construct of the language stands for.
    package: &'static str,
    /// The structs and functions that it makes visible without a qualifier, separated by spaces.
    exports: &'static str,
    text: &'static str,
}

macro_rules! files {
    ($($folder:literal $prefix:literal: $($name:ident $(($exports:literal))?)*;)*) => {
        &[$($(File {
            package: concat!($prefix, stringify!($name)),
            exports: concat!($($exports)?),
            text: include_str!(concat!("../../../runtime/lib/kiwi/", $folder, stringify!($name), ".kiwi")),
        },)*)*]
    };
}

const FILES: &[File] = files! {
    "builtin/" "__": any bytes core date events float hashmap integer lambda list object records string
        globals("await char clamp d global input printxy serialize spawn deserialize \
                 __argv__ __execpath__ __entrypath__ __time_now__");
    "" "": bench cli("CliParser") collections("Heap Set") compress console crypto("MD5 SHA224 SHA256")
        csv("CsvPipeline") curl date dotenv encode env error faker fio fmt hashable("Hashable") http("HttpResponse")
        httpserver("Config Request Response Router Server") ipc iter("ListIterator") json("JsonPipeline") list log math
        path("Path") pipeline("Pipeline") protobuf reflector("Callable") regex signal socket sqlite("SqliteDb") stat std
        stdin stopwatch("Stopwatch") string("StringIterator") sys table("Table") task("Channel Mutex") template tester
        text("TextPipeline") time tls udp("Socket") watch("Watcher") xml("XmlNode XmlPipeline") yaml;
};

/// The packages that quince lacks.
const MISSING: &[&str] = &["smtp"];

/// The functions that quince lacks of the packages that it has.
const MISSING_FUNCTIONS: &[(&str, &str)] = &[("reflector", "callstack fflags objcontext retval state")];

/// The files that have been parsed.
pub struct Library(Vec<OnceCell<Block>>);

impl Default for Library {
    fn default() -> Library {
        Library(FILES.iter().map(|_| OnceCell::new()).collect())
    }
}

impl Library {
    /// The file that would declare a name, unless it has been loaded before.
    pub fn load(&self, sources: &mut Sources, name: &str, errors: &mut Diagnostics) -> Option<(FileId, &[Expr])> {
        let index = file_of(name).filter(|&index| self.0[index].get().is_none())?;
        let file = sources.add_library(&format!("<kiwi>/{}.kiwi", FILES[index].package), FILES[index].text);
        let block = parse(sources, file).map_err(|found| errors.extend(found)).unwrap_or_default();
        Some((file, self.0[index].get_or_init(|| block)))
    }
}

fn file_of(name: &str) -> Option<usize> {
    let package = name.split("::").next()?;
    FILES.iter().position(|file| file.package == package || file.exports.split(' ').any(|export| export == name))
}

/// Whether the library may have a method of this qualified name. It saves parsing a file to find that it has not.
pub fn may_define(name: &str) -> bool {
    static FUNCTIONS: LazyLock<FxHashSet<(&str, &str)>> =
        LazyLock::new(|| method_files().flat_map(|file| functions(file).map(|name| (file.package, name))).collect());
    name.split_once("::").is_some_and(|key| FUNCTIONS.contains(&key))
}

/// The files whose functions are methods of a type.
fn method_files() -> impl Iterator<Item = &'static File> {
    FILES.iter().filter(|file| file.package.starts_with("__") || ["string", "list", "date"].contains(&file.package))
}

fn functions(file: &File) -> impl Iterator<Item = &'static str> + use<> {
    file.text.split("fn ").skip(1).filter_map(|rest| rest.split('(').next())
}

pub fn packages<'a>() -> impl Iterator<Item = &'a str> {
    FILES.iter().map(|file| file.package).filter(|package| !package.starts_with("__"))
}

pub fn exports<'a>() -> impl Iterator<Item = &'a str> {
    FILES.iter().flat_map(|file| file.exports.split_whitespace())
}

/// For suggestions.
pub fn builtin_methods<'a>() -> impl Iterator<Item = &'a str> {
    method_files().flat_map(functions).map(|name| -> &str { name })
}

/// Words for the part of Kiwi's library that a name belongs to, if quince lacks that part.
pub fn missing(name: &str) -> Option<String> {
    let is_part = |package: &&&str| name.split_once("::").is_some_and(|(first, _)| first == **package);
    let is_intrinsic = name.len() > 4 && name.starts_with("__") && name.ends_with("__");
    let package = MISSING.iter().find(is_part).map(|package| format!("the package `{package}`"));
    let is_function = |(package, functions): &(&str, &str)| {
        name.split_once("::")
            .is_some_and(|(first, last)| first == *package && functions.split(' ').any(|it| it == last))
    };
    package.or_else(|| (is_intrinsic || MISSING_FUNCTIONS.iter().any(is_function)).then(|| format!("`{name}`")))
}
