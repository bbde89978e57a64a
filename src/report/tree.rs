//! A derivation as a graph of labelled nodes, which is all that a picture of one needs.

use indexmap::IndexSet;

use super::excerpt::{beginning, shortened};
use super::page::Canvas;
use super::text::{Style, Text};
use crate::syntax::{Sources, Span, single_spaced};

/// Deeper branches are drawn afresh below, rather than off the right of the screen.
const DEEPEST: usize = 12;
const WIDEST_SOURCE: usize = 72;
const NARROWEST_SOURCE: usize = 12;
/// Source lines start in this column, unless the labels end earlier.
const WIDEST_LABELS: usize = 44;

/// The root is the first node. A node may be the child of several.
#[derive(Clone)]
pub struct Tree {
    pub nodes: Vec<Node>,
}

#[derive(Clone)]
pub struct Node {
    pub branch: Branch,
    pub children: Vec<usize>,
    /// Whether it has children that are not in the tree.
    pub is_cut: bool,
}

#[derive(Clone)]
pub struct Branch {
    pub label: String,
    pub note: String,
    /// The clause that concludes the label. There is none for a comparison.
    pub clause: Option<Span>,
}

impl Tree {
    /// The at most `most` nodes nearest to `root`, where `open` gives a node and its children.
    pub fn grown(
        root: usize,
        most: usize,
        mut open: impl FnMut(usize) -> (Branch, Vec<usize>),
    ) -> Tree {
        let mut found = IndexSet::from([root]);
        let mut nodes = Vec::new();
        while let Some(&next) = found.get_index(nodes.len()) {
            let (branch, mut children) = open(next);
            let is_cut = !children.is_empty() && found.len() + children.len() > most.max(1);
            if is_cut {
                children.clear();
            }
            let children = children.into_iter().map(|child| found.insert_full(child).0);
            nodes.push(Node {
                branch,
                children: children.collect(),
                is_cut,
            });
        }
        Tree { nodes }
    }

    /// The tree with guide lines, each node beside its clause. A shared subtree is drawn once.
    pub fn outline(&self, Canvas { sources, columns }: Canvas) -> Text {
        let rows = self.rows();
        let width = |row: &Row| {
            let label = &self.nodes[row.node].branch.label;
            row.guide.chars().count() + unicode_width::UnicodeWidthStr::width(label.as_str())
        };
        let column = rows.iter().map(width).filter(|&w| w <= WIDEST_LABELS).max();
        let mut text = Text::default();
        for row in rows {
            let Branch {
                label,
                note,
                clause,
            } = &self.nodes[row.node].branch;
            if row.guide.is_empty() {
                text.gap();
            }
            let style = clause.map_or(Style::Literal, |_| Style::Finding);
            let line = text.line().faint(&row.guide).hang().add(style, label);
            line.pad(column.unwrap_or(0)).plain("  ");
            match (row.remark, clause) {
                (Some(remark), _) => line.faint(remark),
                (None, None) => line.faint(note),
                (None, Some(clause)) => {
                    if sources[clause.source].path().is_some() {
                        line.faint(short_location(*clause, sources)).plain("  ");
                    }
                    match columns.saturating_sub(line.width()).min(WIDEST_SOURCE) {
                        ..NARROWEST_SOURCE => line,
                        room => line.plain(beginning(&single_spaced(sources.text(*clause)), room)),
                    }
                }
            };
        }
        text.wrapped(columns)
    }

    fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        let mut drawn = vec![false; self.nodes.len()];
        let mut roots = std::collections::VecDeque::from([0]);
        while let Some(root) = roots.pop_front() {
            // Each entry is a node, the guide before it, and the guide before its children.
            let mut pending = vec![(root, String::new(), String::new())];
            while let Some((node, guide, below)) = pending.pop() {
                let Node {
                    children, is_cut, ..
                } = &self.nodes[node];
                let is_deep = below.chars().count() >= 3 * DEEPEST;
                let remark = match children.is_empty() {
                    true => is_cut.then_some("… its derivation is left out"),
                    false if node != root && roots.contains(&node) => Some("continued below"),
                    false if drawn[node] => Some("as above"),
                    false if is_deep => {
                        roots.push_back(node);
                        Some("continued below")
                    }
                    false => None,
                };
                rows.push(Row {
                    node,
                    guide,
                    remark,
                });
                if remark.is_some() {
                    continue;
                }
                drawn[node] = true;
                for (index, &child) in children.iter().enumerate().rev() {
                    let (hook, rail) = match index + 1 == children.len() {
                        true => ("╰─ ", "   "),
                        false => ("├─ ", "│  "),
                    };
                    pending.push((child, format!("{below}{hook}"), format!("{below}{rail}")));
                }
            }
        }
        rows
    }
}

struct Row {
    node: usize,
    guide: String,
    /// Why the node's children do not follow.
    remark: Option<&'static str>,
}

/// Source text on one line of at most `width` characters.
pub fn one_line(text: &str, width: usize) -> String {
    shortened(&single_spaced(text), width)
}

/// `orders.pl:15`
pub fn short_location(span: Span, sources: &Sources) -> String {
    let source = &sources[span.source];
    let file = source.path().and_then(|path| path.file_name());
    let file = file.map_or(source.name().into(), |file| file.to_string_lossy());
    format!("{file}:{}", source.line_and_column(span.start).0)
}
