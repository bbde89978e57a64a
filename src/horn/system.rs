//! Constrained Horn clauses whose atoms have only variables as arguments.

use std::ops::Index;

use serde::{Deserialize, Serialize};

use crate::logic::{Formula, Fresh, Sort, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PredicateId(pub usize);

impl PredicateId {
    /// `false`, which every system has. A system is safe if it cannot be derived. It has no
    /// arguments and stands in no body.
    pub const GOAL: PredicateId = PredicateId(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ClauseId(pub usize);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Predicate {
    pub sorts: Vec<Sort>,
}

impl Predicate {
    /// The variables that a formula about this predicate uses: their indexes are its positions.
    pub fn parameters(&self) -> Vec<Var> {
        Fresh::default().vars(&self.sorts)
    }
}

/// The arguments have exactly the predicate's sorts. A variable may stand in several positions.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Atom {
    pub predicate: PredicateId,
    pub arguments: Vec<Var>,
}

impl Atom {
    pub fn goal() -> Atom {
        Atom {
            predicate: PredicateId::GOAL,
            arguments: Vec::new(),
        }
    }

    /// What a list with an entry for each variable of the clause has for the arguments.
    pub fn select<T: Clone>(&self, by_var: &[T]) -> Vec<T> {
        let entry = |var: &Var| by_var[var.index()].clone();
        self.arguments.iter().map(entry).collect()
    }

    pub fn renamed(&self, mut rename: impl FnMut(Var) -> Var) -> Atom {
        Atom {
            predicate: self.predicate,
            arguments: self.arguments.iter().map(|&var| rename(var)).collect(),
        }
    }
}

/// `head :- constraint, body`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Clause {
    pub head: Atom,
    pub body: Vec<Atom>,
    pub constraint: Formula,
    /// The sort of each variable, by its index. Some may be unused.
    pub sorts: Vec<Sort>,
}

impl Clause {
    pub fn vars(&self) -> Vec<Var> {
        Fresh::default().vars(&self.sorts)
    }

    /// The head, then the body.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        std::iter::once(&self.head).chain(&self.body)
    }

    pub fn callees(&self) -> impl Iterator<Item = PredicateId> + '_ {
        self.body.iter().map(|atom| atom.predicate)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct System {
    predicates: Vec<Predicate>,
    clauses: Vec<Clause>,
    /// For each predicate, the clauses that have it as their head.
    definitions: Vec<Vec<ClauseId>>,
}

impl Default for System {
    /// The system with the goal as its only predicate.
    fn default() -> System {
        System {
            predicates: vec![Predicate { sorts: Vec::new() }],
            clauses: Vec::new(),
            definitions: vec![Vec::new()],
        }
    }
}

impl System {
    pub fn add_predicate(&mut self, sorts: Vec<Sort>) -> PredicateId {
        self.predicates.push(Predicate { sorts });
        self.definitions.push(Vec::new());
        PredicateId(self.predicates.len() - 1)
    }

    pub fn add_clause(&mut self, clause: Clause) -> ClauseId {
        debug_assert!(self.is_well_sorted(&clause), "ill-sorted: {clause:?}");
        let id = ClauseId(self.clauses.len());
        self.definitions[clause.head.predicate.0].push(id);
        self.clauses.push(clause);
        id
    }

    fn is_well_sorted(&self, clause: &Clause) -> bool {
        let declared = |var: Var| clause.sorts.get(var.index()) == Some(&var.sort());
        let fits = |atom: &Atom| {
            let sorts = atom.arguments.iter().map(|var| var.sort());
            sorts.eq(self[atom.predicate].sorts.iter().copied())
                && atom.arguments.iter().all(|&var| declared(var))
        };
        clause.atoms().all(fits)
            && !clause.constraint.mentions(|var| !declared(var))
            && clause.callees().all(|callee| callee != PredicateId::GOAL)
    }

    /// The same predicates, with other clauses.
    pub fn with_clauses(&self, clauses: impl IntoIterator<Item = Clause>) -> System {
        let mut system = System {
            predicates: self.predicates.clone(),
            clauses: Vec::new(),
            definitions: vec![Vec::new(); self.predicates.len()],
        };
        for clause in clauses {
            system.add_clause(clause);
        }
        system
    }

    /// Every predicate, the goal first.
    pub fn predicates(&self) -> impl DoubleEndedIterator<Item = PredicateId> + use<> {
        (0..self.predicates.len()).map(PredicateId)
    }

    pub fn predicate_count(&self) -> usize {
        self.predicates.len()
    }

    pub fn clauses(&self) -> &[Clause] {
        &self.clauses
    }

    pub fn clause_ids(&self) -> impl Iterator<Item = ClauseId> + use<> {
        (0..self.clauses.len()).map(ClauseId)
    }

    pub fn clauses_of(&self, predicate: PredicateId) -> &[ClauseId] {
        &self.definitions[predicate.0]
    }

    /// The clauses themselves that [`System::clauses_of`] names.
    pub fn defining(&self, predicate: PredicateId) -> impl Iterator<Item = &Clause> {
        self.clauses_of(predicate).iter().map(|&id| &self[id])
    }

    /// Whether no body has more than one atom.
    pub fn is_linear(&self) -> bool {
        self.clauses.iter().all(|clause| clause.body.len() <= 1)
    }
}

impl Index<PredicateId> for System {
    type Output = Predicate;

    fn index(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.0]
    }
}

impl Index<ClauseId> for System {
    type Output = Clause;

    fn index(&self, id: ClauseId) -> &Clause {
        &self.clauses[id.0]
    }
}
