//! What a verdict promises about an impure program, through the binary.

use hornfels::Algorithm;
use hornfels::Session;
use hornfels::Verdict::{Safe, Unsafe};
use hornfels::internal::{Internals, Model, Options, Property, Row, Verdict, verify};
use serde_json::{Value as Json, json};

use crate::common::{Folder, hornfels, hornfels_with_input, root};
use crate::verdicts::{assert_all, files, session, verdict};

#[test]
fn each_case_has_an_outcome_that_it_allows() {
    let mut cases = files("tests/verdicts");
    cases.retain(|(name, _)| name.ends_with(".pl"));
    assert!(cases.len() > 20);
    for ((name, text), jobs) in cases.iter().flat_map(|case| [(case, "1"), (case, "2")]) {
        let allowed: Vec<&str> = text.lines().next().unwrap()["% expect: ".len()..]
            .split(", ")
            .collect();
        let timeout = if allowed.contains(&"unknown") {
            "2"
        } else {
            "120"
        };
        let run = hornfels(&[
            "verify",
            "--json",
            "--witness",
            "--deny-warnings",
            "--jobs",
            jobs,
            "--timeout",
            timeout,
            name,
        ]);
        let found: Json = serde_json::from_str(&run.out).unwrap();
        let outcome = match (found["verdict"].as_str().unwrap(), run.status) {
            ("safe", 2) => "warned-safe",
            (word, _) => word,
        };
        assert!(allowed.contains(&outcome), "{name}: {run:?}");
        if outcome == "unsafe" {
            let pasted = hornfels(&["run", name, "-g", found["call"].as_str().unwrap()]);
            assert_eq!(pasted.status, 0, "{name}: {found} {pasted:?}");
        }
        if let Some(witness) = found["witness"].as_str() {
            let check = hornfels_with_input(&["check", name, "-"], witness);
            assert_eq!(check.first_line(), "valid", "{name}: {witness} {check:?}");
        }
    }
}

#[test]
fn the_guide_shows_what_is_printed() {
    let guide = std::fs::read_to_string(root().join("docs/verification.md")).unwrap();
    let shown: Vec<&str> = guide.split("$ hornfels ").skip(1).collect();
    assert_eq!(shown.len(), 2);
    for block in shown {
        let (command, output) = block.split("```").next().unwrap().split_once('\n').unwrap();
        let run = hornfels(&command.split(' ').collect::<Vec<_>>());
        // Either engine may win the race.
        let lines = |text: &str| {
            Vec::from_iter(
                text.lines()
                    .map(|line| line.split(" by ").next().unwrap().to_owned()),
            )
        };
        assert!(lines(&run.out).starts_with(&lines(output)), "{run:?}");
    }
}

#[test]
fn no_example_that_is_safe_has_a_warning() {
    for (name, text) in [files("examples/terms"), files("examples/verify")].concat() {
        if text.contains("expect: safe") {
            let run = hornfels(&["verify", "--deny-warnings", &name]);
            assert_eq!((run.status, &*run.err), (0, ""), "{name}");
        }
    }
}

pub fn verified(program: &str) -> Json {
    let run = Folder::with(&[("a.pl", program)]).hornfels(&["verify", "--json", "a.pl"]);
    serde_json::from_str(&run.out).unwrap()
}

#[test]
fn inputs_are_the_variables_that_the_body_may_leave_unbound() {
    let clauses = "same(X, X). pick(a). app([], L, L). app([H|T], L, [H|R]) :- app(T, L, R). ";
    for (body, inputs) in [
        ("same(X, Y), X \\== Y", json!(["the input X is ground"])),
        ("same(X, Y), pick(Y), X \\== a", Json::Null),
        ("app(A, [a], B), B == []", Json::Null),
        (
            "(pick(X) ; pick(Y)), X \\== X, Y \\== Y",
            json!(["the inputs X, Y are ground"]),
        ),
        ("\\+ pick(X), \\+ same(X, Y)", Json::Null),
    ] {
        let found = verified(&format!("{clauses} false :- {body}."));
        let mut stated = found["assumptions"].clone();
        stated
            .as_array_mut()
            .into_iter()
            .for_each(|all| all.retain(|own| own != "arithmetic inputs are numbers"));
        assert_eq!(
            (&found["verdict"], &stated),
            (&json!("safe"), &inputs),
            "{body}"
        );
    }
}

