//! What the call graph says about each predicate: whether it prints, whether the order of its
//! goals can matter, and whether its calls need a table in order to end or to share work.
//!
//! Any call of a recursive predicate may need a table, except for those that cannot repeat: those
//! that walk down a term which is given, and those that count in a straight line.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::procedure::{Database, Origin, Piece, Positions, ProcedureId, Summary, positions_where};
use crate::program::core::{
    Argument, Builtin, Call, Clause, Function, Goal, Kind, Notation, Purity, Test,
};
use crate::program::{Mode, Scope};
use crate::syntax::prolog::Term;

/// A predicate that would repeat more calls than this, without recursion, is tabled too.
const MOST_UNSHARED_CALLS: u32 = 256;

/// What one procedure's own clauses show.
#[derive(Default)]
struct Own {
    callees: Vec<ProcedureId>,
    has_effects: bool,
    is_impure: bool,
    makes_fractions: bool,
    has_compounds: bool,
}

impl Database {
    #[inline]
    pub fn summary(&mut self, id: ProcedureId) -> Summary {
        loop {
            match self[id].summary {
                Some(summary) => return summary,
                None => self.analyse(id),
            }
        }
    }

    /// Computes the summary of `root` and of all that it reaches.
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
                .filter(|&&callee| self[callee].summary.is_none())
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
            let shared = self.shared_summary(
                graph[component[0]],
                component.iter().map(|node| &own[node.index()]),
                &members,
            );
            for &member in &members {
                self[member].summary = Some(self.own_summary(member, shared, &members));
            }
        }
    }

    fn inspect(&mut self, id: ProcedureId) -> Own {
        let (pieces, is_users) = (self[id].pieces.clone(), self[id].scope == Scope::User);
        let mut own = Own {
            is_impure: self[id].is_moded(),
            ..Own::default()
        };
        for piece in pieces.iter() {
            let Piece::Rule(clause) = piece else { continue };
            own.is_impure |= clause.body.source.as_var().is_some();
            let terms = clause
                .head
                .iter()
                .map(Argument::term)
                .chain([&clause.body.source]);
            own.makes_fractions |=
                is_users && terms.flat_map(Term::subterms).any(may_give_fraction);
            let mut data = clause.head.iter().filter_map(Argument::as_data);
            own.has_compounds |= data.any(is_open_compound);
            for goal in clause.body.descendants() {
                own.has_compounds |= match &goal.kind {
                    Kind::Call(call) => call
                        .arguments
                        .iter()
                        .filter_map(Argument::as_data)
                        .any(is_open_compound),
                    Kind::Builtin(.., all) => all
                        .iter()
                        .filter_map(Argument::as_data)
                        .any(is_open_compound),
                    Kind::Unify(sides) => sides.iter().any(is_open_compound),
                    _ => false,
                };
                own.is_impure |= match &goal.kind {
                    Kind::Call(call) => {
                        own.callees.push(self.callee(call));
                        let mut goals = call.row.into_iter().flat_map(|row| row.meta_arguments());
                        is_users
                            && goals.any(|(at, _)| call.arguments[at].term().as_var().is_some())
                    }
                    Kind::Apply { target, .. } => is_users && target.is_none(),
                    Kind::Builtin(row, ..) => {
                        own.has_effects |= matches!(row.purity, Purity::Effect | Purity::Edit);
                        row.purity != Purity::Pure
                    }
                    // A negation that is reached too early says so, but a double one cannot tell.
                    Kind::Not(negation) => negation.is_double,
                    Kind::Succeed | Kind::Fail | Kind::And(_) | Kind::Or(_) => false,
                    Kind::Unify(_) | Kind::Equate(_) | Kind::Is(_) | Kind::Compare(_) => false,
                    Kind::Cut | Kind::If(_) | Kind::Collect(_) => true,
                    Kind::Catch(_) | Kind::Capture(..) | Kind::Limit(..) => true,
                };
            }
        }
        own
    }

    fn shared_summary<'a>(
        &self,
        component: ProcedureId,
        owns: impl Iterator<Item = &'a Own>,
        members: &FxHashSet<ProcedureId>,
    ) -> Summary {
        let rows = members
            .iter()
            .flat_map(|&member| self[member].pieces.iter())
            .map(|piece| match piece {
                Piece::Rows(relation) => self.datalog[*relation].len(),
                Piece::Rule(clause) => usize::from(clause.is_fact),
            });
        let mut summary = Summary {
            component,
            is_logical: true,
            facts: rows.sum(),
            ..Summary::default()
        };
        for own in owns {
            summary.has_effects |= own.has_effects;
            summary.makes_fractions |= own.makes_fractions;
            summary.has_compounds |= own.has_compounds;
            summary.is_logical &= !own.is_impure;
            for &callee in &own.callees {
                let Some(below) = self[callee].summary else {
                    (summary.is_recursive, summary.reaches_recursion) = (true, true);
                    continue;
                };
                summary.reaches_recursion |= below.reaches_recursion;
                summary.has_effects |= below.has_effects;
                summary.makes_fractions |= below.makes_fractions;
                summary.has_compounds |= below.has_compounds;
                summary.is_logical &= below.is_logical;
                summary.facts = summary.facts.max(below.facts);
                summary.weight =
                    summary
                        .weight
                        .saturating_add(if below.wants_table { 1 } else { below.weight });
            }
        }
        summary.weight = summary.weight.max(1);
        summary
    }

    fn own_summary(
        &mut self,
        id: ProcedureId,
        shared: Summary,
        members: &FxHashSet<ProcedureId>,
    ) -> Summary {
        let pieces = self[id].pieces.clone();
        let is_shareable = self[id].origin == Origin::User && !shared.has_effects;
        let wants_table = self[id].modes.is_some()
            || (is_shareable && (shared.is_recursive || shared.weight > MOST_UNSHARED_CALLS));
        let computes = |goal: &Goal| match goal.kind {
            Kind::Builtin(_, builtin, _) => builtin != Builtin::Between,
            Kind::Succeed
            | Kind::Cut
            | Kind::Unify(_)
            | Kind::Equate(_)
            | Kind::Is(_)
            | Kind::Compare(_) => true,
            _ => false,
        };
        let mut summary = Summary {
            is_single: matches!(&pieces[..], [Piece::Rule(only)] if only.goals().iter().all(computes)),
            wants_table,
            ..shared
        };
        if shared.has_effects
            && !wants_table
            && self[id].origin == Origin::User
            && self[id]
                .rules()
                .any(|rule| calls_itself_first(rule, &self[id].indicator.name))
        {
            // Prolog would never get as far as the output, so there is no order to keep.
            self[id].modes = Some(vec![Mode::Index; self[id].indicator.arity].into());
            summary.wants_table = true;
        }
        if !shared.is_recursive || !wants_table {
            return summary;
        }
        let all = if members.len() == 1 {
            Positions::MAX
        } else {
            0
        };
        let (mut shrinking, mut counting, mut constant, mut recursive_calls) = (all, all, all, 0);
        for piece in pieces.iter() {
            let Piece::Rule(clause) = piece else { continue };
            let (mut is_first, mut is_straight) = (true, true);
            for goal in clause.body.descendants() {
                let Kind::Call(call) = &goal.kind else {
                    is_straight &= !matches!(goal.kind, Kind::Builtin(_, Builtin::Between, _));
                    is_first &= matches!(goal.kind, Kind::And(_) | Kind::Or(_));
                    continue;
                };
                if members.contains(&self.callee(call)) {
                    recursive_calls += 1;
                    summary.is_left_recursive |= is_first;
                    shrinking &= related_positions(clause, call, |whole, part| {
                        whole
                            .as_data()
                            .is_some_and(|whole| is_proper_part(part, whole))
                    });
                    counting &= related_positions(clause, call, |old, new| {
                        is_straight && is_step(old.term(), new, &clause.body)
                    });
                    constant &= related_positions(clause, call, |old, new| {
                        new.as_var().is_some() && old.term() == new
                    });
                }
                (is_first, is_straight) = (false, false);
            }
        }
        // A table that the user asked for is always kept.
        if self[id].modes.is_none() {
            summary.shrinking = shrinking;
            summary.counting = if recursive_calls == 1 { counting } else { 0 };
        }
        Summary {
            constant,
            ..summary
        }
    }
}

