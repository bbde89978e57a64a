//! Seeded random programs, made of the patterns in `goals.txt`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use fastrand::Rng;
use hornfels::internal::Function;

/// The ground terms that programs mention, and that calls are made with.
pub const UNIVERSE: [&str; 14] = [
    "0", "1", "2", "3", "a", "b", "-1", "c", "[]", "[a]", "[1, 2]", "[b, a]", "f(a)", "\"s\"",
];

/// In order: each may call those before it.
const PREDICATES: [(&str, usize); 7] = [
    ("p", 1),
    ("q", 2),
    ("d", 1),
    ("w", 2),
    ("r", 1),
    ("s", 2),
    ("t", 2),
];
const FIRST_RULE: usize = 4;

/// What `w/2` may be.
const RECURSIVE: [&str; 8] = [
    "w(X, Y) :- q(X, Y).\nw(X, Z) :- w(X, Y), q(Y, Z).",
    "w([], 0).\nw([_|T], N) :- w(T, M), N is M + 1.",
    "w([], 0) :- !.\nw([_|T], N) :- w(T, M), N = M + 1.",
    "w(X, [X|_]) :- !.\nw(X, [_|T]) :- w(X, T).",
    "w([], []).\nw([X|T], R) :- p(X), !, w(T, R).\nw([X|T], [X|R]) :- w(T, R).",
    "w(0, a) :- !.\nw(N, X) :- N > 0, M is N - 1, w(M, Y), (Y == a -> X = b ; X = a).",
    ":- table w(_, min).\nw(X, Y) :- q(X, Y).\nw(a, 2).\nw(a, 1).",
    ":- table w(_, first).\nw(X, Y) :- q(X, Y).\nw(_, 3).",
];

/// Each pattern, as often as its count says.
pub static PATTERNS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let lines = include_str!("goals.txt")
        .lines()
        .filter(|line| !line.starts_with('%'));
    let repeated = |line: &'static str| {
        let counted = line
            .split_once(' ')
            .and_then(|(count, rest)| Some((count.parse().ok()?, rest)));
        let (count, pattern) = counted.unwrap_or((1, line));
        std::iter::repeat_n(pattern, count)
    };
    lines.flat_map(repeated).collect()
});

pub struct Program {
    /// Without the property.
    pub clauses: String,
    pub body: String,
    /// The variables that a call of the body may bind.
    pub variables: Vec<&'static str>,
}

