use proptest::prelude::*;

use super::*;
use crate::syntax::{Diagnostic, SourceId, Span};

fn read(text: &str) -> Result<Sentence, Diagnostic> {
    read_term(SourceId::default(), text, &Operators::default())
}

fn written(text: &str, style: Style) -> String {
    let sentence = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    Writer::new(&Operators::default(), &sentence.variables, style).term(&sentence.term)
}

fn errors(text: &str) -> Vec<Diagnostic> {
    let (mut reader, mut found) = (Reader::new(SourceId::default(), text), Vec::new());
    loop {
        while reader.next_fact_if(|_| true).is_some() {}
        match reader.next_sentence(&Operators::default()) {
            Some(sentence) => found.extend(sentence.err()),
            None => return found,
        }
    }
}

#[test]
fn reads_as_swi_prolog_does() {
    let cases = [
        ("a :- b, c ; d -> e", ":-(a,;(','(b,c),->(d,e)))"),
        ("1 - 2 - 3 ^ 4 ^ 5", "-(-(1,2),^(3,^(4,5)))"),
        ("X-1", "-(X,1)"),
        ("X is -1 + - 1", "is(X,+(-1,-(1)))"),
        ("a-(1,2)*3", "-(a,*(','(1,2),3))"),
        ("p:-(a;b,c)", ":-(p,;(a,','(b,c)))"),
        ("X=(a,b->c,d;e)", "=(X,;(->(','(a,b),','(c,d)),e))"),
        ("s-->(a,b|c)", "-->(s,;(','(a,b),c))"),
        ("X = =(a;b,c)", "=(X,=(;(a,b),c))"),
        ("- a * b", "*(-(a),b)"),
        ("\\+ a = b, \\+ (c, d)", "','(\\+(=(a,b)),\\+(','(c,d)))"),
        ("X = \\+ a", "=(X,\\+(a))"),
        ("f(-, +, a :- b, [<|T])", "f(-,+,:-(a,b),[<|T])"),
        ("- = (<)", "=(-,<)"),
        (":- dynamic p/1, q/2", ":-(dynamic(','(/(p,1),/(q,2))))"),
        ("f(table, dynamic)", "f(table,dynamic)"),
        ("X in 1..9", "in(X,..(1,9))"),
        (
            "[0'a, 0''', 0' , 0'\\n, 0xFF, 2'101, 1_000, 1.5e2, 1r3, 0.25]",
            "[97,39,32,10,255,5,1000,150,1r3,0.25]",
        ),
        (
            "f('it''s', \"a\\x41\\\", `ab`, été, Été, 東京) /* c */",
            "f('it\\'s',\"aA\",[97,98],été,Été,東京)",
        ),
        ("{a, b}", "{','(a,b)}"),
    ];
    for (text, expected) in cases {
        assert_eq!(written(text, Style::Canonical), expected);
    }
}

#[test]
fn writes_as_swi_prolog_does() {
    for text in [
        "1-(2-3)",
        "a- -1",
        "- 1",
        "-a",
        "- (1+2)",
        "a:-b,c;d",
        "X is 1 mod 2",
        "f((a,b))",
        "[a,'B'|T]",
    ] {
        assert_eq!(written(text, Style::Quoted), text);
    }
}

#[test]
fn a_head_that_is_an_operator_is_written_in_brackets() {
    let [head, body] = ["(:-)", "p"].map(|text| read(text).unwrap().term);
    let operators = Operators::default();
    let writer = Writer::new(&operators, &[], Style::Spaced);
    assert_eq!(writer.clause(&head, Some(&body)), "(:-) :-\n    p.");
}

#[test]
fn every_error_of_a_file_is_found_with_a_hint() {
    let text = "a :- X <= 1.\nb :- X != 1.\nc(‘x’).\nd(1)\ne(2).\nf :- g (1).\nh :- i,\nj :- k.\nok(1).\nz('a).\nlast";
    let helps: Vec<_> = errors(text)
        .into_iter()
        .map(|error| error.help.unwrap())
        .collect();
    let hints = [
        "=<",
        "=\\=",
        "straight",
        "end each",
        "no space",
        "full stop",
        "close it",
        "end each",
    ];
    assert_eq!(helps.len(), hints.len(), "{helps:?}");
    for (help, hint) in helps.iter().zip(hints) {
        assert!(help.contains(hint), "{help}");
    }
}

#[test]
fn depth_is_limited_and_safe_below_the_limit() {
    assert!(
        read(&"(".repeat(3_000_000))
            .unwrap_err()
            .message
            .contains("limit")
    );
    let deep = format!("{}z{}", "s(".repeat(50_000), ")".repeat(50_000));
    assert!(written(&deep, Style::Quoted) == deep);
    let long = ["a"; 100_000].join(",");
    assert!(written(&long, Style::Quoted) == long);
}

fn any_term() -> impl Strategy<Value = Term> {
    let span = Span::default();
    let names = [
        "a", "-", "+", "\\+", ",", ";", "|", "mod", "^", "=", ":-", "dynamic", "[]", "{}", "A b",
        ".", "é\n'", "",
    ];
    let name = move || prop::sample::select(names.to_vec());
    let leaf = prop_oneof![
        name().prop_map(move |name| Term::atom(name, span)),
        (-3i64..3, 1i64..4).prop_map(move |(n, d)| Term::number(
            crate::logic::Number::from(n) / crate::logic::Number::from(d),
            span
        )),
        name().prop_map(move |text| Term {
            kind: Kind::String(text.into()),
            span
        }),
    ];
    leaf.prop_recursive(4, 24, 3, move |inner| {
        let several = prop::collection::vec(inner, 1..4);
        prop_oneof![
            4 => (name(), several.clone()).prop_map(move |(name, arguments)| Term::compound(name, arguments, span)),
            1 => several.prop_map(move |elements| Term::list(elements, None, span)),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back(term in any_term()) {
        for style in [Style::Quoted, Style::Spaced, Style::Canonical] {
            let text = Writer::new(&Operators::default(), &[], style).term(&term);
            prop_assert!(read(&text).is_ok_and(|again| again.term == term), "{text}");
        }
    }

    #[test]
    fn errors_point_into_the_text(text in r#"[a-cX_0-2 \n.,|()\[\]{}'"`\\%/*=<:!é“→xer-]{0,24}"#) {
        for error in errors(&text) {
            prop_assert!(text.get(error.span().unwrap().range()).is_some());
        }
    }
}