#[test]
fn a_mode_narrows_the_calls_and_is_never_trusted() {
    let size = "size(N, small) :- N < 10, !. size(_, big). label(N, S) :- size(N, S).";
    for (body, without, with) in [
        ("size(N, S), N < 10, S == big", Unsafe, Safe),
        ("label(5, S), S == big", Unsafe, Safe),
        ("size(N, S), S == big, N < 11", Unsafe, Unsafe),
        ("size(5, big)", Unsafe, Unsafe),
        ("S = big, size(5, S)", Unsafe, Unsafe),
    ] {
        assert_eq!(
            verdict(&format!("{size} false :- {body}.")),
            without,
            "{body}"
        );
        assert_eq!(
            verdict(&format!(":- mode(size(+, -)). {size} false :- {body}.")),
            with,
            "{body}"
        );
    }
}

#[test]
fn a_rule_that_simplifies_expressions_is_verified_on_expressions() {
    assert_all(
        Unsafe,
        &["simp(X+0, X). simp(_*0, 0). false :- simp(E, R), E \\== R."],
    );
}

#[test]
fn a_pure_program_states_the_input_that_keeps_a_term_finite() {
    let found = verified("rota(L) :- L = [ann, bob|L]. false :- rota(_R).");
    assert_eq!(found["assumptions"], json!(["the input _R is ground"]));
}

#[test]
fn a_predicate_that_holds_only_of_other_atoms_is_not_called_empty() {
    for (program, status) in [
        (
            "ok(U) :- \\+ banned(U). banned(cy). false :- ok(U), banned(U).",
            0,
        ),
        ("ok(U) :- U \\= root. false :- ok(root).", 0),
        ("ok(_) :- fail. false :- ok(root).", 2),
    ] {
        let run =
            Folder::with(&[("a.pl", program)]).hornfels(&["verify", "--deny-warnings", "a.pl"]);
        assert_eq!((run.first_line(), run.status), ("safe", status), "{run:?}");
    }
}

#[test]
fn a_reason_names_the_library_goal_that_the_user_wrote() {
    let program = "next(Jobs, J) :- keysort(Jobs, [_-J|_]). false :- next([1-a, N-b], b), N > 1.";
    let run = Folder::with(&[("a.pl", program)]).hornfels(&["verify", "--engine", "pdr", "a.pl"]);
    assert!(run.out.contains("depends on `keysort/2`"), "{run:?}");
    assert!(!run.err.contains("library("), "{run:?}");
}

#[test]
fn a_result_that_counts_as_an_input_may_be_a_fraction() {
    for program in [
        "tot(L, T) :- foldl([X,S0,S]>>(S is S0+X/2), L, 0, T). false :- tot(_, B), B > 500, B < 501.",
        "half(X, Y) :- catch(throw(v(X/2)), v(E), Y is E). false :- half(_, B), B > 500, B < 501.",
        "amount(Text, N) :- term_to_atom(N, Text). false :- amount(_, B), B > 0, B < 1.",
        "gross(Ns, Gs) :- maplist([N,G]>>(G is N*119/100), Ns, Gs). false :- gross([_], [G]), G > 99, G < 100.",
    ] {
        let folder = Folder::with(&[("a.pl", program)]);
        let run = folder.hornfels(&["verify", "--engine", "pdr", "a.pl"]);
        assert!(
            matches!(run.first_line(), "unsafe" | "unknown"),
            "{program}: {run:?}"
        );
        assert!(!run.err.contains("bug"), "{program}: {run:?}");
    }
}

