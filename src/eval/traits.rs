//! What the call graph says about each predicate: whether it prints, whether the order of its
//! goals can matter, and whether its calls need a table in order to end or to share work.
//!
//! Every recursive predicate is tabled, except for calls that cannot repeat: those that walk down
//! a term which is given, and those that count in a straight line.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::procedure::{Database, Origin, Piece, ProcedureId};
use crate::program::{Builtin, Call, Clause, Mode, Scope, calls, meta_arguments};
use crate::syntax::prolog::Term;

/// A predicate that would repeat more calls than this, without recursion, is tabled too.
const MOST_UNSHARED_CALLS: u32 = 256;

/// A set of the first 64 argument places.
pub type Places = u64;

#[derive(Clone, Copy, Debug)]
pub struct Traits {
    /// The same for predicates that call each other.
    pub component: ProcedureId,
    pub is_recursive: bool,
    pub reaches_recursion: bool,
    /// A clause starts with a call in its own component, so Prolog has no order for its answers.
    pub is_left_recursive: bool,
    pub has_effects: bool,
    /// Its answers for a more general call include those for a less general one.
    pub is_logical: bool,
    /// It may compute a fraction from integers.
    pub makes_fractions: bool,
    pub wants_table: bool,
    /// The arguments that every recursive call takes a part of.
    pub shrinking: Places,
    /// The arguments that its only recursive call steps up or down.
    pub counting: Places,
    /// The arguments that every recursive call passes on as they are.
    pub constant: Places,
    /// The most facts in a predicate that it depends on.
    pub facts: usize,
    /// How many calls one call of it can become before they meet a table.
    weight: u32,
}

/// What one procedure's own clauses show.
#[derive(Default)]
struct Own {
    callees: Vec<ProcedureId>,
    has_effects: bool,
    is_impure: bool,
    makes_fractions: bool,
}

impl Database {
    #[inline]
    pub fn traits(&mut self, id: ProcedureId) -> Traits {
        loop {
            match self[id].traits {
                Some(traits) => return traits,
                None => self.analyse(id),
            }
        }
    }

    /// Settles the traits of `root` and of all that it reaches.
    #[cold]
    fn analyse(&mut self, root: ProcedureId) {
        let mut graph = DiGraph::<ProcedureId, ()>::new();
        let mut nodes = FxHashMap::from_iter([(root, graph.add_node(root))]);
        let mut own: Vec<Own> = Vec::new();
        while own.len() < graph.node_count() {
            let node = NodeIndex::new(own.len());
            own.push(self.inspect(graph[node]));
            for &callee in own[node.index()]
                .callees
                .iter()
                .filter(|&&callee| self[callee].traits.is_none())
            {
                let target = *nodes
                    .entry(callee)
                    .or_insert_with(|| graph.add_node(callee));
                graph.add_edge(node, target, ());
            }
        }
        for component in kosaraju_scc(&graph) {
            let members: FxHashSet<ProcedureId> =
                component.iter().map(|&node| graph[node]).collect();
            let shared = self.shared_traits(
                graph[component[0]],
                component.iter().map(|node| &own[node.index()]),
                &members,
            );
            for &member in &members {
                self[member].traits = Some(self.own_traits(member, shared, &members));
            }
        }
    }

