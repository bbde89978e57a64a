//! Random programs against a naive evaluator: on both engines, with and without demand, with
//! tables declared and not, and with facts added afterwards.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Evaluator, Event, Settings, Tuning};
use crate::budget::Budget;
use crate::program::Numbers;
use crate::session::{Internals, Session};

const VALUES: usize = 5;
const VARIABLES: usize = 4;
const PREDICATES: usize = 6;

/// Below `VARIABLES` it is a variable, and from there on a constant.
type Argument = usize;
type Atom = (usize, [Argument; 2]);
type Model = BTreeSet<(usize, [usize; 2])>;

struct Rule {
    head: Atom,
    body: Vec<Atom>,
    absent: Option<Atom>,
    less: Option<[Argument; 2]>,
}

/// Predicates 0 and 1 are facts. Two predicates make a stratum, and call each other freely.
fn random_rule(rng: &mut Rng) -> Rule {
    let head = rng.usize(2..PREDICATES);
    let argument = |rng: &mut Rng| {
        if rng.u8(..8) == 0 {
            VARIABLES + rng.usize(..VALUES)
        } else {
            rng.usize(..VARIABLES)
        }
    };
    let body: Vec<Atom> = (0..rng.usize(1..4))
        .map(|_| (rng.usize(..=head | 1), [argument(rng), argument(rng)]))
        .collect();
    let bound = |rng: &mut Rng| [0, 1].map(|_| body[rng.usize(..body.len())].1[rng.usize(..2)]);
    let absent = (rng.u8(..4) == 0).then(|| (rng.usize(..head & !1), bound(rng)));
    Rule {
        head: (head, bound(rng)),
        absent,
        less: (rng.u8(..6) == 0).then(|| bound(rng)),
        body,
    }
}

fn naive(rules: &[Rule], facts: &Model) -> Model {
    let mut model = facts.clone();
    for stratum in 1..PREDICATES / 2 {
        let mut size = usize::MAX;
        while std::mem::replace(&mut size, model.len()) != model.len() {
            for rule in rules.iter().filter(|rule| rule.head.0 / 2 == stratum) {
                for choice in 0..VALUES.pow(VARIABLES as u32) {
                    let value = |argument: Argument| {
                        argument
                            .checked_sub(VARIABLES)
                            .unwrap_or_else(|| choice / VALUES.pow(argument as u32) % VALUES)
                    };
                    let holds = |atom: &Atom| model.contains(&(atom.0, atom.1.map(value)));
                    if rule.body.iter().all(holds)
                        && !rule.absent.iter().any(holds)
                        && rule.less.is_none_or(|[a, b]| value(a) < value(b))
                    {
                        model.insert((rule.head.0, rule.head.1.map(value)));
                    }
                }
            }
        }
    }
    model
}

fn text(rule: &Rule) -> String {
    let name = |argument: Argument| {
        argument
            .checked_sub(VARIABLES)
            .map_or(format!("_V{argument}"), |value| value.to_string())
    };
    let atom = |(predicate, [a, b]): Atom| format!("p{predicate}({}, {})", name(a), name(b));
    let tests = [
        rule.absent.map(|absent| format!("\\+ {}", atom(absent))),
        rule.less.map(|[a, b]| format!("{} < {}", name(a), name(b))),
    ];
    let goals: Vec<String> = rule
        .body
        .iter()
        .copied()
        .map(atom)
        .chain(tests.into_iter().flatten())
        .collect();
    format!("{} :- {}.\n", atom(rule.head), goals.join(", "))
}

fn check(
    session: &mut Session,
    evaluator: &mut Evaluator,
    model: &Model,
    rng: &mut Rng,
    program: &str,
) {
    for _ in 0..8 {
        let (predicate, given) = (
            rng.usize(2..PREDICATES),
            [0, 1].map(|_| rng.bool().then(|| rng.usize(..VALUES))),
        );
        let bindings = ["X", "Y"]
            .iter()
            .zip(given)
            .filter_map(|(name, value)| Some(format!("{name} = {}, ", value?)));
        let goal = format!(
            "_ = f(X, Y), {}p{predicate}(X, Y)",
            String::from_iter(bindings)
        );
        let agrees = |row: &[usize; 2]| {
            row.iter()
                .zip(given)
                .all(|(value, given)| given.is_none_or(|given| given == *value))
        };
        let rows = model
            .iter()
            .filter(|(own, row)| *own == predicate && agrees(row));
        let expected: Vec<String> = rows
            .map(|(_, [x, y])| format!("X = {x}, Y = {y}"))
            .collect();
        for uses_datalog in [true, false] {
            let clause = session.workspace_mut().read_goal(&goal).unwrap();
            let events = evaluator.solve(
                &clause,
                Settings {
                    tuning: Tuning {
                        uses_datalog,
                        ..Tuning::default()
                    },
                    ..Settings::new(Numbers::Integer)
                },
                &Budget::default(),
            );
            let answer = |event| match event {
                Ok(Event::Solution(solution)) => {
                    Some(solution.text(session.workspace().program.operators()))
                }
                Ok(_) => None,
                Err(failure) => panic!("{failure:?} for {goal} of\n{program}"),
            };
            let mut found: Vec<String> = events.filter_map(answer).collect();
            found.sort();
            assert_eq!(
                found, expected,
                "{goal}, with Datalog: {uses_datalog}, of\n{program}"
            );
        }
    }
}

