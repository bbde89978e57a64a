//! Programs over atoms, lists and trees.

use std::collections::HashSet;
use std::time::Duration;

use fastrand::Rng;
use hornfels::Verdict::{Safe, Unknown, Unsafe};

use crate::common::{Folder, hornfels};
use crate::verdicts::{assert_all, expected, files, session, verdict, verdict_within};

#[test]
fn each_example_is_safe_and_its_broken_twin_is_not() {
    let examples = files("examples/terms");
    assert!(examples.len() >= 50);
    for (name, text) in examples {
        assert_eq!(expected(&text) == Unsafe, name.ends_with("_broken.pl"));
        assert_eq!(verdict(&text), expected(&text), "{name}");
    }
}

#[test]
fn the_interpreter_confirms_every_fact_of_every_counterexample() {
    let mut confirmed = 0;
    for (name, text) in files("examples/terms")
        .into_iter()
        .filter(|(name, _)| name.ends_with("_broken.pl"))
    {
        let mut session = session(&text);
        let witness = session
            .verify()
            .and_then(|found| found.witness(&session))
            .expect("a witness")
            .expect("unsafe");
        // On a slow machine the interpreter may itself be the first to find an answer.
        if witness.contains("witness(evaluation") {
            continue;
        }
        confirmed += 1;
        let steps = witness.lines().filter_map(|line| {
            line.strip_prefix("step(")?
                .split_once(", ")?
                .1
                .rsplit_once(", [")
        });
        let facts: Vec<&str> = steps
            .map(|(fact, _)| fact)
            .filter(|&fact| fact != "false")
            .collect();
        let run = hornfels(&["run", &name, "-g", &facts.join(", ")]);
        assert_eq!(
            (run.status, run.out.as_str()),
            (0, "true.\n"),
            "{name}\n{witness}\n{run:?}"
        );
    }
    assert!(confirmed >= 25);
}

#[test]
fn invariants_show_measures_and_atoms_as_they_were_written() {
    let witness =
        |name: &str| hornfels(&["verify", "--witness", &format!("examples/terms/{name}.pl")]).out;
    assert!(witness("twice").contains("twice(Xs, Ys) :- length(Ys) = 2*length(Xs)."));
    assert!(witness("traffic_lights").contains("= red"));
    assert!(witness("twice_broken").contains("twice([0], [0])"));
}

#[test]
fn library_predicates_take_part() {
    assert_all(
        Safe,
        &[
            "false :- append(A, _, C), member(_, A), C = [].",
            "false :- reverse(A, B), sum_list(A, S), sum_list(B, T), S > T.",
            "false :- reverse(A, B), length(A, N), \\+ length(B, N).",
            "false :- nth1(I, L, _), length(L, N), I > N.",
            "false :- select(_, A, B), same_length(A, B).",
            "false :- msort(A, B), length(A, N), length(B, M), M =\\= N.",
            "false :- numlist(1, N, L), length(L, M), M =\\= N.",
            "false :- max_list(L, High), min_list(L, Low), High < Low.",
            "false :- append(Lists, All), member(L, Lists), length(L, N), length(All, M), N > M.",
            "add(K, X, Y) :- Y is X + K. false :- maplist(add(1), A, B), sum_list(A, S), sum_list(B, T), length(A, N), T =\\= S + N.",
            "big(X) :- X > 9. false :- include(big, A, B), length(A, N), length(B, M), M > N.",
            "p([1, a]). p([b, 2]). q(X) :- p(X). false :- q([X, Y]), number(X), number(Y).",
            "false :- length(A, 1), member(x, A), length(B, 2), sum_list(B, 3), A = B.",
        ],
    );
    assert_all(
        Unsafe,
        &[
            "false :- append(A, B, C), length(A, 2), length(B, 1), sum_list(C, 5).",
            "false :- member(X, L), last(L, Y), X > Y.",
        ],
    );
}

