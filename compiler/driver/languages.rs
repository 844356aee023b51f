//! The front ends. Nothing else in the driver names one.

use quince_front::Language;

/// Every language that quince compiles.
pub const LANGUAGES: &[&Language] = &[
    &quince_klar::LANGUAGE,
    &quince_neko::LANGUAGE,
    &quince_kiwi::LANGUAGE,
    &quince_mochi::LANGUAGE,
    &quince_keen::LANGUAGE,
];

/// The extensions of files that other implementations compile to, each with why it cannot be used.
pub const COMPILED_FORMS: &[(&str, &str)] = &[quince_neko::BYTECODE];
