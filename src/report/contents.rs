//! What goes into a web page or a Graphviz file.

use super::text::Text;
use super::trace::trace_tree;
use super::tree::Tree;
use super::verdict::{Place, grounds, verdict};
use crate::explain::{Dossier, Exclusion};
use crate::syntax::Sources;

pub struct Contents {
    pub(super) dossier: Dossier,
    pub(super) title: String,
    pub(super) heading: Text,
    /// Each with its title.
    pub(super) derivations: Vec<(String, Tree)>,
}

impl Contents {
    /// `why` is a goal and the derivation of one of its answers.
    pub fn new(dossier: Dossier, why: Option<(String, Tree)>, sources: &Sources) -> Contents {
        let files = dossier.files.iter().map(|&id| &sources[id]);
        let names: Vec<&str> = files
            .filter(|f| f.path().is_some())
            .map(|f| f.name())
            .collect();
        let (mut heading, mut derivations) = (Text::default(), Vec::new());
        if let Some(explanation) = &dossier.verdict {
            heading = verdict(&explanation.decision);
            heading.append(grounds(&explanation.decision, Place::Shell));
            let tree = explanation
                .counterexample
                .iter()
                .map(|c| trace_tree(c, sources));
            derivations.extend(tree.map(|tree| ("The counterexample".into(), tree)));
        }
        derivations.extend(why.map(|(goal, tree)| (format!("Why {goal}"), tree)));
        Contents {
            title: if names.is_empty() {
                "Program".into()
            } else {
                names.join(", ")
            },
            dossier,
            heading,
            derivations,
        }
    }

    pub(super) fn exclusions(&self) -> &[Exclusion] {
        (self.dossier.verdict.as_ref()).map_or(&[], |verdict| &verdict.exclusions)
    }
}
