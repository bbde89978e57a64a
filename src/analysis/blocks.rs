//! Factors conjunctions into blocks that share no variable (Singh, Püschel and Vechev), so that PPL,
//! whose cost is exponential in the dimension, sees only the variables that an operation affects.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Domain, is_parameter};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Linear, Relation, Var, simplify, tidy};
use crate::ppl::{Kind, with_ppl};

/// Groups the arithmetic `literals` that are connected by variables that `connects` accepts.
/// Every literal must have such a variable.
pub fn blocks<'a>(
    literals: impl Iterator<Item = &'a Formula> + Clone,
    connects: impl Fn(Var) -> bool,
) -> Vec<Vec<&'a Formula>> {
    let links = |literal: &'a Formula| {
        vars_in(literal)
            .filter(|&var| connects(var))
            .map(Var::index)
    };
    let count = literals
        .clone()
        .flat_map(links)
        .max()
        .map_or(0, |last| last + 1);
    let mut classes = UnionFind::<usize>::new(count);
    for literal in literals.clone() {
        for (a, b) in links(literal).zip(links(literal).skip(1)) {
            classes.union(a, b);
        }
    }
    let mut blocks = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
    for literal in literals {
        blocks
            .entry(links(literal).next().map(|var| classes.find_mut(var)))
            .or_default()
            .push(literal);
    }
    blocks.into_values().collect()
}

fn vars_in(literal: &Formula) -> impl Iterator<Item = Var> {
    literal.term().into_iter().flat_map(Linear::vars)
}

pub fn vars_of<'a>(literals: impl IntoIterator<Item = &'a Formula>) -> Vec<Var> {
    let mut vars: Vec<Var> = literals.into_iter().flat_map(vars_in).collect();
    vars.sort_unstable();
    vars.dedup();
    vars
}

/// The cheapest kind of polyhedron that can hold `literals`.
pub fn polyhedron_kind<'a>(mut literals: impl Iterator<Item = &'a Formula>) -> Kind {
    match literals.any(|l| {
        l.as_comparison()
            .is_some_and(|c| c.relation == Relation::Lt)
    }) {
        true => Kind::NotClosed,
        false => Kind::Closed,
    }
}

/// An element over the first `arity` variables that `literals` imply. Substitution goes as far as
/// it can, and the domain projects the blocks that are left, which share only parameters.
pub fn project<D: Domain>(
    domain: &mut D,
    literals: Vec<Formula>,
    arity: usize,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let is_parameter = is_parameter(arity);
    let mut parts = simplify(&Formula::and(literals), is_parameter)
        .whole()
        .conjuncts();
    parts.retain(|part| match part.as_flag() {
        Some((flag, _)) => is_parameter(flag),
        None => part.term().is_some() && D::admits(part),
    });
    let (open, mut done): (Vec<_>, Vec<_>) = parts
        .into_iter()
        .partition(|part| !vars_in(part).all(is_parameter));
    for block in blocks(open.iter(), |var| !is_parameter(var)) {
        let block: Vec<Formula> = block.into_iter().cloned().collect();
        if block.iter().flat_map(vars_in).any(is_parameter) {
            done.extend(domain.project(&block, arity, budget)?.unwrap_or_default());
        }
    }
    Ok(tidy(done))
}

pub fn project_block(
    block: &[Formula],
    kind: Kind,
    arity: usize,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let vars = vars_of(block);
    let parameters = vars.partition_point(|var| var.index() < arity);
    with_ppl(budget, |ppl| {
        ppl.shape(kind, &vars, block)?
            .truncate(parameters)?
            .literals()
    })
}

/// Two elements, as the literals that they agree on and the blocks in which they differ.
pub struct Operands {
    pub agreed: Vec<Formula>,
    pub old: Vec<Formula>,
    pub new: Vec<Formula>,
}

impl Operands {
    pub fn new(old: &[Formula], new: &[Formula]) -> Operands {
        let (in_old, in_new): (FxHashSet<_>, FxHashSet<_>) =
            (old.iter().collect(), new.iter().collect());
        let is_shared = |literal: &Formula| in_old.contains(literal) && in_new.contains(literal);
        let flags = old.iter().filter(|l| l.term().is_none() && is_shared(l));
        let mut operands = Operands {
            agreed: flags.cloned().collect(),
            old: Vec::new(),
            new: Vec::new(),
        };
        let all = old
            .iter()
            .chain(new.iter().filter(|literal| !in_old.contains(literal)));
        for block in blocks(all.filter(|literal| literal.term().is_some()), |_| true) {
            let block = block.into_iter();
            if block.clone().all(is_shared) {
                operands.agreed.extend(block.cloned());
                continue;
            }
            let (old, new) = (
                block.clone().filter(|l| in_old.contains(l)),
                block.filter(|l| in_new.contains(l)),
            );
            // A block that one side leaves free is free in the join.
            if old.clone().next().is_some() && new.clone().next().is_some() {
                operands.old.extend(old.cloned());
                operands.new.extend(new.cloned());
            }
        }
        operands
    }

    pub fn literals(&self) -> impl Iterator<Item = &Formula> + Clone {
        self.old.iter().chain(&self.new)
    }

    /// The join of the differing blocks, or their widening.
    pub fn combine(&self, kind: Kind, widen: bool, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let vars = vars_of(self.literals());
        if vars.is_empty() {
            return Ok(Vec::new());
        }
        with_ppl(budget, |ppl| {
            let (old, new) = (
                ppl.shape(kind, &vars, &self.old)?,
                ppl.shape(kind, &vars, &self.new)?,
            );
            if widen {
                new.widen(&old)
            } else {
                new.join(&old)
            }?
            .literals()
        })
    }

    pub fn finish(mut self, combined: Vec<Formula>) -> Vec<Formula> {
        self.agreed.extend(combined);
        tidy(self.agreed)
    }
}
