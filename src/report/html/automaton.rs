//! A tree automaton as a diagram: a lane for each state, and a row for each move.
//!
//! Moves with several sources make the usual circles and arrows a tangle. Lanes need no layout.

use std::fmt::Write;

use super::escaped;
use super::source::anchor;
use crate::explain::Automaton;
use crate::report::excerpt::shortened;
use crate::report::text::count;

/// A larger automaton is summarised, as its diagram could not be read.
const MOST_MOVES: usize = 24;
const MOST_LANES: usize = 8;
const MOST_LISTED: usize = 24;
const LANE: usize = 72;
const ROW: usize = 26;
/// Room for the clauses' names on the left, and for the states' above.
const MARGIN: [usize; 2] = [110, 56];

pub fn diagram(automaton: &Automaton) -> String {
    let (states, moves) = (&automaton.states, &automaton.transitions);
    let mut out = String::from(r#"<h3>The interpolant automaton</h3><div class="automaton">"#);
    let is_drawn = states.len() <= MOST_LANES && moves.len() <= MOST_MOVES;
    out.extend(is_drawn.then(|| lanes(automaton)));
    out += "<div><table>";
    for state in states.iter().take(MOST_LISTED) {
        let (name, meaning) = (
            escaped(&state.name),
            escaped(&shortened(&state.meaning, 300)),
        );
        let _ = write!(
            out,
            "<tr><th>{name}</th><td><code>{meaning}</code></td></tr>"
        );
    }
    let _ = match is_drawn {
        true => write!(
            out,
            "</table><p>Each row is a move: if the clause's calls, numbered, are in those states, then its \
             head is in the state marked ▶. A trace in which any step reaches the double circle is spurious."
        ),
        false => write!(
            out,
            "</table><p>With {} and {} it is too large to draw. In the REPL, <code>:round</code> lists them.",
            count(states.len(), "state"),
            count(moves.len(), "move")
        ),
    };
    out + "</p></div></div>\n"
}

fn lanes(automaton: &Automaton) -> String {
    let moves = &automaton.transitions;
    let lane = |state: usize| MARGIN[0] + state * LANE;
    let (width, height) = (lane(automaton.states.len()), MARGIN[1] + moves.len() * ROW);

    let mut out = String::new();
    let _ = write!(
        out,
        r#"<svg width="{width}" height="{height}" role="img" aria-label="The automaton's moves">"#
    );
    for (index, state) in automaton.states.iter().enumerate() {
        let x = lane(index);
        let _ = write!(out, r#"<path class="lane" d="M{x} 38V{height}"/>"#);
        for radius in [18, 15].into_iter().take(1 + usize::from(state.is_final)) {
            let _ = write!(
                out,
                r#"<circle class="state" cx="{x}" cy="20" r="{radius}"/>"#
            );
        }
        let _ = write!(
            out,
            r#"<text x="{x}" y="24">{}</text>"#,
            escaped(&state.name)
        );
    }
    for (row, transition) in moves.iter().enumerate() {
        let y = MARGIN[1] + row * ROW;
        let states = transition.from.iter().chain([&transition.to]);
        let end = states.map(|&state| lane(state)).max().unwrap_or(0);
        let _ = write!(
            out,
            r##"<a href="#{}"><text x="22" y="{}">{}</text></a><path class="move" d="M44 {y}H{end}"/>"##,
            anchor(transition.clause.span),
            y + 4,
            escaped(&transition.clause.name)
        );
        for (position, &state) in transition.from.iter().enumerate() {
            let later = transition.from[position..].iter().filter(|&&s| s == state);
            let x = lane(state) - 18 * (later.count() - usize::from(state != transition.to));
            let _ = write!(
                out,
                r#"<circle class="call" cx="{x}" cy="{y}" r="8"/><text class="small" x="{x}" y="{}">{}</text>"#,
                y + 4,
                position + 1
            );
        }
        let x = lane(transition.to);
        let _ = write!(
            out,
            r#"<path class="result" d="M{} {}l14 7l-14 7z"/>"#,
            x - 6,
            y - 7
        );
    }
    out + "</svg>"
}
