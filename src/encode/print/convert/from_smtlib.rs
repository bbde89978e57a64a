//! An SMT-LIB problem as a Prolog program.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{inexpressible, used_vars};
use crate::budget::Budget;
use crate::encode::print::goals::Goals;
use crate::encode::print::names::{Names, mark_singletons};
use crate::encode::print::prolog::{self, Purpose};
use crate::encode::print::smtlib::{self};
use crate::horn::{Atom, ClauseId, Operator, PredicateId, Problem};
use crate::logic::{Formula, Fresh, Node, Sort, deeper};
use crate::syntax::{Diagnostic, Refusal};

/// An SMT-LIB problem as a Prolog program. Booleans become 0 and 1.
pub fn to_prolog(
    problem: &Problem,
    is_reserved: &dyn Fn(&str, usize) -> bool,
    budget: &Budget,
) -> Result<String, Refusal> {
    let system = &problem.system;
    let names = prolog_names(problem, is_reserved);
    let has_reals = system
        .clauses()
        .iter()
        .any(|clause| clause.sorts.contains(&Sort::Real));
    let mut text = format!(
        ":- numbers({}).\n",
        if has_reals { "rational" } else { "integer" }
    );
    for id in system.predicates().skip(1).chain([PredicateId::GOAL]) {
        text.push('\n');
        if system.clauses_of(id).is_empty() {
            let blanks = vec!["_".into(); system[id].sorts.len()];
            let _ = writeln!(
                text,
                "{} :- false.",
                prolog::application(&names[id.0], &blanks)
            );
        }
        for &clause in system.clauses_of(id) {
            budget.check()?;
            text += &rule(problem, clause, &names, has_reals)?;
            text.push('\n');
        }
    }
    Ok(text)
}

/// The name of each predicate of an SMT-LIB problem in Prolog, where some are reserved.
fn prolog_names(problem: &Problem, is_reserved: &dyn Fn(&str, usize) -> bool) -> Vec<String> {
    let mut names = Names::default();
    let name = |origin: &crate::horn::PredicateOrigin| loop {
        let name = names.fresh(&origin.name);
        if !is_reserved(&name, origin.arguments.len()) {
            return name;
        }
    };
    let mut all = vec!["false".to_owned()];
    all.extend(problem.predicates[1..].iter().map(name));
    all
}

fn rule(
    problem: &Problem,
    id: ClauseId,
    names: &[String],
    has_reals: bool,
) -> Result<String, Diagnostic> {
    let (clause, origin) = (&problem.system[id], problem.clause(id));
    let mut scope = prolog::Scope::new(Purpose::Loading);
    scope.variables(&origin.variables);
    let mut flags = Flags {
        fresh: Fresh::starting_at(clause.sorts.len()),
        shared: smtlib::shared_parts(&clause.constraint)
            .into_iter()
            .collect(),
        done: FxHashMap::default(),
        definitions: Vec::new(),
    };
    let constraint = flags.unshared(&clause.constraint, false);
    let constraint = Formula::and(flags.definitions.into_iter().chain([constraint]));
    let too_large = |_| inexpressible(origin.span, "a formula of this size");
    let mut goals = vec![scope.goals(&constraint).map_err(too_large)?];
    for operation in origin.operations() {
        let [a, b] = operation
            .operands
            .each_ref()
            .map(|term| format!("({})", scope.term(term)));
        let result = scope.text(operation.result);
        goals.push(Goals::One(match operation.operator {
            Operator::Times => format!("{result} =:= {a} * {b}"),
            Operator::Power => format!("{result} =:= {a} ** {b}"),
            Operator::Over => format!("({b} =:= 0 ; {result} =:= {a} / {b})"),
            Operator::Quotient(_) => format!("({b} =:= 0 ; {b} > 0, {result} =:= {a} div {b} ; {b} < 0, {result} =:= -({a} div -{b}))"),
            Operator::Remainder(_) => format!("({b} =:= 0 ; {result} =:= {a} mod abs{b})"),
        }));
    }
    for var in used_vars(clause, origin) {
        if has_reals && var.sort() == Sort::Int {
            goals.push(Goals::One(format!("{0} =:= floor({0})", scope.text(var))));
        }
    }
    let mut atom = |atom: &Atom| {
        let arguments: Vec<String> = atom
            .arguments
            .iter()
            .map(|&var| scope.text(var).into())
            .collect();
        prolog::application(&names[atom.predicate.0], &arguments)
    };
    let head = match atom(&clause.head) {
        bare if clause.head.arguments.is_empty() && !bare.starts_with(char::is_alphabetic) => {
            format!("({bare})")
        }
        head => head,
    };
    goals.extend(clause.body.iter().map(|call| Goals::One(atom(call))));
    Ok(match Goals::all(goals) {
        Goals::All(ref none) if none.is_empty() && clause.head == Atom::goal() => {
            "false :- true.".into()
        }
        goals => mark_singletons(&goals.clause(&head)),
    })
}

/// Prolog cannot share a goal, so a part that would be written twice gets a flag.
struct Flags {
    fresh: Fresh,
    shared: FxHashSet<Formula>,
    done: FxHashMap<Formula, Formula>,
    definitions: Vec<Formula>,
}

impl Flags {
    /// `twice` says whether the parent writes this part in both polarities.
    fn unshared(&mut self, formula: &Formula, twice: bool) -> Formula {
        if let Some(flag) = self.done.get(formula) {
            return flag.clone();
        }
        let mut part = |part: &Formula, twice| deeper(|| self.unshared(part, twice));
        let plain = match formula.node() {
            Node::Not(inner) => return !part(inner, twice),
            Node::And(parts) => Formula::and(parts.iter().map(|p| part(p, false))),
            Node::Or(parts) => Formula::or(parts.iter().map(|p| part(p, false))),
            Node::Iff([left, right]) => Formula::iff(part(left, true), part(right, true)),
            Node::Ite([condition, then, otherwise]) => Formula::ite(
                part(condition, true),
                part(then, false),
                part(otherwise, false),
            ),
            _ => return formula.clone(),
        };
        if !twice && !self.shared.contains(formula) {
            return plain;
        }
        let flag = Formula::var(self.fresh.var(Sort::Bool));
        self.definitions.push(Formula::iff(flag.clone(), plain));
        self.done.insert(formula.clone(), flag.clone());
        flag
    }
}
