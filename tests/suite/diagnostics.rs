//! A snapshot of each kind of error and warning. A new kind is a new file in `tests/diagnostics`.
//!
//! A file is given to `hornfels verify`, unless its first line is a comment that gives other
//! arguments (`% hornfels run FILE -g p`). A `.repl` file has entries for the REPL.

use std::fs;

use crate::common::Folder;

#[test]
fn snapshots() {
    insta::glob!("../diagnostics", "*.{pl,smt2,repl}", |path| {
        let name = path.file_name().unwrap().to_str().unwrap();
        let bytes = fs::read(path).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        let folder = Folder::with(&[]);
        folder.write(name, &bytes);
        let given = text.lines().next().and_then(|line| line.split_once(" hornfels "));
        let words = given.map_or("verify FILE", |(_, words)| words).split(' ');
        let arguments: Vec<&str> = words.map(|w| if w == "FILE" { name } else { w }).collect();
        let run = match name.ends_with(".repl") {
            true => folder.hornfels_with_input(&[], &text),
            false => folder.hornfels(&arguments),
        };
        assert_ne!(run.err, "", "{name} gives no diagnostic");
        insta::with_settings!({omit_expression => true, prepend_module_to_snapshot => false,
            snapshot_path => "../diagnostics/snapshots"}, {
            insta::assert_snapshot!("diagnostic", format!("{}[status {}]", run.err, run.status));
        });
    });
}
