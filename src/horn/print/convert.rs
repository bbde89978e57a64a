//! A problem in the other format, with the same verdict.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::goals::Goals;
use super::names::{Names, mark_singletons};
use super::prolog::{self, Purpose};
use super::smtlib::{self, BUILT_IN};
use crate::budget::Budget;
use crate::horn::lower::smtlib::sort_name;
use crate::horn::lower::{Refusal, is_integral};
use crate::horn::{
    Atom, Clause, ClauseId, ClauseOrigin, Layout, Loss, LossKind, Operation, Operator, PredicateId,
    Problem, Rounding,
};
use crate::logic::{Formula, Fresh, Node, Sort, Var, deeper};
use crate::syntax::smtlib::quoted;
use crate::syntax::{Diagnostic, Span};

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

fn inexpressible(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(format!("{what} cannot be converted"))
        .at(span, "the other format has nothing with the same meaning")
        .with_help("`hornfels verify` takes the file as it is")
}

/// A comment that says which number stands for which atom or structure.
fn explain_tags(name: &str, layout: &Layout, text: &mut String) {
    let Layout::Cases(cases) = layout else { return };
    if cases.is_tagged() {
        let key = cases.cases.iter().enumerate().map(|(tag, case)| {
            format!(
                "{tag} is {}",
                case.written(&vec!["_".into(); case.parts.len()])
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
    let mut vars = used_vars(&clause, origin);
    vars.sort_unstable();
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

/// The CHC-COMP format wants a different variable in each place of a head.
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
        let copy = Var::new(clause.sorts.len(), argument.sort());
        clause.sorts.push(copy.sort());
        parts.push(Formula::same(copy, std::mem::replace(argument, copy)));
    }
    clause.constraint = Formula::and(parts);
    clause
}

fn used_vars(clause: &Clause, origin: &ClauseOrigin) -> Vec<Var> {
    let mut vars = clause.constraint.vars();
    vars.extend(clause.atoms().flat_map(|atom| &atom.arguments));
    vars.extend(origin.operations().flat_map(Operation::vars));
    vars.sort_unstable();
    vars.dedup();
    vars
}

fn smtlib_operation(loss: &Loss, scope: &mut smtlib::Scope) -> Option<String> {
    let LossKind::Operation(Operation {
        operator,
        operands,
        result,
    }) = &loss.kind
    else {
        return None;
    };
    let sort = result.sort();
    if sort == Sort::Int && !operands.iter().all(is_integral) {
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

/// The name of each predicate of an SMT-LIB problem in Prolog, where some are reserved.
pub(super) fn prolog_names(
    problem: &Problem,
    is_reserved: &dyn Fn(&str, usize) -> bool,
) -> Vec<String> {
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
