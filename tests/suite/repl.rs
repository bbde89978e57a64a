//! The REPL with piped input. Each file in `tests/screens` is a run of entries, with a snapshot.

use std::fs;

use crate::common::{Folder, hornfels_with_input, root};

const MC91: &str = "examples/verify/mc91.pl";

#[test]
fn screens() {
    insta::glob!("../screens", "*.repl", |path| {
        let run = hornfels_with_input(&[], &fs::read_to_string(path).unwrap());
        assert_eq!((run.status, run.err.as_str()), (0, ""));
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path(path.with_file_name("snapshots"));
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        // Which engine wins a race is not part of the screen's design.
        let lines = run
            .out
            .lines()
            .filter(|line| !line.starts_with("Counterexample found"));
        settings.bind(|| insta::assert_snapshot!("stdout", Vec::from_iter(lines).join("\n")));
    });
}

#[test]
fn piped_input_gets_answers_and_nothing_else() {
    let entries = "% a comment\n\n:add p(1).\n:add p(2).\n?- p(X),\n   X > 0.\n;\np(3).\np(1)";
    let run = hornfels_with_input(&[], entries);
    assert_eq!(run.out, "X = 1.\nX = 2.\nfalse.\ntrue.\n");
    assert_eq!((run.status, run.err.as_str()), (0, ""));
}

#[test]
fn a_deep_counterexample_fits_on_a_screen() {
    let entries = ":load tests/smtlib/deep-counterexample.smt2\n:trace\n";
    let run = hornfels_with_input(&[], entries);
    assert!(run.out.lines().count() <= 120);
    assert!(
        run.out.contains(" times, km rises by 1, fuel falls by 3"),
        "{run:?}"
    );
    assert!(run.out.contains("30001*    -3*"), "{run:?}");
}

#[test]
fn a_long_counterexample_without_a_loop_fits_too() {
    let links = (0..300).map(|n| format!("p{}(Y) :- p{n}(X), Y is X + 1.\n", n + 1));
    let program = format!(
        "p0(0).\n{}false :- p300(X), X > 0.\n",
        links.collect::<String>()
    );
    let folder = Folder::with(&[("chain.pl", &program)]);
    let brief = folder.hornfels_with_input(&["chain.pl"], ":trace\n").out;
    assert!(
        brief.lines().count() <= 120 && brief.contains("300 > 0"),
        "{brief}"
    );
    assert!(!brief.contains("p150(150)"));
    let whole = folder
        .hornfels_with_input(&["chain.pl"], ":trace all\n")
        .out;
    assert!(whole.contains("p150(150)"));
}

#[test]
fn undo_steps_back_through_rounds_and_edits() {
    let entries = ":trace\n:add extra(1).\n:refine\n:undo\n:undo\n:trace\n:list extra\n";
    let run = hornfels_with_input(&[MC91], entries);
    let (before, after) = run.out.split_once("Undid :add extra(1).\n").unwrap();
    assert!(before.contains("Undid round 1 of refinement."));
    assert!(
        after.contains("spurious") && before.starts_with(after),
        "{run:?}"
    );
    assert!(run.err.contains("there is no predicate `extra`"));
}

#[test]
fn an_edit_drops_only_the_refinements_that_it_touches() {
    let entries = ":refine\n:add extra(1).\n:stats\n:add mc91(0, 0).\n:stats\n:trace\n";
    let run = hornfels_with_input(&[MC91], entries);
    let (before, after) = run.out.split_once("Dropped 1 refinement").unwrap();
    assert!(before.contains("refinements  1") && after.contains("refinements  0"));
    assert!(after.contains("Step 1  mc91(0, 0)"), "{after}");
}

#[test]
fn unknown_says_why_what_is_known_and_what_to_try() {
    let program = "square(0, 0).\nsquare(N + 1, S + 2*N + 1) :- square(N, S).\n\
        false :- square(_, S), X > S, X =:= tan(X).\n";
    let folder = Folder::with(&[("a.pl", program)]);
    let run = folder.hornfels_with_input(&["a.pl", "--timeout", "0"], ":verify\n");
    assert_eq!(run.first_line(), "unknown");
    for part in ["not modelled exactly", "Next: ", "square(N, S) implies"] {
        assert!(run.out.contains(part), "{part}: {run:?}");
    }
}

#[test]
fn prolog_habits_work() {
    let folder = Folder::with(&[("family.pl", "parent(ann, bob).\n")]);
    let entries =
        "[family].\nlisting.\n:add parent(bob, cid).\nmake.\nlisting(parent/2).\nhalt.\nfail.\n";
    let run = folder.hornfels_with_input(&[], entries);
    assert_eq!(
        run.out,
        "parent(ann, bob).\nparent(ann, bob).\nparent(bob, cid).\n"
    );
    assert_eq!((run.status, run.err.as_str()), (0, ""));
}

#[test]
fn a_users_predicate_comes_before_a_habit() {
    let run = hornfels_with_input(&[], ":add make :- 1 < 2.\nmake.\n");
    assert_eq!(run.out, "true.\n");
}

#[test]
fn a_failed_load_changes_nothing() {
    let folder = Folder::with(&[("good.pl", "p(1).\n"), ("bad.pl", "p(2).\np(.\n")]);
    let run = folder.hornfels_with_input(&["good.pl"], ":load bad.pl\np(X).\n");
    assert_eq!((run.out.as_str(), run.status), ("X = 1.\n", 0));
    assert_eq!(folder.hornfels(&["bad.pl"]).status, 2);
}

#[test]
fn end_of_file_hides_the_rest_of_a_file_but_not_what_is_saved() {
    let folder = Folder::with(&[("p.pl", "p(1).\nend_of_file.\np(2).\nnotes (\n")]);
    let run = folder.hornfels_with_input(&["p.pl"], ":add p(3).\n:save p.pl\n");
    assert_eq!(run.err, "");
    assert_eq!(
        folder.read("p.pl"),
        "p(1).\n% end_of_file.\n% p(2).\n% notes (\np(3).\n"
    );
}

#[test]
fn save_keeps_the_comments() {
    let text = fs::read_to_string(root().join(MC91)).unwrap();
    let folder = Folder::with(&[("my file.pl", &text)]);
    let run = folder.hornfels_with_input(&[], ":load my file.pl\n:add p(1).\n:save 'my file.pl'\n");
    assert_eq!(run.err, "");
    assert_eq!(folder.read("my file.pl"), text + "p(1).\n");
}

#[test]
fn save_writes_out_the_loaded_files_that_it_has_to() {
    let folder = Folder::with(&[
        (
            "main.pl",
            ":- include(part).\n:- input(cost/2, 'cost.txt', [separator(;), skip(1), decimal(','), types([string, number])]).\n",
        ),
        ("part.pl", "% Kept.\np(1).\np(2).\n"),
        ("cost.txt", "prices\ntea;1,5\nrice;2\n"),
    ]);
    let entries = ":retract p(1).\n:retract cost(_, 2).\n:save all.pl\n";
    let run = folder.hornfels_with_input(&["main.pl"], entries);
    assert_eq!(run.err, "");
    assert_eq!(
        folder.read("all.pl"),
        "% Kept.\np(2).\ncost(\"tea\", 1.5).\n"
    );
    assert_eq!(folder.read("part.pl"), "% Kept.\np(1).\np(2).\n");
}

#[test]
fn asserta_puts_a_clause_first() {
    let run = hornfels_with_input(&[], ":add p(1).\nasserta(p(0)).\np(X).\n");
    assert_eq!(run.out, "true.\nX = 0.\nX = 1.\n");
}
