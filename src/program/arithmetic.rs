//! Tells arithmetic from data: `fib(N-1, F)` is evaluated, and `swap(K-V, V-K)` is not.
//!
//! Only a whole argument of a user's predicate, or a whole side of `=`, is in question; inside a
//! list or another term an expression is always data. The answer comes from how its place is
//! used. Evidence flows from a predicate's clauses to its callers and never back, so that a
//! predicate that takes anything, such as the user's own `member/2`, does not mix them up.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builtin, Call, Clause, Definition, Program, Scope, calls};
use crate::syntax::prolog::{Kind, Term};
use crate::syntax::{Diagnostic, Span};

/// Holds a number, or takes part in arithmetic.
const NUMERIC: u8 = 1;
/// Holds an atom, a list or a term that is not an expression.
const SYMBOLIC: u8 = 2;
/// Is tested for its type, taken apart, or handed to `is`, as an expression would be.
const INSPECTED: u8 = 4;
/// Holds an expression that is certainly data.
const PATTERN: u8 = 8;

const MOST_ROUNDS: usize = 64;

/// Whether arithmetic knows this function.
fn is_function(name: &str, arity: usize) -> bool {
    match arity {
        1 => matches!(name, "-" | "+" | "abs"),
        2 => matches!(
            name,
            "+" | "-" | "*" | "/" | "//" | "mod" | "rem" | "div" | "min" | "max" | "**" | "^"
        ),
        _ => false,
    }
}

#[derive(Clone, Debug, Default)]
pub struct Arithmetic {
    evaluated: FxHashSet<Span>,
    /// Where either reading is likely.
    pub warnings: Vec<Diagnostic>,
}

impl Arithmetic {
    /// Decides every expression of the program, of its directives, and of `goals`.
    pub fn infer(program: &Program, goals: &[Clause]) -> Arithmetic {
        let rules = program.predicates().flat_map(|predicate| predicate.rules());
        let clauses = rules
            .chain(program.directives.iter().map(|directive| &directive.goal))
            .chain(goals);
        let mut graph = Graph {
            program,
            evidence: Vec::new(),
            flows: Vec::new(),
            places: FxHashMap::default(),
            sites: Vec::new(),
            fields: Vec::new(),
            stored: FxHashSet::default(),
        };
        clauses.for_each(|clause| graph.add_clause(clause));
        if graph.sites.is_empty() {
            return Arithmetic::default();
        }
        graph.add_facts();
        graph.decide()
    }

    /// Whether a program that has gained only facts is decided as before.
    pub fn still_holds(&self, program: &Program) -> bool {
        self.evaluated == Arithmetic::infer(program, &[]).evaluated
    }

    /// Whether this whole argument, or whole side of `=`, stands for its value.
    pub fn is_evaluated(&self, term: &Term) -> bool {
        is_expression(term) && self.evaluated.contains(&term.span)
    }

    /// Whether `goal` holds anything that could be decided either way.
    pub fn matters_to(goal: &Clause) -> bool {
        calls(goal, |_, _| false)
            .iter()
            .any(|call| call.arguments.iter().any(is_expression))
    }
}

fn is_expression(term: &Term) -> bool {
    term.functor()
        .is_some_and(|(name, arguments)| is_function(name, arguments.len()))
}

fn leaves(expression: &Term) -> Vec<&Term> {
    let (mut found, mut pending) = (Vec::new(), vec![expression]);
    while let Some(term) = pending.pop() {
        if is_expression(term) {
            pending.extend(term.children())
        } else {
            found.push(term)
        }
    }
    found
}

