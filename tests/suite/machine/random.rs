//! Random programs that use the whole machine, and that end by construction: a predicate calls
//! those before it, and recurs only over a proper list, a falling number or a few constants.

use fastrand::Rng;

const PREDICATES: usize = 7;
const VARIABLES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
const CONSTANTS: [&str; 12] = [
    "a",
    "b",
    "0",
    "1",
    "2",
    "3",
    "[]",
    "\"s\"",
    "1r2",
    "4000000000",
    "4611686018427387904",
    "-2",
];

pub struct Generator {
    rng: Rng,
    arities: Vec<usize>,
    /// Whether this program may print, and whether it may leave numbers unknown.
    prints: bool,
    constrains: bool,
}

impl Generator {
    pub fn program(seed: u64) -> String {
        let mut rng = Rng::with_seed(seed);
        let mut generator = Generator {
            prints: rng.u8(..4) == 0,
            constrains: rng.u8(..3) == 0,
            arities: Vec::new(),
            rng,
        };
        let mut text = String::from(":- numbers(integer).\n");
        for _ in 0..generator.rng.usize(3..9) {
            text += &format!(
                "edge({}, {}).\n",
                generator.rng.u8(..5),
                generator.rng.u8(..5)
            );
        }
        for index in 0..PREDICATES {
            let (clauses, arity) = generator.predicate(&format!("p{index}"));
            text += &clauses;
            generator.arities.push(arity);
        }
        for index in 0..2 * PREDICATES {
            let call = generator.call_of(index / 2);
            let goal = match generator.rng.u8(..4) {
                0 => format!("findall(t(A, B), {call}, L)"),
                1 => format!("once({call})"),
                _ => call,
            };
            text += &format!("?- catch(({goal}), Ball, true).\n");
        }
        text
    }

