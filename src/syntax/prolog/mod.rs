//! Prolog text, as SWI-Prolog reads and writes it.

mod errors;
mod flat;
mod grammar;
mod lexer;
mod literal;
mod operators;
mod pldoc;
mod precedence;
mod reader;
mod term;
#[cfg(test)]
mod tests;
mod writer;

pub use flat::{Constant, FlatFact};
pub use lexer::Token;
pub use literal::{MAX_NUMBER_BITS, parse_number};
pub use operators::{Fixity, Operators};
pub use pldoc::signatures;
pub use reader::{Reader, is_complete, read_term};
pub use term::{Kind, Name, Sentence, Term, Variable};
pub use writer::{Style, Writer, atom_text, functor_text, number_text};
