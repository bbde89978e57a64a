//! Rules from text, facts from Rust values, typed answers, constraints, a limit and a proof.
//! Run it with `cargo run --example embedding`.

use std::time::Duration;

use hornfels::{Error, ErrorKind, Session, Value, Verdict};

const RULES: &str = "
    :- table fare(_, _, min).
    fare(From, To, Price) :- flight(From, To, Price).
    fare(From, To, Price) :- fare(From, Via, A), flight(Via, To, B), Price is A + B.

    affordable(To, Budget) :- fare(oslo, To, Price), Budget >= Price.

    miles(0).
    miles(M) :- miles(Before), M is Before + 500.
";

fn main() -> Result<(), Error> {
    let mut session = Session::new();
    session.load_text(RULES)?;
    let flights = [
        ("oslo", "bonn", 120),
        ("bonn", "rome", 90),
        ("oslo", "rome", 260),
    ];
    session.add_facts(
        "flight",
        flights.map(|(from, to, price)| [Value::from(from), to.into(), price.into()]),
    )?;

    for answer in session.query("fare(oslo, To, Price)")? {
        let answer = answer?;
        if let (Some(to), Some(price)) = (
            answer.get("To"),
            answer.get("Price").and_then(|price| price.as_i64()),
        ) {
            println!("{to} costs {price}");
        }
    }

    for answer in session.query("affordable(rome, Budget)")? {
        println!("rome needs {}", answer?.constraints().join(" and "));
    }

    // The relation is infinite, so only a proof can say what it never holds.
    assert_eq!(session.verify_never("miles(750)")?.verdict(), Verdict::Safe);

    session.set_time_limit(Some(Duration::from_millis(50)));
    if let Some(error) = session.query("miles(M)")?.find_map(Result::err) {
        assert!(matches!(error.kind(), ErrorKind::Stopped(_)));
        println!("listing every M stopped: {error}");
    }
    Ok(())
}
