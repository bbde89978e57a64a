//! `-v` and `HORNFELS_LOG`.

use crate::common::{BINARY, Folder, hornfels, root};

const PROGRAM: &str = "examples/verify/mc91.pl";

#[test]
fn each_engine_says_what_it_does_and_only_when_asked() {
    for engine in ["rahit", "rahft", "tar", "pdr", "bmc"] {
        let arguments = [
            "verify",
            "--engine",
            engine,
            "examples/terms/append_broken.pl",
        ];
        let (quiet, loud) = (
            hornfels(&arguments),
            hornfels(&[&arguments[..], &["-v"]].concat()),
        );
        assert!(
            loud.err
                .contains(&format!("engine{{name={engine}}}: found a counterexample")),
            "{loud:?}"
        );
        assert_eq!(
            (&*quiet.err, quiet.first_line(), quiet.status),
            ("", loud.first_line(), loud.status)
        );
    }
}

#[test]
fn the_flag_may_come_first_and_twice_shows_the_rounds() {
    let run = |flag| hornfels(&[flag, "verify", "--engine", "tar", PROGRAM]);
    let shows_rounds = |flag| run(flag).err.contains("removed a spurious trace");
    assert_eq!(["-v", "-vv"].map(shows_rounds), [false, true]);
    assert_eq!(run("-v").first_line(), "safe");
}

#[test]
fn the_variable_chooses_modules_and_a_wrong_one_is_an_error() {
    let run = |filter| {
        let mut command = std::process::Command::new(BINARY);
        command.current_dir(root()).env("HORNFELS_LOG", filter);
        let output = command
            .args(["verify", "--engine", "tar", PROGRAM])
            .output()
            .unwrap();
        (
            output.status.code(),
            String::from_utf8(output.stderr).unwrap(),
        )
    };
    let (status, text) = run("hornfels::engines::rahit=debug");
    assert!(
        status == Some(0) && text.contains("spurious") && !text.contains("started"),
        "{text}"
    );
    let (status, text) = run("loud");
    assert!(
        status == Some(2) && text.contains("HORNFELS_LOG cannot be `loud`"),
        "{text}"
    );
}

#[test]
fn after_a_script_the_flag_is_the_scripts() {
    let script = "#!/usr/bin/env hornfels\n:- initialization(main, main).\nmain(Words) :- print(Words), nl.\n";
    let folder = Folder::with(&[("script", script)]);
    for arguments in [
        &["script", "-v"][..],
        &["run", "script", "-v"],
        &["run", "--timeout", "9", "script", "-v"],
        &["-v", "run", "script", "-v"],
    ] {
        assert_eq!(folder.hornfels(arguments).out, "['-v']\n");
    }
}
