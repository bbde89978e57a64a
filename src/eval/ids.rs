//! How code, plans and tables refer to a procedure and to its arguments.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ProcedureId(pub u32);

/// The index of an instruction.
pub type Address = u32;

/// A set of the first 64 argument positions.
pub type Positions = u64;

/// The positions that have a flag set.
#[inline]
pub fn positions_where(flags: impl Iterator<Item = bool>) -> Positions {
    let bits = flags.zip(0..Positions::BITS);
    bits.map(|(flag, position)| Positions::from(flag) << position)
        .sum()
}

/// The arguments at some positions.
#[inline]
pub fn at_positions<T>(positions: Positions, arguments: &[T]) -> impl Iterator<Item = &T> {
    let numbered = arguments.iter().zip(0..Positions::BITS);
    numbered.filter_map(move |(own, position)| (positions >> position & 1 == 1).then_some(own))
}
