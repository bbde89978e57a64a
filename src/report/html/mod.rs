//! Everything known about a program, as one self-contained web page.
//!
//! The page has no script: nodes fold because they are `details`, and links light up their line
//! through `:target`. Its content policy forbids scripts and requests, as a second line of defence
//! behind [`escaped`].

mod automaton;
mod plot;
mod source;
mod story;

use std::fmt::Write;

use super::plot::caveat;
use super::text::{Style, Text, count, printable};
use super::tree::{Tree, one_line, short_location};
use super::{Canvas, Contents, proof, refinement, spurious, trace};
use crate::explain::Story;
use crate::prove::Workspace;
use crate::syntax::{Sources, Span};

const STYLE_SHEET: &str = include_str!("style.css");
/// Of the drawings that are text.
const COLUMNS: usize = 100;
const NARROW_COLUMNS: usize = 46;
const MOST_PROOF_LINES: usize = 1000;
/// Browsers flatten elements that are nested much deeper.
const DEEPEST: usize = 100;
/// Deeper nodes start folded.
const DEEPEST_OPEN: usize = 8;

struct Writer<'a> {
    sources: &'a Sources,
    out: String,
    /// The spans that links lead to, whose lines must be on the page.
    linked: Vec<Span>,
    trees: usize,
}

pub fn html(contents: &Contents, workspace: &Workspace) -> String {
    let sources = &workspace.sources;
    let mut writer = Writer {
        sources,
        out: String::new(),
        linked: Vec::new(),
        trees: 0,
    };
    writer.evidence(contents, workspace);
    let evidence = std::mem::take(&mut writer.out);
    writer.findings(contents);
    writer.linked.extend(contents.broken);
    let listing = source::listing(contents, &writer.linked, sources);
    let title = escaped(&contents.title);
    let lines = contents.heading.lines().iter();
    let mut verdict = Vec::from_iter(lines.map(|line| format!("<p>{}</p>", spans(line))));
    if let Some(property) = contents.broken {
        let text = escaped(&one_line(sources.text(property), 300));
        let (anchor, location) = (
            source::anchor(property),
            escaped(&short_location(property, sources)),
        );
        let link = format!(r##"<a href="#{anchor}">{location}</a>"##);
        verdict.insert(
            1,
            format!(r#"<p class="property">The property at {link} fails: <code>{text}</code></p>"#),
        );
    }
    let verdict = verdict.concat();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title} · Hornfels</title>
<style>
{STYLE_SHEET}</style>
</head>
<body>
<header><h1>{title}</h1><div class="verdict">{verdict}</div></header>
<main>
{evidence}{listing}{}</main>
</body>
</html>
"#,
        writer.out
    )
}

