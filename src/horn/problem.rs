//! A clause system together with where each part of it came from.
//!
//! The engines see only the [`System`]. Whatever is shown to a user goes through the origins.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Clause, ClauseId, Layout, Operation, Operator, PredicateId, Step, System};
use crate::logic::{Formula, Sort, Valuation, Var};
use crate::syntax::Span;

#[derive(Clone, Debug)]
pub struct Problem {
    pub system: System,
    pub dialect: Dialect,
    /// By predicate, the goal first.
    pub predicates: Vec<PredicateOrigin>,
    /// By clause. One source clause gives several if it has calls in a disjunction.
    pub clauses: Vec<ClauseOrigin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// With the sort of its numbers.
    Prolog(Sort),
    SmtLib,
}

#[derive(Clone, Debug)]
pub struct PredicateOrigin {
    /// Without quotes or bars.
    pub name: String,
    /// One for each argument that the user wrote. Together they cover the predicate's parameters.
    pub arguments: Vec<Named>,
    /// Its declaration or the head of its first clause.
    pub span: Option<Span>,
    pub role: Role,
    /// What its parameters satisfy whatever terms they stand for: no length is negative.
    pub domain: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Goal,
    User,
    /// A library predicate. There may be a copy for each call site.
    Library,
    /// Stands for a disjunction that was too large to multiply out.
    Helper,
}

/// A variable or an argument of the source, and the variables that stand for it.
#[derive(Clone, Debug)]
pub struct Named {
    pub name: String,
    pub layout: Layout,
    pub vars: SmallVec<[Var; 2]>,
}

#[derive(Clone, Debug)]
pub struct ClauseOrigin {
    pub span: Span,
    pub head: Span,
    /// One for each body atom.
    pub calls: Vec<Span>,
    /// The clause's constraint is their conjunction.
    pub conjuncts: Vec<Conjunct>,
    /// The variables that the user named.
    pub variables: Arc<[Named]>,

    /// Where the clause allows more than its source does. Nothing ever allows less.
    pub losses: Vec<Loss>,
    /// Whether it has a term that is known only by its measures.
    pub is_measured: bool,
}

#[derive(Clone, Debug)]
pub struct Conjunct {
    pub span: Span,
    pub formula: Formula,
}

#[derive(Clone, Debug)]
pub struct Loss {
    pub span: Span,
    pub kind: LossKind,
}

#[derive(Clone, Debug)]
pub enum LossKind {
    /// The result of an operation that is not linear is left free.
    Operation(Operation),
    /// A goal is taken to be possibly true. The text is a noun phrase that says what kind.
    Goal(String),
    /// Prolog may pass over some of the clause's answers. The text is a noun phrase that says how.
    Commitment(&'static str),
}

impl Problem {
    pub fn new(dialect: Dialect) -> Problem {
        let goal = PredicateOrigin {
            name: "false".into(),
            arguments: Vec::new(),
            span: None,
            role: Role::Goal,
            domain: Formula::truth(),
        };
        Problem {
            system: System::default(),
            dialect,
            predicates: vec![goal],
            clauses: Vec::new(),
        }
    }

    pub fn add_predicate(&mut self, origin: PredicateOrigin) -> PredicateId {
        let vars = origin.arguments.iter().flat_map(|named| &named.vars);
        let sorts = vars.map(|var| var.sort()).collect();
        self.predicates.push(origin);
        self.system.add_predicate(sorts)
    }

    pub fn add_clause(&mut self, (clause, origin): (Clause, ClauseOrigin)) -> ClauseId {
        self.clauses.push(origin);
        self.system.add_clause(clause)
    }

    pub fn predicate(&self, id: PredicateId) -> &PredicateOrigin {
        &self.predicates[id.0]
    }

    pub fn clause(&self, id: ClauseId) -> &ClauseOrigin {
        &self.clauses[id.0]
    }

    pub fn is_in_library(&self, clause: ClauseId) -> bool {
        self.predicate(self.system[clause].head.predicate).role == Role::Library
    }