/// A node is an argument place of a predicate, or a variable of a clause.
struct Graph<'a> {
    program: &'a Program,
    evidence: Vec<u8>,
    flows: Vec<Vec<usize>>,
    /// The node of each predicate's first argument.
    places: FxHashMap<(&'a str, usize), usize>,
    sites: Vec<Site<'a>>,
    /// The variables that go into a list, or to a predicate on lists.
    stored: FxHashSet<usize>,
    /// Variables in named terms: the term's name and arity, the argument's place, and the node.
    fields: Vec<((&'a str, usize, usize), usize)>,
}

/// An expression in question.
struct Site<'a> {
    term: &'a Term,
    role: Role,
    /// The node that receives it.
    place: usize,
    /// The node of its clause's first variable.
    base: usize,
    /// Whether each of its variables is a whole argument of the head, as in `double(X, 2*X)`.
    has_given_operands: bool,
}

impl Site<'_> {
    /// Whether its own clause does arithmetic on one of its variables.
    fn is_counted(&self, own: &[u8]) -> bool {
        self.term
            .vars()
            .any(|index| own[self.base + index] & NUMERIC != 0)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Head,
    Argument,
    Equation,
}

impl<'a> Graph<'a> {
    fn nodes(&mut self, count: usize) -> usize {
        let first = self.evidence.len();
        self.evidence.resize(first + count, 0);
        self.flows.resize(first + count, Vec::new());
        first
    }

    fn place(&mut self, name: &'a str, arity: usize) -> usize {
        self.places.get(&(name, arity)).copied().unwrap_or_else(|| {
            let first = self.nodes(arity);
            self.places.insert((name, arity), first);
            first
        })
    }

    fn add_facts(&mut self) {
        for predicate in self.program.predicates() {
            let arity = predicate.indicator.arity;
            let first = self.place(&predicate.indicator.name, arity);
            for row in predicate
                .facts()
                .flat_map(|facts| facts.values.chunks_exact(arity))
            {
                for (evidence, value) in self.evidence[first..].iter_mut().zip(row) {
                    *evidence |= if value.is_number() { NUMERIC } else { SYMBOLIC };
                }
            }
        }
    }

    fn add_clause(&mut self, clause: &'a Clause) {
        let base = self.nodes(clause.variables.len());
        let first = self.place(clause.name(), clause.arguments().len());
        let known_sites = self.sites.len();
        for (index, argument) in clause.arguments().iter().enumerate() {
            self.meet(first + index, argument, Role::Head, base);
            self.add_fields(argument, base);
        }
        for site in &mut self.sites[known_sites..] {
            let is_given = |index| {
                clause
                    .arguments()
                    .iter()
                    .any(|whole| whole.as_var() == Some(index))
            };
            site.has_given_operands = site.term.vars().all(is_given);
        }
        let program = self.program;
        for call in calls(clause, |name, arity| program.shadows(name, arity)) {
            self.add_call(call, base);
        }
    }

    /// Notes what stands in each argument of the named terms within `term`.
    fn add_fields(&mut self, term: &'a Term, base: usize) {
        let elements = term
            .subterms()
            .filter_map(Term::as_cons)
            .flat_map(|(elements, _)| elements);
        self.stored
            .extend(elements.filter_map(Term::as_var).map(|index| base + index));
        let named = term.subterms().filter_map(Term::functor);
        for (name, arguments) in named.filter(|(name, _)| name.starts_with(char::is_alphabetic)) {
            for (place, argument) in arguments.iter().enumerate() {
                if let Some(index) = argument.as_var() {
                    self.fields
                        .push(((name, arguments.len(), place), base + index));
                }
            }
        }
    }

    /// A field that one clause does arithmetic on, such as `Coins` in `state(_, Coins)`, is a number in all.
    fn share_fields(&mut self) {
        let counted = self
            .fields
            .iter()
            .filter(|(_, node)| self.evidence[*node] & NUMERIC != 0);
        let numeric: FxHashSet<_> = counted.map(|(field, _)| *field).collect();
        for (_, node) in self
            .fields
            .iter()
            .filter(|(field, _)| numeric.contains(field))
        {
            self.evidence[*node] |= NUMERIC;
        }
    }

    /// `term` stands in the place of `node`.
    fn meet(&mut self, node: usize, term: &'a Term, role: Role, base: usize) {
        let shown = match &term.kind {
            Kind::Var(index) => {
                self.flows[node].push(base + index);
                self.flows[base + index].extend((role != Role::Argument).then_some(node));
                0
            }
            Kind::Number(_) => NUMERIC,
            _ if !is_expression(term) => SYMBOLIC,
            _ if leaves(term)
                .iter()
                .all(|leaf| matches!(leaf.kind, Kind::Var(_) | Kind::Number(_))) =>
            {
                self.sites.push(Site {
                    term,
                    role,
                    place: node,
                    base,
                    has_given_operands: false,
                });
                0
            }
            _ => SYMBOLIC | PATTERN,
        };
        if role != Role::Argument {
            self.evidence[node] |= shown;
        }
    }

    fn add_call(
        &mut self,
        Call {
            name,
            arity,
            arguments,
            ..
        }: Call<'a>,
        base: usize,
    ) {
        let builtin = Builtin::named(name, arity);
        if matches!(
            name,
            "member" | "memberchk" | "select" | "findall" | "bagof" | "setof"
        ) {
            self.stored.extend(
                arguments
                    .first()
                    .and_then(Term::as_var)
                    .map(|index| base + index),
            );
        }
        if !builtin.is_some_and(Builtin::is_reserved)
            && let Some(Definition::User(_)) = self.user_definition(name, arity)
        {
            let first = self.place(name, arity);
            for (index, argument) in arguments.iter().enumerate() {
                self.meet(first + index, argument, Role::Argument, base);
                self.add_fields(argument, base);
            }
            return;
        }
        match (builtin, arguments) {
            (Some(Builtin::Unify | Builtin::NotUnify), [left, right]) => {
                let node = self.nodes(1);
                self.meet(node, left, Role::Equation, base);
                self.meet(node, right, Role::Equation, base);
                self.add_fields(left, base);
                self.add_fields(right, base);
            }
            (Some(Builtin::Is), [result, value]) if value.as_var().is_some() => {
                self.mark(result, NUMERIC, base);
                self.mark(value, INSPECTED, base);
            }
            (
                Some(
                    Builtin::Is
                    | Builtin::Compare
                    | Builtin::FiniteCompare
                    | Builtin::Connective
                    | Builtin::Braces
                    | Builtin::In,
                ),
                _,
            ) => {
                for index in arguments.iter().flat_map(Term::vars) {
                    self.evidence[base + index] |= NUMERIC;
                }
            }
            (
                Some(
                    Builtin::Atom
                    | Builtin::Number
                    | Builtin::Integer
                    | Builtin::Atomic
                    | Builtin::Compound
                    | Builtin::Functor
                    | Builtin::Univ,
                ),
                [first, ..],
            ) => {
                self.mark(first, INSPECTED, base);
            }
            _ => {
                for argument in numeric_arguments(name, arity)
                    .iter()
                    .filter_map(|&place| arguments.get(place))
                {
                    let node = self.nodes(1);
                    self.evidence[node] = NUMERIC;
                    self.meet(node, argument, Role::Argument, base);
                }
            }
        }
    }

    /// Unlike `resolve`, this never reads the library.
    fn user_definition(&self, name: &str, arity: usize) -> Option<Definition<'a>> {
        self.program
            .shadows(name, arity)
            .then(|| self.program.resolve(name, arity, Scope::User))?
    }

    fn mark(&mut self, term: &Term, evidence: u8, base: usize) {
        if let Some(index) = term.as_var() {
            self.evidence[base + index] |= evidence;
        }
    }

    fn spread(&mut self, mut changed: Vec<usize>) {
        while let Some(node) = changed.pop() {
            for &next in &self.flows[node] {
                if self.evidence[node] & !self.evidence[next] != 0 {
                    self.evidence[next] |= self.evidence[node];
                    changed.push(next);
                }
            }
        }
    }

    fn operands(&self, site: &Site) -> impl Iterator<Item = u8> {
        site.term
            .vars()
            .map(|index| self.evidence[site.base + index])
    }

    fn is_certainly_data(&self, site: &Site, own: &[u8]) -> bool {
        let place = self.evidence[site.place];

        let is_term =
            |index: usize| self.evidence[site.base + index] & (SYMBOLIC | NUMERIC) == SYMBOLIC;
        let is_matched = site.role == Role::Head && place & (INSPECTED | SYMBOLIC) != 0;
        let may_be_terms = self
            .operands(site)
            .any(|operand| operand & (INSPECTED | SYMBOLIC) != 0);
        // With nothing to say that its place is a number, a head that hands a part back to that
        // same place is walking down a term.
        let is_handed_back = |index: usize| self.flows[site.place].contains(&(site.base + index));
        let is_walked =
            site.role == Role::Head && place & NUMERIC == 0 && site.term.vars().any(is_handed_back);
        site.term.vars().any(is_term)
            || (((is_matched && may_be_terms) || is_walked) && !site.is_counted(own))
    }

    /// What an expression is taken for when its place says nothing.
    fn looks_arithmetic(&self, site: &Site) -> bool {
        let operands = site.term.children();
        let literals = leaves(site.term)
            .iter()
            .filter(|leaf| leaf.as_number().is_some())
            .count();
        let all_numeric = self.operands(site).all(|operand| operand & NUMERIC != 0);
        let could_be_pair = could_be_pair(site.term);
        match site.role {
            Role::Equation => {
                !could_be_pair || all_numeric || (literals > 0 && operands[0].as_var().is_some())
            }
            Role::Head if could_be_pair => {
                let is_step = |by: &Term| by.as_number().is_some_and(|by| !by.is_zero());
                matches!(operands, [from, by] if from.as_var().is_some() && is_step(by))
                    && all_numeric
            }
            Role::Head => all_numeric || literals > 0 || site.has_given_operands,
            Role::Argument => !could_be_pair,
        }
    }

    fn decide(mut self) -> Arithmetic {
        let own = self.evidence.clone();
        self.share_fields();
        self.spread((0..own.len()).collect());
        let sites = std::mem::take(&mut self.sites);
        let mut open: Vec<&Site> = sites.iter().collect();
        // Data first, and then what looks like arithmetic: each makes more evidence for the rest.
        let (data, rest): (Vec<&Site>, Vec<&Site>) = open
            .iter()
            .partition(|site| self.is_certainly_data(site, &own));
        self.conclude(&data, SYMBOLIC | PATTERN);
        // A clause that takes a formula apart builds formulas too, as in symbolic differentiation.
        let formulas = data
            .iter()
            .filter(|site| site.role == Role::Head && !could_be_pair(site.term));
        let symbolic: FxHashSet<usize> = formulas.map(|site| site.base).collect();
        let builds_formula = |site: &&Site| symbolic.contains(&site.base) && !site.is_counted(&own);
        let built: Vec<&Site>;
        (built, open) = rest.into_iter().partition(builds_formula);
        self.conclude(&built, SYMBOLIC | PATTERN);
        let mut holds_pairs = FxHashSet::default();
        // One head's being a number may show that the next one's operands are.
        for _ in 0..MOST_ROUNDS {
            let pairs = open
                .iter()
                .filter(|site| site.role == Role::Head && !self.looks_arithmetic(site));
            holds_pairs = pairs.map(|site| site.place).collect();
            let is_new =
                |site: &&Site| self.evidence[site.place] == 0 && !holds_pairs.contains(&site.place);
            let heads = open
                .iter()
                .copied()
                .filter(|site| site.role == Role::Head)
                .filter(is_new);
            let numeric: Vec<&Site> = heads.filter(|site| self.looks_arithmetic(site)).collect();
            if numeric.is_empty() {
                break;
            }
            self.conclude(&numeric, NUMERIC);
        }
        let plain = |site: &&Site| {
            self.evidence[site.place] == 0
                && !holds_pairs.contains(&site.place)
                && self.looks_arithmetic(site)
        };
        let guessed: Vec<&Site> = open.iter().copied().filter(plain).collect();
        let (sure, doubtful): (Vec<&Site>, Vec<&Site>) =
            guessed.iter().partition(|site| !is_plain_pair(site.term));
        self.conclude(&sure, NUMERIC);
        let pair_variables = holds_pairs
            .iter()
            .flat_map(|&place| &self.flows[place])
            .copied()
            .collect();
        let mut result = Arithmetic::default();
        for site in doubtful {
            if self.evidence[site.place] & NUMERIC == 0 && !self.meets_pairs(site, &pair_variables)
            {
                let is_stored = self.flows[site.place]
                    .iter()
                    .any(|side| self.stored.contains(side));
                result
                    .evaluated
                    .extend((!is_stored).then_some(site.term.span));
                result.warnings.push(ambiguous(
                    site.term,
                    if is_stored { "a pair" } else { "arithmetic" },
                ));
            }
        }
        let evaluated = open
            .iter()
            .filter(|site| self.evidence[site.place] & (NUMERIC | PATTERN) == NUMERIC);
        result
            .evaluated
            .extend(evaluated.map(|site| site.term.span));
        result
            .evaluated
            .extend(sure.iter().map(|site| site.term.span));
        result
    }

    fn conclude(&mut self, sites: &[&Site], evidence: u8) {
        let places: Vec<usize> = sites
            .iter()
            .filter(|site| site.role != Role::Argument)
            .map(|site| site.place)
            .collect();
        places
            .iter()
            .for_each(|&place| self.evidence[place] |= evidence);
        self.spread(places);
    }

    /// Whether the other side of an equation goes to, or comes from, a place that holds pairs.
    fn meets_pairs(&self, site: &Site, pair_variables: &FxHashSet<usize>) -> bool {
        self.flows[site.place]
            .iter()
            .any(|side| pair_variables.contains(side))
    }
}

