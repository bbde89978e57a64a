//! Hornfels among other programs in a shell.

use crate::common::{Folder, hornfels_with_input};

#[test]
fn a_script_gets_the_flags_that_are_not_ours() {
    let script =
        "#!/usr/bin/env hornfels\n:- initialization(main, main).\nmain(A) :- print(A), nl.\n";
    let folder = Folder::with(&[("script", script), ("plain.pl", "p.\n")]);
    for start in [&["script"][..], &["run", "script"]] {
        let run = folder.hornfels(&[start, &["-v", "x"]].concat());
        assert_eq!((run.out.as_str(), run.status), ("['-v',x]\n", 0), "{run:?}");
    }
    assert_eq!(folder.hornfels(&["run", "plain.pl", "-x"]).status, 2);
}

#[test]
fn what_a_goal_prints_stays_out_of_its_data() {
    let arguments = ["run", "-", "--format", "csv", "-g", "writeln(hi), p(X)"];
    let run = hornfels_with_input(&arguments, "p(1).\n");
    assert_eq!((run.out.as_str(), run.err.as_str()), ("X\n1\n", "hi\n"));
}

#[test]
fn the_manuals_cover_each_command() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.hornfels(&["manuals", "share"]).status, 0);
    assert!(
        folder
            .read("share/man/man1/hornfels-verify.1")
            .contains("witness")
    );
    assert!(
        folder
            .read("share/bash-completion/completions/hornfels")
            .contains("--timeout")
    );
}
