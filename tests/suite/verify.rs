//! `hornfels verify`: verdicts, exit statuses, JSON and batches.

use std::fs;

use serde_json::Value;

use crate::common::{Folder, hornfels, hornfels_with_input, root};

const SAFE: &str = "n(0).\nn(X + 2) :- n(X).\nfalse :- n(X), X < 0.\n";
const UNSAFE: &str = "n(0).\nn(X + 2) :- n(X).\nfalse :- n(X), X > 3.\n";

fn objects(output: &str) -> Vec<Value> {
    let lines = output.lines();
    lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn each_example_gets_the_verdict_in_its_header() {
    let files = fs::read_dir(root().join("examples/verify")).unwrap();
    let files: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 8);
    for file in files {
        let text = fs::read_to_string(&file).unwrap();
        let expected = text.lines().find_map(|line| line.split_once("expect: "));
        let (_, expected) = expected.expect("each example says what it expects");
        let run = hornfels(&["verify", "--timeout", "120", file.to_str().unwrap()]);
        assert_eq!(run.first_line(), expected, "{file:?}");
        assert_eq!(
            run.status,
            i32::from(expected.starts_with("un")),
            "{file:?}"
        );
        assert_eq!(run.err, "", "{file:?}");
    }
}

#[test]
fn the_verdict_names_its_numbers() {
    let program = "false :- X > 0, X < 1.\n";
    let integers = hornfels_with_input(&["verify", "-"], program);
    assert_eq!((integers.first_line(), integers.status), ("safe", 0));
    assert!(integers.out.contains("over the integers"));
    let rationals = hornfels_with_input(&["verify", "--numbers", "rational", "-"], program);
    assert_eq!((rationals.first_line(), rationals.status), ("unsafe", 1));
    assert!(rationals.out.contains("over the rationals"));
}

#[test]
fn a_goal_takes_the_place_of_the_properties() {
    let run = hornfels_with_input(&["verify", "-", "-g", "n(X), X < 0"], UNSAFE);
    assert_eq!(run.first_line(), "safe");
}

#[test]
fn each_property_has_its_own_result() {
    let run = hornfels_with_input(&["verify", "-"], &format!("{SAFE}false :- n(4).\n"));
    let results = run.out.lines().filter(|line| line.contains("<stdin>:"));
    let results: Vec<Vec<&str>> = results
        .map(|l| l.split_whitespace().take(2).collect())
        .collect();
    assert_eq!(run.first_line(), "unsafe");
    assert_eq!(results, [["safe", "<stdin>:3"], ["unsafe", "<stdin>:4"]]);
}

#[test]
fn the_whole_output_of_witness_can_be_checked() {
    let counter = fs::read_to_string(root().join("examples/verify/counter.smt2")).unwrap();
    for (name, text) in [("a.pl", SAFE), ("b.pl", UNSAFE), ("c.smt2", &counter)] {
        let folder = Folder::with(&[(name, text)]);
        folder.write(
            "witness",
            folder.hornfels(&["verify", "--witness", name]).out,
        );
        let check = folder.hornfels(&["check", name, "witness"]);
        assert_eq!((check.status, check.err.as_str()), (0, ""), "{name}");
    }
}

#[test]
fn a_batch_carries_on_past_a_bad_file() {
    let odd = "un\"safe\n.pl";
    let folder = Folder::with(&[("bad.pl", "p(."), ("safe.pl", SAFE), (odd, UNSAFE)]);
    let run = folder.hornfels(&["verify", "--json", "bad.pl", "none.pl", "safe.pl", odd]);
    let found = objects(&run.out);
    let field = |name: &str| Vec::from_iter(found.iter().map(|object| object[name].clone()));
    assert_eq!(field("file"), ["bad.pl", "none.pl", "safe.pl", odd]);
    assert_eq!(field("verdict"), ["unknown", "unknown", "safe", "unsafe"]);
    assert!(
        found[0]["reason"]
            .as_str()
            .unwrap()
            .starts_with("bad.pl:1:")
    );
    assert!(found[1]["error"] == true && found[2].get("error").is_none());
    for object in &found {
        assert!(object["engine"].is_string() && object["refinements"].is_u64());
        assert!(object["seconds"].is_f64());
    }
    assert_eq!(run.status, 2);
}

#[test]
fn a_batch_has_a_line_for_each_file_and_passes_its_flags_on() {
    let folder = Folder::with(&[("a.pl", SAFE), ("-b.pl", "false :- X > 0, X < 1.")]);
    let run = folder.hornfels(&["verify", "--numbers", "rational", "--", "a.pl", "-b.pl"]);
    assert_eq!(
        run.out,
        "a.pl: safe (over the rationals)\n-b.pl: unsafe (over the rationals)\n"
    );
    assert_eq!(run.status, 1);
}

#[test]
fn json_says_safe_for_smtlib_too() {
    let file = "examples/verify/counter.smt2";
    let run = hornfels(&["verify", "--json", "--witness", "--engine", "rahit", file]);
    let [object] = &objects(&run.out)[..] else {
        panic!("{run:?}")
    };
    assert_eq!([&object["verdict"], &object["engine"]], ["safe", "rahit"]);
    assert!(
        object["witness"]
            .as_str()
            .unwrap()
            .contains("define-fun count")
    );
}

#[test]
fn directives_have_no_effect() {
    let program = format!(":- writeln(hello).\n:- initialization(halt(7)).\n{SAFE}");
    let run = hornfels_with_input(&["verify", "-"], &program);
    assert_eq!((run.first_line(), run.status), ("safe", 0));
    assert!(!run.out.contains("hello"));
}

#[test]
fn bad_usage_is_status_2() {
    let file = "examples/verify/mc91.pl";
    for flags in [
        &["--timeout", "-1"][..],
        &["--timeout", "nan"],
        &["--memory", "0"],
        &["--jobs", "0"],
        &["--engine", "z3"],
        &["--report", "out.html", file],
    ] {
        let run = hornfels(&[&["verify", file], flags].concat());
        assert_eq!((run.status, run.out.as_str()), (2, ""), "{flags:?}");
    }
}
