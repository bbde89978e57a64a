//! What is shown fits the terminal, is in proportion, and is true.

use unicode_width::UnicodeWidthStr;

use crate::common::{Folder, hornfels_with_input, run_on_screen};

const WITH_LIBRARY: &str = "copy([], []).
copy([X|Xs], [X|Ys]) :- X > 0, copy(Xs, Ys).
copy([X|Xs], Ys) :- X =< 0, copy(Xs, Ys).
false :- copy(Xs, Ys), length(Xs, N), length(Ys, M), N =\\= M.
";
const TWO_PROPERTIES: &str = "acct(0, 0, 5).
acct(P1, R, K) :- acct(P, R, K), P < 20, P1 is P + 1.
acct(P, R1, K) :- acct(P, R, K), R < P, R1 is R + 1.
false :- acct(P, R, _), R > P.
false :- acct(_, _, K), K < 0.
";

/// As a tool writes them: long lines, many arguments, many predicates, and singletons.
fn generated() -> String {
    let names = |suffix: &str| Vec::from_iter((0..30).map(|n| format!("Var{n}{suffix}"))).join(",");
    let (old, new) = (names(""), names("n"));
    let updates = Vec::from_iter((0..30).map(|n| format!("Var{n}n=Var{n}+{}", n % 3)));
    let mut text = format!("p0({old}) :- Var0=0, Var1=0, Var2=0.\n");
    for n in 0..20 {
        text += &format!(
            "p{}({new}) :- p{n}({old}), {}.\n",
            n + 1,
            updates.join(", ")
        );
    }
    text + &format!(
        "p0({old}) :- p20({old}).\nfalse :- p20({old}), Var1 > 50. % 東京都の長い名前\n"
    )
}

#[test]
fn nothing_is_wider_than_the_terminal() {
    let entries = ":model\n:refine\n:round\n:trace\n:verify\n:trace all\n:trace 2\n:list\n";
    let programs = [
        (generated(), ":plot p0 2 3\n"),
        (
            include_str!("../../examples/models/water_tank.pl").into(),
            ":plot state\n:why state(S)\n",
        ),
        (
            include_str!("../../examples/verify/mc91.pl").into(),
            ":plot mc91\n:why mc91(97, R)\n",
        ),
    ];
    for (program, more) in programs {
        let folder = Folder::with(&[("a.pl", &program)]);
        for columns in [40, 80, 120] {
            let run = run_on_screen(
                Some(columns),
                &folder.path(""),
                &["a.pl"],
                &format!("{entries}{more}"),
            );
            assert!(!run.err.contains("Error"), "{}", run.err);
            let mut lines = run.out.lines().chain(run.err.lines());
            assert_eq!(lines.find(|line| line.width() > columns), None);
        }
    }
}

#[test]
fn a_round_fits_on_a_screen_and_has_its_parts() {
    for program in [
        &generated(),
        include_str!("../../examples/models/orders.pl"),
    ] {
        let run = Folder::with(&[("a.pl", program)]).hornfels_with_input(&["a.pl"], ":refine\n");
        assert!(run.out.lines().count() <= 50, "{}", run.out);
        for part in [
            "removes the spurious trace",
            "interpolant: ",
            "Learnt: ",
            "Left: ",
        ] {
            assert!(run.out.contains(part), "{part}: {}", run.out);
        }
    }
}

#[test]
fn a_wrapped_call_can_still_be_pasted() {
    let folder = Folder::with(&[(
        "a.pl",
        include_str!("../../examples/models/cash_machine.pl"),
    )]);
    let screen = run_on_screen(Some(40), &folder.path(""), &["verify", "a.pl"], "").out;
    let (_, call) = screen.split_once("This call succeeds:").unwrap();
    let (call, _) = call.split_once(".\n").unwrap();
    assert!(call.lines().count() > 2);
    assert_eq!(folder.hornfels(&["run", "a.pl", "-g", call]).status, 0);
}

#[test]
fn refining_after_unsafe_says_so_and_hides_the_library() {
    let folder = Folder::with(&[("a.pl", WITH_LIBRARY)]);
    let run = folder.hornfels_with_input(&["a.pl"], ":verify\n:refine\n:round\n:refine\n:list\n");
    assert_eq!(
        run.out
            .matches("A real counterexample is already known")
            .count(),
        2
    );
    assert!(
        !run.out.contains('$') && !run.out.contains("library("),
        "{}",
        run.out
    );
    let states = run
        .out
        .lines()
        .filter_map(|line| line.strip_prefix("    q"));
    let mut meanings = Vec::from_iter(states.map(|line| line.split_once("  ").unwrap().1));
    let listed = meanings.len();
    meanings.sort_unstable();
    meanings.dedup();
    assert!(listed > 2 && meanings.len() == listed, "{}", run.out);
}

#[test]
fn why_uses_the_names_of_the_query() {
    let entries = ":add price(Cost) :- Cost >= 10.\n:add quote(A, B) :- price(A), price(P), B >= P.\n:why quote(P, K)\n";
    let run = hornfels_with_input(&[], entries);
    for part in [
        "quote(P, K) ",
        "─ price(P) ",
        "─ P >= 10",
        "─ price(P2) ",
        "─ K >= P2",
    ] {
        assert!(run.out.contains(part), "{part}: {}", run.out);
    }
}

#[test]
fn a_plot_paints_both_only_where_a_violation_is_allowed() {
    let plot = |program: &str| {
        let run = Folder::with(&[("a.pl", program)])
            .hornfels_with_input(&["a.pl"], ":verify\n:plot acct 1 2\n");
        run.out
            .split_once("acct(P, R, K): R against P")
            .unwrap()
            .1
            .to_string()
    };
    let safe = plot(TWO_PROPERTIES);
    assert!(
        !safe.contains('▒') && safe.contains("░░") && safe.contains("× ×"),
        "{safe}"
    );
    assert!(plot(&TWO_PROPERTIES.replace("R < P", "R < P + 9")).contains('▒'));
    let only_the_third = TWO_PROPERTIES.replace("false :- acct(P, R, _), R > P.", "");
    assert!(!plot(&only_the_third).contains('×'));
}

#[test]
fn warnings_past_the_first_few_are_counted_unless_all_are_asked_for() {
    let clauses = String::from_iter((0..40).map(|n| format!("p({n}, Lonely).\n")));
    let folder = Folder::with(&[("a.pl", &format!("{clauses}false :- p(-1, _), missing.\n"))]);
    let counts = |arguments: &[&str]| {
        let errors = folder.hornfels(arguments).err;
        let is_counted =
            errors.contains("… and 37 more warnings like these; --all-warnings shows them.");
        assert!(errors.contains("unknown predicate `missing/0`"), "{errors}");
        (errors.matches("singleton variable").count(), is_counted)
    };
    assert_eq!(counts(&["verify", "a.pl"]), (3, true));
    assert_eq!(counts(&["verify", "a.pl", "--all-warnings"]), (40, false));
    assert_eq!(
        counts(&["--all-warnings", "verify", "a.pl", "a.pl"]),
        (80, false)
    );
    assert_eq!(counts(&["a.pl", "--all-warnings"]), (40, false));
}

#[test]
fn a_script_keeps_a_flag_that_follows_it() {
    let script = "#!/usr/bin/env hornfels\n:- initialization(main, main).\nmain(Arguments) :- print(Arguments), nl.\n";
    let run = Folder::with(&[("a.pl", script)]).hornfels(&["run", "a.pl", "--all-warnings"]);
    assert_eq!(run.out, "['--all-warnings']\n");
}
