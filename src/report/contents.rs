//! What goes into a web page or a Graphviz file.

use super::text::Text;
use super::trace::trace_tree;
use super::tree::Tree;
use super::verdict::{Interface, grounds, verdict};
use crate::explain::{Exclusion, Overview};
use crate::syntax::{Sources, Span};

pub struct Contents {
    pub(super) overview: Overview,
    pub(super) title: String,
    pub(super) heading: Text,
    /// The property that fails.
    pub(super) broken: Option<Span>,
    /// Each with its title.
    pub(super) derivations: Vec<(String, Tree)>,
}

impl Contents {
    /// `why` is a goal and the derivation of one of its answers.
    pub fn new(overview: Overview, why: Option<(String, Tree)>, sources: &Sources) -> Contents {
        let files = overview.files.iter().map(|&id| &sources[id]);
        let names: Vec<&str> = files
            .filter(|f| f.path().is_some())
            .map(|f| f.name())
            .collect();
        let (mut heading, mut broken, mut derivations) = (Text::default(), None, Vec::new());
        if let Some(explanation) = &overview.verdict {
            heading = verdict(&explanation.decision);
            heading.append(grounds(&explanation.decision, Interface::Shell));
            broken = explanation
                .counterexample
                .as_ref()
                .map(|own| own.property());
            let tree = explanation
                .counterexample
                .iter()
                .map(|c| trace_tree(c, sources));
            derivations
                .extend(tree.map(|tree| ("The counterexample, from false down".into(), tree)));
        }
        derivations.extend(why.map(|(goal, tree)| (format!("Why {goal}"), tree)));
        Contents {
            title: if names.is_empty() {
                "Program".into()
            } else {
                names.join(", ")
            },
            overview,
            heading,
            broken,
            derivations,
        }
    }

    pub(super) fn exclusions(&self) -> &[Exclusion] {
        (self.overview.verdict.as_ref()).map_or(&[], |verdict| &verdict.exclusions)
    }
}
