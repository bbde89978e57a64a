//! The table of built-ins, which the elaborator, the analyses, the evaluator and the verifier share.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::Test::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
use super::builtin::Parameter::*;
use super::builtin::Purity::{Edit, Effect, Moded, Pure, Test};
use super::builtin::{
    Builtin, Builtin as B, Constraint as K, Control as C, Effect as E, Inspection as I, Model as M,
    Row, Structure as S, TermKind, Text as T,
};

/// `names (parameters), how it runs, purity, model, [numeric arguments] help;`
macro_rules! rows {
    ($($($name:literal)|+ ($($parameter:expr),*), $runs:expr, $purity:expr, $model:expr,
       $([$($number:literal),*])? $help:literal;)*) => {
        &[$(Row {
            names: &[$($name),+],
            parameters: &[$($parameter),*],
            builtin: $runs,
            purity: $purity,
            model: $model,
            numbers: &[$($($number),*)?],
            help: $help,
        }),*]
    };
}

const LIBRARY: Option<B> = None;

const ROWS: &[Row] = rows! {
    // Control
    "," (Goal, Goal), Some(B::Control(C::And)), Pure, M::Core, "Both goals hold.";
    ";" (Goal, Goal), Some(B::Control(C::Or)), Pure, M::Core, "Either goal holds.";
    "->" (Goal, Goal), Some(B::Control(C::IfThen)), Moded, M::Core, "Commits to the first solution of a condition.";
    "*->" (Goal, Goal), Some(B::Control(C::SoftIfThen)), Moded, M::Core,
        "Commits to a condition, with all its solutions.";
    "\\+" (Goal), Some(B::Control(C::Not)), Moded, M::Core, "The goal has no solution.";
    "not" | "tnot" (Goal), Some(B::Control(C::NamedNot)), Moded, M::Core, "The goal has no solution.";
    "!" (), Some(B::Control(C::Cut)), Moded, M::Core, "Commits to this clause and this solution.";
    "true" (), Some(B::Control(C::True)), Pure, M::Core, "Succeeds.";
    "fail" | "false" (), Some(B::Control(C::Fail)), Pure, M::Core, "Fails.";
    "call" (Closure(0)), Some(B::Control(C::Call)), Pure, M::Core, "Calls a term.";
    "call" (Closure(1), Term), Some(B::Control(C::Call)), Pure, M::Core, "Calls a term.";
    "call" (Closure(2), Term, Term), Some(B::Control(C::Call)), Pure, M::Core, "Calls a term.";
    "call" (Closure(3), Term, Term, Term), Some(B::Control(C::Call)), Pure, M::Core, "Calls a term.";
    "call" (Closure(4), Term, Term, Term, Term), Some(B::Control(C::Call)), Pure, M::Core, "Calls a term.";
    "call" (Closure(5), Term, Term, Term, Term, Term), Some(B::Control(C::Call)), Pure, M::Core, "Calls a term.";
    "call" (Closure(6), Term, Term, Term, Term, Term, Term), Some(B::Control(C::Call)), Pure, M::Core,
        "Calls a term.";
    "call" (Closure(7), Term, Term, Term, Term, Term, Term, Term), Some(B::Control(C::Call)), Pure, M::Core,
        "Calls a term.";
    ":" (Term, Goal), Some(B::Control(C::Qualified)), Pure, M::Core, "Calls a goal of a module.";
    "^" (Term, Goal), Some(B::Control(C::Exists)), Pure, M::Core, "Hides variables from `bagof/3` and `setof/3`.";
    "once" (Goal), Some(B::Control(C::Once)), Moded, M::Core, "The first solution of a goal.";
    "ignore" (Goal), Some(B::Control(C::Ignore)), Moded, M::Core, "The first solution of a goal, or else true.";
    "forall" (Goal, Goal), Some(B::Control(C::Forall)), Moded, M::Core,
        "The second goal holds for each solution of the first.";
    "catch" (Goal, Term, Goal), Some(B::Control(C::Catch)), Moded, M::Core,
        "Runs a goal, and another if it throws a matching ball.";
    "throw" (Whole), Some(B::Throw), Moded, M::Raises, "Throws a ball.";
    "halt" (), Some(B::Halt), Effect, M::Raises, "Ends the program.";
    "halt" (Input), Some(B::Halt), Effect, M::Raises, "Ends the program with a status.";
    "$limit" (Input, Goal), Some(B::Control(C::Limit)), Moded, M::Core, "The first solutions of a goal.";
    "$capture" (Goal, Output), Some(B::Control(C::Capture)), Moded, M::Core, "What a goal prints.";
    "instantiation_error" (Term), LIBRARY, Moded, M::Raises, "Throws an instantiation error.";
    "type_error" | "domain_error" | "existence_error" (Term, Term), LIBRARY, Moded, M::Raises,
        "Throws an error of that kind.";
    "must_be" (Term, Term), LIBRARY, Moded, M::Requires, "Raises an error unless a term is of a type.";
    "otherwise" (), LIBRARY, Pure, M::Clauses, "Succeeds.";
    "time" (Goal), LIBRARY, Moded, M::Opaque, "Calls a goal.";
    "assertion" (Goal), LIBRARY, Moded, M::Opaque, "Raises an error unless the goal holds.";
    "call_cleanup" (Goal, Goal), LIBRARY, Moded, M::Opaque, "Runs a goal once, and then another.";
    "setup_call_cleanup" (Goal, Goal, Goal), LIBRARY, Moded, M::Opaque, "Runs a goal once, between two others.";
    "foreach" (Closure(0), Closure(0)), LIBRARY, Moded, M::Opaque,
        "Calls a copy of the second goal for each solution of the first.";
    "phrase" (Closure(2), Term), LIBRARY, Moded, M::Phrase, "A grammar body describes a list.";
    "phrase" (Closure(2), Term, Term), LIBRARY, Moded, M::Phrase, "A grammar body describes the start of a list.";
    "eos" (Term, Term), LIBRARY, Pure, M::Clauses, "The end of the input.";
    "remainder" (Term, Term, Term), LIBRARY, Pure, M::Clauses, "The rest of the input.";

    // Solutions
    "findall" (Template, Collected, Part), Some(B::Control(C::Findall)), Moded, M::Core,
        "A copy of the template for each solution.";
    "findall" (Template, Collected, Part, Source), LIBRARY, Moded, M::Opaque, "As `findall/3`, with a tail.";
    "$count" (Collected, Output), Some(B::Control(C::Count)), Moded, M::Core, "The number of solutions.";
    "bagof" (Template, Grouped, Part), LIBRARY, Moded, M::Opaque,
        "The solutions for each value of the free variables.";
    "setof" (Template, Grouped, Part), LIBRARY, Moded, M::Opaque, "As `bagof/3`, sorted and without repeats.";
    "aggregate" (Template, Grouped, Part), LIBRARY, Moded, M::Opaque,
        "An aggregate for each value of the free variables.";
    "aggregate_all" (Template, Collected, Part), LIBRARY, Moded, M::Opaque, "An aggregate of all solutions.";
    "aggregate_all" (Template, Template, Collected, Part), LIBRARY, Moded, M::Opaque,
        "An aggregate of the distinct solutions.";
    "limit" (Term, Goal), LIBRARY, Moded, M::Opaque, "The first solutions of a goal.";
    "distinct" (Goal), LIBRARY, Moded, M::Opaque, "The solutions of a goal, without repeats.";
    "distinct" (Term, Goal), LIBRARY, Moded, M::Opaque, "The first solution for each value of a term.";
    "order_by" (Term, Goal), LIBRARY, Moded, M::Opaque, "The solutions of a goal, sorted.";

    // Unification and comparison
    "=" (Term, Term), Some(B::Control(C::Unify)), Pure, M::Core, "The terms unify.";
    "\\=" (Term, Term), Some(B::Control(C::NotUnify)), Moded, M::Core, "The terms do not unify.";
    "unify_with_occurs_check" (Source, Part), Some(B::Term(S::UnifyAcyclic)), Moded, M::Unifies,
        "The terms unify, and are finite.";
    "dif" (Term, Term), Some(B::Constraint(K::Dif)), Pure, M::Differs,
        "The terms differ, now or once they are bound.";
    "==" (Whole, Whole), Some(B::Test(I::Ordered(Equal))), Test, M::Identical, "The terms are identical.";
    "\\==" (Whole, Whole), Some(B::Test(I::Ordered(Unequal))), Test, M::NotIdentical, "The terms are not identical.";
    "@<" (Whole, Whole), Some(B::Test(I::Ordered(Less))), Test, M::Precedes(Less),
        "The first term comes before the second.";
    "@=<" (Whole, Whole), Some(B::Test(I::Ordered(AtMost))), Test, M::Precedes(AtMost),
        "The first term does not come after the second.";
    "@>" (Whole, Whole), Some(B::Test(I::Ordered(Greater))), Test, M::Precedes(Greater),
        "The first term comes after the second.";
    "@>=" (Whole, Whole), Some(B::Test(I::Ordered(AtLeast))), Test, M::Precedes(AtLeast),
        "The first term does not come before the second.";
    "compare" (Output, Whole, Whole), Some(B::Term(S::Order)), Moded, M::Order, "The standard order of two terms.";
    "=@=" (Whole, Whole), Some(B::Term(S::Variant)), Test, M::Opaque,
        "The terms differ only in the names of their variables.";

    // Types
    "var" (Top), Some(B::Test(I::Var)), Test, M::Unbound, "It is unbound.";
    "nonvar" (Top), Some(B::Test(I::NonVar)), Test, M::Bound, "It is bound.";
    "ground" (Input), Some(B::Test(I::Ground)), Test, M::Bound, "It has no variables.";
    "atom" (Constant), Some(B::Test(I::Atom)), Test, M::Kind(TermKind::Atom), "It is an atom.";
    "number" | "rational" (Constant), Some(B::Test(I::Number)), Test, M::Kind(TermKind::Number), "It is a number.";
    "integer" (Constant), Some(B::Test(I::Integer)), Test, M::Kind(TermKind::Integer), "It is an integer.";
    "float" (Constant), Some(B::Test(I::Float)), Test, M::Opaque, "It is a number, and no integer.";
    "atomic" (Constant), Some(B::Test(I::Atomic)), Test, M::Kind(TermKind::Atomic), "It is a constant.";
    "string" (Constant), Some(B::Test(I::String)), Test, M::Opaque, "It is a string.";
    "compound" (Top), Some(B::Test(I::Compound)), Test, M::Opaque, "It has arguments.";
    "callable" (Top), Some(B::Test(I::Callable)), Test, M::Opaque, "It is an atom or a compound.";
    "is_list" (Whole), Some(B::Test(I::IsList)), Test, M::StandIn, "It is a proper list.";

    // Terms
    "functor" (Term, Output, Output), Some(B::Term(S::Functor)), Moded, M::Opaque,
        "The name and the arity of a term.";
    "arg" (Output, Source, Part), LIBRARY, Pure, M::Opaque, "An argument of a term.";
    "$arg" (Input, Source, Part), Some(B::Term(S::Argument)), Moded, M::Opaque, "An argument of a term.";
    "=.." (Source, Part), Some(B::Term(S::Univ)), Moded, M::Opaque, "A term as a list of its name and its arguments.";
    "copy_term" (Whole, Part), Some(B::Term(S::CopyTerm)), Moded, M::Opaque, "A copy with new variables.";
    "term_variables" (Whole, Part), Some(B::Term(S::TermVariables)), Moded, M::Opaque, "The variables of a term.";
    "$skip_list" (Whole, Output, Part), Some(B::Term(S::SkipList)), Moded, M::Opaque,
        "The length and the tail of a list.";
    "$skip_unlike" (Term, Source, Part), Some(B::Term(S::SkipUnlike)), Pure, M::Opaque,
        "A list without some leading elements that do not unify with a term.";
    "$drop" (Input, Whole, Output, Part), Some(B::Term(S::Drop)), Moded, M::Opaque,
        "What is left of a count and of a list, once either runs out.";
    "$clauses" (Top, Term), Some(B::Term(S::Clauses)), Moded, M::Opaque, "The clauses of a predicate.";
    "$predicates" (Output), Some(B::Term(S::Predicates)), Moded, M::Opaque, "The program's predicates.";
    "$grammar_body" (Top, Term, Term, Term), Some(B::Term(S::GrammarBody)), Moded, M::Opaque,
        "The goal for a grammar body.";

    // Arithmetic and constraints
    "is" (Term, Term), Some(B::Control(C::Is)), Pure, M::Core, "The value of an expression.";
    "=:=" | "=\\=" | "<" | "=<" | ">" | ">=" (Term, Term), Some(B::Control(C::Compare)), Pure, M::Core,
        "Compares two values.";
    "#=" | "#\\=" | "#<" | "#=<" | "#>" | "#>=" (Term, Term), Some(B::Control(C::FiniteCompare)), Pure, M::Core,
        "Compares two integers.";
    "{}" (Term), Some(B::Constraint(K::Braces)), Pure, M::Constraint, "Linear constraints.";
    "#\\" (Term), Some(B::Constraint(K::Connective)), Pure, M::FiniteConstraint, "A constraint does not hold.";
    "#\\" | "#/\\" | "#\\/" | "#==>" | "#<==" | "#<==>" (Term, Term), Some(B::Constraint(K::Connective)), Pure, M::FiniteConstraint,
        "Joins two constraints.";
    "in" (Term, Term), Some(B::Constraint(K::In)), Pure, M::FiniteConstraint, "An integer is in a domain.";
    "ins" (Term, Term), LIBRARY, Pure, M::Domains, "Each integer is in a domain.";
    "all_different" | "all_distinct" (Term), Some(B::Constraint(K::AllDifferent)), Pure, M::AllDifferent,
        "No two of the integers are equal.";
    "between" (Source, Source, Part), Some(B::Between), Pure, M::Between, [0, 1, 2] "An integer between two bounds.";
    "succ" (Term, Term), LIBRARY, Pure, M::StandIn, [0, 1] "The next natural number.";
    "plus" (Term, Term, Term), LIBRARY, Pure, M::Clauses, [0, 1, 2] "The sum of two numbers.";
    "label" | "indomain" (Output), LIBRARY, Pure, M::Labels, "Gives values to finite variables.";
    "labeling" (Term, Output), LIBRARY, Moded, M::Opaque, "Gives values to finite variables, in a chosen order.";
    "entailed" (Whole), Some(B::Constraint(K::Entailed)), Test, M::Opaque, "The constraints so far imply this one.";
    "$domain" (Whole, Output, Output, Output, Output), Some(B::Constraint(K::Domain)), Moded, M::Opaque,
        "The domain of a variable.";
    "$choose" (Input, Whole, Part), Some(B::Constraint(K::Choose)), Moded, M::Opaque, "The variable to label next.";
    "$extreme" (Input, Whole, Output), Some(B::Constraint(K::Extreme)), Moded, M::Opaque, "A bound of an expression.";

    // Lists
    "member" (Term, Term), LIBRARY, Pure, M::Member, "An element of a list.";
    "memberchk" (Term, Term), LIBRARY, Moded, M::FirstMember, "The first element that unifies.";
    "length" (Term, Term), LIBRARY, Pure, M::Length, [1] "The number of elements.";
    "proper_length" (Term, Term), LIBRARY, Moded, M::StandIn, "The length of a proper list.";
    "sum_list" | "sumlist" (Term, Term), LIBRARY, Pure, M::Sum, [1] "The sum of the elements.";
    "max_list" (Term, Term), LIBRARY, Pure, M::Clauses, [1] "The greatest number.";
    "min_list" (Term, Term), LIBRARY, Pure, M::Clauses, [1] "The least number.";
    "numlist" (Term, Term, Term), LIBRARY, Moded, M::StandIn, [0, 1] "The integers between two bounds.";
    "nth0" | "nth1" (Term, Term, Term), LIBRARY, Pure, M::StandIn, [0] "The element at an index.";
    "nth0" | "nth1" (Term, Term, Term, Term), LIBRARY, Pure, M::Opaque, [0]
        "The element at an index, and the others.";
    "append" (Term, Term), LIBRARY, Pure, M::Clauses, "Joins a list of lists.";
    "append" (Term, Term, Term), LIBRARY, Pure, M::Clauses, "Joins two lists.";
    "prefix" (Term, Term), LIBRARY, Pure, M::Clauses, "The start of a list.";
    "select" (Term, Term, Term), LIBRARY, Pure, M::Clauses, "An element, and the others.";
    "select" (Term, Term, Term, Term), LIBRARY, Pure, M::Clauses, "Replaces an element.";
    "same_length" (Term, Term), LIBRARY, Pure, M::Clauses, "The lists are equally long.";
    "last" (Term, Term), LIBRARY, Pure, M::Clauses, "The last element.";
    "nextto" (Term, Term, Term), LIBRARY, Pure, M::Clauses, "Two neighbours in a list.";
    "permutation" (Term, Term), LIBRARY, Pure, M::Clauses, "The elements in any order.";
    "reverse" (Term, Term), LIBRARY, Pure, M::Clauses, "The elements backwards.";
    "pairs_keys" (Term, Term), LIBRARY, Pure, M::Clauses, "The keys of pairs.";
    "pairs_values" (Term, Term), LIBRARY, Pure, M::Clauses, "The values of pairs.";
    "pairs_keys_values" (Term, Term, Term), LIBRARY, Pure, M::Clauses, "The keys and the values of pairs.";
    "delete" (Term, Term, Term), LIBRARY, Moded, M::Clauses, "The elements that do not unify with a term.";
    "sort" (Input, Input, Whole, Part), Some(B::Term(S::Sort)), Moded, M::Opaque,
        "Sorts by a key, in a chosen order.";
    "sort" (Term, Term), LIBRARY, Moded, M::StandIn, "Sorts, and drops repeats.";
    "msort" (Term, Term), LIBRARY, Moded, M::StandIn, "Sorts.";
    "keysort" (Term, Term), LIBRARY, Moded, M::StandIn, "Sorts pairs by their keys.";
    "predsort" (Closure(3), Term, Term), LIBRARY, Moded, M::Opaque, "Sorts by a predicate.";
    "maplist" (Closure(1), Term), LIBRARY, Moded, M::Clauses, "Calls a goal on the elements.";
    "maplist" (Closure(2), Term, Term), LIBRARY, Moded, M::Clauses, "Calls a goal on the elements.";
    "maplist" (Closure(3), Term, Term, Term), LIBRARY, Moded, M::Clauses, "Calls a goal on the elements.";
    "maplist" (Closure(4), Term, Term, Term, Term), LIBRARY, Moded, M::Clauses, "Calls a goal on the elements.";
    "foldl" (Closure(3), Term, Term, Term), LIBRARY, Moded, M::Clauses, "Folds from the left.";
    "foldl" (Closure(4), Term, Term, Term, Term), LIBRARY, Moded, M::Clauses, "Folds from the left.";
    "foldl" (Closure(5), Term, Term, Term, Term, Term), LIBRARY, Moded, M::Clauses, "Folds from the left.";
    "scanl" (Closure(3), Term, Term, Term), LIBRARY, Moded, M::Clauses, "Each value of a fold.";
    "include" (Closure(1), Term, Term), LIBRARY, Moded, M::Clauses, "The elements that pass a test.";
    "exclude" (Closure(1), Term, Term), LIBRARY, Moded, M::Clauses, "The elements that fail a test.";
    "partition" (Closure(1), Term, Term, Term), LIBRARY, Moded, M::Clauses, "Splits a list by a test.";
    "partition" (Closure(2), Term, Term, Term, Term), LIBRARY, Moded, M::Opaque, "Splits a list by an order.";
    "convlist" (Closure(2), Term, Term), LIBRARY, Moded, M::Opaque, "Maps the elements that a goal holds of.";
    "map_list_to_pairs" (Closure(2), Term, Term), LIBRARY, Moded, M::Opaque, "Gives each element a key.";
    "max_member" | "min_member" (Closure(2), Term, Term), LIBRARY, Moded, M::Opaque,
        "The best element, by a predicate.";
    "closure" (Closure(2), Term, Term), LIBRARY, Moded, M::Opaque, "One or more edges lead from a vertex to another.";

    // Text and effects
    "atom_length" | "string_length" (Term, Term), LIBRARY, Moded, M::Opaque, [1] "The number of characters.";
    "split_string" (Input, Input, Input, Output), Some(B::Text(T::SplitString)), Moded, M::Opaque,
        "Splits a text, and strips its pieces.";
    "$convert" (Input, Input, Output), Some(B::Text(T::Convert)), Moded, M::Opaque, "A text in another form.";
    "$join" (Input, Input, Output), Some(B::Text(T::Join)), Moded, M::Opaque, "Joins texts.";
    "$split" (Input, Input, Output), Some(B::Text(T::Split)), Moded, M::Opaque, "Splits a text.";
    "$substring" (Input, Input, Input, Output), Some(B::Text(T::Substring)), Moded, M::Opaque, "A part of a text.";
    "$occurrences" (Input, Input, Output), Some(B::Text(T::Occurrences)), Moded, M::Opaque,
        "Where a text occurs in another.";
    "$char_class" (Input, Input), Some(B::Text(T::CharacterClass)), Moded, M::Opaque, "A character is of a class.";
    "$read_term" (Input, Term, Term), Some(B::Text(T::ReadTerm)), Moded, M::Opaque, "Reads a text as a term.";
    "$format" (Input, Whole, Output), Some(B::Effect(E::Format)), Moded, M::Opaque, "Formats terms.";
    "$flag" (Top, Output), Some(B::Effect(E::Flag)), Moded, M::Opaque, "The value of a flag.";
    "$print" (Input, Input, Term), Some(B::Effect(E::Print)), Effect, M::Opaque, "Formats and prints.";
    "nl" (), LIBRARY, Effect, M::Succeeds, "Ends a line.";
    "write" | "writeln" | "writeq" | "print" | "tab" | "format" (Term), LIBRARY, Effect, M::Succeeds, "Prints.";
    "format" (Term, Term), LIBRARY, Effect, M::Succeeds, "Formats and prints.";
    "with_output_to" (Term, Goal), LIBRARY, Moded, M::Opaque, "What a goal prints, as a text.";
    "assert" | "assertz" | "asserta" | "retractall" | "$retract" (Whole), Some(B::Effect(E::Edit)), Edit, M::Opaque,
        "Changes the program.";
    "retract" (Term), LIBRARY, Edit, M::Opaque, "Removes a clause.";
};

impl Row {
    pub fn named(name: &str, arity: usize) -> Option<&'static Row> {
        static BY_NAME: LazyLock<FxHashMap<&str, Vec<&Row>>> = LazyLock::new(|| {
            let mut index = FxHashMap::<_, Vec<_>>::default();
            for row in ROWS {
                for &name in row.names {
                    index.entry(name).or_default().push(row);
                }
            }
            index
        });
        let mut rows = BY_NAME.get(name)?.iter();
        rows.find(|row| row.parameters.len() == arity).copied()
    }

    pub fn all() -> &'static [Row] {
        ROWS
    }
}

impl Builtin {
    pub fn named(name: &str, arity: usize) -> Option<Builtin> {
        Row::named(name, arity)?.builtin
    }
}