#[test]
fn a_false_alarm_is_removed_by_unfolding() {
    let text = "front([X|_], X). false :- length(L, 2), front(L, X), front(L, Y), X = a, Y = b.";
    assert_eq!(verdict(text), Safe);
    let mut session = session(text);
    let witness = session.verify().and_then(|found| found.witness(&session));
    assert!(
        witness
            .expect("a witness")
            .expect("safe")
            .contains(":- unfold(")
    );
}

#[test]
fn what_measures_cannot_prove_is_unknown_and_says_why() {
    let found = session("false :- reverse(A, B), reverse(B, C), dif(A, C).")
        .verify()
        .expect("a verdict");
    assert_eq!(found.verdict(), Unknown);
    assert!(
        found
            .reason()
            .is_some_and(|reason| reason.contains("keeps only their length")),
        "{:?}",
        found.reason()
    );
}

#[test]
fn a_model_shows_size_relations_and_loads_again() {
    let text = "colour(red). colour(blue). any(_, red). apart(X) :- dif(X, red). count(0). count(N) :- count(M), N is M + 2.
                twice([], []). twice([X|Xs], [X,X|Ys]) :- twice(Xs, Ys).";
    let folder = Folder::with(&[("a.pl", text)]);
    let model = folder.hornfels(&["model", "a.pl"]);
    insta::assert_snapshot!(model.out);
    folder.write("model.pl", &model.out);
    for (goal, verdict) in [
        ("colour(green)", "safe"),
        ("any(green, red)", "unsafe"),
        ("apart(green)", "unsafe"),
        ("count(7)", "safe"),
        ("twice([a], [a])", "safe"),
        ("twice([a], [a, a])", "unsafe"),
    ] {
        let run = folder.hornfels(&["verify", "model.pl", "-g", goal]);
        assert_eq!(
            (run.first_line(), run.err.as_str()),
            (verdict, ""),
            "{goal}"
        );
    }
    assert!(
        folder
            .hornfels(&["model", "a.pl", "twise/2"])
            .err
            .contains("did you mean `twice/2`?")
    );
}

/// A list of the elements 0 to 3, which are written `a`, `b`, `0` and `1`.
type List = Vec<u8>;
const ELEMENTS: [&str; 4] = ["a", "b", "0", "1"];

/// Some elements, each a constant or the variable `X` or `Y`, and then `[]`, `S` or `T`.
#[derive(Clone)]
struct Pattern {
    elements: Vec<u8>,
    tail: usize,
}

enum Goal {
    Call(usize, [Pattern; 2]),
    Differs([Pattern; 2]),
    Shorter([Pattern; 2]),
    Same([Pattern; 2]),
}

struct Rule {
    head: Option<(usize, [Pattern; 2])>,
    body: Vec<Goal>,
}

impl Pattern {
    fn random(rng: &mut Rng) -> Pattern {
        let length = [0, 0, 0, 1, 1, 2][rng.usize(..6)];
        Pattern {
            elements: (0..length)
                .map(|_| [0, 1, 2, 3, 4, 4, 4, 5][rng.usize(..8)])
                .collect(),
            tail: [0, 1, 1, 2, 2][rng.usize(..5)],
        }
    }

    fn text(&self) -> String {
        let name = |&element: &u8| {
            ELEMENTS
                .iter()
                .chain(&["X", "Y"])
                .nth(element.into())
                .copied()
                .unwrap_or_default()
        };
        let (elements, tail) = (
            self.elements.iter().map(name).collect::<Vec<_>>(),
            ["[]", "S", "T"][self.tail],
        );
        if elements.is_empty() {
            tail.into()
        } else {
            format!("[{}|{tail}]", elements.join(", "))
        }
    }

    fn value(&self, elements: [u8; 2], tails: [&List; 3]) -> List {
        let own = self.elements.iter().map(|&e| {
            if e < 4 {
                e
            } else {
                elements[usize::from(e) - 4]
            }
        });
        own.chain(tails[self.tail].iter().copied()).collect()
    }
}

