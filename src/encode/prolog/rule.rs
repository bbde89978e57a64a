//! Core clauses as the verifier has read them: calls, and conditions that call nothing.
//!
//! Rules still hold real terms, and allow each instance of each answer of their clause. In their
//! terms every list is made of single cells, and arithmetic stands only in comparisons.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::horn::{Atom, Clause, ClauseOrigin, Conjunct, Named, PredicateId, Role};
use crate::logic::{Formula, Sort, deeper};
use crate::program::Vocabulary;
use crate::program::core::{TermKind as Test, Test as Sign};
use crate::syntax::Span;
use crate::syntax::prolog::{Kind as TermKind, Name, Term};

#[derive(Clone, Debug)]
pub struct Rules {
    /// The goal first.
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    pub numbers: Sort,
    /// Whether all their goals are pure, so that no order of running them changes an answer.
    pub is_logical: bool,
    /// Whether a goal may raise an error that its conditions do not show.
    pub may_raise: bool,
    /// The user's goals that throw or halt.
    pub throws: Vec<Span>,
    pub vocabulary: Arc<Vocabulary>,
}

#[derive(Clone, Debug)]
pub struct Relation {
    pub name: Name,
    /// A name for each argument.
    pub parameters: Vec<String>,
    pub span: Option<Span>,
    pub role: Role,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Call,
    pub calls: Vec<Call>,
    pub conditions: Vec<Condition>,
    /// The name of each variable, if the user gave it one.
    pub variables: Vec<Option<Name>>,
    /// Where Prolog may pass over answers that the rule has, and a noun phrase for how.
    pub commitment: Option<(Span, &'static str)>,
    /// The variables of the unifications that could make a cyclic term.
    pub aliased: Vec<usize>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub relation: PredicateId,
    pub arguments: Vec<Term>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Unify([Term; 2]),
    /// Of two arithmetic expressions.
    Compare(Order, [Term; 2], Operands),
    /// In the standard order of terms.
    Precedes(Order, [Term; 2]),
    Is(Test, Term),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// No values of these variables, which occur nowhere outside a negation, satisfy the condition.
    Not(Vec<usize>, Box<Condition>),
    Opaque(Opaque),
}

/// A goal that only the evaluator can decide.
#[derive(Clone, Debug)]
pub struct Opaque {
    pub goal: Term,
    /// The variables that occur nowhere else.
    pub locals: Vec<usize>,
    /// The variables that it may bind: to numbers, and to any terms.
    pub numbers: Vec<usize>,
    pub terms: Vec<usize>,
    /// The ground ones that may be its results all the same. A result that it is not sure to make
    /// ground is an input of the property.
    pub given: Vec<usize>,
    /// A noun phrase for the kind of goal.
    pub what: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Equal,
    /// `is`, which gives its left side the exact value of its right, even if that is a fraction.
    Becomes,
    /// `=` beside an expression, which unifies after all if an operand is no number.
    Beside,
    Unequal,
    AtMost,
    Less,
}

/// What a comparison is sure to be given. With ground operands that are no numbers it is an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operands {
    Ground,
    Unknown,
}

impl Order {
    /// A test in terms of the orders that there are, with its sides to match.
    pub fn of(test: Sign, [left, right]: [Term; 2]) -> (Order, [Term; 2]) {
        match test {
            Sign::Equal => (Order::Equal, [left, right]),
            Sign::Unequal => (Order::Unequal, [left, right]),
            Sign::Less => (Order::Less, [left, right]),
            Sign::AtMost => (Order::AtMost, [left, right]),
            Sign::Greater => (Order::Less, [right, left]),
            Sign::AtLeast => (Order::AtMost, [right, left]),
        }
    }
}

/// What a term that is no variable and no number starts with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Functor {
    Atom(Name),
    Text(Name),
    Compound(Name, usize),
    Cell,
}

