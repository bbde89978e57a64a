//! SMT-LIB input: what it means, how a script is answered, and what is refused.

use hornfels::Verdict::{Safe, Unknown, Unsafe};

use crate::common::{Folder, Run};
use crate::verdicts::{assert_all, converted, expected, files, verdict};

fn script(text: &str) -> Run {
    Folder::with(&[("a.smt2", text)]).hornfels(&["a.smt2"])
}

fn verify(text: &str) -> Run {
    Folder::with(&[("a.smt2", text)]).hornfels(&["verify", "a.smt2"])
}

#[test]
fn every_case_has_its_verdict_in_both_formats() {
    for (name, text) in files("tests/smtlib") {
        let prolog = converted(&text);
        for form in [&text, &prolog, &converted(&prolog)] {
            assert_eq!(verdict(form), expected(&text), "{name}\n{form}");
        }
    }
}

#[test]
fn functions_have_their_values_for_variables_as_for_constants() {
    let values = [
        ("(div x 4)", "(- 2)"),
        ("(div x (- 4))", "2"),
        ("(mod x (- 4))", "1"),
        ("(rem x (- 4))", "(- 1)"),
        ("(div x 2 2)", "(- 2)"),
        ("(abs x)", "7"),
        ("(- x 1 2)", "-10"),
        ("(* 2 x 3)", "(- 42)"),
        ("(to_int (/ (to_real x) 2))", "(- 4)"),
        ("(/ x 0.25)", "(- 28.0)"),
        ("(is_int (/ x 2))", "false"),
        ("((_ divisible 7) x)", "true"),
        ("(ite (< x 0 1) 1 2)", "1"),
        ("(< x 1 0)", "false"),
        ("(xor (< x 0) (< x 1) (< x 2))", "true"),
        ("(=> (> x 0) (> x 1) (> x 2))", "true"),
        ("(distinct x 1 (- 7))", "false"),
        ("(= x (- 7) 1)", "false"),
        ("(= (mod x 4) 5)", "false"),
        ("(let ((x 1) (y x)) (+ x y))", "(- 6)"),
        ("(exists ((k Int)) (= x (* 2 k)))", "false"),
        (
            "(forall ((k Int)) (exists ((j Int)) (and (> j k) (= (mod (+ j x) 3) 0))))",
            "true",
        ),
    ];
    for (term, value) in values {
        for (relation, wanted) in [("=", Unsafe), ("distinct", Safe)] {
            let test = format!("({relation} {term} {value})");
            let by_variable = format!("(assert (forall ((x Int)) (not (and (= x (- 7)) {test}))))");
            let by_constant = format!("(assert (let ((x (- 7))) (not {test})))");
            assert_all(
                wanted,
                &[&by_variable, &by_constant, &converted(&by_variable)],
            );
        }
    }
}

#[test]
fn predicates_may_stand_anywhere_that_leaves_horn_clauses() {
    let declared = "(declare-fun p (Int) Bool) (declare-fun q (Int Bool) Bool) (assert (p 1))";
    for (clause, reached, missed) in [
        (
            "(forall ((x Int)) (=> (p x) (and (q x true) (q (+ x 1) false))))",
            "(q 2 false)",
            "(q 2 true)",
        ),
        (
            "(forall ((x Int)) (or (not (p x)) (q x (> x 0))))",
            "(q 1 true)",
            "(q 1 false)",
        ),
        (
            "(forall ((x Int)) (=> (or (p x) (= x 5)) (q x true)))",
            "(q 5 true)",
            "(q 4 true)",
        ),
        (
            "(forall ((x Int)) (=> (ite (> x 0) (p x) (p (- x))) (q x true)))",
            "(q (- 1) true)",
            "(q 0 true)",
        ),
        (
            "(forall ((x Int)) (=> (p x) (forall ((y Int)) (=> (> y x) (q y true)))))",
            "(q 9 true)",
            "(q 1 true)",
        ),
        (
            "(forall ((x Int)) (=> (exists ((y Int)) (and (p y) (= x (* 3 y)))) (q x true)))",
            "(q 3 true)",
            "(q 1 true)",
        ),
    ] {
        let with = |goal| format!("{declared} (assert {clause}) (assert (not {goal}))");
        assert_eq!(
            (verdict(&with(reached)), verdict(&with(missed))),
            (Unsafe, Safe),
            "{clause}"
        );
    }
}

