//! Core Prolog and SMT-LIB as clause systems, and what is found of those in the user's notation.

mod builder;
pub mod print;
pub mod prolog;
pub mod smtlib;
