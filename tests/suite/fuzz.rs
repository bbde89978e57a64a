//! The readers on damaged copies of our own files: no panic, no hang, and what is printed reads back.
//!
//! `HORNFELS_FUZZ_SECONDS` runs each for that long, from the seed `HORNFELS_FUZZ_FROM`.

use std::collections::HashMap;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use fastrand::Rng;
use hornfels::internal::{Internals, Term};
use hornfels::{ErrorKind, Format, Session, Validity, Verdict};

use crate::common::Folder;
use crate::released::stored;
use crate::verdicts::files;

/// Far beyond what any case needs on a busy machine.
const HANG: Duration = Duration::from_secs(60);
/// For the engines. Reading has no limit, so that a hang in it shows.
const SOLVING: Option<Duration> = Some(Duration::from_millis(40));

/// What readers tend to trip over, between bars.
const SPLINTERS: &str = "(|)|[|]|{|}|'|\"|`|\\|%|/*|*/|.|. |,|;|:-|-->|0'|0x|1e400|1.0e-9|1r0|-|+|\\+|\
    _|\n|\r\n|\r|\t|\0|\u{feff}|é|世|\u{202e}|\\x41\\|99999999999999999999999|#b1|(! |(let (|(- |''|\"\"|\
    :- op(700, xfy, is).|:- op(200, fy, a).| - (1)|-(-(1))|- 1|[]|{}|(,)|(:-)|dynamic|\\u00e9";

/// The text with a few words dropped, repeated, exchanged or brought in, or a byte changed.
fn damaged(text: &str, rng: &mut Rng) -> Vec<u8> {
    let mut words: Vec<&str> = text
        .split_inclusive(|c: char| !c.is_alphanumeric())
        .collect();
    let splinters: Vec<&str> = SPLINTERS.split('|').chain(["|"]).collect();
    for _ in 0..rng.usize(1..4) {
        let (here, there) = (rng.usize(..words.len()), rng.usize(..words.len()));
        let mut others = words.iter().cycle().skip(there);
        let alike = others.find(|word| word.chars().last() == words[here].chars().last());
        match rng.u8(..12) {
            0 => words[here] = "",
            1 => words.swap(here, there),
            2 => words.truncate(here + 1),
            3 => drop(words.splice(here..here, vec![words[there]; rng.usize(1..300)])),
            4..7 => words.insert(here, splinters[rng.usize(..splinters.len())]),
            _ => words[here] = alike.copied().unwrap_or_default(),
        }
    }
    let mut bytes = words.concat().into_bytes();
    if rng.u8(..10) == 0 && !bytes.is_empty() {
        let at = rng.usize(..bytes.len());
        bytes[at] = rng.u8(..);
    }
    bytes
}

/// Runs `case` on damaged samples, each in the file `name`. It says whether the reader took the file.
fn fuzz<S: Send + 'static>(
    usual: u64,
    name: &'static str,
    samples: Vec<(S, String)>,
    case: fn(&S, &Folder, &mut Rng) -> bool,
) {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse().expect("a number"))
    };
    let end =
        setting("HORNFELS_FUZZ_SECONDS").map(|time| Instant::now() + Duration::from_secs(time));
    let seeds = (setting("HORNFELS_FUZZ_FROM").unwrap_or(0)..).zip(0..);
    let seeds =
        seeds.take_while(move |&(_, done)| end.map_or(done < usual, |end| Instant::now() < end));
    let (starts, started) = channel();
    let worker = std::thread::spawn(move || {
        let (folder, mut counts) = (Folder::with(&[]), [0_u64; 2]);
        for (seed, _) in seeds {
            let rng = &mut Rng::with_seed(seed);
            let (sample, text) = &samples[rng.usize(..samples.len())];
            let bytes = damaged(text, rng);
            folder.write(name, &bytes);
            starts.send((seed, bytes)).unwrap();
            counts[usize::from(case(sample, &folder, rng))] += 1;
        }
        counts
    });
    let mut last = Default::default();
    let ending = loop {
        match started.recv_timeout(HANG) {
            Ok(next) => last = next,
            Err(ending) => break ending,
        }
    };
    let (seed, input) = (last.0, String::from_utf8_lossy(&last.1));
    assert!(
        ending != RecvTimeoutError::Timeout,
        "seed {seed} hangs:\n{input}"
    );
    let [refused, taken] = worker
        .join()
        .unwrap_or_else(|_| panic!("seed {seed} fails:\n{input}"));
    println!("{name}: {taken} taken, {refused} refused");
    assert!(taken > 0 && refused > 0);
}

fn texts(folders: &[&str], extension: &str) -> Vec<((), String)> {
    let all = folders.iter().flat_map(|folder| files(folder));
    all.filter(|(name, _)| name.ends_with(extension))
        .map(|(_, text)| ((), text))
        .collect()
}

/// Whatever is wrong with the file is said, and can be drawn.
fn load(folder: &Folder, name: &str) -> Option<Session> {
    let mut session = Session::new();
    let result = session.load_file(folder.path(name));
    hornfels::draw(&session.take_warnings(), true);
    if let Err(error) = &result {
        assert_eq!(error.kind(), &ErrorKind::Input);
        assert!(hornfels::draw(error.messages(), false).contains("Error"));
    }
    result.ok().map(|()| session)
}

/// A body in preorder. A listing does not keep the brackets within a conjunction.
fn goals(body: &Term) -> Vec<&Term> {
    match body.functor() {
        Some((",", [left, right])) => [goals(left), goals(right)].concat(),
        Some((";" | "->" | "*->", [left, right])) => {
            [vec![body], goals(left), goals(right)].concat()
        }
        _ => body.subterms().collect(),
    }
}

