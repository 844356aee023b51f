//! An ahead-of-time compiler for Klar, Neko, Kiwi, Mochi and Keen.

pub mod front;
pub mod ir;
pub mod source;