impl Rule {
    fn random(rng: &mut Rng, head: Option<usize>, calls: usize) -> Rule {
        let pair = |rng: &mut Rng| [Pattern::random(rng), Pattern::random(rng)];
        let mut body: Vec<Goal> = (0..calls)
            .map(|_| Goal::Call(rng.usize(..2), pair(rng)))
            .collect();
        body.extend(match rng.u8(..if head.is_some() { 9 } else { 3 }) {
            0 => Some(Goal::Differs(pair(rng))),
            1 => Some(Goal::Shorter(pair(rng))),
            2 => Some(Goal::Same(pair(rng))),
            _ => None,
        });
        Rule {
            head: head.map(|name| (name, pair(rng))),
            body,
        }
    }

    fn text(&self) -> String {
        let call =
            |name: usize, [a, b]: &[Pattern; 2]| format!("p{name}({}, {})", a.text(), b.text());
        let goals = self.body.iter().map(|goal| match goal {
            Goal::Call(name, pair) => call(*name, pair),
            Goal::Differs([a, b]) => format!("dif({}, {})", a.text(), b.text()),
            Goal::Same([a, b]) => format!("{} = {}", a.text(), b.text()),
            Goal::Shorter([a, b]) => {
                format!("length({}, N), length({}, M), N < M", a.text(), b.text())
            }
        });
        let head = self
            .head
            .as_ref()
            .map_or("false".into(), |(name, pair)| call(*name, pair));
        format!(
            "{head} :- {}.\n",
            goals.chain(["true".into()]).collect::<Vec<_>>().join(", ")
        )
    }
}

/// Whether `false` follows when no variable is a list of more than two elements.
fn is_violated_within_bounds(rules: &[Rule]) -> bool {
    let singles = (0..4).map(|a| vec![a]);
    let lists: Vec<List> = [vec![]]
        .into_iter()
        .chain(singles)
        .chain((0..16).map(|n| vec![n / 4, n % 4]))
        .collect();
    let mut facts: HashSet<(usize, [List; 2])> = HashSet::new();
    loop {
        let before = facts.len();
        for rule in rules {
            for n in 0..16 * lists.len() * lists.len() {
                let (elements, n) = ([(n % 4) as u8, (n / 4 % 4) as u8], n / 16);
                let tails = [&lists[0], &lists[n % lists.len()], &lists[n / lists.len()]];
                let values = |pair: &[Pattern; 2]| {
                    pair.each_ref()
                        .map(|pattern| pattern.value(elements, tails))
                };
                let holds = rule.body.iter().all(|goal| match goal {
                    Goal::Call(name, pair) => facts.contains(&(*name, values(pair))),
                    Goal::Differs(pair) => matches!(values(pair), [a, b] if a != b),
                    Goal::Same(pair) => matches!(values(pair), [a, b] if a == b),
                    Goal::Shorter(pair) => matches!(values(pair), [a, b] if a.len() < b.len()),
                });
                match &rule.head {
                    Some((name, pair)) if holds => drop(facts.insert((*name, values(pair)))),
                    None if holds => return true,
                    _ => {}
                }
            }
        }
        if facts.len() == before {
            return false;
        }
    }
}

/// `HORNFELS_SEEDS` asks for more programs than the usual few.
#[test]
fn bounded_evaluation_never_contradicts_safe() {
    let seeds =
        std::env::var("HORNFELS_SEEDS").map_or(80, |count| count.parse().expect("a number"));
    let mut counts = [0; 3];
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let shapes = [
            (Some(0), 0),
            (Some(0), 1),
            (Some(1), rng.usize(..2)),
            (Some(1), rng.usize(1..3)),
            (None, rng.usize(1..3)),
        ];
        let rules = shapes.map(|(head, calls)| Rule::random(rng, head, calls));
        let text: String = rules.iter().map(Rule::text).collect();
        let found = verdict_within(&text, Duration::from_millis(500));
        assert!(
            found != Safe || !is_violated_within_bounds(&rules),
            "seed {seed}\n{text}"
        );
        counts[found as usize] += 1;
    }
    println!("safe, unsafe, unknown: {counts:?}");
    assert!(counts[Safe as usize] > 0 && counts[Unsafe as usize] > 0);
}

/// With these the evaluator goes before the engines.
fn many_facts() -> String {
    (0..6000).map(|n| format!("row({n}).\n")).collect()
}

