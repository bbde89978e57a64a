//! Writing a program out again, with the user's comments and layout.

use std::io::Write;
use std::path::Path;

use super::Program;
use crate::syntax::{SourceId, Sources, Span};

impl Program {
    /// The program as one file. Each source keeps its text, less the clauses that were removed.
    /// A file that a directive loads stays a directive, unless it was edited or `is_self_contained`.
    pub fn text(&self, sources: &Sources, is_self_contained: bool) -> String {
        let mut out = String::new();
        for &root in &self.roots {
            self.write_source(root, sources, is_self_contained, &mut out);
        }
        out
    }

    /// The files that directives load.
    pub fn included(&self) -> impl Iterator<Item = SourceId> {
        self.inclusions.iter().map(|inclusion| inclusion.source)
    }

    fn is_edited(&self, source: SourceId) -> bool {
        let mut within = self
            .inclusions
            .iter()
            .filter(|inclusion| inclusion.directive.source == source);
        self.removed.iter().any(|span| span.source == source)
            || within.any(|inclusion| self.is_edited(inclusion.source))
    }

    fn write_source(
        &self,
        source: SourceId,
        sources: &Sources,
        is_self_contained: bool,
        out: &mut String,
    ) {
        let text = sources[source].text();
        let inlined = self
            .inclusions
            .iter()
            .filter(|inclusion| is_self_contained || self.is_edited(inclusion.source));
        let cuts = self
            .removed
            .iter()
            .copied()
            .chain(inlined.map(|inclusion| inclusion.directive));
        let mut cuts: Vec<Span> = cuts.filter(|span| span.source == source).collect();
        cuts.sort();
        cuts.dedup();
        let mut at = if text.starts_with("#!") && !out.is_empty() {
            text.find('\n').unwrap_or(text.len())
        } else {
            0
        };
        for cut in cuts {
            out.push_str(&text[at..cut.start as usize]);
            for inclusion in self
                .inclusions
                .iter()
                .filter(|inclusion| inclusion.directive == cut)
            {
                if inclusion.is_data {
                    self.write_rows(inclusion.source, out);
                } else {
                    self.write_source(inclusion.source, sources, true, out);
                }
            }
            let had_own_line = (out.is_empty() || out.ends_with('\n'))
                && text[cut.end as usize..].starts_with('\n');
            at = cut.end as usize + usize::from(had_own_line);
        }
        let ending = self.endings.iter().find(|span| span.source == source);
        let (read, unread) = text.split_at(ending.map_or(text.len(), |span| span.start as usize));
        out.push_str(&read[at..]);
        // As a comment, it keeps its text and does not hide what is saved after it.
        out.extend(unread.split_inclusive('\n').flat_map(|line| ["% ", line]));
        if !out.is_empty() && !out.ends_with('\n') {
            out.push('\n');
        }
    }

    fn write_rows(&self, source: SourceId, out: &mut String) {
        for predicate in self
            .predicates()
            .filter(|predicate| predicate.parts.iter().any(|part| part.source() == source))
        {
            for fact in self
                .clauses(predicate)
                .filter(|fact| fact.span.source == source)
            {
                out.push_str(&fact.text(&self.operators));
                out.push('\n');
            }
        }
    }
}

/// Writes beside the file and then renames, through a link and with the old permissions.
pub fn replace_file(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let old = std::fs::metadata(&target).ok();
    if old
        .as_ref()
        .is_some_and(|old| !old.is_file() || old.permissions().readonly())
    {
        return std::fs::write(&target, contents);
    }
    let folder = target.parent().unwrap_or(Path::new("/"));
    // Opened here, so that an error does not name the scratch file.
    let create = |scratch: &Path| std::fs::File::create_new(scratch);
    let mut file = tempfile::Builder::new().make_in(folder, create)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(contents)?;
    file.as_file().sync_all()?;
    file.persist(&target)?;
    Ok(())
}
