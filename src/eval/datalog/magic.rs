//! The demand transformation (magic sets: Bancilhon, Maier, Sagiv and Ullman, 1986).
//!
//! Each predicate gets a relation for each set of arguments that it is called with, and beside it
//! a relation of the values that those arguments are asked for. Demand is never passed into a
//! negation or into a table with modes, since that could break the strata: there the predicate is
//! computed in full, or else the caller is left to the machine, which completes inner goals first.

use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::compounds::{View, has_bounded_depth};
use super::layout::Keep;
use super::rule::{Atom, Bound, Literal, Rule};
use super::{Plan, Progress, RelationId, Stratum};
use crate::eval::procedure::{
    Database, Piece, Positions, ProcedureId, at_positions, positions_where,
};
use crate::eval::store::slot;
use crate::program::core::Test;
use crate::program::{Mode, Tag, Value};

/// Below this many facts, rules that count are better run by the machine, which streams.
const FEWEST_FACTS_TO_COUNT: usize = 200;

#[derive(Clone, Copy)]
struct Version {
    procedure: ProcedureId,
    given: Positions,
    answers: RelationId,
    demands: Option<RelationId>,
    /// The version that first called it.
    caller: Option<usize>,
}

pub(super) struct Planner<'a> {
    db: &'a mut Database,
    versions: Vec<Version>,
    known: FxHashMap<(ProcedureId, Positions), usize>,
    rules: Vec<Rule<RelationId>>,
    /// Pairs of a head and a relation that must be complete before it.
    strict: Vec<(RelationId, RelationId)>,
    owned: Vec<RelationId>,
}

fn given_of(arguments: &[Value], given: Positions) -> Vec<Value> {
    at_positions(given, arguments).copied().collect()
}