#[test]
fn many_disjunctions_of_predicates_are_not_multiplied_out() {
    let choices: String = (0..40)
        .map(|k| format!(" (or (p (+ x {k})) (p (- x {k})))"))
        .collect();
    let with = |least| {
        format!(
            "(declare-fun p (Int) Bool) (assert (forall ((x Int)) (=> (>= x {least}) (p x))))
             (assert (forall ((x Int)) (not (and (= x 0) {choices}))))"
        )
    };
    assert_eq!((verdict(&with(0)), verdict(&with(1))), (Unsafe, Safe));
}

#[test]
fn products_of_variables_never_give_a_wrong_verdict() {
    let goal = |body| format!("(assert (forall ((x Int) (y Int)) (not (and {body}))))");
    assert_all(
        Unsafe,
        &[
            &goal("(> x 1) (> y 1) (= (* x y) 35)"),
            &goal("(> y 2) (= (mod x y) 2)"),
        ],
    );
    assert_all(
        Safe,
        &[&goal("(< (* x x) 0)"), &goal("(<= 0 x 3) (= (* x x) 2)")],
    );
    assert_all(Unknown, &[&goal("(= (div x 0) 1) (= (div y 0) 2) (= x y)")]);
}

#[test]
fn a_script_is_answered_command_by_command() {
    let run = script(
        r#"(declare-fun p (Int) Bool) (declare-fun unused (Real Bool) Bool) (assert (p 1))
           (push 2) (assert (not (p 1))) (check-sat) (get-model) (pop 1) (echo "a ""b""")
           (pop) (check-sat) (get-model) (exit) (check-sat)"#,
    );
    let lines: Vec<&str> = run.out.lines().collect();
    assert_eq!(
        (run.status, lines[0], lines[2], lines[3]),
        (0, "unsat", "a \"b\"", "sat"),
        "{run:?}"
    );
    assert!(lines[1].contains("model is not available") && lines.last() == Some(&")"));
    assert!(
        run.out.contains("(define-fun p (")
            && run.out.contains("(define-fun unused ((x1 Real) (x2 Bool))")
    );
}

#[test]
fn a_query_has_z3s_sense_in_a_script_and_the_competitions_in_verify() {
    let rules = "(declare-rel p (Int)) (declare-var x Int) (rule (=> (> x 0) (p x)))";
    let text = format!("{rules} (query (and (p x) (< x 0))) (query p)");
    assert_eq!(script(&text).out, "unsat\nsat\n");
    let run = verify(&text);
    assert_eq!((run.first_line(), run.status), ("unsat", 1));
    assert!(run.err.contains("CHC-COMP sense"), "{run:?}");
}

#[test]
fn other_theories_are_unknown_with_a_place() {
    for (text, what) in [
        ("(declare-fun p ((Array Int Int)) Bool)", "arrays"),
        (
            "(assert (forall ((x (_ BitVec 8))) (bvule x #xff)))",
            "bit-vectors",
        ),
        (
            "(declare-datatypes ((L 0)) (((nil)))) (declare-fun p (L) Bool) (assert (p nil))",
            "datatypes",
        ),
        (
            "(declare-const n Int) (assert (> n 0))",
            "unknown constants",
        ),
        (
            "(declare-fun p () Bool) (declare-fun q () Bool) (assert (or p q))",
            "not a Horn clause",
        ),
        (
            "(declare-fun p (Int) Bool) (assert (exists ((x Int)) (p x)))",
            "`exists` in a head",
        ),
    ] {
        let run = verify(text);
        assert_eq!((run.first_line(), run.status), ("unknown", 3), "{run:?}");
        assert!(
            run.err.contains(what) && run.err.contains("a.smt2:1:"),
            "{run:?}"
        );
    }
    let popped = script("(push) (declare-sort S 0) (check-sat) (pop) (check-sat)");
    assert_eq!((popped.out.as_str(), popped.status), ("unknown\nsat\n", 0));
}