#[test]
fn an_expression_that_was_data_may_have_a_fraction_for_its_value() {
    for rate in ["1/2", "2 ** -1 + 0", "pi - 3", "sqrt(2) - 1"] {
        let program = format!("rate(pct({rate})). false :- rate(pct(R)), V is R, V > 0, V < 1.");
        let run =
            Folder::with(&[("a.pl", &program)]).hornfels(&["verify", "--engine", "pdr", "a.pl"]);
        assert!(
            matches!(run.first_line(), "unsafe" | "unknown"),
            "{program}: {run:?}"
        );
        assert!(!run.err.contains("bug"), "{program}: {run:?}");
    }
    assert_all(
        Unsafe,
        &["rate(pct(1/2)). price(Q, P) :- rate(pct(R)), P is Q * R.
        false :- between(1, 1000, Q), price(Q, P), P > 400, P < 401."],
    );
}

#[test]
fn what_is_no_number_is_no_result_of_arithmetic() {
    for goal in ["Y is _ + 0", "plus(0, _, Y)", "Y = _ + 0"] {
        let program = format!("t(Y) :- \\+ {goal}. false :- t(_).");
        let run =
            Folder::with(&[("a.pl", &program)]).hornfels(&["verify", "--engine", "pdr", "a.pl"]);
        assert_eq!(run.first_line(), "unsafe", "{program}: {run:?}");
        assert!(!run.err.contains("bug"), "{program}: {run:?}");
    }
}

#[test]
fn a_mode_reaches_a_caller_only_through_every_clause_that_may_match() {
    let clauses = ":- mode(s(-)). s(a) :- !. s(root).
        w(log, S) :- s(S). w(note, S) :- s(S). w(check, S) :- S == root.
        v(S) :- w(log, S). v(S) :- w(note, S).";
    for (call, expected) in [
        ("w(log, S)", Safe),
        ("v(S)", Safe),
        ("w(check, S)", Unsafe),
        ("w(_, S)", Unsafe),
    ] {
        let program = format!("{clauses} false :- {call}, S == root.");
        assert_eq!(verdict(&program), expected, "{call}");
    }
}

#[test]
fn numbers_are_assumed_of_a_result_that_a_call_binds() {
    for (clauses, value) in [
        ("p(X) :- X > 2, X < 3.", "e"),
        ("p(X) :- atom(X), X > 1.", "e"),
        ("p(item(Q)) :- Q =:= 2, \\+ integer(Q).", "item(1 + 1)"),
    ] {
        let folder = Folder::with(&[("a.pl", &format!("{clauses} false :- p(_)."))]);
        let call = folder.hornfels(&["run", "a.pl", "-g", &format!("p({value})")]);
        assert_eq!(call.status, 0, "{call:?}");
        let run = folder.hornfels(&["verify", "a.pl"]);
        assert!(run.out.contains("arithmetic inputs are numbers"), "{run:?}");
    }
}

#[test]
fn a_division_without_a_result_matters_only_in_its_own_branch() {
    for program in [
        "fee(P, F) :- ( P > 10 -> F is P // 4 ; F = 1 ). false :- fee(0.75, F), F > 0.",
        "even(P) :- ( P < 1 ; P mod 2 =:= 0 ), !. false :- even(0.5).",
        "mean(S, N, M) :- ( N > 0 -> M is S / N ; M = 0 ). false :- mean(5, 0, M), M =:= 0.",
        "rest(S, N, M) :- ( N > 0 -> M is S mod N ; M = S ). false :- rest(_, N, 7), N =:= 0.",
    ] {
        let folder = Folder::with(&[("a.pl", program)]);
        let run = folder.hornfels(&["verify", "--engine", "pdr", "--witness", "a.pl"]);
        assert_eq!(run.first_line(), "unsafe", "{program}: {run:?}");
        folder.write("b", &run.out);
        let check = folder.hornfels(&["check", "a.pl", "b"]);
        assert_eq!(check.first_line(), "valid", "{program}: {check:?}");
    }
    let program = "p(N, M) :- ( N >= 0 -> M is 5 // N ; M = 0 ). p(0, 1). false :- p(0, _).";
    let witness = ":- witness(counterexample, 1). step(1, p(0, 7), []). step(2, false, [1]).";
    let check =
        Folder::with(&[("a.pl", program), ("b", witness)]).hornfels(&["check", "a.pl", "b"]);
    assert_eq!(check.first_line(), "invalid", "{check:?}");
}

#[test]
fn small_calls_are_tried_where_no_method_sees_into_a_goal() {
    for program in [
        "kind(X, short) :- atom_length(X, 5), !. kind(_, long).
         false :- kind(X, K), atom_length(X, 5), atom_length(K, 4).",
        "depth(leaf, 0). depth(n(L), D) :- depth(L, E), D is E + 1.
         size(T, S) :- ( depth(T, D) -> S = D ; S = -1 ). false :- size(_, S), S < 0.",
    ] {
        assert_eq!(verified(program)["verdict"], "unsafe", "{program}");
    }
}

#[test]
fn directives_change_what_is_verified_but_not_what_is_queried() {
    let mut session = session(":- dynamic p/1. p(1). :- retract(p(1)). :- assertz(p(2)).");
    assert_eq!(session.verify_never("p(1)").unwrap().verdict(), Safe);
    assert_eq!(session.verify_never("p(X)").unwrap().call(), Some("p(2)"));
    let answers: Vec<String> = session
        .query("p(X)")
        .unwrap()
        .map(|found| found.unwrap().to_string())
        .collect();
    assert_eq!(answers, ["X = 1"]);

    // The REPL has run them already, and running them again would count twice.
    let program =
        ":- dynamic c/1. c(0). :- c(N), M is N + 1, assertz(c(M)), fail ; true. false :- c(2).";
    let run = Folder::with(&[("a.pl", program)]).hornfels_with_input(&["a.pl"], ":verify\n");
    assert!(run.out.lines().any(|line| line == "safe"), "{run:?}");
}

#[test]
fn a_negation_constrains_a_number_that_is_compared_later() {
    let mut session = session("busy(3).");
    let answers = session
        .query("( \\+ busy(X) ; X > 10 ), X < 5, X > 2")
        .unwrap();
    assert_eq!(
        Vec::from_iter(answers.map(|found| found.unwrap().to_string())),
        ["X = 4"]
    );
}

#[test]
fn open_evaluation_covers_the_calls_that_bind_more() {
    let clauses = "item(a, 3). item(b, 4). total(T) :- aggregate_all(sum(P), item(_, P), T).
                   tier(T, high) :- T > 9, !. tier(T, mid) :- T > 5, !. tier(_, low).";
    assert_all(
        Safe,
        &[&format!(
            "{clauses} false :- total(T), tier(T, K), K == high."
        )],
    );
    assert_all(
        Unsafe,
        &[&format!(
            "{clauses} false :- total(T), tier(T, K), K == low."
        )],
    );
    assert_all(
        Unsafe,
        &[&format!(
            "{clauses} false :- aggregate_all(count, item(I, _), 0), atom(I)."
        )],
    );
}

#[test]
fn an_aggregate_over_a_variable_of_the_call_is_split_into_cases() {
    let clauses =
        "role(ann, admin). role(ann, dev). role(bob, dev). user(ann). user(bob). user(cid).
                   roles(U, N) :- findall(R, role(U, R), Rs), length(Rs, N).
                   total(U, N) :- aggregate_all(count, role(U, _), N).";
    for (body, wanted) in [
        ("roles(_, N), N > 2", Safe),
        ("roles(U, 0), U == ann", Safe),
        ("roles(U, 0), U \\== cid", Unsafe),
        ("setof(R, role(U, R), Rs), U == bob, length(Rs, 2)", Safe),
        ("aggregate(count, R^role(U, R), N), N > 1, U \\== ann", Safe),
        // Here U is no input, and with it unbound all three roles are counted.
        ("total(U, N), user(U), N > 2", Unsafe),
        ("total(U, N), user(U), N > 3", Safe),
    ] {
        assert_eq!(
            verdict(&format!("{clauses} false :- {body}.")),
            wanted,
            "{body}"
        );
    }
}

#[test]
fn the_verifier_reads_numbers_as_the_interpreter_does() {
    assert_all(
        Unsafe,
        &[
            ":- numbers(integer). p(1r2). false :- p(X), X > 0, X < 1.",
            "top(inf). false :- top(High), between(1, High, 5).",
            "false :- X is float(1/3), X * 3 < 1.",
            "simp(0 + X, X). simp(1 * X, X). false :- simp(E, S), dif(E, S).",
            "p([a + 1]). false :- p([X]), X = Y + 1, atom(Y).",
            "false :- term_to_atom(X, '1+2'), X \\= 3, X =:= 3.",
        ],
    );
}

/// Whether the clauses that stand for a goal derive `false`, before anything is run or refined.
fn model_allows(session: &mut Session, goal: &str) -> bool {
    let budget = session.budget();
    let problem = session
        .workspace_mut()
        .problem(&Property::Body(goal.into()), &budget)
        .unwrap();
    let options = Options {
        engine: Algorithm::Pdr,
        ..Options::default()
    };
    !matches!(
        verify(&problem.system, &options, &budget).verdict,
        Verdict::Safe(_)
    )
}

#[test]
fn each_row_that_is_modelled_agrees_with_running_it() {
    const VALUES: [&str; 7] = ["0", "1", "a", "[]", "[1]", "[1, 0]", "f(a)"];
    let is_exact = |row: &&Row| {
        !matches!(row.model, Model::Opaque | Model::Phrase) && row.meta_arguments().next().is_none()
    };
    let (mut refuted, mut proved) = (0, 0);
    for row in Row::all().iter().filter(is_exact) {
        let arity = row.parameters.len() as u32;
        let count = VALUES.len().pow(arity);
        for name in row.names.iter().filter(|&&name| name != "halt") {
            let mut session = session("");
            for code in (0..count).step_by(count / 64 + 1) {
                let value = |place| VALUES[code / VALUES.len().pow(place) % VALUES.len()];
                let arguments: Vec<&str> = (0..arity).map(value).collect();
                let quoted = format!("'{}'", name.replace('\\', "\\\\"));
                let goal = if arity == 0 {
                    quoted
                } else {
                    format!("{quoted}({})", arguments.join(", "))
                };
                for goal in [format!("\\+ {goal}"), goal] {
                    let succeeds = matches!(session.query(&goal).unwrap().next(), Some(Ok(_)));
                    let is_allowed = model_allows(&mut session, &goal);
                    assert!(
                        is_allowed || !succeeds,
                        "{goal} succeeds, and its model does not"
                    );
                    (refuted, proved) = (
                        refuted + usize::from(succeeds),
                        proved + usize::from(!is_allowed),
                    );
                }
            }
        }
    }
    assert!(refuted > 1000 && proved > 1000, "{refuted} {proved}");
}
