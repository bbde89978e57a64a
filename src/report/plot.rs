//! An invariant over two arguments, in characters.

use super::excerpt::shortened;
use super::text::{Style, Text};
use crate::explain::{Axis, Cell, Plot, Region};
use crate::logic::Number;

/// The most cells along each axis of a picture on a web page.
pub const PAGE_SIZE: [usize; 2] = [160, 120];

pub(super) const ALLOWED: &str = "allowed by the invariant";
pub(super) const DERIVED: &str = "derived";
pub(super) const FORBIDDEN: &str = "forbidden by a false clause";
pub(super) const BOTH: &str = "both";
const LEGEND: [(char, &str); 4] = [
    ('●', DERIVED),
    ('░', ALLOWED),
    ('×', FORBIDDEN),
    ('▒', BOTH),
];

/// The most cells along each axis, which leaves room for the labels.
pub fn terminal_size(columns: usize) -> [usize; 2] {
    [columns.min(120) - 14, 24]
}

pub fn plot(plot: &Plot, columns: usize) -> Text {
    let [x, y] = &plot.axes;
    let cell_width = (terminal_size(columns)[0] / x.cells).clamp(1, 3);
    let mut row_labels = ticks(y, 4);
    for (_, label) in &mut row_labels {
        *label = shortened(
            label,
            columns.saturating_sub(x.cells * cell_width + 3).max(8),
        );
    }
    let margin = row_labels
        .iter()
        .map(|(_, label)| label.chars().count())
        .max();
    let margin = margin.unwrap_or(0) + 1;

    let mut text = Text::default();
    text.line().strong(title(plot));
    for (row, cells) in plot.cells.iter().enumerate().rev() {
        let line = match row_labels.iter().find(|(at, _)| *at == row) {
            Some((_, label)) => text.line().faint(format!("{label:>margin$} ┤")),
            None => text.line().pad(margin).faint(" │"),
        };
        for cell in cells {
            let (style, symbol) = symbol(cell);
            let (filler_style, filler) = match symbol {
                '░' | '▒' => (style, symbol),
                '●' => (
                    Style::Finding,
                    if cell.region == Region::Allowed {
                        '░'
                    } else {
                        ' '
                    },
                ),
                _ => (style, ' '),
            };
            line.add(style, symbol.to_string())
                .add(filler_style, filler.to_string().repeat(cell_width - 1));
        }
    }
    let widest = [0, x.cells].map(|cell| decimal(&x.value(cell)).len() + 3);
    let column_labels = ticks(x, widest[0].max(widest[1]).max(8).div_ceil(cell_width));
    let mut axis = vec!['─'; x.cells * cell_width];
    for (cell, _) in &column_labels {
        axis[cell * cell_width] = '┬';
    }
    let axis = format!(" ╰{}", String::from_iter(axis));
    let line = text.line().pad(margin).faint(axis);
    let is_beside = line.width() + x.name.len() < columns;
    line.plain(if is_beside {
        format!(" {}", x.name)
    } else {
        String::new()
    });
    let line = text.line();
    for (cell, label) in &column_labels {
        let start = margin + 2 + cell * cell_width;
        if start + label.len() <= columns {
            line.pad(start).faint(label);
        }
    }
    if !is_beside {
        text.line().pad(margin + 2).plain(&x.name);
    }

    let legend = text.line();
    for (wanted, meaning) in LEGEND {
        let mut drawn = plot.cells.iter().flatten().map(symbol);
        if let Some((style, symbol)) = drawn.find(|&(_, symbol)| symbol == wanted) {
            legend
                .add(style, symbol.to_string())
                .plain(format!(" {meaning}   "));
        }
    }
    text.paragraph(Style::Faint, caveat(plot).unwrap_or_default());
    text.wrapped(columns)
}

fn symbol(cell: &Cell) -> (Style, char) {
    match cell.region {
        _ if cell.derived => (Style::Good, '●'),
        Region::Both => (Style::Caution, '▒'),
        Region::Allowed => (Style::Finding, '░'),
        Region::Forbidden => (Style::Bad, '×'),
        Region::Neither => (Style::Plain, ' '),
    }
}

pub(super) fn title(plot: &Plot) -> String {
    let [x, y] = &plot.axes;
    format!("{}: {} against {}", plot.head, y.name, x.name)
}

pub(super) fn caveat(plot: &Plot) -> Option<String> {
    let [x, y] = &plot.axes;
    let mut remarks = Vec::new();
    if plot.is_projection {
        remarks.push("The other arguments have any values that the invariant allows.".into());
    }
    if x.step != Number::ONE || y.step != Number::ONE {
        let [across, up] = [x, y].map(|axis| decimal(&axis.step));
        remarks.push(format!(
            "A cell is {across} by {up}, and is allowed if any point in it is."
        ));
    }
    Some(remarks.join("\n")).filter(|text| !text.is_empty())
}

/// Cells at round values, at least `spacing` apart, with their labels.
pub(super) fn ticks(axis: &Axis, spacing: usize) -> Vec<(usize, String)> {
    let is_round = |cells: &i64| {
        let mut distance = &axis.step * Number::from(*cells) * Number::from(1_000_000_000);
        let ten = Number::from(10);
        while (&distance / &ten).is_integer() {
            distance = distance / &ten;
        }
        matches!(distance.to_i64(), Some(1 | 2 | 5))
    };
    let every = (spacing as i64..=100)
        .find(is_round)
        .unwrap_or(spacing as i64);
    let distance = &axis.step * Number::from(every);
    let cells = (0..axis.cells).filter(|&cell| (axis.value(cell) / &distance).is_integer());
    cells
        .map(|cell| (cell, decimal(&axis.value(cell))))
        .collect()
}

fn decimal(value: &Number) -> String {
    match value.is_integer() {
        true => value.to_string(),
        false => value.to_f64().to_string(),
    }
}
