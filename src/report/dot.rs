//! Derivations and automata for Graphviz: one graph, with a cluster for each.

use std::fmt::Write;

use super::Contents;
use super::spurious::spurious_tree;
use super::text::printable;
use super::tree::Tree;
use crate::explain::Automaton;
use crate::syntax::Sources;

/// Nothing, if there is no derivation, trace or round to draw.
pub fn dot(contents: &Contents, sources: &Sources) -> Option<String> {
    let mut clusters = Vec::new();
    let mut add = |title: String, draw: &dyn Fn(&str) -> String| {
        let id = format!("g{}", clusters.len());
        let (label, body) = (quoted(&[&title]), draw(&id));
        clusters.push(format!(
            "  subgraph cluster_{id} {{\n    label={label};\n{body}  }}\n"
        ));
    };
    for round in &contents.overview.rounds {
        let title = format!("Round {}", round.number);
        let trace = spurious_tree(&round.trace);
        add(format!("{title}: the trace removed"), &|id| {
            tree(id, &trace, sources)
        });
        add(format!("{title}: the interpolant automaton"), &|id| {
            automaton(id, &round.automaton)
        });
    }
    if let Some(trace) = &contents.overview.spurious {
        let trace = spurious_tree(trace);
        add("The spurious trace".into(), &|id| tree(id, &trace, sources));
    }
    for (title, derivation) in &contents.derivations {
        add(title.clone(), &|id| tree(id, derivation, sources));
    }
    const SETTINGS: &str = "  rankdir=BT;\n  graph [fontname=\"Helvetica\", labelloc=b];\n  \
        node [fontname=\"Helvetica\", shape=box, style=rounded];\n  edge [fontname=\"Helvetica\"];\n";
    (!clusters.is_empty())
        .then(|| format!("digraph hornfels {{\n{SETTINGS}{}}}\n", clusters.concat()))
}

fn tree(id: &str, tree: &Tree, sources: &Sources) -> String {
    let mut out = String::new();
    for (index, node) in tree.nodes.iter().enumerate() {
        let source = node.branch.clause.map(|clause| sources.location(clause));
        let cut = if node.is_cut { "…" } else { "" };
        let source = source.unwrap_or_default();
        let label = quoted(&[&node.branch.label, &node.branch.note, &source, cut]);
        let _ = writeln!(out, "    {id}_{index} [label={label}];");
        for child in &node.children {
            let _ = writeln!(out, "    {id}_{child} -> {id}_{index};");
        }
    }
    out
}

/// A move has several sources, so it is a small node of its own between the states.
fn automaton(id: &str, automaton: &Automaton) -> String {
    let mut out = String::new();
    for (index, state) in automaton.states.iter().enumerate() {
        let label = quoted(&[&state.name, &state.meaning]);
        let rings = if state.is_final { 2 } else { 1 };
        let _ = writeln!(
            out,
            "    {id}_q{index} [label={label}, shape=ellipse, peripheries={rings}];"
        );
    }
    for (index, transition) in automaton.transitions.iter().enumerate() {
        let label = quoted(&[&transition.clause.name]);
        let _ = writeln!(
            out,
            "    {id}_m{index} [label={label}, style=filled, width=0, height=0];"
        );
        for (position, state) in transition.from.iter().enumerate() {
            let label = match transition.from.len() {
                1 => String::new(),
                _ => format!(", label={}", position + 1),
            };
            let _ = writeln!(
                out,
                "    {id}_q{state} -> {id}_m{index} [arrowhead=none{label}];"
            );
        }
        let _ = writeln!(out, "    {id}_m{index} -> {id}_q{};", transition.to);
    }
    out
}

/// A DOT string with the lines that are not empty. Graphviz reads `&` as the start of an entity.
fn quoted(lines: &[&str]) -> String {
    let escaped = |line: &&str| {
        let line = printable(line).replace('\\', "\\\\");
        line.replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', " ")
    };
    let lines = lines.iter().filter(|line| !line.is_empty());
    format!("\"{}\"", lines.map(escaped).collect::<Vec<_>>().join("\\n"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_cannot_leave_its_string() {
        let label = super::quoted(&[r#"p('"]; x [\N&lt;\"#, "", "b"]);
        assert_eq!(label, r#""p('\"]; x [\\N&amp;lt;\\\nb""#);
    }
}
