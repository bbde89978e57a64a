//! Guessing which name was meant.

/// The known name that a slip or two of the fingers would turn into `name`.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 200;
    let slips = (name.chars().count() / 3).clamp(1, 3);
    let close =
        |other: &&str| other.len() <= LONGEST && other.len().abs_diff(name.len()) <= 4 * slips;
    let distances = known
        .into_iter()
        .filter(close)
        .map(|other| (strsim::osa_distance(name, other), other));
    let (distance, other) = distances.min()?;
    (distance <= slips).then_some(other)
}
