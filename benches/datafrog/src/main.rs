//! `closure` and `points_to`, compiled: the limit that an interpreter is measured against.
//! Usage: datafrog-peer FILE.pl. It reads the file's facts and prints the number of answers.

use std::collections::HashMap;

use datafrog::{Iteration, Relation};

type Pairs = Vec<(u32, u32)>;

fn main() {
    let text = std::fs::read_to_string(std::env::args().nth(1).expect("a file")).expect("readable");
    let (mut numbers, mut facts) = (HashMap::new(), HashMap::<&str, Pairs>::new());
    let lines = text.lines().filter(|line| !line.contains(":-"));
    for (name, rest) in lines.filter_map(|line| line.strip_suffix(").")?.split_once('(')) {
        let (from, to) = rest.split_once(',').expect("two arguments");
        let [from, to] = [from, to].map(|atom| {
            let next = numbers.len() as u32;
            *numbers.entry(atom).or_insert(next)
        });
        facts.entry(name).or_default().push((from, to));
    }
    let count = facts.get("edge").map_or_else(|| points_to(&facts), closure);
    println!("{count}");
}

fn swapped(pairs: &Pairs) -> Relation<(u32, u32)> {
    pairs.iter().map(|&(a, b)| (b, a)).collect()
}

fn closure(edges: &Pairs) -> usize {
    let mut iteration = Iteration::new();
    let (edge, path_by_end) = (
        Relation::from_vec(edges.clone()),
        iteration.variable("path"),
    );
    path_by_end.insert(swapped(edges));
    while iteration.changed() {
        path_by_end.from_join(&path_by_end, &edge, |_, &x, &z| (z, x));
    }
    path_by_end.complete().len()
}

fn points_to(facts: &HashMap<&str, Pairs>) -> usize {
    let mut iteration = Iteration::new();
    // `flows(Z, X)`: X points to whatever Z does.
    let (points, flows) = (iteration.variable("points"), iteration.variable("flows"));
    let (load, store) = (
        swapped(&facts["load"]),
        Relation::from_vec(facts["store"].clone()),
    );
    points.extend(&facts["address"]);
    flows.insert(swapped(&facts["assign"]));
    while iteration.changed() {
        flows.from_join(&points, &load, |_, &w, &x| (w, x));
        flows.from_join(&points, &store, |_, &x, &w| (w, x));
        points.from_join(&points, &flows, |_, &y, &x| (x, y));
    }
    points.complete().len()
}
