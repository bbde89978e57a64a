//! The text of a Prolog body, before it is laid out.

use crate::logic::deeper;

/// What is left of 80 columns after the punctuation at the end of a line.
const WIDTH: usize = 79;

/// Goals joined by `,` and `;`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Goals {
    One(String),
    All(Vec<Goals>),
    Any(Vec<Goals>),
}

impl Goals {
    pub fn all(parts: Vec<Goals>) -> Goals {
        let mut flat = Vec::new();
        for mut part in parts {
            match &mut part {
                Goals::All(inner) => flat.append(inner),
                Goals::Any(inner) if inner.is_empty() => return part,
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 {
            flat.swap_remove(0)
        } else {
            Goals::All(flat)
        }
    }

    pub fn any(parts: Vec<Goals>) -> Goals {
        let mut flat = Vec::new();
        for mut part in parts {
            match &mut part {
                Goals::Any(inner) => flat.append(inner),
                Goals::All(inner) if inner.is_empty() => return part,
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 {
            flat.swap_remove(0)
        } else {
            Goals::Any(flat)
        }
    }

    /// A conjunction with what always holds before its choices, which is easier to read.
    pub fn with_choices_last(mut self) -> Goals {
        if let Goals::All(parts) = &mut self {
            parts.sort_by_key(|part| matches!(part, Goals::Any(_)));
        }
        self
    }

    /// On one line. A disjunction at the top has no brackets.
    pub fn line(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, false);
        text
    }

    fn write(&self, text: &mut String, in_conjunction: bool) {
        let (parts, joint, empty) = match self {
            Goals::One(goal) => return text.push_str(goal),
            Goals::All(parts) => (parts, ", ", "true"),
            Goals::Any(parts) => (parts, " ; ", "false"),
        };
        if parts.is_empty() {
            return text.push_str(empty);
        }
        text.extend(in_conjunction.then_some('('));
        for (index, part) in parts.iter().enumerate() {
            text.push_str(if index == 0 { "" } else { joint });
            deeper(|| part.write(text, matches!(self, Goals::All(_))));
        }
        text.extend(in_conjunction.then_some(')'));
    }

    /// A clause with these goals as its body, on one line if that is short.
    pub fn clause(&self, head: &str) -> String {
        let mut line = String::new();
        self.write(&mut line, matches!(self, Goals::Any(_)));
        if matches!(self, Goals::All(parts) if parts.is_empty()) {
            return format!("{head}.");
        }
        if head.len() + " :- ".len() + line.len() <= WIDTH {
            return format!("{head} :- {line}.");
        }
        let mut text = format!("{head} :-\n    ");
        self.lay_out(&mut text, 4);
        text + "."
    }

    /// One part to a line, each on one line if it fits. Single goals in a row share a line.
    fn lay_out(&self, text: &mut String, indent: usize) {
        let margin = format!("\n{}", " ".repeat(indent));
        let (parts, opening, joint, closing, inner) = match self {
            Goals::All(parts) if !parts.is_empty() => {
                (parts, "", format!(",{margin}"), String::new(), indent)
            }
            Goals::Any(parts) if !parts.is_empty() => (
                parts,
                "(   ",
                format!("{margin};   "),
                margin + ")",
                indent + 4,
            ),
            _ => return self.write(text, false),
        };
        for (index, part) in parts.iter().enumerate() {
            let column = text.len() - text.rfind('\n').map_or(0, |at| at + 1);
            if let (Goals::All(_), [.., Goals::One(_)], Goals::One(goal)) =
                (self, &parts[..index], part)
                && column + ", ".len() + goal.len() + partner(goal, parts.get(index + 1)) <= WIDTH
            {
                text.extend([", ", goal]);
                continue;
            }
            text.push_str(if index == 0 { opening } else { &joint });
            let start = text.len();
            part.write(text, matches!((self, part), (Goals::All(_), Goals::Any(_))));
            if inner + text.len() - start > WIDTH && inner < WIDTH / 2 {
                text.truncate(start);
                part.lay_out(text, inner);
            }
        }
        text.push_str(&closing);
    }
}

/// The room for the next goal, if it is the other end of the same range.
fn partner(goal: &str, next: Option<&Goals>) -> usize {
    match next {
        Some(Goals::One(next)) if next.split(' ').next() == goal.split(' ').next() => {
            ", ".len() + next.len()
        }
        _ => 0,
    }
}

impl Drop for Goals {
    fn drop(&mut self) {
        if let Goals::All(parts) | Goals::Any(parts) = self {
            deeper(|| parts.clear());
        }
    }
}
