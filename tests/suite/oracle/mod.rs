//! Verdicts on random programs, against the interpreter alone. A `safe` is wrong if one of the
//! property's calls over a small universe succeeds, and an `unsafe` if the call that it names does
//! not.
//!
//! `HORNFELS_SEEDS` is a count or a range such as `1000..2000`, `HORNFELS_BINARY` another binary to
//! judge, and `HORNFELS_TIMEOUT` the seconds that each verdict may take.

mod programs;

use std::collections::BTreeMap;
use std::process::{Command, Output};
use std::sync::Mutex;
use std::time::Duration;

use hornfels::Session;
use hornfels::internal::{Internals, Row};
use programs::{Generator, PATTERNS, Program, UNIVERSE};
use serde_json::Value as Json;

use crate::common::{BINARY, Folder};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Finding {
    Safe,
    Unsafe,
    Unknown,
    /// From here on they are failures.
    SafeBesideGroundCall,
    SafeBesideOpenCall,
    UnsafeWithoutCall,
    CallDoesNotSucceed,
    WitnessNotAccepted,
    Crash,
}

struct Trial {
    binary: String,
    timeout: String,
    folder: Folder,
}

impl Trial {
    fn run(&self, arguments: &[&str]) -> Output {
        let mut command = Command::new(&self.binary);
        command
            .current_dir(self.folder.path(""))
            .args(arguments)
            .output()
            .expect("it starts")
    }

    fn judge(&self, program: &Program) -> (Finding, String) {
        self.folder.write(
            "a.pl",
            format!("{}false :- {}.\n", program.clauses, program.body),
        );
        let run = self.run(&[
            "verify",
            "--json",
            "--witness",
            "--jobs",
            "1",
            "--timeout",
            &self.timeout,
            "a.pl",
        ]);
        let errors = String::from_utf8_lossy(&run.stderr).into_owned();
        let verdict: Json = serde_json::from_slice(&run.stdout).unwrap_or_default();
        let found = |finding| (finding, verdict.to_string());
        if verdict.is_null() || verdict["error"] == true || errors.contains("bug in Hornfels") {
            return (Finding::Crash, errors);
        }
        let finding = match (verdict["verdict"].as_str(), verdict["call"].as_str()) {
            (Some("safe"), _) => match successful_call(program, &verdict) {
                Some((finding, call)) => return (finding, format!("{call}\n{verdict}")),
                None => Finding::Safe,
            },
            (Some("unsafe"), None) => return found(Finding::UnsafeWithoutCall),
            (Some("unsafe"), Some(call)) => match self
                .run(&["run", "--timeout", "20", "a.pl", &format!("--goal={call}")])
                .status
                .success()
            {
                true => Finding::Unsafe,
                false => return found(Finding::CallDoesNotSucceed),
            },
            _ => return found(Finding::Unknown),
        };
        // The time may be up before the witness is written.
        if let Some(witness) = verdict["witness"].as_str() {
            self.folder.write("witness", witness);
            if !self
                .run(&["check", "--timeout", "60", "a.pl", "witness"])
                .status
                .success()
            {
                return found(Finding::WitnessNotAccepted);
            }
        }
        found(finding)
    }
}

/// The variables that one of a verdict's assumptions names, where it ends in `state`.
fn assumed<'a>(program: &Program, assumptions: &'a Json, state: &str) -> Vec<&'static str> {
    let all = assumptions
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Json::as_str);
    let words: Vec<&'a str> = all
        .filter(|text| text.contains(state))
        .flat_map(|text| text.split([' ', ',']))
        .collect();
    program
        .variables
        .iter()
        .copied()
        .filter(|name| words.contains(name))
        .collect()
}

/// A call that succeeds: with a value for every variable, or for the inputs that the verdict states.
fn successful_call(program: &Program, verdict: &Json) -> Option<(Finding, String)> {
    let assumptions = &verdict["assumptions"];
    let mut universe = UNIVERSE.to_vec();
    if verdict["numbers"] == "rational" {
        universe.push("0.5");
    }
    if !assumptions.to_string().contains("are numbers") {
        universe.extend(["1 + 1", "e"]);
    }
    let head = format!(
        "property({})",
        [&["_"], &program.variables[..]].concat().join(", ")
    );
    let mut session = Session::new();
    session
        .load_text(&format!("{}{head} :- {}.\n", program.clauses, program.body))
        .expect("it has been loaded before");
    session.apply_directives().expect("its directives end");
    session.set_time_limit(Some(Duration::from_millis(10)));
    if assumptions.to_string().contains("finite") {
        session.insist_on_finite_terms();
    }
    let unbound = assumed(program, assumptions, "unbound");
    let mut bound = program.variables.clone();
    bound.retain(|name| !unbound.contains(name));
    let kinds = [
        (Finding::SafeBesideGroundCall, bound),
        (
            Finding::SafeBesideOpenCall,
            assumed(program, assumptions, "ground"),
        ),
    ];
    kinds.into_iter().find_map(|(finding, given)| {
        Some((
            finding,
            first_success(&mut session, &head, &given, &universe)?,
        ))
    })
}

