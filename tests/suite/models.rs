//! State machines as people write them: their stories, and their models.
//!
//! `tests/models.json` has the bug of each file in `examples/models`, its mending, a clue to it, and
//! goals that have no answer once it is mended. They are model-written, without a look at `model`.

use std::fs;

use serde::Deserialize;

use crate::common::{Folder, hornfels, root};

#[derive(Deserialize)]
struct Example {
    name: String,
    predicate: String,
    wrong: String,
    right: String,
    clue: String,
    bounds: Vec<String>,
}

fn examples() -> Vec<Example> {
    let all: Vec<Example> = serde_json::from_str(include_str!("../models.json")).unwrap();
    assert_eq!(
        all.len(),
        fs::read_dir(root().join("examples/models"))
            .unwrap()
            .count()
    );
    all
}

/// The cells of a story's rows, without the marks. No name or value may have a space in it.
fn rows(screen: &str) -> Vec<Vec<String>> {
    let table = screen
        .lines()
        .skip_while(|line| !line.trim_start().starts_with("#  Action"));
    let cells = |line: &str| {
        line.replace('*', " ")
            .split_whitespace()
            .map(String::from)
            .collect()
    };
    table
        .take_while(|line| !line.is_empty())
        .map(cells)
        .collect()
}

#[test]
fn the_first_screen_has_the_story_and_a_clue_to_the_bug() {
    for Example { name, clue, .. } in examples() {
        let run = hornfels(&["verify", &format!("examples/models/{name}.pl")]);
        assert_eq!((run.first_line(), run.err.as_str()), ("unsafe", ""));
        let most = if name == "orders" { 30 } else { 50 };
        assert!(run.out.lines().count() <= most, "{}", run.out);
        assert!(rows(&run.out).len() > 4, "{}", run.out);
        assert!(run.out.contains(&clue), "{clue}: {}", run.out);
    }
}

#[test]
fn a_model_has_the_bounds_that_its_author_wrote_down() {
    for example in examples() {
        let text = fs::read_to_string(root().join(format!("examples/models/{}.pl", example.name)));
        let folder = Folder::with(&[(
            "a.pl",
            &text.unwrap().replace(&example.wrong, &example.right),
        )]);
        let model = folder.hornfels(&["model", "a.pl", &example.predicate]).out;
        let properties = example
            .bounds
            .iter()
            .map(|goal| format!("false :- {goal}.\n"));
        folder.write("model.pl", model.clone() + &String::from_iter(properties));
        let run = folder.hornfels(&["verify", "model.pl"]);
        assert_eq!(run.first_line(), "safe", "{model}{}", run.out);
    }
}

#[test]
fn a_model_gives_the_ranges_in_each_control_state() {
    let model = hornfels(&["model", "examples/models/orders.pl", "order"]).out;
    for part in [
        "order(Status, Paid, Refunded, Stock) :-",
        "Stock >= 0, Stock =< 5",
        "Status = paid, Paid >= 10, Paid =< 500, Refunded = 0\n",
    ] {
        assert!(model.contains(part), "{part}: {model}");
    }
}

#[test]
fn a_model_says_when_it_has_merged_cases() {
    let model = hornfels(&["model", "examples/models/ticket_lock.pl", "sys"]).out;
    assert!(
        model.starts_with("% sys/8: over-approximation; too many cases, so merged those of R\n")
    );
    assert!(model.lines().count() <= 50, "{model}");
}

