//! Walks over formulas that visit a shared node once: collecting, renaming and substituting.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Linear, Node, Relation, Sort, Value, Var, deeper};

impl Formula {
    /// Calls `visit` on every node, parents first.
    pub fn walk<'a>(&'a self, mut visit: impl FnMut(&'a Formula)) {
        if self.children().is_empty() {
            return visit(self);
        }
        let mut seen = FxHashSet::default();
        let mut pending = vec![self];
        while let Some(next) = pending.pop() {
            let children = next.children();
            if children.is_empty() || !next.is_shared() || seen.insert(next.address()) {
                visit(next);
                pending.extend(children.iter().rev());
            }
        }
    }

    /// Calls `visit` on every occurrence of a variable.
    pub fn each_var(&self, mut visit: impl FnMut(Var)) {
        self.walk(|part| match part.node() {
            Node::Var(var) => visit(*var),
            _ => part
                .term()
                .into_iter()
                .flat_map(Linear::vars)
                .for_each(&mut visit),
        });
    }

    /// The variables, in order.
    pub fn vars(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.each_var(|var| vars.push(var));
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    pub fn mentions(&self, mut wanted: impl FnMut(Var) -> bool) -> bool {
        let mut found = false;
        self.each_var(|var| found = found || wanted(var));
        found
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(|_| size += 1);
        size
    }

    /// The comparisons, divisibilities and Boolean variables, each once.
    pub fn atoms(&self) -> Vec<Formula> {
        let mut seen = FxHashSet::default();
        let mut atoms = Vec::new();
        self.walk(|part| {
            if part.children().is_empty() && part.as_constant().is_none() && seen.insert(part) {
                atoms.push(part.clone());
            }
        });
        atoms
    }

    /// The parts of a conjunction, through nested conjunctions and negated disjunctions.
    pub fn conjuncts(&self) -> Vec<Formula> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut pending = vec![(self, true)];
        while let Some((next, sign)) = pending.pop() {
            match (next.node(), sign) {
                (Node::Constant(truth), _) if *truth == sign => {}
                (Node::Not(inner), _) => pending.push((inner, !sign)),
                (Node::And(parts), true) | (Node::Or(parts), false) => {
                    if next.address() == self.address() || seen.insert(next.address()) {
                        pending.extend(parts.iter().rev().map(|part| (part, sign)));
                    }
                }
                _ => found.push(next.clone().with_sign(sign)),
            }
        }
        found
    }

    /// An equation as its two inequalities, and anything else as it is.
    pub fn halves(&self) -> Vec<Formula> {
        match self.as_equation() {
            Some(term) => {
                let sides = [term.clone(), -term.clone()];
                sides
                    .map(|side| Formula::compare(side, Relation::Le))
                    .into()
            }
            None => vec![self.clone()],
        }
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Formula {
        self.map_atoms(&mut |atom| match atom.node() {
            Node::Var(var) => (rename(*var) != *var).then(|| Formula::var(rename(*var))),
            _ => {
                let term = atom.term()?;
                let changes = term.vars().any(|var| rename(var) != var);
                changes.then(|| atom.with_term(term.renamed(&rename)))
            }
        })
    }

    /// A formula over parameters, whose indexes are their positions, said of `arguments`.
    pub fn applied_to(&self, arguments: &[Var]) -> Formula {
        self.renamed(|parameter| arguments[parameter.index()])
    }

    /// Replaces each atom for which `replace` gives a formula.
    pub fn map_atoms(&self, replace: &mut impl FnMut(&Formula) -> Option<Formula>) -> Formula {
        self.changed(replace, &mut FxHashMap::default())
            .unwrap_or_else(|| self.clone())
    }

    fn changed(
        &self,
        replace: &mut impl FnMut(&Formula) -> Option<Formula>,
        done: &mut FxHashMap<usize, Option<Formula>>,
    ) -> Option<Formula> {
        let children = self.children();
        if children.is_empty() {
            return replace(self);
        }
        let shared = self.is_shared();
        if shared && let Some(known) = done.get(&self.address()) {
            return known.clone();
        }
        let mut parts = Vec::new();
        deeper(|| {
            for (index, child) in children.iter().enumerate() {
                if let Some(new) = child.changed(replace, done) {
                    if parts.is_empty() {
                        parts = children.to_vec();
                    }
                    parts[index] = new;
                }
            }
        });
        let result = (!parts.is_empty()).then(|| self.with_children(parts));
        if shared {
            done.insert(self.address(), result.clone());
        }
        result
    }

    /// The same connective over other parts.
    pub(super) fn with_children(&self, parts: Vec<Formula>) -> Formula {
        let part = |index: usize| parts[index].clone();
        match self.node() {
            Node::And(_) => Formula::and(parts),
            Node::Or(_) => Formula::or(parts),
            Node::Not(_) => !part(0),
            Node::Iff(_) => Formula::iff(part(0), part(1)),
            Node::Ite(_) => Formula::ite(part(0), part(1), part(2)),
            _ => self.clone(),
        }
    }

    /// The same comparison or divisibility, of another term.
    pub fn with_term(&self, term: Linear) -> Formula {
        match self.node() {
            Node::Compare(comparison) => Formula::compare(term, comparison.relation),
            Node::Divides(modulus, _) => Formula::divides(modulus.clone(), term),
            _ => self.clone(),
        }
    }
}

/// Replaces variables by terms and formulas, all at once.
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    terms: FxHashMap<Var, Linear>,
    formulas: FxHashMap<Var, Formula>,
}

impl Substitution {
    pub fn set_term(&mut self, var: Var, term: Linear) {
        self.terms.insert(var, term);
    }

    pub fn set_formula(&mut self, var: Var, formula: Formula) {
        self.formulas.insert(var, formula);
    }

    pub fn set_value(&mut self, var: Var, value: &Value) {
        match value {
            Value::Bool(truth) => self.set_formula(var, Formula::constant(*truth)),
            Value::Number(number) => self.set_term(var, number.clone().into()),
        }
    }

    pub fn replaces(&self, var: Var) -> bool {
        match var.sort() {
            Sort::Bool => self.formulas.contains_key(&var),
            Sort::Int | Sort::Real => self.terms.contains_key(&var),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty() && self.formulas.is_empty()
    }

    pub fn apply(&self, formula: &Formula) -> Formula {
        formula.map_atoms(&mut |atom| match atom.node() {
            Node::Var(var) => self.formulas.get(var).cloned(),
            _ => {
                let term = atom.term()?;
                let changes = term.vars().any(|var| self.terms.contains_key(&var));
                changes.then(|| atom.with_term(term.substituted(|var| self.terms.get(&var))))
            }
        })
    }
}
