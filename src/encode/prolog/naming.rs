//! Names for the arguments of predicates, borrowed from the user's own variables.

use rustc_hash::FxHashSet;

use super::rule::{Call, Rule, Rules};
use crate::syntax::prolog::{Term, Variable};

/// A name for each argument of each relation: a variable that stands there in a head, or the tail
/// of a list that does, or else a variable that stands there in a call.
pub fn argument_names(rules: &Rules) -> Vec<Vec<String>> {
    let mut missing = Vec::from_iter(rules.relations.iter().map(|relation| relation.arity));
    let mut names = Vec::from_iter(missing.iter().map(|&arity| vec![String::new(); arity]));
    let mut offer = |rule: &Rule, call: &Call, variable: &dyn Fn(&Term) -> Option<usize>| {
        let (own, missing) = (&mut names[call.relation.0], &mut missing[call.relation.0]);
        if *missing == 0 {
            return;
        }
        let mut taken: FxHashSet<String> = own
            .iter()
            .filter(|name| !name.is_empty())
            .cloned()
            .collect();
        for (argument, own) in call
            .arguments
            .iter()
            .zip(own)
            .filter(|(_, own)| own.is_empty())
        {
            let name = variable(argument).and_then(|var| rule.variables[var].as_deref());
            let name = name
                .map(|name| name.trim_start_matches('_'))
                .filter(|name| name.starts_with(char::is_uppercase));
            if let Some(name) = name.filter(|&name| taken.insert(name.into())) {
                *own = name.into();
                *missing -= 1;
            }
        }
    };
    // A head with a variable of its own in each position is the one that describes the predicate.
    let is_general = |rule: &&Rule| {
        let mut seen = FxHashSet::default();
        rule.head
            .arguments
            .iter()
            .all(|term| term.as_var().is_some_and(|var| seen.insert(var)))
    };
    for rule in rules.rules.iter().filter(is_general) {
        offer(rule, &rule.head, &Term::as_var);
    }
    for rule in rules.rules.iter().filter(|rule| !rule.calls.is_empty()) {
        offer(rule, &rule.head, &Term::as_var);
        offer(rule, &rule.head, &last_tail);
    }
    for is_recursive in [false, true] {
        for rule in rules.rules.iter().rev() {
            let calls = rule
                .calls
                .iter()
                .filter(|call| (call.relation == rule.head.relation) == is_recursive);
            calls.for_each(|call| offer(rule, call, &Term::as_var));
        }
    }
    for rule in &rules.rules {
        offer(rule, &rule.head, &last_tail);
    }
    names.iter_mut().for_each(|own| fill_with_letters(own));
    names
}

/// The variable that a term is, or that a list ends in.
fn last_tail(mut term: &Term) -> Option<usize> {
    while let Some((_, tail)) = term.as_cons() {
        term = tail;
    }
    term.as_var()
}

fn fill_with_letters(names: &mut [String]) {
    if names.iter().all(|name| !name.is_empty()) {
        return;
    }
    let letters = (0..).map(Variable::lettered);
    let taken: FxHashSet<String> = names.iter().cloned().collect();
    let unnamed = names.iter_mut().filter(|name| name.is_empty());
    for (name, letter) in unnamed.zip(letters.filter(|letter| !taken.contains(letter))) {
        *name = letter;
    }
}
