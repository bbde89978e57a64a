//! Copies of a clause over other variables, and the normal form that the passes keep clauses in.

use super::{Atom, Clause, PredicateId, System};
use crate::logic::{Formula, Fresh, Sort, Var, simplify};

/// A clause said of other variables.
pub struct Instance {
    /// What stands for each of the clause's variables.
    pub vars: Vec<Var>,
    pub constraint: Formula,
}

impl Instance {
    pub fn atom(&self, atom: &Atom) -> Atom {
        atom.renamed(|var| self.vars[var.index()])
    }
}

impl Clause {
    /// A copy whose first atoms, starting with the head, have the given arguments. The other
    /// variables come from `new_var`.
    pub fn instance<'a>(
        &self,
        arguments: impl IntoIterator<Item = &'a [Var]>,
        mut new_var: impl FnMut(Sort) -> Var,
    ) -> Instance {
        let mut bound: Vec<Option<Var>> = vec![None; self.sorts.len()];
        let mut parts = Vec::new();
        for (atom, actuals) in self.atoms().zip(arguments) {
            for (formal, &actual) in atom.arguments.iter().zip(actuals) {
                let first = *bound[formal.index()].get_or_insert(actual);
                if first != actual {
                    parts.push(Formula::same(first, actual));
                }
            }
        }
        let pairs = bound.into_iter().zip(&self.sorts);
        let vars: Vec<Var> = pairs
            .map(|(var, &sort)| var.unwrap_or_else(|| new_var(sort)))
            .collect();
        parts.push(self.constraint.applied_to(&vars));
        let constraint = Formula::and(parts);
        Instance { vars, constraint }
    }

    /// The clause with `extra` conjoined to its constraint.
    pub fn restricted(&self, extra: impl IntoIterator<Item = Formula>) -> Clause {
        let parts = std::iter::once(self.constraint.clone()).chain(extra);
        self.with_constraint(Formula::and(parts))
    }

    pub fn with_constraint(&self, constraint: Formula) -> Clause {
        Clause {
            constraint,
            ..self.clone()
        }
    }

    /// The clause with other predicates in its atoms, the head's first.
    pub fn with_predicates(&self, predicates: impl IntoIterator<Item = PredicateId>) -> Clause {
        let mut clause = self.clone();
        let atoms = std::iter::once(&mut clause.head).chain(&mut clause.body);
        atoms
            .zip(predicates)
            .for_each(|(atom, predicate)| atom.predicate = predicate);
        clause
    }

    /// The constraint, with each body atom replaced by the formula for its predicate.
    pub fn body_under(&self, formulas: &[Formula]) -> Formula {
        let calls = self.body.iter().map(|atom| atom.under(formulas));
        Formula::and(std::iter::once(self.constraint.clone()).chain(calls))
    }

    /// An equivalent clause, simplified, with its variables numbered in order of appearance.
    /// None if its constraint is plainly false.
    pub fn simplified(&self) -> Option<Clause> {
        let mut is_argument = vec![false; self.sorts.len()];
        for var in self.atoms().flat_map(|atom| &atom.arguments) {
            is_argument[var.index()] = true;
        }
        let simplified = simplify(&self.constraint, |var| is_argument[var.index()]);
        if simplified.formula.is_false() {
            return None;
        }
        let alias = |var: Var| *simplified.aliases.get(&var).unwrap_or(&var);
        let (mut new, mut sorts) = (vec![None; self.sorts.len()], Vec::new());
        let mut number = |var: Var| {
            new[var.index()].get_or_insert_with(|| append_var(&mut sorts, var.sort()));
        };
        self.atoms()
            .flat_map(|atom| &atom.arguments)
            .for_each(|&var| number(alias(var)));
        simplified.formula.each_var(number);
        let rename = |var: Var| new[var.index()].unwrap_or(var);
        let atom = |atom: &Atom| atom.renamed(|var| rename(alias(var)));
        Some(Clause {
            head: atom(&self.head),
            body: self.body.iter().map(atom).collect(),
            constraint: simplified.formula.renamed(rename),
            sorts,
        })
    }

    /// The simplified clause, unless it can derive nothing new.
    pub fn normalised(&self) -> Option<Clause> {
        self.simplified()
            .filter(|clause| !clause.body.contains(&clause.head))
    }

    /// Hands out variables that the clause does not use.
    pub fn fresh(&self) -> Fresh {
        Fresh::starting_at(self.sorts.len())
    }
}

impl System {
    /// The clauses, each told that the formula for a predicate holds of its calls.
    pub fn assuming(&self, formulas: &[Formula]) -> System {
        let informed = |clause: &Clause| clause.with_constraint(clause.body_under(formulas));
        self.with_clauses(self.clauses().iter().map(informed))
    }
}

impl Atom {
    /// What the formula for this atom's predicate says of its arguments.
    pub fn under(&self, formulas: &[Formula]) -> Formula {
        formulas[self.predicate.0].applied_to(&self.arguments)
    }
}

/// Declares one more variable of a clause that is being built.
pub fn append_var(sorts: &mut Vec<Sort>, sort: Sort) -> Var {
    sorts.push(sort);
    Var::new(sorts.len() - 1, sort)
}
