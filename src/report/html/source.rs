//! The source files, with each invariant beside its predicate's first clause.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::{escaped, styled};
use crate::explain::Wording;
use crate::report::excerpt::shortened;
use crate::report::highlight::highlights;
use crate::report::{Contents, proof};
use crate::syntax::{SourceId, Sources, Span};

/// Of a longer file, only the clauses that the page speaks of are shown.
const MOST_LINES: usize = 3000;
const WIDEST_LINE: usize = 4000;

/// The id of the element that a link to `clause` leads to.
pub fn anchor(clause: Span) -> String {
    format!("s{}-{}", clause.source.index(), clause.start)
}

pub fn listing(contents: &Contents, linked: &[Span], sources: &Sources) -> String {
    let overview = &contents.overview;
    let definitions = overview.summaries.iter().filter_map(|s| s.definition);
    let mentioned: BTreeSet<Span> = definitions.chain(linked.iter().copied()).collect();
    let mut files = overview.files.clone();
    for span in &mentioned {
        if !files.contains(&span.source) {
            files.push(span.source);
        }
    }
    let file = |&id: &SourceId| file(contents, id, &mentioned, sources);
    files.iter().map(file).collect()
}

#[derive(Default)]
struct Row {
    anchors: BTreeSet<String>,
    notes: Vec<String>,
}

fn file(
    contents: &Contents,
    id: SourceId,
    mentioned: &BTreeSet<Span>,
    sources: &Sources,
) -> String {
    let (source, overview) = (&sources[id], &contents.overview);
    let line_of = |offset| source.line_and_column(offset).0;
    let mut rows: BTreeMap<usize, Row> = BTreeMap::new();
    for &span in mentioned.iter().filter(|span| span.source == id) {
        let first = line_of(span.start);
        for line in first..=line_of(span.end).min(first + 50) {
            rows.entry(line).or_default();
        }
        rows.entry(first).or_default().anchors.insert(anchor(span));
    }
    for summary in &overview.summaries {
        if let Some(head) = summary.definition.filter(|head| head.source == id)
            && summary.wording != Wording::Always
        {
            let row = rows.entry(line_of(head.start)).or_default();
            row.notes.extend(proof::statement(summary));
        }
    }

    let is_whole = overview.files.contains(&id) && source.text().lines().nth(MOST_LINES).is_none();
    let has_notes = rows.values().any(|row| !row.notes.is_empty());
    let name = if source.name() == contents.title {
        "The program"
    } else {
        source.name()
    };
    let mut out = format!(r#"<h2>{}</h2><table class="source">"#, escaped(name));
    if has_notes {
        out += "<tr><td></td><th>Source</th><th>What holds of every answer</th></tr>";
    }
    let lines: Vec<(usize, &str)> = (1..)
        .zip(source.text().lines())
        .filter(|(number, _)| is_whole || rows.contains_key(number))
        .collect();
    let shown: Vec<String> = lines
        .iter()
        .map(|(_, l)| shortened(l, WIDEST_LINE))
        .collect();
    let coloured = coloured(&shown.join("\n"), overview.is_prolog);
    let has_own = |number: &usize| rows.get(number).is_some_and(|row| !row.notes.is_empty());
    let starts = Vec::from_iter((0..lines.len()).filter(|&at| at == 0 || has_own(&lines[at].0)));
    for (index, ((number, _), code)) in lines.iter().zip(coloured.split('\n')).enumerate() {
        let row = rows.remove(number).unwrap_or_default();
        let anchors = row
            .anchors
            .iter()
            .map(|id| format!(r#"<span id="{id}"></span>"#));
        let _ = write!(
            out,
            r#"<tr><td class="number">{}{number}</td><td class="code">{code}</td>"#,
            anchors.collect::<String>()
        );
        // A note runs down beside the lines until the next.
        if let (true, Ok(position)) = (has_notes, starts.binary_search(&index)) {
            let span = starts.get(position + 1).unwrap_or(&lines.len()) - index;
            let _ = write!(
                out,
                r#"<td class="invariant" rowspan="{span}">{}</td>"#,
                escaped(&row.notes.join("\n"))
            );
        }
        out += "</tr>\n";
    }
    out + "</table>\n"
}

/// `text` as HTML in which no element spans a line end.
fn coloured(text: &str, is_prolog: bool) -> String {
    if !is_prolog {
        return escaped(text);
    }
    let piece = |(style, range): (_, std::ops::Range<usize>)| {
        let lines = text[range].split('\n').map(|line| styled(style, line));
        lines.collect::<Vec<_>>().join("\n")
    };
    highlights(text).into_iter().map(piece).collect()
}
