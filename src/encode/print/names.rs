//! Names that are legal in the format being written, and that differ from each other.

use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Default)]
pub struct Names {
    taken: FxHashSet<String>,
    /// The suffix to try next for each stem, so that many equal wishes stay cheap.
    suffixes: FxHashMap<String, usize>,
}

impl Names {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.into());
    }

    /// Takes every name that `other` has taken.
    pub fn absorb(&mut self, other: &Names) {
        self.taken.extend(other.taken.iter().cloned());
    }

    /// `wish` itself if it is free, and otherwise with a number after it.
    pub fn fresh(&mut self, wish: &str) -> String {
        if self.taken.insert(wish.into()) {
            return wish.into();
        }
        let joint = if wish.ends_with(|c: char| c.is_ascii_digit()) {
            "_"
        } else {
            ""
        };
        let suffix = self.suffixes.entry(wish.into()).or_insert(1);
        loop {
            *suffix += 1;
            let name = format!("{wish}{joint}{suffix}");
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    /// A fresh Prolog variable that resembles `wish`.
    pub fn variable(&mut self, wish: &str) -> String {
        let legal = |c: char| if c.is_alphanumeric() { c } else { '_' };
        let name: String = wish.chars().map(legal).collect();
        let mut letters = name.trim_matches('_').chars();
        let name = match letters.next() {
            Some(first) if first.is_uppercase() => format!("{first}{}", letters.as_str()),
            Some(first @ 'a'..='z') => {
                format!("{}{}", first.to_ascii_uppercase(), letters.as_str())
            }
            _ => format!("V{}", name.trim_matches('_')),
        };
        self.fresh(&name)
    }
}

/// A Prolog clause that we wrote, with `_` before each variable that occurs only once.
pub fn mark_singletons(clause: &str) -> String {
    let mut variables: Vec<(usize, &str)> = Vec::new();
    let mut counts = FxHashMap::<&str, usize>::default();
    let mut letters = clause.char_indices().peekable();
    while let Some((start, first)) = letters.next() {
        if matches!(first, '\'' | '"') {
            while let Some((_, letter)) = letters.next().filter(|&(_, letter)| letter != first) {
                letters.next_if(|_| letter == '\\');
            }
        } else if first.is_alphanumeric() || first == '_' {
            while letters
                .next_if(|&(_, c)| c.is_alphanumeric() || c == '_')
                .is_some()
            {}
            let word = &clause[start..letters.peek().map_or(clause.len(), |next| next.0)];
            if first.is_uppercase() {
                variables.push((start, word));
                *counts.entry(word).or_default() += 1;
            }
        }
    }
    let (mut text, mut copied) = (String::new(), 0);
    for (start, _) in variables.into_iter().filter(|(_, name)| counts[name] == 1) {
        text.extend([&clause[copied..start], "_"]);
        copied = start;
    }
    text + &clause[copied..]
}