impl Functor {
    pub fn of(term: &Term) -> Option<Functor> {
        match &term.kind {
            TermKind::Var(_) | TermKind::Number(_) => None,
            TermKind::Atom(name) => Some(Functor::Atom(name.clone())),
            TermKind::String(text) => Some(Functor::Text(text.clone())),
            TermKind::Compound(name, parts) => Some(Functor::Compound(name.clone(), parts.len())),
            TermKind::List(_) => Some(Functor::Cell),
        }
    }

    pub fn applied_to(&self, parts: Vec<Term>, span: Span) -> Term {
        let kind = match self {
            Functor::Atom(name) => TermKind::Atom(name.clone()),
            Functor::Text(text) => TermKind::String(text.clone()),
            Functor::Compound(name, _) => TermKind::Compound(name.clone(), parts.into()),
            Functor::Cell => TermKind::List(parts.into()),
        };
        Term { kind, span }
    }
}

/// The term with its lists made of single cells.
pub fn in_cells(term: &Term) -> Term {
    match term.as_cons() {
        Some((elements, tail)) => {
            elements
                .iter()
                .rev()
                .fold(deeper(|| in_cells(tail)), |rest, element| {
                    Functor::Cell.applied_to(vec![deeper(|| in_cells(element)), rest], term.span)
                })
        }
        None => term.map_children(in_cells),
    }
}

/// The term with `image` of each variable in its place.
pub fn substituted(term: &Term, image: &mut impl FnMut(usize, Span) -> Term) -> Term {
    match term.as_var() {
        Some(var) => image(var, term.span),
        None => term.map_children(|part| substituted(part, image)),
    }
}

fn both(sides: &[Term; 2], image: &mut impl FnMut(usize, Span) -> Term) -> [Term; 2] {
    sides.each_ref().map(|side| substituted(side, image))
}

/// Equations with a variable or a number on the left that say the same as `left = right`, unless
/// the two cannot be equal.
pub fn decompose<'a>(left: &'a Term, right: &'a Term) -> Option<Vec<[&'a Term; 2]>> {
    let (mut pending, mut equations) = (vec![[left, right]], Vec::new());
    while let Some([left, right]) = pending.pop() {
        match (&left.kind, &right.kind) {
            (TermKind::Var(_), _) => equations.push([left, right]),
            (_, TermKind::Var(_)) => equations.push([right, left]),
            (TermKind::Number(a), TermKind::Number(b)) if a == b => {}
            _ if Functor::of(left)? == Functor::of(right)? => {
                let pairs = left.children().iter().zip(right.children());
                pending.extend(pairs.rev().map(|(a, b)| [a, b]));
            }
            _ => return None,
        }
    }
    Some(equations)
}

impl Opaque {
    /// One that binds nothing.
    pub fn new(goal: Term, locals: Vec<usize>, what: String) -> Opaque {
        Opaque {
            goal,
            locals,
            numbers: Vec::new(),
            terms: Vec::new(),
            given: Vec::new(),
            what,
        }
    }
}

impl Call {
    pub fn substituted(&self, image: &mut impl FnMut(usize, Span) -> Term) -> Call {
        let arguments = self.arguments.iter().map(|term| substituted(term, image));
        Call {
            arguments: arguments.collect(),
            ..*self
        }
    }
}

impl Rule {
    /// The head, then the calls.
    pub fn atoms(&self) -> impl Iterator<Item = &Call> {
        std::iter::once(&self.head).chain(&self.calls)
    }

    /// The arguments of the head, then those of the calls.
    pub fn arguments(&self) -> impl Iterator<Item = &Term> {
        self.atoms().flat_map(|call| &call.arguments)
    }

    /// Its conditions and all within them.
    pub fn subconditions(&self) -> impl Iterator<Item = &Condition> {
        self.conditions.iter().flat_map(Condition::descendants)
    }

