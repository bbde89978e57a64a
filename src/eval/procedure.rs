//! The predicates that a query has reached, each with its code and with what is known of it.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::Code;
use super::datalog::{Datalog, RelationId};
use super::store::Store;
use super::traits::{Places, Traits};
use crate::program::{
    Arithmetic, Builtin, Clause, Definition, Indicator, Mode, Part, Program, Scope, Value,
};
use crate::syntax::Span;
use crate::syntax::prolog::{Term, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ProcedureId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    Library,
    /// A query, or a goal that is an argument of another.
    Goal,
    /// A goal that was built at run time, or a built-in predicate called through `call/N`.
    Made,
    Undefined,
}

/// The order in which the goals of a body are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Written,
    ConstraintsFirst,
}

#[derive(Clone)]
pub enum Piece {
    Rule(Clause),
    Rows(RelationId),
}

pub struct Procedure {
    pub indicator: Indicator,
    pub name: Value,
    pub origin: Origin,
    pub scope: Scope,
    pub pieces: Arc<[Piece]>,
    /// From `:- table`.
    pub modes: Option<Arc<[Mode]>>,
    /// Which of its expressions are evaluated.
    pub arithmetic: Arc<Arithmetic>,
    /// Its caller keeps only the set of its answers, so nothing in it needs to drop repeats.
    pub is_set: bool,
    pub traits: Option<Traits>,
    /// The arguments that are never negative, once that has been asked.
    pub non_negative: Option<Places>,
    /// Its segments, for each [`Order`].
    pub code: [Option<Range<u32>>; 2],
}

impl Procedure {
    pub fn rules(&self) -> impl Iterator<Item = &Clause> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Rule(clause) => Some(clause),
            Piece::Rows(_) => None,
        })
    }

    pub fn is_moded(&self) -> bool {
        self.modes
            .as_ref()
            .is_some_and(|modes| modes.iter().any(|mode| *mode != Mode::Index))
    }
}

/// All that outlives a query: terms, code, and the relations that have been computed.
pub struct Database {
    pub program: Program,
    pub arithmetic: Arc<Arithmetic>,
    pub store: Store,
    pub code: Code,
    pub datalog: Datalog,
    /// Whether code is compiled for recording derivations.
    pub is_explaining: bool,
    procedures: Vec<Procedure>,
    by_name: FxHashMap<(Value, usize, Scope), ProcedureId>,
    /// The procedures for goals that were built at run time, by their shape.
    pub made: FxHashMap<Value, ProcedureId>,
}

impl Database {
    pub fn new(program: &Program) -> Database {
        Database {
            program: program.clone(),
            arithmetic: Arc::new(Arithmetic::infer(program, &[])),
            store: Store::new(Arc::clone(program.constants())),
            code: Code::default(),
            datalog: Datalog::default(),
            is_explaining: false,
            procedures: Vec::new(),
            by_name: FxHashMap::default(),
            made: FxHashMap::default(),
        }
    }

    /// The built-in predicate that a name stands for, unless the user's own shadows it.
    pub fn builtin(&self, name: &str, arity: usize, scope: Scope) -> Option<Builtin> {
        let is_shadowed = || scope == Scope::User && self.program.shadows(name, arity);
        Builtin::named(name, arity).filter(|builtin| builtin.is_reserved() || !is_shadowed())
    }

    pub fn lookup(&mut self, name: &str, arity: usize, scope: Scope) -> ProcedureId {
        let name = self.store.atom(name);
        self.lookup_atom(name, arity, scope)
    }