impl Planner<'_> {
    /// The error lists the calls that cannot be planned, this one among them.
    pub fn plan(
        db: &mut Database,
        procedure: ProcedureId,
        given: Positions,
    ) -> Result<Plan, Vec<(ProcedureId, Positions)>> {
        let mut planner = Planner {
            db,
            versions: Vec::new(),
            known: FxHashMap::default(),
            rules: Vec::new(),
            strict: Vec::new(),
            owned: Vec::new(),
        };
        planner
            .version(procedure, given, None)
            .ok_or_else(|| vec![(procedure, given)])?;
        let mut next = 0;
        while next < planner.versions.len() {
            if planner.define(next).is_none() {
                let callers =
                    std::iter::successors(Some(next), |&version| planner.versions[version].caller);
                let callers = callers.map(|version| planner.versions[version]);
                return Err(callers.map(|own| (own.procedure, own.given)).collect());
            }
            next += 1;
        }
        let Version {
            answers, demands, ..
        } = planner.versions[0];
        let is_monotone = planner.strict.is_empty()
            && planner
                .versions
                .iter()
                .all(|version| !planner.db[version.procedure].is_moded());
        let strata = planner.strata().ok_or_else(|| vec![(procedure, given)])?;
        Ok(Plan {
            answers,
            demands,
            strata,
            is_monotone,
            owned: planner.owned,
            is_current: false,
        })
    }

    fn relation(&mut self, arity: usize, keep: Keep) -> RelationId {
        let relation = self.db.datalog.add_derived(arity, keep);
        self.owned.push(relation);
        relation
    }

    fn version(
        &mut self,
        procedure: ProcedureId,
        given: Positions,
        caller: Option<usize>,
    ) -> Option<Version> {
        if let Some(&known) = self
            .known
            .get(&(procedure, 0))
            .or(self.known.get(&(procedure, given)))
        {
            return Some(self.versions[known]);
        }
        let arity = self.db[procedure].indicator.arity;
        let keep = match self.db[procedure]
            .modes
            .as_deref()
            .and_then(<[Mode]>::split_last)
        {
            _ if arity > 32 => return None,
            _ if !self.db[procedure].is_moded() => Keep::All,
            Some((last, rest @ [_, ..])) if rest.iter().all(|mode| *mode == Mode::Index) => {
                match last {
                    Mode::Min => Keep::Least,
                    Mode::Max => Keep::Greatest,
                    _ => return None,
                }
            }
            _ => return None,
        };
        let answers = self.relation(arity, keep);
        let demands = (given != 0).then(|| self.relation(given.count_ones() as usize, Keep::All));
        self.known.insert((procedure, given), self.versions.len());
        self.versions.push(Version {
            procedure,
            given,
            answers,
            demands,
            caller,
        });
        self.versions.last().copied()
    }

    /// Adds the rules of a version.
    fn define(&mut self, index: usize) -> Option<()> {
        let Version {
            procedure, answers, ..
        } = self.versions[index];
        let arity = self.db[procedure].indicator.arity;
        let (mut sources, mut ground) = (Vec::new(), Vec::new());
        for piece in self.db[procedure].pieces.clone().iter() {
            match piece {
                Piece::Rows(relation) => sources.push(*relation),
                Piece::Rule(clause) => {
                    let Some(rules) = self.db.rules_of(procedure, clause) else {
                        return self.rule_out(index);
                    };
                    for rule in rules {
                        match rule.body.is_empty()
                            && rule
                                .head
                                .arguments
                                .iter()
                                .all(|argument| argument.tag() != Tag::Slot)
                        {
                            true => ground.extend(rule.head.arguments),
                            false => self.adorn(index, &rule)?,
                        }
                    }
                }
            }
        }
        if !ground.is_empty() {
            sources.push(self.db.datalog.add_facts(arity, Arc::new(ground)));
            self.owned.extend(sources.last());
        }
        let arguments: Vec<Value> = (0..arity).map(slot).collect();
        for predicate in sources {
            let body = self
                .guard(index, &arguments)
                .into_iter()
                .chain([Literal::Holds(Atom {
                    predicate,
                    arguments: arguments.clone(),
                })]);
            self.rules.push(Rule {
                head: Atom {
                    predicate: answers,
                    arguments: arguments.clone(),
                },
                body: body.collect(),
                slots: arity,
            });
        }
        Some(())
    }

    /// No call of a version's procedure can be planned, nor any of those that call it.
    fn rule_out(&mut self, index: usize) -> Option<()> {
        for version in std::iter::successors(Some(index), |&own| self.versions[own].caller) {
            self.db[self.versions[version].procedure].is_beyond_datalog = true;
        }
        None
    }

    /// The literal that restricts a version's rule to what has been asked for.
    fn guard(&self, index: usize, head: &[Value]) -> Option<Literal<RelationId>> {
        let Version { demands, given, .. } = self.versions[index];
        demands.map(|predicate| {
            Literal::Holds(Atom {
                predicate,
                arguments: given_of(head, given),
            })
        })
    }

    /// Passes bindings through a rule, from the goals with the most bound arguments on.
    fn adorn(&mut self, index: usize, rule: &Rule<ProcedureId>) -> Option<()> {
        let mut body = Vec::from_iter(self.guard(index, &rule.head.arguments));
        let (mut bound, mut all) = (Bound(vec![false; rule.slots]), rule.all_bound());
        body.iter().for_each(|guard| bound.run(guard));
        rule.head
            .arguments
            .iter()
            .for_each(|&argument| all.add(argument));
        self.check_order(rule, bound.clone(), &all)?;
        self.check_counting(rule)?;
        let mut rest: Vec<&Literal<ProcedureId>> = rule.body.iter().collect();
        while !rest.is_empty() {
            let given = |literal: &Literal<_>| match literal {
                Literal::Holds(atom) => {
                    Some(atom.arguments.iter().any(|&argument| bound.has(argument)))
                }
                _ => None,
            };
            let next = rest.iter().position(|literal| bound.allows(literal, &all));
            let next = next.or_else(|| {
                [Some(true), Some(false)]
                    .iter()
                    .find_map(|wanted| rest.iter().position(|literal| given(literal) == *wanted))
            })?;
            let literal = match rest.remove(next).clone() {
                Literal::Holds(atom) => {
                    let view =
                        View::of(&atom.arguments, &rest).filter(|_| self.needs_view(rule, &atom));
                    let atom = self.call(index, atom, &bound, &body, false)?;
                    Literal::Holds(match view {
                        Some(view) => self.view(atom, view, &mut rest, rule.slots),
                        None => atom,
                    })
                }
                Literal::Fails(atom) => {
                    Literal::Fails(self.call(index, atom, &bound, &body, true)?)
                }
                Literal::Compare(test, left, right) => Literal::Compare(test, left, right),
                Literal::Is(result, value) => Literal::Is(result, value),
                Literal::Compound(compound) => Literal::Compound(compound),
                Literal::Same(left, right) => Literal::Same(left, right),
                Literal::Order(test, left, right) => Literal::Order(test, left, right),
                Literal::Between(low, high, result) => Literal::Between(low, high, result),
            };
            bound.run(&literal);
            body.push(literal);
        }
        let head = Atom {
            predicate: self.versions[index].answers,
            arguments: rule.head.arguments.clone(),
        };
        head.arguments
            .iter()
            .all(|&argument| bound.has(argument))
            .then(|| {
                self.rules.push(Rule {
                    head,
                    body,
                    slots: rule.slots,
                })
            })
    }

    /// Whether an atom may be looked up by the parts of its compounds. A rule's only atom, and its
    /// only recursive one, are read through.
    fn needs_view(&mut self, rule: &Rule<ProcedureId>, atom: &Atom<ProcedureId>) -> bool {
        let callees = Vec::from_iter(rule.body.iter().filter_map(|literal| match literal {
            Literal::Holds(atom) => Some(atom.predicate),
            _ => None,
        }));
        let own = self.db.summary(rule.head.predicate).component;
        let mut recursive = callees
            .iter()
            .filter(|&&callee| self.db.summary(callee).component == own);
        let is_only_recursive =
            (recursive.next(), recursive.next()) == (Some(&atom.predicate), None);
        callees.len() > 1 && !is_only_recursive && !self.db[atom.predicate].is_moded()
    }

    /// The atom of a new relation for a view. It takes the view's compounds from `rest`.
    fn view(
        &mut self,
        atom: Atom<RelationId>,
        view: View,
        rest: &mut Vec<&Literal<ProcedureId>>,
        slots: usize,
    ) -> Atom<RelationId> {
        let is_taken = |whole| view.compounds.iter().any(|own| own.whole == whole);
        rest.retain(|literal| !matches!(literal, Literal::Compound(own) if is_taken(own.whole)));
        let head = Atom {
            predicate: self.relation(view.columns.len(), Keep::All),
            arguments: view.columns,
        };
        let compounds = view.compounds.into_iter().map(Literal::Compound);
        self.rules.push(Rule {
            head: head.clone(),
            body: [Literal::Holds(atom)]
                .into_iter()
                .chain(compounds)
                .collect(),
            slots,
        });
        head
    }

    /// A test that Prolog would reach with an unbound variable means something else there.
    fn check_order(&self, rule: &Rule<ProcedureId>, mut bound: Bound, all: &Bound) -> Option<()> {
        let mut waiting: Vec<&Literal<ProcedureId>> = Vec::new();
        for literal in &rule.body {
            while let Some(ready) = waiting.iter().position(|own| bound.allows(own, all)) {
                bound.run(waiting.swap_remove(ready));
            }
            let is_ready = bound.allows(literal, all);
            match literal {
                Literal::Order(..) | Literal::Fails(_) if !is_ready => return None,
                Literal::Fails(atom) => {
                    let free: Vec<&Value> = atom
                        .arguments
                        .iter()
                        .filter(|&&argument| !bound.has(argument))
                        .collect();
                    (1..free.len())
                        .all(|index| !free[..index].contains(&free[index]))
                        .then_some(())?;
                }
                _ if is_ready || matches!(literal, Literal::Holds(_)) => bound.run(literal),
                Literal::Compound(_) => waiting.push(literal),
                _ => {}
            }
        }
        Some(())
    }

    /// A recursive rule that makes new numbers may never end, and nothing streams from here.
    fn check_counting(&mut self, rule: &Rule<ProcedureId>) -> Option<()> {
        let summary = self.db.summary(rule.head.predicate);
        let is_limit = |literal: &Literal<_>| matches!(literal, Literal::Compare(test, ..) if !matches!(test, Test::Equal | Test::Unequal));
        let is_limited = self.db[rule.head.predicate].is_moded() || rule.body.iter().any(is_limit);
        (!rule.counts()
            || !summary.is_recursive
            || (is_limited && summary.facts >= FEWEST_FACTS_TO_COUNT))
            .then_some(())
    }

    /// The atom for a call that follows `before`, and the rule that demands it.
    fn call(
        &mut self,
        caller: usize,
        atom: Atom<ProcedureId>,
        bound: &Bound,
        before: &[Literal<RelationId>],
        is_negated: bool,
    ) -> Option<Atom<RelationId>> {
        let Atom {
            predicate: callee,
            arguments,
        } = atom;
        let head = self.versions[caller];
        if let [Piece::Rows(relation)] = self.db[callee].pieces[..]
            && !self.db[callee].is_moded()
        {
            self.strict
                .extend(is_negated.then_some((head.answers, relation)));
            return Some(Atom {
                predicate: relation,
                arguments,
            });
        }
        let (summary, is_moded) = (self.db.summary(callee), self.db[callee].is_moded());
        let free_from = arguments.len().min(32) - usize::from(is_moded);
        let mut given = positions_where(arguments[..free_from].iter().map(|&own| bound.has(own)));
        let is_strict = is_negated
            || (is_moded && summary.component != self.db.summary(head.procedure).component);
        if is_strict {
            // In full it could be far more than this call asks for.
            (given == 0 || !summary.reaches_recursion || self.known.contains_key(&(callee, 0)))
                .then_some(())?;
            given = 0;
        }
        let version = self.version(callee, given, Some(caller))?;
        self.strict
            .extend(is_strict.then_some((head.answers, version.answers)));
        if let Some(predicate) = version.demands {
            let demand = Atom {
                predicate,
                arguments: given_of(&arguments, version.given),
            };
            let is_repeat = matches!(before.first(), Some(Literal::Holds(guard)) if guard.predicate == predicate && guard.arguments == demand.arguments);
            let body = before
                .iter()
                .filter(|literal| !matches!(literal, Literal::Fails(_)))
                .cloned()
                .collect();
            self.rules.extend((!is_repeat).then_some(Rule {
                head: demand,
                body,
                slots: bound.0.len(),
            }));
        }
        Some(Atom {
            predicate: version.answers,
            arguments,
        })
    }

    /// The rules in groups that depend on each other, each after those that it needs.
    fn strata(&mut self) -> Option<Vec<Stratum>> {
        let mut graph = DiGraph::<RelationId, ()>::new();
        let nodes: FxHashMap<_, _> = self
            .owned
            .iter()
            .map(|&relation| (relation, graph.add_node(relation)))
            .collect();
        for rule in &self.rules {
            for literal in &rule.body {
                if let Literal::Holds(atom) | Literal::Fails(atom) = literal
                    && let Some(&needed) = nodes.get(&atom.predicate)
                {
                    graph.add_edge(nodes[&rule.head.predicate], needed, ());
                }
            }
        }
        let components = kosaraju_scc(&graph);
        let numbered = components
            .iter()
            .enumerate()
            .flat_map(|(stratum, component)| component.iter().map(move |&node| (node, stratum)));
        let stratum_of: FxHashMap<RelationId, usize> = numbered
            .map(|(node, stratum)| (graph[node], stratum))
            .collect();
        self.strict
            .iter()
            .all(|(head, needed)| stratum_of.get(head) != stratum_of.get(needed))
            .then_some(())?;
        let mut strata: Vec<Stratum> = components.iter().map(|_| Stratum::default()).collect();
        for rule in self.rules.drain(..) {
            let progress = Progress {
                seen: vec![0; rule.body.len()],
                has_run: false,
            };
            strata[stratum_of[&rule.head.predicate]].push((rule, progress));
        }
        let is_finite = |stratum: &Stratum| {
            has_bounded_depth(&Vec::from_iter(stratum.iter().map(|own| &own.0)))
        };
        strata.iter().all(is_finite).then_some(strata)
    }
}