    /// A clause for this rule that loses nothing of it. The head is the first of `atoms`.
    pub fn clause(
        &self,
        mut atoms: Vec<Atom>,
        conjuncts: Vec<Conjunct>,
        sorts: Vec<Sort>,
        variables: Arc<[Named]>,
    ) -> (Clause, ClauseOrigin) {
        let clause = Clause {
            head: atoms.remove(0),
            body: atoms,
            constraint: Formula::and(conjuncts.iter().map(|conjunct| conjunct.formula.clone())),
            sorts,
        };
        let origin = ClauseOrigin {
            span: self.span,
            head: self.head.span,
            calls: self.calls.iter().map(|call| call.span).collect(),
            conjuncts,
            variables,
            losses: Vec::new(),
            is_measured: false,
        };
        (clause, origin)
    }

    /// The variables that are local to one of its conditions.
    pub fn locals(&self) -> FxHashSet<usize> {
        self.conditions.iter().flat_map(Condition::locals).collect()
    }

    pub fn opaque_goals(&self) -> impl Iterator<Item = &Opaque> {
        let all = self.subconditions();
        all.filter_map(|condition| match &condition.kind {
            Kind::Opaque(opaque) => Some(opaque),
            _ => None,
        })
    }

    pub fn fresh(&mut self, span: Span) -> Term {
        self.variables.push(None);
        Term::var(self.variables.len() - 1, span)
    }
}

impl Condition {
    pub fn new(kind: Kind, span: Span) -> Condition {
        Condition { kind, span }
    }

    pub fn constant(truth: bool, span: Span) -> Condition {
        let junction = if truth { Kind::All } else { Kind::Any };
        Condition::new(junction(Vec::new()), span)
    }

    pub fn unify(left: Term, right: Term, span: Span) -> Condition {
        Condition::new(Kind::Unify([left, right]), span)
    }

    pub fn negated(self, locals: Vec<usize>, span: Span) -> Condition {
        Condition::new(Kind::Not(locals, Box::new(self)), span)
    }

    /// The terms of this condition itself, without those of its parts.
    pub fn terms(&self) -> &[Term] {
        match &self.kind {
            Kind::Unify(sides) | Kind::Compare(_, sides, _) | Kind::Precedes(_, sides) => sides,
            Kind::Is(_, term) | Kind::Opaque(Opaque { goal: term, .. }) => {
                std::slice::from_ref(term)
            }
            Kind::All(_) | Kind::Any(_) | Kind::Not(..) => &[],
        }
    }

    pub fn parts(&self) -> &[Condition] {
        match &self.kind {
            Kind::All(parts) | Kind::Any(parts) => parts,
            Kind::Not(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    /// This condition and all within it.
    pub fn descendants(&self) -> impl Iterator<Item = &Condition> {
        let mut pending = smallvec::SmallVec::<[&Condition; 4]>::from_slice(&[self]);
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.parts().iter().rev());
            Some(next)
        })
    }

    /// Every occurrence of a variable, local or not.
    pub fn vars(&self) -> impl Iterator<Item = usize> {
        self.descendants()
            .flat_map(Condition::terms)
            .flat_map(Term::vars)
    }

    /// The variables that are local to it or to a part of it.
    pub fn locals(&self) -> impl Iterator<Item = usize> {
        self.descendants().flat_map(Condition::own_locals).copied()
    }

    fn own_locals(&self) -> &[usize] {
        match &self.kind {
            Kind::Not(locals, _) | Kind::Opaque(Opaque { locals, .. }) => locals,
            _ => &[],
        }
    }