    /// Where to say something about a predicate: at its declaration in SMT-LIB, and in Prolog at
    /// the head of the first clause that it still has.
    pub fn definition(&self, id: PredicateId) -> Option<Span> {
        let heads = self
            .system
            .clauses_of(id)
            .iter()
            .map(|&c| self.clause(c).head);
        let first = heads.min().filter(|_| self.dialect != Dialect::SmtLib);
        first.or(self.predicate(id).span)
    }

    /// The source clauses that have `false` as their head, in order.
    pub fn properties(&self) -> Vec<Span> {
        let goals = self.system.clauses_of(PredicateId::GOAL).iter();
        let mut spans: Vec<Span> = goals.map(|&id| self.clause(id).span).collect();
        spans.dedup();
        spans
    }

    /// The user's predicates.
    pub fn own(&self) -> impl Iterator<Item = PredicateId> {
        let is_own = |&id: &PredicateId| self.predicate(id).role == Role::User;
        self.system.predicates().filter(is_own)
    }

    /// Whether the user has a predicate of this name, which then shadows the library's.
    pub fn defines(&self, name: &str, arity: usize) -> bool {
        let mut own = self.own().map(|id| self.predicate(id));
        own.any(|own| own.name == name && own.arguments.len() == arity)
    }

    /// The name and the arity of each of the user's predicates, in order.
    pub fn own_names(&self) -> Vec<(&str, usize)> {
        let own = self.own().map(|id| self.predicate(id));
        own.map(|origin| (origin.name.as_str(), origin.arguments.len()))
            .collect()
    }

    /// Whether some term is known only by its measures.
    pub fn is_measured(&self) -> bool {
        self.clauses.iter().any(|origin| origin.is_measured)
    }

    /// The names of the measures that the predicates' arguments have, in alphabetical order.
    pub fn measure_names(&self) -> Vec<&'static str> {
        let mut measures = Vec::new();
        for named in self.predicates.iter().flat_map(|origin| &origin.arguments) {
            named.layout.find_measures(&named.vars, &mut measures);
        }
        let mut names: Vec<_> = measures.iter().map(|(_, measure)| measure.name()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The values of a step, as a valuation of its clause's variables.
    pub fn valuation(&self, step: &Step) -> Valuation {
        let vars = self.system[step.clause].vars();
        vars.into_iter().zip(step.values.iter().cloned()).collect()
    }
}

impl ClauseOrigin {
    /// Whether the clause says just what its source does, once its operations have their results.
    pub fn is_faithful(&self) -> bool {
        let is_operation = |loss: &Loss| matches!(loss.kind, LossKind::Operation(_));
        !self.is_measured && self.losses.iter().all(is_operation)
    }

    /// Whether it allows nothing that its source does not.
    pub fn is_exact(&self) -> bool {
        !self.is_measured && self.losses.is_empty()
    }
}

impl Named {
    /// The numbers that every value of it has, each with its name: itself, the parts of a structure
    /// that is always the same, or its measures.
    pub fn numbers(&self) -> Vec<(String, Var)> {
        let mut found = Vec::new();
        (self.layout).each_field(
            &self.name,
            &self.vars,
            &mut |name, layout, vars| match layout {
                Layout::Scalar => found.push((name.into(), vars[0])),
                Layout::Measured(all) => {
                    found.extend(all.iter().map(|own| own.of(name)).zip(vars.iter().copied()))
                }
                Layout::Cases(_) => {}
            },
        );
        found.retain(|(_, var)| var.sort() != Sort::Bool);
        found
    }

    pub fn scalar(name: impl Into<String>, var: Var) -> Named {
        Named {
            name: name.into(),
            layout: Layout::Scalar,
            vars: smallvec::smallvec![var],
        }
    }
}

impl Loss {
    /// A noun phrase for what is not modelled.
    pub fn what(&self) -> &str {
        match &self.kind {
            LossKind::Goal(what) => what,
            LossKind::Commitment(what) => what,
            LossKind::Operation(operation) => match operation.operator {
                Operator::Times
                    if operation
                        .operands
                        .iter()
                        .any(|term| term.as_constant().is_some()) =>
                {
                    "a number of over a million bits"
                }
                Operator::Times => "a product of two variables",
                Operator::Power => "a power that is not a small constant",
                _ if operation.operands[1].as_constant().is_some() => "a division by zero",
                _ => "a division by a variable",
            },
        }
    }
}
