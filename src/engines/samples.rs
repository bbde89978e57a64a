//! Systems for tests: written by hand, and seeded random ones with their plain evaluation.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::budget::Budget;
use crate::encode::smtlib::Script;
use crate::horn::{Atom, Clause, PredicateId, System};
use crate::logic::{Formula, Fresh, Linear, Sort, Valuation, Value, Var};
use crate::smt::random;
use crate::syntax::{Sources, smtlib};

/// `clauses` are implications over the integer variables `a` to `f` and the predicates `p1`,
/// `q1`, `p2` and `q2`, whose digits are their arities. They get the IDs 1 to 4.
pub fn system(clauses: &[&str]) -> System {
    let mut text = String::from("(declare-fun p1 (Int) Bool) (declare-fun q1 (Int) Bool)");
    text += "(declare-fun p2 (Int Int) Bool) (declare-fun q2 (Int Int) Bool)";
    for clause in clauses {
        text += &format!(
            "(assert (forall ((a Int) (b Int) (c Int) (d Int) (e Int) (f Int)) {clause}))"
        );
    }
    let id = Sources::default().add_text("sample", &text);
    let commands = smtlib::read(&text, id).ok().unwrap();
    let script = Script::lower(&commands, &Budget::default()).ok().unwrap();
    script.main_problem().ok().unwrap().system
}

/// The paper's running example.
pub fn fibonacci() -> System {
    system(&[
        "(=> (and (>= a 0) (<= a 1) (= b 1)) (p2 a b))",
        "(=> (and (> a 1) (= c (- a 2)) (= d (- a 1)) (= b (+ e f)) (p2 d e) (p2 c f)) (p2 a b))",
        "(=> (and (> a 5) (< b a) (p2 a b)) false)",
    ])
}

pub fn mccarthy() -> System {
    system(&[
        "(=> (and (> a 100) (= b (- a 10))) (p2 a b))",
        "(=> (and (<= a 100) (p2 (+ a 11) c) (p2 c b)) (p2 a b))",
        "(=> (and (<= a 100) (p2 a b) (> b 91)) false)",
        "(=> (and (<= a 100) (p2 a b) (< b 91)) false)",
    ])
}

/// Integer variables of a finite system lie between minus this and this.
const RANGE: i64 = 2;

/// In a `finite` system every variable is bounded, so that [`is_safe_by_enumeration`] is exact.
pub fn random_system(rng: &mut Rng, finite: bool) -> System {
    let number = if finite || rng.u8(..4) > 0 {
        Sort::Int
    } else {
        Sort::Real
    };
    let mut system = System::default();
    let shapes: [&[Sort]; 4] = [&[number], &[number, number], &[number, Sort::Bool], &[]];
    let predicates: Vec<_> = (0..rng.usize(1..=4))
        .map(|_| system.add_predicate(shapes[rng.usize(..7) / 2].to_vec()))
        .collect();
    let most_calls = rng.usize(1..=2);
    let count = rng.usize(3..=8);
    for index in 0..count {
        let sorts = vec![number, number, number, number, Sort::Bool];
        let vars = Fresh::default().vars(&sorts);
        let atom = |rng: &mut Rng, first: usize| {
            let predicate = predicates[rng.usize(..predicates.len())];
            let argument = |(i, sort): (usize, &Sort)| match sort {
                Sort::Bool => vars[4],
                _ => {
                    vars[if rng.u8(..5) == 0 {
                        rng.usize(..4)
                    } else {
                        (first + i) % 4
                    }]
                }
            };
            Atom {
                predicate,
                arguments: system[predicate]
                    .sorts
                    .iter()
                    .enumerate()
                    .map(argument)
                    .collect(),
            }
        };
        let head = if index + 1 == count {
            Atom::goal()
        } else {
            atom(rng, 0)
        };
        let calls = if index < 2 {
            0
        } else {
            rng.usize(1..=most_calls)
        };
        let body = (0..calls).map(|call| atom(rng, 2 + call)).collect();
        let depth = usize::from(rng.u8(..3) == 0);
        let mut parts = vec![random::formula(rng, &vars, depth)];
        for &var in &head.arguments {
            if var.index() < 2 && rng.u8(..5) > 0 {
                let from = if calls == 0 {
                    Linear::default()
                } else {
                    var.shifted(2).into()
                };
                parts.push(Formula::equal(var, from + rng.i64(-1..=2)));
            }
        }
        for &var in vars[..4].iter().filter(|_| finite) {
            parts.extend([Formula::at_most(-RANGE, var), Formula::at_most(var, RANGE)]);
        }
        system.add_clause(Clause {
            head,
            body,
            constraint: Formula::and(parts),
            sorts,
        });
    }
    system
}

pub fn is_safe_by_enumeration(system: &System) -> bool {
    let mut firings = Vec::new();
    for clause in system.clauses() {
        let mut valuations: Vec<Vec<(Var, Value)>> = vec![Vec::new()];
        for var in clause.vars() {
            let values: Vec<Value> = match var.sort() {
                Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
                _ => (-RANGE..=RANGE).map(|n| Value::Number(n.into())).collect(),
            };
            let longer = valuations.iter().flat_map(|v| {
                values
                    .iter()
                    .map(move |value| [&v[..], &[(var, value.clone())]].concat())
            });
            valuations = longer.collect();
        }
        for valuation in valuations.into_iter().map(Valuation::from_iter) {
            if valuation.satisfies(&clause.constraint) {
                firings.push(Vec::from_iter(
                    clause
                        .atoms()
                        .map(|a| (a.predicate, valuation.values(&a.arguments))),
                ));
            }
        }
    }
    let mut facts = BTreeSet::new();
    while let Some(new) = firings
        .iter()
        .find(|f| !facts.contains(&f[0]) && f[1..].iter().all(|p| facts.contains(p)))
    {
        facts.insert(new[0].clone());
    }
    !facts.contains(&(PredicateId::GOAL, Vec::new()))
}
