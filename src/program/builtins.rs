//! The predicates that the evaluator itself provides, and which arguments of a goal are goals.
//! Names that start with `$` are for the library's own use.

use super::{Clause, Indicator};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

macro_rules! builtins {
    ($($variant:ident: $($name:literal / $arity:literal),+;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Builtin { $($variant),* }

        impl Builtin {
            pub fn named(name: &str, arity: usize) -> Option<Builtin> {
                match (name, arity) {
                    $($(($name, $arity))|+ => Some(Builtin::$variant),)*
                    _ => None,
                }
            }

            pub(super) fn indicators() -> impl Iterator<Item = Indicator> {
                [$($(($name, $arity)),+),*].into_iter().map(|(name, arity)| Indicator::new(name, arity))
            }
        }
    };
}

builtins! {
    And: ","/2;
    Or: ";"/2;
    IfThen: "->"/2;
    SoftIfThen: "*->"/2;
    Not: "\\+"/1;
    Cut: "!"/0;
    True: "true"/0;
    Fail: "fail"/0, "false"/0;
    Call: "call"/1, "call"/2, "call"/3, "call"/4, "call"/5, "call"/6, "call"/7, "call"/8;
    Qualified: ":"/2;
    Braces: "{}"/1;
    Unify: "="/2;
    NotUnify: "\\="/2;
    Is: "is"/2;
    Compare: "=:="/2, "=\\="/2, "<"/2, "=<"/2, ">"/2, ">="/2;
    FiniteCompare: "#="/2, "#\\="/2, "#<"/2, "#=<"/2, "#>"/2, "#>="/2;
    Connective: "#\\"/1, "#\\"/2, "#/\\"/2, "#\\/"/2, "#==>"/2, "#<=="/2, "#<==>"/2;

    NamedNot: "not"/1, "tnot"/1;
    Exists: "^"/2;
    Once: "once"/1;
    Ignore: "ignore"/1;
    Forall: "forall"/2;
    Findall: "findall"/3;
    Count: "$count"/2;
    Limit: "$limit"/2;
    Catch: "catch"/3;
    Throw: "throw"/1;
    Halt: "halt"/0, "halt"/1;
    Between: "between"/3;

    Var: "var"/1;
    NonVar: "nonvar"/1;
    Atom: "atom"/1;
    Number: "number"/1, "rational"/1;
    Integer: "integer"/1;
    Float: "float"/1;
    Atomic: "atomic"/1;
    Compound: "compound"/1;
    Callable: "callable"/1;
    IsList: "is_list"/1;
    String: "string"/1;
    Ground: "ground"/1;

    Identical: "=="/2;
    NotIdentical: "\\=="/2;
    Before: "@<"/2;
    After: "@>"/2;
    NotAfter: "@=<"/2;
    NotBefore: "@>="/2;
    Order: "compare"/3;
    Variant: "=@="/2;
    Same: "$unify"/2;
    UnifyAcyclic: "unify_with_occurs_check"/2;
    Functor: "functor"/3;
    Argument: "$arg"/3;
    Univ: "=.."/2;
    CopyTerm: "copy_term"/2;
    TermVariables: "term_variables"/2;
    SkipList: "$skip_list"/3;
    Sort: "sort"/4;
    Clauses: "$clauses"/2;
    Predicates: "$predicates"/1;
    GrammarBody: "$grammar_body"/4;

    Convert: "$convert"/3;
    Join: "$join"/3;
    Split: "$split"/3;
    SplitString: "split_string"/4;
    Substring: "$substring"/4;
    Occurrences: "$occurrences"/3;
    CharacterClass: "$char_class"/2;
    ReadTerm: "$read_term"/3;
    Format: "$format"/3;
    Print: "$print"/3;
    Capture: "$capture"/2;
    Flag: "$flag"/2;
    Edit: "assert"/1, "assertz"/1, "asserta"/1, "$retract"/1, "retractall"/1;

    Dif: "dif"/2;
    In: "in"/2;
    AllDifferent: "all_different"/1, "all_distinct"/1;
    Domain: "$domain"/5;
    Choose: "$choose"/3;
    Extreme: "$extreme"/3;
    Entailed: "entailed"/1;
}

impl Builtin {
    /// Whether no program may define a predicate of this name: control and the constraints, which
    /// come first in the list above.
    pub fn is_reserved(self) -> bool {
        self as u8 <= Builtin::Connective as u8
    }

    /// Whether it only asks what kind of term its argument is.
    pub fn is_kind_test(self) -> bool {
        use Builtin::*;
        matches!(
            self,
            Var | NonVar
                | Atom
                | Number
                | Integer
                | Float
                | Atomic
                | Compound
                | Callable
                | IsList
                | String
        )
    }

    /// Whether its outcome can change as the variables of its arguments are bound.
    pub fn looks_at_bindings(self) -> bool {
        use Builtin::*;
        self.is_kind_test()
            || matches!(
                self,
                Ground
                    | Identical
                    | NotIdentical
                    | Before
                    | After
                    | NotAfter
                    | NotBefore
                    | Order
                    | Variant
            )
    }
}

/// The arguments that a built-in or library predicate calls: the place of each, and how many
/// arguments it is given first.
pub fn meta_arguments(name: &str, arity: usize) -> &'static [(usize, usize)] {
    const FIRST: [[(usize, usize); 1]; 8] = [
        [(0, 0)],
        [(0, 1)],
        [(0, 2)],
        [(0, 3)],
        [(0, 4)],
        [(0, 5)],
        [(0, 6)],
        [(0, 7)],
    ];
    match (name, arity) {
        ("," | ";" | "->" | "*->" | "forall" | "foreach" | "call_cleanup", 2) => &[(0, 0), (1, 0)],
        ("\\+" | "not" | "tnot" | "once" | "ignore" | "time" | "assertion" | "distinct", 1) => {
            &FIRST[0]
        }
        ("$count" | "$capture", 2) => &FIRST[0],
        ("call" | "maplist", 1..=8) => &FIRST[arity - 1],
        ("foldl", 4..=6) => &FIRST[arity - 1],
        ("catch", 3) => &[(0, 0), (2, 0)],
        ("setup_call_cleanup", 3) => &[(0, 0), (1, 0), (2, 0)],
        ("findall", 3 | 4) | ("bagof" | "setof" | "aggregate_all" | "aggregate", 3) => &[(1, 0)],
        (":" | "^" | "limit" | "$limit" | "distinct" | "order_by" | "with_output_to", 2) => {
            &[(1, 0)]
        }
        ("aggregate_all" | "findnsols", 4) => &[(2, 0)],
        ("include" | "exclude", 3) | ("partition", 4) => &FIRST[1],
        ("phrase", 2 | 3)
        | ("convlist" | "map_list_to_pairs" | "closure" | "max_member" | "min_member", 3)
        | ("partition", 5) => &FIRST[2],
        ("predsort", 3) | ("scanl", 4) => &FIRST[3],
        _ => &[],
    }
}

