//! A chain of states as a table whose rows link to their clauses.

use std::fmt::Write;

use super::source::anchor;
use super::{Writer, escaped};
use crate::explain::Story;
use crate::report::excerpt::shortened;
use crate::report::page::Page;
use crate::report::story::{Caption, conclusion, left_out, loop_notes, title};

const MOST_ROWS: usize = 300;
const WIDEST_VALUE: usize = 200;

impl Writer<'_> {
    pub(super) fn story(&mut self, story: &Story) {
        let (table, out) = (story.table(MOST_ROWS), &mut self.out);
        let _ = write!(
            out,
            r#"<p>{} <mark>Marked</mark> values have changed.</p><div class="story"><table><tr><th>#</th><th>Action</th><th>Line</th>"#,
            escaped(&title(story))
        );
        for column in &table.columns {
            let _ = write!(out, "<th>{}</th>", escaped(column));
        }
        *out += "</tr>\n";
        for (index, row) in table.rows.iter().enumerate() {
            if let Some(note) = left_out(&table, index) {
                let columns = table.columns.len() + 3;
                let _ = writeln!(
                    out,
                    r#"<tr><td colspan="{columns}" class="faint">{note}</td></tr>"#
                );
            }
            let Caption {
                number,
                action,
                lines,
            } = Caption::of(row, story.property(), self.sources);
            let (action, lines, clause) =
                (escaped(&action), escaped(&lines), row.actions[0].clause);
            self.linked.push(clause);
            let _ = write!(
                out,
                r##"<tr><td class="faint">{number}</td><td class="action" title="{action}">{action}</td><td><a href="#{}">{lines}</a></td>"##,
                anchor(clause)
            );
            for entry in &row.entries {
                let value = escaped(&shortened(&entry.value, WIDEST_VALUE));
                let _ = match entry.is_changed {
                    true => write!(out, "<td><mark>{value}</mark></td>"),
                    false => write!(out, "<td>{value}</td>"),
                };
            }
            *out += "</tr>\n";
        }
        *out += "</table></div>\n";
        for note in loop_notes(&table) {
            let _ = writeln!(out, "<p>{}</p>", escaped(&note));
        }
        self.drawing(|canvas| {
            let mut page = Page::new(canvas);
            conclusion(&mut page, story, &table, true);
            page.finish()
        });
    }
}