/// Tries every value for the `given` variables: at one go, or one call at a time if that is cut short.
fn first_success(
    session: &mut Session,
    call: &str,
    given: &[&str],
    universe: &[&str],
) -> Option<String> {
    let values = universe.join(", ");
    let members: String = given
        .iter()
        .map(|name| format!("member({name}, [{values}]), "))
        .collect();
    let goal = format!("{members}catch({call}, _, fail)");
    // An answer that waits on a product may have no instance.
    let waits = |goal: &str| {
        let signs = ["*", "/", "^", "(", " mod ", " rem ", " div ", "<<", ">>"];
        !goal.starts_with("dif") && signs.iter().any(|sign| goal.contains(sign))
    };
    let is_sure = |answer: &hornfels::Answer| !answer.constraints().iter().any(|goal| waits(goal));
    let first = session
        .query(&goal)
        .expect("it is well formed")
        .find(|found| found.as_ref().map_or(true, is_sure));
    match (first?, given) {
        (Ok(answer), _) => Some(format!("{call}: {answer}")),
        (Err(_), []) => None,
        (Err(_), [name, rest @ ..]) => universe
            .iter()
            .find_map(|value| first_success(session, &call.replace(name, value), rest, universe)),
    }
}

fn setting(name: &str, default: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| default.into())
}

#[test]
fn no_verdict_contradicts_the_interpreter() {
    let seeds = setting("HORNFELS_SEEDS", "400");
    let (first, end) = seeds.split_once("..").unwrap_or(("0", &seeds));
    let seeds = Mutex::new(first.parse::<u64>().unwrap()..end.parse().unwrap());
    let counts = Mutex::new(BTreeMap::<Finding, usize>::new());
    let work = || {
        let trial = Trial {
            binary: setting("HORNFELS_BINARY", BINARY),
            timeout: setting("HORNFELS_TIMEOUT", "0.5"),
            folder: Folder::with(&[]),
        };
        let next = || seeds.lock().unwrap().next();
        while let Some(seed) = next() {
            let program = Generator::new(seed).program();
            let (finding, details) = trial.judge(&program);
            *counts.lock().unwrap().entry(finding).or_default() += 1;
            if finding >= Finding::Unknown {
                println!(
                    "% seed {seed}: {finding:?}\n{}false :- {}.\n% {details}\n",
                    program.clauses, program.body
                );
            }
        }
    };
    std::thread::scope(|scope| [scope.spawn(work), scope.spawn(work)].map(drop));
    let counts = counts.into_inner().unwrap();
    println!("{counts:?}");
    assert!(
        counts.keys().all(|&finding| finding <= Finding::Unknown),
        "{counts:?}"
    );
    let count = |finding| counts.get(&finding).copied().unwrap_or(0);
    assert!(
        count(Finding::Safe).min(count(Finding::Unsafe)) >= count(Finding::Unknown),
        "{counts:?}"
    );
}

#[test]
fn a_wrong_safe_would_be_caught() {
    let program = |body: &str| Program {
        clauses: "p(a). p(b). first(X) :- p(X), !.\n".into(),
        body: body.into(),
        variables: vec!["X"],
    };
    let finding = |body| successful_call(&program(body), &Json::Null).map(|found| found.0);
    assert_eq!(
        finding("first(X), X \\== a"),
        Some(Finding::SafeBesideGroundCall)
    );
    assert_eq!(finding("var(X), p(X)"), Some(Finding::SafeBesideOpenCall));
    assert_eq!(finding("first(X), X == c"), None);
}

/// Those that start with `$` are reached through the library.
#[test]
fn the_programs_draw_on_every_row_of_the_table() {
    let (mut session, mut generator) = (Session::new(), Generator::new(0));
    let goals = PATTERNS.iter().map(|pattern| {
        session
            .workspace_mut()
            .read_goal(&generator.expand(pattern, 2))
            .expect(pattern)
    });
    let bodies: Vec<_> = goals.filter_map(|goal| goal.body).collect();
    let drawn: Vec<(&str, usize)> = (bodies.iter().flat_map(|body| body.subterms()))
        .filter_map(|term| {
            term.functor()
                .map(|(name, arguments)| (name, arguments.len()))
        })
        .collect();
    for row in Row::all() {
        assert!(row.help.ends_with('.'), "{row:?}");
        for &name in row.names.iter().filter(|name| !name.starts_with('$')) {
            assert!(drawn.contains(&(name, row.parameters.len())), "{row:?}");
        }
    }
}
