//! What the machine does for speed must change no answer: collecting garbage, giving up tables,
//! and taking them up again.

mod compounds;
mod costs;
mod random;
mod sets;

use std::ops::Range;
use std::process::Command;

use self::random::Generator;
use crate::common::{BINARY, Folder};

/// A debug build takes these from its environment.
const EVERY_TABLE: (&str, &str) = ("HORNFELS_TABLE_ALLOWANCE", "1000000000000");
const NO_TABLE_AT_FIRST: (&str, &str) = ("HORNFELS_TABLE_ALLOWANCE", "0");
const FEW_TABLES: (&str, &str) = ("HORNFELS_TABLE_ALLOWANCE", "30");
const COLLECT_ALWAYS: (&str, &str) = ("HORNFELS_COLLECT_ALWAYS", "1");

/// The answers and the errors of a program's queries. `None` if it builds a cyclic term, which
/// only a table would look at.
fn outcome(binary: &str, folder: &Folder, settings: &[(&str, &str)]) -> Option<String> {
    let mut command = Command::new(binary);
    command
        .args(["run", "--timeout", "60"])
        .arg(folder.path("p.pl"));
    let output = command.envs(settings.iter().copied()).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|own| String::from_utf8(own).unwrap());
    let errors = err.lines().filter(|line| line.starts_with("Error"));
    let text = format!(
        "{out}{}\n{}",
        Vec::from_iter(errors).join("\n"),
        output.status
    );
    (!text.contains("contains itself")).then_some(text)
}

fn seeds() -> Range<u64> {
    let asked = std::env::var("HORNFELS_SEEDS").unwrap_or("0..60".into());
    let (start, end) = asked.split_once("..").unwrap_or(("0", &asked));
    start.parse().unwrap()..end.parse().unwrap()
}

/// `HORNFELS_PEER` names another build to compare with.
#[test]
fn random_programs_have_the_same_answers_in_the_same_order_however_they_are_run() {
    let peer = std::env::var("HORNFELS_PEER").unwrap_or(BINARY.into());
    let (mut compared, mut differing) = (0, Vec::new());
    for seed in seeds() {
        let program = Generator::program(seed);
        let folder = Folder::with(&[("p.pl", &program)]);
        let Some(expected) = outcome(&peer, &folder, &[EVERY_TABLE]) else {
            continue;
        };
        compared += usize::from(expected.contains(" = "));
        for settings in [
            &[][..],
            &[COLLECT_ALWAYS, EVERY_TABLE],
            &[NO_TABLE_AT_FIRST],
            &[FEW_TABLES],
        ] {
            if let Some(found) = outcome(BINARY, &folder, settings).filter(|own| *own != expected) {
                println!(
                    "% seed {seed}, {settings:?}\n{program}% expected\n{expected}\n% found\n{found}\n% end"
                );
                differing.push(seed);
                break;
            }
        }
    }
    println!("{compared} programs compared");
    assert_eq!(differing, [0; 0]);
    assert!(compared > seeds().count() / 4);
}
