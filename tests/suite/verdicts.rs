//! Verdicts from the library, each with its witness saved and checked again.

use std::time::Duration;

use hornfels::{Format, Session, Validity, Verdict};

#[track_caller]
pub fn session(text: &str) -> Session {
    let mut session = Session::new();
    if let Err(error) = session.load_text(text) {
        panic!("{error}\nin\n{text}");
    }
    session
}

#[track_caller]
pub fn judge(session: &mut Session, witness: &str) -> Validity {
    let judgement = session.check_text(witness, None);
    judgement.unwrap_or_else(|refusal| panic!("{refusal:?}\nfor\n{witness}"))
}

/// The verdict that is found within `limit`. Its witness must pass `check`.
#[track_caller]
pub fn verdict_within(text: &str, limit: Duration) -> Verdict {
    let mut session = session(text);
    session.set_time_limit(Some(limit));
    let found = session
        .verify()
        .unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
    assert!(
        !found.reason().is_some_and(|reason| reason.contains("bug")),
        "{text}"
    );
    session.set_time_limit(Some(Duration::from_secs(120)));
    if let Some(witness) = found.witness(&session).expect("the witness can be written") {
        let judgement = judge(&mut session, &witness);
        let agrees = match found.verdict() {
            Verdict::Safe => matches!(judgement, Validity::Valid(Verdict::Safe)),
            _ => matches!(judgement, Validity::Valid(Verdict::Unsafe)),
        };
        assert!(agrees, "{judgement:?}\nfor\n{witness}\nof\n{text}");
    }
    found.verdict()
}

#[track_caller]
pub fn verdict(text: &str) -> Verdict {
    verdict_within(text, Duration::from_secs(120))
}

#[track_caller]
pub fn assert_all(expected: Verdict, programs: &[&str]) {
    for program in programs {
        assert_eq!(verdict(program), expected, "{program}");
    }
}

/// The text in the other format.
#[track_caller]
pub fn converted(text: &str) -> String {
    let mut session = session(text);
    let result = session.convert(match session.format() {
        Format::Prolog => Format::SmtLib,
        _ => Format::Prolog,
    });
    result.unwrap_or_else(|error| panic!("{error}\nfor\n{text}"))
}

/// The files of a folder of the project, in order, each with its text.
pub fn files(folder: &str) -> Vec<(String, String)> {
    let entries = std::fs::read_dir(crate::common::root().join(folder)).expect("the folder exists");
    let mut names: Vec<_> = entries
        .map(|entry| entry.expect("an entry").path())
        .collect();
    names.sort();
    let read = |path: std::path::PathBuf| {
        (
            path.display().to_string(),
            std::fs::read_to_string(path).expect("text"),
        )
    };
    names.into_iter().map(read).collect()
}

/// What the `expect:` comment of a file says.
pub fn expected(text: &str) -> Verdict {
    let word = text
        .split_once("expect: ")
        .and_then(|(_, rest)| rest.split_whitespace().next());
    match word {
        Some("safe" | "sat") => Verdict::Safe,
        Some("unsafe" | "unsat") => Verdict::Unsafe,
        other => panic!("{other:?} is no verdict"),
    }
}