#[test]
fn rahit_needs_no_refinement_where_control_states_settle_it() {
    let text = include_str!("../../examples/models/lift.pl").replace("L > 0.", "L > 0, L =< 600.");
    let folder = Folder::with(&[("a.pl", &text)]);
    let record = folder
        .hornfels(&["verify", "--json", "--engine", "rahit", "a.pl"])
        .out;
    assert!(
        record.contains(r#""safe","engine":"rahit","refinements":0"#),
        "{record}"
    );
    let run = folder.hornfels_with_input(&["a.pl"], ":refine\n");
    assert!(
        run.out
            .starts_with("There is no spurious trace to remove.\nsafe\n"),
        "{run:?}"
    );
}

/// A machine with a mode and two counters that stay small, so that all its states can be listed.
fn random_machine(random: &mut fastrand::Rng, is_top_down: bool) -> String {
    let mut text = String::from("%! step(Action, s(Mode, X, Y), New)\n");
    for action in 0..random.usize(4..9) {
        let [from, to] = [action % 3, random.usize(..3)].map(|mode| ["a", "b", "c"][mode]);
        let guard = *random
            .choice(&["X < 7", "X > Y", "X + Y =< 9", "Y >= 2", "X =\\= Y", "true"])
            .unwrap();
        let [x, y] = ["X", "Y"].map(|own| {
            let other = ["0", "X", "Y", "3 - X", own, own][random.usize(..6)];
            format!(
                "{own}1 is {other} + {}, {own}1 >= -4, {own}1 =< 12",
                random.i32(-1..3)
            )
        });
        text +=
            &format!("step(t{action}, s({from}, X, Y), s({to}, X1, Y1)) :- {guard}, {x}, {y}.\n");
    }
    text + match is_top_down {
        true => {
            "run(S, S).\nrun(S, F) :- step(_, S, T), run(T, F).\nstate(S) :- run(s(a, 0, 1), S).\n"
        }
        false => "state(s(a, 0, 1)).\nstate(T) :- state(S), step(_, S, T).\n",
    }
}

#[test]
fn models_hold_of_every_state_and_every_row_is_a_step() {
    let (mut random, mut stories) = (fastrand::Rng::with_seed(1), 0);
    let machines = std::env::var("HORNFELS_MACHINES").map_or(24, |count| count.parse().unwrap());
    for round in 0..machines {
        let program = random_machine(&mut random, round % 2 == 0);
        let folder = Folder::with(&[("a.pl", &program)]);
        let answers = folder.hornfels(&["run", "a.pl", "-g", "state(S)"]).out;
        let states = answers
            .lines()
            .map(|line| line.trim_start_matches("S = ").trim_end_matches('.'));
        let states = Vec::from_iter(states);
        let model = folder.hornfels(&["model", "a.pl", "state"]).out;
        folder.write("model.pl", &model);
        let all = format!("forall(member(_S, [{}]), state(_S))", states.join(", "));
        assert_eq!(
            folder.hornfels(&["run", "model.pl", "-g", &all]).status,
            0,
            "{program}{model}"
        );

        let target = states[states.len().min(8) - 1];
        let screen = folder
            .hornfels(&["verify", "a.pl", "-g", &format!("state({target})")])
            .out;
        let rows = rows(&screen);
        if rows.is_empty() || screen.contains('×') {
            continue;
        }
        let state = |row: &[String]| format!("s({})", row[3..].join(", "));
        assert_eq!(rows[0][3..], ["Mode", "X", "Y"]);
        assert_eq!(
            [state(&rows[1]), state(&rows[rows.len() - 1])],
            ["s(a, 0, 1)", target]
        );
        let step = |pair: &[Vec<String>]| {
            format!(
                "step({}, {}, {})",
                pair[1][1],
                state(&pair[0]),
                state(&pair[1])
            )
        };
        let steps = Vec::from_iter(rows[1..].windows(2).map(step)).join(", ");
        assert_eq!(
            folder.hornfels(&["run", "a.pl", "-g", &steps]).status,
            0,
            "{program}{screen}"
        );
        stories += 1;
    }
    assert!(stories >= machines / 3, "{stories}");
}

#[test]
fn a_loop_that_runs_from_the_top_is_told_forwards_in_one_row() {
    let program = "count(I, N, I) :- I >= N.
        count(I, N, R) :- I < N, I1 is I + 2, count(I1, N, R).
        false :- count(1, 1000, R), R > 1000.";
    let run =
        Folder::with(&[("a.pl", program)]).hornfels_with_input(&["a.pl"], ":trace\n:trace 11\n");
    assert!(
        run.out.contains("Rows 2 to 501: 500 times, I rises by 2."),
        "{}",
        run.out
    );
    assert!(
        run.out.contains("Row 11  count(21, 1000, 1001)"),
        "{}",
        run.out
    );
    assert_eq!(rows(&run.out)[1][3..], ["1", "1000", "1001"]);
}

#[test]
fn a_derivation_that_branches_or_has_another_loop_is_no_table() {
    for program in [
        "f(0, 1). f(1, 1). f(N, A + B) :- N > 1, f(N - 1, A), f(N - 2, B). false :- f(_, 5).",
        "p(0). p(X + 1) :- p(X). q(X) :- p(X), X =:= 3. q(X + 2) :- q(X). false :- q(9).",
    ] {
        let run = Folder::with(&[("a.pl", program)]).hornfels(&["verify", "a.pl"]);
        assert!(
            run.out.contains("false is derived in") && rows(&run.out).is_empty(),
            "{}",
            run.out
        );
    }
}

#[test]
fn arguments_are_named_by_pldoc_or_else_by_the_heads() {
    let clauses = "acct(0, 0).\nacct(Paid1, NewDue) :- acct(Paid, Due), Paid1 is Paid + 1, NewDue is Due + 2.\nacct(0, Due) :- acct(_, Due).\n";
    for (comment, head) in [
        ("", "acct(Paid, Due)"),
        ("%! acct(?In:integer, -Out) is nondet.\n", "acct(In, Out)"),
    ] {
        let folder = Folder::with(&[("a.pl", &format!("{comment}{clauses}"))]);
        let run = folder.hornfels_with_input(&["a.pl"], ":model\n:plot acct\n");
        assert_eq!(run.out.matches(head).count(), 2, "{run:?}");
    }
}

#[test]
fn a_model_is_called_exact_only_if_its_text_is() {
    let member = "member(X, [X|_]). member(X, [_|T]) :- member(X, T). c(red). c(green). c(blue).";
    for (program, answer, other) in [
        (
            "step(set, none, some(1)). step(wait, S, S).",
            "step(wait, some(1), some(1))",
            "step(wait, some(1), some(2))",
        ),
        (
            "same(a, b). same(c, c). same(X, X).",
            "same(d, d)",
            "same(d, e)",
        ),
        (member, "c(blue)", "c(pink)"),
        (
            "length([], 0). length([_|T], N) :- length(T, M), N is M + 1.",
            "length([1], 1)",
            "length([], -1)",
        ),
        ("at(X) :- atom(X).", "at(a)", "at(1)"),
        ("not_at(X) :- \\+ atom(X).", "not_at(\"text\")", "not_at(a)"),
    ] {
        let folder = Folder::with(&[("a.pl", program)]);
        let model = folder.hornfels(&["model", "a.pl"]).out;
        folder.write("model.pl", &model);
        let holds = |goal| folder.hornfels(&["run", "model.pl", "-g", goal]).status == 0;
        let name = other.split('(').next().unwrap();
        let title = model
            .lines()
            .find(|line| line.starts_with(&format!("% {name}/")));
        assert!(holds(answer) && !model.contains("other"), "{model}");
        assert!(
            !title.unwrap().ends_with("exact") || !holds(other),
            "{model}"
        );
    }
}

#[test]
fn a_story_leaves_out_nothing_that_was_done() {
    for (program, parts) in [
        (
            "e(a, b).\ne(b, c).\ne(c, d).\npath(X, Y) :- e(X, Y).\npath(X, Z) :- e(X, Y), path(Y, Z).\nfalse :- path(a, d).",
            &["e(b, c)", "─ e(c, d)"][..],
        ),
        (
            "a(X, F) :- X < 3, Y is X + 1, b(Y, F).\na(X, X) :- X >= 3.\nb(X, F) :- Y is X * 2, a(Y, F).\nfalse :- a(0, F), F > 5.",
            &["X < 3, Y is X + 1; Y is X * 2", "1,3"],
        ),
        (
            "up(add, X, X + 1). down(take, Y, Y - 1).\ns(0, 0).\ns(X1, Y1) :- s(X, Y), up(_, X, X1), down(_, Y, Y1).\nfalse :- s(2, _).",
            &["add; take"],
        ),
        (
            "r(0, 0).\n% r(X, Y) :- old(X, Y).\nr(X1, Y1) :- r(X, Y), X1 is X + 1, (X < 20 -> Y1 = Y ; Y1 is Y + 5).\nfalse :- r(_, 50).",
            &[
                "20 × X1 is X + 1, X < 20, Y1 = Y",
                "10 times, X rises by 1, Y rises by 5",
                "not 29 < 20",
            ],
        ),
        (
            ":- op(700, xfx, ~>).\nred-N ~> green-M :- M is N + 1.\ngreen-N ~> red-N.\nr(red-0).\nr(New) :- r(Old), Old ~> New.\nfalse :- r(red-1).",
            &["2  red-N ~> green-M", "green*", "1*"],
        ),
    ] {
        let screen = Folder::with(&[("a.pl", program)])
            .hornfels(&["verify", "a.pl"])
            .out;
        assert!(parts.iter().all(|part| screen.contains(part)), "{screen}");
    }
}

#[test]
fn a_curve_gets_few_faces_and_a_free_number_no_cases() {
    let program = "sum(0, 0). sum(N + 1, S + N) :- sum(N, S).
        free(X, 0) :- (X = 1 ; X = 2 ; X > 7). free(X, N + 1) :- free(X, N).";
    let model = Folder::with(&[("a.pl", program)])
        .hornfels(&["model", "a.pl"])
        .out;
    assert!(
        model.matches("S >=").count() <= 5 && !model.contains("=\\="),
        "{model}"
    );
}