#[test]
fn random_programs_agree_with_a_naive_evaluator() {
    let seeds = std::env::var("HORNFELS_SEEDS").map_or(400, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let rules: Vec<Rule> = (0..rng.usize(4..14)).map(|_| random_rule(rng)).collect();
        let fact =
            |rng: &mut Rng, predicate| (predicate, [rng.usize(..VALUES), rng.usize(..VALUES)]);
        let mut facts: Model = (0..12).map(|count| fact(rng, count % 2)).collect();
        let declaration = if seed % 3 == 0 { "dynamic" } else { "table" };
        let mut program = format!(":- {declaration} p2/2, p3/2, p4/2, p5/2.\n");
        program.extend(
            rules.iter().map(text).chain(
                facts
                    .iter()
                    .map(|(predicate, [a, b])| format!("p{predicate}({a}, {b}).\n")),
            ),
        );
        let mut session = Session::new();
        session.load_text(&program).unwrap();
        let mut evaluator = Evaluator::new(&session.workspace().program);
        check(
            &mut session,
            &mut evaluator,
            &naive(&rules, &facts),
            rng,
            &program,
        );

        let (predicate, [a, b]) = fact(rng, seed as usize % 2);
        facts.insert((predicate, [a, b]));
        session
            .add_facts(&format!("p{predicate}"), [[a, b]])
            .unwrap();
        assert!(evaluator.follow(&session.workspace().program));
        check(
            &mut session,
            &mut evaluator,
            &naive(&rules, &facts),
            rng,
            &format!("{program}and then p{predicate}({a}, {b})."),
        );
    }
}

/// Large enough for threads, and with costs too large for a small value.
#[test]
fn cheapest_routes_agree_with_floyd_and_warshall_on_any_number_of_threads() {
    const TOWNS: usize = 250;
    let rng = &mut Rng::with_seed(1);
    let mut best = vec![[i64::MAX / 2; TOWNS]; TOWNS];
    let mut program = String::from(
        ":- table cost(_, _, min).\ncost(X, Y, C) :- road(X, Y, C).\ncost(X, Z, C) :- cost(X, Y, A), road(Y, Z, B), C is A + B.\n",
    );
    for _ in 0..2500 {
        let (from, to, cost) = (
            rng.usize(..TOWNS),
            rng.usize(..TOWNS),
            rng.i64(1..100) << 23,
        );
        best[from][to] = best[from][to].min(cost);
        program += &format!("road({from}, {to}, {cost}).\n");
    }
    for (via, from, to) in
        (0..TOWNS.pow(3)).map(|count| (count / TOWNS / TOWNS, count / TOWNS % TOWNS, count % TOWNS))
    {
        best[from][to] = best[from][to].min(best[from][via] + best[via][to]);
    }
    let mut session = Session::new();
    session.load_text(&program).unwrap();
    let goal = session.workspace_mut().read_goal("cost(X, Y, C)").unwrap();
    let [alone, together] = [1, 2].map(|threads| {
        let mut evaluator = Evaluator::new(&session.workspace().program);
        let events = evaluator.solve(
            &goal,
            Settings {
                threads,
                ..Settings::new(Numbers::Integer)
            },
            &Budget::default(),
        );
        Vec::from_iter(events.map(|event| match event {
            Ok(Event::Solution(solution)) => [0, 1, 2].map(|position| {
                solution.values[position]
                    .as_number()
                    .unwrap()
                    .to_i64()
                    .unwrap()
            }),
            _ => panic!("only answers were expected"),
        }))
    });
    assert!(alone == together);
    assert_eq!(
        alone.len(),
        best.iter()
            .flatten()
            .filter(|&&cost| cost < i64::MAX / 2)
            .count()
    );
    assert!(
        alone
            .iter()
            .all(|&[from, to, cost]| best[from as usize][to as usize] == cost)
    );
}