    fn pick<'a>(&mut self, all: &[&'a str]) -> &'a str {
        all[self.rng.usize(..all.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&VARIABLES)
    }

    fn term(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 9 } else { 14 }) {
            0..=6 => self.variable().into(),
            7 | 8 => self.pick(&CONSTANTS).into(),
            9 => format!("f({})", self.term(inner)),
            10 => format!("g({}, {})", self.term(inner), self.term(inner)),
            11 => format!("h({}, {}, _)", self.term(inner), self.term(inner)),
            12 => format!("[{}|{}]", self.term(inner), self.term(0)),
            _ => format!("[{}, {}]", self.term(inner), self.term(inner)),
        }
    }

    fn terms(&mut self, count: usize) -> String {
        Vec::from_iter((0..count).map(|_| self.term(2))).join(", ")
    }

    fn expression(&mut self, variable: &str) -> String {
        let operator = self.pick(&["+", "-", "*", "//", "mod", "<<", "/"]);
        format!(
            "({variable} {operator} {})",
            self.pick(&["1", "2", "3", "0", "61"])
        )
    }

    fn call_of(&mut self, index: usize) -> String {
        let first = match self.rng.u8(..4) {
            0 => self.rng.u8(..7).to_string(),
            1 => format!("[{}]", self.terms(3)),
            _ => self.term(1),
        };
        let rest = (1..self.arities[index]).map(|_| format!(", {}", self.term(1)));
        format!("p{index}({first}{})", String::from_iter(rest))
    }

    fn predicate(&mut self, name: &str) -> (String, usize) {
        let (step, test) = (self.goal(2), self.goal(0));
        let mut clauses = match self.rng.u8(..10) {
            0 => vec![
                format!("{name}(L, R) :- is_list(L), {name}(L, [], R).\n"),
                format!(
                    "{name}([], R, R).\n{name}([A|T], B, R) :- ({step} ; true), {name}(T, [C|B], R).\n"
                ),
            ],
            1 => vec![
                format!("{name}(0, {}).\n", self.term(1)),
                format!(
                    "{name}(A, g(B, C)) :- integer(A), A > 0, A < 9, M is A // 2, {name}(M, B), {step}.\n"
                ),
            ],
            2..=4 => {
                let recursion = self.pick(&[
                    "edge(A, C), @(C, B)",
                    "@(A, C), edge(C, B)",
                    "@(A, C), @(C, B)",
                    "edge(A, C), @(C, D), edge(B, D)",
                    "edge(A, C), A < C, \\+ @(C, _), B = A",
                    "edge(A, C), (@(C, B) ; @(B, C))",
                ]);
                let test = if self.prints || self.constrains {
                    "true"
                } else {
                    &test
                };
                vec![
                    format!("{name}(A, B) :- edge(A, B), \\+ \\+ ({test} ; A = B).\n"),
                    format!("{name}(A, B) :- {}.\n", recursion.replace('@', name)),
                ]
            }
            _ => {
                let (arity, most) = (
                    self.rng.usize(1..4),
                    if self.rng.u8(..8) == 0 { 20 } else { 4 },
                );
                let clauses = (0..self.rng.usize(1..=most)).map(|_| {
                    let goals = if most > 4 {
                        self.goal(0)
                    } else {
                        self.goals(2)
                    };
                    format!("{name}({}) :- {goals}.\n", self.terms(arity))
                });
                return (clauses.collect(), arity);
            }
        };
        self.rng.shuffle(&mut clauses);
        (clauses.concat(), 2)
    }

    fn goals(&mut self, depth: u8) -> String {
        Vec::from_iter((0..self.rng.usize(1..4)).map(|_| self.goal(depth))).join(", ")
    }

    fn goal(&mut self, depth: u8) -> String {
        let [x, y, z] = [(); 3].map(|()| self.variable());
        let order = self.pick(&["<", "=<", "=:=", "=\\=", ">="]);
        match self.rng.u8(..if depth == 0 { 20 } else { 32 }) {
            0..=3 if !self.arities.is_empty() => {
                let index = self.rng.usize(..self.arities.len());
                self.call_of(index)
            }
            0..=5 => format!("{x} = {}", self.term(2)),
            6 | 7 => format!("member({x}, [{}])", self.terms(3)),
            8 => format!("edge({x}, {y})"),
            9 => format!("(var({x}) -> between(0, 2, {x}) ; true)"),
            10 => format!("(number({x}) -> {y} is {} ; true)", self.expression(x)),
            11 => format!(
                "(number({x}), {} {order} 2 -> {y} = a ; {z} = b)",
                self.expression(x)
            ),
            12 => format!(
                "{}({x})",
                self.pick(&[
                    "var",
                    "nonvar",
                    "atomic",
                    "compound",
                    "ground",
                    "\\+ integer"
                ])
            ),
            13 => format!(
                "{x} {} {}",
                self.pick(&["==", "\\==", "\\=", "=@="]),
                self.term(1)
            ),
            14 => self.pick(&["!", "true", "!", "true", "fail"]).into(),
            15 => format!("copy_term({}, {x})", self.term(2)),
            16 if self.prints => format!("(ground({x}) -> print({x}), nl ; true)"),
            17 => format!("memberchk({}, [{}])", self.term(1), self.terms(3)),
            18 | 19 if self.constrains => match self.rng.u8(..7) {
                0 => format!("dif({x}, {})", self.term(1)),
                1 => format!("{x} {order} {}", self.rng.u8(..4)),
                2 => format!("{x} #= {y} + 1"),
                3 => format!("{x} in 0..2, label([{x}])"),
                4 => format!("{x} = {y} - 1"),
                5 => format!("({x} > 1 -> {y} = a ; {y} = b)"),
                _ => format!("{x} is {y} + 2"),
            },
            16..=19 => format!("(ground({x}-{y}) -> msort([{y}, 1, {x}], {z}) ; true)"),
            20 | 21 => format!("({} ; {})", self.goals(depth - 1), self.goals(depth - 1)),
            22..=25 => {
                let [condition, then, otherwise] = [(); 3].map(|()| self.goals(depth - 1));
                let arrow = self.pick(&["->", "->", "*->"]);
                format!("({condition} {arrow} {then} ; {otherwise})")
            }
            26 => format!("\\+ ({})", self.goals(depth - 1)),
            27 => format!(
                "findall({}, ({}), {x})",
                self.term(1),
                self.goals(depth - 1)
            ),
            28 => format!("aggregate_all(count, ({}), {x})", self.goals(depth - 1)),
            29 => format!(
                "catch(({}, ({x} == a -> throw(f({y})) ; true)), f({z}), true)",
                self.goals(depth - 1)
            ),
            30 => format!("G = ({}), call(G)", self.goals(0))
                .replace('G', &format!("G{}", self.rng.u32(..))),
            _ => format!("forall({}, {})", self.goal(0), self.goal(depth - 1)),
        }
    }
}
