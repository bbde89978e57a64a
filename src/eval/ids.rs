//! How code, plans and tables refer to a procedure and to its arguments.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ProcedureId(pub u32);

/// A set of the first 64 argument positions.
pub type Positions = u64;
