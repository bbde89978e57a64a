//! A Prolog problem as an SMT-LIB script.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::{inexpressible, used_vars};
use crate::budget::Budget;
use crate::encode::print::names::Names;
use crate::encode::print::smtlib::{self, BUILT_IN};
use crate::encode::smtlib::sort_name;
use crate::horn::{
    Atom, Clause, ClauseId, Layout, Loss, LossKind, Operation, Operator, Problem, Rounding,
    append_var,
};
use crate::logic::{Formula, Linear, Sort};
use crate::syntax::smtlib::quoted;
use crate::syntax::{Diagnostic, Refusal};

/// A Prolog problem as a script in the CHC-COMP format.
pub fn to_smtlib(problem: &Problem, budget: &Budget) -> Result<String, Refusal> {
    refuse_measures(problem)?;
    let mut names = Names::default();
    BUILT_IN.iter().for_each(|name| names.reserve(name));
    let legal = |c: char| {
        if c.is_control() || c == '|' || c == '\\' {
            '_'
        } else {
            c
        }
    };
    let mut symbols = vec!["false".to_owned()];
    let mut text = String::from("(set-logic HORN)\n");
    for id in problem.system.predicates().skip(1) {
        let origin = problem.predicate(id);
        symbols.push(names.fresh(&origin.name.chars().map(legal).collect::<String>()));
        for named in &origin.arguments {
            explain_tags(&named.name, &named.layout, &mut text);
        }
        let sorts: Vec<_> = problem.system[id]
            .sorts
            .iter()
            .map(|&sort| sort_name(sort))
            .collect();
        let _ = writeln!(
            text,
            "(declare-fun {} ({}) Bool)",
            quoted(&symbols[id.0]),
            sorts.join(" ")
        );
    }
    let taken: FxHashSet<&str> = symbols.iter().map(String::as_str).collect();
    for id in problem.system.clause_ids() {
        budget.check()?;
        text += &assertion(problem, id, &symbols, &|name| taken.contains(name))?;
    }
    Ok(text + "(check-sat)\n")
}

fn refuse_measures(problem: &Problem) -> Result<(), Diagnostic> {
    match problem.clauses.iter().find(|origin| origin.is_measured) {
        Some(origin) => Err(inexpressible(origin.span, "a list or a recursive term")),
        None => Ok(()),
    }
}

/// A comment that says which number stands for which atom or structure.
fn explain_tags(name: &str, layout: &Layout, text: &mut String) {
    let Layout::Cases(cases) = layout else { return };
    if cases.is_tagged() {
        let key = cases.cases.iter().enumerate().map(|(tag, case)| {
            format!(
                "{tag} is {}",
                case.form.written(&vec!["_".into(); case.parts.len()])
            )
        });
        let _ = writeln!(text, "; {name}: {}", key.collect::<Vec<_>>().join(", "));
    }
    for part in cases.cases.iter().flat_map(|case| &case.parts) {
        explain_tags(part.name.as_deref().unwrap_or(name), &part.layout, text);
    }
}

fn assertion(
    problem: &Problem,
    id: ClauseId,
    symbols: &[String],
    is_taken: &dyn Fn(&str) -> bool,
) -> Result<String, Diagnostic> {
    let (clause, origin) = (with_distinct_head(&problem.system[id]), problem.clause(id));
    let mut scope = smtlib::Scope::new(&origin.variables, is_taken);
    let vars = used_vars(&clause, origin);
    let mut atom = |atom: &Atom| {
        let arguments: Vec<String> = atom
            .arguments
            .iter()
            .map(|&var| scope.symbol(var).into())
            .collect();
        smtlib::application(&quoted(&symbols[atom.predicate.0]), &arguments)
    };
    let head = atom(&clause.head);
    let mut body: Vec<String> = clause.body.iter().map(atom).collect();
    body.extend(
        clause
            .constraint
            .conjuncts()
            .iter()
            .map(|part| scope.formula(part)),
    );
    for loss in &origin.losses {
        let written = smtlib_operation(loss, &mut scope);
        body.push(written.ok_or_else(|| inexpressible(loss.span, loss.what()))?);
    }
    let body = match &body[..] {
        [] => "true".into(),
        [only] => only.clone(),
        _ => smtlib::application("and", &body),
    };
    Ok(match vars.is_empty() {
        true => format!("(assert (=> {body} {head}))\n"),
        false => format!(
            "(assert (forall {}\n  (=> {body}\n      {head})))\n",
            scope.binders(&vars)
        ),
    })
}

/// The CHC-COMP format wants a different variable in each position of a head.
fn with_distinct_head(clause: &Clause) -> Clause {
    let mut clause = clause.clone();
    let mut seen = FxHashSet::default();
    let mut parts = vec![clause.constraint.clone()];
    for argument in clause
        .head
        .arguments
        .iter_mut()
        .filter(|var| !seen.insert(**var))
    {
        let copy = append_var(&mut clause.sorts, argument.sort());
        parts.push(Formula::same(copy, std::mem::replace(argument, copy)));
    }
    clause.constraint = Formula::and(parts);
    clause
}

fn smtlib_operation(loss: &Loss, scope: &mut smtlib::Scope) -> Option<String> {
    let LossKind::Operation(Operation {
        operator,
        operands,
        result,
        ..
    }) = &loss.kind
    else {
        return None;
    };
    let sort = result.sort();
    if sort == Sort::Int && !operands.iter().all(Linear::is_integral) {
        return None;
    }
    let [a, b] = operands.each_ref().map(|term| scope.term(term, sort));
    let quotient = |rounding: &Rounding| match rounding {
        Rounding::Euclidean => format!("(div {a} {b})"),
        Rounding::Down => format!("(ite (> {b} 0) (div {a} {b}) (div (- {a}) (- {b})))"),
        Rounding::TowardsZero => format!("(ite (>= {a} 0) (div {a} {b}) (- (div (- {a}) {b})))"),
    };
    let value = match operator {
        Operator::Times => format!("(* {a} {b})"),
        Operator::Over => format!("(/ {a} {b})"),
        Operator::Quotient(rounding) => quotient(rounding),
        Operator::Remainder(rounding) => format!("(- {a} (* {b} {}))", quotient(rounding)),
        Operator::Power => return None,
    };
    Some(format!("(= {} {value})", scope.symbol(*result)))
}
