//! An invariant over two arguments, in SVG.

use std::fmt::Write;

use super::escaped;
use crate::explain::{Cell, Plot, Region};
use crate::report::plot::{ALLOWED, BOTH, DERIVED, FORBIDDEN, ticks, title};

pub(super) fn svg(plot: &Plot) -> String {
    const FRAME: [f64; 4] = [64.0, 12.0, 560.0, 340.0];
    let [left, top, width, height] = FRAME;
    let [x, y] = &plot.axes;
    let (across, up) = (width / x.cells as f64, height / y.cells as f64);
    let x_at = |cell: f64| left + cell * across;
    let y_at = |cell: f64| top + height - cell * up;

    let title = escaped(&title(plot));
    let mut out =
        format!(r#"<svg class="plot" viewBox="0 0 640 400" role="img" aria-label="{title}">"#);
    let mut legend = format!(r#"<span class="derived">{DERIVED}</span>"#);
    for (class, region, meaning) in [
        ("allowed", Region::Allowed, ALLOWED),
        ("forbidden", Region::Forbidden, FORBIDDEN),
        ("both", Region::Both, BOTH),
    ] {
        let is_in = |cell: &Cell| cell.region == region;
        let mut path = String::new();
        for (row, cells) in plot.cells.iter().enumerate() {
            let mut column = 0;
            for run in cells.chunk_by(|a, b| is_in(a) == is_in(b)) {
                if is_in(&run[0]) {
                    let (from, to) = (x_at(column as f64), x_at((column + run.len()) as f64));
                    let (low, high) = (y_at(row as f64), y_at(row as f64 + 1.0));
                    let _ = write!(path, "M{from:.1} {low:.1}H{to:.1}V{high:.1}H{from:.1}z");
                }
                column += run.len();
            }
        }
        if !path.is_empty() {
            let _ = write!(out, r#"<path class="{class}" d="{path}"/>"#);
            let _ = write!(legend, r#" <span class="{class}">{meaning}</span>"#);
        }
    }
    for (row, cells) in plot.cells.iter().enumerate() {
        for (column, _) in cells.iter().enumerate().filter(|(_, cell)| cell.derived) {
            let (cx, cy) = (x_at(column as f64 + 0.5), y_at(row as f64 + 0.5));
            let _ = write!(
                out,
                r#"<circle class="derived" cx="{cx:.1}" cy="{cy:.1}" r="2.2"/>"#
            );
        }
    }
    let _ = write!(
        out,
        r#"<rect class="frame" x="{left}" y="{top}" width="{width}" height="{height}"/>"#
    );
    let mut label = |at_x: f64, at_y: f64, anchor: &str, text: &str| {
        let _ = write!(
            out,
            r#"<text x="{at_x:.1}" y="{at_y:.1}" text-anchor="{anchor}">{}</text>"#,
            escaped(text)
        );
    };
    for (cell, text) in ticks(x, x.cells.div_ceil(9)) {
        label(
            x_at(cell as f64 + 0.5),
            top + height + 16.0,
            "middle",
            &text,
        );
    }
    for (cell, text) in ticks(y, y.cells.div_ceil(9)) {
        label(left - 6.0, y_at(cell as f64 + 0.5) + 4.0, "end", &text);
    }
    label(left + width / 2.0, top + height + 38.0, "middle", &x.name);
    let _ = write!(
        out,
        r#"<text transform="translate(14 {}) rotate(-90)" text-anchor="middle">{}</text></svg>
<p class="legend">{legend}</p>"#,
        top + height / 2.0,
        escaped(&y.name)
    );
    out
}