    fn calls_of<'a>(&self, clause: &'a Clause, scope: Scope) -> Vec<Call<'a>> {
        calls(clause, |name, arity| {
            scope == Scope::User && self.program.shadows(name, arity)
        })
    }

    fn inspect(&mut self, id: ProcedureId) -> Own {
        use Builtin::*;
        let (pieces, scope) = (self[id].pieces.clone(), self[id].scope);
        let mut own = Own {
            is_impure: self[id].is_moded(),
            ..Own::default()
        };
        for piece in pieces.iter() {
            let Piece::Rule(clause) = piece else { continue };
            own.is_impure |= clause
                .body
                .as_ref()
                .is_some_and(|body| body.as_var().is_some());
            let parts = clause
                .arguments()
                .iter()
                .chain(&clause.body)
                .flat_map(Term::subterms);
            own.makes_fractions |= scope == Scope::User
                && parts
                    .into_iter()
                    .any(|part| self.store.may_give_fraction(part));
            for call in self.calls_of(clause, scope) {
                let goals = meta_arguments(call.name, call.arity)
                    .iter()
                    .filter_map(|&(place, _)| call.arguments.get(place));
                own.is_impure |=
                    scope == Scope::User && goals.into_iter().any(|goal| goal.as_var().is_some());
                match self.builtin(call.name, call.arity, scope) {
                    None => own.callees.push(self.lookup(call.name, call.arity, scope)),
                    Some(Print | Halt | Edit) => (own.has_effects, own.is_impure) = (true, true),
                    Some(
                        And | Or | Not | NamedNot | True | Fail | Call | Qualified | Braces | Unify
                        | NotUnify | Is | Compare | FiniteCompare | Connective | Between | Same
                        | Dif | In | AllDifferent,
                    ) => {}
                    Some(_) => own.is_impure = true,
                }
            }
        }
        own
    }

    fn shared_traits<'a>(
        &self,
        component: ProcedureId,
        owns: impl Iterator<Item = &'a Own>,
        members: &FxHashSet<ProcedureId>,
    ) -> Traits {
        let rows = members
            .iter()
            .flat_map(|&member| self[member].pieces.iter())
            .map(|piece| match piece {
                Piece::Rows(relation) => self.datalog[*relation].len(),
                Piece::Rule(clause) => usize::from(clause.body.is_none()),
            });
        let mut traits = Traits {
            component,
            is_recursive: false,
            reaches_recursion: false,
            is_left_recursive: false,
            has_effects: false,
            is_logical: true,
            makes_fractions: false,
            wants_table: false,
            shrinking: 0,
            counting: 0,
            constant: 0,
            facts: rows.sum(),
            weight: 0,
        };
        for own in owns {
            traits.has_effects |= own.has_effects;
            traits.makes_fractions |= own.makes_fractions;
            traits.is_logical &= !own.is_impure;
            for &callee in &own.callees {
                let Some(below) = self[callee].traits else {
                    (traits.is_recursive, traits.reaches_recursion) = (true, true);
                    continue;
                };
                traits.reaches_recursion |= below.reaches_recursion;
                traits.has_effects |= below.has_effects;
                traits.makes_fractions |= below.makes_fractions;
                traits.is_logical &= below.is_logical;
                traits.facts = traits.facts.max(below.facts);
                traits.weight =
                    traits
                        .weight
                        .saturating_add(if below.wants_table { 1 } else { below.weight });
            }
        }
        Traits {
            weight: traits.weight.max(1),
            ..traits
        }
    }

    fn own_traits(
        &mut self,
        id: ProcedureId,
        shared: Traits,
        members: &FxHashSet<ProcedureId>,
    ) -> Traits {
        let (pieces, scope) = (self[id].pieces.clone(), self[id].scope);
        let is_shareable = self[id].origin == Origin::User && !shared.has_effects;
        let wants_table = self[id].modes.is_some()
            || (is_shareable && (shared.is_recursive || shared.weight > MOST_UNSHARED_CALLS));
        let mut traits = Traits {
            wants_table,
            ..shared
        };
        if shared.has_effects
            && !wants_table
            && self[id].origin == Origin::User
            && self[id].rules().any(calls_itself_first)
        {
            // Prolog would never get as far as the output, so there is no order to keep.
            self[id].modes = Some(vec![Mode::Index; self[id].indicator.arity].into());
            traits.wants_table = true;
        }
        if !shared.is_recursive || !wants_table {
            return traits;
        }
        let all = if members.len() == 1 { Places::MAX } else { 0 };
        let (mut shrinking, mut counting, mut constant, mut recursive_calls) = (all, all, all, 0);
        for piece in pieces.iter() {
            let Piece::Rule(clause) = piece else { continue };
            let (mut is_first, mut is_straight) = (true, true);
            let all_calls = self.calls_of(clause, scope);
            for call in &all_calls {
                if let Some(builtin) = self.builtin(call.name, call.arity, scope) {
                    is_straight &= builtin != Builtin::Between;
                    is_first &= builtin == Builtin::And || builtin == Builtin::Or;
                    continue;
                }
                if members.contains(&self.lookup(call.name, call.arity, scope)) {
                    recursive_calls += 1;
                    traits.is_left_recursive |= is_first;
                    let is_data = |term: &Term| !self[id].arithmetic.is_evaluated(term);
                    shrinking &= places(clause, call, |whole, part| {
                        is_data(whole) && is_proper_part(part, whole)
                    });
                    counting &= places(clause, call, |old, new| {
                        is_straight && is_step(old, new, &all_calls)
                    });
                    constant &= places(clause, call, |old, new| {
                        old.as_var().is_some() && old == new
                    });
                }
                (is_first, is_straight) = (false, false);
            }
        }
        // A table that the user asked for is always kept.
        if self[id].modes.is_none() {
            traits.shrinking = shrinking;
            traits.counting = if recursive_calls == 1 { counting } else { 0 };
        }
        Traits { constant, ..traits }
    }
}

/// Whether a clause starts with a call that is no more specific than its head.
fn calls_itself_first(clause: &Clause) -> bool {
    let are_variables = |terms: &[Term]| terms.iter().all(|term| term.as_var().is_some());
    let first = clause.goals().first().and_then(|goal| goal.functor());
    first.is_some_and(|(name, arguments)| {
        (name, arguments.len()) == (clause.name(), clause.arguments().len())
            && are_variables(arguments)
            && are_variables(clause.arguments())
    })
}

/// The places where the head's argument and the call's are related.
fn places(clause: &Clause, call: &Call, related: impl Fn(&Term, &Term) -> bool) -> Places {
    let pairs = clause
        .arguments()
        .iter()
        .zip(call.arguments)
        .take(64)
        .enumerate();
    pairs
        .filter(|(_, (head, argument))| related(head, argument))
        .map(|(place, _)| 1 << place)
        .sum()
}

fn is_proper_part(part: &Term, whole: &Term) -> bool {
    match (part.as_cons(), whole.as_cons()) {
        (Some((fewer, tail)), Some((more, same))) => {
            tail == same && fewer.len() < more.len() && more.ends_with(fewer)
        }
        _ => whole.subterms().skip(1).any(|inner| inner == part),
    }
}

/// Whether `new` is `old` plus or minus a number other than zero.
fn is_step(old: &Term, new: &Term, goals: &[Call]) -> bool {
    let steps = |expression: &Term| match expression.functor() {
        Some(("+" | "-", [from, by])) => {
            from == old && by.as_number().is_some_and(|by| !by.is_zero())
        }
        _ => false,
    };
    let mut definitions = goals
        .iter()
        .filter_map(|goal| match (goal.name, goal.arguments) {
            ("is" | "=" | "#=", [result, expression]) if result == new => Some(expression),
            _ => None,
        });
    old.as_var().is_some()
        && (steps(new) || (definitions.next().is_some_and(steps) && definitions.next().is_none()))
}
