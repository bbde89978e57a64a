//! The public API, as another crate uses it. All of this has to keep compiling and passing.

use hornfels::{Error, ErrorKind, Session, Stop, Value, Verdict};

fn first_value(session: &mut Session, goal: &str) -> Value {
    let answer = session.query(goal).unwrap().next().unwrap().unwrap();
    answer.get("X").unwrap()
}

fn failure(session: &mut Session, goal: &str) -> Error {
    session.query(goal).unwrap().find_map(Result::err).unwrap()
}

#[test]
fn values_come_back_as_they_went_in() {
    let values = [
        Value::from(-7),
        Value::from(i128::MAX),
        Value::from("it's\n:- halt."),
        Value::from(String::from("Ünïcode")),
        Value::string("text"),
        Value::ratio(1, 3).unwrap(),
        Value::from(vec![1_u64, 2]),
        Value::compound("point", [Value::from(1), Value::from("a")]),
    ];
    let mut session = Session::default();
    session
        .add_facts("item", values.iter().map(|value| [value.clone()]))
        .unwrap();
    let answers = session.query("item(X)").unwrap();
    let found = Vec::from_iter(answers.map(|answer| answer.unwrap().get("X").unwrap()));
    assert_eq!(found, values);
}

#[test]
fn values_can_be_taken_apart() {
    let mut session = Session::new();
    let value = first_value(&mut session, "X = f(3, 0.25, \"s\", [a], _)");
    let (name, parts) = value.as_compound().unwrap();
    assert_eq!(name, "f");
    assert_eq!((parts[0].as_i64(), parts[1].as_i64()), (Some(3), None));
    assert_eq!(
        (parts[1].as_f64(), parts[2].as_str()),
        (Some(0.25), Some("s"))
    );
    assert_eq!(parts[3].as_list(), Some(vec![Value::from("a")]));
    assert!(parts[4].is_variable() && !parts[3].is_variable());
    assert_eq!(parts[2].to_string(), "\"s\"");
    assert_eq!(Value::ratio(1, 0), None);
}

#[test]
fn output_and_warnings_are_kept_for_the_caller() {
    let mut session = Session::new();
    session.load_text("greet(Name) :- write(hello).").unwrap();
    let warnings = session.take_warnings();
    assert_eq!(warnings[0].text, "singleton variable `Name`");
    assert_eq!(warnings[0].place.as_deref(), Some("<text>:1:7"));
    assert_eq!(session.take_warnings(), []);
    let mut answers = session.query("greet(_)").unwrap();
    assert_eq!(answers.by_ref().count(), 1);
    assert_eq!(answers.take_output(), "hello");
}

#[test]
fn a_body_can_be_verified_in_place_of_the_properties() {
    let mut session = Session::new();
    session
        .load_text("even(0). even(N) :- even(M), N = M + 2.")
        .unwrap();
    assert_eq!(
        session.verify_never("even(7)").unwrap().verdict(),
        Verdict::Safe
    );
    let broken = session.verify_never("even(8)").unwrap();
    assert_eq!((broken.verdict(), broken.reason()), (Verdict::Unsafe, None));
    assert!(
        broken
            .witness(&session)
            .unwrap()
            .unwrap()
            .contains("even(0)")
    );
}

#[test]
fn errors_have_a_kind_and_words() {
    let mut session = Session::new();
    let mut errors = vec![
        session.add_facts(":-", [["halt"]]).unwrap_err(),
        failure(&mut session, "assertz(p)"),
        failure(&mut session, "halt(2)"),
    ];
    session.canceller().cancel();
    errors.push(failure(&mut session, "true"));
    assert_eq!(errors[3].kind(), &ErrorKind::Stopped(Stop::Cancelled));
    let shown: String = errors
        .iter()
        .map(|error| format!("{:?}: {error}\n", error.kind()))
        .collect();
    crate::diagnostics::settings().bind(|| insta::assert_snapshot!("embedding", shown));
}

#[test]
fn answers_whose_constraints_grow_do_not_wait_for_each_other() {
    let mut session = Session::new();
    let first = session.query("max_list(Xs, 0)").unwrap().next();
    assert_eq!(first.unwrap().unwrap().to_string(), "Xs = [0]");
}

#[derive(Default)]
struct Transcript(Vec<String>);

impl hornfels::Listener for Transcript {
    fn answer(&mut self, answer: &hornfels::Answer, _: bool) -> hornfels::Reply {
        self.0.push(answer.to_json());
        hornfels::Reply::More
    }

    fn output(&mut self, _: hornfels::Stream, text: &str) {
        self.0.push(text.into());
    }

    fn warnings(&mut self, warnings: &[hornfels::Message]) {
        self.0.extend(warnings.iter().map(ToString::to_string));
    }
}

#[test]
fn a_script_is_run_with_its_output_and_its_changes() -> Result<(), hornfels::Error> {
    let (mut session, mut heard) = (Session::new(), Transcript::default());
    session.load_text(":- initialization(write(bye)). :- assertz(p(1)). :- p(2). ?- p(X).")?;
    for goal in session.directives() {
        session.run(&goal, &mut heard)?;
    }
    let failed = "<text>:1:50: this goal failed";
    assert_eq!(heard.0, ["{}", failed, r#"{"X":1}"#, "bye", "{}"]);

    let halt = session.read_goal("halt(4)")?;
    assert_eq!(session.run(&halt, &mut heard)?, hornfels::Ending::Halted(4));
    let foreign = Session::new().run(&halt, &mut heard).unwrap_err();
    assert_eq!(foreign.to_string(), "this goal belongs to another session");
    Ok(())
}

#[test]
fn a_message_is_drawn_after_its_session_has_gone() {
    let error = Session::new().load_text("p(a b).").unwrap_err();
    assert!(hornfels::draw(error.messages(), false).contains("1 │ p(a b)."));
}

#[test]
fn a_deadline_holds_for_every_call_until_it_is_lifted() -> Result<(), hornfels::Error> {
    let mut session = Session::new();
    session.load_text("p(0). p(X + 2) :- p(X). false :- p(X), X < 0.")?;
    session.set_engine(hornfels::Algorithm::Tar, hornfels::Analysis::Full);
    session.set_deadline(Some(std::time::Instant::now()));
    assert_eq!(
        session.verify()?.reason().unwrap(),
        "the time limit was reached"
    );
    session.set_deadline(None);
    let found = session.verify()?;
    assert_eq!(
        (found.verdict(), found.method()),
        (hornfels::Verdict::Safe, "tar")
    );
    Ok(())
}
