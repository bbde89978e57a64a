//! Changes that must not change a verdict.

use std::time::Duration;

use fastrand::Rng;
use hornfels::Verdict;

use crate::verdicts::{assert_all, converted, verdict_within};

/// A head and its goals, over the predicates `p0` to `p2` and the variables `V0` to `V3`.
type Rule = (String, Vec<String>);

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("HORNFELS_SEEDS").map_or(usual, |count| count.parse().expect("a number"))
}

fn expression(rng: &mut Rng, depth: usize) -> String {
    let inner = |rng: &mut Rng| expression(rng, depth - 1);
    match rng.u8(..if depth == 0 { 3 } else { 9 }) {
        0 => format!("({})", rng.i32(-3..6)),
        1..=3 => format!("V{}", rng.u8(..4)),
        4 | 5 => format!("({} + {})", inner(rng), inner(rng)),
        6 => format!("({} * {})", rng.i32(-2..4), inner(rng)),
        7 => format!(
            "({} {} {})",
            inner(rng),
            ["mod", "rem", "//", "div"][rng.usize(..4)],
            [2, 3, -2][rng.usize(..3)]
        ),
        _ => format!(
            "{}({}, {})",
            ["min", "max"][rng.usize(..2)],
            inner(rng),
            inner(rng)
        ),
    }
}

fn comparison(rng: &mut Rng) -> String {
    let sign = ["=:=", "=:=", "=<", "<", ">=", "=\\="][rng.usize(..6)];
    format!("V{} {sign} {}", rng.u8(..4), expression(rng, 2))
}

fn rule(rng: &mut Rng, head: Option<usize>, calls: usize) -> Rule {
    let atom = |rng: &mut Rng, name: usize| format!("p{name}(V{}, V{})", rng.u8(..4), rng.u8(..4));
    let mut goals: Vec<String> = (0..calls)
        .map(|_| {
            let name = rng.usize(..3);
            atom(rng, name)
        })
        .collect();
    for _ in 0..rng.usize(1..4) {
        goals.push(match rng.u8(..8) {
            0 => format!("({} ; {})", comparison(rng), comparison(rng)),
            1 => format!(
                "({} -> {} ; {})",
                comparison(rng),
                comparison(rng),
                comparison(rng)
            ),
            2 | 3 => format!("V{} =:= {}", rng.u8(..4), rng.i32(-2..4)),
            _ => comparison(rng),
        });
    }
    (head.map_or("false".into(), |name| atom(rng, name)), goals)
}

fn text(rules: &[Rule]) -> String {
    rules
        .iter()
        .map(|(head, goals)| format!("{head} :- {}.\n", goals.join(", ")))
        .collect()
}

#[test]
fn renaming_reordering_dead_clauses_and_converting_keep_the_verdict() {
    let mut seen = Vec::new();
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let shapes = [
            (Some(0), 0),
            (Some(1), 0),
            (Some(0), 1),
            (Some(1), 1),
            (Some(2), 1),
            (Some(2), 2),
            (None, 2),
        ];
        let mut rules = shapes.map(|(head, calls)| rule(rng, head, calls)).to_vec();
        let original = text(&rules);
        rules.push((
            "p1(V0, V1)".into(),
            vec!["V0 < V1".into(), "V1 < V0".into()],
        ));
        rules.push(("unused(V0)".into(), vec!["p2(V0, V0)".into()]));
        rng.shuffle(&mut rules);
        rules.iter_mut().for_each(|(_, goals)| rng.shuffle(goals));
        let changed = text(&rules)
            .replace("p0", "'a |b|'")
            .replace("p1", "and")
            .replace("V2", "Int");
        let script = converted(&changed);
        let forms = [&original, &changed, &script, &converted(&script)];
        let mut verdicts = forms
            .map(|form| verdict_within(form, Duration::from_secs(1)))
            .to_vec();
        verdicts.retain(|verdict| *verdict != Verdict::Unknown);
        verdicts.dedup();
        assert!(verdicts.len() <= 1, "seed {seed}\n{original}\n{changed}");
        seen.extend(verdicts);
    }
    assert!(seen.contains(&Verdict::Safe) && seen.contains(&Verdict::Unsafe));
}

#[test]
fn any_name_survives_conversion() {
    for name in [
        "|is|",
        "|a'b\\c|",
        "|1st\nline|",
        "X",
        "|:-|",
        "|,|",
        "dynamic",
        "halt",
        "||",
        "|été|",
        "?x",
        "|<b>%|",
    ] {
        for (sorts, arguments) in [("", ""), ("Int Int", " 1 _1")] {
            let atom = if sorts.is_empty() {
                name.into()
            } else {
                format!("({name}{arguments})")
            };
            let with = |fact: &str| {
                format!(
                    "(declare-fun {name} ({sorts}) Bool) (assert (forall ((_1 Int)) {fact})) (assert (forall ((_1 Int)) (not {atom})))"
                )
            };
            for (script, wanted) in [
                (with(&atom), Verdict::Unsafe),
                (with("true"), Verdict::Safe),
            ] {
                let prolog = converted(&script);
                assert_all(wanted, &[&script, &prolog, &converted(&prolog)]);
            }
        }
    }
}