#[test]
fn a_variable_within_negations_only_is_local_whatever_gives_the_verdict() {
    let many = many_facts();
    for (body, wanted) in [
        ("\\+ (X > 0, p(X))", Safe),
        ("\\+ X > 5, \\+ X < 3", Safe),
        ("forall(X > 0, p(X))", Safe),
        ("\\+ (X > 1, p(X)), \\+ (X < 1, p(X))", Unsafe),
        ("\\+ (p(X), \\+ X > 5)", Safe),
        ("X > 0, \\+ p(X)", Unsafe),
        ("\\+ dif([], X)", Safe),
        ("call(\\+ X > 5)", Safe),
        ("\\+ (dif(X, Y), dif(X, a), dif(Y, a))", Safe),
        ("\\+ (dif(X, a), X = a)", Unsafe),
    ] {
        for facts in ["", &many] {
            for clauses in [
                format!("false :- {body}."),
                format!("bad :- {body}. false :- bad."),
            ] {
                let program = format!("p(1). {clauses}\n{facts}");
                assert_eq!(verdict(&program), wanted, "{clauses}");
            }
        }
    }
}

#[test]
fn a_test_of_an_unbound_variable_has_one_verdict_among_many_facts_too() {
    let many = many_facts();
    for (body, unbound) in [
        ("atom(X)", Safe),
        ("call(atom(X))", Safe),
        ("\\+ p(X), q(X)", Unsafe),
        ("(X #> 0 -> fail ; X < 5)", Safe),
    ] {
        for facts in ["", &many] {
            let of = |clauses: String| verdict(&format!("p(a). q(b). {clauses}\n{facts}"));
            assert_eq!(
                of(format!("bad :- {body}. false :- bad.")),
                unbound,
                "{body}"
            );
            assert_eq!(
                of(format!("bad(X) :- {body}. false :- bad(_).")),
                Unsafe,
                "{body}"
            );
        }
    }
}

#[test]
fn the_verifier_and_the_evaluator_sort_terms_into_the_same_kinds() {
    for test in [
        "atom", "atomic", "number", "integer", "compound", "callable", "is_list", "string",
    ] {
        for term in ["[]", "'[]'", "{}", "a", "\"s\"", "1", "1.5", "f(a)", "[a]"] {
            for sign in ["", "\\+"] {
                let goal = format!("v(X), {sign} {test}(X)");
                let program = format!("v({term}). false :- {goal}.");
                let has_answer = session(&program).query(&goal).unwrap().next().is_some();
                assert_eq!(verdict(&program) == Unsafe, has_answer, "{program}");
            }
        }
    }
}

#[test]
fn an_expression_under_call_is_data_to_the_verifier_too() {
    for (goal, wanted) in [
        ("q(1+1, a)", Unsafe),
        ("call(q(1+1, a))", Safe),
        ("call(q(1+1), a)", Safe),
        ("call(X = 1+1), X = _+_", Unsafe),
    ] {
        let program = format!("q(2, a). bad :- {goal}. false :- bad.");
        let has_answer = session(&program).query("bad").unwrap().count() > 0;
        assert_eq!(has_answer, wanted == Unsafe, "{goal}");
        assert_eq!(verdict(&program), wanted, "{goal}");
    }
}

#[test]
fn a_negation_makes_no_answer_of_arithmetic_on_an_atom() {
    for goal in [
        "Y > 0",
        "_ is Y + 1",
        "plus(1, Y, _)",
        "(Z is Y + 1, Z > 0)",
    ] {
        assert_eq!(
            verdict(&format!("v(a). v(1). false :- v(Y), \\+ {goal}.")),
            Safe,
            "{goal}"
        );
    }
    assert_eq!(
        verdict("v(a). v(2). false :- v(Y), \\+ Y is 1 + 1."),
        Unsafe
    );
}

#[test]
fn what_is_no_list_has_no_sum() {
    assert_eq!(
        verdict("v([3]). v(none). false :- v(X), \\+ sum_list(X, 3)."),
        Unsafe
    );
}