fn is_open_compound(term: &Term) -> bool {
    !term.children().is_empty() && term.vars().next().is_some()
}

/// Whether a term, were it evaluated, could give a fraction for integer operands.
fn may_give_fraction(term: &Term) -> bool {
    match Function::of(term) {
        Some((Function::Power, [_, exponent])) => exponent
            .as_number()
            .is_some_and(|exponent| exponent.is_negative()),
        Some((function, [_, ..])) => !function.keeps_integers(),
        _ => false,
    }
}

/// Whether a clause starts with a call that is no more specific than its head.
fn calls_itself_first(clause: &Clause, name: &str) -> bool {
    let are_variables = |all: &[Argument]| all.iter().all(|own| own.term().as_var().is_some());
    matches!(&clause.goals()[0].kind, Kind::Call(call)
        if (&*call.name, call.arguments.len()) == (name, clause.head.len())
            && are_variables(&call.arguments)
            && are_variables(&clause.head))
}

/// The positions where the head's argument and the call's are related.
fn related_positions(
    clause: &Clause,
    call: &Call,
    related: impl Fn(&Argument, &Term) -> bool,
) -> Positions {
    let pairs = clause.head.iter().zip(&call.arguments);
    positions_where(pairs.map(|(head, argument)| related(head, argument.term())))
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
fn is_step(old: &Term, new: &Term, body: &Goal) -> bool {
    let steps = |expression: &Term| match Function::of(expression) {
        Some((Function::Add | Function::Subtract, [from, by])) => {
            from == old && by.as_number().is_some_and(|by| !by.is_zero())
        }
        _ => false,
    };
    let mut definitions = body.descendants().filter_map(|goal| {
        let [result, expression] = match &goal.kind {
            Kind::Is(sides) | Kind::Equate(sides) | Kind::Unify(sides) => sides,
            Kind::Compare(parts)
                if (parts[0].test, parts[0].notation) == (Test::Equal, Notation::Finite) =>
            {
                &parts[0].sides
            }
            _ => return None,
        };
        (result == new).then_some(expression)
    });
    old.as_var().is_some()
        && (steps(new) || (definitions.next().is_some_and(steps) && definitions.next().is_none()))
}