/// `K-V`, `X/Y`, or a chain of one of those operators, such as a date.
fn could_be_pair(term: &Term) -> bool {
    let mut names = term
        .subterms()
        .filter_map(Term::functor)
        .map(|(name, _)| name);
    names
        .next()
        .is_some_and(|top| matches!(top, "-" | "/" | "^") && names.all(|name| name == top))
}

/// `X-Y`, `1-2` or `X/Y`; but `N-1` and `7/2` are nearly always arithmetic.
fn is_plain_pair(term: &Term) -> bool {
    match term.functor() {
        Some(("-", [left, right])) if left.as_number().is_some() => right.as_number().is_some(),
        Some(("-" | "/", [left, right])) => left.as_var().is_some() && right.as_var().is_some(),
        _ => false,
    }
}

fn ambiguous(term: &Term, choice: &str) -> Diagnostic {
    Diagnostic::warning(format!(
        "this could be arithmetic or a pair, and was taken for {choice}"
    ))
    .at(term.span, "")
    .with_help("write `is` for its value; for a pair, use a named term such as `pair(A, B)`")
}

/// The arguments of library predicates that are numbers.
fn numeric_arguments(name: &str, arity: usize) -> &'static [usize] {
    match (name, arity) {
        ("between" | "plus", 3) => &[0, 1, 2],
        ("numlist", 3) | ("succ", 2) => &[0, 1],
        (
            "length" | "sum_list" | "sumlist" | "max_list" | "min_list" | "atom_length"
            | "string_length",
            2,
        ) => &[1],
        ("nth0" | "nth1", 3 | 4) => &[0],
        _ => &[],
    }
}