#[test]
fn mistakes_are_shown_at_their_places() {
    let run = verify(
        "(declare-fun count (Int) Bool)
(declare-fun count (Int) Bool)
(assert (cuont 1))
(assert (count 1 2))
(assert (count true))
(assert (forall ((x Integer)) (count x)))
(assert (forall (x Int) (count x)))
(define-fun f ((x Int)) Int (f x))
(assert (count (f 1)))
(assert (count (mod 1.5 2)))
(asert true)
(declare-fun q Bool)
(pop)
",
    );
    assert_eq!((run.status, run.out.as_str()), (2, ""));
    insta::assert_snapshot!(run.err);
    for (text, message) in [
        ("(assert (p 1)", "never closed"),
        ("(check-sat))", "closes nothing"),
        ("(assert |p)", "never closed"),
    ] {
        assert!(verify(text).err.contains(message), "{text}");
    }
}

#[test]
fn deep_and_shared_terms_stay_cheap() {
    let nest =
        |level: &str, inner: &str| format!("{}{inner}{}", level.repeat(50_000), ")".repeat(50_000));
    let counted = nest("(let ((x (+ x 1))) ", "(= x 50000)");
    assert_eq!(
        verify(&format!(
            "(assert (forall ((x Int)) (=> (= x 0) {counted})))"
        ))
        .first_line(),
        "sat"
    );
    // Written out, this formula would have 2^60 parts.
    let doubled = "(let ((a (or (and a (> x 0)) (and (not a) (> y 0))))) ".repeat(60);
    let text = format!(
        "(assert (forall ((x Int) (y Int) (a Bool)) {doubled}(=> (and (> x 0) (> y 0)) a){}))",
        ")".repeat(60)
    );
    let prolog = converted(&text);
    assert!(prolog.len() < 100_000);
    assert_all(Safe, &[&text, &prolog]);
}

#[test]
fn input_past_the_limits_is_refused_briefly() {
    for (text, message) in [
        ("(".repeat(3_000_000), "nested more than"),
        (format!("(assert (> {} 0))", "9".repeat(200_000)), "digits"),
    ] {
        let run = verify(&text);
        assert_eq!(run.status, 2);
        assert!(
            run.err.contains(message) && run.err.len() < 2_000,
            "{}",
            run.err.len()
        );
    }
    let squared = "(let ((x (* x x))) ".repeat(64);
    let run = verify(&format!(
        "(assert (let ((x 3)) {squared}(= x 0){}))",
        ")".repeat(64)
    ));
    assert!(matches!(run.first_line(), "unsat" | "unknown"), "{run:?}");
}

#[test]
fn a_timeout_option_limits_each_question_and_the_script_goes_on() {
    let run = script(
        "(set-option :timeout 50)
         (declare-fun times (Int Int Int) Bool)
         (assert (forall ((a Int)) (times a 0 0)))
         (assert (forall ((a Int) (b Int) (c Int)) (=> (times a b c) (times a (+ b 1) (+ c a)))))
         (assert (forall ((a Int) (b Int) (c Int)) (=> (times a b c) (times b a (+ c 1)) false)))
         (check-sat)
         (set-option :timeout 0)
         (assert (not (times 2 3 6)))
         (check-sat)",
    );
    assert_eq!((run.status, run.out.as_str()), (0, "unknown\nunsat\n"));
}
