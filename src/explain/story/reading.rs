//! What a clause's text says of a move: which call is its action, and which way its time runs.

use rustc_hash::FxHashSet;

use crate::horn::ClauseOrigin;
use crate::prove::Workspace;
use crate::syntax::prolog::{Name, Sentence, Term, read_term};
use crate::syntax::{Sources, Span};

type Names = FxHashSet<Name>;

/// A head or a call.
pub struct Literal(Sentence);

/// Which argument of a helper has what. Only those that hold no state can name an action.
#[derive(Clone)]
pub struct Delegation {
    /// The position among the clause's calls.
    pub call: usize,
    pub is_state: Vec<bool>,
}

/// A clause that makes one link of a chain from another.
pub struct Move {
    /// The calls that get from the old state to the new.
    pub actions: Vec<Delegation>,
    /// Whether it computes its call from its head, as `run(S, Final) :- step(S, S1), run(S1, Final)`
    /// does, or its head from its call. Nothing if it does not show.
    pub is_top_down: Option<bool>,
}

impl Literal {
    pub fn at(span: Span, workspace: &Workspace) -> Option<Literal> {
        let sentence = read_term(
            span.source,
            workspace.sources.text(span),
            workspace.program.operators(),
        );
        sentence.ok().map(Literal)
    }

    pub fn arguments(&self) -> &[Term] {
        self.0.term.children()
    }

    fn names<'a>(&'a self, term: &'a Term) -> impl Iterator<Item = &'a Name> {
        let names = term.vars().map(|var| &self.0.variables[var].name);
        names.filter(|name| &***name != "_")
    }

    /// Its variables, but for what it puts on a list, which may be a history of actions.
    fn state(&self) -> Names {
        let kept = |own: &'_ Term| match own.as_cons() {
            Some((_, tail)) if tail.as_var().is_some() => tail.clone(),
            _ => own.clone(),
        };
        let arguments = Vec::from_iter(self.arguments().iter().map(kept));
        arguments
            .iter()
            .flat_map(|own| self.names(own))
            .cloned()
            .collect()
    }

    fn has(&self, term: &Term, names: &Names) -> bool {
        self.names(term).any(|name| names.contains(name))
    }

    fn delegation(&self, call: usize, state: &Names) -> Delegation {
        let is_state = self.arguments().iter().map(|own| self.has(own, state));
        Delegation {
            call,
            is_state: is_state.collect(),
        }
    }
}

fn calls(origin: &ClauseOrigin, workspace: &Workspace) -> impl Iterator<Item = (usize, Literal)> {
    let each = origin.calls.iter().enumerate();
    each.filter_map(|(position, &span)| Some((position, Literal::at(span, workspace)?)))
}

impl Move {
    /// `spine` is the position of the call that continues the chain, and `is_own` says which
    /// positions call a predicate of the user's.
    pub fn read(
        origin: &ClauseOrigin,
        spine: usize,
        is_own: impl Fn(usize) -> bool,
        workspace: &Workspace,
    ) -> Option<Move> {
        let (head, call) = (
            Literal::at(origin.head, workspace)?,
            Literal::at(origin.calls[spine], workspace)?,
        );
        let (above, below) = (head.state(), call.state());
        let (in_head, in_call) = (&above - &below, &below - &above);
        let mut helpers =
            Vec::from_iter(calls(origin, workspace).filter(|(at, _)| *at != spine && is_own(*at)));
        helpers.retain(|(_, own)| own.has(&own.0.term, &in_head) && own.has(&own.0.term, &in_call));

        let rest = origin.calls[spine].end as usize..origin.span.end as usize;
        let rest = workspace.sources[origin.span.source]
            .text()
            .get(rest)
            .unwrap_or("");
        let is_last = rest.trim_start().starts_with(['.', ';', ')']);
        let is_top_down = match helpers.first() {
            _ if !is_last => Some(false),
            // The old state is written before the new.
            Some((_, own)) => (own.names(&own.0.term))
                .find(|name| in_head.contains(*name) || in_call.contains(*name))
                .map(|first| in_head.contains(first)),
            None if head.arguments().iter().any(is_sum) => Some(false),
            None if call.arguments().iter().any(is_sum) => Some(true),
            None => Literal::at(origin.span, workspace).and_then(|clause| {
                let mut results = clause.0.term.subterms().filter_map(computed);
                results.find_map(|own| match clause.has(own, &in_call) {
                    true => Some(true),
                    false => clause.has(own, &in_head).then_some(false),
                })
            }),
        };
        Some(Move {
            actions: Vec::from_iter(
                helpers
                    .iter()
                    .map(|(at, own)| own.delegation(*at, &(&above | &below))),
            ),
            is_top_down,
        })
    }
}

fn is_sum(term: &Term) -> bool {
    matches!(term.functor(), Some(("+" | "-" | "*", [_, _])))
}

/// The variable that a goal gives the value of an expression.
fn computed(goal: &Term) -> Option<&Term> {
    match goal.functor()? {
        ("is" | "=" | "#=" | "=:=", [result, value])
            if result.as_var().is_some() && is_sum(value) =>
        {
            Some(result)
        }
        _ => None,
    }
}

impl Delegation {
    /// The call that a helper's clause hands its work on to: the one that settles an action which
    /// the head leaves open, or else one that gets all of the state.
    pub fn onward(
        &self,
        origin: &ClauseOrigin,
        is_own: impl Fn(usize) -> bool,
        workspace: &Workspace,
    ) -> Option<Delegation> {
        let head = Literal::at(origin.head, workspace)?;
        let arguments = || head.arguments().iter().zip(&self.is_state);
        let names = |is_state: bool| {
            let own = arguments().filter(|(_, own)| **own == is_state);
            Names::from_iter(own.flat_map(|(term, _)| head.names(term)).cloned())
        };
        let (state, open) = (names(true), names(false));
        let is_named = arguments().any(|(term, is_state)| !is_state && term.as_var().is_none());
        let mut helpers = calls(origin, workspace).filter(|(at, _)| is_own(*at));
        let (at, helper) = helpers.find(|(_, own)| {
            let given = Names::from_iter(own.names(&own.0.term).cloned());
            let shared = given.intersection(&state).count();
            let is_open = |term: &Term| term.as_var().is_some() && own.has(term, &open);
            shared > 1
                && (own.arguments().iter().any(is_open) || (!is_named && shared == state.len()))
        })?;
        Some(helper.delegation(at, &state))
    }
}

/// The comment at the end of a clause's first line, or on the one line above it, unless that is code.
pub fn comment(clause: Span, sources: &Sources) -> Option<&str> {
    let (before, after) = sources[clause.source]
        .text()
        .split_at(clause.start as usize);
    let line = after.lines().next()?;
    let beside = line
        .split_once('%')
        .filter(|(code, _)| !code.contains(['\'', '"']));
    let mut above = before
        .rsplit('\n')
        .skip(1)
        .map(|own| own.trim().strip_prefix('%'));
    let (nearest, further) = (above.next().flatten(), above.next().flatten());
    let text = beside
        .map(|(_, text)| text)
        .or(nearest.filter(|_| further.is_none()))?;
    let text = text.trim_start_matches('%').trim();
    let is_code = text.contains(":-") || text.ends_with(").") || text.ends_with("),");
    Some(text).filter(|text| text.starts_with(char::is_alphabetic) && !is_code)
}
