//! A snapshot of each kind of error and warning. A new kind is a new file in `tests/diagnostics`.
//!
//! A file is given to `hornfels verify`, unless its first line is a comment that gives other
//! arguments (`% hornfels run FILE -g p`). A `.repl` file has entries for the REPL.

use std::fs;

use crate::common::run_in;

#[test]
fn snapshots() {
    insta::glob!("../diagnostics", "*.{pl,smt2,repl}", |path| {
        let (folder, name) = (path.parent().unwrap(), path.file_name().unwrap());
        let name = name.to_str().unwrap();
        let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        let given = text
            .lines()
            .next()
            .and_then(|line| line.split_once(" hornfels "));
        let words = given.map_or("verify FILE", |(_, words)| words).split(' ');
        let arguments: Vec<&str> = words.map(|w| if w == "FILE" { name } else { w }).collect();
        let run = match name.ends_with(".repl") {
            true => run_in(folder, &[], &text),
            false => run_in(folder, &arguments, ""),
        };
        assert_ne!(run.err, "", "{name} gives no diagnostic");
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path(folder.join("snapshots"));
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        let shown = format!("{}[status {}]", run.err, run.status);
        settings.bind(|| insta::assert_snapshot!("stderr", shown));
    });
}