/// A goal, or a closure, whose predicate can be told from the text.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub name: &'a str,
    /// With the arguments that a closure will be given.
    pub arity: usize,
    pub arguments: &'a [Term],
    pub span: Span,
}

/// Every goal in a body, left to right, control constructs and the goals within goals among them.
/// `is_shadowed` says where the user's own predicate stands in for one that takes goals.
pub fn calls<'a>(clause: &'a Clause, is_shadowed: impl Fn(&str, usize) -> bool) -> Vec<Call<'a>> {
    let (mut found, mut pending) = (
        Vec::new(),
        Vec::from_iter(clause.body.iter().map(|body| (body, 0))),
    );
    while let Some((goal, extra)) = pending.pop() {
        let Some((name, arguments)) = goal.functor() else {
            continue;
        };
        match (name, arguments) {
            (">>", [_, body]) => pending.push((body, 0)),
            (":", [_, inner]) | ("\\+" | "\\", [inner]) if extra > 0 => {
                pending.push((inner, extra))
            }
            // The body of a grammar rule, given to `phrase`.
            ("," | ";" | "->", [left, right]) if extra > 0 => {
                pending.extend([(right, extra), (left, extra)])
            }
            ("[]" | "!" | "{}" | "^", _) if extra > 0 => {}
            _ => {
                let arity = arguments.len() + extra;
                found.push(Call {
                    name,
                    arity,
                    arguments,
                    span: goal.span,
                });
                let inner = meta_arguments(name, arity);
                if !inner.is_empty() && !is_shadowed(name, arity) {
                    let given = inner
                        .iter()
                        .rev()
                        .filter_map(|&(place, extra)| Some((arguments.get(place)?, extra)));
                    pending.extend(given);
                }
            }
        }
    }
    found
}

/// The occurrences of variables in a goal that are not within a negation. A variable that has
/// none in its clause is local to each negation that it stands in.
pub fn outside_negations(goal: &Term, is_shadowed: impl Fn(&str, usize) -> bool) -> Vec<usize> {
    let (mut found, mut pending) = (Vec::new(), vec![goal]);
    while let Some(goal) = pending.pop() {
        match goal
            .functor()
            .filter(|(name, arguments)| !is_shadowed(name, arguments.len()))
        {
            None => found.extend(goal.vars()),
            Some(("\\+" | "not" | "tnot", [_]) | ("\\=" | "forall", [_, _])) => {}
            Some((name, arguments)) => {
                let goals = meta_arguments(name, arguments.len());
                for (place, argument) in arguments.iter().enumerate() {
                    match goals.contains(&(place, 0)) {
                        true => pending.push(argument),
                        false => found.extend(argument.vars()),
                    }
                }
            }
        }
    }
    found
}