    pub fn lookup_atom(&mut self, name: Value, arity: usize, scope: Scope) -> ProcedureId {
        if let Some(&known) = self.by_name.get(&(name, arity, scope)) {
            return known;
        }
        let indicator = Indicator::new(self.store.text(name), arity);
        let (predicate, origin) = match self.program.resolve(&indicator.name, arity, scope) {
            Some(Definition::User(own))
                if own.is_dynamic || own.table.is_some() || !own.parts.is_empty() =>
            {
                (Some(own), Origin::User)
            }
            Some(Definition::Library(provided)) => (Some(provided), Origin::Library),
            Some(Definition::Builtin(_)) => (None, Origin::Made),
            _ => (None, Origin::Undefined),
        };
        let piece = |part: &Part| match part {
            Part::Rule(clause) => Piece::Rule(clause.clone()),
            Part::Facts(facts) => {
                Piece::Rows(self.datalog.add_facts(arity, Arc::clone(&facts.values)))
            }
        };
        let pieces = predicate
            .iter()
            .flat_map(|predicate| &predicate.parts)
            .map(piece)
            .collect();
        let modes = predicate
            .and_then(|predicate| predicate.table.as_deref())
            .map(Arc::from);
        let id = match origin {
            Origin::Library if scope == Scope::User => {
                self.lookup_atom(name, arity, Scope::Library)
            }
            Origin::Made => {
                let arguments = (0..arity)
                    .map(|index| Term::var(index, Span::default()))
                    .collect();
                self.add_made(
                    Term::compound(indicator.name, arguments, Span::default()),
                    arity,
                )
            }
            _ => {
                let arithmetic = if origin == Origin::User {
                    Arc::clone(&self.arithmetic)
                } else {
                    Arc::default()
                };
                self.add(Procedure {
                    indicator,
                    name,
                    origin,
                    scope,
                    pieces,
                    modes,
                    arithmetic,
                    is_set: false,
                    traits: None,
                    non_negative: None,
                    code: [None, None],
                })
            }
        };
        self.by_name.insert((name, arity, scope), id);
        id
    }

    /// A procedure whose one clause is `body`, with the `parameters` among its variables.
    pub fn add_goal(
        &mut self,
        body: &Clause,
        parameters: &[usize],
        scope: Scope,
        arithmetic: Arc<Arithmetic>,
    ) -> ProcedureId {
        let arguments = parameters.iter().map(|&index| Term::var(index, body.span));
        let clause = Clause {
            head: Term::compound("$goal", arguments.collect(), body.span),
            ..body.clone()
        };
        let name = self.store.atom("$goal");
        self.add(Procedure {
            indicator: Indicator::new("$goal", parameters.len()),
            name,
            origin: Origin::Goal,
            scope,
            pieces: Arc::new([Piece::Rule(clause)]),
            modes: None,
            arithmetic,
            is_set: false,
            traits: None,
            non_negative: None,
            code: [None, None],
        })
    }

    /// A procedure for a goal that has no text. Its variables are its parameters.
    pub fn add_made(&mut self, body: Term, variables: usize) -> ProcedureId {
        let span = body.span;
        let names = vec![Variable::made("_", span); variables];
        let clause = Clause {
            head: body.clone(),
            body: Some(body),
            variables: names.into(),
            span,
            has_decimal: false,
        };
        let id = self.add_goal(
            &clause,
            &Vec::from_iter(0..variables),
            Scope::User,
            Arc::default(),
        );
        self[id].origin = Origin::Made;
        id
    }

    /// Forgets what was concluded from the facts, which have grown.
    pub fn forget_signs(&mut self) {
        for procedure in &mut self.procedures {
            (
                procedure.non_negative,
                procedure.code[Order::ConstraintsFirst as usize],
            ) = (None, None);
        }
    }

    /// Whether a `$closure` term, which a program could forge, names a goal of this arity.
    pub fn is_closure(&self, index: usize, arity: usize) -> bool {
        self.procedures
            .get(index)
            .is_some_and(|goal| goal.origin == Origin::Goal && goal.indicator.arity == arity)
    }

    fn add(&mut self, procedure: Procedure) -> ProcedureId {
        self.procedures.push(procedure);
        ProcedureId(self.procedures.len() as u32 - 1)
    }
}

impl std::ops::Index<ProcedureId> for Database {
    type Output = Procedure;

    #[inline]
    fn index(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[id.0 as usize]
    }
}

impl std::ops::IndexMut<ProcedureId> for Database {
    fn index_mut(&mut self, id: ProcedureId) -> &mut Procedure {
        &mut self.procedures[id.0 as usize]
    }
}
