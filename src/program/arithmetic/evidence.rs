//! Gathers what the clauses show of each argument position and each variable.

use rustc_hash::{FxHashMap, FxHashSet};

use super::leaves;
use crate::program::core::{Builtin, Constraint, Control, Function, Inspection, Row, Structure};
use crate::program::{Call, Clause, Program, calls};
use crate::syntax::Span;
use crate::syntax::prolog::{Kind, Term};

/// Holds a number, or takes part in arithmetic.
pub const NUMERIC: u8 = 1;

/// Holds an atom, a list or a term that is not an expression.
pub const SYMBOLIC: u8 = 2;

/// Is tested for its type, taken apart, or handed to `is`, as an expression would be.
pub const INSPECTED: u8 = 4;

/// Holds an expression that is certainly data.
pub const PATTERN: u8 = 8;

/// A node is an argument position of a predicate, or a variable of a clause.
pub struct Graph<'a> {
    pub program: &'a Program,
    pub evidence: Vec<u8>,
    pub flows: Vec<Vec<usize>>,
    /// The node of each predicate's first argument.
    pub first_nodes: FxHashMap<(&'a str, usize), usize>,
    pub sites: Vec<Site<'a>>,
    /// The variables that go into a list, or to a predicate on lists.
    pub stored: FxHashSet<usize>,
    /// The expressions within the goal of a `call`, which is a term like any other.
    pub quoted: FxHashSet<Span>,
    /// Variables in named terms: the term's name and arity, the argument's position, and the node.
    pub fields: Vec<((&'a str, usize, usize), usize)>,
}

/// An expression in question.
pub struct Site<'a> {
    pub term: &'a Term,
    pub role: Role,
    /// The node that receives it.
    pub node: usize,
    /// The node of its clause's first variable.
    pub base: usize,
    /// Whether each of its variables is a whole argument of the head, as in `double(X, 2*X)`.
    pub has_given_operands: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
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

    fn first_node(&mut self, name: &'a str, arity: usize) -> usize {
        self.first_nodes
            .get(&(name, arity))
            .copied()
            .unwrap_or_else(|| {
                let first = self.nodes(arity);
                self.first_nodes.insert((name, arity), first);
                first
            })
    }

    pub fn add_facts(&mut self) {
        for predicate in self.program.predicates() {
            let arity = predicate.indicator.arity;
            let first = self.first_node(&predicate.indicator.name, arity);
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

    pub fn add_clause(&mut self, clause: &'a Clause) {
        let base = self.nodes(clause.variables.len());
        let first = self.first_node(clause.name(), clause.arguments().len());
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
            for (position, argument) in arguments.iter().enumerate() {
                if let Some(index) = argument.as_var() {
                    self.fields
                        .push(((name, arguments.len(), position), base + index));
                }
            }
        }
    }

    /// `term` is what `node` receives.
    fn meet(&mut self, node: usize, term: &'a Term, role: Role, base: usize) {
        let shown = match &term.kind {
            Kind::Var(index) => {
                self.flows[node].push(base + index);
                self.flows[base + index].extend((role != Role::Argument).then_some(node));
                0
            }
            Kind::Number(_) => NUMERIC,
            _ if !Function::is_implicit(term) => SYMBOLIC,
            _ if leaves(term)
                .iter()
                .all(|leaf| matches!(leaf.kind, Kind::Var(_) | Kind::Number(_))) =>
            {
                self.sites.push(Site {
                    term,
                    role,
                    node,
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
        if let (Some(Builtin::Control(Control::Call)), [goal, ..]) = (builtin, arguments) {
            let expressions = goal.subterms().filter(|part| Function::is_implicit(part));
            self.quoted.extend(expressions.map(|part| part.span));
        }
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
        if self.program.is_users(name, arity) {
            let first = self.first_node(name, arity);
            for (index, argument) in arguments.iter().enumerate() {
                self.meet(first + index, argument, Role::Argument, base);
                self.add_fields(argument, base);
            }
            return;
        }
        match (builtin, arguments) {
            (Some(Builtin::Control(Control::Unify | Control::NotUnify)), [left, right]) => {
                let node = self.nodes(1);
                self.meet(node, left, Role::Equation, base);
                self.meet(node, right, Role::Equation, base);
                self.add_fields(left, base);
                self.add_fields(right, base);
            }
            (Some(Builtin::Control(Control::Is)), [result, value]) if value.as_var().is_some() => {
                self.mark(result, NUMERIC, base);
                self.mark(value, INSPECTED, base);
            }
            (
                Some(
                    Builtin::Control(Control::Is | Control::Compare | Control::FiniteCompare)
                    | Builtin::Constraint(
                        Constraint::Connective | Constraint::Braces | Constraint::In,
                    ),
                ),
                _,
            ) => {
                for index in arguments.iter().flat_map(Term::vars) {
                    self.evidence[base + index] |= NUMERIC;
                }
            }
            (
                Some(
                    Builtin::Test(
                        Inspection::Atom
                        | Inspection::Number
                        | Inspection::Integer
                        | Inspection::Atomic
                        | Inspection::Compound,
                    )
                    | Builtin::Term(Structure::Functor | Structure::Univ),
                ),
                [first, ..],
            ) => {
                self.mark(first, INSPECTED, base);
            }
            _ => {
                for argument in Row::named(name, arity)
                    .map_or(&[][..], |row| row.numbers)
                    .iter()
                    .filter_map(|&position| arguments.get(position))
                {
                    let node = self.nodes(1);
                    self.evidence[node] = NUMERIC;
                    self.meet(node, argument, Role::Argument, base);
                }
            }
        }
    }

    fn mark(&mut self, term: &Term, evidence: u8, base: usize) {
        if let Some(index) = term.as_var() {
            self.evidence[base + index] |= evidence;
        }
    }
}
