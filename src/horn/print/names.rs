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

    pub fn release(&mut self, name: &str) {
        self.taken.remove(name);
        self.suffixes.clear();
    }

    /// `wish` itself if it is free, and otherwise with a number after it.
    pub fn fresh(&mut self, wish: &str) -> String {
        if self.taken.insert(wish.into()) {
            return wish.into();
        }
        let joint = if wish.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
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
            Some(first @ 'a'..='z') => format!("{}{}", first.to_ascii_uppercase(), letters.as_str()),
            _ => format!("V{}", name.trim_matches('_')),
        };
        self.fresh(&name)
    }
}
