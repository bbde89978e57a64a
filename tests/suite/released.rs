//! What users of earlier releases have stored or written. The files in `tests/released` came from
//! the release at 7130bb1, and are never rewritten.

use std::time::Duration;

use hornfels::{ErrorKind, Numbers, Session, Stop, Value, Verdict};
use serde_json::Value as Json;

use crate::common::{Folder, hornfels, root};

pub fn stored(name: &str) -> String {
    std::fs::read_to_string(root().join("tests/released").join(name)).expect("it is in the tree")
}

/// A program, and what `verify --json --witness` made of it.
struct Verified {
    folder: Folder,
    file: String,
    status: i64,
    output: Json,
}

fn verified() -> Vec<Verified> {
    let read = |line: &str| {
        let record: Json = serde_json::from_str(line).unwrap();
        let file = record["output"]["file"].as_str().unwrap().to_owned();
        Verified {
            folder: Folder::with(&[(&file, record["program"].as_str().unwrap())]),
            file,
            status: record["status"].as_i64().unwrap(),
            output: record["output"].clone(),
        }
    };
    stored("verdicts.jsonl").lines().map(read).collect()
}

#[test]
fn its_witnesses_are_accepted() {
    let all = verified();
    assert!(all.len() > 100);
    for old in all {
        let witness = old.output["witness"].as_str().unwrap();
        let run = (old.folder).hornfels_with_input(&["check", &old.file, "-"], witness);
        let ends = match old.output["verdict"].as_str() {
            Some("safe") => [" safe.\n", " sat.\n"],
            _ => [" unsafe.\n", " unsat.\n"],
        };
        assert!(
            run.status == 0 && ends.iter().any(|end| run.out.ends_with(end)),
            "{}\n{witness}\n{run:?}",
            old.file
        );
    }
}

#[test]
fn its_verdicts_statuses_and_json_fields_stay() {
    for old in verified() {
        let run = (old.folder).hornfels(&["verify", "--json", "--witness", &old.file]);
        let new: Json = serde_json::from_str(&run.out).unwrap();
        assert_eq!(i64::from(run.status), old.status, "{}: {run:?}", old.file);
        for (field, value) in old.output.as_object().unwrap() {
            match field.as_str() {
                "file" | "verdict" | "numbers" => assert_eq!(&new[field], value),
                _ => assert_eq!(
                    std::mem::discriminant(&new[field]),
                    std::mem::discriminant(value),
                    "{field}"
                ),
            }
        }
    }
}

#[test]
fn its_saved_program_loads_whole() {
    let goals = ["-g", "path(z, X)", "-g", "X likes Y", "--format", "json"];
    let run = hornfels(&[&["run", "tests/released/saved.pl"], &goals[..]].concat());
    let answers = "{\"X\":\"b\"}\n{\"X\":\"C d\"}\n{\"X\":0.5}\n{\"X\":\"ann\",\"Y\":\"tea\"}\n";
    assert_eq!((run.status, &*run.out, &*run.err), (0, answers, ""));
    let run = hornfels(&["verify", "tests/released/saved.pl"]);
    assert_eq!((run.status, run.first_line()), (0, "safe"));
}

#[test]
fn a_program_written_against_its_api_still_works() -> Result<(), hornfels::Error> {
    let mut session = Session::default();
    session.set_time_limit(Some(Duration::from_secs(120)));
    session.set_memory_limit(None);
    session.set_numbers(Some(Numbers::Integer));
    session.load_text("cheap(X, B) :- price(X, P), B >= P.  false :- price(_, P), P > 9.")?;
    session.add_facts("price", [[Value::from("tea"), 3.into()]])?;
    let _: Vec<hornfels::Message> = session.take_warnings();

    let answer: hornfels::Answer = session.query("cheap(X, B)")?.next().unwrap()?;
    assert_eq!(answer.get("X").unwrap().as_str(), Some("tea"));
    assert!(answer.get("B").unwrap().is_variable());
    assert_eq!(answer.constraints(), ["B >= 3"]);
    assert_eq!(answer.bindings().count(), 2);

    let mut answers: hornfels::Answers = session.query("write(hi), X = f([1r2, \"s\"])")?;
    let term = answers.next().unwrap()?.get("X").unwrap();
    assert_eq!(answers.take_output(), "hi");
    drop(answers);
    let list = term.as_compound().unwrap().1[0].as_list().unwrap();
    assert_eq!(list, [Value::ratio(1, 2).unwrap(), Value::string("s")]);
    assert_eq!((list[0].as_f64(), list[0].as_i64()), (Some(0.5), None));
    assert_eq!(Value::compound("g", [1.into()]).to_string(), "g(1)");

    let proof: hornfels::Verification = session.verify()?;
    assert_eq!((proof.verdict(), proof.reason()), (Verdict::Safe, None));
    assert!(proof.witness(&session)?.is_some());
    match session.clone().verify_never("cheap(tea, 5)")?.verdict() {
        Verdict::Unsafe => {}
        Verdict::Safe | Verdict::Unknown => panic!("the goal has an answer"),
    }
    assert!(session.retract("price(tea, _)")?);
    assert_eq!(session.numbers(), Numbers::Integer);

    let error = session.load_file("no such file.pl").unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::Input);
    assert!(error.messages()[0].text.contains("no such file.pl"));
    let canceller: hornfels::Canceller = session.canceller();
    canceller.cancel();
    let error = session.query("repeat, fail")?.next().unwrap().unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::Stopped(Stop::Cancelled));
    canceller.reset();
    assert!(!canceller.is_cancelled());
    Ok(())
}