impl<'a> Writer<'a> {
    fn canvas(&self) -> Canvas<'a> {
        Canvas {
            sources: self.sources,
            columns: COLUMNS,
        }
    }

    /// What the verdict rests on, which comes before the source.
    fn evidence(&mut self, contents: &Contents, workspace: &Workspace) {
        if !contents.exclusions().is_empty() {
            self.section("The proof");
            self.drawing(|canvas| {
                proof::proof(&[], contents.exclusions(), canvas, MOST_PROOF_LINES)
            });
        }
        let verdict = contents.overview.verdict.as_ref();
        if let Some(example) = verdict.and_then(|own| own.counterexample.as_ref()) {
            self.section("What goes wrong");
            match Story::of(example, workspace) {
                Some(story) => self.story(&story),
                None => self.drawing(|canvas| trace::trace(example, canvas, false)),
            }
        }
    }

    fn findings(&mut self, contents: &Contents) {
        for (title, tree) in &contents.derivations {
            self.section(title);
            self.tree(tree);
        }
        if let Some(trace) = &contents.overview.spurious {
            self.section("The current trace");
            self.text(&spurious::spurious_trace(trace, self.canvas(), false));
            self.tree(&spurious::spurious_tree(trace));
        }
        if !contents.overview.plots.is_empty() {
            self.section("Invariants as pictures");
        }
        for picture in &contents.overview.plots {
            let remark = escaped(&caveat(picture).unwrap_or_default());
            let (head, svg) = (escaped(&picture.head), plot::svg(picture));
            let _ = writeln!(
                self.out,
                "<figure><figcaption><code>{head}</code></figcaption>{svg}<p>{remark}</p></figure>"
            );
        }
        if !contents.overview.rounds.is_empty() {
            self.section("Refinement");
            self.out += "<p>Each round of RAHIT takes the shortest trace to <code>false</code> that the \
                analysis allows, finds that no values fit it, and removes it with all that fail alike.</p>\n";
        }
        if contents.overview.idle_rounds > 0 {
            let rounds = count(contents.overview.idle_rounds, "round");
            let _ = writeln!(
                self.out,
                r#"<p class="faint">Left out: {rounds} of refinement that played no part in the verdict.</p>"#
            );
        }
        for round in &contents.overview.rounds {
            let open = if round.number == 1 { " open" } else { "" };
            let summary = refinement::round_in_brief(round);
            let summary: String = summary.lines().iter().map(spans).collect();
            let _ = writeln!(
                self.out,
                r#"<details class="round"{open}><summary>{summary}</summary>"#
            );
            self.text(&refinement::removed(round, self.canvas()));
            self.out += &automaton::diagram(&round.automaton);
            self.linked
                .extend(round.automaton.transitions.iter().map(|t| t.clause.span));
            self.text(&refinement::consequences(round).wrapped(COLUMNS));
            self.out += "</details>\n";
        }
    }

    fn section(&mut self, title: &str) {
        let _ = writeln!(self.out, "<h2>{}</h2>", escaped(title));
    }

    /// A drawing cannot be wrapped, so the page has one for each width.
    fn drawing(&mut self, draw: impl Fn(Canvas) -> Text) {
        for (class, columns) in [("wide", COLUMNS), ("narrow", NARROW_COLUMNS)] {
            let _ = write!(self.out, r#"<div class="{class}">"#);
            self.text(&draw(Canvas {
                columns,
                ..self.canvas()
            }));
            self.out += "</div>\n";
        }
    }

    fn text(&mut self, text: &Text) {
        let lines: Vec<String> = text.lines().iter().map(spans).collect();
        let _ = writeln!(self.out, "<pre>{}</pre>", lines.join("\n"));
    }

    fn tree(&mut self, tree: &Tree) {
        self.trees += 1;
        self.out += r#"<div class="tree">"#;
        let mut drawn = vec![false; tree.nodes.len()];
        let mut roots = vec![0];
        while let Some(root) = roots.pop() {
            if !drawn[root] {
                self.node(tree, root, 0, &mut drawn, &mut roots);
            }
        }
        self.out += "</div>\n";
    }

    /// Nodes that lie too deep are added to `roots`, to be drawn afresh.
    fn node(
        &mut self,
        tree: &Tree,
        at: usize,
        depth: usize,
        drawn: &mut [bool],
        roots: &mut Vec<usize>,
    ) {
        let node = &tree.nodes[at];
        let id = format!("t{}-{at}", self.trees);
        let class = if node.branch.clause.is_some() {
            "finding"
        } else {
            "literal"
        };
        let mut row = format!(
            r#"<code class="{class}">{}</code>"#,
            escaped(&node.branch.label)
        );
        if !node.children.is_empty() && (drawn[at] || depth == DEEPEST) {
            roots.push(at);
            let _ = writeln!(
                self.out,
                r##"<div>{row} <a href="#{id}">derived elsewhere</a></div>"##
            );
            return;
        }
        drawn[at] = true;
        let _ = write!(
            row,
            r#" <span class="note">{}</span>"#,
            escaped(&node.branch.note)
        );
        if let Some(clause) = node.branch.clause {
            self.linked.push(clause);
            let (line, _) = self.sources[clause.source].line_and_column(clause.start);
            let _ = write!(
                row,
                r##" <a href="#{}" title="{}">line {line}</a>"##,
                source::anchor(clause),
                escaped(&one_line(self.sources.text(clause), 200))
            );
        }
        if node.children.is_empty() {
            let cut = if node.is_cut {
                " … its derivation is left out"
            } else {
                ""
            };
            let _ = writeln!(self.out, "<div>{row}{cut}</div>");
            return;
        }
        let open = if depth < DEEPEST_OPEN { " open" } else { "" };
        let _ = writeln!(
            self.out,
            r#"<details{open}><summary id="{id}">{row}</summary>"#
        );
        for &child in &node.children {
            self.node(tree, child, depth + 1, drawn, roots);
        }
        self.out += "</details>\n";
    }
}

fn spans(line: &super::Line) -> String {
    let pieces = line.pieces().iter();
    pieces.map(|(style, text)| styled(*style, text)).collect()
}

fn styled(style: Style, text: &str) -> String {
    let class = match style {
        Style::Plain => return escaped(text),
        Style::Strong => "strong",
        Style::Faint => "faint",
        Style::Good => "good",
        Style::Bad => "bad",
        Style::Caution => "caution",
        Style::Finding => "finding",
        Style::Variable => "variable",
        Style::Literal => "literal",
    };
    format!(r#"<span class="{class}">{}</span>"#, escaped(text))
}

/// Text that stays text, in an element or in a quoted attribute.
pub fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in printable(text).chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#39;"),
            _ => out.push(c),
        }
    }
    out
}
