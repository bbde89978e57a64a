//! `hornfels run`, queries in the REPL, data files and the embedding API.

use std::time::Duration;

use hornfels::{ErrorKind, Session, Stop, Value};

use crate::common::{Folder, hornfels, root};

/// `benches/agree.sh` compares the answers in the first two folders with SWI-Prolog's.
#[test]
fn programs_give_their_answers() {
    for folder in ["examples/run", "tests/programs", "tests/beyond"] {
        for entry in std::fs::read_dir(root().join(folder)).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            let run = hornfels(&["run", "--timeout", "60", &format!("{folder}/{name}")]);
            insta::assert_snapshot!(name, run.out + &run.err);
        }
    }
}

/// The verifier takes such a constraint never to hold of a fraction.
#[test]
fn a_finite_domain_constraint_refuses_a_fraction() {
    for goal in [
        "X is 3/2, X #> 1",
        "X is 3/2, Y #> X",
        "X is 3/2, X #> 1 #<==> B",
        "Y #> 1.5",
    ] {
        let run = hornfels(&["run", "-g", goal]);
        assert!(
            run.out.is_empty() && run.err.contains("integer"),
            "{goal}: {}{}",
            run.out,
            run.err
        );
    }
}

#[test]
fn long_runs_of_facts_load_alike_on_one_thread_and_on_two() {
    let run = |name| (0..20_000).map(move |n| format!("{name}(k{n}, {n}). % {n}\n"));
    let text = String::from_iter(
        run("p")
            .chain(["p(f(x), 1).\n".into()])
            .chain(run("p"))
            .chain(run("q")),
    );
    let folder = Folder::with(&[("f.pl", &text), ("bad.pl", &(text.clone() + "q(1"))]);
    let goal = "aggregate_all(count, p(_, _), P), aggregate_all(sum(N), q(_, N), Q), q(K, 19999)";
    for jobs in ["1", "2"] {
        let answer = folder.hornfels(&["run", "-j", jobs, "f.pl", "-g", goal]);
        assert_eq!(answer.out, "P = 20001, Q = 199990000, K = k19999.\n");
        let refusal = folder.hornfels(&["run", "-j", jobs, "bad.pl"]);
        assert!(refusal.err.contains("bad.pl:60002:2"), "{}", refusal.err);
    }
}

#[test]
fn the_status_says_how_it_went() {
    let folder = Folder::with(&[("n.pl", "n(0).\nn(N) :- n(M), N is M + 1.\nn(last).\n")]);
    let status = |goal| {
        folder
            .hornfels(&["run", "n.pl", "--timeout", "1", "-g", goal])
            .status
    };
    assert_eq!(
        ["n(3)", "fail", "oops", "halt(7)"].map(status),
        [0, 1, 2, 7]
    );
}

#[test]
fn an_infinite_relation_streams_fairly_until_the_limit() {
    let folder = Folder::with(&[(
        "n.pl",
        "n(0).\nn(N) :- n(M), N is M + 1.\np(X) :- n(X).\np(last).\n",
    )]);
    let run = folder.hornfels(&["run", "n.pl", "--timeout", "1", "-g", "p(X)"]);
    assert!(run.out.lines().take(10).any(|line| line == "X = last."));
    assert!(
        run.status == 3 && run.err.contains("incomplete"),
        "{}",
        run.err
    );
}

#[test]
fn a_script_takes_arguments_and_other_files() {
    let script = "#!/usr/bin/env hornfels\n:- initialization(main, main).\n:- use_module(words).\nmain(Words) :- greet(Words).\n";
    let folder = Folder::with(&[
        ("s.pl", script),
        (
            "words.pl",
            ":- module(words, [greet/1]).\n:- ensure_loaded(s).\ngreet(Ws) :- print(Ws), nl.\n",
        ),
    ]);
    for command in [
        &["run", "s.pl", "a", "B"][..],
        &["run", "s.pl", "--", "a", "B"],
        &["s.pl", "a", "B"],
    ] {
        let run = folder.hornfels(command);
        assert_eq!(
            (run.status, run.out.as_str(), run.err.as_str()),
            (0, "[a,'B']\n", "")
        );
    }
    folder.write("loop.pl", ":- include(loop).\n");
    assert!(
        folder
            .hornfels(&["run", "loop.pl"])
            .err
            .contains("include each other")
    );
}

#[test]
fn text_stays_text_in_csv_and_json() {
    let folder = Folder::with(&[("p.pl", "p('=1+1', -2, [f(\"a,b\"), 1r3]).\n")]);
    let out = |flags: &[&str]| {
        folder
            .hornfels(&[&["run", "p.pl", "-g", "p(A, B, C)"], flags].concat())
            .out
    };
    assert_eq!(
        out(&["--format", "csv"]),
        "A,B,C\n'=1+1,-2,\"[f(\"\"a,b\"\"),1r3]\"\n"
    );
    assert!(out(&["--format", "csv", "--raw-cells"]).contains("\n=1+1,"));
    let expected = serde_json::json!({"A": "=1+1", "B": -2, "C": [{"functor": "f", "arguments": ["a,b"]}, {"numerator": 1, "denominator": 3}]});
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&out(&["--format", "json"])).unwrap(),
        expected
    );
}