pub struct Generator {
    rng: Rng,
    /// How many of the predicates the current clause may call.
    callable: usize,
    pool: &'static [&'static str],
    /// The variables that the clause has used outside every scope.
    visible: BTreeSet<&'static str>,
    scopes: usize,
    /// Within `$<` and `$>`: what was visible there.
    restricted: Vec<Vec<&'static str>>,
    locals: usize,
    is_property: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator {
            rng: Rng::with_seed(seed),
            callable: PREDICATES.len(),
            pool: &["X", "Y"],
            visible: BTreeSet::new(),
            scopes: 0,
            restricted: Vec::new(),
            locals: 0,
            is_property: false,
        }
    }

    pub fn program(mut self) -> Program {
        let mut lines = vec![":- dynamic d/1.".to_string(), "g --> [] ; [a], g.".into()];
        for (name, arity) in &PREDICATES[..3] {
            for _ in 0..self.rng.usize(1..4) {
                let arguments: Vec<&str> = (0..*arity)
                    .map(|_| {
                        if self.chance(12) {
                            "_"
                        } else {
                            self.constant()
                        }
                    })
                    .collect();
                lines.push(format!("{name}({}).", arguments.join(", ")));
            }
        }
        lines.push(self.pick(&RECURSIVE).into());
        for (place, &(name, arity)) in PREDICATES.iter().enumerate().skip(FIRST_RULE) {
            (self.callable, self.pool) = (place, &["X", "Y", "Z"]);
            for _ in 0..self.rng.usize(1..4) {
                lines.push(self.clause(name, arity));
            }
        }
        lines.extend(self.directive());
        (self.callable, self.pool, self.is_property) = (PREDICATES.len(), &["X", "Y"], true);
        self.visible.clear();
        let mut goals = vec![self.expand("$P", 0)];
        goals.extend(
            (0..self.rng.usize(..3))
                .map(|_| self.goal(0))
                .collect::<Vec<_>>(),
        );
        if self.chance(4) {
            goals.rotate_left(1);
        }
        Program {
            clauses: lines.join("\n") + "\n",
            body: goals.join(", "),
            variables: self.visible.into_iter().collect(),
        }
    }

    fn clause(&mut self, name: &str, arity: usize) -> String {
        self.visible.clear();
        let argument = |place: usize| match self.chance(3) {
            true => self.term(),
            false => {
                self.visible.insert(self.pool[place]);
                self.pool[place].into()
            }
        };
        let head = format!(
            "{name}({})",
            (0..arity).map(argument).collect::<Vec<_>>().join(", ")
        );
        let mut goals: Vec<String> = (0..self.rng.usize(..4)).map(|_| self.goal(0)).collect();
        if self.chance(3) {
            goals.insert(self.rng.usize(..=goals.len()), "!".into());
        }
        match goals.is_empty() {
            true => format!("{head}."),
            false => format!("{head} :- {}.", goals.join(", ")),
        }
    }

    fn directive(&mut self) -> Option<String> {
        let value = self.constant();
        Some(match self.rng.usize(..24) {
            0 => format!(":- assertz(d({value}))."),
            1 => format!(":- asserta(user:d({value}))."),
            2 => ":- retractall(d(_)).".into(),
            3 => ":- retract(d(_)).".into(),
            4 => ":- forall(q(X, _), assertz(d(X))).".into(),
            5 => format!(":- initialization(maplist(assertz, [d({value})]))."),
            6 | 7 => ":- mode(s(+, -)).".into(),
            8 => ":- mode(t(?, -)).\n:- mode(r(-)).".into(),
            9 => ":- numbers(rational).".into(),
            10 => ":- table s/2.".into(),
            // These make its numbers rational too.
            11 => "p(0.5).\nr(0.5).".into(),
            12 => "s(0.5, 1).\nt(1, 0.5).".into(),
            _ => return None,
        })
    }

    fn goal(&mut self, depth: usize) -> String {
        let patterns =
            std::iter::repeat_with(|| self.rng.choice(PATTERNS.iter()).expect("there are some"));
        // In a property, an `_` would be one more variable of its calls.
        let is_property = self.is_property;
        let is_fit = |pattern: &&&str| {
            (depth < 2 || !pattern.contains("$G"))
                && !(is_property && has_unlisted_variable(pattern))
        };
        let pattern = patterns.into_iter().find(is_fit).expect("one fits");
        self.expand(pattern, depth)
    }

    pub fn expand(&mut self, pattern: &str, depth: usize) -> String {
        self.locals += 1;
        let local = format!("_L{}", self.locals);
        let mut pieces = pattern.split('$');
        let mut text = String::from(pieces.next().unwrap_or_default());
        // `$1!$W` is a closure with its arguments.
        let mut open_calls = 0;
        for piece in pieces {
            let (code, mut rest) = piece.split_at(1);
            let mut drawn = match code {
                "V" => self.variable(),
                "T" => self.term(),
                "N" => self.either(&["0", "1", "2", "3"]),
                "A" => self.either(&["a", "b", "ab"]),
                "E" => self.expression(),
                "L" => self.list(),
                "G" => format!("({})", self.goal(depth + 1)),
                "P" => self.call(),
                "W" => local.clone(),
                "1" | "2" | "3" => self.closure(code.parse().expect("a digit")),
                scope => {
                    self.enter_or_leave(scope);
                    String::new()
                }
            };
            if let Some(after) = rest.strip_prefix('!') {
                drawn = format!("{}{drawn}, ", if open_calls == 0 { "call(" } else { "" });
                (open_calls, rest) = (1, after);
                if let Some(after) = rest.strip_prefix('_') {
                    (drawn, rest, open_calls) = (drawn + "_)", after, 0);
                }
            } else if std::mem::take(&mut open_calls) > 0 {
                drawn += ")";
            }
            text = text + &drawn + rest;
        }
        text
    }

    fn enter_or_leave(&mut self, bracket: &str) {
        match bracket {
            "{" => self.scopes += 1,
            "}" => self.scopes -= 1,
            "<" => self.restricted.push(self.visible.iter().copied().collect()),
            ">" => _ = self.restricted.pop(),
            other => panic!("${other} stands for nothing"),
        }
    }

    fn call(&mut self) -> String {
        // The later predicates are the more involved.
        let place = self
            .rng
            .usize(..self.callable)
            .max(self.rng.usize(..self.callable));
        let (name, arity) = PREDICATES[place];
        let argument = |_| {
            if self.chance(14) {
                self.expression()
            } else {
                self.term()
            }
        };
        format!(
            "{name}({})",
            (0..arity).map(argument).collect::<Vec<_>>().join(", ")
        )
    }

    fn closure(&mut self, wanted: usize) -> String {
        let own = PREDICATES[..self.callable]
            .iter()
            .filter(|(_, arity)| *arity == wanted);
        let mut choices: Vec<&str> = own.map(|(name, _)| *name).collect();
        choices.extend(match wanted {
            1 => &["atom", "q(a)", "==(a)", "\\=(1)", "<(1)"][..],
            2 => &["=", "succ", "member"],
            _ => &["plus", "select", "append"],
        });
        format!("({})", self.pick(&choices))
    }

    fn variable(&mut self) -> String {
        let pool = self
            .restricted
            .last()
            .map_or(self.pool.to_vec(), Vec::clone);
        let Some(name) = self.rng.choice(pool) else {
            return "a".into();
        };
        self.visible.extend((self.scopes == 0).then_some(name));
        name.into()
    }

    fn term(&mut self) -> String {
        match self.rng.usize(..20) {
            0 => format!("f({})", self.variable()),
            1 => format!("[{}]", self.variable()),
            2..8 => self.constant().into(),
            _ => self.variable(),
        }
    }

    fn list(&mut self) -> String {
        match self.rng.usize(..8) {
            0 => "[]".into(),
            1 => format!("[{}|{}]", self.term(), self.variable()),
            2 => format!("[{}, {}]", self.constant(), self.constant()),
            3 | 4 => format!("[{}, {}]", self.term(), self.term()),
            _ => self.variable(),
        }
    }

    fn expression(&mut self) -> String {
        let pattern = match self.rng.usize(..12) {
            0..4 => "#".into(),
            4..7 => "(# + #)".into(),
            7 => "(# - #)".into(),
            8 => format!("(# {} 2)", self.pick(&["*", "/", "//", "mod"])),
            9 => format!("(# {} #)", self.pick(&["*", "/", "mod", "-"])),
            _ => match self.pick(Function::ALL) {
                (name, 0, _) => name.into(),
                (name, 1, _) => format!("{name}(#)"),
                (name, ..) => format!("{name}(#, #)"),
            },
        };
        let pieces = pattern.split('#').map(String::from);
        pieces
            .reduce(|text, next| text + &self.either(&["1", "2", "3"]) + &next)
            .unwrap_or_default()
    }

    fn either(&mut self, constants: &[&str]) -> String {
        if self.chance(3) {
            self.pick(constants).into()
        } else {
            self.variable()
        }
    }

    fn constant(&mut self) -> &'static str {
        let common = if self.chance(4) { UNIVERSE.len() } else { 6 };
        self.pick(&UNIVERSE[..common])
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn chance(&mut self, one_in: usize) -> bool {
        self.rng.usize(..one_in) == 0
    }
}

/// Whether a pattern has an `_` or a `$W` outside a scope.
fn has_unlisted_variable(pattern: &str) -> bool {
    (pattern.contains(" _,") || pattern.contains("$W"))
        && !pattern.contains("${")
        && !pattern.contains("$<")
}