    /// The condition with `image` of each variable in its place. That of a local is a variable.
    pub fn substituted(&self, image: &mut impl FnMut(usize, Span) -> Term) -> Condition {
        let span = self.span;
        let locals = self
            .own_locals()
            .iter()
            .filter_map(|&var| image(var, span).as_var())
            .collect();
        let kind = deeper(|| match &self.kind {
            Kind::Not(_, inner) => Kind::Not(locals, Box::new(inner.substituted(image))),
            Kind::Opaque(Opaque { goal, what, .. }) => {
                Kind::Opaque(Opaque::new(substituted(goal, image), locals, what.clone()))
            }
            Kind::Unify(sides) => Kind::Unify(both(sides, image)),
            // `is` evaluates an expression that is written on its left, but not a variable's value.
            Kind::Compare(Order::Becomes, [left, _], _)
                if left.as_var().is_some() && !substituted(left, image).children().is_empty() =>
            {
                Kind::Any(Vec::new())
            }
            Kind::Compare(order, sides, operands) => {
                Kind::Compare(*order, both(sides, image), *operands)
            }
            Kind::Precedes(order, sides) => Kind::Precedes(*order, both(sides, image)),
            Kind::Is(test, term) => Kind::Is(*test, substituted(term, image)),
            Kind::All(parts) => {
                Kind::All(parts.iter().map(|part| part.substituted(image)).collect())
            }
            Kind::Any(parts) => {
                Kind::Any(parts.iter().map(|part| part.substituted(image)).collect())
            }
        });
        Condition { kind, span }
    }

    /// A Prolog goal with the same meaning, once all but its local variables are bound.
    pub fn goal(&self) -> Term {
        let span = self.span;
        let apply = |name: &str| Term::compound(name, self.terms().to_vec(), span);
        let joined = |operator: &str, empty: &str| {
            // The parts have lost the source's order, in which a test may guard a comparison.
            let mut parts = Vec::from_iter(self.parts());
            parts.sort_by_key(|part| {
                !matches!(part.kind, Kind::Unify(_) | Kind::Is(..)) || part.vars().next().is_some()
            });
            let goals = parts.iter().rev().map(|part| deeper(|| part.goal()));
            let goal = goals.reduce(|rest, goal| Term::compound(operator, vec![goal, rest], span));
            goal.unwrap_or_else(|| Term::atom(empty, span))
        };
        let goal = match &self.kind {
            Kind::Unify(_) => apply("="),
            Kind::Compare(Order::Equal, ..) => apply("=:="),
            Kind::Compare(Order::Becomes, ..) => apply("is"),
            Kind::Compare(Order::Beside, ..) => apply("="),
            Kind::Compare(Order::Unequal, ..) => apply("=\\="),

            Kind::Compare(Order::AtMost, ..) => apply("=<"),
            Kind::Compare(Order::Less, ..) => apply("<"),

            Kind::Precedes(Order::Less, _) => apply("@<"),
            Kind::Precedes(..) => apply("@=<"),
            Kind::Is(Test::Integer, _) => apply("integer"),
            Kind::Is(Test::Whole, term) => Term::compound("#=", vec![term.clone(); 2], span),
            Kind::Is(Test::List, _) => apply("is_list"),
            Kind::Is(Test::Number, _) => apply("number"),
            Kind::Is(Test::Atom, _) => apply("atom"),
            Kind::Is(Test::Atomic, _) => apply("atomic"),
            Kind::All(_) => joined(",", "true"),
            Kind::Any(_) => joined(";", "fail"),
            Kind::Not(..) => Term::compound("\\+", vec![joined(",", "true")], span),
            Kind::Opaque(opaque) => opaque.goal.clone(),
        };
        // The source may have compared an unknown, and only then met the term that now stands there.
        let was_unknown = matches!(
            self.kind,
            Kind::Compare(.., Operands::Unknown) | Kind::Is(Test::Whole, _)
        );
        match was_unknown {
            true => {
                let parts = vec![goal, Term::var(usize::MAX, span), Term::atom("fail", span)];
                Term::compound("catch", parts, span)
            }
            false => goal,
        }
    }
}

impl Drop for Condition {
    fn drop(&mut self) {
        if !self.parts().is_empty() {
            deeper(|| self.kind = Kind::All(Vec::new()));
        }
    }
}

impl Rules {
    /// For each relation, the indexes of its rules.
    pub fn definitions(&self) -> Vec<Vec<usize>> {
        let mut definitions = vec![Vec::new(); self.relations.len()];
        for (index, rule) in self.rules.iter().enumerate() {
            definitions[rule.head.relation.0].push(index);
        }
        definitions
    }
}
