//! The user's names for the arguments of predicates and of structures.
//!
//! A signature in a comment decides. Otherwise the variables that stand in a position vote, those in heads the
//! loudest, and `Paid1` and `NewPaid` both count for `Paid`.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Clause, Indicator, Predicate, Program};
use crate::syntax::Sources;
use crate::syntax::prolog::{Name, Term, Variable, signatures};

/// Affixes that make the name of a later or an earlier value.
const PREFIXES: [&str; 4] = ["New", "Next", "Old", "Prev"];
const SUFFIXES: [&str; 6] = ["New", "Next", "Old", "Out", "In", "_"];

#[derive(Debug, Default)]
pub struct Vocabulary(FxHashMap<Indicator, Vec<Option<Name>>>);

/// The variables that stand in one position.
#[derive(Clone, Default)]
struct Ballot<'p> {
    votes: IndexMap<&'p str, usize, FxBuildHasher>,
    /// Those that a property, or a pattern that ignores other arguments, picks out.
    observed: Vec<&'p str>,
}

impl Vocabulary {
    pub fn of(program: &Program, sources: &Sources) -> Vocabulary {
        let mut vocabulary =
            Vocabulary::of_clauses(program.predicates().flat_map(Predicate::rules));
        let mut files = Vec::from_iter(program.predicates().map(|own| own.span.source));
        files.sort_unstable();
        files.dedup();
        let documented = files
            .into_iter()
            .flat_map(|id| signatures(sources[id].text()));
        for signature in documented.rev() {
            let indicator = Indicator::new(signature.name, signature.arguments.len());
            let mut names = signature.arguments;
            let voted = vocabulary.0.remove(&indicator).unwrap_or_default();
            for (name, voted) in names.iter_mut().zip(voted) {
                *name = name.take().filter(|own| !own.starts_with('_')).or(voted);
            }
            vocabulary.0.insert(indicator, names);
        }
        vocabulary
    }

    pub fn of_clauses<'p>(clauses: impl Iterator<Item = &'p Clause>) -> Vocabulary {
        let mut ballots = FxHashMap::<(&str, usize), Vec<Ballot>>::default();
        for clause in clauses.filter(|clause| !clause.variables.is_empty()) {
            let in_head = clause.head.subterms().map(|term| (term, 4));
            let in_body = clause.body.iter().flat_map(Term::subterms);
            for (term, weight) in in_head.chain(in_body.map(|term| (term, 1))) {
                let Some((name, arguments @ [_, ..])) = term.functor() else {
                    continue;
                };
                // A pair is a different thing wherever it stands.
                if !name.contains(char::is_alphabetic) {
                    continue;
                }
                let own = ballots.entry((name, arguments.len()));
                let own = own.or_insert_with(|| vec![Ballot::default(); arguments.len()]);
                let is_ignored = |own: &Term| {
                    own.as_var()
                        .is_some_and(|var| &*clause.variables[var].name == "_")
                };
                let is_observed = clause.name() == "false" || arguments.iter().any(is_ignored);
                for (ballot, argument) in own.iter_mut().zip(arguments) {
                    let name = ballot.cast(argument, clause, weight);
                    ballot.observed.extend(name.filter(|_| is_observed));
                }
            }
        }
        let count =
            |((name, arity), own): (_, Vec<Ballot>)| (Indicator::new(name, arity), elected(&own));
        Vocabulary(ballots.into_iter().map(count).collect())
    }

    /// The arguments that have names.
    pub fn named(&self, name: impl Into<Name>, arity: usize) -> Option<&[Option<Name>]> {
        self.0.get(&Indicator::new(name, arity)).map(Vec::as_slice)
    }

    /// A different name for each argument, which is a letter where the user gave none.
    pub fn arguments(&self, indicator: &Indicator) -> Vec<String> {
        let own = self.0.get(indicator).map_or(&[][..], Vec::as_slice);
        let taken: FxHashSet<&str> = own.iter().flatten().map(|name| &**name).collect();
        let letters = (0..).map(Variable::lettered);
        let mut letters = letters.filter(|letter| !taken.contains(letter.as_str()));
        let name = |position: usize| match own.get(position) {
            Some(Some(name)) => Some(name.to_string()),
            _ => letters.next(),
        };
        (0..indicator.arity).filter_map(name).collect()
    }
}

impl<'p> Ballot<'p> {
    /// `Km + 1` is a hint at `Km`, and `[X|Xs]` at `Xs`.
    fn cast(&mut self, argument: &Term, clause: &'p Clause, weight: usize) -> Option<&'p str> {
        let (var, weight) = match (argument.as_cons(), argument.functor()) {
            (Some((_, tail)), _) => (tail.as_var(), weight),
            (_, Some(("+" | "-", [left, right]))) if right.as_number().is_some() => {
                (left.as_var(), weight)
            }
            _ => (argument.as_var(), 2 * weight),
        };
        let name = clause.variables[var?].name.trim_start_matches('_');
        let name = Some(name).filter(|name| name.starts_with(char::is_uppercase))?;
        *self.votes.entry(name).or_default() += if is_word(name) { 2 * weight } else { weight };
        Some(name)
    }

    /// The names by their votes, each after `merge`. Of equals, the first that was written leads.
    fn ranked(&self, merge: impl Fn(&'p str) -> &'p str) -> Vec<&'p str> {
        let mut votes = IndexMap::<&str, usize, FxBuildHasher>::default();
        for (&name, count) in &self.votes {
            *votes.entry(merge(name)).or_default() += count;
        }
        votes.sort_by(|_, one, _, other| other.cmp(one));
        votes.into_keys().collect()
    }

    /// An observer may spell out what the other clauses call by its initial.
    fn favourite(&self) -> Option<&'p str> {
        let best = *self.ranked(|name| self.stem(name)).first()?;
        let spelt_out = |word: &&&str| !is_word(best) && is_word(word) && word.starts_with(best);
        Some(self.observed.iter().find(spelt_out).unwrap_or(&best))
    }

    fn stem(&self, name: &'p str) -> &'p str {
        let name = without_number(name);
        let prefixed = PREFIXES.iter().filter_map(|affix| name.strip_prefix(affix));
        let suffixed = SUFFIXES.iter().filter_map(|affix| name.strip_suffix(affix));
        let mut stems = prefixed.chain(suffixed);
        stems
            .find(|stem| self.votes.contains_key(stem))
            .unwrap_or(name)
    }
}

/// Where two positions favour one name, as those of `Turn1` and `Turn2` do, the numbers matter.
fn elected<'p>(ballots: &[Ballot<'p>]) -> Vec<Option<Name>> {
    let favourites: Vec<Option<&str>> = ballots.iter().map(Ballot::favourite).collect();
    let mut wishes = FxHashMap::<&str, usize>::default();
    for name in favourites.iter().flatten() {
        *wishes.entry(name).or_default() += 1;
    }
    let mut taken: FxHashSet<&str> = wishes
        .keys()
        .copied()
        .filter(|own| wishes[own] == 1)
        .collect();
    let settle = |(ballot, favourite): (&Ballot<'p>, &Option<&'p str>)| match (*favourite)? {
        name if wishes[name] == 1 => Some(name.into()),
        _ => (ballot.ranked(|name| name).into_iter())
            .find(|name| taken.insert(name))
            .map(Name::from),
    };
    ballots.iter().zip(&favourites).map(settle).collect()
}

fn without_number(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit())
}

fn is_word(name: &str) -> bool {
    without_number(name).chars().count() > 2
}