#[test]
fn data_files_are_read_as_people_save_them() {
    let folder = Folder::with(&[("r.pl", ":- input(road/3, 'r.csv').\n")]);
    let ask = |data: &[u8]| {
        folder.write("r.csv", data);
        folder.hornfels(&["run", "r.pl", "-g", "road(A, B, C)"])
    };
    for data in [
        &b"a,New York,1.5\nb,\xC3\xA9,20\n"[..],
        b"\xEF\xBB\xBFfrom,to,km\r\na,\"New York\",1.5\r\n,,\r\nb, \xC3\xA9 ,20",
        b"Roads;;\n\nvon;nach;km\na;New York;1,5\nb;\xE9;20\n",
        b"sep=\t\na\tNew York\t1.50\t\nb\t\xC3\xA9\t20\t\n",
    ] {
        assert_eq!(
            ask(data).out,
            "A = a, B = 'New York', C = 1.5.\nA = b, B = é, C = 20.\n"
        );
    }
    assert!(ask(b"a;b;1,500\n").err.contains("decimal(',')"));
    assert!(ask(b"a,b,1\nc,d\n").err.contains("r.csv:2:1"));
}

#[test]
fn long_and_deep_things_do_not_overflow_the_stack() {
    let chain: String = (0..20_000)
        .map(|n| format!("p{n}(X) :- p{}(X).\n", n + 1))
        .collect();
    let rest = "p20000(end).\nnest(0, z).\nnest(N, f(T, x)) :- N > 0, M is N - 1, nest(M, T).\n";
    let folder = Folder::with(&[("d.pl", &(chain + rest))]);
    let run = folder.hornfels(&[
        "run",
        "d.pl",
        "-g",
        "p0(X)",
        "-g",
        "numlist(1, 200000, _L), msort(_L, _S), last(_S, X)",
        "-g",
        "nest(50000, T)",
    ]);
    assert!(
        run.out.starts_with("X = end.\nX = 200000.\nT = f(f(") && run.status == 0,
        "{}",
        run.err
    );
}

#[test]
fn the_repl_edits_and_carries_on_after_an_error() {
    let folder = Folder::with(&[("p.pl", "% kept\np(1).\np(2).\n")]);
    let input = "X is 1/0.\n:add p(3).\n:retract p(1).\nassertz(p(4)).\np(X).\n:save p.pl\n:reload\nfindall(_X, p(_X), L).\n";
    let run = folder.hornfels_with_input(&["p.pl"], input);
    assert_eq!(run.out, "true.\nX = 2.\nX = 3.\nX = 4.\nL = [2, 3, 4].\n");
    assert!(
        run.err.contains("division by zero")
            && folder.read("p.pl").starts_with("% kept\np(2).\np(3).\n")
    );
}

#[test]
fn sessions_run_side_by_side_and_can_be_cancelled() {
    let threads = [3, 4].map(|limit| {
        let mut session = Session::new();
        session
            .load_text("below(X) :- limit(L), X < L, X > 0.")
            .unwrap();
        session.add_facts("limit", [[Value::from(limit)]]).unwrap();
        std::thread::spawn(move || {
            session
                .query("below(X)")
                .unwrap()
                .next()
                .unwrap()
                .unwrap()
                .constraints()
        })
    });
    assert_eq!(
        threads.map(|thread| thread.join().unwrap()),
        [["X >= 1", "X =< 2"], ["X >= 1", "X =< 3"]]
    );

    let mut session = Session::new();
    let canceller = session.canceller();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(20));
        canceller.cancel();
    });
    let error = session
        .query("repeat, fail")
        .unwrap()
        .next()
        .unwrap()
        .unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::Stopped(Stop::Cancelled));
}

#[test]
fn a_fact_added_to_a_large_result_is_followed_through() {
    let mut session = Session::new();
    let rules = "path(X, Y) :- edge(X, Y).  path(X, Z) :- path(X, Y), edge(Y, Z).";
    session.load_text(rules).unwrap();
    session
        .add_facts("edge", (1..400).map(|n| [n - 1, n]))
        .unwrap();
    for nodes in 400..420 {
        let mut answers = session
            .query("aggregate_all(count, path(_, _), N)")
            .unwrap();
        let count = answers.next().unwrap().unwrap().get("N").unwrap();
        assert_eq!(count.as_i64(), Some(nodes * (nodes - 1) / 2));
        drop(answers);
        session.add_facts("edge", [[nodes - 1, nodes]]).unwrap();
    }
}

#[test]
fn a_bracket_after_an_operator_or_a_module_holds_one_term() {
    let program = "p(X):-(X=1;X=2,X>1).\nuser:(q(X) :- p(X), X < 2).\nuser:s --> [a].\n";
    let folder = Folder::with(&[("a.pl", program)]);
    let answers = |goal| folder.hornfels(&["run", "a.pl", "-g", goal]).out;
    assert_eq!(
        ["p(X)", "q(X)", "phrase(s, L)"].map(answers),
        ["X = 1.\nX = 2.\n", "X = 1.\n", "L = [a].\n"]
    );
}
