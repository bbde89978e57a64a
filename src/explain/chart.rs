//! From what a user types after `:plot` to a picture.

use super::inquiry::Inquiry;
use super::knowledge::Knowledge;
use super::plot::{Plot, Quantity, quantities};
use crate::budget::Budget;
use crate::horn::{PredicateId, Problem};
use crate::prove::{Property, Workspace};
use crate::syntax::{Diagnostic, Refusal};

impl Plot {
    /// `predicate` is `name` or `name/arity`. `axes` has two names or positions of arguments, or
    /// none for the first two that are numbers.
    pub fn asked(
        workspace: &mut Workspace,
        inquiry: &Inquiry,
        predicate: &str,
        axes: &[&str],
        size: [usize; 2],
        budget: &Budget,
    ) -> Result<Plot, Refusal> {
        let known = match Knowledge::current(workspace, inquiry, budget)? {
            known if find(&known.problem, predicate).is_ok() => known,
            _ => {
                let is_safe = inquiry.is_safe() && *inquiry.property() == Property::All;
                Knowledge::analysed(workspace.whole_problem(budget)?, is_safe, budget)?
            }
        };
        let problem = &*known.problem;
        let id = find(problem, predicate)?;
        let all = quantities(problem, id);
        let axes = choose(&all, axes).map_err(|fault| {
            let names: Vec<&str> = all.iter().map(|quantity| quantity.name.as_str()).collect();
            let error =
                Diagnostic::error(format!("cannot plot {}: {fault}", problem.show_head(id)));
            match names.len() {
                0 | 1 => error.with_help(":model shows what holds of it"),
                _ => error.with_help(format!("choose two of {}", names.join(", "))),
            }
        })?;
        Ok(Plot::new(&known, id, axes, size, budget)?)
    }
}

fn find(problem: &Problem, wanted: &str) -> Result<PredicateId, Diagnostic> {
    let is_meant = |&id: &PredicateId| {
        let origin = problem.predicate(id);
        let indicator = format!("{}/{}", origin.name, origin.arguments.len());
        [origin.name.clone(), indicator, problem.indicator(id)].contains(&wanted.into())
    };
    match problem.own().filter(is_meant).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => Err(Diagnostic::no_such_predicate(wanted, &problem.own_names())),
        ref several => {
            let names: Vec<String> = several.iter().map(|&id| problem.indicator(id)).collect();
            Err(Diagnostic::error(format!(
                "`{wanted}` could be {}",
                names.join(" or ")
            )))
        }
    }
}

fn choose<'a>(all: &'a [Quantity], asked: &[&str]) -> Result<[&'a Quantity; 2], String> {
    let named = |word: &str| {
        let is_meant =
            |q: &&Quantity| q.name == word || q.argument == word || word.parse() == Ok(q.position);
        all.iter()
            .find(is_meant)
            .ok_or(format!("`{word}` is not one of its numeric arguments"))
    };
    let chosen = match (all, asked) {
        ([] | [_], _) => return Err("it has fewer than two numeric arguments".into()),
        ([first, second, ..], []) => [first, second],
        (_, [x, y]) => [named(x)?, named(y)?],
        _ => return Err("a picture takes two arguments".into()),
    };
    match chosen[0].var == chosen[1].var {
        true => Err("the two arguments must differ".into()),
        false => Ok(chosen),
    }
}