/// A clause in preorder, with the variables numbered as they are met.
fn spelling(head: &Term, body: Option<&Term>) -> Vec<String> {
    let mut numbers = HashMap::new();
    let spell = |term: &Term| match (term.as_var(), term.children().len()) {
        (Some(var), _) => {
            let next = numbers.len();
            format!("_{}", numbers.entry(var).or_insert(next))
        }
        (_, 0) => format!("{:?}", term.kind),
        (_, arity) => format!("{:?}/{arity}", term.functor().map(|(name, _)| name)),
    };
    head.subterms()
        .chain(body.into_iter().flat_map(goals))
        .map(spell)
        .collect()
}

/// Every clause, as `:list` prints it, is read as the same term.
fn assert_listing_reads_back(session: &Session) {
    let (program, mut reader) = (&session.workspace().program, session.workspace().clone());
    for clause in program.predicates().flat_map(|own| program.clauses(own)) {
        let text = clause.text(program.operators());
        let again = reader
            .read_goal(&text)
            .unwrap_or_else(|error| panic!("{error} in {text}"));
        let again = again.body.unwrap();
        let after = match again.children() {
            [head, body] if clause.body.is_some() => spelling(head, Some(body)),
            _ => spelling(&again, None),
        };
        assert_eq!(
            spelling(&clause.head, clause.body.as_ref()),
            after,
            "{text}"
        );
    }
}

/// The verdict, if it is soon found. Its witness reads back.
fn verdict(session: &mut Session) -> Option<Verdict> {
    session.set_time_limit(SOLVING);
    let found = session.verify().ok()?;
    let witness = found.witness(session).ok()??;
    match session.check_text(&witness, None) {
        Ok(Validity::Valid(shown)) => assert_eq!(shown, found.verdict()),
        Ok(Validity::Unknown(_)) => {}
        Ok(Validity::Invalid(reason)) => panic!("{reason} in\n{witness}"),
        Err(error) => assert_ne!(error.kind(), &ErrorKind::Input, "{error} in\n{witness}"),
    }
    Some(found.verdict())
}

/// What `convert` prints loads, and has the same verdict.
fn assert_conversion_reads_back(session: &mut Session, to: Format) {
    let before = verdict(session);
    drop(session.model(None));
    let Ok(text) = session.convert(to) else {
        return;
    };
    let mut again = Session::new();
    again
        .load_text(&text)
        .unwrap_or_else(|error| panic!("{error} in\n{text}"));
    if let (Some(before), Some(after)) = (before, verdict(&mut again)) {
        assert_eq!(before, after, "{text}");
    }
}

#[test]
fn prolog() {
    let folders = [
        "examples/run",
        "examples/verify",
        "examples/terms",
        "tests/programs",
        "tests/beyond",
    ];
    fuzz(1500, "a.pl", texts(&folders, ".pl"), |(), folder, rng| {
        let Some(mut session) = load(folder, "a.pl") else {
            return false;
        };
        assert_listing_reads_back(&session);
        if rng.u8(..16) == 0 {
            assert_conversion_reads_back(&mut session, Format::SmtLib);
        }
        true
    });
}

#[test]
fn smtlib() {
    fuzz(
        1000,
        "a.smt2",
        texts(&["tests/smtlib"], ".smt2"),
        |(), folder, _| {
            let session = load(folder, "a.smt2");
            session
                .map(|mut own| assert_conversion_reads_back(&mut own, Format::Prolog))
                .is_some()
        },
    );
}

#[test]
fn csv() {
    let tables = [
        "from,to,km\nOslo,Bergen,463\n\"Mo i Rana\",\"Bodø, N\",-228.5\n\"a \"\"b\"\"\",\"two\nlines\",1e3\n",
        "name;price;count\r\ntea;1.234,50;007\r\n=SUM(A1);2,5;\r\n[];X;'q'\r\n",
        "a\tb\t1\nb\tc d\t2\nc\t-\t1/3\n",
    ];
    let mut samples = texts(&["tests/diagnostics/data"], ".csv");
    samples.extend(tables.map(|text| ((), text.into())));
    fuzz(1500, "a.csv", samples, |(), folder, rng| {
        let options = [
            "",
            "header(true)",
            "skip(1)",
            "separator(';'), decimal(',')",
            "types([string, atom, number])",
        ];
        let (arity, options) = (rng.usize(2..4), options[rng.usize(..options.len())]);
        folder.write(
            "a.pl",
            format!(":- input(row/{arity}, 'a.csv', [{options}])."),
        );
        load(folder, "a.pl")
            .as_ref()
            .map(assert_listing_reads_back)
            .is_some()
    });
}

#[test]
fn witnesses() {
    let sample = |line: &str| {
        let record: serde_json::Value = serde_json::from_str(line).unwrap();
        let [verdict, witness] =
            ["verdict", "witness"].map(|key| record["output"][key].as_str().unwrap());
        let program = record["program"].as_str().unwrap();
        ((program.to_owned(), verdict.to_owned()), witness.to_owned())
    };
    let samples = stored("verdicts.jsonl").lines().map(sample).collect();
    fuzz(1000, "witness", samples, |(program, verdict), folder, _| {
        let mut session = crate::verdicts::session(program);
        session.set_time_limit(Some(Duration::from_millis(200)));
        match session.check_file(folder.path("witness"), None) {
            // However it was damaged, it cannot show what is false.
            Ok(Validity::Valid(shown)) => assert_eq!(shown.word(Format::Prolog), verdict),
            Ok(Validity::Invalid(reason) | Validity::Unknown(reason)) => {
                drop(hornfels::draw(&[reason], false))
            }
            Err(error) => {
                assert!(!hornfels::draw(error.messages(), false).is_empty());
                return false;
            }
        }
        true
    });
}
