//! Combinations of things that are found one at a time, each combination once.

/// The tuples over `choices` that contain `newest`, which comes last in the choices that have it.
pub fn tuples_with<'a, T: Copy + PartialEq>(
    newest: T,
    choices: &'a [&'a [T]],
) -> impl Iterator<Item = Vec<T>> + 'a {
    let first_uses =
        (0..choices.len()).filter(move |&position| choices[position].last() == Some(&newest));
    first_uses.flat_map(move |first_use| {
        let narrowed = choices
            .iter()
            .enumerate()
            .map(|(position, &choice)| match choice {
                [.., last] if position == first_use => std::slice::from_ref(last),
                [older @ .., last] if position < first_use && *last == newest => older,
                all => all,
            });
        let narrowed: Vec<&[T]> = narrowed.collect();
        let count = narrowed
            .iter()
            .fold(1_usize, |n, choice| n.saturating_mul(choice.len()));
        (0..count).map(move |mut code| {
            let picks = narrowed.iter().map(|choice| {
                let pick = choice[code % choice.len()];
                code /= choice.len();
                pick
            });
            picks.collect()
        })
    })
}
