//! The HTML report in a real browser, and the Graphviz file in real Graphviz.

use std::process::Command;

use crate::browser::Browser;
use crate::common::Folder;

const ATTACK: &str = "<script>alert(1)</script>";
const PROGRAM: &str = r#"% </td></table><img src="http://localhost:9/x" onerror="alert(2)">
seen('<script>alert(1)</script>', 0, 0).
seen('"]; x -> y [label="\\', 5, 5).
seen(Tag, X + 1, Y + 2) :- seen(Tag, X, Y).
false :- seen('<script>alert(1)</script>', X, Y), X >= 2, Y = 4.
"#;

/// A test that needs a tool is skipped without it, except in CI.
fn skip(tool: &str) {
    assert!(std::env::var_os("CI").is_none(), "{tool} is not installed");
    eprintln!("skipped: {tool} is not installed");
}

#[test]
fn the_report_works_in_a_browser() {
    let folder = Folder::with(&[("a <b>.pl", PROGRAM)]);
    let run = folder.hornfels(&["verify", "a <b>.pl", "--report", "report.html"]);
    assert_eq!((run.first_line(), run.err.as_str()), ("unsafe", ""));
    let Some(mut browser) = Browser::open(&folder.path("report.html")) else {
        return skip("Chromium");
    };

    let deepest = "document.querySelector('.tree details div')";
    let text = browser.evaluate(&format!("{deepest}.textContent"));
    assert!(text.as_str().unwrap().contains(ATTACK), "{text}");
    assert_eq!(
        browser.evaluate("document.querySelectorAll('script, img, b').length"),
        0
    );
    assert_eq!(
        browser.evaluate("document.querySelector('h1').textContent"),
        "a <b>.pl"
    );
    let dangling = "[...document.querySelectorAll('a')]
        .filter(a => !document.getElementById(a.getAttribute('href').slice(1))).length";
    assert_eq!(browser.evaluate(dangling), 0);

    browser.click(".tree details div a");
    browser.wait_until("document.querySelector(':target') != null");
    let line = browser.evaluate("document.querySelector(':target').closest('tr').textContent");
    assert!(
        line.as_str().unwrap().starts_with("2seen('<script>"),
        "{line}"
    );

    assert_eq!(
        browser.evaluate(&format!("{deepest}.checkVisibility()")),
        true
    );
    browser.click(".tree summary");
    browser.wait_until(&format!("!{deepest}.checkVisibility()"));

    let backgrounds = ["light", "dark"].map(|scheme| {
        browser.prefer(scheme);
        browser.evaluate("getComputedStyle(document.body).backgroundColor")
    });
    assert_ne!(backgrounds[0], backgrounds[1]);

    for complaint in [
        "Log.entryAdded",
        "Runtime.consoleAPICalled",
        "Runtime.exceptionThrown",
        "Page.javascriptDialogOpening",
    ] {
        let events = browser.events(complaint);
        assert!(events.is_empty(), "{events:?}");
    }
    let requests = browser.events("Network.requestWillBeSent");
    let urls = requests
        .iter()
        .map(|event| event["request"]["url"].as_str().unwrap());
    let fetched: Vec<&str> = urls.filter(|url| !url.starts_with("data:")).collect();
    assert!(
        matches!(fetched[..], [page] if page.ends_with("/report.html")),
        "{fetched:?}"
    );
}

#[test]
fn a_report_has_invariants_pictures_and_rounds() {
    let folder = Folder::with(&[("mc91.pl", include_str!("../../examples/verify/mc91.pl"))]);
    let run =
        folder.hornfels_with_input(&["mc91.pl"], ":refine\n:plot mc91 R N\n:report out.html\n");
    assert_eq!(run.err, "");
    let page = folder.read("out.html");
    for part in [
        "mc91(N, R) implies",
        "N against R",
        "Round 1",
        "The interpolant automaton",
    ] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn a_report_never_replaces_the_program() {
    let folder = Folder::with(&[("a.pl", PROGRAM)]);
    let run = folder.hornfels(&["verify", "a.pl", "--report", "./a.pl"]);
    assert_eq!((run.first_line(), run.status), ("unsafe", 2));
    assert_eq!(folder.read("a.pl"), PROGRAM);
}

#[test]
fn a_report_that_cannot_be_written_is_an_error() {
    let folder = Folder::with(&[("a.pl", PROGRAM)]);
    let run = folder.hornfels(&["verify", "a.pl", "--report", "no/such/folder.html"]);
    assert!(
        run.err.contains("cannot write `no/such/folder.html`"),
        "{run:?}"
    );
    assert_eq!(run.status, 2);
}

#[test]
fn graphviz_draws_derivations_and_automata() {
    let folder = Folder::with(&[("a.pl", PROGRAM)]);
    let entries = ":refine\n:verify\n:dot a.dot\n:verify seen(_, 6, 7)\n:dot b.dot\n";
    assert_eq!(folder.hornfels_with_input(&["a.pl"], entries).err, "");
    let drawn = |name| {
        Command::new("dot")
            .arg("-Tsvg")
            .arg(folder.path(name))
            .output()
    };
    let (Ok(first), Ok(second)) = (drawn("a.dot"), drawn("b.dot")) else {
        return skip("Graphviz");
    };
    assert!(first.status.success() && second.status.success());
    let [first, second] = [first, second].map(|output| String::from_utf8(output.stdout).unwrap());
    assert!(first.contains("the interpolant automaton") && first.contains("The counterexample"));
    assert!(first.contains("&lt;script&gt;alert(1)") && !first.contains(ATTACK));
    assert_eq!(second.matches(r#"class="node""#).count(), 3, "{second}");
}

#[test]
fn a_report_opens_with_the_property_and_the_story_and_has_no_idle_rounds() {
    let folder = Folder::with(&[("a.pl", include_str!("../../examples/models/orders.pl"))]);
    assert_eq!(
        folder
            .hornfels_with_input(&["a.pl"], ":refine\n:report out.html\n")
            .err,
        ""
    );
    let page = folder.read("out.html");
    let parts = [
        "a.pl:15</a> fails",
        "</header>",
        ">pay<",
        "<mark>paid</mark>",
        ">ship<",
        ">return<",
        "The program",
    ];
    let positions = parts.map(|part| page.find(part).expect(part));
    assert!(positions.is_sorted(), "{positions:?}");
    assert!(
        page.contains("1 round of refinement that played no part") && !page.contains("Round 1")
    );
}
